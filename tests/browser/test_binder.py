"""The image's last steps and BinderHub's launch, under a URL prefix and without a container."""

import json
import os
import secrets
import shutil
import socket
import subprocess
import sys
import sysconfig
import time
import urllib.request
from pathlib import Path
from types import SimpleNamespace

import pytest
from driving import PATIENCE
from playwright.sync_api import expect
from support import ROOT

PREFIX = "/binder/jupyter/user/a%40b-123/"
APP = "voila/render/binder/Workbench.ipynb"


@pytest.fixture(scope="module")
def binder(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("binder")
    home, packages = folder / "home", folder / "packages"
    shutil.copytree(ROOT, home, symlinks=True, ignore=shutil.ignore_patterns(".*", "__pycache__"))
    ours = ("JUPYTER", "IPYTHON", "XDG_", "OPENBLAS")
    environment = {
        **{name: value for name, value in os.environ.items() if not name.startswith(ours)},
        "HOME": str(home),
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        # postBuild must not replace the package that the other tests are using.
        "PIP_PREFIX": str(packages),
        "PIP_IGNORE_INSTALLED": "1",
        "PYTHONPATH": sysconfig.get_path("purelib", vars={"base": packages}),
    }
    subprocess.run(["binder/postBuild"], cwd=home, env=environment, check=True)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        host, port = probe.getsockname()
    token = secrets.token_hex(24)
    command = ["jupyter-lab", "--no-browser", "--allow-root", f"--ip={host}", f"--port={port}"]
    settings = {"base_url": PREFIX, "token": token, "default_url": "/lab", "port_retries": 0}
    command += [f"--ServerApp.{name}={value}" for name, value in settings.items()]
    server = subprocess.Popen(command, cwd=home, env=environment, stdin=subprocess.DEVNULL)
    try:
        wait_until(lambda: server.poll() is not None or listening(host, port))
        yield SimpleNamespace(url=f"http://{host}:{port}{PREFIX}", token=token)
    finally:
        server.terminate()
        server.wait(timeout=60)


def listening(host, port):
    with socket.socket() as probe:
        return probe.connect_ex((host, port)) == 0


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE / 1000
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


@pytest.fixture
def visitor(screen, binder):
    """Behind a hub, whatever is asked for outside the prefix goes to someone else."""
    sockets = []
    screen.page.on("websocket", lambda opened: sockets.append(opened.url.replace("ws", "http", 1)))
    yield screen
    inside = (binder.url, "blob:", "data:")
    assert sockets
    assert [url for url in screen.requests + sockets if not url.startswith(inside)] == []


def drag_moves_the_plot(screen):
    screen.root.scroll_into_view_if_needed()
    pole, curve = screen.pole("visible pole 1"), screen.plotted("chart.data[1].y[0]")
    screen.drag("visible pole 1", -30, 0)
    assert screen.pole("visible pole 1").real < pole.real
    wait_until(lambda: screen.plotted("chart.data[1].y[0]") < curve)


def edit(screen, text, fact):
    expect(screen.status).not_to_contain_text(fact)
    screen.type("A row 4 column 5", text)
    expect(screen.status).to_contain_text(fact)


def test_the_tour_opens_by_itself_and_survives_a_reload(visitor, binder):
    page = visitor.page
    visitor.open_lab(f"{binder.url}?token={binder.token}")
    expect(page.locator(".jp-mod-current")).to_have_text("01-tour.ipynb")
    drag_moves_the_plot(visitor)
    edit(visitor, "0", "dim R* = 1")
    # Only a saved notebook remembers which widget its cell showed.
    with page.expect_response(lambda r: r.request.method == "PUT" and "/contents/" in r.url):
        page.keyboard.press("Control+s")

    page.reload()
    expect(visitor.ready().named("A row 4 column 5")).to_have_value("0")
    edit(visitor, "1", "dim R* = 2")
    drag_moves_the_plot(visitor)

    cell = page.locator(".jp-CodeCell .cm-content").first
    cell.fill("import os; print('threads:', os.environ['OPENBLAS_NUM_THREADS'])")
    cell.press("Control+Enter")
    expect(page.locator(".jp-OutputArea-output").first).to_have_text("threads: 1", timeout=PATIENCE)


def test_the_app_fills_the_window_and_offers_the_work_back_after_a_reload(visitor, binder):
    page = visitor.page

    # Not through the browser, which must arrive with the token alone and no cookies.
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def kernels():
        with direct.open(f"{binder.url}api/kernels?token={binder.token}") as reply:
            return {kernel["id"] for kernel in json.load(reply)}

    with direct.open(binder.url + APP) as reply:
        assert reply.url.startswith(f"{binder.url}login")
    others = kernels()
    visitor.open_app(f"{binder.url}{APP}?token={binder.token}")
    assert visitor.root.bounding_box() == {"x": 0, "y": 0, **page.viewport_size}
    drag_moves_the_plot(visitor)
    edit(visitor, "0", "dim R* = 1")
    (first,) = kernels() - others

    page.reload()
    visitor.ready()
    visitor.restore()
    expect(visitor.named("A row 4 column 5")).to_have_value("0")
    edit(visitor, "1", "dim R* = 2")
    drag_moves_the_plot(visitor)
    # Kernels left behind by reloads would use up the user's memory.
    wait_until(lambda: first not in kernels())
