// Lays out the panels, and redraws each when the kernel changes its data.

import { controlsPanel } from "./controls.js";
import { h } from "./dom.js";
import { gridsPanel } from "./grids.js";
import { keepsake } from "./keepsake.js";
import { connect } from "./link.js";
import { poleMap } from "./polemap.js";
import { summaryPanel } from "./summary.js";
import { tabsPanel } from "./tabs.js";

function render({ model, el }) {
  const root = h("div", { class: "wb", "data-lm-suppress-shortcuts": "true", "aria-busy": "false" });
  const link = connect(model, root);
  const map = poleMap(link);
  const panels = {
    _summary: summaryPanel(link, root),
    _grids: gridsPanel(link),
    _polemap: map,
    _controls: controlsPanel(link, map.element),
    _tab: tabsPanel(link),
    _keepsake: keepsake(link),
  };
  const { _summary, _grids, _controls, _tab } = panels;
  root.append(_summary.bar, _grids.element, _controls.element, _tab.element, _summary.line);
  _summary.bar.lastChild.before(panels._keepsake.element);
  el.classList.add("wb-host");
  el.append(root);

  const draw = (name) => panels[name].show(model.get(name), model.get("_summary").refused);
  for (const name of Object.keys(panels)) {
    model.on(`change:${name}`, () => draw(name));
    draw(name);
  }
  // A gesture that changed nothing still has to put its field right.
  link.whenIdle(() => ["_summary", "_grids", "_controls", "_polemap"].forEach(draw));

  // JupyterLab's shortcuts are off in here, but saving must still work.
  const letSaveThrough = ({ key, ctrlKey, metaKey }) => {
    if ((ctrlKey || metaKey) && key === "s") delete root.dataset.lmSuppressShortcuts;
    else root.dataset.lmSuppressShortcuts = "true";
  };
  window.addEventListener("keydown", letSaveThrough, true);

  return () => {
    window.removeEventListener("keydown", letSaveThrough, true);
    link.close();
    Object.values(panels).forEach((panel) => panel.close?.());
  };
}

export default { render };
