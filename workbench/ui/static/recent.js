// The list of recent work, in the browser's storage, which may be full or switched off.
// Each entry has a key of its own, so that tabs that write at once cannot undo each other.

import { attempt } from "./dom.js";

const PREFIX = "workbench recent work ";
// The first release kept one study for each address. Those are read, and never changed.
const FIRST_PREFIX = "workbench study at ";
const FORMAT = "geometric control workbench study";
const MOST_ENTRIES = 20;
export const CHANGED = "workbench-recent-work";

const keys = (prefix) => (attempt(() => Object.keys(localStorage)) ?? []).filter((key) => key.startsWith(prefix));
const words = (value) => (typeof value === "string" ? value : "");

/** Null for one that is damaged. */
function read(key) {
  return attempt(() => {
    const stored = localStorage.getItem(key);
    const entry = key.startsWith(PREFIX) ? JSON.parse(stored) : { study: stored, edited: true };
    const record = JSON.parse(entry.study.replace(/\b(Infinity|NaN)(?=[,\]}])/g, "0"));
    if (record.format !== FORMAT) return null;
    const time = Number.isFinite(entry.time) && entry.time > 0 && entry.time < 8e15 ? entry.time : 0;
    const [name, notes] = [words(record.name) || "Your plant", words(record.notes)];
    return { key, study: entry.study, edited: Boolean(entry.edited), time, name, notes, about: words(entry.about), place: words(entry.place) };
  });
}

const otherKeys = (ownId) => [...keys(PREFIX), ...keys(FIRST_PREFIX)].filter((key) => key !== PREFIX + ownId);

export const anyBesides = (ownId) => otherKeys(ownId).some(read);

/** The newest first, and each study once. */
export function entriesBesides(ownId) {
  const entries = otherKeys(ownId).map(read).filter(Boolean).sort((a, b) => b.time - a.time);
  return entries.filter((entry, k) => entries.findIndex(({ study }) => study === entry.study) === k);
}

/** In the order in which they give way: damaged ones, files that were only opened, the oldest. */
function dispensable(key, edited) {
  const others = keys(PREFIX).filter((other) => other !== key);
  const entries = others.map((other) => read(other) ?? { key: other, edited: false, time: 0 });
  entries.sort((a, b) => a.edited - b.edited || a.time - b.time);
  return entries.filter((entry) => edited || !entry.edited).map((entry) => entry.key);
}

function put(key, value) {
  const isRoom = () => localStorage.getItem(key) !== null || keys(PREFIX).length < MOST_ENTRIES;
  return attempt(() => isRoom() && (localStorage.setItem(key, value) ?? true));
}

/** Returns whether it was kept. Others make room only if that is enough. */
export function keep(id, entry) {
  const [key, value] = [PREFIX + id, JSON.stringify({ ...entry, time: Date.now() })];
  const removed = [];
  let kept = put(key, value);
  for (const other of kept ? [] : dispensable(key, entry.edited)) {
    removed.push([other, localStorage.getItem(other)]);
    localStorage.removeItem(other);
    kept = put(key, value);
    if (kept) break;
  }
  if (!kept) for (const pair of removed) attempt(() => localStorage.setItem(...pair));
  window.dispatchEvent(new Event(CHANGED));
  return Boolean(kept);
}

export function forget(id) {
  attempt(() => localStorage.removeItem(PREFIX + id));
  window.dispatchEvent(new Event(CHANGED));
}
