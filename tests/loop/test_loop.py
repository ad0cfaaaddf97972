"""`Loop` against the defining equations, solved at one frequency at a time."""

import pickle
from fractions import Fraction

import control
import numpy as np
import pytest
from support import assert_same_points, assert_same_response, random_system

import workbench as wb

POINTS = (0.37 + 0.9j, -0.21 + 2.3j)
ONE_OF_EACH = {
    "reduce_order": "antsaklis",
    "place": "aircraft",
    "decouple": "aircraft",
    "decouple_disturbance": "stoyle-6.1",
    "place_output": "vardulakis",
    "match_model": "quadruple-tank",
    "q_design": "gustafson-plant-1",
}


def by_equations(plant, controller, measures, references, knows_d, s):
    """Each signal from [v; d; noise]."""
    n, m, q = plant.n, plant.m, plant.E.shape[1]
    C, D = (np.eye(n), np.zeros((n, m))) if measures == "state" else (plant.C, plant.D)
    Kv, Km, Kd = np.split(controller(s), [references, references + len(C)], axis=1)
    Kd = Kd if knows_d else np.zeros((m, q))
    equations = np.block([[s * np.eye(n) - plant.A, -plant.B], [-Km @ C, np.eye(m) - Km @ D]])
    sources = np.block([[np.zeros((n, references)), plant.E, np.zeros((n, len(C)))], [Kv, Kd, Km]])
    x, u = np.split(np.linalg.solve(equations, sources), [n])
    columns = dict(
        zip(
            ("v", "d", "noise"),
            np.split(np.arange(x.shape[1]), [references, references + q]),
            strict=True,
        )
    )
    signals = {"x": x, "u": u, "y": plant.C @ x + plant.D @ u}
    sensed = C @ np.linalg.solve(s * np.eye(n) - plant.A, plant.B) + D
    gains = {"input": -Km @ sensed, "output": -sensed @ Km}
    return {(a, b): signals[b][:, columns[a]] for a in columns for b in signals}, gains


@pytest.mark.parametrize("dt", [0, 0.1])
@pytest.mark.parametrize("measures", ["state", "output", "sensors"])
@pytest.mark.parametrize(("order", "knows_d"), [(0, False), (0, True), (2, False), (3, True)])
def test_every_channel_and_gain(dt, measures, order, knows_d):
    random = np.random.default_rng(order)
    P = random_system(random, 4, 2, 3, dt, feedthrough=True)
    units = 10.0 ** np.array([-4, 0, 3, 1])
    A, B, C = P.A * units / units[:, None], P.B / units[:, None], P.C * units
    plant = wb.Plant(A, B, C, P.D, E=random.standard_normal((4, 2)), dt=dt)
    measured = 4 if measures == "state" else 3
    K = random_system(random, order or 1, 1 + measured + 2 * knows_d, 2, dt, feedthrough=True)
    names = ["r", *"abcd"[:measured], *["d1", "d2"] * knows_d]
    matrices = (K.A, K.B, K.C, K.D) if order else ([], [], [], K.D)
    controller = wb.Plant(*matrices, dt=dt, inputs=names)
    loop = wb.Loop(plant, controller, measures)
    for s in POINTS:
        channels, gains = by_equations(plant, controller, measures, 1, knows_d, s)
        for (source, target), wanted in channels.items():
            np.testing.assert_allclose(
                loop.channel(source, target)(s), wanted, rtol=1e-7, atol=1e-12
            )
        for at, wanted in gains.items():
            np.testing.assert_allclose(loop.gain(at)(s), wanted, rtol=1e-7)
        np.testing.assert_array_equal(loop.controller(s), controller(s))
    closed = control.feedback(loop.gain().to_control(), np.eye(2)).poles()
    assert_same_points(loop.poles, closed)
    assert loop.stable == (np.abs(closed).max() < 1 if dt else closed.real.max() < 0)


@pytest.mark.parametrize("method", ONE_OF_EACH)
def test_a_designs_controller_closes_the_same_loop_again(method):
    study = wb.Study.of(ONE_OF_EACH[method]).with_method(method)
    design = study.design
    again = wb.Loop(study.plant, design.loop.controller, design.loop.measures)
    assert design.plant is study.plant and again.stable
    np.testing.assert_allclose(np.poly(again.poles), np.poly(design.poles), rtol=1e-7)
    assert_same_response(again.channel("v", "y"), design.wanted or design.closed_loop, rtol=1e-6)
    assert pickle.loads(pickle.dumps(design.loop)).stable and "stable" in repr(again)
    groups = [group.poles for group in design.pole_groups]
    if method in ("reduce_order", "place", "decouple"):
        assert_same_points(np.concatenate(groups), design.poles)


def test_controllers_have_no_hidden_sign():
    design = wb.decouple(wb.example("aircraft"))
    assert design.loop.controller.n == 0
    np.testing.assert_array_equal(design.loop.controller.D, np.hstack([design.G, design.F]))
    matched = wb.match_model([["1/s^2"]], [["(3s+1)/(s+1)^3"]])
    assert matched.loop.controller.n == 1
    assert_same_response(
        matched.loop.controller, lambda s: np.array([[1, -1]]) * (3 * s + 1) / (s + 3)
    )


def test_a_measured_disturbance_is_an_input_of_the_controller():
    plant = wb.Plant([[0, 1], [0, 0]], [1, 1], [1, 0], E=[1, 0])
    design = wb.decouple_disturbance(plant, measured=True, stable=False)
    assert design.loop.controller.inputs == ("u1", "x1", "x2", "d1")
    again = wb.Loop(plant, design.loop.controller, "state")
    assert again.channel("d", "y")(1j) == pytest.approx(0) and again.channel("d", "u").D == -1


def test_a_q_that_is_not_square_runs_in_open_loop():
    result = wb.match_model([["1/(s+1)"]], [["1/(s+2)", "1/(s+3)"]])
    assert result.controller is None and result.loop.stable
    assert_same_response(result.closed_loop, result.H)
    assert not result.loop.gain()(1j).any()
    trial = wb.try_design(result, wb.Plant.from_transfer([["2/(s+1)"]]))
    assert trial.deviation == pytest.approx(1)


def test_fractions_stay_exact():
    plant = wb.Plant([[0, 1], ["1/7", 0]], [0, 3], [1, 1])
    loop = wb.Loop(plant, wb.Plant([], [], [], [[1, "-8/21", "-2/3"]]), "state")
    s = wb.analyze(loop.channel("v", "y"))
    assert (s.confidence, s.unobservable.dim, s.zero_polynomial) == ("exact", 1, [1, Fraction(1)])
    assert loop.channel("v", "y").poles.tolist() == [-1, -1]


@pytest.mark.parametrize("dt", [0, 1e-4])
def test_a_pole_on_the_boundary_is_not_stable_however_it_rounds(dt):
    for seed in range(20):
        turn = np.linalg.qr(np.random.default_rng(seed).standard_normal((3, 3)))[0]
        A = turn @ np.diag(np.exp(dt * np.array([0, -1, -2])) if dt else [0, -1, -2]) @ turn.T
        plant = wb.Plant(A, turn[:, 1:] * (dt or 1), dt=dt)
        assert not wb.Loop(plant, wb.Plant([], [], [], -turn[:, 1:].T)).stable


def test_a_design_on_a_plant_with_an_actuator_lag():
    tank = wb.example("quadruple-tank")
    lagged = tank.to_control() * control.ss(-np.eye(2), np.eye(2), np.eye(2), 0)
    for design in (wb.q_design(tank, 0.05), wb.place_output(tank, [-0.1, -0.2])):
        trial, K = wb.try_design(design, lagged), design.loop.controller.to_control()
        wanted = control.feedback(lagged * K[:, 2:], np.eye(2), sign=1).poles()
        assert_same_points(trial.poles, wanted, rtol=1e-5)
        assert trial.closed_loop.n == 6 + K.nstates and 0 < trial.deviation < 1
    with pytest.raises(wb.InputError, match=r"4 states.*6 states"):
        wb.try_design(wb.place(tank), lagged)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda P: wb.Loop(P, wb.Plant([], [], [], [[1]]), "state"), "then for 2 states"),
        (lambda P: wb.Loop(P, wb.Plant([], [], [], np.eye(2))), "needs 1 output"),
        (lambda P: wb.Loop(P, wb.Plant(0.5, 1, dt=0.1)), "dt = 0 and .* dt = 0.1"),
        (lambda P: wb.Loop(P, P, "y"), "Choose from: state, output, sensors"),
        (lambda P: wb.Loop(P, [[1, 2]]), "Give a Plant"),
        (lambda P: wb.Loop(P, P).channel("u", "y"), "source is 'u'"),
        (lambda P: wb.Loop(P, P).gain("u"), "Choose from: input, output"),
    ],
)
def test_bad_arguments(make, words):
    with pytest.raises(wb.InputError, match=words):
        make(wb.Plant([[0, 1], [0, 0]], [0, 1], [1, 0]))


def test_a_loop_that_is_not_well_posed():
    with pytest.raises(wb.Unsolvable, match="not well posed"):
        wb.Loop(wb.Plant(-1, 1, 1, 2), wb.Plant([], [], [], [[1, 0.5]]))


def test_python_control_can_have_the_disturbances():
    plant = wb.example("stoyle-6.1")
    system = plant.to_control(disturbances=True)
    assert system.input_labels[plant.m] == "d1" and plant.to_control().ninputs == plant.m
    wanted = plant.C @ np.linalg.solve(1j * np.eye(plant.n) - plant.A, plant.E)
    np.testing.assert_allclose(system(1j)[:, plant.m :], wanted)


def test_a_deviation_is_not_taken_beside_a_pole_that_cancels_on_the_boundary():
    study = wb.Study.of("sampled-stage").with_method("match_model").with_frozen()
    trial = study.with_cell("A", 1, 1, study.plant.A[0, 0] + 0.1).trial
    points = np.exp(1j * np.geomspace(1e-3, np.pi, 5000))
    wanted = study.design.closed_loop(points)
    peak = np.abs(trial.closed_loop(points) - wanted).max() / np.abs(wanted).max()
    assert trial.deviation == pytest.approx(peak, rel=1e-2)
