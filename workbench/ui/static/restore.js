// The Restore button, and its list of recent work.

import { RESTORED } from "./autosave.js";
import { h } from "./dom.js";
import { anyBesides, CHANGED, entriesBesides } from "./recent.js";

const UNKEPT = "The browser's storage is full or switched off, so Restore will not have this work. Press Save to keep it.";

function when(time) {
  if (!time) return "from an earlier version";
  const date = new Date(time);
  const clock = date.toLocaleTimeString([], { hour: "numeric", minute: "2-digit" });
  const today = date.toDateString() === new Date().toDateString();
  return `${today ? "today" : date.toLocaleDateString([], { dateStyle: "medium" })}, ${clock}`;
}

export function restorePanel(link, saver) {
  const list = h("div", { class: "wb-recent", popover: "auto", role: "dialog", "aria-label": "recent work", onbeforetoggle: fill, onkeydown: step });
  const button = h("button", { type: "button", class: "wb-restore", title: "Choose from your recent work in this browser", "aria-haspopup": "dialog" }, "Restore");
  button.popoverTargetElement = list;
  const warning = h("small", { class: "wb-warning", title: UNKEPT }, "No autosave: use Save");

  function choice({ study, name, time, about, place, notes, edited }, k) {
    const onclick = () => {
      list.hidePopover();
      link.send({ kind: "open", filename: RESTORED }, [new TextEncoder().encode(study).buffer]);
    };
    const details = [about, !edited && "as opened", place, notes && `“${notes.slice(0, 120)}”`].filter(Boolean).join(" · ");
    return h("button", { type: "button", autofocus: k === 0 && "", onclick }, h("b", {}, name), " ", h("time", {}, when(time)), " ", h("small", {}, details));
  }

  function fill({ newState }) {
    if (newState !== "open") return;
    list.replaceChildren(h("p", {}, "Recent work in this browser. Undo takes you back."), ...entriesBesides(saver.id()).map(choice));
    const { left, top, bottom } = button.getBoundingClientRect();
    const above = innerHeight - bottom < 200 && top > innerHeight - bottom;
    list.style.setProperty("--left", `${left}px`);
    list.style.setProperty("--room", `${(above ? top : innerHeight - bottom) - 12}px`);
    Object.assign(list.style, above ? { top: "auto", bottom: `${innerHeight - top + 4}px` } : { top: `${bottom + 4}px`, bottom: "auto" });
  }

  function step(event) {
    const side = { ArrowUp: "previousSibling", ArrowDown: "nextSibling" }[event.key];
    if (!side) return;
    event.preventDefault();
    event.target[side]?.focus();
  }

  function show() {
    button.hidden = !anyBesides(saver.id());
    warning.hidden = !saver.hasFailed();
  }

  const listening = new AbortController();
  const { signal } = listening;
  for (const name of ["storage", CHANGED]) window.addEventListener(name, show, { signal });
  window.addEventListener("pagehide", saver.write, { signal });
  document.addEventListener("visibilitychange", saver.write, { signal });
  saver.listeners.add(show);
  show();

  function close() {
    saver.write();
    listening.abort();
    saver.listeners.delete(show);
  }

  return { elements: [button, list, warning], close };
}
