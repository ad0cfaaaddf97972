"""The package as a user gets it: built from a git URL, and run from somewhere else."""

import json
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest
from driving import serving
from playwright.sync_api import expect
from support import ROOT


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this is not a git checkout")
def test_all_three_commands_run_from_a_git_install(screen, tmp_path, monkeypatch):
    home = tmp_path / "environment"
    venv.create(home)
    python = home / "bin" / "python"
    pip = [sys.executable, "-m", "pip", "--python", python, "install", "--quiet", "--no-deps"]
    subprocess.run([*pip, f"git+{ROOT.as_uri()}"], check=True)
    # The dependencies are borrowed. A plain path does not bring the editable checkout with it.
    packages = next(home.glob("lib/*/site-packages"))
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    for part in ("share", "etc"):
        (home / part).symlink_to(Path(sys.prefix) / part)
    monkeypatch.delenv("PYTHONPATH", raising=False)
    monkeypatch.chdir(tmp_path)
    where = subprocess.check_output([python, "-c", "import workbench; print(workbench.__file__)"])
    assert str(home) in where.decode()

    command = [home / "bin" / "workbench"]
    Path("plant.json").write_text('{"A": [[0, 1], [0, 0]], "B": [[0], [1]], "C": [[3, 1]]}')
    report = subprocess.check_output([*command, "analyze", "plant.json", "--json"])
    assert json.loads(report)["zeros"] == [[-3, 0]]
    for kind, open_it in (("app", screen.open_app), ("lab", screen.open_lab)):
        with serving(kind, tmp_path, command) as address:
            expect(open_it(address).status).to_contain_text("dim V* = 4")
            screen.page.goto("about:blank")
