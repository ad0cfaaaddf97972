// One editable matrix. Its cells share the table's listeners, so that large ones stay quick.

import { changes, h, textField } from "./dom.js";

const WIDEST_CELL = 14;
const STEPS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

/** `rowAxis` and `columnAxis` name what the headers edit, or are null for plain headers.
 * `columnHeader(j)` makes headers of another kind, each with a `name` to focus and show. */
export function grid(link, matrix, rowAxis, columnAxis, leave, columnHeader = null) {
  const table = h("table");
  const element = h("div", { class: `wb-grid wb-grid-${matrix}`, tabindex: -1 }, table);
  const shapeChanged = changes();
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
    const onclick = () => link.send({ kind: "remove", axis, index });
    const label = `remove ${noun}`;
    const remove = h("button", { type: "button", "aria-label": label, title: label, tabindex: -1, onclick }, "×");
    return Object.assign(h("span", { class: "wb-name" }, name, remove), { name, remover: remove });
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
      h("tr", {}, rowAxis && h("th", {}, headers.rows[i]), cells.map((c) => h("td", {}, c)));
    table.replaceChildren(
      h("thead", {}, h("tr", {}, rowAxis && h("th"), top)),
      h("tbody", {}, inputs.map(row)),
    );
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
    showHeaders(headers.rows, rowAxis ? rowNames : []);
    showHeaders(headers.columns, columnNames);
    const reasons = new Map(faults.filter(([m]) => m === matrix).map(([, i, j, why]) => [`${i},${j}`, why]));
    const widths = columnNames.map((name) => Math.min(name.length * (name.length > 4 ? 0.8 : 1), 6));
    cells.forEach((row, i) => {
      row.forEach((text, j) => {
        const input = inputs[i][j];
        const reason = reasons.get(`${i},${j}`);
        widths[j] = Math.max(widths[j], text.length);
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
        // A cell that is cut short must still show its exponent, or 9.99…e-05 reads as 10.
        const exponent = text.length > WIDEST_CELL && /^-?[\d.]+(e[-+]?\d+)$/i.exec(text)?.[1];
        if (exponent) input.parentNode.dataset.exponent = exponent;
        else delete input.parentNode.dataset.exponent;
      });
    });
    const longest = Math.max(2, ...rowNames.map((name) => name.length));
    return { widths, label: Math.min(longest, 10) };
  }

  function size(widths, label) {
    const cells = [...table.tHead.rows[0].cells];
    const all = [...(rowAxis ? [label * 0.85 + 2.4] : []), ...widths.map((w) => Math.min(Math.max(w, 2.6), WIDEST_CELL) + 1.4)];
    for (const [k, cell] of cells.entries()) cell.style.width = `${all[k]}ch`;
    const total = all.reduce((sum, width) => sum + width, 0);
    table.style.width = `${total}ch`;
    return total;
  }

  return { element, show, size, focus, extent: () => [inputs.length, headers.columns.length] };
}
