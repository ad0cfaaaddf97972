// Around the pole map: the method, the poles as numbers, F and its checks.

import { showBlocks } from "./blocks.js";
import { changes, h, menu } from "./dom.js";
import { poleLists } from "./pole_lists.js";

/** Returns the function that fills `element` with a menu for each option. */
function optionMenus(element, link) {
  let options;
  const namesChanged = changes();

  function optionMenu({ name, label }, k) {
    const choose = (index) => {
      const [value, choice] = options[k].choices[index];
      link.send({ kind: "option", name, value, words: `“${label}: ${choice}”` });
    };
    return h("label", {}, label, menu({ "aria-label": label }, choose));
  }

  return (next) => {
    options = next;
    if (namesChanged(options.map(({ name }) => name))) element.replaceChildren(...options.map(optionMenu));
    element.querySelectorAll("select").forEach((select, k) => {
      select.show(options[k].choices.map(([, label]) => label), options[k].chosen);
    });
  };
}

export function controlsPanel(link, map) {
  let view;
  const method = menu({ "aria-label": "method" }, (k) => link.send({ kind: "method", name: view.methods[k].name }));
  const observer = menu({ "aria-label": "observer", title: "What the feedback reads" }, (k) =>
    link.send({ kind: "observer", choice: view.observer.choices[k] }),
  );
  const options = h("span", { class: "wb-options" });
  const poles = poleLists(link);
  const [dials, preference] = [h("div", { class: "wb-dials" }), h("span", { class: "wb-options" })];
  const gains = h("div", { class: "wb-gains wb-result" });
  const trial = h("div", { class: "wb-trial wb-result" });
  const [failed, held, verdict] = [h("ul"), h("ul"), h("summary")];
  const checks = h("div", { class: "wb-checks wb-result" }, failed, h("details", {}, verdict, held));
  const element = h(
    "section",
    { class: "wb-design", "aria-label": "design" },
    h("div", { class: "wb-row" }, h("span", { class: "wb-method" }, method, observer), options),
    map,
    poles.element,
    h("div", { class: "wb-tuning" }, dials, preference),
    gains,
    trial,
    checks,
  );
  const resultChanged = changes();
  const [showOptions, showPreference] = [optionMenus(options, link), optionMenus(preference, link)];

  function checkLine({ claim, ok, residual }) {
    return h("li", { class: ok ? "wb-holds" : "wb-fails", title: claim }, h("b", {}, ok ? "✓" : "✗"), h("span", {}, claim), h("small", {}, residual));
  }

  function show(next, refused) {
    view = next;
    const chosen = view.methods.findIndex(({ name }) => name === view.method);
    method.show(view.methods.map(({ title }) => title), chosen, view.methods.map(({ purpose }) => purpose));
    observer.hidden = !view.observer;
    if (view.observer) observer.show(view.observer.choices, view.observer.chosen);
    showOptions(view.options);
    showPreference(view.preference);
    poles.show(view.poles, refused);
    map.hidden = view.mapless;
    element.classList.toggle("wb-mapless", view.mapless);
    showBlocks(dials, view.dials, link, refused);
    showBlocks(gains, view.gains, link, refused);
    if (view.working) setTimeout(() => view.working && link.isQuiet() && link.send({ kind: "panel", action: "continue" }));
    showBlocks(trial, view.trial, link);
    if (resultChanged([view.checks, view.verdict])) {
      failed.replaceChildren(...view.checks.filter(({ ok }) => !ok).map(checkLine));
      held.replaceChildren(...view.checks.filter(({ ok }) => ok).map(checkLine));
      verdict.textContent = view.verdict;
      verdict.parentElement.hidden = !view.verdict;
    }
  }

  return { element, show, close: poles.close };
}
