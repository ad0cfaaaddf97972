// Lays out the panels, and redraws each when the kernel changes its data.

import { autosave } from "./autosave.js";
import { controlsPanel } from "./controls.js";
import { h } from "./dom.js";
import { gridsPanel } from "./grids.js";
import { keepingPanel } from "./keeping.js";
import { claimKeys, keepingFocus } from "./keys.js";
import { connect } from "./link.js";
import { marginsPanel } from "./margins.js";
import { poleMap } from "./polemap.js";
import { revive } from "./revive.js";
import { slidersPanel } from "./sliders.js";
import { store } from "./store.js";
import { summaryPanel } from "./summary.js";
import { tabsPanel } from "./tabs.js";

function render(model, el, state) {
  const root = h("div", { class: "wb", "aria-busy": "false" });
  const link = connect(model, root, () => Boolean(state.views().work || state.views().lagging));
  const { sections, whole } = state.views().bar;
  const [map, summary] = [poleMap(link), summaryPanel(link, root)];
  const panels = { bar: { show: summary.showBar }, summary, work: { show: summary.showWork } };
  const has = (section) => sections.includes(section);
  if (has("parameters")) panels.sliders = slidersPanel(link);
  if (has("plant")) {
    panels.grids = gridsPanel(link, panels.sliders.element);
    panels.notes = panels.grids.notes;
  }
  if (has("design")) {
    Object.assign(panels, { polemap: map, controls: controlsPanel(link, map.element), margins: marginsPanel() });
    panels.controls.element.append(panels.margins.element);
  }
  if (has("results")) panels.tab = tabsPanel(link);
  panels.keeping = keepingPanel(link);
  summary.line.append(panels.keeping.element, panels.keeping.problem);
  if (whole) {
    panels.autosave = autosave(link);
    summary.bar.lastChild.before(panels.autosave.element);
  }
  // Beside two other columns there is no room for the sliders, so they go above.
  const alone = !has("plant") && has("parameters") && h("section", {}, panels.sliders.element);
  const above = has("design") && has("results") && alone;
  root.classList.toggle("wb-sliders-above", Boolean(above));
  const columns = [
    [panels.grids?.element, has("design") || has("results") ? `fit-content(${whole ? 39 : 50}%)` : "minmax(0, 1fr)"],
    [!above && alone, "minmax(0, 22em)"],
    [has("design") && summary.covering("design", panels.controls.element), "minmax(0, 44fr)"],
    [has("results") && summary.covering("results", panels.tab.element), "minmax(0, 56fr)"],
  ].filter(([element]) => element);
  root.style.setProperty("--columns", columns.map(([, width]) => width).join(" "));
  root.classList.toggle("wb-partial", !whole);
  root.classList.toggle("wb-short", !has("design") && !has("results"));
  root.append(summary.bar, above || "", ...columns.map(([element]) => element), summary.line);
  el.classList.add("wb-host");
  el.append(root);

  let drawn = {};
  function update(again = []) {
    const [views, before] = [state.views(), drawn];
    drawn = views;
    keepingFocus(root, () => {
      for (const [name, panel] of Object.entries(panels)) {
        // A panel that works in pieces asks for the next one only when the kernel is quiet.
        const resumes = before.work && !views.work && views[name]?.working;
        if (views[name] !== before[name] || again.includes(name) || resumes) panel.show(views[name], views.bar.refused);
      }
    });
    link.announce();
  }
  state.listeners.add(update);
  update();
  // A gesture that changed nothing still has to put its field right.
  link.whenIdle((dragging) => dragging || update(["bar", "summary", "grids", "sliders", "controls", "polemap"]));

  const releaseKeys = claimKeys(root);
  return () => {
    releaseKeys();
    state.listeners.delete(update);
    link.close();
    for (const panel of Object.values(panels)) panel.close?.();
  };
}

export default () => {
  let state;
  return {
    initialize({ model }) {
      state = store(model);
      // A front end that is built otherwise has no need of it.
      revive(model).catch(() => {});
    },
    render: ({ model, el }) => render(model, el, state),
  };
};
