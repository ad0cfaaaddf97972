// Above the message line: a file's doubts, and the plants that it can be read as.

import { changes, h } from "./dom.js";

const STEPS = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1 };

export function readingsPanel(link) {
  const list = (shown) => link.send({ kind: "readings", shown });
  const [doubts, heading] = [h("div", { class: "wb-doubts", "aria-live": "polite" }), h("span")];
  const choices = h("div", { class: "wb-choices", role: "group", "aria-label": "plants in the file", onkeydown: move });
  const close = h("button", { type: "button", class: "wb-close", "aria-label": "close the list of plants", title: "Close", onclick: () => list(false) }, "×");
  const onkeydown = ({ key }) => key === "Escape" && list(false);
  const element = h("div", { class: "wb-readings", hidden: "", onkeydown }, doubts, h("div", { class: "wb-choosing" }, heading, choices), close);
  const hint = h("button", { type: "button", hidden: "", title: "From the file that you opened", onclick: () => list(true) });
  const [choicesChanged, doubtsChanged] = [changes(), changes()];

  /** The list is one stop for Tab. Up and down keep to their column. */
  function move(event) {
    const buttons = [...choices.children];
    const across = buttons.filter(({ offsetTop }) => offsetTop === buttons[0].offsetTop).length;
    const stride = /Up|Down/.test(event.key) && across < buttons.length ? across : 1;
    const to = { Home: 0, End: buttons.length - 1 }[event.key] ?? buttons.indexOf(event.target) + STEPS[event.key] * stride;
    if (Number.isNaN(to)) return;
    event.preventDefault();
    buttons[to]?.focus();
  }

  function stopAt(button) {
    for (const other of choices.children) other.tabIndex = other === button ? 0 : -1;
  }

  function choice({ name, summary }) {
    const attributes = { type: "button", "aria-label": name, "aria-description": summary, title: `${name}: ${summary}` };
    const onclick = () => link.send({ kind: "pick", name });
    return h("button", { ...attributes, onclick, onfocus: ({ target }) => stopAt(target) }, h("b", {}, name), " ", h("small", {}, summary));
  }

  function show(view) {
    const [hadFocus, wasHidden] = [element.contains(document.activeElement) || document.activeElement === hint, element.hidden];
    element.hidden = !view.doubts.length && !view.choices.length;
    element.classList.toggle("wb-doubtful", view.doubts.length > 0);
    element.classList.toggle("wb-asking", view.asks);
    hint.hidden = !view.hint;
    hint.textContent = view.hint;
    heading.textContent = view.heading;
    if (doubtsChanged(view.doubts)) doubts.replaceChildren(...view.doubts.map((doubt) => h("p", {}, doubt)));
    const fresh = choicesChanged(view.choices.map(({ name, summary }) => [name, summary]));
    if (fresh) choices.replaceChildren(...view.choices.map(choice));
    for (const [k, { chosen }] of view.choices.entries()) choices.children[k].setAttribute("aria-pressed", chosen);
    const first = choices.querySelector("[aria-pressed=true]") ?? choices.firstChild;
    if (fresh) stopAt(first);
    // Another view of this widget, or a notebook's cell, may be where the user is.
    const isHere = element.closest(".wb")?.contains(document.activeElement);
    if (element.hidden && hadFocus) hint.focus({ preventScroll: true });
    else if ((wasHidden && hadFocus) || (view.asks && fresh && isHere)) (first ?? close).focus();
  }

  return { element, hint, show };
}
