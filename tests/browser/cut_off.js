// What is cut off on the screen, by where the browser has really put the text.
(root) => {
  const found = new Set();
  const shown = (x) => x.checkVisibility({ visibilityProperty: true }) && x.getClientRects().length;
  const name = (x) => x.ariaLabel ?? x.closest("[aria-label]")?.ariaLabel ?? x.className;
  function inside(box, element) {
    for (let x = element; x !== root.parentElement; x = x.parentElement) {
      if (!x.matches("section, .wb") && getComputedStyle(x).overflowX === "visible") continue;
      const frame = x.getBoundingClientRect();
      if (box.left < frame.left - 1.5 || box.right > frame.right + 1.5) return false;
      // A tab's text is as long as it needs to be, and scrolls down.
      if (x.matches(".wb-content")) return true;
      if (box.top < frame.top - 1.5 || box.bottom > frame.bottom + 1.5) return false;
    }
    return true;
  }
  const boxes = ".wb-grid td input, .wb-list";
  const texts = ".wb-matrix td, .wb-numbers > span, [role=tab], .wb-bar button, .wb-status > *";
  for (const x of root.querySelectorAll(`${boxes}, ${texts}, .wb-margins summary, .wb-map-frame`)) {
    if (!shown(x)) continue;
    const rounded = x.parentElement.dataset.short;
    const spills = x.scrollWidth > x.clientWidth + 1 || x.scrollHeight > x.clientHeight + 2;
    if (x.matches(boxes) && !rounded && spills) found.add(`${name(x)} is too small for its text`);
    if (!inside(x.getBoundingClientRect(), x.parentElement)) found.add(`${name(x)} is cut off`);
  }
  for (const row of [".wb-bar > div > button", ".wb-status > *", "[role=tab]"]) {
    const places = [...root.querySelectorAll(row)].filter(shown).map((x) => x.getBoundingClientRect());
    if (places.some((x, k) => k && x.left < places[k - 1].right - 1)) found.add(`${row}: not one row`);
  }
  const grids = [...root.querySelectorAll(".wb-grid")].filter(shown).map((x) => x.getBoundingClientRect());
  const meet = (a, b) => a.left < b.right - 1 && b.left < a.right - 1 && a.top < b.bottom - 1 && b.top < a.bottom - 1;
  if (grids.some((a, k) => grids.slice(0, k).some((b) => meet(a, b)))) found.add("matrices overlap");
  const line = root.querySelector(".wb-line");
  if (line.scrollHeight > line.clientHeight + 2) found.add("the message is cut off");
  return [...found];
};
