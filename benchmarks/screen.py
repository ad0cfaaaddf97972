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

import nbformat
from playwright.sync_api import Browser, sync_playwright

from tests.browser.driving import PATIENCE, QUIET, VIEWPORT, Screen, chromium_path, serving
from workbench.servers import PACKAGE

from .speed import matrices
from .timing import Row

PUBLISHED = Path(__file__).parents[2] / "shared/plants/structure.json"
MOVES, TURN = 80, 10
EMPTY_WIDGET = """
import anywidget

class Empty(anywidget.AnyWidget):
    _esm = '''export default { render({ model }) {
        let answered;
        model.on("msg:custom", () => answered());
        window.roundTrip = () => new Promise((resolve) => {
            const start = performance.now();
            answered = () => resolve(performance.now() - start);
            model.send({});
        });
    } }'''

empty = Empty()
empty.on_msg(lambda *message: empty.send({}))
empty
"""
# From the pointer event's own time to the end of the first frame in which a curve has moved.
WATCH = """() => {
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
        const chart = document.querySelector(".wb-chart");
        observer.observe(chart, { subtree: true, attributeFilter: ["d"] });
    });
}"""


@contextmanager
def voila(sources: list[str], ours: bool) -> Iterator[str]:
    """Serves these cells, with the workbench's settings or with voila's own."""
    with tempfile.TemporaryDirectory() as folder, socket.create_server(("127.0.0.1", 0)) as probe:
        port, path = probe.getsockname()[1], Path(folder, "page.ipynb")
        probe.close()
        notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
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


def drag(browser: Browser, data: list[list[list[float]]], ours: bool) -> tuple[float, float]:
    """Runs of pointer moves and of empty round trips take turns on one page."""
    bench = f"import workbench as wb\nwb.Workbench(wb.Plant(*{data})).add_class('wb-fills-window')"
    with voila([EMPTY_WIDGET, bench], ours) as address, browser.new_page(viewport=VIEWPORT) as page:
        screen = Screen(page).open_app(address)
        page.wait_for_timeout(1500)
        x, y = screen.centre("visible pole 1")
        page.mouse.move(x, y)
        page.mouse.down()
        moves, trips = [], []
        for k in range(MOVES):
            page.evaluate(WATCH)
            page.mouse.move(x - 3 - 2 * abs(k % 20 - 10), y)
            moves.append(page.evaluate("repainted"))
            if k % TURN == TURN - 1:
                trips += [page.evaluate("roundTrip()") for _ in range(TURN)]
        return median(moves) / 1000, median(trips) / 1000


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
            with voila(["print('ready')"], ours=False) as address:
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
                yield Row(work, "an empty round trip", *drag(browser, data, ours), target)
        yield Row("`workbench app` to a usable screen", "an empty voila page", *start_up(browser))
