// The tabs on the right.

import { showBlocks } from "./blocks.js";
import { chart } from "./chart.js";
import { changes, h, menu } from "./dom.js";

export function tabsPanel(link) {
  const plot = chart(link);
  const list = h("div", { role: "tablist" });
  const ends = {
    source: menu({ "aria-label": "plotted input" }, (source) => link.send({ kind: "view", source })),
    target: menu({ "aria-label": "plotted output" }, (target) => link.send({ kind: "view", target })),
  };
  const channel = h("span", { class: "wb-channel" }, ends.source, "→", ends.target);
  const content = h("div", { class: "wb-content wb-result", tabindex: 0 });
  const page = h("div", { role: "tabpanel" }, plot.element, content);
  const element = h("section", { class: "wb-tabs", "aria-label": "results" }, h("div", { class: "wb-row" }, list, channel), page);
  const [namesChanged, tabChanged] = [changes(), changes()];

  list.addEventListener("keydown", (event) => {
    const side = { ArrowLeft: "previousSibling", ArrowRight: "nextSibling" }[event.key];
    event.target[side]?.focus();
    event.target[side]?.click();
  });

  function show(view) {
    const tab = (name) => h("button", { type: "button", role: "tab", onclick: () => link.send({ kind: "view", tab: name }) }, name);
    if (namesChanged(view.names)) list.replaceChildren(...view.names.map(tab));
    for (const button of list.children) button.setAttribute("aria-selected", button.textContent === view.chosen);
    channel.hidden = !view.channel;
    for (const [end, choice] of Object.entries(view.channel ?? {})) ends[end].show(...choice);
    plot.show(view.figure);
    content.hidden = !view.blocks;
    if (tabChanged(view.chosen)) content.replaceChildren();
    showBlocks(content, view.blocks ?? [], link);
  }

  return { element, show, close: plot.close };
}
