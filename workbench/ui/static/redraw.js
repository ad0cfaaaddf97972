// Moves the curves of a plotly chart without plotly, which takes several frames to do it.

/** Whether two figures differ in nothing but their y values. */
export function onlyCurvesMoved(old, next) {
  const same = (trace, k) => {
    const keys = Object.keys(trace);
    return trace.mode === "lines" && keys.every((key) => key === "y" || trace[key] === old.data[k][key]);
  };
  const alike = old && old.layout === next.layout && old.faded === next.faded && old.x === next.x && old.data.length === next.data.length;
  return alike && next.data.every((trace, k) => trace === old.data[k] || same(trace, k));
}

/** plotly's private map from an axis's values to pixels, if it still takes `range[end]` to pixel 0. */
function pixelsOf(chart, id, end) {
  const axis = chart._fullLayout[`${id[0]}axis${id.slice(1)}`];
  const ends = axis.range.map((value) => axis.c2p(axis.type === "log" ? 10 ** value : value));
  return Math.abs(ends[end]) < 0.5 && ends[1 - end] > 1 ? (value) => axis.c2p(value) : null;
}

function movePath(chart, k, { x, y, xaxis = "x", yaxis = "y", line }) {
  const [across, up] = [pixelsOf(chart, xaxis, 0), pixelsOf(chart, yaxis, 1)];
  if (!across || !up) return false;
  const [path, ...others] = chart.querySelectorAll(`.trace${chart._fullData[k].uid} .js-line`);
  const blank = (values) => !values.some(Number.isFinite);
  if (!path) return blank(y) && blank(chart.data[k].y);
  let [outline, joined] = ["", false];
  for (let i = 0; i < y.length; i++) {
    const [left, top] = [across(x[i]), Math.max(-1e4, Math.min(1e4, up(y[i])))];
    const usable = Number.isFinite(left + top);
    if (usable) outline += !joined ? `M${left},${top}` : line.shape === "hv" ? `H${left}V${top}` : `L${left},${top}`;
    joined = usable;
  }
  path.setAttribute("d", outline);
  for (const other of others) other.setAttribute("d", "");
  chart.data[k].y = y;
  return true;
}

/** Returns false if plotly's private parts are not as expected, and it has to draw the chart itself. */
export function moveCurve(chart, k, trace) {
  try {
    return movePath(chart, k, trace);
  } catch {
    return false;
  }
}
