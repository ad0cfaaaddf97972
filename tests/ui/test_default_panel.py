"""A method that is only listed in the registry gets a whole screen."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pytest
from support import do, views

import workbench as wb
from workbench.design.method import FreePoles, Method, Problem
from workbench.design.registry import METHODS
from workbench.design.result import Design
from workbench.ui.tabs import PICTURES


@dataclass(frozen=True)
class Options:
    free_pole: bool = True
    gain: Literal[1, 2] = 1
    remark: str = ""


def pose(structure, options):
    """u = gain / (s - pole) (v - y)."""

    def solve(poles, near):
        pole = poles["filter"][0].real if options.free_pole else -9
        controller = wb.Plant([[pole]], [[1, -1]], [[options.gain]])
        return Design(loop=wb.Loop(structure.plant, controller), checks=())

    group = FreePoles("filter", "visible", 1, lambda taken: np.array([-5.0]))
    return Problem(solve, (group,) if options.free_pole else ())


@pytest.fixture
def bench(monkeypatch):
    monkeypatch.setitem(METHODS, "lag", Method("lag", "A lag", pose, Options))
    bench = wb.Workbench(wb.Plant.from_transfer("(s+3)/((s+1)(s+2))"))
    do(bench, "method", name="lag")
    return bench


def gains(bench):
    return {block["name"]: block["cells"] for block in views(bench)["controls"]["gains"]}


def test_its_title_and_its_menus_come_from_the_method(bench):
    controls = views(bench)["controls"]
    assert {"name": "lag", "title": "A lag", "purpose": "Other"} in controls["methods"]
    assert [(x["label"], x["choices"], x["chosen"]) for x in controls["options"]] == [
        ("free pole", [(False, "no"), (True, "yes")], 1),
        ("gain", [(1, "1"), (2, "2")], 0),
    ]
    do(bench, "option", name="gain", value=2)
    assert gains(bench)["Kc ="] == [["2"]]


def test_it_has_a_pole_map_while_it_has_free_poles(bench):
    assert not views(bench)["controls"]["mapless"]
    do(bench, "drag", group="filter", index=0, re=-7, im=0, step=0.1, last=True)
    assert gains(bench)["Ka ="] == [["-7"]]
    do(bench, "option", name="free_pole", value=False)
    assert views(bench)["controls"]["mapless"]


@pytest.mark.parametrize("frozen", [False, True])
def test_every_tab_and_picture_opens(bench, frozen):
    do(bench, "pin")
    if frozen:
        do(bench, "freeze")
    do(bench, "cell", matrix="C", row=0, column=0, text="4")
    pages = [{"tab": name} for name in views(bench)["tab"]["names"]]
    for page in [*pages, *({"tab": "Pictures", "picture": k} for k in range(len(PICTURES)))]:
        do(bench, "view", **page)
        tab = views(bench)["tab"]
        assert tab["chosen"] == page["tab"] and (tab["figure"] or tab["blocks"])
