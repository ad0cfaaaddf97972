"""The layers, the documentation of the public face and the environment."""

import ast
import inspect
import re
import runpy
import subprocess
import sys
import tomllib

import pytest
from support import ROOT

import workbench as wb

LAYERS = [
    "errors",
    "text",
    "interruption",
    "linalg",
    "model",
    "geometry",
    "polynomial",
    "loop",
    "design",
    "exercises",
    "files",
    "examples",
    "plots",
    "study",
    "ui",
    "servers",
    "cli",
]


def test_a_part_imports_only_from_below():
    checked = 0
    for path in (ROOT / "workbench").rglob("*.py"):
        parts = path.relative_to(ROOT / "workbench").with_suffix("").parts
        if parts[0].startswith("__"):
            continue
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == len(parts):
                for name in [node.module] if node.module else [a.name for a in node.names]:
                    assert LAYERS.index(name.split(".")[0]) <= LAYERS.index(parts[0]), path
                    checked += 1
    assert checked > 100


PUBLIC = {name: getattr(part, name) for part in (wb, wb.polynomial) for name in part.__all__}


@pytest.mark.parametrize("name", sorted(PUBLIC.keys() - {"polynomial"}))
def test_every_public_argument_is_documented(name):
    item = PUBLIC[name]
    members = [getattr(item, key) for key in vars(item) if not key.startswith("_")]
    own = [] if inspect.isclass(item) and issubclass(item, Exception | wb.Study) else [item]
    assert item.__doc__
    for function in [*own, *filter(callable, members)]:
        for argument in inspect.signature(function).parameters.keys() - {"self"}:
            assert re.search(rf"\b{argument}\b", function.__doc__), (function, argument)


def test_conda_and_pip_ask_for_the_same():
    wanted = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    assert set(wanted) <= set((ROOT / "binder" / "environment.yml").read_text().split())


def test_the_api_page_is_that_of_the_docstrings():
    written = runpy.run_path(str(ROOT / "docs/write_api.py"))["page"]()
    assert (ROOT / "docs/api.md").read_text(encoding="utf-8") == written, "Run make docs."


def test_the_table_of_theorems_names_real_tests():
    named = set(re.findall(r"`(test_\w+)`", (ROOT / "docs/papers.md").read_text(encoding="utf-8")))
    sources = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("tests/**/*.py"))
    assert named and named <= set(re.findall(r"def (test_\w+)", sources))


def test_a_script_loads_neither_the_widgets_nor_the_slow_libraries():
    script = "import sys, workbench as wb; wb.place(wb.Plant(1, 1)); print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert "scipy.linalg" in loaded
    assert not loaded & {"control", "ipywidgets", "plotly", "scipy.signal", "scipy.optimize"}
