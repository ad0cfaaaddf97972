// One editable matrix. Its cells share the table's listeners, so that large ones stay quick.

import { changes, h, textField } from "./dom.js";
import { ems, sum } from "./measure.js";

// In ems: the widest cell, the room around its text, and the longest name.
const [WIDEST, PADDING, WIDEST_NAME] = [15, 0.75, 7];
const NAME_SCALE = 0.87;
const LONGEST_NUMBER = 10;
const STEPS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

/** A long number is shown rounded until its cell is entered. Cut short, 9.99…e-05 would read as 10. */
function rounded(text) {
  const value = text.length > LONGEST_NUMBER && /^[-+]?[\d.]+(e[-+]?\d+)?$/i.test(text) && Number(text);
  if (!value || !Number.isFinite(value)) return null;
  const plain = Math.abs(value) >= 1e-3 && Math.abs(value) < 1e4;
  const short = plain ? `${Number(value.toPrecision(4))}` : value.toExponential(2).replace("e+", "e");
  return Number(short) === value ? short : `≈${short}`;
}

/** `rowAxis` and `columnAxis` name what the headers edit, or are null for plain headers.
 * `columnHeader(j)` makes headers of another kind, each with a `name` to focus and show. */
export function grid(link, matrix, rowAxis, columnAxis, leave, columnHeader = null) {
  const table = h("table");
  const element = h("div", { class: `wb-grid wb-grid-${matrix}`, tabindex: -1 }, table);
  const shapeChanged = changes();
  let sizeChanged = changes();
  let inputs = [];
  let headers = { rows: [], columns: [] };
  let stop = null;
  let escaped = false;

  function header(axis, index) {
    if (!axis) return h("span");
    const noun = `${axis.slice(0, -1)} ${index + 1}`;
    const name = textField({ "aria-label": `name of ${noun}`, tabindex: -1, size: 1 }, (text) =>
      link.send({ kind: "rename", axis, index, text }),
    );
    let unseen = false;
    const onclick = ({ isTrusted }) => (unseen && isTrusted ? name.focus() : link.send({ kind: "remove", axis, index }));
    const label = `remove ${noun}`;
    const remove = h("button", { type: "button", "aria-label": label, title: label, tabindex: -1, onclick }, "×");
    const element = h("span", { class: "wb-name" }, name, remove);
    // A finger cannot point, so its first touch only shows the ×.
    element.addEventListener("pointerdown", ({ pointerType }) => {
      unseen = pointerType !== "mouse" && !element.matches(":focus-within");
    });
    return Object.assign(element, { name, remover: remove });
  }

  function build(height, width) {
    const focused = table.contains(document.activeElement) && document.activeElement.place;
    const cell = (i, j) => {
      const label = `${matrix} row ${i + 1} column ${j + 1}`;
      const input = h("input", { type: "text", "aria-label": label, tabindex: -1, autocomplete: "off", spellcheck: "false" });
      return Object.assign(input, { place: [i, j], shown: "" });
    };
    inputs = Array.from({ length: height }, (_, i) => Array.from({ length: width }, (_, j) => cell(i, j)));
    headers = {
      rows: inputs.map((_, i) => header(rowAxis, i)),
      columns: Array.from({ length: width }, (_, j) => columnHeader?.(j) ?? header(columnAxis, j)),
    };
    for (const [i, { name }] of headers.rows.entries()) if (name) name.place = [i, -1];
    for (const [j, { name }] of headers.columns.entries()) if (name) name.place = [-1, j];
    const top = headers.columns.map((name) => h("th", {}, name));
    const row = (cells, i) =>
      h("tr", {}, h("th", {}, headers.rows[i]), cells.map((c) => h("td", {}, c)));
    table.replaceChildren(
      h("thead", {}, h("tr", {}, h("th"), top)),
      h("tbody", {}, inputs.map(row)),
    );
    sizeChanged = changes();
    stop = inputs[0]?.[0];
    if (stop) stop.tabIndex = 0;
    if (focused) focus(Math.min(focused[0], height - 1), Math.min(focused[1], width - 1));
  }

  function focus(i, j) {
    const input = j === -1 ? headers.rows[i]?.name : i === -1 ? headers.columns[j]?.name : inputs[i]?.[j];
    input?.focus();
    return Boolean(input);
  }

  function commit(input) {
    if (input.shown === undefined || input.value === input.shown) return;
    const [row, column] = input.place;
    input.shown = input.value;
    link.send({ kind: "cell", matrix, row, column, text: input.value });
  }

  table.addEventListener("change", ({ target }) => commit(target));
  table.addEventListener("focusin", ({ target }) => {
    if (!target.place) return;
    if (stop) stop.tabIndex = -1;
    stop = target;
    stop.tabIndex = 0;
    target.select();
  });
  table.addEventListener("focusout", ({ target }) => target.isConnected && commit(target));
  table.addEventListener("keydown", (event) => {
    const input = event.target;
    if (!input.place) return;
    if (event.key === "Enter" && input.type === "checkbox") input.click();
    if (event.key === "Enter" || event.key === "Escape") {
      if (event.key === "Escape" && input.shown !== undefined) input.value = input.shown;
      commit(input);
      input.select();
    }
    if (event.key === "Delete" && event.altKey) input.closest(".wb-name")?.remover.click();
    const leaving = escaped;
    if (event.key !== "Shift") escaped = event.key === "Escape";
    if (event.key === "Tab" && !leaving && input.shown !== undefined) {
      const cells = inputs.flat();
      const next = cells[cells.indexOf(input) + (event.shiftKey ? -1 : 1)];
      if (next) event.preventDefault();
      next?.focus();
    }
    const step = STEPS[event.key];
    if (!step || event.shiftKey || event.altKey || event.ctrlKey || event.metaKey) return;
    const { selectionStart: from, selectionEnd: to, value } = input.type === "checkbox" ? { value: "" } : input;
    if ((step[1] < 0 && from > 0) || (step[1] > 0 && to < value.length)) return;
    if (step[1] < 0 && to > 0 && to < value.length) return;
    event.preventDefault();
    const [i, j] = [input.place[0] + step[0], input.place[1] + step[1]];
    if (!focus(i, j)) leave(event.key, ...input.place);
  });
  table.addEventListener("paste", (event) => {
    const text = event.clipboardData.getData("text/plain");
    const { shown, value, selectionStart, selectionEnd } = event.target;
    if (shown === undefined) return;
    // A piece of a formula goes where the caret is.
    const replaces = selectionEnd - selectionStart === value.length;
    if (!(replaces ? /[\s;,[(=%]/.test(text) : /[\t\n;[=]/.test(text.trim()))) return;
    event.preventDefault();
    const [row, column] = event.target.place;
    event.target.value = event.target.shown;
    link.send({ kind: "paste", matrix, row, column, text });
  });

  function showHeaders(elements, names) {
    elements.forEach((element, k) => {
      element.title = names[k];
      if (element.name) element.name.show(names[k]);
      else element.textContent = names[k];
    });
  }

  function show(cells, rowNames, columnNames, faults) {
    if (shapeChanged([rowNames.length, columnNames.length])) build(rowNames.length, columnNames.length);
    showHeaders(headers.rows, rowNames);
    showHeaders(headers.columns, columnNames);
    const reasons = new Map(faults.filter(([m]) => m === matrix).map(([, i, j, why]) => [`${i},${j}`, why]));
    const widths = columnNames.map((name) => Math.min(NAME_SCALE * ems(name), 4.2));
    cells.forEach((row, i) => {
      row.forEach((text, j) => {
        const input = inputs[i][j];
        const reason = reasons.get(`${i},${j}`);
        const short = rounded(text);
        widths[j] = Math.max(widths[j], ems(short ?? text));
        if (input.drawn === text && input.shown === text && input.reason === reason) return;
        // An edit that is still on its way is newer than this text.
        if (input.shown !== input.drawn && input.drawn === text && link.isBusy()) return;
        if (input.value === input.shown) {
          input.value = text;
          if (document.activeElement === input) input.select();
        }
        Object.assign(input, { shown: text, drawn: text, reason, title: reason ?? (text.length > 9 ? text : "") });
        input.setAttribute("aria-invalid", Boolean(reason));
        input.classList.toggle("wb-zero", text === "0");
        if (short) input.parentNode.dataset.short = short;
        else delete input.parentNode.dataset.short;
      });
    });
    return {
      widths: widths.map((width) => Math.min(width + PADDING, WIDEST)),
      label: Math.min(NAME_SCALE * Math.max(0, ...rowNames.map(ems)), WIDEST_NAME) + 1.4,
    };
  }

  /** With no room for a `label`, the rows go by the names of the matrix to the left. */
  function size(widths, label) {
    if (!sizeChanged([widths, label])) return;
    element.classList.toggle("wb-unnamed", !label);
    for (const [k, cell] of [...table.tHead.rows[0].cells].entries()) cell.style.width = `${k ? widths[k - 1] : label}em`;
    table.style.width = `${label + sum(widths)}em`;
  }

  return { element, show, size, focus, extent: () => [inputs.length, headers.columns.length] };
}
