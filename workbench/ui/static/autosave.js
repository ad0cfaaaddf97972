// Keeps a widget's work in the recent list. Each plant that it opens gets an entry of its own, as
// soon as it is edited, so nothing is written over but an earlier state of the same work.

import { OPENINGS } from "./copy.js";
import { forget, keep } from "./recent.js";

const PAUSE_MS = 300;
export const RESTORED = "that you were working on";

export function autosave(copy, store, place) {
  const listeners = new Set();
  const works = new Map();
  // Studies as they were opened. They can be opened again, so they are not stored.
  const starts = new Set([copy.view().json]);
  let changesByOthers = 0;
  let failed = false;
  let timer;

  /** `furthest` is the work before any undo. `stored` is what its entry holds. */
  function present() {
    const key = [changesByOthers, copy.view().openings, copy.view().name].join(" ");
    if (!works.has(key)) works.set(key, { id: crypto.getRandomValues(new Uint32Array(2)).join("-"), stored: null, furthest: null });
    return works.get(key);
  }

  function write() {
    clearTimeout(timer);
    const [work, { json, about }, { undo, redo }] = [present(), copy.view(), store.views().bar];
    if (!json) return;
    const settled = !copy.pending().edits.length;
    const atStart = settled && (starts.has(json) || !undo);
    // A reload ends Redo. So work that was undone to the start is kept as far as it went.
    const entry = atStart ? work.furthest : { study: copy.text(), about, place: place(), edited: true };
    if (settled && !atStart && !redo) work.furthest = entry;
    if (entry?.study === work.stored?.study) return;
    if (entry) failed = !keep(work.id, entry);
    else forget(work.id);
    if (!failed || !entry) work.stored = entry;
    failed &&= Boolean(entry?.edited);
    for (const listener of listeners) listener();
  }

  function onNewCopy(gestures) {
    const { json, about, edits } = copy.view();
    const last = gestures.findLast(({ kind }) => [...edits, ...OPENINGS, "go", "undo", "redo"].includes(kind));
    // A script or another tab has changed the study.
    if (!last) changesByOthers++;
    const [known, work] = [works.size, present()];
    const arrived = !last || OPENINGS.includes(last.kind) || (works.size > known && ["undo", "redo"].includes(last.kind));
    if (arrived) starts.add(json);
    if (last?.kind === "pick" || (last?.kind === "open" && last.filename !== RESTORED)) {
      work.furthest ??= { study: json, about, place: place(), edited: false };
    }
    write();
    for (const listener of listeners) listener();
  }

  present();
  copy.listeners.add((gestures) => {
    clearTimeout(timer);
    if (gestures) onNewCopy(gestures);
    else timer = setTimeout(write, PAUSE_MS);
  });
  return { listeners, write, id: () => present().id, hasFailed: () => failed };
}
