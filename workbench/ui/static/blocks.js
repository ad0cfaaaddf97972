// Draws the content that ui/blocks.py describes.

import { diagram } from "./diagram.js";
import { choice, fields, plane, progress, slider } from "./dials.js";
import { h, svg } from "./dom.js";
import { holdHeight } from "./fitting.js";
import { matrix, partitioned } from "./matrix.js";
import { fraction, minus } from "./matrix_table.js";
import { player } from "./player.js";
import { scene } from "./scene.js";

const LEVEL_EMS = 2.9;

function button({ label, pressed, off, gesture }, link, style) {
  const states = { "aria-pressed": pressed === null ? null : `${pressed}`, "aria-disabled": off && "true" };
  return h("button", { type: "button", ...states, style, title: label, onclick: () => link.send(gesture) }, minus(label));
}

function lattice({ nodes, edges }, link) {
  const levels = [...new Set(nodes.map(({ level }) => level))].sort((a, b) => b - a);
  const branched = edges.length >= nodes.length;
  const places = nodes.map((node) => {
    const peers = nodes.filter(({ level }) => level === node.level);
    const y = (100 * (levels.indexOf(node.level) + 0.5)) / levels.length;
    // Alone on their levels, two divisors of which neither divides the other would look like a chain.
    const level = levels.indexOf(node.level);
    const aside = branched && peers.length === 1 && level > 0 && level < levels.length - 1 ? (level % 2 ? -20 : 20) : 0;
    return { x: aside + (100 * (peers.indexOf(node) + 0.5)) / peers.length, y, room: 98 / peers.length };
  });
  const edge = ([a, b]) => svg("line", { x1: `${places[a].x}%`, y1: `${places[a].y}%`, x2: `${places[b].x}%`, y2: `${places[b].y}%` });
  const node = (item, k) => button(item, link, `left:${places[k].x}%;top:${places[k].y}%;max-width:${places[k].room}%`);
  return h(
    "div",
    { class: "wb-lattice", style: `height:${levels.length * LEVEL_EMS}em` },
    h("div", {}, levels.map((level) => h("small", {}, `dim ${level}`))),
    h("div", { role: "group", "aria-label": "divisors" }, svg("svg", {}, edges.map(edge)), nodes.map(node)),
  );
}

function form({ gesture, action, boxes: given }, link) {
  const boxes = given.map(({ name, label, text }) =>
    h("textarea", { name, "aria-label": label, spellcheck: "false", rows: Math.min(4, text.split("\n").length + 1) }, text),
  );
  const onclick = () => link.send({ kind: gesture, ...Object.fromEntries(boxes.map((box) => [box.name, box.value])) });
  const rows = boxes.map((box) => h("label", {}, box.getAttribute("aria-label"), box));
  return h("div", { class: "wb-form" }, rows, h("button", { type: "button", onclick }, action));
}

/** It changes at every step of a drag, so only its text is written again. */
function caption() {
  const words = document.createTextNode("");
  const update = ({ lines }) => {
    words.data = minus(lines.join("\n"));
  };
  return Object.assign(h("p", { class: "wb-caption" }, words), { update });
}

function details({ summary, content }, link) {
  const inside = h("div");
  const rewrite = (next) => {
    if (next.summary === summary) showBlocks(inside, next.content, link);
    return next.summary === summary;
  };
  showBlocks(inside, content, link);
  return Object.assign(h("details", {}, h("summary", {}, summary), inside), { rewrite });
}

const KINDS = {
  caption,
  menu: choice,
  progress,
  partitioned,
  player,
  scene: (_, link) => scene((element, contents) => showBlocks(element, contents, link)),
  diagram: (_, link) => diagram(link, (element, contents) => showBlocks(element, contents, link)),
  fields,
  slider,
  plane,
  lattice,
  form,
  matrix,
  fraction,
  table: ({ head, rows }) =>
    h("table", { class: "wb-table" }, [head, ...rows].map((row, i) => h("tr", {}, row.map((cell, j) => h(i && j ? "td" : "th", {}, cell))))),
  heading: ({ title, detail }) => h("h4", {}, title, " ", h("small", {}, detail)),
  paragraph: ({ words }) => h("p", {}, words),
  caution: ({ words }) => h("p", { class: "wb-warning" }, words),
  footnote: ({ words }) => h("p", { class: "wb-footnote" }, minus(words)),
  facts: ({ rows }) => h("dl", {}, rows.map(([term, value]) => [h("dt", {}, term), h("dd", {}, value)])),
  buttons: ({ items, note }, link) => h("div", { class: "wb-buttons" }, items.map((item) => button(item, link)), h("small", {}, note)),
  details,
  cards: ({ contents }, link) =>
    h("div", { class: "wb-cards" }, contents.map((content) => h("div", {}, content.map((part) => block(part, link))))),
};

const block = (content, link) => KINDS[content.kind](content, link);

/** Redraw the blocks that changed, keeping their focus. */
export function showBlocks(element, contents, link, refused) {
  holdHeight(element, contents.some(({ held }) => held));
  for (const [k, content] of contents.entries()) showBlock(element, element.children[k], content, link, refused);
  while (element.children.length > contents.length) element.lastChild.remove();
}

function showBlock(parent, old, content, link, refused) {
  const parts = (root, selector) => [...root.querySelectorAll(selector)];
  // A control that may be in use is updated, and not replaced.
  if (content.key && old?.key === content.key) return old.update(content, refused);
  const source = JSON.stringify(content);
  if (old?.source === source) return;
  if (old?.rewrite?.(content)) {
    old.source = source;
    return;
  }
  const fresh = Object.assign(block(content, link), { source, key: content.key });
  fresh.update?.(content, refused);
  if (!old) return parent.append(fresh);
  const focused = parts(old, "button").indexOf(document.activeElement);
  fresh.open = old.open;
  old.replaceWith(fresh);
  parts(fresh, "button")[focused]?.focus();
}
