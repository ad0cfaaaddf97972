// A plotly chart. The library comes from the kernel, once for each page.

import { changes, h } from "./dom.js";
import { moveCurve, onlyCurvesMoved } from "./redraw.js";

const RETRY_MS = 10000;
// After the curves have been moved by hand, plotly catches up once they rest this long.
const REST_MS = 250;

async function fetchPlotly(link, onArrival) {
  const { buffers } = await link.ask({ kind: "plotly" });
  onArrival();
  const source = await new Response(new Blob(buffers).stream().pipeThrough(new DecompressionStream("gzip"))).blob();
  // Hiding `define` keeps the bundle away from a page's require.js.
  const parts = ["(function (define, exports, module) {", source, "\n}).call(window);"];
  const src = URL.createObjectURL(new Blob(parts, { type: "text/javascript;charset=utf-8" }));
  const others = window.Plotly;
  await new Promise((onload, onerror) => document.head.append(h("script", { src, onload, onerror })));
  URL.revokeObjectURL(src);
  const ours = window.Plotly;
  window.Plotly = others ?? ours;
  return ours;
}

/** A kernel answers in order. So if it answers a later question first, the one that was asked is
 * another, and may be gone. */
function loadPlotly(link) {
  globalThis.workbenchPlotly ??= {};
  const page = globalThis.workbenchPlotly;
  const ask = async () => {
    page.askedAt = Date.now();
    page.loaded = await fetchPlotly(link, () => {
      page.arrived = true;
    });
    page.resolve(page.loaded);
  };
  const askAgain = async () => {
    if (page.arrived) return;
    await link.ask({ kind: "hello" });
    if (!page.arrived && Date.now() - page.askedAt >= RETRY_MS) ask();
  };
  if (page.ready && !page.arrived) setTimeout(askAgain, RETRY_MS);
  page.ready ??= new Promise((resolve) => {
    page.resolve = resolve;
    ask();
  });
  return page.ready;
}

const unpacked = (value) =>
  ArrayBuffer.isView(value) ? new Float32Array(value.buffer.slice(value.byteOffset, value.byteOffset + value.byteLength)) : value;

export function chart(link) {
  const element = h("div", { class: "wb-chart wb-result", hidden: "" });
  const frame = h("div", { class: "wb-chart-frame", hidden: "" }, element);
  const legendsChanged = changes();
  let figure = null;
  let painted = null;
  let scheduled = false;
  let resting;

  const whole = (trace) => Object.fromEntries(Object.entries({ x: figure.x, ...trace }).map(([key, value]) => [key, unpacked(value)]));

  function themed(layout) {
    const { color, fontFamily: family, fontSize } = getComputedStyle(element);
    const scale = element.closest(".wb-present") ? parseFloat(fontSize) / 15 : 1;
    const clear = "rgba(0,0,0,0)";
    const result = { ...structuredClone(layout), font: { color, family, size: scale * (element.clientWidth < 420 ? 10.5 : 12.5) }, paper_bgcolor: clear, plot_bgcolor: clear };
    for (const [name, axis] of Object.entries(result)) {
      if (name.includes("axis")) Object.assign(axis, { gridcolor: "#8883", zerolinecolor: "#8888" });
    }
    for (const side of Object.keys(result.margin)) result.margin[side] *= scale;
    return { ...result, width: element.clientWidth, height: element.clientHeight };
  }

  /** A figure may bring a layout with fewer charts, for a height under so many lines of text. */
  function fitted({ data, layout }) {
    const short = layout.meta?.short;
    if (!short || element.clientHeight >= short.lines * themed(layout).font.size) return { data, layout };
    return { data: data.filter(({ yaxis = "y" }) => `yaxis${yaxis.slice(1)}` in short.layout), layout: short.layout };
  }

  async function draw() {
    if (scheduled) return;
    scheduled = true;
    const Plotly = await loadPlotly(link);
    await new Promise(requestAnimationFrame);
    scheduled = false;
    if (!figure || element.clientWidth < 20 || element.clientHeight < 20) return;
    // plotly leaves a legend on the page after its traces have gone.
    const legends = new Set(figure.data.filter((trace) => trace.showlegend).map((trace) => trace.legend));
    if (legendsChanged([...legends])) Plotly.purge(element);
    painted = figure;
    const { data, layout } = fitted(figure);
    Plotly.react(element, data.map(whole), themed(layout), { displayModeBar: false, doubleClick: "reset" });
    element.removeAllListeners("plotly_click");
    if (figure.clickable) element.on("plotly_click", go);
  }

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
    const moved = (trace, k) => trace === painted.data[k] || moveCurve(element, k, whole(trace));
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

  element.asSvg = async () => {
    const layout = { ...themed(figure.layout), paper_bgcolor: "#fff", width: 800, height: 600 };
    layout.font.color = "#1c1c1c";
    return (await loadPlotly(link)).toImage({ data: figure.data.map(whole), layout }, { format: "svg", imageDataOnly: true, width: 800, height: 600 });
  };

  return { frame, show, close };
}
