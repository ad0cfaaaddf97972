// Whether the changes are kept, and the code that rebuilds them.

import { h } from "./dom.js";

export function keepingPanel(link) {
  const [words, problem] = [h("small", { class: "wb-kept" }), h("p", { class: "wb-keeping-problem", role: "alert" })];
  const button = h("button", { type: "button", onclick: () => link.send({ kind: "code" }) }, "Copy as code");

  function show(view) {
    Object.assign(words, { textContent: view.words, title: view.title });
    if (problem.textContent !== view.problem) problem.textContent = view.problem;
    problem.hidden = !view.problem;
  }

  return { element: h("div", { class: "wb-keeping" }, words, button), problem, show };
}
