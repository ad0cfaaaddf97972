// A frame around a box that scrolls, which marks each side where there is more.

import { h } from "./dom.js";

/** `content` is what may grow while the box stays. `onChange` hears whether anything is out of sight. */
export function scrolling(box, content = null, onChange = null) {
  const frame = h("div", { class: "wb-scrolling" }, box);
  frame.check = () => {
    const sides = {
      left: box.scrollLeft,
      up: box.scrollTop,
      right: box.scrollWidth - box.clientWidth - box.scrollLeft,
      down: box.scrollHeight - box.clientHeight - box.scrollTop,
    };
    const more = Object.keys(sides).filter((side) => sides[side] > 1.5).join(" ");
    if (more === frame.dataset.more) return;
    frame.dataset.more = more;
    onChange?.(Boolean(more));
  };
  box.addEventListener("scroll", frame.check, { passive: true });
  const observer = new ResizeObserver(() => requestAnimationFrame(frame.check));
  for (const element of [box, content]) if (element) observer.observe(element);
  return frame;
}
