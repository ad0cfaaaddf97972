// The bar at the top and the sentence at the bottom.

import { changes, h } from "./dom.js";
import { badgeOf, notice } from "./notice.js";
import { pictureFile } from "./picture.js";

// Jupyter's server drops a message of 10 MiB, and the connection with it.
const LARGEST_UPLOAD = 9e6;

const SAVED = ".study.json";

function offer(filename, content) {
  const href = URL.createObjectURL(new Blob([content]));
  h("a", { href, download: filename }).click();
  setTimeout(() => URL.revokeObjectURL(href), 10000);
}

const offerFile = (file) => file && offer(file.filename, Uint8Array.from(atob(file.base64), (c) => c.charCodeAt(0)));

/** `copy` is the page's own copy of the study. */
export function summaryPanel(link, root, copy) {
  const button = (label, onclick, title) => h("button", { type: "button", onclick, title }, label);
  const gallery = h("select", {
    "aria-label": "example",
    onchange: () => link.send({ kind: "example", name: gallery.value }),
  });
  const picker = h("input", { type: "file", hidden: "", onchange: upload });
  const undo = button("Undo", () => link.send({ kind: "undo" }), "Ctrl+Z");
  const redo = button("Redo", () => link.send({ kind: "redo" }), "Ctrl+Shift+Z");
  const pin = button("Pin", () => link.send({ kind: "pin" }), "Keep this design, to compare others with it");
  const status = h("div", { role: "status", class: "wb-status" });
  const line = h("div", { class: "wb-line", "aria-live": "polite" });
  const otherPaste = button("", () => link.send({ kind: "other_paste" }));
  const offers = h("div", { class: "wb-offers" }, otherPaste);
  const open = button("Open", () => picker.click(), "Open a study, a MAT-file, a MATLAB or Python script, a live script, a notebook, a table or a JSON file");
  const save = button("Save", saveStudy, "Download the study, to open it again later");
  const exports = h("select", { "aria-label": "export", class: "wb-export", onchange: exportAs });
  const freeze = button("Freeze", () => link.send({ kind: "freeze" }), "Keep this controller while you change the plant");
  const present = button("Present", () => link.send({ kind: "present" }), "Large type, and answers that can be hidden");
  const cover = button("", () => link.send({ kind: "cover" }));
  const bar = h("div", { class: "wb-bar" }, gallery, open, save, exports, undo, redo, pin, freeze, present, cover, picker, status);
  const progress = h("div", { class: "wb-work" }, h("progress", { "aria-label": "working" }), h("span"));
  const covers = {};
  const alarm = notice(root);
  // The views that were last shown, why the kernel does not answer, and a Save that waits for it.
  let [barView, summaryView, trouble, saving] = [null, null, null, null];
  const [galleryChanged, statusChanged, lineChanged] = [changes(), changes(), changes()];

  async function upload() {
    const [file] = picker.files;
    if (!file) return;
    if (file.size > LARGEST_UPLOAD) {
      say(`${file.name} is too large to upload. Open it with wb.load_plant in a notebook.`, "error");
    } else {
      link.send({ kind: "open", filename: file.name }, [await file.arrayBuffer()]);
    }
    picker.value = "";
  }

  function exportAs() {
    const [suffix, chart] = [exports.value, root.querySelector(".wb-chart:not([hidden])")];
    const picture = root.querySelector(".wb-picture");
    exports.value = "";
    if (suffix.startsWith(".")) link.send({ kind: "download", suffix }).then(offerFile);
    else if (chart) globalThis.workbenchPlotly.loaded?.downloadImage(chart, { format: suffix, filename: "plot" });
    else if (picture && getComputedStyle(picture).visibility === "visible") pictureFile(picture, suffix).then((file) => offer(`plot.${suffix}`, file));
    else say("Choose a tab with a plot first.", "error");
  }

  /** The kernel writes the file, unless it turns out that it does not answer. */
  async function saveStudy() {
    if (trouble) return saveOwnCopy();
    const request = link.send({ kind: "download", suffix: SAVED });
    saving = request;
    const file = await request;
    if (saving !== request) return;
    saving = null;
    offerFile(file);
  }

  function saveOwnCopy() {
    saving = null;
    const { name, problem } = copy.view();
    if (problem) return alarm.add(problem);
    const stem = name.replace(/[^\p{L}\p{N}_]+/gu, "-").replace(/^-|-$/g, "");
    offer((stem.slice(0, 80) || "plant") + SAVED, copy.text());
    alarm.add(copy.pending().leftOut ? "Saved the plant on the screen, without the last Undo, Redo or opening." : "Saved, with your edits.");
    link.send({ kind: "saved" });
  }

  /** The button goes once it has done its work, so the focus moves on to one that stays. */
  function revealer(answer, label) {
    const reveal = () => {
      cover.focus({ preventScroll: true });
      link.send({ kind: "cover", answer });
    };
    return button(label, reveal, `Reveal ${answer}`);
  }

  function covering(answer, section) {
    covers[answer] = h("div", { class: "wb-cover" }, revealer(answer, `Reveal the ${answer}`));
    section.append(covers[answer]);
    return section;
  }

  function say(sentence, tone, warning) {
    if (!lineChanged([sentence, tone, warning])) return;
    line.replaceChildren(h("span", { class: `wb-${tone}` }, sentence));
    if (warning) line.append(" ", h("span", { class: "wb-warning" }, warning));
  }

  root.addEventListener("keydown", (event) => {
    const key = event.key.toLowerCase();
    if (key === "enter" || key === "escape") delete event.target.dataset.typing;
    if (!(event.ctrlKey || event.metaKey) || !"zy".includes(key)) return;
    if (event.target.dataset.typing || event.target.matches("textarea")) return;
    event.preventDefault();
    link.send({ kind: key === "y" || event.shiftKey ? "redo" : "undo" });
  });
  // While text is being typed, Ctrl+Z belongs to the browser.
  root.addEventListener("input", ({ target }) => {
    if (target.type === "text") target.dataset.typing = 1;
  });
  for (const name of ["change", "focusout"]) {
    root.addEventListener(name, ({ target }) => delete target.dataset.typing);
  }

  function showBar(view) {
    barView = view;
    if (!exports.length) {
      const choices = [...view.exports, ["svg", "The plot as SVG"], ["png", "The plot as PNG"]];
      exports.append(h("option", { value: "", hidden: "" }, "Export"), ...choices.map(([value, label]) => h("option", { value }, label)));
    }
    if (galleryChanged(view.title)) {
      const groups = [...new Set(view.gallery.map(([group]) => group))];
      const options = (wanted) =>
        view.gallery
          .filter(([group]) => group === wanted)
          .map(([, value, title]) => h("option", { value }, title));
      gallery.replaceChildren(
        h("option", { value: "", hidden: "" }, view.title),
        ...groups.map((label) => h("optgroup", { label }, options(label))),
      );
    }
    if (!link.isBusy()) {
      gallery.value = view.gallery.find(([, , title]) => title === view.title)?.[1] ?? "";
    }
    undo.setAttribute("aria-disabled", !view.undo);
    redo.setAttribute("aria-disabled", !view.redo);
    pin.textContent = view.pinned ? "Unpin" : "Pin";
    freeze.textContent = view.frozen ? "Unfreeze" : "Freeze";
    present.setAttribute("aria-pressed", view.present);
    cover.textContent = view.covered.length ? "Reveal all" : "Hide answers";
    cover.hidden = !view.quiz;
    gallery.hidden = pin.hidden = !view.whole;
    open.hidden = exports.hidden = !view.whole || view.present;
    save.hidden = view.present && !trouble;
    for (const option of exports.options) option.disabled = Boolean(trouble) && option.value.startsWith(".");
    freeze.hidden = !view.whole && !view.frozen && !(view.sections.includes("design") && view.sections.includes("parameters"));
    for (const [answer, element] of Object.entries(covers)) element.hidden = !view.covered.includes(answer);
    root.classList.toggle("wb-present", view.present);
    root.classList.toggle("wb-stale", view.stale);
  }

  /** Panels that are still being computed are dimmed, and the bottom line says what is going on. */
  function showWork(work) {
    root.dataset.due = work?.due.join(" ") ?? "";
    progress.hidden = !work;
    if (work) progress.lastChild.textContent = `Working${work.seconds ? ` for ${work.seconds} s` : ""}: ${work.activity}. You can go on editing.`;
  }

  function showTrouble(next) {
    trouble = next;
    alarm.show(trouble);
    showBar(barView);
    show(summaryView);
    if (trouble && saving) saveOwnCopy();
  }

  function show(view) {
    summaryView = view;
    const verdict = badgeOf(trouble) ?? (barView.stale ? "stale" : view.confidence);
    if (statusChanged([view.facts, verdict])) {
      status.replaceChildren(
        ...view.facts.flatMap(([fact, answer]) => [answer ? revealer(answer, fact) : h("span", {}, fact), " "]),
        h("span", { class: `wb-badge wb-is-${verdict}`, title: trouble ? "These results may be out of date." : view.meaning }, verdict),
      );
    }
    say(view.sentence, view.tone, view.warning);
    otherPaste.hidden = !view.other_paste;
    otherPaste.textContent = view.other_paste;
  }

  return { bar, line: h("div", { class: "wb-foot" }, line, offers, progress, alarm.element), offers, covering, show, showBar, showWork, showTrouble };
}
