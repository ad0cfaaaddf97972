// Draws the content that ui/blocks.py describes.

import { h } from "./dom.js";

const minus = (text) => text.replace(/^-/, "−");

const KINDS = {
  heading: ({ title, detail }) => h("h4", {}, title, " ", h("small", {}, detail)),
  paragraph: ({ words }) => h("p", {}, words),
  facts: ({ rows }) => h("dl", {}, rows.map(([term, value]) => [h("dt", {}, term), h("dd", {}, value)])),
  cards: ({ contents }) =>
    h("div", { class: "wb-cards" }, contents.map((content) => h("div", {}, content.map(block)))),
  nest: ({ label, role, note, inner }) =>
    h("div", { class: `wb-nest wb-nest-${role}` }, inner && block(inner), h("div", {}, h("b", {}, label), h("small", {}, note))),
  matrix: ({ name, cells, rows }) => {
    const cell = (text) => h("td", { class: text === "0" && "wb-zero" }, minus(text));
    const row = (texts, i) => h("tr", {}, rows.length > 0 && h("th", {}, rows[i]), texts.map(cell));
    const named = /\w/.test(name);
    const table = h("table", { "aria-label": named && name }, cells.map(row));
    return h("div", { class: "wb-matrix" }, name && h("b", {}, named ? `${name} =` : name), h("div", {}, table));
  },
};

export const block = (content) => KINDS[content.kind](content);

/** Replace an element's content, and keep what was scrolled where it was. */
export function showBlocks(element, contents) {
  const scrollers = () => [element, ...element.querySelectorAll(".wb-matrix > div")];
  const places = scrollers().map(({ scrollLeft, scrollTop }) => [scrollLeft, scrollTop]);
  element.replaceChildren(...contents.map(block));
  scrollers().forEach((scroller, k) => places[k]?.some(Boolean) && scroller.scrollTo(...places[k]));
}
