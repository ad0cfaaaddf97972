// Makes a matrix fit the width that it is given: by smaller type, then by bands of columns, and last by leaving some out.

import { typeSize } from "./measure.js";

// The least scale of the type. Large type may shrink further, while it stays legible.
const [SMALLEST, SMALLEST_OF_LARGE, LEGIBLE_PX] = [0.75, 0.65, 12];
// While a drag holds the layout, the type may be this much smaller again.
const MOST_SQUEEZE = 0.7;
const MOST_COLUMNS = 24;

export const overflows = (box) => box.scrollWidth > box.clientWidth;

/** In the largest type that will do. */
function shrunkToFit(element, body) {
  let scale = 1;
  element.style.removeProperty("--fit");
  while (overflows(body)) {
    const least = Math.min(SMALLEST, Math.max(SMALLEST_OF_LARGE, LEGIBLE_PX / typeSize(body)));
    if (scale === least) return false;
    scale = Math.max(least, Math.min(scale - 0.02, (scale * body.clientWidth) / body.scrollWidth));
    element.style.setProperty("--fit", scale);
  }
  return true;
}

const bands = (columns, each) => Array.from({ length: Math.ceil(columns / each) }, (_, k) => [k * each, Math.min(columns, (k + 1) * each)]);

/** `draw` fills `body` with some bands, each a range of columns. There are at most `mostBands`. */
export function fit(element, body, { columns, mostBands, draw, longName }) {
  const fits = (ranges) => {
    draw(ranges);
    return shrunkToFit(element, body);
  };
  element.classList.remove("wb-stacked", "wb-wrapped");
  let each = Math.min(columns, MOST_COLUMNS);
  if (fits([[0, each]])) return;
  // A line for the name costs less than a second band.
  element.classList.add("wb-stacked");
  if (each === columns && shrunkToFit(element, body)) return;
  element.classList.toggle("wb-stacked", Boolean(longName));
  while (each > 1) {
    each = Math.max(1, Math.min(each - 1, Math.ceil((each * body.clientWidth) / body.scrollWidth)));
    const count = Math.ceil(columns / each);
    if (fits(count <= mostBands ? bands(columns, Math.ceil(columns / count)) : [[0, each]])) return;
  }
  element.classList.add("wb-wrapped");
}

const waiting = new Set();

function fitWaiting() {
  const elements = [...waiting];
  waiting.clear();
  for (const element of elements) {
    const room = element.closest(".wb-content, .wb-gains, section");
    if (!room) continue;
    sizes.observe(room);
    if (element.getClientRects().length && !element.closest(".wb-steady")) element.fit();
  }
}

/** Before the page is painted. */
export function fitSoon(element) {
  if (!waiting.size) queueMicrotask(fitWaiting);
  waiting.add(element);
}

// Fitting changes sizes, which an observer must leave to the next frame.
const widths = new WeakMap();
const sizes = new ResizeObserver((entries) => {
  for (const { target, contentRect } of entries) {
    if (widths.get(target) === contentRect.width) continue;
    widths.set(target, contentRect.width);
    const own = target.closest(".wb-fitted");
    requestAnimationFrame(() => (own ? [own] : target.querySelectorAll(".wb-fitted")).forEach(fitSoon));
  }
});

/** `element.fit` is called again whenever its room changes, or its type, which shows in the width of `probe`. */
export function keepFitted(element, probe) {
  element.classList.add("wb-fitted");
  sizes.observe(probe);
  fitSoon(element);
}

/** A group of matrices keeps its height during a drag, so that nothing moves under the hand. */
export function holdHeight(group, held) {
  if (held === group.classList.contains("wb-steady") || group.parentElement?.closest(".wb-steady")) return;
  group.style.height = held ? `${group.getBoundingClientRect().height}px` : "";
  // The group of a large plant may scroll.
  group.heldHeight = group.scrollHeight;
  group.style.removeProperty("--squeeze");
  group.classList.toggle("wb-steady", held);
  if (!held) group.querySelectorAll(".wb-fitted").forEach(fitSoon);
}

/** For numbers that have grown longer in a held group. If one would be cut off, the height is released. */
export function squeeze(group) {
  const tooTight = () => group.scrollHeight > group.heldHeight + 1 || [...group.querySelectorAll(".wb-bands")].some(overflows);
  let scale = Number(group.style.getPropertyValue("--squeeze") || 1);
  while (tooTight()) {
    scale -= 0.05;
    if (scale < MOST_SQUEEZE - 0.01) {
      holdHeight(group, false);
      return;
    }
    group.style.setProperty("--squeeze", scale);
  }
}
