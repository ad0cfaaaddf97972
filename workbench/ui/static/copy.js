// The page's own copy of the study: the kernel's last, and the edits that have been made since.

import { attempt } from "./dom.js";

export const OPENINGS = ["new", "example", "open", "pick"];
const MATRIX_KEYS = { E: "disturbance" };

/** Gains belong to the plant that they were found for, unless it is frozen. The poles stay. */
function forgetGains(record) {
  for (const choices of record.frozen_at ? [] : Object.values(record.choices)) {
    choices.poles = { ...choices.poles, ...choices.design?.poles };
    delete choices.design;
    delete choices.controller;
  }
}

function writeCell(record, { matrix, row, column, text }) {
  const cells = record[MATRIX_KEYS[matrix] ?? matrix][row];
  // Zeros that were picked by hand have to follow the plant, which takes a kernel.
  const picksZeros = Object.values(record.choices).some(({ options }) => typeof (options.cancel ?? "") !== "string");
  if (cells?.[column] === undefined || (picksZeros && !record.frozen_at)) return false;
  // Only the kernel can tell whether the text is a number.
  record.last_good ??= structuredClone({ ...record, choices: undefined, pinned: undefined });
  cells[column] = text.trim() || "0";
  delete record.typed_as;
  forgetGains(record);
  return true;
}

/** Cells and notes go in their places. Other edits need a kernel, and wait under "unsent". */
function withEdits(json, edits) {
  if (!edits.length) return json;
  const record = attempt(() => JSON.parse(json));
  // Python writes Infinity, which only Python reads.
  if (!record) return `${json.slice(0, -1)}, "unsent": ${JSON.stringify(edits.map(({ gesture }) => gesture))}}`;
  const unsent = [];
  let moved = false;
  for (const { gesture, applied } of edits) {
    if (gesture.kind === "setting" && gesture.field === "notes") record.notes = gesture.text.trim();
    else if (gesture.kind !== "cell" || moved || !writeCell(record, gesture)) {
      unsent.push(gesture);
      // Later cells were typed into a grid that this had changed, or have to be written over it.
      moved ||= gesture.kind === "paste" || (applied && !("last" in gesture));
    }
  }
  return JSON.stringify(unsent.length ? { ...record, unsent } : record);
}

export function ownCopy(link, store) {
  const listeners = new Set();
  let view = store.views().autosave;
  // The requests whose effect `view` lacks, and the note that is being typed.
  let journal = [];
  let note = null;

  link.on("send", (request) => {
    const previous = journal.at(-1)?.gesture;
    // A drag is measured from where it began, so its last position stands for all.
    if ("last" in request.gesture && previous?.kind === request.gesture.kind && previous.last === false) journal.pop();
    journal.push(request);
    if (request.gesture.last !== false) tell();
  });

  function tell(applied) {
    for (const listener of listeners) listener(applied);
  }

  store.listeners.add(() => {
    const { autosave: next, work } = store.views();
    if (next.dragging || work?.due.includes("autosave")) return;
    const applied = journal.filter(({ ticket }) => store.includes(ticket));
    const changed = next.json !== view.json || next.openings !== view.openings;
    [view, journal] = [next, journal.filter((request) => !applied.includes(request))];
    if (changed || applied.length) tell(changed ? applied.map(({ gesture }) => gesture) : undefined);
  });

  /** Undo and redo are followed among the edits. What reaches further back is `leftOut`. */
  function pending() {
    const [edits, undone] = [[], []];
    let leftOut = false;
    for (const { gesture, ticket } of journal) {
      const applied = store.includes(ticket);
      const [from, to] = { undo: [edits, undone], redo: [undone, edits] }[gesture.kind] ?? [];
      if (view.edits.includes(gesture.kind)) {
        edits.push({ gesture, applied });
        undone.length = 0;
      } else if (from?.length) to.push(from.pop());
      else if (from || OPENINGS.includes(gesture.kind)) {
        leftOut = true;
        // What follows was done to another plant.
        if (applied) break;
      }
    }
    if (note !== null) edits.push({ gesture: { kind: "setting", field: "notes", text: note } });
    return { edits, leftOut };
  }

  return {
    /** They get the gestures that led to a new copy from the kernel, or nothing for other changes. */
    listeners,
    view: () => view,
    pending,
    text: () => view.json && withEdits(view.json, pending().edits),
    typeNote(text) {
      if (text === note) return;
      note = text;
      tell();
    },
  };
}
