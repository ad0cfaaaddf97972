"""A method that the rest of the package has never heard of needs only its entry in the registry."""

import runpy
from dataclasses import dataclass

import numpy as np
import pytest
from support import assert_same_points, do, views

import workbench as wb
from workbench.design.checks import Check
from workbench.design.method import FreePoles, Method, Problem
from workbench.design.registry import METHODS
from workbench.design.result import Design, PoleGroup

PLANT = wb.Plant("-a", 1, 1, E=1, parameters={"a": 1})


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class IntegralAction(Design):
    asked: np.ndarray

    @property
    def pole_groups(self):
        return (PoleGroup("loop poles", "visible", self.asked),)


@dataclass(frozen=True)
class Options:
    smooth: bool = False


def pose(structure, options, error=0.0):
    """A PI controller for x' = ax + u. With `smooth`, v reaches u only through the integrator."""

    def solve(poles, near):
        _, first, second = np.poly(poles["loop"]).real
        kp, ki = first + structure.plant.A[0, 0], second + error
        controller = wb.Plant(0, [[1, -1]], ki, [[0 if options.smooth else kp, -kp]])
        loop = wb.Loop(structure.plant, controller)
        miss = np.abs(np.poly(loop.poles) - [1, first, second]).max()
        checks = (Check("the poles are where they were asked", miss, 1e-6),)
        return IntegralAction(loop=loop, checks=checks, asked=poles["loop"])

    return Problem(solve, (FreePoles("loop", "visible", 2, lambda taken: np.array([-2, -3 + 0j])),))


@pytest.fixture
def study(monkeypatch):
    monkeypatch.setitem(METHODS, "pi", Method("pi", "Integral action", pose, Options))
    return wb.Study.of(PLANT).with_method("pi", smooth=True).with_poles("loop", [-4, -5])


def test_it_is_designed_frozen_and_swept(study):
    assert study.design.ok and "loop poles" in repr(study.design)
    assert study.design.closed_loop(1j) == pytest.approx(20 / ((1j + 4) * (1j + 5)))
    frozen = study.with_frozen().with_parameters(a=3)
    assert_same_points(frozen.trial.poles, np.roots([1, 11, 20]))
    (special,) = wb.sweep(study.with_frozen(), {"a": (-12, 0)}, points=7).special
    assert (special.kind, special.at["a"]) == ("stability", pytest.approx(-8))


def test_it_is_saved_with_its_controller(study, monkeypatch, tmp_path):
    study.save(tmp_path / "s.json")
    assert wb.Study.load(tmp_path / "s.json").design.pole_groups
    other = Method("pi", "Integral action", lambda *arguments: pose(*arguments, error=1), Options)
    monkeypatch.setitem(METHODS, "pi", other)
    again = wb.Study.load(tmp_path / "s.json")
    assert_same_points(again.design.poles, [-4, -5])
    assert again.options == {"smooth": True} and "as it was saved" in again.design.notes[0]


def test_it_is_exported(study, tmp_path):
    for suffix in (".py", ".ipynb", ".m", ".mat", ".tex", ".html"):
        study.export(tmp_path / f"s{suffix}")
    assert_same_points(runpy.run_path(tmp_path / "s.py")["design"].poles, [-4, -5])
    import scipy.io

    assert scipy.io.loadmat(tmp_path / "s.mat")["Kc"] == 20


def test_it_is_drawn_and_dragged(study):
    bench = wb.Workbench(study)
    assert {"name": "pi", "title": "Integral action", "purpose": "Other"} in views(bench)[
        "controls"
    ]["methods"]
    assert [option["name"] for option in views(bench)["controls"]["options"]] == ["smooth"]
    do(bench, "pin")
    do(bench, "drag", group="loop", index=0, re=-6, im=0, step=0.1, last=True)
    assert_same_points(bench.study.design.poles, [-6, -5])
    for tab in ("Frequency", "Time"):
        do(bench, "view", tab=tab)
        names = {trace.get("name") for trace in views(bench)["tab"]["figure"]["data"]}
        assert {"closed loop", "pinned"} <= names
    for tab in views(bench)["tab"]["names"]:
        for picture in range(5) if tab == "Pictures" else [0]:
            do(bench, "view", tab=tab, picture=picture)
    do(bench, "freeze")
    assert "a is now 3" in do(bench, "parameter", field="a value", text="3")
