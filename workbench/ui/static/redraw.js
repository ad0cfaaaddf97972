// Moves the curves of a plotly chart without plotly, which takes several frames to do it.

const SLACK_PIXELS = 0.2;

/** Whether two figures differ in nothing but their y values. */
export function onlyCurvesMoved(old, next) {
  const same = (trace, k) => {
    const keys = Object.keys(trace);
    return trace.mode === "lines" && keys.every((key) => key === "y" || trace[key] === old.data[k][key]);
  };
  const alike = old && old.layout === next.layout && old.faded === next.faded && old.x === next.x && old.data.length === next.data.length;
  return alike && next.data.every((trace, k) => trace === old.data[k] || same(trace, k));
}

/** A path through the points, with gaps where one is missing. Drawing takes time for each corner, so a
 * point is left out while one straight line passes within `SLACK_PIXELS` of all since the last corner. */
function outline(points, stairs) {
  let [path, corner, held, low, high] = ["", null, null, -Infinity, Infinity];
  const turn = (point) => {
    const [left, top] = point.map((value) => value.toFixed(2));
    path += !corner ? `M${left},${top}` : stairs ? `H${left}V${top}` : `L${left},${top}`;
    [corner, held, low, high] = [point, null, -Infinity, Infinity];
  };
  const slope = ([left, top], slack = 0) => (top + slack - corner[1]) / (left - corner[0]);
  for (const point of [...points, [NaN, NaN]]) {
    if (held && !(point[0] > held[0] && low <= slope(point) && slope(point) <= high)) turn(held);
    if (!Number.isFinite(point[0] + point[1])) corner = null;
    else if (!corner || stairs || point[0] <= corner[0]) turn(point);
    else [held, low, high] = [point, Math.max(low, slope(point, -SLACK_PIXELS)), Math.min(high, slope(point, SLACK_PIXELS))];
  }
  return path;
}

/** Returns false if the chart is not built as expected, and plotly has to draw it after all. */
export function moveCurve(chart, k, { x, y, xaxis = "x", yaxis = "y", line }) {
  const [across, up] = [xaxis, yaxis].map((id) => chart._fullLayout?.[`${id[0]}axis${id.slice(1)}`]);
  const [path, ...others] = chart.querySelectorAll(`.trace${chart._fullData?.[k]?.uid} .js-line`);
  chart.data[k].y = y;
  if (!path) return !y.some(Number.isFinite);
  if (!across?.c2p || !up?.c2p) return false;
  const points = Array.from(y, (value, i) => [across.c2p(x[i]), Math.max(-1e4, Math.min(1e4, up.c2p(value)))]);
  path.setAttribute("d", outline(points, line.shape === "hv"));
  for (const other of others) other.setAttribute("d", "");
  return true;
}
