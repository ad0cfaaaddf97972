// From the complex plane to pixels and back. Points of very different sizes get axes that are
// linear near the origin and logarithmic beyond `knee`. A crowd of points around a `centre` is laid
// out in the same way, as far as its `edge`, and the rest of the plane is squeezed in around it.

const WIDEST_LINEAR_RATIO = 60;
// The empty stretch from the edge to the distance FAR gets this share of the crowd's room,
// and so does each decade after it.
const FAR = 0.5;
const GAP_SHARE = 0.2;
const DECADE_SHARE = 0.36;

export class Axes {
  constructor(knee, centre = 0, edge = Infinity) {
    Object.assign(this, { knee, centre, edge, square: !knee && edge === Infinity });
  }

  static around(points, { discrete, crowd }) {
    const centre = crowd?.centre ?? 0;
    const distances = points.map(({ re, im }) => Math.hypot(re - centre, im));
    const sizes = crowd ? distances.filter((size) => size < crowd.radius) : distances;
    const largest = Math.max(...sizes, 0) || 1;
    const smallest = Math.min(...sizes.filter((size) => size > Math.max(1e-7 * largest, 1e-9 * centre)), largest);
    const knee = (!discrete || crowd) && largest > WIDEST_LINEAR_RATIO * smallest ? 2 * smallest : 0;
    const squeezed = sizes.length < distances.length;
    const axes = new Axes(knee, centre, squeezed ? 1.25 * largest : Infinity);
    // The whole circle is in view, unless all the points are in the crowd.
    const unit = discrete && (!crowd || squeezed) ? 1 : 0;
    const xs = [centre, ...(unit ? [-1, 1] : []), ...points.map(({ re }) => re)].map((re) => axes.warp(re - centre));
    const [left, right] = [Math.min(...xs), Math.max(...xs)];
    const height = axes.warp(Math.max(unit, ...points.map(({ im }) => im)));
    const span = Math.max(right - left, height) || 1;
    const [before, after] = unit || knee ? [0.08, 0.08] : [0.3, 0.12];
    const top = Math.max(1.2 * height, 0.3 * span);
    return Object.assign(axes, { left: left - before * span, right: right + after * span, bottom: -top, top });
  }

  /** Fit a box of pixels. Linear axes keep circles round. */
  resize(width, height) {
    let [across, up] = [width / (this.right - this.left), height / (this.top - this.bottom)];
    if (this.square) across = up = Math.min(across, up);
    const [middle, level] = [(this.left + this.right) / 2, (this.top + this.bottom) / 2];
    Object.assign(this, { width, height, across, up, middle, level });
    return this;
  }

  bend = (value) => (this.knee ? Math.asinh(value / this.knee) : value);
  unbend = (value) => (this.knee ? Math.sinh(value) * this.knee : value);

  warp(offset) {
    const size = Math.abs(offset);
    if (size <= this.edge) return this.bend(offset);
    const gap = Math.log(Math.min(size, FAR) / this.edge) / Math.log(FAR / this.edge);
    const decades = Math.log10(Math.max(size, FAR) / FAR);
    return Math.sign(offset) * this.bend(this.edge) * (1 + GAP_SHARE * gap + DECADE_SHARE * decades);
  }

  unwarp(value) {
    const beyond = Math.abs(value) / this.bend(this.edge) - 1;
    if (beyond <= 0) return this.unbend(value);
    const gap = Math.min(beyond / GAP_SHARE, 1);
    const decades = Math.max(beyond - GAP_SHARE, 0) / DECADE_SHARE;
    return Math.sign(value) * this.edge * (FAR / this.edge) ** gap * 10 ** decades;
  }

  x = (re) => this.width / 2 + (this.warp(re - this.centre) - this.middle) * this.across;
  y = (im) => this.height / 2 - (this.warp(im) - this.level) * this.up;
  re = (x) => this.centre + this.unwarp((x - this.width / 2) / this.across + this.middle);
  im = (y) => this.unwarp((this.height / 2 - y) / this.up + this.level);

  shows({ re, im }, margin) {
    const [x, y] = [this.x(re), this.y(im)];
    return x > margin && x < this.width - margin && y > margin && y < this.height - margin;
  }

  /** Whether these axes are much wider than the `snug` ones, or made for another crowd. */
  wastes(snug) {
    if (this.centre !== snug.centre || snug.edge > 1.25 * this.edge || this.edge > 2 * snug.edge) return true;
    if (this.centre && !this.knee !== !snug.knee) return true;
    return this.square !== snug.square || this.right - this.left > 2 * (snug.right - snug.left);
  }

  pan(dx, dy) {
    [this.left, this.right] = [this.left, this.right].map((edge) => edge - dx / this.across);
    [this.bottom, this.top] = [this.bottom, this.top].map((edge) => edge + dy / this.up);
  }

  zoom(factor, x = this.width / 2, y = this.height / 2) {
    const [cx, cy] = [this.warp(this.re(x) - this.centre), this.warp(this.im(y))];
    const span = (this.right - this.left) * factor;
    const tooClose = span < 1e-9 * Math.abs(cx) || this.unwarp(span) < Math.max(1e-30, 1e-10 * this.centre);
    const tooFar = this.edge < Infinity ? span > 10 * this.bend(this.edge) : span > (this.knee ? 100 : 1e30);
    if (factor < 1 ? tooClose : tooFar) return;
    [this.left, this.right] = [this.left, this.right].map((edge) => cx + (edge - cx) * factor);
    [this.bottom, this.top] = [this.bottom, this.top].map((edge) => cy + (edge - cy) * factor);
  }

  /** Round values between `low` and `high`, at least `gap` pixels apart. The axis has its centre
   * at `origin`. */
  ticks(low, high, toPixel, gap, origin = 0) {
    if (this.edge === Infinity) return this.nearTicks(low, high, toPixel, gap, origin);
    const [from, to] = [Math.max(low, origin - this.edge), Math.min(high, origin + this.edge)];
    const near = from < to ? this.nearTicks(from, to, toPixel, gap, origin) : [];
    const decades = [0.1, 0.01, 1e-3, 1e-4, 1e-5].filter((d) => d > this.edge).flatMap((d) => [origin - d, origin + d]);
    const values = [];
    for (const value of [origin, -1, 1, ...near, 0, -10, 10, -100, 100, ...decades, ...evenTicks(low, high, toPixel, gap)]) {
      const clear = values.every((other) => Math.abs(toPixel(value) - toPixel(other)) >= (near.includes(value) ? 0.8 : 0.65) * gap);
      if (clear && value > low && value < high) values.push(tidy(value));
    }
    return values;
  }

  nearTicks(low, high, toPixel, gap, origin) {
    if (!this.knee || Math.abs(this.warp(high - origin) - this.warp(low - origin)) <= 4) return evenTicks(low, high, toPixel, gap);
    const values = [origin];
    for (let power = Math.floor(Math.log10(this.knee)); 10 ** power < Math.max(origin - low, high - origin); power++) {
      const step = Number(`1e${power}`);
      if (Math.abs(toPixel(origin + step) - toPixel(values.at(-1))) >= gap) values.push(tidy(origin - step), tidy(origin + step));
    }
    return values.filter((value) => value > low && value < high);
  }

  /** The unit circle's upper half, with a point on every few rows and columns of pixels. */
  arc() {
    const every = (length) => Array.from({ length: length / 4 + 3 }, (_, k) => 4 * k - 4);
    const rows = every(this.height).map((y) => Math.asin(Math.abs(this.im(y))));
    const columns = every(this.width).map((x) => Math.acos(this.re(x)));
    const angles = [0, Math.PI / 2, Math.PI, ...rows, ...rows.map((angle) => Math.PI - angle), ...columns];
    return angles.filter(Number.isFinite).sort((a, b) => a - b).map((angle) => [Math.cos(angle), Math.sin(angle)]);
  }
}

const tidy = (value) => Number(value.toPrecision(13));

function evenTicks(low, high, toPixel, gap) {
  const least = ((high - low) * gap) / Math.abs(toPixel(high) - toPixel(low));
  const step = [1, 2, 5, 10].map((k) => k * 10 ** Math.floor(Math.log10(least))).find((s) => s >= least);
  const first = Math.ceil(low / step);
  const length = Math.floor(high / step) - first + 1;
  return Array.from({ length }, (_, k) => tidy((first + k) * step));
}
