// A plotly chart.

import { fitted } from "./chartlayout.js";
import { changes, h } from "./dom.js";
import { typeSize } from "./measure.js";
import { loadPlotly } from "./plotly.js";
import { moveCurve, onlyCurvesMoved } from "./redraw.js";

// After the curves have been moved by hand, plotly catches up once they rest this long.
const REST_MS = 250;
// Type is this share of the screen's, unless that would crowd the curves out. It is never below `least` pixels.
const TYPE = { share: 0.94, least: 10.5, across: 31, up: 22 };
// The size of an exported chart, whatever the screen's is.
const PAGE = { width: 800, height: 600, em: 15 };
// In a figure, this colour stands for that of the text.
const INK = "#444";

const unpacked = (value) =>
  ArrayBuffer.isView(value) ? new Float32Array(value.buffer.slice(value.byteOffset, value.byteOffset + value.byteLength)) : value;

const whole = (figure, trace) => Object.fromEntries(Object.entries({ x: figure.x, ...trace }).map(([key, value]) => [key, unpacked(value)]));
const newHeads = () => h("div", { class: "wb-chart-heads" });

/** A figure may bring a layout with fewer charts, for a height under so many lines of text. */
function forHeight({ data, layout }, lines) {
  const short = layout.meta?.short;
  if (!short || lines >= short.lines) return { data, layout };
  return { data: data.filter(({ yaxis = "y" }) => `yaxis${yaxis.slice(1)}` in short.layout), layout: short.layout };
}

/** Draws `figure` in `element`, which holds `heads`. Gives what makes a trace ready for plotly. */
function plot(Plotly, element, heads, figure, size, hidden, toggle) {
  const { color, fontFamily: family } = getComputedStyle(element);
  const inked = (look) => JSON.parse(JSON.stringify(look).replaceAll(`"${INK}"`, `"${color}"`));
  const chosen = forHeight(figure, size.height / size.em);
  const data = chosen.data.map((trace) => ({ ...trace, ...(trace.marker && { marker: inked(trace.marker) }), ...(trace.line?.color === INK && { line: inked(trace.line) }) }));
  heads.style.fontSize = `${size.em}px`;
  const { layout, moved } = fitted({ ...chosen, data }, heads, size, hidden, toggle);
  Object.assign(layout, { font: { color, family, size: size.em }, paper_bgcolor: "rgba(0,0,0,0)" });
  for (const [name, axis] of Object.entries(layout)) {
    if (name.includes("axis")) Object.assign(axis, { gridcolor: "#8883", zerolinecolor: "#8888" });
  }
  const ready = (shown, trace) => ({ ...whole(shown, trace), ...(moved[trace.yaxis] && { xaxis: moved[trace.yaxis] }), ...(hidden.has(trace.name) && { opacity: 0 }) });
  Plotly.react(element, data.map((trace) => ready(figure, trace)), layout, { displayModeBar: false, doubleClick: "reset" });
  return ready;
}

export function chart(link) {
  const heads = newHeads();
  const element = h("div", { class: "wb-chart wb-result", hidden: "" }, heads);
  const wait = h("p", { class: "wb-loading" }, "The plots are on their way. All else works already.");
  const frame = h("div", { class: "wb-chart-frame", hidden: "" }, element, wait);
  // The names of the curves that were clicked away in a key.
  const hidden = new Set();
  const namesChanged = changes();
  let figure = null;
  let painted = null;
  let scheduled = false;
  let ready, resting;

  function toggle(name) {
    if (!hidden.delete(name)) hidden.add(name);
    draw();
  }

  async function draw() {
    if (scheduled) return;
    scheduled = true;
    const Plotly = await loadPlotly(link);
    await new Promise(requestAnimationFrame);
    wait.remove();
    scheduled = false;
    const { clientWidth: width, clientHeight: height } = element;
    if (!figure || width < 20 || height < 20) return;
    if (namesChanged([...new Set(figure.data.map(({ name }) => name))])) hidden.clear();
    const em = Math.max(TYPE.least, Math.min(TYPE.share * typeSize(element), width / TYPE.across, height / TYPE.up));
    painted = figure;
    ready = plot(Plotly, element, heads, figure, { width, height, em }, hidden, toggle);
    element.removeAllListeners("plotly_click");
    if (figure.clickable) element.on("plotly_click", go);
  }

  /** Calls `use` with the chart as it is drawn for a file, and gives what that returns. */
  element.onPage = async (use) => {
    const Plotly = await loadPlotly(link);
    const [own, style] = [newHeads(), `position:fixed;left:-9999px;top:0;width:${PAGE.width}px;height:${PAGE.height}px`];
    const page = h("div", { class: "wb wb-on-paper wb-chart-page", style }, own);
    document.body.append(page);
    try {
      // As far as the user has zoomed in.
      const zoomed = Object.entries(figure.layout).map(([name, part]) => [name, part.range ? { ...part, range: element.layout?.[name]?.range ?? part.range } : part]);
      plot(Plotly, page, own, { ...figure, layout: Object.fromEntries(zoomed) }, PAGE, hidden, toggle);
      await new Promise(requestAnimationFrame);
      return use(page);
    } finally {
      Plotly.purge(page);
      page.remove();
    }
  };

  /** Only the grid's and the special values have every digit. */
  function go({ points: [{ x, y, data }] }) {
    if (!data.xaxis) link.send({ kind: "go", values: data.meta ? [x, y] : [x, y].map((value) => Number(value.toPrecision(6))) });
  }

  const [resized, rethemed] = [new ResizeObserver(draw), new MutationObserver(draw)];
  resized.observe(element);
  rethemed.observe(document.body, { attributeFilter: ["data-jp-theme-name", "data-jp-theme-light"] });

  function show(next) {
    if (next === figure) return;
    figure = next;
    clearTimeout(resting);
    const moved = (trace, k) => trace === painted.data[k] || moveCurve(element, k, ready(figure, trace));
    if (figure && !element.hidden && onlyCurvesMoved(painted, figure) && figure.data.every(moved)) {
      painted = figure;
      resting = setTimeout(draw, REST_MS);
      return;
    }
    frame.hidden = element.hidden = !figure;
    frame.classList.toggle("wb-faded", Boolean(figure?.faded));
    draw();
  }

  function close() {
    clearTimeout(resting);
    resized.disconnect();
    rethemed.disconnect();
    globalThis.workbenchPlotly?.loaded?.purge(element);
  }

  return { frame, show, close };
}
