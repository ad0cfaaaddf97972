// A plotly chart. The library comes from the kernel, once for each page.

import { changes, h } from "./dom.js";

const RETRY_MS = 20000;

async function fetchPlotly(link) {
  const { buffers } = await link.ask({ kind: "plotly" });
  // Hiding `define` keeps the bundle away from a page's require.js.
  const parts = ["(function (define, exports, module) {", buffers[0], "\n}).call(window);"];
  const src = URL.createObjectURL(new Blob(parts, { type: "text/javascript;charset=utf-8" }));
  const others = window.Plotly;
  await new Promise((onload, onerror) => document.head.append(h("script", { src, onload, onerror })));
  URL.revokeObjectURL(src);
  const ours = window.Plotly;
  window.Plotly = others ?? ours;
  return ours;
}

/** If the kernel that was asked has gone, another widget asks its own. */
function loadPlotly(link) {
  const page = (globalThis.workbenchPlotly ??= { askedAt: -Infinity });
  page.ready ??= new Promise((resolve) => (page.resolve = resolve));
  const attempt = () => {
    if (page.loaded || Date.now() - page.askedAt < RETRY_MS) return;
    page.askedAt = Date.now();
    fetchPlotly(link).then((library) => page.resolve((page.loaded = library)));
  };
  attempt();
  setTimeout(attempt, RETRY_MS);
  return page.ready;
}

const floats = ({ buffer, byteOffset, byteLength }) =>
  new Float32Array(buffer.slice(byteOffset, byteOffset + byteLength));

export function chart(link) {
  const element = h("div", { class: "wb-chart wb-result" });
  const legendsChanged = changes();
  let figure = null;
  let scheduled = false;

  function themed(layout) {
    const { color, fontFamily: family } = getComputedStyle(element);
    const clear = "rgba(0,0,0,0)";
    const result = { ...structuredClone(layout), font: { color, family, size: element.clientWidth < 420 ? 10.5 : 12.5 }, paper_bgcolor: clear, plot_bgcolor: clear };
    for (const [name, axis] of Object.entries(result)) {
      if (name.includes("axis")) Object.assign(axis, { gridcolor: "#8883", zerolinecolor: "#8888" });
    }
    return { ...result, width: element.clientWidth, height: element.clientHeight };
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
    const x = floats(figure.x);
    const data = figure.data.map((trace) => ({ ...trace, x: trace.x ? floats(trace.x) : x, y: floats(trace.y) }));
    Plotly.react(element, data, themed(figure.layout), { displayModeBar: false, doubleClick: "reset" });
  }

  const observers = [new ResizeObserver(draw), new MutationObserver(draw)];
  observers[0].observe(element);
  observers[1].observe(document.body, { attributeFilter: ["data-jp-theme-name", "data-jp-theme-light"] });

  function show(next) {
    figure = next;
    element.hidden = !figure;
    draw();
  }

  function close() {
    observers.forEach((observer) => observer.disconnect());
    globalThis.workbenchPlotly?.loaded?.purge(element);
  }

  return { element, show, close };
}
