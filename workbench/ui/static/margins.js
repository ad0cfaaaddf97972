// Beside the checks: the disk margin, which opens to the others.

import { changes, h } from "./dom.js";

export function marginsPanel() {
  const [headline, detail, fill, mark] = [h("b"), h("span", { class: "wb-margin-detail" }), h("i"), h("u")];
  const gauge = h("span", { class: "wb-gauge", "aria-hidden": "true" }, fill, mark);
  const line = h("summary", {}, headline, " ", gauge, detail);
  const facts = h("dl");
  const element = h("details", { class: "wb-margins wb-result", "aria-label": "margins" }, line, facts);
  const factsChanged = changes();

  function show(view) {
    element.hidden = !view?.headline;
    if (element.hidden) return;
    element.dataset.tone = view.tone;
    headline.textContent = view.headline;
    detail.textContent = view.detail;
    line.title = view.facts.length ? view.meaning : "";
    gauge.hidden = view.share === null;
    fill.style.width = `${100 * view.share}%`;
    mark.style.left = `${100 * view.threshold}%`;
    if (factsChanged(view.facts)) facts.replaceChildren(...view.facts.flatMap(([name, value]) => [h("dt", {}, name), h("dd", {}, value)]));
  }

  return { element, show };
}
