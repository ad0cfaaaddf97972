// Playing a motion that the kernel has computed.

import { changes, h } from "./dom.js";

const SECONDS = 5;

/** A Play button and a slider. `seek` gets the share of the time that has passed. At 0, where
 * it rests, pictures show the whole motion. */
export function clock(seek) {
  const oninput = () => {
    stop();
    seek(slider.valueAsNumber);
  };
  const slider = h("input", { type: "range", min: 0, max: 1, step: 0.005, "aria-label": "time", oninput });
  const button = h("button", { type: "button", onclick: () => (frame ? stop() : play()) }, "Play");
  let frame = null;
  slider.value = 0;

  function stop() {
    cancelAnimationFrame(frame);
    [frame, button.textContent] = [null, "Play"];
  }

  function play() {
    const start = performance.now() - (slider.valueAsNumber % 1) * 1000 * SECONDS;
    const tick = () => {
      const share = Math.min(1, (performance.now() - start) / (1000 * SECONDS));
      const place = share === 1 ? 0 : Math.max(share, 0.005);
      slider.value = place;
      seek(place);
      if (share === 1 || !button.isConnected) stop();
      else frame = requestAnimationFrame(tick);
    };
    button.textContent = "Pause";
    tick();
  }

  return { element: h("div", { class: "wb-clock" }, button, slider), share: () => slider.valueAsNumber };
}

/** Bars that follow the signals, while the chart above is drawn up to the same moment. */
export function player() {
  const bars = h("div", { class: "wb-bars", "aria-hidden": "true" });
  const time = clock(seek);
  const element = h("div", { class: "wb-player" }, time.element, bars);
  const namesChanged = changes();
  let signals = [];

  function seek(share) {
    element.closest("[role=tabpanel]")?.style.setProperty("--played", share || 1);
    bars.querySelectorAll("i").forEach((bar, k) => {
      const values = signals[k][1];
      bar.style.scale = `1 ${Math.max(-1, Math.min(1, values[Math.round(share * (values.length - 1))]))}`;
    });
  }

  function update({ groups }) {
    signals = groups.flat();
    const bar = ([name]) => h("span", { title: name }, h("span", {}, h("i")), h("small", {}, name));
    if (namesChanged(groups.map((group) => group.map(([name]) => name)))) {
      bars.replaceChildren(...groups.map((group) => h("div", { style: `flex:${group.length}` }, group.map(bar))));
    }
    queueMicrotask(() => seek(time.share()));
  }

  return Object.assign(element, { update });
}
