// Keeps the latest work in the browser, and offers it back to a workbench that starts afresh.

import { h } from "./dom.js";

export function autosave(link) {
  const key = `workbench study at ${location.pathname}`;
  // Storage may be switched off or full. The workbench then goes on without it.
  const attempt = (action) => {
    try {
      return action();
    } catch {
      return null;
    }
  };
  const earlier = attempt(() => localStorage.getItem(key));
  const restore = () => {
    element.hidden = true;
    link.send({ kind: "open", filename: "that you were working on" }, [new TextEncoder().encode(earlier).buffer]);
  };
  const element = h("button", { type: "button", class: "wb-restore", title: "Bring back your last work on this page", onclick: restore }, "Restore");
  element.hidden = !earlier;

  function show({ json }) {
    if (json === earlier) element.hidden = true;
    if (json) attempt(() => localStorage.setItem(key, json));
  }

  return { element, show };
}
