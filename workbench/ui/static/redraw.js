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

/** Returns false if the chart is not built as expected, and plotly has to draw it after all. */
export function moveCurve(chart, k, { x, y, xaxis = "x", yaxis = "y", line }) {
  const [across, up] = [xaxis, yaxis].map((id) => chart._fullLayout?.[`${id[0]}axis${id.slice(1)}`]);
  const [path, ...others] = chart.querySelectorAll(`.trace${chart._fullData?.[k]?.uid} .js-line`);
  chart.data[k].y = y;
  if (!path) return !y.some(Number.isFinite);
  if (!across?.c2p || !up?.c2p) return false;
  let [outline, joined] = ["", false];
  for (let i = 0; i < y.length; i++) {
    const [left, top] = [across.c2p(x[i]), Math.max(-1e4, Math.min(1e4, up.c2p(y[i])))];
    const usable = Number.isFinite(left + top);
    if (usable) outline += !joined ? `M${left},${top}` : line.shape === "hv" ? `H${left}V${top}` : `L${left},${top}`;
    joined = usable;
  }
  path.setAttribute("d", outline);
  for (const other of others) other.setAttribute("d", "");
  return true;
}
