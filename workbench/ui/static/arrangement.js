// How the plant's matrices stand in the room that they have, and in what size of type.

import { sum } from "./measure.js";

const ROW_EMS = 1.65;
// A matrix's name and its column names, and the gap to the next matrix.
const HEAD_EMS = 3.1;
const GAP_EMS = 0.7;
// Type gets this small before the matrices change places, and no smaller than this many pixels.
const GOOD_SCALE = 0.84;
const LEAST_PIXELS = 10;

/** `sizes` has each matrix's `width` in ems and its `rows`; `label` is the width of the row names.
 * The room is in pixels. Without a `height`, it is better to be low than to be narrow. */
export function arrangement(sizes, label, room, pixels, small) {
  const wide = (...names) => sum(names.map((name) => (sizes[name].rows ? sizes[name].width + GAP_EMS : 0)));
  const tall = (...names) => sum(names.map((name) => (sizes[name].rows ? sizes[name].rows * ROW_EMS + HEAD_EMS : 0)));
  const choices = {
    // [A B E] and then [C D], on one line.
    line: [2 * label + wide("A", "B", "E", "C", "D"), Math.max(tall("A"), tall("C", "M"))],
    // [A B E; C D], as in the books.
    block: [label + wide("A", "B", "E"), tall("A", "C", "M")],
    // A over C, and then B, E and D.
    split: [Math.max(label + wide("A"), 2 * label + wide("B", "E", "D")), tall("A", "C", "M") + Math.max(tall("B"), tall("D", "N"))],
    // A over C over [B E] over D.
    column: [label + Math.max(wide("A"), wide("B", "E")), tall("A", "C", "M", "B", "D", "N")],
  };
  const across = (name) => Math.min(1, room.width / choices[name][0] / pixels);
  const least = Math.min(1, LEAST_PIXELS / pixels);
  const scale = (name) => Math.min(across(name), Math.max(GOOD_SCALE, (room.height ?? Infinity) / choices[name][1] / pixels));
  if (!room.height && across("line") >= 0.95) return { name: "line", scale: across("line"), fits: true };
  if (!small && across("block") < least) return { name: "block", scale: Math.max(least, GOOD_SCALE), fits: false };
  if (!small) return { name: "block", scale: scale("block"), fits: true };
  // Large type can give up more before it is hard to read.
  const good = Math.min(GOOD_SCALE, 13 / pixels);
  const names = ["block", "split", "column"];
  const name = names.find((x) => across(x) >= good) ?? names.reduce((best, x) => (across(x) > across(best) + 0.03 || (across(best) < least && across(x) >= least) ? x : best));
  return { name, scale: Math.max(least, scale(name)), fits: true };
}
