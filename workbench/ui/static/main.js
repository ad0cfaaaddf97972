// Lays out the panels, and redraws each when the kernel changes its data.

import { controlsPanel } from "./controls.js";
import { h } from "./dom.js";
import { gridsPanel } from "./grids.js";
import { keepsake } from "./keepsake.js";
import { connect } from "./link.js";
import { poleMap } from "./polemap.js";
import { slidersPanel } from "./sliders.js";
import { summaryPanel } from "./summary.js";
import { tabsPanel } from "./tabs.js";

function render({ model, el }) {
  const root = h("div", { class: "wb", "data-lm-suppress-shortcuts": "true", "aria-busy": "false" });
  const link = connect(model, root);
  const { sections, whole } = model.get("_summary");
  const [map, summary] = [poleMap(link), summaryPanel(link, root)];
  const panels = { _summary: summary };
  const has = (section) => sections.includes(section);
  if (has("parameters")) panels._sliders = slidersPanel(link);
  if (has("plant")) panels._grids = gridsPanel(link, panels._sliders.element);
  if (has("design")) Object.assign(panels, { _polemap: map, _controls: controlsPanel(link, map.element) });
  if (has("results")) panels._tab = tabsPanel(link);
  if (whole) summary.bar.lastChild.before((panels._keepsake = keepsake(link)).element);
  const columns = [
    [panels._grids?.element, has("design") || has("results") ? `fit-content(${whole ? 39 : 50}%)` : "minmax(0, 1fr)"],
    [!has("plant") && has("parameters") && h("section", {}, panels._sliders.element), "minmax(0, 24em)"],
    [has("design") && summary.covering("design", panels._controls.element), "minmax(0, 44fr)"],
    [has("results") && summary.covering("results", panels._tab.element), "minmax(0, 56fr)"],
  ].filter(([element]) => element);
  root.style.setProperty("--columns", columns.map(([, width]) => width).join(" "));
  root.classList.toggle("wb-partial", !whole);
  root.classList.toggle("wb-short", !has("design") && !has("results"));
  root.append(summary.bar, ...columns.map(([element]) => element), summary.line);
  el.classList.add("wb-host");
  el.append(root);

  const draw = (name) => panels[name]?.show(model.get(name), model.get("_summary").refused);
  for (const name of Object.keys(panels)) {
    model.on(`change:${name}`, () => draw(name));
    draw(name);
  }
  // A gesture that changed nothing still has to put its field right.
  link.whenIdle(() => ["_summary", "_grids", "_sliders", "_controls", "_polemap"].forEach(draw));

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
