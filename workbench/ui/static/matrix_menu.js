// The menu on a matrix's name, and the dialog that shows all of it. The kernel has the digits, and is asked for them.

import { attempt, h } from "./dom.js";
import { table } from "./matrix_table.js";
import { scrolling } from "./scrolling.js";

const LANGUAGES = ["Python", "MATLAB", "LaTeX"];
const [LINGER_MS, PATIENCE_MS] = [700, 1500];

/** `tell` hears why there is no answer. */
async function askFor(link, question, tell) {
  const slow = setTimeout(() => tell("Waiting for the kernel, which has the digits…"), PATIENCE_MS);
  const { reply } = await link.ask({ kind: "matrix", ...question });
  clearTimeout(slow);
  tell(reply.problem ?? "");
  return reply;
}

/** A page on plain http has no clipboard, but may still copy a selection. */
async function copied(text, parent) {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    const [box, focused] = [h("textarea", { class: "wb-unseen", readonly: "" }, text), document.activeElement];
    parent.append(box);
    box.focus({ preventScroll: true });
    box.select();
    const done = attempt(() => document.execCommand("copy"));
    focused?.focus({ preventScroll: true });
    box.remove();
    return Boolean(done);
  }
}

function dialog(root, label, tools, content) {
  const close = h("button", { type: "button", onclick: () => element.close() }, "Close");
  const element = h("dialog", { class: "wb-matrix-dialog", "aria-label": label }, h("header", {}, tools, close), content);
  element.addEventListener("close", () => element.remove());
  element.addEventListener("click", ({ target }) => target === element && element.close());
  root.append(element);
  element.showModal();
  return element;
}

function showToCopy(root, name, text) {
  const box = h("textarea", { "aria-label": `${name} as code`, readonly: "", wrap: "off", rows: Math.min(16, text.split("\n").length) }, text);
  dialog(root, `copy ${name} by hand`, h("span", {}, "The browser keeps the clipboard to itself. Copy this with Ctrl+C."), box);
  box.focus();
  box.select();
}

/** Resolves to whether the text reached the clipboard. If the browser refuses, it is shown to be copied by hand. */
async function copy(link, question, language, parent, tell) {
  const root = parent.closest(".wb");
  const { text } = await askFor(link, { ...question, language }, tell);
  if (!text) return false;
  const done = await copied(text, parent);
  if (done) tell(`Copied for ${language}.`);
  else showToCopy(root, question.name, text);
  return done;
}

/** `question` has the matrix's name, and the cells that are shown. `rows` are the names of its rows. */
export async function openWide(link, root, question, rows = [], tell = () => {}) {
  const { matrix } = await askFor(link, question, tell);
  if (!matrix) return;
  const [height, width] = [matrix.cells.length, matrix.cells[0]?.length ?? 0];
  const cells = table({ ...matrix, rows: matrix.cells.map((_, i) => rows[i] ?? `${i + 1}`) }, 0, width);
  cells.removeAttribute("aria-label");
  cells.createTHead().append(h("tr", {}, h("th"), Array.from({ length: width }, (_, j) => h("th", {}, `${j + 1}`))));
  const outcome = h("small", { "aria-live": "polite" });
  const say = (words) => outcome.replaceChildren(words);
  const button = (language) => h("button", { type: "button", onclick: () => copy(link, question, language, element, say) }, `Copy for ${language}`);
  const title = h("span", {}, h("b", {}, matrix.name), h("small", {}, ` ${height} × ${width}`));
  const content = h("div", { tabindex: 0, autofocus: "", role: "group", "aria-label": `all of ${question.name}` }, cells);
  const element = dialog(root, `${question.name} in full`, [title, LANGUAGES.map(button)], [scrolling(content), outcome]);
}

function place(menu, button) {
  const [at, own] = [button.getBoundingClientRect(), menu.getBoundingClientRect()];
  // It must have room to say that it has copied.
  const below = at.bottom + 1.3 * own.height < innerHeight;
  menu.style.left = `${Math.max(0, Math.min(at.left, innerWidth - own.width))}px`;
  menu.style[below ? "top" : "bottom"] = `${below ? at.bottom : innerHeight - at.top}px`;
}

function showMenu(link, button, question, open) {
  const root = button.closest(".wb");
  const outcome = h("small", { "aria-live": "polite" });
  const tell = (words) => outcome.replaceChildren(words);
  const close = () => {
    if (menu.contains(document.activeElement)) button.focus({ preventScroll: true });
    button.setAttribute("aria-expanded", "false");
    menu.remove();
  };
  const copyFor = async (language) => (await copy(link, question, language, menu, tell)) && setTimeout(close, LINGER_MS);
  async function widen() {
    // The dialog gives the focus back to whatever had it.
    button.focus({ preventScroll: true });
    await open(tell);
    if (!outcome.textContent) close();
  }
  const item = (label, onclick) => h("button", { type: "button", role: "menuitem", tabindex: -1, onclick }, label);
  const items = [...LANGUAGES.map((language) => item(`Copy for ${language}`, () => copyFor(language))), item("Open wide", widen)];
  function onkeydown(event) {
    const at = items.indexOf(document.activeElement);
    const next = { ArrowDown: at + 1, ArrowUp: at - 1, Home: 0, End: -1 }[event.key];
    if (next !== undefined) items.at(next % items.length).focus();
    else if (event.key === "Escape" || event.key === "Tab") close();
    else return;
    event.preventDefault();
  }
  const menu = h("div", { class: "wb-matrix-menu", role: "menu", popover: "auto", "aria-label": `${question.name} menu`, onkeydown }, items, outcome);
  menu.addEventListener("toggle", ({ newState }) => newState === "closed" && close());
  root.append(menu);
  menu.showPopover();
  place(menu, button);
  button.setAttribute("aria-expanded", "true");
  items[0].focus({ preventScroll: true });
}

/** `current` gives the question for the kernel, and the names of the rows. `open` takes the place of the dialog. */
export function nameButton(link, name, current, open) {
  let wasOpen = false;
  function onclick() {
    const { rows, ...question } = current();
    if (!wasOpen) showMenu(link, button, question, open ? () => open() : (tell) => openWide(link, button.closest(".wb"), question, rows, tell));
    wasOpen = false;
  }
  // The browser closes the menu before the click arrives, which must not open it again.
  const onpointerdown = () => {
    wasOpen = button.getAttribute("aria-expanded") === "true";
  };
  const states = { "aria-haspopup": "menu", "aria-expanded": "false", "aria-label": `copy ${name}` };
  const button = h("button", { type: "button", class: "wb-matrix-name", title: `Copy ${name} with every digit, or open it wide`, ...states, onclick, onpointerdown }, name);
  return button;
}
