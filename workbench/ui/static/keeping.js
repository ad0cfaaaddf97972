// Whether the changes are kept, and the code that rebuilds them.

import { h } from "./dom.js";

export function keepingPanel(link) {
  const [words, problem] = [h("small", { class: "wb-kept" }), h("p", { class: "wb-keeping-problem", role: "alert" })];
  const button = h("button", { type: "button", title: "The Python that rebuilds what is on the screen", onclick: copy }, "Copy as code");
  const [outcome, code] = [h("span", { "aria-live": "polite" }), h("textarea", { "aria-label": "code", readonly: "", wrap: "off", spellcheck: "false" })];
  const sheet = h(
    "div",
    { class: "wb-code", role: "dialog", "aria-label": "the study as code", hidden: "", onkeydown: ({ key }) => key === "Escape" && close() },
    h("div", {}, outcome, h("button", { type: "button", onclick: close }, "Close")),
    code,
  );

  function close() {
    sheet.hidden = true;
    button.focus({ preventScroll: true });
  }

  /** A browser may refuse the clipboard, so the code is shown too, ready to be copied by hand. */
  async function copy() {
    const file = await link.send({ kind: "code" });
    if (!file) return;
    code.value = new TextDecoder().decode(Uint8Array.from(atob(file.base64), (c) => c.charCodeAt(0)));
    code.rows = Math.min(14, code.value.split("\n").length);
    outcome.textContent = "Press Ctrl+C to copy this, and paste it into a cell.";
    sheet.hidden = false;
    code.focus({ preventScroll: true });
    code.setSelectionRange(0, code.value.length, "backward");
    code.scrollTop = 0;
    try {
      await navigator.clipboard.writeText(code.value);
      outcome.textContent = "Copied. Paste it into a cell.";
    } catch {
      // The line above the code says what to do.
    }
  }

  // It stands for the screen as it was, so it goes when the user turns to something else.
  sheet.addEventListener("focusout", ({ relatedTarget }) => {
    if (relatedTarget && !sheet.contains(relatedTarget)) sheet.hidden = true;
  });

  function show(view) {
    Object.assign(words, { textContent: view.words, title: view.title });
    if (problem.textContent !== view.problem) problem.textContent = view.problem;
    problem.hidden = !view.problem;
  }

  return { element: h("div", { class: "wb-keeping" }, words, button, sheet), problem, show };
}
