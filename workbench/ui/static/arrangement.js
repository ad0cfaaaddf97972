// How the plant's matrices stand in the room that they have, and in what size of type.

import { sum } from "./measure.js";

const ROW_EMS = 1.65;
// A matrix's name and its column names, and the gap to the next matrix.
const HEAD_EMS = 3.1;
const GAP_EMS = 0.7;
// Type gets this small before the matrices change places, and no smaller than this many pixels.
const GOOD_SCALE = 0.84;
const LEAST_PIXELS = 10;

// The narrowest cell, where there is room and where there is not.
const [ROOMY_EMS, TIGHT_EMS] = [2.8, 2];

/** `sizes` has each matrix's `rows` and the `widths` of its columns in ems; `label` is the width of
 * the row names. The room is in pixels. Without a `height`, it is better to be low than narrow. */
export function arrangement(sizes, label, room, small) {
  const [roomy, tight] = [ROOMY_EMS, TIGHT_EMS].map((narrowest) => ({ ...fitted(sizes, label, room, small, narrowest), narrowest }));
  return roomy.name === tight.name && roomy.scale >= tight.scale && roomy.fits ? roomy : tight;
}

function fitted(sizes, label, { width, height, pixels }, small, narrowest) {
  const own = ({ rows, widths }) => (rows ? sum(widths.map((x) => Math.max(x, narrowest))) + GAP_EMS : 0);
  const wide = (...names) => sum(names.map((name) => own(sizes[name])));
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
  const least = Math.min(1, LEAST_PIXELS / pixels);
  const across = (name) => Math.min(1, width / choices[name][0] / pixels);
  const down = (name) => (height ?? Infinity) / choices[name][1] / pixels;
  const scale = (name) => Math.max(least, Math.min(across(name), Math.max(down(name), GOOD_SCALE)));
  if (!height && across("line") >= 0.92) return { name: "line", scale: across("line"), fits: true };
  if (!small && across("block") < least) return { name: "block", scale: Math.max(least, GOOD_SCALE), fits: false };
  // In a band, large type gives up more before the matrices take more height.
  const good = height ? GOOD_SCALE : Math.min(GOOD_SCALE, 13 / pixels);
  const score = (name) => (across(name) < least ? across(name) - 1 : Math.min(across(name), down(name)));
  const names = small ? ["block", "split", "column"] : ["block"];
  const name = names.find((x) => score(x) >= good) ?? names.reduce((best, x) => (score(x) > score(best) + 0.03 ? x : best));
  return { name, scale: scale(name), fits: true };
}
