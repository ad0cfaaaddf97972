"""What the charts show, on which axes, and in which colours."""

from itertools import combinations

import control
import numpy as np
import pytest
from support import do, views

import workbench as wb
from workbench.charts.colours import SIGNALS
from workbench.linalg.system import System
from workbench.plots.modes import shown_poles

TANK, STOYLE = wb.Study.of("quadruple-tank"), wb.Study.of("stoyle-6.1")
# Machado, Oliveira and Fernandes (2009), on linear RGB: with no red, green and blue cones.
EYES = [
    np.eye(3),
    [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
]
TO_XYZ = np.array([[0.434, 0.376, 0.190], [0.213, 0.715, 0.072], [0.018, 0.109, 0.873]])


def linear(colour):
    values = np.array(list(bytes.fromhex(colour[1:]))) / 255
    return np.where(values < 0.04045, values / 12.92, ((values + 0.055) / 1.055) ** 2.4)


def lab(colour, eye):
    x, y, z = np.cbrt(TO_XYZ @ np.clip(eye @ linear(colour), 0, 1))
    return np.array([116 * y, 500 * (x - y), 200 * (y - z)])


def ranges(figure):
    return {name: figure.layout[name].range for name in figure.layout if name[1:5] == "axis"}


def cell(figure, name, row, column):
    ids = f"y{row + 1 if row else ''}", f"x{column + 1}" if column else None
    (trace,) = (x for x in figure.data if x.name == name and (x.yaxis, x.xaxis) == ids)
    return np.array(trace.x), np.array(trace.y)


def chosen(bench):
    menus = [x for x in views(bench)["tab"]["tools"] if x["kind"] == "menu"]
    return [x["choices"][x["chosen"]] for x in menus]


def test_signals_differ_to_colour_blind_eyes_and_show_in_both_themes():
    for first, second in combinations(SIGNALS, 2):
        assert first.get("dash") != second.get("dash")
        for eye in EYES:
            assert np.linalg.norm(lab(first["color"], eye) - lab(second["color"], eye)) > 15
    for line in SIGNALS:
        own, dark = (TO_XYZ[1] @ linear(x) + 0.05 for x in (line["color"], "#111111"))
        assert min(1.05 / own, own / dark) > 2.85


@pytest.mark.parametrize(
    ("method", "name"),
    [
        ("place", "Time"),
        ("place", "Nyquist"),
        ("place", "Root locus"),
        ("place", "Zero blocking"),
        ("regulate", "Following"),
        ("q_design", "Limits"),
        ("detect_faults", "Residuals"),
    ],
)
def test_the_curves_of_a_chart_have_colours_of_their_own(method, name):
    study = STOYLE if method == "detect_faults" else TANK
    curves = [x for x in study.with_method(method).figure(name).data if x.mode == "lines"]
    keyed = [(x.yaxis, x.line.color) for x in curves if x.showlegend or x.name == "locus"]
    if name == "Nyquist":
        keyed = [x.line.color for x in curves if x.name.startswith("locus")]
    assert len(set(keyed)) == len(keyed) > 1


def test_a_subspace_has_one_colour():
    study = wb.Study.of("antsaklis")
    bench = wb.Workbench(study, show="Subspaces")
    nodes = views(bench)["tab"]["blocks"][0]["layout"]["nodes"]
    colours = {x["name"]: x["colour"] for node in nodes for x in node["labels"]}
    drawn = {x.name.split(":")[0]: x.line.color for x in study.figure("Space").data if x.name}
    assert all(drawn[name] == colours[name] for name in ("ker C", "im B", "V*", "R*"))


@pytest.mark.parametrize("plant", [STOYLE.plant, STOYLE.plant.sampled(0.1)])
def test_all_channels_are_those_of_python_control(plant):
    study = wb.Study.of(plant).with_method("lqr")
    F, G = study.design.F, study.design.G
    closed = plant.A + plant.B @ F, np.hstack([plant.B @ G, plant.E]), plant.C, np.zeros((3, 5))
    loop = control.ss(*closed, plant.dt)
    gains, steps = (study.figure(x, input="all", output="all") for x in ("Frequency", "Time"))
    for i, j in np.ndindex(3, 5):
        t, y = cell(steps, "closed loop", i, j)
        np.testing.assert_allclose(y, control.step_response(loop[i, j], t).outputs, atol=1e-8)
        omega, gain = cell(gains, "closed loop", i, j)
        wanted = control.frequency_response(loop[i, j], omega[:150]).magnitude
        np.testing.assert_allclose(10 ** (gain[:150] / 20), wanted, rtol=1e-5)
    assert steps.layout.annotations[9].text == "<b>d2 → y2</b>"


def test_one_input_to_all_outputs_is_a_column():
    figure = STOYLE.figure("Time", input="d2", output="all")
    assert [x.text for x in figure.layout.annotations] == [f"<b>d2 → y{k}</b>" for k in (1, 2, 3)]
    with pytest.raises(wb.InputError, match='or "all"'):
        STOYLE.figure("Time", input="every")


def test_very_many_channels_are_cut_short_and_say_so():
    study = wb.Study.of(wb.Plant(-np.eye(8), np.eye(8), np.eye(8)[:7]))
    figure = study.figure("Frequency", input="all", output="all")
    assert len({(x.xaxis, x.yaxis) for x in figure.data}) == 36
    inputs, outputs = figure.layout.meta["caption"]
    assert "first 6 of 8 inputs" in inputs and "first 6 of 7 outputs" in outputs


@pytest.mark.parametrize("tab", ["Frequency", "Time"])
def test_under_a_drag_only_the_curves_of_all_channels_move(tab):
    bench = wb.Workbench(TANK, show=["design", tab])
    do(bench, "view", **{"plotted input": 2, "plotted output": 2})
    # A gain that stops being 0 changes its title, once.
    do(bench, "drag", group="visible", index=0, re=-0.3, im=0, step=1e-3, last=False)
    before = views(bench)["tab"]["figure"]
    do(bench, "drag", group="visible", index=0, re=-0.5, im=0, step=1e-3, last=False)
    after = views(bench)["tab"]["figure"]
    moved = {
        new["name"] for old, new in zip(before["data"], after["data"], strict=True) if old != new
    }
    assert moved == {"closed loop"} and "xaxis2" in after["layout"]
    assert (before["layout"], before["x"]) == (after["layout"], after["x"])


@pytest.mark.parametrize("poles", [[-0.05, -0.06], [-200, -300]])
@pytest.mark.parametrize("dt", [0, 0.002])
@pytest.mark.parametrize("name", ["Frequency", "Time"])
def test_the_axes_hold_the_pinned_design(name, dt, poles):
    plant = wb.Plant.from_transfer("1/(s^2+s+1)")
    base = wb.Study.of(plant.sampled(dt) if dt else plant).with_method("place")
    pinned, study = (
        base.with_poles("visible", np.exp(dt * np.array(x)) if dt else x) for x in (poles, [-2, -3])
    )
    figure, alone = study.with_pinned(pinned).figure(name), ranges(pinned.figure(name))
    (left, right), (first, last) = figure.layout.xaxis.range, alone["xaxis"]
    assert left <= first and last <= right * 1.01
    traces = [x for x in figure.data if x.name.endswith("pinned")]
    assert len(traces) == {"Frequency": 4, "Time": 2}[name]
    for trace in traces:
        low, high = figure.layout[f"yaxis{trace.yaxis[1:]}"].range
        assert low <= np.nanmin(trace.y) and np.nanmax(trace.y) <= high


def test_a_pinned_loop_that_runs_away_does_not_flatten_the_other():
    pinned = TANK.with_poles("visible", [0.5, -0.1])
    assert ranges(TANK.with_pinned(pinned).figure("Time")) == ranges(TANK.figure("Time"))


@pytest.mark.parametrize("name", ["Following", "Nyquist"])
def test_the_other_plots_of_the_loop_have_the_pinned_design(name):
    study = TANK.with_method("regulate")
    pinned = study.with_method(frequencies=[0, 0.1])
    assert "pinned" in [x.name for x in study.with_pinned(pinned).figure(name).data]


@pytest.mark.parametrize(
    ("study", "group", "poles", "source"),
    [
        (STOYLE, "visible", [-1, -2, -3, -4, -5], "d1"),
        (STOYLE, "visible", [-0.01, -1, -1, -1, -90], "d2"),
        (wb.Study.of("aircraft-decoupled"), "output 2", [-0.2, -500], 1),
        (TANK.with_observer(), "observer", [-1e-4, -1, -20, -30], 2),
    ],
)
def test_poles_that_a_response_does_not_show_leave_its_axes(study, group, poles, source):
    for name, output in (("Time", 1), ("Time", "all"), ("Frequency", "all")):
        old, new = (
            ranges(x.figure(name, input=source, output=output))
            for x in (study, study.with_poles(group, poles))
        )
        if group == "output 2" and name == "Frequency":
            continue  # Its singular values are of both inputs.
        assert [old[x] for x in ("xaxis", "yaxis", "yaxis2")] == [
            new[x] for x in ("xaxis", "yaxis", "yaxis2")
        ]


def test_hidden_poles_leave_the_time_axis_and_visible_ones_do_not():
    study = wb.Study.of("antsaklis")
    hidden, visible = study.with_poles("hidden", [-0.01, -80]), study.with_poles("visible", [-0.01])
    ends = [x.figure("Time").layout.xaxis.range[1] for x in (study, hidden, visible)]
    assert ends[0] == ends[1] < 10 and ends[2] >= 400


@pytest.mark.parametrize("seed", range(4))
def test_the_shown_poles_are_those_that_are_reached_and_seen(seed):
    """-1 is a chain of five, -3 is not seen, and -7 is not reached."""
    random, poles = np.random.default_rng(seed), np.array([-1.0] * 5 + [-3, -7, -20])
    A = np.diag(poles) + np.diag([1, 1, 1, 1, 0, 0, 0], 1)
    B, C = np.array([[0, 0, 0, 0, 1, 1, 0, 1.0]]).T, np.array([[1, 0, 0, 0, 0, 0, 1, 1.0]])
    T = np.linalg.qr(random.normal(size=(8, 8)))[0] * 10.0 ** random.uniform(-3, 3, (8, 1))
    system = System(T @ A @ np.linalg.inv(T), T @ B, C @ np.linalg.inv(T), np.zeros((1, 1)))
    shown = shown_poles(system, poles + 0j, 0)
    assert set(poles[shown.outputs[0]]) == {-1, -20} and set(poles[shown.states]) == {-1, -3, -20}


def test_a_channel_stays_through_methods_tabs_edits_and_undo():
    bench = wb.Workbench(STOYLE)
    do(bench, "view", tab="Time", **{"plotted input": 4, "plotted output": 2})
    for kind, fields in [
        ("method", {"name": "lqr"}),
        ("view", {"tab": "Frequency"}),
        ("add", {"axis": "inputs"}),
        ("undo", {}),
        ("method", {"name": "match_model"}),
        ("method", {"name": "place"}),
    ]:
        do(bench, kind, **fields)
        assert chosen(bench) == ["d2", "y3"]
    do(bench, "remove", axis="disturbances")
    assert chosen(bench) == ["u1", "y3"]
    do(bench, "undo")
    do(bench, "method", name="regulate")
    assert chosen(bench) == ["d2"]


def test_a_channel_follows_its_signal_under_another_name_or_in_another_place():
    bench = wb.Workbench(TANK)
    do(bench, "view", tab="Time", **{"plotted input": 1, "plotted output": 1})
    do(bench, "method", name="match_model")
    assert chosen(bench) == ["r2", "level 2"]
    do(bench, "method", name="lqr")
    do(bench, "rename", axis="inputs", index=1, text="valve")
    do(bench, "remove", axis="outputs", index=0)
    assert chosen(bench) == ["valve", "level 2"]
    do(bench, "undo")
    assert chosen(bench) == ["valve", "level 2"]


def test_the_singular_values_drawn_are_those_of_the_response():
    """T = U diag(1/(s+1), 1/(s+10)) V', with U and V orthonormal."""
    U, V = np.array([[1, 2], [2, 1], [2, -2]]) / 3, np.array([[3, -4], [4, 3]]) / 5
    figure = wb.Study.of(wb.Plant(np.diag([-1, -10]), V.T, U)).figure("Frequency")
    curves = [x for x in figure.data if x.name == "open loop"][:2]
    for curve, pole in zip(curves, (1, 10), strict=True):
        wanted = -20 * np.log10(np.hypot(curve.x, pole))
        np.testing.assert_allclose(curve.y, wanted, atol=1e-3)
