"""What the pictures show, against the defining equations."""

import numpy as np
import pytest
import scipy.linalg
from support import (
    assert_same_points,
    assert_spectrum,
    do,
    plant_of,
    random_system,
    shared_cases,
    views,
)

import workbench as wb
from workbench.examples import GALLERY
from workbench.plots.blocking import blocked_motion
from workbench.plots.frequency import frequency_figure, frequency_grid
from workbench.plots.nyquist import nyquist
from workbench.plots.root_locus import root_locus, root_locus_figure
from workbench.plots.time import time_figure, time_grid
from workbench.study.study import snapshot_of


def loop_of(study):
    return snapshot_of(study).plotted()


def assert_blocks(plant):
    structure = wb.analyze(plant)
    pencil = np.block([[plant.A, plant.B], [plant.C, plant.D]])
    for zero in set(structure.zeros.tolist()):
        found = structure.zero_direction(zero)
        x, vector = found.state, np.concatenate([found.state, found.input])
        residual = pencil @ vector - np.pad(found.zero * x, (0, plant.p))
        assert np.abs(x).max() == pytest.approx(1, abs=2e-3)
        assert np.abs(residual).max() < 1e-9 * np.abs(pencil).max() * np.abs(vector).max()
    return structure


@pytest.mark.parametrize("name", GALLERY)
def test_a_zero_blocks_its_motion(name):
    structure = assert_blocks(wb.example(name))
    for zero in structure.zeros:
        direction = structure.zero_direction(zero)
        motion, z, dt = blocked_motion(structure, direction), direction.zero, structure.plant.dt
        growth = z ** (motion.time / dt) if dt else np.exp(z * motion.time)
        np.testing.assert_allclose(motion.states, np.outer(direction.state, growth).real, atol=1e-7)
        assert not motion.outputs.any()


@pytest.mark.parametrize("case", shared_cases("plants/structure.json"))
def test_zero_directions_of_published_plants(case):
    assert_blocks(plant_of(case))


@pytest.mark.parametrize("seed", range(12))
def test_the_adapted_form_is_block_triangular_with_each_blocks_poles(seed):
    plant = wb.exercise(seed, states=6, rstar=seed % 3, zeros=[-1, -2, 3][: seed % 4]).plant
    design = wb.reduce_order(plant)
    form, closed = design.adapted, plant.A + plant.B @ design.F
    np.testing.assert_allclose(form.T @ form.A, closed @ form.T, atol=1e-9 * np.abs(closed).max())
    start = 0
    for poles in design.hidden_poles, design.cancelled, design.visible_poles:
        end = start + len(poles)
        assert_spectrum(form.A[start:end, start:end], poles)
        assert not form.A[end:, :end].any()
        start = end
    assert not form.C[:, : 6 - len(design.visible_poles)].any() and form.C.any()


def test_the_adapted_form_sets_an_uncontrollable_mode_apart():
    form = wb.place(wb.Plant([[1, 1], [2, 0]], [1, 1]), [-3]).adapted
    assert (form.sizes["immovable"], form.A[1, 0], form.B[1, 0]) == (1, 0, 0)
    np.testing.assert_allclose(np.diag(form.A), [-3, -1])


def test_a_trajectory_stays_in_the_plane_only_under_feedback():
    bench = wb.Workbench("three-states", show="Space")
    scene = views(bench)["tab"]["blocks"][0]
    held, free = (np.array(path["points"]) @ [1, 1, 0] for path in scene["paths"])
    assert np.abs(held).max() < 2e-4 and np.abs(free).max() > 0.1
    spaces = {x["name"]: np.abs(x["vectors"]) for x in scene["spaces"]}
    assert spaces["R*"].tolist() == [[0, 0, 1]] and not spaces["im B"][:, 0].any()


def test_larger_plants_say_which_states_each_subspace_involves():
    bench = wb.Workbench("mass-chain", show="Space")
    do(bench, "view", **{"axis 3": 5})
    scene = views(bench)["tab"]["blocks"][0]
    assert scene["axes"] == ["pos 1", "pos 2", "vel 3"]
    involved = [row[0] for row in scene["aside"][0]["rows"] if row[-1] != "·"]
    assert involved == ["pos 1", "pos 3", "vel 1", "vel 3"]


# A fault detector feeds nothing back.
@pytest.mark.parametrize("name", [k for k, x in GALLERY.items() if x.method != "detect_faults"])
def test_nyquist_counts_the_unstable_poles_of_the_examples(name):
    plot = nyquist(loop_of(wb.Study.of(name)))
    assert plot.unstable_poles == plot.turns


@pytest.mark.parametrize("seed", range(30))
def test_nyquist_counts_the_unstable_poles_of_any_loop(seed):
    random, dt = np.random.default_rng(seed), seed % 2
    P = random_system(random, 4, 1 + seed % 3, 2, dt)
    poles = random.choice([-1.7, -1.2, -0.6, -0.3, 0.4, 0.8, 1.5, 2.5], 4, replace=False)
    study = wb.Study.of(wb.Plant(P.A * 1.6 + 0.7 * np.eye(4) * (not dt), P.B, P.C, dt=dt))
    plot = nyquist(loop_of(study.with_method("place").with_poles("visible", poles)))
    assert plot.unstable_poles - plot.turns == np.sum(np.abs(poles) > 1 if dt else poles > 0)


def test_nyquist_gives_no_count_where_it_passes_through_the_critical_point():
    """1 + L(0) is the closed loop's poles multiplied, over the open loop's: 2e-14."""
    study = placed(wb.Plant.from_transfer("1/(s+1000)^5"), [-1, -1.5, -2, -2.5, -3])
    tab = views(wb.Workbench(study, show="Nyquist"))["tab"]
    assert "cannot be counted" in str(tab["blocks"])


def test_the_root_locus_solves_its_equation_and_ends_on_the_zeros():
    plant = wb.Plant.from_transfer("(s+2)(s+5)/(s(s-1)(s+1))")
    gains, poles = root_locus(plant, 1, 10)
    for k, points in zip(gains, poles, strict=True):
        assert_same_points(points, np.roots([1, k, 7 * k - 1, 10 * k]), rtol=1e-5, atol=1e-6)
    assert_same_points(np.sort(poles[-1])[1:], [-5, -2], rtol=1e-3)


def test_the_root_locus_shows_where_its_branches_meet():
    """They run round a circle about the zero, of radius sqrt(8)."""
    plant = wb.Plant.from_transfer("(1-s/2)/(s^2+s+2)")
    figure = root_locus_figure(wb.analyze(plant), 1)
    layout, locus = figure["layout"], figure["data"][0]
    assert np.nanmin(np.hypot(locus["x"] - 2 - 8**0.5, locus["y"])) < 0.01
    assert 2 + 8**0.5 < layout["xaxis"]["range"][1] < 6
    assert 8**0.5 < layout["yaxis"]["range"][1] < 4


PENDULUM = wb.Plant(
    [[0, 1, 0, 0], [0, 0, -1, 0], [0, 0, 0, 1], [0, 0, 20, 0]], [0, 1, 0, -2], [1, 0, 0, 0]
)
SLOW = wb.Plant.from_transfer("(s+0.5)/((s-0.2)(s+0.6)(s+0.9))")
DESIGNS = [(PENDULUM, [-2.2, -3, -4 + 2j, -4 - 2j]), (SLOW, [-0.33, -0.4 + 0.4j, -0.4 - 0.4j])]


def sampled(plant, dt):
    n, m = plant.B.shape
    held = scipy.linalg.expm(np.block([[plant.A, plant.B], [np.zeros((m, n + m))]]) * dt)
    return wb.Plant(held[:n, :n], held[:n, n:], plant.C, dt=dt)


def stepped(plant, dt):
    """By Euler's rule, in short decimals. It has no sampling zeros."""
    A, B = np.eye(plant.n) + dt * plant.A, dt * plant.B
    return wb.Plant(A.round(12), B.round(12), plant.C, dt=dt)


def placed(plant, poles):
    poles = np.exp(np.array(poles) * plant.dt) if plant.dt else poles
    return wb.Study.of(plant).with_method("place").with_poles("visible", poles)


@pytest.mark.parametrize("dt", [1e-3, 1e-5])
@pytest.mark.parametrize(("plant", "poles"), DESIGNS)
@pytest.mark.parametrize(
    ("grid", "figure"), [(frequency_grid, frequency_figure), (time_grid, time_figure)]
)
def test_responses_sampled_fast_look_like_the_continuous_ones(grid, figure, plant, poles, dt):
    loops = [loop_of(placed(x, poles)) for x in (plant, sampled(plant, dt))]
    wanted, found = (figure(loop, grid(loop), 0, 0) for loop in loops)
    ranges = [x["layout"]["xaxis"]["range"] for x in (wanted, found)]
    np.testing.assert_allclose(*ranges, rtol=0.01)
    for old, new in zip(wanted["data"], found["data"], strict=True):
        error = np.interp(new["x"], old["x"], old["y"]) - new["y"]
        assert np.abs(error).max() < (0.003 + 100 * dt) * np.abs(old["y"]).max()
        assert "shape" not in new["line"]


@pytest.mark.parametrize("dt", [1e-3, 1e-5])
@pytest.mark.parametrize("delayed", [False, True])
@pytest.mark.parametrize(("plant", "poles"), DESIGNS)
def test_nyquist_sampled_fast_counts_as_in_continuous_time(plant, poles, delayed, dt):
    fast = sampled(plant, dt)
    if delayed:
        A = np.block([[fast.A, fast.B], [np.zeros((1, fast.n + 1))]])
        fast = wb.Plant(A, np.eye(len(A))[-1], np.append(fast.C, 0), dt=dt)
    wanted = nyquist(loop_of(placed(plant, poles)))
    found = nyquist(loop_of(placed(fast, poles + [-3 / dt] * delayed)))
    assert (found.unstable_poles, found.turns) == (wanted.unstable_poles, wanted.turns) == (1, 1)
    assert found.nearest == pytest.approx(wanted.nearest, rel=0.1 if delayed else 0.02)


def test_the_root_locus_sampled_fast_opens_on_the_crowd():
    """The plant whose branches run round a circle about its zero, at 100 kHz."""
    dt, plant = 1e-5, wb.Plant.from_transfer("(1-s/2)/(s^2+s+2)")
    bench = wb.Workbench(sampled(plant, dt), show="Root locus")
    figure = views(bench)["tab"]["figure"]
    x, y = (np.array(values, float) for values in (figure["x"], figure["data"][0]["y"]))
    s = (x - 1 + 1j * y) / dt
    np.testing.assert_allclose(np.abs(s[np.abs(s.imag) > 1] - 2), 8**0.5, rtol=2e-4)
    assert 2 + 8**0.5 < (figure["layout"]["xaxis"]["range"][1] - 1) / dt < 6
    do(bench, "view", **{"locus view": 1})
    assert views(bench)["tab"]["figure"]["layout"]["xaxis"]["range"][0] < -1


def test_a_hidden_motion_sampled_fast_is_followed_to_its_end():
    plants = SLOW, stepped(SLOW, 1e-5)
    scenes = [views(wb.Workbench(x, show="Space"))["tab"]["blocks"][0] for x in plants]
    wanted, found = (np.array(scene["paths"][0]["points"]) for scene in scenes)
    np.testing.assert_allclose(found[[0, -1]], wanted[[0, -1]], atol=0.02)
    assert len(found) < 200 and scenes[1]["paths"][0]["angle"] < 1e-6


def test_zeros_sampled_fast_block_their_motions():
    structure = wb.analyze(sampled(PENDULUM, 1e-5))
    assert len(structure.zeros) == 3
    for zero in structure.zeros:
        motion = blocked_motion(structure, structure.zero_direction(zero))
        assert not motion.outputs.any() and motion.from_rest.any() and len(motion.time) < 200
        assert zero.real < 0 or 0.5 < motion.time[-1] <= 1


def test_no_pole_or_zero_near_1_is_written_as_1():
    plant = wb.Plant([[0.99999, 0], [0, 0.99997]], [1, 2], [1, 1], dt=1e-5)
    study = wb.Study.of(plant).with_method("place")
    bench = wb.Workbench(study.with_poles("visible", [0.99995 + 2e-5j, 0.99995 - 2e-5j]))
    assert "1 zero: ≈ 0.999983" in str(views(bench)["summary"]["facts"])
    assert views(bench)["polemap"]["handles"][0]["title"] == "0.99995+2e-05j (s = -5+2j)"
    do(bench, "view", tab="Algebra")
    written = str(views(bench)["tab"])
    assert "(z - 0.9999833)" in written and "(z - 1)² + 0.0001(z - 1) + 2.9e-09" in written


@pytest.mark.parametrize("name", GALLERY)
def test_the_examples_are_not_drawn_as_a_crowd(name):
    assert views(wb.Workbench(name, show="design"))["polemap"]["crowd"] is None


def test_single_panels_and_hidden_answers():
    bench = wb.Workbench(show=["design", "time"], hide_answers=True)
    assert views(bench)["tab"]["names"] == ["Time"] and "grids" not in views(bench)
    assert not any(
        c.isdigit()
        for c in str(views(bench)["summary"]["facts"]) + views(bench)["summary"]["sentence"]
    )
    do(bench, "cover", answer="dim R*")
    assert [fact for fact, _ in views(bench)["summary"]["facts"]] == [
        "dim V* = ?",
        "dim R* = 2",
        "zeros = ?",
    ]
    do(bench, "cover")
    assert not views(bench)["bar"]["covered"]
    with pytest.raises(wb.InputError, match="Choose from: plant"):
        wb.Workbench(show="bode")
