// Read-only matrices.

import { h } from "./dom.js";
import { icon } from "./markers.js";

export const minus = (text) => text.replace(/(^|[ (])-/g, "$1−");

export function matrix(content) {
  const { name, factor, cells, rows, marked } = content;
  const cell = (entry) => h("td", { class: entry === "0" && "wb-zero" }, entry.kind ? fraction(entry) : minus(entry));
  const row = (contents, i) =>
    h("tr", { class: i === marked && "wb-marked" }, rows.length > 0 && h("th", {}, rows[i]), contents.map(cell));
  const table = h("table", { "aria-label": name.slice(0, -2) || null }, cells.map(row));
  const kind = `wb-matrix${factor ? " wb-with-factor" : ""}`;
  const element = h("div", { class: kind }, name && h("b", {}, name), factor && h("div", {}, fraction(factor)), h("div", {}, table));
  const shape = (of) => JSON.stringify({ ...of, cells: of.cells.map((row) => row.map((x) => x.kind ? x : 0)) });
  // A gain changes at every step of a drag, and only its numbers need writing again.
  const rewrite = (next) => {
    if (shape(next) !== shape(content)) return false;
    table.querySelectorAll("td").forEach((td, k) => {
      const text = next.cells[Math.floor(k / cells[0].length)][k % cells[0].length];
      if (text.kind || td.textContent === minus(text)) return;
      td.firstChild.data = minus(text);
      td.classList.toggle("wb-zero", text === "0");
    });
    return true;
  };
  return Object.assign(element, { rewrite });
}

export function fraction({ top, bottom }) {
  const factor = ([text, styles]) =>
    h(styles.includes("struck") ? "s" : "span", { class: styles.replace(/\w+/g, "wb-as-$&") }, minus(text));
  return h("span", { class: "wb-fraction" }, [top, bottom].map((side) => h("span", {}, side.map(factor))));
}

export function partitioned({ parts, rows, inputs }) {
  const label = ({ name, role }) => h("b", { class: `wb-part-${role}` }, name);
  const numbers = (cells) => h("table", {}, cells.map((row) => h("tr", {}, row.map((x) => h("td", { class: x === "0" && "wb-zero" }, minus(x))))));
  const cell = (cells, i, j) =>
    h("div", { class: !cells ? "wb-nil" : i === j && parts[i] ? `wb-diagonal wb-part-${parts[i].role}` : "wb-coupling" }, cells ? numbers(cells) : "0");
  const row = (blocks, i) => [parts[i] ? label(parts[i]) : h("b", {}, "y"), ...blocks.map((cells, j) => cell(cells, i, j))];
  const poles = parts.map(({ role, poles }) => h("span", { class: `wb-part-${role}` }, !inputs && icon(role), minus(poles)));
  const style = `grid-template-columns: auto ${parts.map(({ size }) => `minmax(min-content, ${Math.min(size, 4)}fr)`).join(" ")}${inputs ? " auto" : ""}`;
  const head = [h("b"), ...parts.map(label), inputs && h("b", {}, "u")];
  return h("div", { class: "wb-partitioned", style }, head, rows.map(row), h("b", {}, inputs ? "" : "poles"), poles);
}
