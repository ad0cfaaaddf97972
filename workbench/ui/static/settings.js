// Below the matrices: the time base, the fine settings, and the notes on the plant.

import { changes, h, menu, textField } from "./dom.js";
import { scrolling } from "./scrolling.js";

const TIMES = {
  continuous: "continuous",
  zoh: "sampled, zero-order hold",
  tustin: "sampled, Tustin's rule",
  discrete: "these matrices are discrete",
};
const FINE = {
  decay: ["least decay", "0", "A zero is good only if its mode decays at least this fast"],
  damping: ["damping", "0", "A zero is good only if its damping ratio is at least this"],
  tol: ["tol", "", "How uncertain the entries are, relatively. Leave it empty to take typed numbers as exact."],
};

const setting = (link, field, attributes) => textField(attributes, (text) => link.send({ kind: "setting", field, text }));

export function settingsPanel(link) {
  const dt = setting(link, "dt", { title: "0 for continuous time" });
  const time = menu({ "aria-label": "time base", title: "A sampled plant keeps its continuous matrices in the cells" }, (k) =>
    link.send({ kind: "time", choice: Object.keys(TIMES)[k] }),
  );
  const delay = setting(link, "delay", { placeholder: "0", title: "In seconds: one for all inputs, or one for each, with commas" });
  const delayLabel = h("label", {}, "input delay", delay);
  const fine = {
    decay: setting(link, "decay", {}),
    damping: setting(link, "damping", { "aria-label": "least damping" }),
    tol: setting(link, "tol", { placeholder: "auto" }),
  };
  const inUse = h("small");
  const boxes = Object.entries(FINE).map(([field, [label, , title]]) => h("label", { title }, label, fine[field]));
  const fold = h("details", { class: "wb-fine-settings" }, h("summary", {}, "Fine settings", inUse), h("div", { class: "wb-row" }, boxes));
  const element = h("div", { class: "wb-row wb-fine wb-settings" }, time, h("label", {}, "sample time", dt), delayLabel, fold);

  function show(view, refused) {
    for (const [field, input] of Object.entries({ dt, ...fine })) input.show(view[field], refused === field);
    if (refused in fine) fold.open = true;
    // A setting that is in effect must not be hidden in the fold.
    const changed = Object.entries(FINE).filter(([field, [, usual]]) => view[field] !== usual);
    inUse.textContent = changed.map(([field, [label]]) => ` · ${label} ${view[field]}`).join("");
    time.show(Object.values(TIMES), Object.keys(TIMES).indexOf(view.time));
    delayLabel.hidden = view.delay === null;
    delay.show(view.delay ?? "", refused === "delay");
  }

  return { element, show };
}

/** Enter starts a new line. The kernel hears of the text then, and when the box is left. */
export function ownNotes(link) {
  const box = h("textarea", { "aria-label": "notes", placeholder: "Your notes", class: "wb-own-notes wb-fine", rows: 3 });
  let [shown, sent] = ["", null];
  function send() {
    if (box.value.trim() === (sent ?? shown)) return;
    sent = box.value.trim();
    link.send({ kind: "setting", field: "notes", text: sent });
  }
  box.addEventListener("change", send);
  box.addEventListener("keydown", ({ key }) => {
    if (key === "Enter") send();
    if (key === "Escape") [box.value, sent] = [shown, null];
  });
  box.show = (text) => {
    const typing = document.activeElement === box && box.value.trim() !== (sent ?? shown);
    shown = text;
    if (typing || (sent !== null && link.isBusy())) return;
    sent = null;
    if (box.value.trim() !== text) box.value = text;
  };
  return box;
}

export function remarksPanel() {
  const list = h("div");
  const element = scrolling(h("div", { class: "wb-notes" }, list), list);
  element.classList.add("wb-remarks");
  const changed = changes();

  function show(view) {
    if (!changed(view)) return;
    const { approximations, cautions, lesson, lesson_for: about, folded } = view;
    const lines = [...approximations, ...cautions].map((caution) => h("p", { class: "wb-caution" }, caution));
    if (lesson && folded) lines.push(h("details", { class: "wb-lesson" }, h("summary", {}, about.replace(/:$/, "")), lesson));
    else if (lesson) lines.push(h("p", { class: "wb-lesson" }, about && h("i", {}, about, " "), lesson));
    list.replaceChildren(...lines);
    element.hidden = !lines.length;
  }

  return { element, show };
}
