"""A notebook is run, changed, saved and opened again, in JupyterLab and in Notebook 7."""

import copy
import os
import re
import secrets
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import nbformat
import pytest
from driving import PATIENCE
from nbconvert import HTMLExporter
from nbformat.sign import NotebookNotary
from playwright.sync_api import expect

CELL = "import workbench as wb\nbench = wb.Workbench()\nbench"
KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
STATE = "application/vnd.jupyter.widget-state+json"


def write(path, *sources):
    cells = [nbformat.v4.new_code_cell(source) for source in sources]
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": KERNEL}), path)


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def jupyter(program, folder):
    """With "save widget state" on. Yields a function from a file's name to its address."""
    settings = folder / "CONFIG/lab/user-settings/@jupyter-widgets/jupyterlab-manager"
    settings.mkdir(parents=True)
    (settings / "plugin.jupyterlab-settings").write_text('{"saveState": true}')
    private = {f"JUPYTER_{part}_DIR": str(folder / part) for part in ("CONFIG", "DATA", "RUNTIME")}
    token = secrets.token_hex(16)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    options = [
        "--ServerApp.port_retries=0",
        "--no-browser",
        "--ServerApp.log_level=ERROR",
        "--allow-root",
        "--ip=127.0.0.1",
        f"--port={port}",
        "--LabApp.news_url=None",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    server = subprocess.Popen(
        [sys.executable, "-m", program, *options],
        cwd=folder,
        env={**os.environ, **private, "JUPYTER_TOKEN": token},
    )
    try:
        while not listens(port):
            assert server.poll() is None
            time.sleep(0.1)
        route = "doc/tree" if program == "jupyterlab" else "notebooks"
        yield lambda name: f"http://127.0.0.1:{port}/{route}/{name}?token={token}&reset"
    finally:
        server.terminate()
        server.wait(timeout=120)


def saved_with(page, path, words):
    """Saves until the file's still has the words, which come a moment after the change."""
    expect(page.locator(".wb-still")).to_contain_text(words)
    with page.expect_response(lambda x: x.request.method == "PUT" and "contents" in x.url):
        page.locator(".jp-Toolbar [data-command='docmanager:save']").click()
    notebook = nbformat.read(path, as_version=4)
    assert words in notebook.cells[0].outputs[1].data["text/html"]
    return notebook


def assert_only_the_still(page, words):
    still = page.locator(".wb-still:visible")
    expect(still).to_contain_text(words, timeout=PATIENCE)
    for name in ("Pole map", "Frequency"):
        expect(still.get_by_alt_text(name)).not_to_have_js_property("naturalWidth", 0)
    expect(page.locator(".wb:visible")).to_have_count(0)
    expect(
        page.get_by_text(re.compile("model not found|Loading widget")).filter(visible=True)
    ).to_have_count(0)


@pytest.mark.parametrize(
    "program", ["jupyterlab", pytest.param("notebook", marks=pytest.mark.slow)]
)
def test_a_saved_notebook_shows_the_widget_as_it_last_was(screen, tmp_path, program):
    pytest.importorskip(program)
    page, path = screen.page, tmp_path / "live.ipynb"
    page.on("dialog", lambda dialog: dialog.accept())
    write(path, CELL)
    with jupyter(program, tmp_path) as address:
        with page.expect_websocket(lambda x: "channels" in x.url, timeout=PATIENCE):
            page.goto(address(path.name))
        page.locator(".jp-Notebook-ExecutionIndicator[data-status=idle]").wait_for(timeout=PATIENCE)
        page.locator(".jp-CodeCell .cm-content").first.click()
        page.keyboard.press("Control+Enter")
        screen.ready().type("A row 4 column 5", "0")
        saved_with(page, path, "dim R* = 1")
        expect(page.locator(".wb-still")).to_be_hidden()

        # The kernel outlives the page.
        page.goto(address(path.name))
        screen.ready().drag("visible pole 1", -40, 0)
        gain = screen.gain()[0][0]
        assert gain != "-6"
        notebook = saved_with(page, path, gain)
        expect(page.locator(".wb-still")).to_be_hidden()
        (state,) = [
            x for x in notebook.metadata.widgets[STATE]["state"].values() if "_screen" in x["state"]
        ]
        assert state["state"]["_screen"]["views"]["controls"]["gains"][0]["cells"][0][0] == gain

        # Each copy gets a fresh kernel, or none.
        for name in ("with-state", "without-state", "untrusted", "no-kernel"):
            twin = copy.deepcopy(notebook)
            twin.metadata.title = name
            if name != "with-state":
                del twin.metadata["widgets"]
            if name == "no-kernel":
                # The request for one is never answered.
                page.route("**/api/sessions*", lambda x: x.request.method == "POST" or x.fallback())
            if name != "untrusted":
                with NotebookNotary(data_dir=str(tmp_path / "DATA")) as notary:
                    notary.sign(twin)
            nbformat.write(twin, tmp_path / f"{name}.ipynb")
            page.goto(address(f"{name}.ipynb"))
            # What would be seen, but for the still's style sheet.
            hidden = {
                "with-state": page.locator(".wb"),
                "without-state": page.get_by_text("model not found"),
                "no-kernel": page.get_by_text("Loading widget"),
            }
            if name in hidden:
                hidden[name].wait_for(state="attached", timeout=PATIENCE)
            assert_only_the_still(page, gain)
            assert page.locator(".jp-OutputArea style").count() == (name != "untrusted")
        page.goto("about:blank")
    # Notebook 7 raises errors of its own as it starts. The widget's code is loaded from a blob.
    screen.errors[:] = [x for x in screen.errors if "/static/notebook/" not in x or "blob:" in x]


def test_nbconvert_shows_the_last_state_with_no_script_and_no_network(browser, tmp_path):
    write(tmp_path / "a.ipynb", CELL, 'bench.study = bench.study.with_cell("A", 4, 5, 0)')
    command = [sys.executable, "-m", "nbconvert", "--execute", "--to=notebook", "--inplace"]
    subprocess.run([*command, "a.ipynb"], cwd=tmp_path, check=True, capture_output=True)
    notebook = nbformat.read(tmp_path / "a.ipynb", as_version=4)
    assert "widgets" in notebook.metadata
    for name in ("with-state", "without"):
        exported, _ = HTMLExporter().from_notebook_node(notebook)
        (tmp_path / f"{name}.html").write_text(exported, encoding="utf-8")
        notebook.metadata.pop("widgets", None)
    with browser.new_context(java_script_enabled=False, offline=True) as context:
        page = context.new_page()
        for name in ("with-state", "without"):
            page.goto((tmp_path / f"{name}.html").as_uri())
            assert_only_the_still(page, "dim R* = 1")
