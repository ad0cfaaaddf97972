// The tabs on the right.

import { showBlocks } from "./blocks.js";
import { chart } from "./chart.js";
import { changes, h } from "./dom.js";

export function tabsPanel(link) {
  const plot = chart(link);
  const list = h("div", { role: "tablist" });
  const tools = h("div", { class: "wb-tools" });
  const content = h("div", { class: "wb-content wb-result", tabindex: 0, role: "group", "aria-label": "details" });
  const page = h("div", { role: "tabpanel" }, plot.frame, content);
  const element = h("section", { class: "wb-tabs", "aria-label": "results" }, list, tools, page);
  let working = false;
  // After a pause, so that the user's own gestures go first.
  const advance = () => working && setTimeout(() => working && element.isConnected && link.isQuiet() && link.send({ kind: "advance" }));
  link.whenIdle(advance);
  const [namesChanged, tabChanged] = [changes(), changes()];

  list.addEventListener("keydown", (event) => {
    const side = { ArrowLeft: "previousSibling", ArrowRight: "nextSibling" }[event.key];
    event.target[side]?.focus();
    event.target[side]?.click();
  });

  function select(name) {
    for (const button of list.children) {
      button.setAttribute("aria-selected", button.textContent === name);
      button.tabIndex = button.textContent === name ? 0 : -1;
    }
  }

  function tab(name) {
    const onclick = () => {
      select(name);
      link.send({ kind: "view", tab: name });
    };
    return h("button", { type: "button", role: "tab", onclick }, name);
  }

  function show(view) {
    if (namesChanged(view.names)) list.replaceChildren(...view.names.map(tab));
    select(view.chosen);
    showBlocks(tools, view.tools, link);
    plot.show(view.figure);
    content.hidden = !view.blocks.length;
    if (tabChanged(view.chosen)) content.replaceChildren();
    showBlocks(content, view.blocks, link, view.refused);
    working = view.working;
    advance();
  }

  // A notebook attaches the panel after it is built.
  const observer = new ResizeObserver(advance);
  observer.observe(element);
  function close() {
    observer.disconnect();
    plot.close();
  }

  return { element, show, close };
}
