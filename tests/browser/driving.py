"""Starting the servers and Chromium, and using the screen as a person does."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
]
VIEWPORT = {"width": 1366, "height": 768}
PATIENCE = 90_000


def chromium_path():
    names = ("chromium", "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def serving(kind, folder, command=(sys.executable, "-m", "workbench")):
    """Yields the address that the command prints."""
    private = {f"JUPYTER_{part}_DIR": str(folder / part) for part in ("CONFIG", "DATA", "RUNTIME")}
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"}
    server = subprocess.Popen(
        [*command, kind, "--no-browser", "--port", "0"],
        cwd=folder,
        env={**environment, **private},
        stdout=subprocess.PIPE,
        text=True,
    )
    try:
        yield re.search(r"http://\S+", server.stdout.readline())[0]
    finally:
        server.terminate()
        server.communicate(timeout=60)


class Screen:
    def __init__(self, page):
        self.page = page
        self.errors, self.requests = [], []
        page.on("pageerror", lambda error: self.errors.append(error.stack or str(error)))
        page.on("request", lambda request: self.requests.append(request.url))
        self.root = page.locator(".wb").first
        self.status = self.root.get_by_role("status")
        self.line = self.root.locator(".wb-line")

    def open_app(self, address):
        self.page.goto(address)
        return self.ready()

    def open_lab(self, address):
        self.page.goto(address)
        self.page.get_by_text(re.compile(r"\| Idle")).wait_for(timeout=PATIENCE)
        self.page.locator(".jp-CodeCell .cm-content").first.click()
        self.page.keyboard.press("Control+Enter")
        return self.ready()

    def ready(self):
        self.root.locator(".scatterlayer .trace").first.wait_for(timeout=PATIENCE, state="attached")
        return self

    def settle(self):
        self.page.wait_for_function("!document.querySelector('.wb[aria-busy=true]')")
        self.page.evaluate(
            "new Promise(r => requestAnimationFrame(() => requestAnimationFrame(r)))"
        )

    def cut_off(self):
        self.settle()
        self.settle()
        return self.root.evaluate(Path(__file__).with_name("cut_off.js").read_text())

    def named(self, name):
        return self.root.get_by_label(name, exact=True)

    def type(self, name, text):
        self.named(name).fill(text)
        self.named(name).press("Enter")
        self.settle()

    def press(self, name, role="button"):
        self.root.get_by_role(role, name=name, exact=True).click()
        self.settle()

    def restore(self, name=""):
        """The newest entry of the recent list that holds `name`."""
        self.press("Restore")
        self.recent().filter(has_text=name).first.click()
        self.settle()

    def recent(self):
        return self.named("recent work").get_by_role("button")

    def choose(self, name, **option):
        self.named(name).select_option(**option)
        self.settle()

    def upload(self, name, text):
        content = {"name": name, "mimeType": "application/json", "buffer": text.encode()}
        before = self.line.inner_text()
        self.root.locator("input[type=file]").set_input_files(content)
        self.page.wait_for_function(
            "before => document.querySelector('.wb-line').innerText !== before", arg=before
        )
        self.settle()

    def centre(self, name):
        box = self.named(name).bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def drag(self, name, dx, dy, steps=8, release=True):
        x, y = self.centre(name)
        self.page.mouse.move(x, y)
        self.page.mouse.down()
        self.page.mouse.move(x + dx, y + dy, steps=steps)
        if release:
            self.page.mouse.up()
        self.settle()

    def pole(self, name):
        return complex(self.named(name).get_attribute("aria-valuetext"))

    def gain(self):
        rows = self.named("F").locator("tr").all_inner_texts()
        return [row.replace("−", "-").split() for row in rows]

    def plotted(self, expression):
        return self.root.locator(".wb-chart").evaluate(f"chart => {expression}")
