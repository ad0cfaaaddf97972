// Says that the kernel does not answer, and what to do about it.

import { h } from "./dom.js";

const WAITING = "Your edits wait, and will be applied.";
const RETRYING = "Trying again: your edits wait, and will be applied when it is back.";
const RELOAD = "reload the page and press Restore.";
const RESTART = "start the server if it has stopped, then";
const RERUN = "run the cell again and press Restore.";
// The badge, what happened, and what to do in the app and in a notebook.
const TROUBLES = {
  busy: ["waiting", "The kernel is busy.", WAITING, `It may be running a cell. ${WAITING} To stop the cell, interrupt the kernel.`],
  loading: ["waiting", "The connection is slow, and the plotting library is still on its way.", WAITING, WAITING],
  unknown: ["waiting", "The kernel does not answer: it is busy, or the connection is lost.", RETRYING, `${RETRYING} If it has stopped, press Save, or ${RERUN}`],
  silent: ["offline", "The connection to the kernel is lost.", `${RETRYING} If this lasts, press Save, or ${RELOAD}`, `${RETRYING} If this lasts, press Save.`],
  unreachable: [
    "offline",
    "The connection to the server is lost.",
    `${RETRYING} If the server has stopped, press Save, then start it again, ${RELOAD}`,
    `${RETRYING} If the server has stopped, press Save, then start it again, ${RERUN}`,
  ],
  refused: ["offline", "The connection is lost: the server no longer lets this page in.", "Press Save, and then open the address that the server printed, or log in again."],
  ended: [
    "offline",
    "The connection is lost: the kernel has stopped or restarted.",
    `A server may end one that is left idle. Press Save to download your work. To go on, ${RESTART} ${RELOAD}`,
    `Press Save to download your work. To go on, ${RESTART} ${RERUN}`,
  ],
  saved: ["offline", "This is a saved copy, with no kernel.", "Run the cell to make it live."],
};

/** What stands in place of "exact". With "waiting", an answer is still expected. */
export const badgeOf = (trouble) => TROUBLES[trouble]?.[0];

export function notice(root) {
  const element = h("div", { class: "wb-notice", role: "alert", hidden: "" });

  function show(trouble) {
    element.hidden = !trouble;
    root.classList.toggle("wb-lost", Boolean(trouble));
    root.classList.toggle("wb-ended", trouble === "ended" || trouble === "saved");
    root.classList.toggle("wb-revived", trouble === "saved");
    if (!trouble) return element.replaceChildren();
    const [badge, happened, inApp, inNotebook = inApp] = TROUBLES[trouble];
    element.dataset.badge = badge;
    element.replaceChildren(h("b", {}, happened), " ", document.body.dataset.voila ? inApp : inNotebook);
  }

  /** What came of something that the user tried meanwhile. */
  function add(sentence) {
    element.querySelector("em")?.remove();
    element.append(h("em", {}, ` ${sentence}`));
    element.scrollTop = element.scrollHeight;
  }

  return { element, show, add };
}
