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
from itertools import product
from pathlib import Path
from statistics import median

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
        let x;
        model.on("msg:custom", () => el.querySelector("path").setAttribute("d", `M0,0L9,${x % 9}`));
        addEventListener("pointermove", (event) => ((x = event.x), model.send({})));
    } }'''

empty = Empty()
empty.on_msg(lambda *message: empty.send({}))
empty
"""
# From the pointer event's own time to the end of the first frame in which a curve has moved.
WATCH = """(picture) => {
    let start;
    const once = { capture: true, once: true };
    addEventListener("pointermove", (event) => (start = event.timeStamp), once);
    window.repainted = new Promise((resolve) => {
        const observer = new MutationObserver(() => {
            if (!start) return;
            observer.disconnect();
            const { port1, port2 } = new MessageChannel();
            port1.onmessage = () => resolve(performance.now() - start);
            requestAnimationFrame(() => port2.postMessage(0));
        });
        const curves = document.querySelector(picture);
        observer.observe(curves, { subtree: true, attributeFilter: ["d"] });
    });
}"""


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


def moves(page: Page, picture: str, x: float, y: float, step: int) -> Iterator[float]:
    for k in range(1, MOVES + 1):
        page.evaluate(WATCH, picture)
        page.mouse.move(x + step * k, y)
        yield page.evaluate("repainted")


def drag(browser: Browser, data: list[list[list[float]]], observer: bool) -> tuple[float, float]:
    """The empty widget has a page to itself, or its frames would pay for the workbench's cells."""
    study = f"wb.Study.of(wb.Plant(*{data})){'.with_observer()' if observer else ''}"
    bench = f"import workbench as wb\nwb.Workbench({study}).add_class('wb-fills-window')"
    with (
        voila(bench, ours=True) as address,
        voila(EMPTY_WIDGET, ours=True) as other,
        browser.new_page(viewport=VIEWPORT) as page,
        browser.new_page(viewport=VIEWPORT) as empty,
    ):
        screen = Screen(page).open_app(address)
        assert screen.named("margins").is_visible()
        assert screen.named("observer poles").is_visible() == observer
        empty.goto(other)
        empty.locator(".echo").wait_for(timeout=PATIENCE)
        drags, echoes = [], []
        for turn in range(TURNS):
            page.mouse.move(*(start := screen.centre("visible pole 1")))
            page.wait_for_timeout(REST_MS)
            page.mouse.down()
            drags += moves(page, ".wb-chart", *start, 2 if turn % 2 else -2)
            page.mouse.up()
            page.wait_for_timeout(REST_MS)
            echoes += moves(empty, ".echo", 0, 1, 1)
        return median(drags) / 1000, median(echoes) / 1000


def start_up(browser: Browser) -> np.ndarray:
    """From the command to a pole that can be dragged, and to a plot; from voila's to its output."""
    times = []
    for _ in range(5):
        with tempfile.TemporaryDirectory() as folder, browser.new_page(viewport=VIEWPORT) as page:
            start = time.perf_counter()
            with serving("app", Path(folder)) as address:
                page.goto(address)
                page.wait_for_function("document.querySelector('.wb-handle')", timeout=PATIENCE)
                usable = time.perf_counter() - start
                page.wait_for_function("document.querySelector('.scatterlayer .trace')")
                plotted = time.perf_counter() - start
        with browser.new_page(viewport=VIEWPORT) as page:
            start = time.perf_counter()
            with voila("print('ready')", ours=False) as address:
                page.goto(address)
                ready = "document.querySelector('.jp-OutputArea-output')?.innerText"
                page.wait_for_function(ready, timeout=PATIENCE)
                times.append((usable, plotted, time.perf_counter() - start))
    return np.median(times, axis=0)


def rows() -> Iterator[Row]:
    plants = {"10 states": [x.round(2).tolist() for x in matrices(0, 10, 3, 3)]}
    if PUBLISHED.exists():
        case = next(x for x in json.loads(PUBLISHED.read_text()) if x["id"] == "ctdsx-1.09")
        plants["55 states"] = [case[letter] for letter in "ABCD"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=QUIET)
        for (name, data), observer in product(plants.items(), (False, True)):
            work = f"A step of a drag, {name}{', with an observer' if observer else ''}"
            yield Row(work, "an empty widget's", *drag(browser, data, observer))
        usable, plotted, empty = start_up(browser)
        yield Row("`workbench app` to a usable screen", "an empty voila page", usable, empty)
        yield Row("`workbench app` to its first plot", "an empty voila page", plotted, empty)
