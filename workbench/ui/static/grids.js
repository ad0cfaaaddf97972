// The plant: [A B; C D] as grids that scroll together, its sensors if it has any, and its settings.

import { h, menu, textField } from "./dom.js";
import { grid } from "./grid.js";

const AXES = {
  A: ["states", "states"],
  B: ["states", "inputs"],
  C: ["outputs", "states"],
  D: ["outputs", "inputs"],
  E: ["states", "disturbances"],
  M: ["sensors", "states"],
  N: ["sensors", "inputs"],
};
const NEIGHBOURS = {
  A: { ArrowRight: "B", ArrowDown: "C" },
  B: { ArrowLeft: "A", ArrowRight: "E", ArrowDown: "D" },
  C: { ArrowRight: "D", ArrowUp: "A", ArrowDown: "M" },
  D: { ArrowLeft: "C", ArrowUp: "B", ArrowDown: "N" },
  E: { ArrowLeft: "B" },
  M: { ArrowRight: "N", ArrowUp: "C" },
  N: { ArrowLeft: "M", ArrowUp: "D" },
};
const MEASURES = ["y is measured", "other sensors: Mx + Nu"];
const TIMES = {
  continuous: "continuous",
  zoh: "sampled, zero-order hold",
  tustin: "sampled, Tustin's rule",
  discrete: "these matrices are discrete",
};

export function gridsPanel(link, sliders) {
  const grids = {};
  const ticks = [];
  const tick = (state) => {
    const onchange = () => link.send({ kind: "measure", state, on: box.checked });
    const box = h("input", { type: "checkbox", tabindex: -1, onchange });
    box.show = (name) => box.setAttribute("aria-label", `measure ${name}`);
    ticks[state] = box;
    return Object.assign(h("label", { class: "wb-tick" }, box), { name: box });
  };
  for (const [matrix, [down, across]] of Object.entries(AXES)) {
    const leave = (key, i, j) => {
      const next = grids[NEIGHBOURS[matrix][key]];
      const [height, width] = next?.extent() ?? [];
      const entry = { ArrowRight: [i, 0], ArrowDown: [0, j], ArrowLeft: [i, width - 1], ArrowUp: [height - 1, j] };
      next?.focus(...entry[key]);
    };
    const [rowAxis, columnAxis] = [across === "states" ? down : null, matrix === "B" ? across : null];
    grids[matrix] = grid(link, matrix, rowAxis, columnAxis, leave, matrix === "M" ? tick : null);
    grids[matrix].element.addEventListener("scroll", ({ target }) => {
      if (!target.matches(":hover, :focus-within")) return;
      for (const [other, axes] of Object.entries(AXES)) {
        if (axes[0] === down) grids[other].element.scrollTop = target.scrollTop;
        if (axes[1] === across) grids[other].element.scrollLeft = target.scrollLeft;
      }
    });
  }
  const counts = {};
  const stepper = (axis) => {
    const noun = axis.slice(0, -1);
    const button = (kind, sign, label) =>
      h("button", { type: "button", "aria-label": label, title: label, onclick: () => link.send({ kind, axis }) }, sign);
    counts[axis] = h("span");
    return h("span", { class: "wb-stepper" }, counts[axis], button("remove", "−", `remove last ${noun}`), button("add", "+", `add ${noun}`));
  };
  const setting = (field, attributes) =>
    textField(attributes, (text) => link.send({ kind: "setting", field, text }));
  const dt = setting("dt", { title: "0 for continuous time", class: "wb-sample-time" });
  const time = menu({ "aria-label": "time base", title: "A sampled plant keeps its continuous matrices in the cells" }, (k) =>
    link.send({ kind: "time", choice: Object.keys(TIMES)[k] }),
  );
  const delay = setting("delay", { placeholder: "0", title: "In seconds: one for all inputs, or one for each, with commas" });
  const delayLabel = h("label", {}, "input delay", delay);
  const [decay, damping] = [setting("decay", {}), setting("damping", { "aria-label": "least damping" })];
  const tol = setting("tol", { placeholder: "auto", class: "wb-tol", title: "How uncertain the entries are, relatively. Leave it empty to take typed numbers as exact." });
  const own = setting("notes", { "aria-label": "notes", placeholder: "Your notes", class: "wb-own-notes wb-fine" });
  const notes = h("div", { class: "wb-notes" });
  const bound = (name, input) => h("label", { title: "The region of good zeros" }, name, input);
  const measures = menu({ "aria-label": "what is measured", title: "What a controller with an observer can read" }, (k) =>
    link.send({ kind: "sensors", own: k === 1 }),
  );
  const beside = {
    C: [measures],
    M: [stepper("sensors"), h("span", { class: "wb-hint", title: "A tick above a column measures that state" }, "tick a state")],
  };
  const heading = (matrix) => h("div", { class: "wb-heading" }, h("b", {}, matrix), h("span", { class: "wb-fine" }, beside[matrix]));
  const framed = (matrix) => h("div", { class: `wb-framed wb-framed-${matrix}` }, heading(matrix), grids[matrix].element);
  const element = h(
    "section",
    { class: "wb-plant", "aria-label": "plant" },
    h("div", { class: "wb-row wb-fine" }, ["states", "inputs", "outputs", "disturbances"].map(stepper)),
    h("div", { class: "wb-matrices" }, Object.keys(AXES).map(framed)),
    sliders,
    h("div", { class: "wb-row wb-fine wb-time" }, time, h("label", {}, "sample time", dt), delayLabel),
    h("div", { class: "wb-row wb-fine wb-judging" }, bound("least decay", decay), bound("damping", damping), h("label", {}, "tol", tol)),
    notes,
    own,
  );

  function show(view, refused) {
    const sizes = {};
    const names = { sensors: [], ...view.names };
    for (const [matrix, [down, across]] of Object.entries(AXES)) {
      sizes[matrix] = grids[matrix].show(view.cells[matrix] ?? [], names[down], names[across], view.faults);
    }
    const sensed = Boolean(view.measured);
    for (const matrix of "MN") grids[matrix].element.parentElement.hidden = !sensed;
    for (const [state, on] of (view.measured ?? []).entries()) ticks[state].checked = on;
    element.classList.toggle("wb-sensed", sensed);
    measures.show(MEASURES, Number(sensed));
    const disturbed = view.names.disturbances.length > 0;
    grids.E.element.parentElement.hidden = !disturbed;
    let across = 2 * grids.E.size(sizes.E.widths, 0);
    const label = Math.max(sizes.A.label, sizes.C.label, sizes.M.label);
    for (const column of ["ACM", "BDN"].map((letters) => [...letters])) {
      const widths = sizes[column[0]].widths.map((_, j) => Math.max(...column.map((matrix) => sizes[matrix].widths[j])));
      across += 2 * column.map((matrix) => grids[matrix].size(widths, label))[0];
    }
    for (const [axis, label] of Object.entries(counts)) {
      const amount = names[axis].length;
      label.textContent = `${amount} ${amount === 1 ? axis.slice(0, -1) : axis}`;
    }
    for (const [field, input] of Object.entries({ dt, tol, decay, damping, notes: own })) input.show(view[field], refused === field);
    time.show(Object.values(TIMES), Object.keys(TIMES).indexOf(view.time));
    time.parentElement.dataset.time = view.time;
    delayLabel.hidden = view.delay === null;
    delay.show(view.delay ?? "", refused === "delay");
    // Both rows were counted. Wide plants get smaller type, and those that cannot fit scroll.
    element.dataset.size = across < 2 * 42 ? "small" : across < 2 * 64 ? "medium" : "large";
    element.classList.toggle("wb-tight", across >= 2 * 60 && across < 2 * 68);
  }

  function showNotes({ approximations, cautions, lesson }) {
    const lines = [...approximations, ...cautions].map((caution) => h("p", { class: "wb-caution" }, caution));
    notes.replaceChildren(...lines, ...(lesson ? [h("p", {}, lesson)] : []));
  }

  return { element, show, notes: { show: showNotes } };
}
