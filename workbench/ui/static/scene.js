// Lines, planes and trajectories in three dimensions, turned by the pointer or the arrow keys.

import { h, svg } from "./dom.js";
import { typeSize } from "./measure.js";
import { clock } from "./player.js";

// Subspaces often coincide, so each has its own radius, and its own side for its name.
const LOOKS = {
  "ker C": { kind: "kernel", radius: 1.2, side: [-1, -0.8] },
  "im B": { kind: "image", radius: 0.85, side: [1, -0.8] },
  "V*": { kind: "vstar", radius: 1.02, side: [-1, 0.8] },
  "R*": { kind: "rstar", radius: 0.7, side: [1, 0.8] },
};
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const REACH = 1.45;

export function scene(showBlocks) {
  const canvas = svg("svg", { class: "wb-picture", tabindex: 0, role: "img", "aria-label": "subspaces in space: drag, or use the arrow keys, to turn them" });
  const [legend, aside, time] = [h("div", { class: "wb-legend" }), h("div", { class: "wb-scene-aside" }), clock(draw)];
  const frame = h("div", { class: "wb-scene-frame" }, canvas);
  const element = h("div", { class: "wb-scene" }, h("div", {}, frame, aside), legend, time.element);
  let [view, turn, tilt] = [null, 0.4, 0.35];

  function rotate(dx, dy) {
    [turn, tilt] = [turn + dx, Math.max(-Math.PI / 2, Math.min(Math.PI / 2, tilt + dy))];
    draw();
  }

  canvas.addEventListener("pointerdown", ({ pointerId }) => canvas.setPointerCapture(pointerId));
  canvas.addEventListener("pointermove", ({ pointerId, movementX, movementY }) => {
    if (canvas.hasPointerCapture(pointerId)) rotate(movementX / 120, movementY / 120);
  });
  canvas.addEventListener("keydown", (event) => {
    if (!ARROWS[event.key]) return;
    event.preventDefault();
    rotate(...ARROWS[event.key].map((step) => step * 0.1));
  });

  function draw() {
    const { clientWidth: width, clientHeight: height } = frame;
    if (!view || !width) return;
    const em = typeSize(frame);
    const unit = Math.min(width, height) / (2 * REACH);
    const at = ([x, y, z], size = 1) => {
      const [across, depth] = [y * Math.cos(turn) + x * Math.sin(turn), x * Math.cos(turn) - y * Math.sin(turn)];
      const flat = view.axes.length < 3 ? [x, y] : [across, z * Math.cos(tilt) - depth * Math.sin(tilt)];
      return [width / 2 + size * unit * flat[0], height / 2 - size * unit * flat[1]];
    };
    const line = (points, kind) => svg("polyline", { points: points.join(" "), class: kind });
    const dot = ([cx, cy], r, kind) => svg("circle", { cx, cy, r, class: kind });
    const within = (place, half, room) => Math.max(half, Math.min(room - half, place));
    const label = ([x, y], words, kind) => svg("text", { x: within(x, 0.3 * em * words.length, width), y: within(y, 0.6 * em, height), class: kind }, words);
    const axes = view.axes.flatMap((name, k) => {
      const tip = [0, 1, 2].map((j) => Number(j === k));
      return [line([at(tip, -1.25), at(tip, 1.25)], "wb-axis"), label(at(tip, 1.36), name)];
    });
    const spaces = view.spaces.flatMap(({ name, vectors: [first, second, third] }) => {
      const { kind, radius, side } = LOOKS[name];
      if (!first || third) return [];
      const around = (t) => first.map((value, j) => value * Math.cos(t) + second[j] * Math.sin(t));
      const rim = second ? Array.from({ length: 61 }, (_, k) => around((k * Math.PI) / 30)) : [first, first.map((value) => -value)];
      const points = rim.map((point) => at(point, second ? radius : 0.2 + radius));
      const reach = ([x, y]) => x * side[0] + y * side[1];
      const [x, y] = points.reduce((best, point) => (reach(point) > reach(best) ? point : best));
      // A line often lies on an axis, whose name is at its tip.
      const share = second ? 1 : 0.7;
      const beside = [width / 2 + share * (x - width / 2) + 1.5 * em * side[0], height / 2 + share * (y - height / 2) + 0.8 * em * side[1]];
      const look = `wb-space wb-space-${kind}`;
      return [line(points, `${look} ${second ? "wb-disc" : "wb-ray"}`), label(beside, name, look)];
    });
    const last = Math.round((time.share() || 1) * (Math.max(...view.paths.map(({ points }) => points.length), 1) - 1));
    const paths = view.paths.flatMap(({ points, feet }, k) => {
      const [shown, kind] = [points.slice(0, last + 1).map((point) => at(point)), k ? "wb-free" : "wb-held"];
      const every = Math.ceil(points.length / 24);
      const drops = shown.filter((_, i) => i % every === 0).map((point, i) => line([point, at(feet[i * every])], "wb-drop"));
      return [...drops, line(shown, kind), dot(shown[0], 3, kind), dot(shown.at(-1), 5, kind)];
    });
    canvas.replaceChildren(...axes, ...spaces, ...paths);
  }

  function update(next) {
    view = next;
    const key = (kind, words) => h("span", {}, h("i", { class: kind }), words);
    legend.replaceChildren(
      ...view.spaces.map(({ name, shape }) => key(`wb-space wb-space-${LOOKS[name].kind}`, `${name}: ${shape}`)),
      ...view.paths.map(({ name }, k) => key(k ? "wb-free" : "wb-held", name)),
    );
    time.element.hidden = !view.paths.length;
    showBlocks(aside, view.aside);
    draw();
  }

  new ResizeObserver(draw).observe(frame);
  return Object.assign(element, { update });
}
