// Fetches plotly from the kernel, once for each page. It comes in pieces, so that gestures pass between them.

import { h } from "./dom.js";

const RETRY_MS = 10000;

async function fetchSource(link, onPiece) {
  const pieces = [];
  let [asked, count] = [0, 2];
  async function fetchWhile(wanted) {
    while (asked < count && wanted()) {
      const piece = asked++;
      const { reply, buffers } = await link.ask({ kind: "plotly", piece });
      count = reply;
      onPiece();
      pieces[piece] = buffers[0];
    }
  }
  // Two at a time fill a distant line. Once the user is at work, one at a time leaves room on it.
  await Promise.all([fetchWhile(() => true), fetchWhile(() => !link.isBusy())]);
  return new Response(new Blob(pieces).stream().pipeThrough(new DecompressionStream("gzip"))).blob();
}

async function run(source) {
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
export function loadPlotly(link) {
  globalThis.workbenchPlotly ??= {};
  const page = globalThis.workbenchPlotly;
  const heard = () => {
    page.heardAt = Date.now();
  };
  const ask = async () => {
    heard();
    const source = await fetchSource(link, heard);
    page.arrived = true;
    page.loaded = await run(source);
    page.resolve(page.loaded);
  };
  const askAgain = async () => {
    if (page.arrived) return;
    await link.ask({ kind: "hello" });
    if (page.arrived) return;
    if (Date.now() - page.heardAt >= RETRY_MS) ask();
    else setTimeout(askAgain, RETRY_MS);
  };
  if (page.ready && !page.arrived) setTimeout(askAgain, RETRY_MS);
  page.ready ??= new Promise((resolve) => {
    page.resolve = resolve;
    ask();
  });
  return page.ready;
}
