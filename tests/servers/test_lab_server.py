"""The lab's token, and how a server ends."""

import json
import os
import signal
import stat
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import psutil
import pytest
from jupyter_server.auth import passwd
from serving_support import PATIENCE, alive, started, wait_until

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="these send POSIX signals")

# Another loopback address, so that a failure opens nothing to the network.
OPEN = {
    "ip": "127.0.0.2",
    "allow_origin": "*",
    "allow_remote_access": True,
    "disable_check_xsrf": True,
    "base_url": "/theirs/",
    "tornado_settings": {"allow_remote_access": True},
}
PASSWORD = passwd("theirs", "sha256")
SETTINGS = {
    "open": {
        "jupyter_server_config.py": {"ServerApp": {**OPEN, "token": "", "password": ""}},
        "jupyter_lab_config.json": {"IdentityProvider": {"token": ""}, "LabApp": OPEN},
        "jupyter_notebook_config.py": {"NotebookApp": {**OPEN, "token": ""}},
    },
    "their own": {
        "jupyter_server_config.json": {
            "IdentityProvider": {"token": "theirs", "hashed_password": PASSWORD},
            "PasswordIdentityProvider": {"token": "theirs", "password_required": True},
        },
        "jupyter_lab_config.py": {"ServerApp": {"token": "theirs", "password": PASSWORD}},
        "jupyter_config.py": {"JupyterApp": {**OPEN, "token": "theirs"}},
    },
}


def write_settings(folder, files):
    folder.mkdir()
    for name, sections in files.items():
        lines = [f"c.{x}.{key} = {value!r}" for x in sections for key, value in sections[x].items()]
        (folder / name).write_text("\n".join(lines) if ".py" in name else json.dumps(sections))


@pytest.mark.parametrize("case", SETTINGS)
def test_the_lab_has_our_token_whatever_the_users_settings(tmp_path, case):
    harmless = {
        "ServerApp": {"terminals_enabled": False},
        "ContentsManager": {"hide_globs": ["01*"]},
    }
    write_settings(tmp_path / "CONFIG", {**SETTINGS[case], "jupyter_config.json": harmless})
    browser, opened = tmp_path / "browser", tmp_path / "opened"
    browser.write_text(f'#!/bin/sh\necho "$@" > "{opened}"\n')
    browser.chmod(0o700)
    with started(tmp_path, "lab", BROWSER=str(browser), JUPYTER_TOKEN="theirs") as lab:
        ours = f"?token={lab.token}"
        assert lab.ask(lab.address.partition(lab.host)[2])[0] == 200
        for query in ("", "?token=", "?token=theirs"):
            assert lab.ask(f"/api/contents{query}")[0] == 403
        assert lab.ask(f"/api/contents{ours}", {"Host": "other.example"})[0] == 403
        form = {"Cookie": "_xsrf=1", "Content-Type": "application/x-www-form-urlencoded"}
        assert lab.ask("/login", form, "POST", "_xsrf=1&password=theirs")[0] == 401
        assert lab.ask("/login", form, "POST", f"_xsrf=1&password={lab.token}")[0] == 302
        assert lab.ask("/login", form, "POST", f"password={lab.token}")[0] == 403
        sockets = [x for process in lab.family() for x in process.net_connections()]
        assert {x.laddr.ip for x in sockets if x.status == psutil.CONN_LISTEN} == {"127.0.0.1"}

        listing = lab.ask(f"/api/contents{ours}")[1]
        assert '"02-' in listing and '"01-' not in listing
        assert lab.ask(f"/api/terminals{ours}")[0] == 404

        given = wait_until(lambda: opened.exists() and opened.read_text().strip())
        assert lab.token not in given + str([x.cmdline() for x in lab.family() if alive(x)])
        redirect = Path(url2pathname(urlsplit(given).path))
        assert lab.address in redirect.read_text()
        assert [stat.S_IMODE(x.stat().st_mode) for x in (redirect, redirect.parent)] == [
            0o600,
            0o700,
        ]

        assert lab.ask(f"/api/kernels{ours}", method="POST")[0] == 201
        family = lab.family()
        os.killpg(lab.process.pid, signal.SIGINT)  # As a terminal does.
        assert lab.process.wait(PATIENCE) == 0
    assert len(family) >= 2 and not any(map(alive, family))
    assert not redirect.parent.exists() and not list((tmp_path / "RUNTIME").glob("jpserver*"))


@pytest.mark.parametrize(
    "how", ["Ctrl+C", pytest.param("a hung server", marks=pytest.mark.slow), "a killed command"]
)
def test_the_app_leaves_no_process_behind(tmp_path, how):
    with started(tmp_path, "app", "--no-browser") as app:
        assert app.ask()[0] == 200
        family = app.family()
        if how == "a killed command":
            app.process.kill()
        else:
            for process in family if how == "a hung server" else ():
                process.suspend()
            os.killpg(app.process.pid, signal.SIGINT)
            assert app.process.wait(PATIENCE) == 0
        assert len(family) == 2
        wait_until(lambda: not any(map(alive, family)))
    assert not list((tmp_path / "temporary").iterdir())


def test_a_server_that_cannot_be_imported_is_named(tmp_path):
    (tmp_path / "voila.py").write_text("raise ImportError('it is too old')")
    command = [sys.executable, "-m", "workbench", "app", "--no-browser", "--port", "0"]
    environment = {**os.environ, "PYTHONPATH": str(tmp_path)}
    run = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=PATIENCE)
    assert (run.returncode, run.stdout) == (1, "")
    assert run.stderr.startswith("workbench: voila cannot be imported (it is too old)")
