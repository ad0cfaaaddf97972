"""The screen over a distant connection: a drag with 150 ms more, and a first load at 10 Mbit/s."""

import tempfile
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import numpy as np
from playwright.sync_api import Browser, sync_playwright

from tests.browser.driving import PATIENCE, QUIET, VIEWPORT, Screen, chromium_path, serving
from tests.browser.proxy import Proxy

ROUND_TRIP, BITS_PER_SECOND = 0.15, 10e6
TURNS, PIXELS, SECONDS = 6, 150, 2.0
# The hand moves evenly, with an event for each frame. Each frame that shows a new pole is noted
# when it has been painted. The kernel's pole and the curves come in the same message.
STROKE = """async (handle, { x, y, pixels, seconds }) => {
    const pole = () => Number(handle.getAttribute("aria-valuenow"));
    const frame = () => new Promise(requestAnimationFrame);
    const [painted, first, start] = [[], pole(), performance.now()];
    let [shown, share, stopped] = [first, 0, null];
    while (share < 1 || handle.closest(".wb").ariaBusy === "true") {
        await frame();
        if (pole() !== shown) {
            const [value, { port1, port2 }] = [(shown = pole()), new MessageChannel()];
            port1.onmessage = () => painted.push([performance.now() - start, value]);
            port2.postMessage(0);
        }
        if (share === 1) continue;
        share = Math.min(1, (performance.now() - start) / 1000 / seconds);
        const place = { clientX: x + share * pixels, clientY: y };
        handle.dispatchEvent(new PointerEvent("pointermove", place));
        if (share < 1) continue;
        stopped = performance.now() - start;
        handle.dispatchEvent(new PointerEvent("lostpointercapture"));
    }
    await frame();
    return { painted, first, stopped };
}"""
# When the editor is there, when its first edit has been answered, and when plotly has arrived.
FIRST_EDIT = """() => {
    window.times = {};
    const timer = setInterval(() => {
        const cell = document.querySelector('[aria-label="A row 4 column 5"]');
        if (!cell || !document.querySelector(".wb-handle")) return;
        if (!times.drawn) {
            times.drawn = performance.now();
            cell.value = "0";
            cell.dispatchEvent(new Event("change", { bubbles: true }));
        }
        const facts = document.querySelector(".wb-status").textContent;
        if (facts.includes("dim R* = 1")) times.answered ??= performance.now();
        if (window.workbenchPlotly?.arrived) times.arrived ??= performance.now();
        if (times.answered && times.arrived) clearInterval(timer);
    }, 5);
}"""


class Stroke(NamedTuple):
    """Updates a second; and in ms, the picture's lag and the time to its last update on release."""

    rate: float
    lag: float
    release: float


def stroke(screen: Screen, pixels: int) -> Stroke:
    x, y = screen.centre("visible pole 1")
    screen.page.mouse.move(x, y)
    screen.page.mouse.down()
    arguments = {"x": x, "y": y, "pixels": pixels, "seconds": SECONDS}
    found = screen.named("visible pole 1").evaluate(STROKE, arguments)
    screen.page.mouse.up()
    screen.page.wait_for_timeout(700)
    times, poles = np.transpose(found["painted"])
    hand = 1000 * SECONDS * (poles - found["first"]) / (poles[-1] - found["first"])
    rate = 1000 * (len(times) - 1) / (times[-1] - times[0])
    return Stroke(rate, np.median(times - hand), times[-1] - found["stopped"])


def drags(browser: Browser, address: str) -> list[Stroke]:
    """The medians without the proxy and with it, in turns."""
    with (
        closing(Proxy(address, ROUND_TRIP)) as proxy,
        browser.new_page(viewport=VIEWPORT) as near,
        browser.new_page(viewport=VIEWPORT) as far,
    ):
        screens = Screen(near).open_app(address), Screen(far).open_app(proxy.address)
        strokes = [
            [stroke(screen, PIXELS if turn % 2 else -PIXELS) for screen in screens]
            for turn in range(TURNS)
        ]
    return [Stroke(*x) for x in np.median(strokes, axis=0)]


def first_load(browser: Browser, address: str) -> tuple[float, float]:
    """The ms from the editor's first sight to the answer to an edit, and to plotly's arrival."""
    with (
        closing(Proxy(address, 0.05, BITS_PER_SECOND)) as proxy,
        browser.new_page(viewport=VIEWPORT) as page,
    ):
        page.add_init_script(f"({FIRST_EDIT})()")
        page.goto(proxy.address, timeout=PATIENCE)
        page.wait_for_function("times.answered && times.arrived", timeout=PATIENCE)
        times = page.evaluate("times")
    return times["answered"] - times["drawn"], times["arrived"] - times["drawn"]


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        serving("app", Path(folder)) as address,
        sync_playwright() as playwright,
    ):
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=QUIET)
        near, far = drags(browser, address)
        answered, arrived = np.median([first_load(browser, address) for _ in range(3)], axis=0)
    print("| A drag | On one computer | With 150 ms more |\n| --- | ---: | ---: |")
    print(f"| Updates a second | {near.rate:.0f} | {far.rate:.0f}, or {far.rate / near.rate:.0%} |")
    print(f"| The picture's lag behind the hand | {near.lag:.0f} ms | {far.lag:.0f} ms |")
    print(f"| From release to the last picture | {near.release:.0f} ms | {far.release:.0f} ms |")
    print("\n| At 10 Mbit/s, from the first sight of the editor | |\n| --- | ---: |")
    print(f"| An edit made at once is answered after | {answered:.0f} ms |")
    print(f"| plotly has arrived after | {arrived:.0f} ms |")


if __name__ == "__main__":
    main()
