// The diagram of how the subspaces nest. The kernel lays it out, and says how each meets the chosen one.

import { changes, h, svg } from "./dom.js";

const STEPS = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 };
const BADGE = { tall: 13, letter: 5.6, padding: 9 };

const rounded = (x, y, width, height, attributes) =>
  svg("rect", { x: x - width / 2, y: y - height / 2, width, height, rx: Math.min(6, height / 2), ...attributes });

function levels({ nodes, axis, width }) {
  return [...new Map(nodes.map(({ dim, y }) => [dim, y]))].map(([dim, y]) =>
    svg("g", { class: "wb-level" }, svg("line", { x1: axis, x2: width, y1: y, y2: y }), svg("text", { x: 1, y }, `dim ${dim}`)),
  );
}

function edges({ nodes, edges: pairs, tall }, marks) {
  return pairs.map(([i, j]) => {
    const ends = { x1: nodes[i].x, y1: nodes[i].y - tall / 2, x2: nodes[j].x, y2: nodes[j].y + tall / 2 };
    const chained = ["chosen", "below"].includes(marks[j].side) || ["chosen", "above"].includes(marks[i].side);
    return svg("line", { ...ends, class: chained ? "wb-edge wb-chained" : "wb-edge" });
  });
}

function badge(words, x, y) {
  const width = BADGE.padding + BADGE.letter * words.length;
  return svg("g", { class: "wb-meet", "aria-hidden": "true" }, rounded(x, y, width, BADGE.tall), svg("text", { x, y }, words));
}

function node({ x, y, width, dim, labels }, mark, { layout: { tall, rim }, choices, chosen }) {
  const label = (own, k) => {
    const choice = choices[own.name];
    const control = choice && { role: "button", tabindex: 0, "aria-pressed": `${own.name === chosen}`, "data-name": own.name };
    const named = choice && { "aria-label": `${choice.title}, dimension ${dim}` };
    const gap = k && (own.x - own.width / 2 + labels[k - 1].x + labels[k - 1].width / 2) / 2;
    return [
      k > 0 && svg("text", { x: gap, y }, "="),
      svg(
        "g",
        { ...control, ...named, class: "wb-name", style: `--role: ${own.colour}` },
        choice && svg("title", {}, choice.meaning),
        rounded(own.x, y, own.width, tall - (labels.length > 1 ? 2 * rim : 0)),
        svg("text", { x: own.x, y }, own.name),
      ),
    ];
  };
  const backing = rounded(x, y, width, tall, { class: labels.length > 1 ? "wb-backing wb-merged" : "wb-backing" });
  return svg("g", {}, backing, labels.map(label), mark.meet && badge(mark.meet, x + width / 2, y - tall / 2 - 1));
}

/** `showBlocks` draws what is said below the diagram and beside it. */
export function diagram(link, showBlocks) {
  const picture = svg("svg", { class: "wb-picture", role: "group", "aria-label": "how the subspaces nest" });
  const [below, aside] = [h("div", { class: "wb-diagram-key" }), h("div", { class: "wb-diagram-aside", "aria-label": "chosen subspace", role: "group" })];
  const changed = changes();
  let shown;
  const buttons = () => [...picture.querySelectorAll("[role=button]")];
  const choose = (button) => button && link.send(shown.choices[button.dataset.name].gesture);

  picture.addEventListener("click", ({ target }) => choose(target.closest("[role=button]")));
  picture.addEventListener("keydown", (event) => {
    const step = STEPS[event.key];
    if (!step && (event.shiftKey || !["Enter", " "].includes(event.key))) return;
    event.preventDefault();
    const next = buttons()[buttons().indexOf(event.target) + (step ?? 0)];
    next?.focus();
    choose(next);
  });

  function draw() {
    const { layout, marks } = shown;
    const focused = picture.contains(document.activeElement) && document.activeElement.dataset.name;
    // In reading order, which the keys follow.
    const order = layout.nodes.map((x, k) => [x, marks[k]]).sort(([a], [b]) => a.y - b.y || a.x - b.x);
    picture.setAttribute("viewBox", `0 0 ${layout.width} ${layout.height}`);
    picture.replaceChildren(...levels(layout), ...edges(layout, marks), ...order.map(([x, mark]) => node(x, mark, shown)));
    if (focused) buttons().find(({ dataset }) => dataset.name === focused)?.focus({ preventScroll: true });
  }

  function update(content) {
    shown = content;
    if (changed([content.layout, content.marks, content.chosen])) draw();
    showBlocks(below, content.below);
    showBlocks(aside, content.aside);
  }

  return Object.assign(h("div", { class: "wb-diagram" }, h("div", {}, picture, below), aside), { update });
}
