"""The screen in Chromium: how closely it follows the hand, and how soon it is there."""

import json
import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from statistics import median
from typing import NamedTuple

import nbformat
import numpy as np
from playwright.sync_api import Browser, Page, sync_playwright

from tests.browser.driving import PATIENCE, QUIET, VIEWPORT, Screen, chromium_path, serving
from workbench.servers import PACKAGE

from .speed import matrices
from .timing import Row

PUBLISHED = Path(__file__).parents[2] / "shared/plants/structure.json"
TURNS, MOVES, REST_MS = 8, 10, 700
EMPTY_WIDGET = """
import anywidget

class Empty(anywidget.AnyWidget):
    _esm = '''export default { render({ model, el }) {
        el.innerHTML = `<svg class="echo" width="9" height="9"><path stroke="black"/></svg>`;
        let answered;
        model.on("msg:custom", () => answered());
        window.roundTrip = () => new Promise((resolve) => {
            const start = performance.now();
            answered = () => resolve(performance.now() - start);
            model.send({});
        });
        addEventListener("pointermove", async ({ x }) => {
            await roundTrip();
            el.querySelector("path").setAttribute("d", `M0,0L9,${x % 9}`);
        });
    } }'''

empty = Empty()
empty.on_msg(lambda *message: empty.send({}))
empty
"""
# From the pointer event's own time until a curve moves, its frame begins, and that frame ends.
WATCH = """(picture) => {
    let start;
    const once = { capture: true, once: true };
    addEventListener("pointermove", (event) => (start = event.timeStamp), once);
    window.repainted = new Promise((resolve) => {
        const times = [];
        const mark = () => times.push(performance.now() - start);
        const observer = new MutationObserver(() => {
            if (!start) return;
            mark();
            observer.disconnect();
            const { port1, port2 } = new MessageChannel();
            port1.onmessage = () => (mark(), resolve(times));
            requestAnimationFrame(() => (mark(), port2.postMessage(0)));
        });
        const curves = document.querySelector(picture);
        observer.observe(curves, { subtree: true, attributeFilter: ["d"] });
    });
}"""
STAGES = "the curve is changed", "its frame begins", "its frame is painted"


class Drag(NamedTuple):
    """Median seconds: to each of `STAGES`, ours and an empty widget's, and of a bare round trip."""

    ours: np.ndarray
    empty: np.ndarray
    trip: float


@contextmanager
def voila(source: str, ours: bool) -> Iterator[str]:
    """Serves this cell, with the workbench's settings or with voila's own."""
    with tempfile.TemporaryDirectory() as folder, socket.create_server(("127.0.0.1", 0)) as probe:
        port, path = probe.getsockname()[1], Path(folder, "page.ipynb")
        probe.close()
        notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)])
        notebook.metadata.kernelspec = {"name": "python3", "display_name": "", "language": "python"}
        nbformat.write(notebook, path)
        settings = {"JUPYTER_PATH": str(PACKAGE / "ui/page"), "JUPYTER_CONFIG_DIR": folder}
        settings |= {"JUPYTER_CONFIG_PATH": str(PACKAGE / "ui/config")} if ours else {}
        options = ["--no-browser", "--Voila.ip=127.0.0.1", f"--port={port}", "--template=workbench"]
        server = subprocess.Popen(
            [sys.executable, "-m", "voila", path, *options],
            env={**os.environ, **settings},
            stderr=subprocess.DEVNULL,
        )
        try:
            for _ in range(1200):
                with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                    break
                time.sleep(0.05)
            yield f"http://127.0.0.1:{port}/"
        finally:
            server.terminate()
            server.wait()


def moves(page: Page, picture: str, x: float, y: float, step: int) -> Iterator[list[float]]:
    for k in range(1, MOVES + 1):
        page.evaluate(WATCH, picture)
        page.mouse.move(x + step * k, y)
        yield page.evaluate("repainted")


def drag(browser: Browser, data: list[list[list[float]]], ours: bool) -> Drag:
    """The empty widget has a page to itself, or its frames would pay for the workbench's cells."""
    bench = f"import workbench as wb\nwb.Workbench(wb.Plant(*{data})).add_class('wb-fills-window')"
    with (
        voila(bench, ours) as address,
        voila(EMPTY_WIDGET, ours) as other,
        browser.new_page(viewport=VIEWPORT) as page,
        browser.new_page(viewport=VIEWPORT) as empty,
    ):
        screen = Screen(page).open_app(address)
        empty.goto(other)
        empty.locator(".echo").wait_for(timeout=PATIENCE)
        drags, echoes, trips = [], [], []
        for turn in range(TURNS):
            page.mouse.move(*(start := screen.centre("visible pole 1")))
            page.wait_for_timeout(REST_MS)
            page.mouse.down()
            drags += moves(page, ".wb-chart", *start, 2 if turn % 2 else -2)
            page.mouse.up()
            page.wait_for_timeout(REST_MS)
            echoes += moves(empty, ".echo", 0, 1, 1)
            trips += [empty.evaluate("roundTrip()") for _ in range(MOVES)]
        return Drag(*(np.median(times, axis=0) / 1000 for times in (drags, echoes, trips)))


def start_up(browser: Browser) -> tuple[float, float]:
    """From the command to a painted plot, and from voila's to the output of an empty notebook."""
    times = []
    for _ in range(3):
        with tempfile.TemporaryDirectory() as folder, browser.new_page(viewport=VIEWPORT) as page:
            start = time.perf_counter()
            with serving("app", Path(folder)) as address:
                Screen(page).open_app(address)
                ours = time.perf_counter() - start
        with browser.new_page(viewport=VIEWPORT) as page:
            start = time.perf_counter()
            with voila("print('ready')", ours=False) as address:
                page.goto(address)
                page.locator(".jp-OutputArea-output").get_by_text("ready").wait_for(
                    timeout=PATIENCE
                )
                times.append((ours, time.perf_counter() - start))
    return median(x for x, _ in times), median(x for _, x in times)


def rows() -> Iterator[Row]:
    plants = [("10 states", [x.round(2).tolist() for x in matrices(0, 10, 3, 3)], 2)]
    if PUBLISHED.exists():
        case = next(x for x in json.loads(PUBLISHED.read_text()) if x["id"] == "ctdsx-1.09")
        plants.append(("B-767", [case[letter] for letter in "ABCD"], 4))
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=QUIET)
        for ours, server in ((False, "stock server"), (True, "our server")):
            for name, data, target in plants:
                work = f"Pointer to plot, {name}, {server}"
                times = drag(browser, data, ours)
                yield Row(work, "an empty round trip", times.ours[-1], times.trip, target)
                if ours:
                    for stage, *pair in zip(STAGES, times.ours, times.empty, strict=True):
                        yield Row(f"… until {stage}", "an empty widget's", *pair)
        yield Row("`workbench app` to a usable screen", "an empty voila page", *start_up(browser))
