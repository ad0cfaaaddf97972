// The titles and keys of a figure, as text that wraps. plotly would let them overlap.

import { h, svg } from "./dom.js";

const DASHES = { dash: "7 5", dot: "2 3", dashdot: "7 3 2 3", solid: "none" };
// Each is ten wide, and drawn from its centre. plotly names variants such as "x-thin-open".
const SYMBOLS = {
  circle: "M-5 0a5 5 0 1 0 10 0a5 5 0 1 0-10 0",
  cross: "M-5 0h10m-5-5v10",
  diamond: "M0-6l6 6-6 6-6-6Z",
  square: "M-5-5h10v10h-10Z",
  triangle: "M0-5l5 9h-10Z",
  x: "M-4-4l8 8m-8 0l8-8",
};
const ESCAPES = { "&lt;": "<", "&gt;": ">", "&#36;": "$", "&amp;": "&" };

/** Undoes what the kernel did to keep plotly from reading a name as markup. */
const plain = (words) => words.replace(/^<b>|<\/b>$/g, "").replace(/&(lt|gt|#36|amp);/g, (found) => ESCAPES[found]);

export const isTitle = (note) => note.yref === "paper" && note.text.startsWith("<b>");
export const isKeyed = (trace) => trace.type === "scatter" && Boolean(trace.name) && trace.showlegend !== false;

function sample({ line, marker, mode, fillcolor }) {
  if (mode === "markers") {
    const [shape] = marker.symbol.split("-");
    const hollow = marker.symbol.includes("open") || ["x", "cross"].includes(shape);
    const look = hollow ? { fill: "none", stroke: marker.color, "stroke-width": 2 } : { fill: marker.color };
    const transform = `scale(${Math.min(1, marker.size / 8)})`;
    return svg("svg", { viewBox: "-7 -7 14 14" }, svg("path", { d: SYMBOLS[shape] ?? SYMBOLS.circle, transform, ...look }));
  }
  const look = { fill: fillcolor ?? "none", stroke: line.color, "stroke-width": line.width, "stroke-dasharray": DASHES[line.dash] ?? line.dash };
  return svg("svg", { viewBox: "0 -7 22 14" }, svg("path", { d: fillcolor ? "M5-5h14v10h-14Z" : "M0 0h22", ...look }));
}

export const title = (words) => h("b", { title: plain(words) }, plain(words));

/** A click calls `toggle` with the name. `hidden` has the names of the curves that are not drawn. */
export function key(traces, hidden, toggle) {
  const entry = (trace) =>
    h("span", { class: hidden.has(trace.name) && "wb-faded", title: "Click to hide or show", onclick: () => toggle(trace.name) }, sample(trace), plain(trace.name));
  return traces.length > 0 && h("div", {}, traces.map(entry));
}
