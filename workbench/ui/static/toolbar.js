// The toolbar: choosing a plant, files, undo, and the ways to compare and to present.

import { changes, h, svg } from "./dom.js";
import { exportPicture } from "./picture.js";

// Jupyter's server drops a message of 10 MiB, and the connection with it.
const LARGEST_UPLOAD = 9e6;
const SAVED = ".study.json";
const PICTURES = [
  ["svg", "The plot as SVG"],
  ["png", "The plot as PNG"],
  ["map svg", "The pole map as SVG"],
  ["map png", "The pole map as PNG"],
];
const ARROW = "M6 2.5L2.5 6L6 9.5M3 6H10A3.7 3.7 0 0 1 10 13.4H6";

function offer(filename, content) {
  const href = URL.createObjectURL(new Blob([content]));
  h("a", { href, download: filename }).click();
  setTimeout(() => URL.revokeObjectURL(href), 10000);
}

const offerFile = (file) => file && offer(file.filename, Uint8Array.from(atob(file.base64), (c) => c.charCodeAt(0)));

function undoByKeys(root, link) {
  root.addEventListener("keydown", (event) => {
    const key = event.key.toLowerCase();
    if (key === "enter" || key === "escape") delete event.target.dataset.typing;
    if (!(event.ctrlKey || event.metaKey) || !"zy".includes(key)) return;
    if (event.target.dataset.typing || event.target.matches("textarea:not(.wb-list)")) return;
    event.preventDefault();
    link.send({ kind: key === "y" || event.shiftKey ? "redo" : "undo" });
  });
  // While text is being typed, Ctrl+Z belongs to the browser.
  root.addEventListener("input", ({ target }) => {
    if (target.matches("[type=text], .wb-list")) target.dataset.typing = 1;
  });
  for (const name of ["change", "focusout"]) {
    root.addEventListener(name, ({ target }) => delete target.dataset.typing);
  }
}

/** `copy` is the page's own copy of the study. `summary` takes what there is to say. */
export function toolbar(link, root, copy, summary, restore) {
  const button = (label, onclick, title) => h("button", { type: "button", onclick, title }, label);
  const sending = (label, kind, title) => button(label, () => link.send({ kind }), title);
  function arrow(label, kind, keys) {
    const element = sending(svg("svg", { viewBox: "0 0 16 16", class: `wb-arrow wb-${kind}` }, svg("path", { d: ARROW })), kind, `${label} (${keys})`);
    element.setAttribute("aria-label", label);
    return element;
  }
  const gallery = h("select", { "aria-label": "example", class: "wb-gallery", onchange: () => link.send({ kind: "example", name: gallery.value }) });
  const blank = button("New", startBlank, "Start a blank plant, to type in or to paste into");
  const picker = h("input", { type: "file", hidden: "", onchange: upload });
  const open = button("Open", () => picker.click(), "Open a study, a MAT-file, a MATLAB or Python script, a live script, a notebook, a table or a JSON file");
  const save = button("Save", saveStudy, "Download the study, to open it again later");
  const exports = h("select", { "aria-label": "export", class: "wb-export", onchange: exportAs });
  const [undo, redo] = [arrow("Undo", "undo", "Ctrl+Z"), arrow("Redo", "redo", "Ctrl+Shift+Z")];
  const pin = sending("Pin", "pin", "Keep this design, to compare others with it");
  const freeze = sending("Freeze", "freeze", "Keep this controller while you change the plant");
  const present = sending("Present", "present", "Large type, and answers that can be hidden");
  const cover = sending("", "cover");
  cover.classList.add("wb-covering");
  const groups = [[blank, open, save, exports, ...restore], [undo, redo], [pin, freeze], [cover, present]];
  const element = h("div", { class: "wb-bar" }, gallery, groups.map((group) => h("div", {}, group)), picker);
  // The view that was last shown, why the kernel does not answer, and a Save that waits for it.
  let [shown, trouble, saving] = [null, null, null];
  const galleryChanged = changes();
  undoByKeys(root, link);

  async function startBlank() {
    await link.send({ kind: "new" });
    if (document.activeElement === blank) root.querySelector(".wb-grid-A td input")?.focus({ preventScroll: true });
  }

  async function upload() {
    const [file] = picker.files;
    if (!file) return;
    if (file.size > LARGEST_UPLOAD) {
      summary.complain(`${file.name} is too large to upload. Save the plant alone, or read the file from a script.`);
    } else {
      link.send({ kind: "open", filename: file.name }, [await file.arrayBuffer()]);
    }
    picker.value = "";
  }

  async function exportAs() {
    const choice = exports.value;
    exports.value = "";
    if (choice.startsWith(".")) return offerFile(await link.send({ kind: "download", suffix: choice }));
    const which = choice.startsWith("map") ? "map" : "plot";
    const file = await exportPicture(root, link, which, choice.slice(-3));
    if (file) offer(file.filename, file.content);
    else summary.complain(which === "map" ? "No pole map is showing." : "Choose a tab with a plot first.");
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
    if (problem) return summary.addToNotice(problem);
    const stem = name.replace(/[^\p{L}\p{N}_]+/gu, "-").replace(/^-|-$/g, "");
    offer((stem.slice(0, 80) || "plant") + SAVED, copy.text());
    summary.addToNotice(copy.pending().leftOut ? "Saved the plant on the screen, without the last Undo, Redo or opening." : "Saved, with your edits.");
    link.send({ kind: "saved" });
  }

  function showGallery({ title, gallery: entries }) {
    if (galleryChanged(title)) {
      const options = (wanted) => entries.filter(([group]) => group === wanted).map(([, value, label]) => h("option", { value }, label));
      const labels = [...new Set(entries.map(([group]) => group))];
      gallery.replaceChildren(h("option", { value: "", hidden: "" }, title), ...labels.map((label) => h("optgroup", { label }, options(label))));
      gallery.title = title;
    }
    if (!link.isBusy()) gallery.value = entries.find(([, , label]) => label === title)?.[1] ?? "";
  }

  function show(view) {
    shown = view;
    if (!exports.length) {
      const options = (choices) => choices.map(([value, label]) => h("option", { value }, label));
      exports.append(
        h("option", { value: "", hidden: "" }, "Export"),
        h("optgroup", { label: "The study" }, options(view.exports)),
        h("optgroup", { label: "A picture" }, options(PICTURES)),
      );
    }
    showGallery(view);
    undo.setAttribute("aria-disabled", !view.undo);
    redo.setAttribute("aria-disabled", !view.redo);
    pin.textContent = view.pinned ? "Unpin" : "Pin";
    freeze.textContent = view.frozen ? "Unfreeze" : "Freeze";
    present.setAttribute("aria-pressed", view.present);
    cover.textContent = view.covered.length ? "Reveal all" : "Hide answers";
    cover.hidden = !view.quiz;
    gallery.hidden = pin.hidden = !view.whole;
    blank.hidden = open.hidden = !view.whole || view.present;
    exports.hidden = view.present;
    save.hidden = view.present && !trouble;
    for (const option of exports.options) option.disabled = Boolean(trouble) && option.value.startsWith(".");
    freeze.hidden = !view.whole && !view.frozen && !(view.sections.includes("design") && view.sections.includes("parameters"));
  }

  function showTrouble(next) {
    trouble = next;
    show(shown);
    if (trouble && saving) saveOwnCopy();
  }

  return { element, show, showTrouble };
}
