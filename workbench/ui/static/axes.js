// From the complex plane to pixels and back. Points of very different sizes get axes that are
// linear near the origin and logarithmic beyond `knee`.

const WIDEST_LINEAR_RATIO = 60;

export class Axes {
  constructor(knee, left, right, top, square) {
    Object.assign(this, { knee, left, right, bottom: -top, top, square });
  }

  static around(points, discrete) {
    const sizes = points.map(({ re, im }) => Math.hypot(re, im));
    const largest = Math.max(...sizes, 0) || 1;
    const smallest = Math.min(...sizes.filter((size) => size > 1e-7 * largest), largest);
    const knee = !discrete && largest > WIDEST_LINEAR_RATIO * smallest ? 2 * smallest : 0;
    const warp = (value) => (knee ? Math.asinh(value / knee) : value);
    const unit = discrete ? 1 : 0;
    const xs = [-unit, unit, ...points.map(({ re }) => warp(re))];
    let [left, right] = [Math.min(...xs), Math.max(...xs)];
    const height = Math.max(unit, ...points.map(({ im }) => warp(im)));
    const span = Math.max(right - left, height) || 1;
    [left, right] = discrete || knee ? [left - 0.08 * span, right + 0.08 * span] : [left - 0.3 * span, right + 0.12 * span];
    return new Axes(knee, left, right, Math.max(1.2 * height, 0.3 * span), !knee);
  }

  /** Fit a box of pixels. Linear axes keep circles round. */
  resize(width, height) {
    let [across, up] = [width / (this.right - this.left), height / (this.top - this.bottom)];
    if (this.square) across = up = Math.min(across, up);
    const [middle, level] = [(this.left + this.right) / 2, (this.top + this.bottom) / 2];
    Object.assign(this, { width, height, across, up, middle, level });
    return this;
  }

  warp = (value) => (this.knee ? Math.asinh(value / this.knee) : value);
  unwarp = (value) => (this.knee ? Math.sinh(value) * this.knee : value);
  x = (re) => this.width / 2 + (this.warp(re) - this.middle) * this.across;
  y = (im) => this.height / 2 - (this.warp(im) - this.level) * this.up;
  re = (x) => this.unwarp((x - this.width / 2) / this.across + this.middle);
  im = (y) => this.unwarp((this.height / 2 - y) / this.up + this.level);

  shows({ re, im }, margin) {
    const [x, y] = [this.x(re), this.y(im)];
    return x > margin && x < this.width - margin && y > margin && y < this.height - margin;
  }

  /** Whether these axes are much wider than the `snug` ones. */
  wastes(snug) {
    return this.square !== snug.square || this.right - this.left > 2 * (snug.right - snug.left);
  }

  pan(dx, dy) {
    [this.left, this.right] = [this.left, this.right].map((edge) => edge - dx / this.across);
    [this.bottom, this.top] = [this.bottom, this.top].map((edge) => edge + dy / this.up);
  }

  zoom(factor, x = this.width / 2, y = this.height / 2) {
    const [cx, cy] = [this.warp(this.re(x)), this.warp(this.im(y))];
    const span = (this.right - this.left) * factor;
    if (span < 1e-9 * Math.abs(cx) || span > (this.knee ? 100 : 1e30) || span < 1e-30) return;
    [this.left, this.right] = [this.left, this.right].map((edge) => cx + (edge - cx) * factor);
    [this.bottom, this.top] = [this.bottom, this.top].map((edge) => cy + (edge - cy) * factor);
  }

  /** Round values between `low` and `high`, at least `gap` pixels apart. */
  ticks(low, high, toPixel, gap) {
    const pixels = Math.abs(toPixel(high) - toPixel(low));
    if (this.knee && Math.abs(this.warp(high) - this.warp(low)) > 4) {
      const values = [0];
      for (let power = Math.floor(Math.log10(this.knee)); 10 ** power < Math.max(-low, high); power++) {
        const value = Number(`1e${power}`);
        if (Math.abs(toPixel(value) - toPixel(values.at(-1))) >= gap) values.push(-value, value);
      }
      return values.filter((value) => value > low && value < high);
    }
    const least = ((high - low) * gap) / pixels;
    const step = [1, 2, 5, 10].map((k) => k * 10 ** Math.floor(Math.log10(least))).find((s) => s >= least);
    const first = Math.ceil(low / step);
    const length = Math.floor(high / step) - first + 1;
    return Array.from({ length }, (_, k) => Number(((first + k) * step).toPrecision(12)));
  }
}
