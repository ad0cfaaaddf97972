// Shares the keyboard with the notebook around the screen.

const MARK = "data-lm-suppress-shortcuts";

/** Saving always works, and Shift+Enter runs on from any control that takes no text. */
function isNotebooks({ key, ctrlKey, metaKey, shiftKey, target }) {
  if (key === "Enter" && shiftKey) return !target.matches("input[type=text], textarea");
  return key === "s" && (ctrlKey || metaKey);
}

/** Returns what undoes it. */
export function claimKeys(root) {
  let marked;
  // JupyterLab binds the arrows and plain letters to whatever has the focus, to move and even
  // delete cells. It looks no further than that element, so the mark has to be on it.
  function mark(event) {
    marked?.removeAttribute(MARK);
    marked = root.contains(event.target) && !isNotebooks(event) ? event.target : null;
    marked?.setAttribute(MARK, "true");
  }
  window.addEventListener("keydown", mark, true);
  // Inside a cell it would also swallow a new line, and the undoing of typed text.
  root.addEventListener("beforeinput", (event) => event.stopPropagation(), true);
  // The browser would show the control alone, and leave the plot that it moves out of sight.
  root.addEventListener("keyup", ({ key, target }) => {
    if (key === "Tab") for (const element of [root, target]) element.scrollIntoView({ block: "nearest" });
  });
  return () => window.removeEventListener("keydown", mark, true);
}

/** If `redraw` takes away the control that has the focus, its panel keeps it. */
export function keepingFocus(root, redraw) {
  const panel = root.contains(document.activeElement) && document.activeElement.closest("section, .wb");
  redraw();
  if (panel && document.activeElement === document.body) Object.assign(panel, { tabIndex: -1 }).focus({ preventScroll: true });
}
