"""A script gets the figures that the screen draws."""

import numpy as np
import plotly.graph_objects as go
import pytest
from support import assert_same_points, do, views

import workbench as wb

TANK = wb.Study.of("quadruple-tank")
FROZEN = TANK.with_method("match_model").with_frozen().with_parameters(v1=0.6)
LIMITED = wb.Study.of("gustafson-plant-2").with_method(limits={"input_limit": "3", "noise_to": "9"})


def points_of(figure, name):
    (trace,) = figure.select_traces({"name": name})
    return np.array(trace.x) + 1j * np.array(trace.y)


@pytest.mark.parametrize(
    ("study", "name", "arguments", "menus"),
    [
        (TANK, "Frequency", {}, {}),
        (FROZEN, "Time", {"input": "r2", "output": 2}, {"plotted input": 1, "plotted output": 1}),
        (wb.Study.of("stoyle-6.1"), "Time", {"input": "d2"}, {"plotted input": 4}),
        (FROZEN, "Nyquist", {}, {}),
        (TANK, "Root locus", {}, {}),
        (TANK, "Root locus", {"input": 2, "sign": 1}, {"loop input": 2, "sign": 1}),
        (TANK, "Zero blocking", {}, {}),
        (TANK, "Zero blocking", {"zero": TANK.structure.zeros[0]}, {"zero": 1}),
        (wb.Study.of("gustafson-plant-1"), "Limits", {}, {}),
        (LIMITED, "Limits", {}, {}),
    ],
)
def test_a_figure_has_the_curves_on_the_screen(study, name, arguments, menus):
    bench = wb.Workbench(study, show=name)
    do(bench, "view", **menus)
    shown, figure = views(bench)["tab"]["figure"], study.figure(name, **arguments)
    assert isinstance(figure, go.Figure) and len(figure.data) == len(shown["data"])
    for ours, theirs in zip(figure.data, shown["data"], strict=True):
        np.testing.assert_allclose(ours.y, np.frombuffer(theirs["y"], "<f4"), rtol=1e-6, atol=1e-30)


def test_a_pinned_study_is_drawn_beside():
    beside = points_of(TANK.with_method("place").with_pinned(TANK).figure("Time"), "pinned")
    alone = points_of(TANK.figure("Time"), "closed loop")
    early = beside[beside.real < alone.real[-1]]
    np.testing.assert_allclose(early.imag, np.interp(early.real, alone.real, alone.imag), atol=1e-3)


def test_the_pole_map_has_the_poles_of_the_frozen_loop():
    assert_same_points(points_of(FROZEN.figure("Pole map"), "achieved"), FROZEN.trial.poles)
    figure = TANK.figure("Pole map")
    assert_same_points(points_of(figure, "visible pole"), TANK.poles["visible"])
    assert_same_points(points_of(figure, "cancelled"), TANK.structure.zeros)


def test_space_has_the_subspaces_and_a_motion_inside_them():
    study = wb.Study.of("three-states")
    figure = study.figure("Space", states=[3, 1, study.plant.states[1]])
    for name in ("V*: dim 2", "with F"):
        (trace,) = figure.select_traces({"name": name})
        points = np.array([trace.y, trace.z, trace.x])
        assert np.abs(points).max() > 0.5
        np.testing.assert_allclose(study.plant.C @ points, 0, atol=1e-3)


@pytest.mark.parametrize(
    ("name", "arguments", "words"),
    [
        ("Bode", {}, "Choose from: Frequency, Time, Nyquist"),
        ("Time", {"input": 0}, "input is 0. Give one of .* from 1"),
        ("Time", {"input": "d1"}, "input is 'd1'"),
        ("Frequency", {"output": 3}, "output is 3"),
        ("Nyquist", {"sign": 1}, "Nyquist has no sign"),
        ("Root locus", {"sign": "+"}, "Give -1 for"),
        ("Root locus", {"close_up": True}, "crowd at z = 1"),
        ("Zero blocking", {"zero": 5}, "zero"),
        ("Space", {"states": [1, 1]}, "two or three different states"),
        ("Limits", {}, "q_design"),
    ],
)
def test_a_bad_argument_is_named(name, arguments, words):
    with pytest.raises(wb.InputError, match=words):
        TANK.figure(name, **arguments)


@pytest.mark.parametrize("name", ["Nyquist", "Root locus", "Zero blocking", "Space"])
def test_a_figure_that_does_not_apply_says_why(name):
    with pytest.raises(wb.InputError, match="plant"):
        wb.Study.of(wb.Plant([], [], [], [[2]])).figure(name)
