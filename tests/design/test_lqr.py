import mpmath
import numpy as np
import pytest
from support import assert_same_points, do, plant_of, random_system, shared_cases, views

import workbench as wb
from benchmarks.peaks import mu_peak


def cost_matrix(plant, design, F):
    """What x(0) costs under the gain F, from a Lyapunov equation in Kronecker's form."""
    closed, identity = plant.A + plant.B @ F, np.eye(plant.n)
    weight = design.Q + F.T @ design.R @ F + design.N @ F + F.T @ design.N.T
    if plant.dt:
        operator = np.kron(closed.T, closed.T) - np.eye(plant.n**2)
    else:
        operator = np.kron(closed.T, identity) + np.kron(identity, closed.T)
    return np.linalg.solve(operator, -weight.ravel()).reshape(plant.n, plant.n)


@pytest.mark.parametrize("dt", [0, 0.1])
@pytest.mark.parametrize("seed", range(8))
def test_no_other_gain_costs_less(seed, dt):
    random = np.random.default_rng(seed)
    n, m = random.integers(1, 7), random.integers(1, 4)
    plant = wb.Plant(random.standard_normal((n, n)), random.standard_normal((n, m)), dt=dt)
    root = random.standard_normal((n + m + 2, n + m))
    joint = root.T @ root
    design = wb.lqr(plant, joint[:n, :n], joint[n:, n:], joint[:n, n:])
    assert design.ok and design.internally_stable
    np.testing.assert_allclose(cost_matrix(plant, design, design.F), design.X, rtol=1e-6, atol=1e-8)
    for _ in range(5):
        other = design.F + 1e-4 * random.standard_normal(design.F.shape)
        assert np.trace(cost_matrix(plant, design, other)) > np.trace(design.X)
    assert_same_points(design.poles_at([1])[0], design.poles)


def test_a_discrete_cost_with_an_indefinite_weight():
    root = np.sqrt(0.9)
    plant = wb.Plant(root * np.array([[1, 0], [0.225, 0]]), root * np.array([0, 1.11111]), dt=1)
    design = wb.lqr(plant, [[2.89634, -4.0404], [-4.0404, 8.16243]], 8.16243, [4.0404, -8.16243])
    wanted = [[15.9468767818, -2.38748478431], [-2.38748478431, 0.816228307604]]
    np.testing.assert_allclose(design.X, wanted, rtol=1e-8)
    assert design.ok and design.internally_stable


@pytest.mark.parametrize("dt", [1e-2, 1e-4, 1e-6, 1e-8])
def test_fast_sampling_keeps_its_digits(dt):
    """One step of Newton's method in 60 digits shows how far F is from the optimum."""
    plant = wb.example("cart-pendulum").sampled(dt)
    design = wb.lqr(plant)
    with mpmath.workdps(60):
        A, B, F = (mpmath.matrix(x.tolist()) for x in (plant.A, plant.B, design.F))
        closed, X = A + B * F, mpmath.eye(4) + F.T * F
        for _ in range(40):
            X, closed = X + closed.T * X * closed, closed * closed
        best = -((1 + B.T * X * B) ** -1) * B.T * X * A
        np.testing.assert_allclose(design.F, np.array(best.tolist(), float), rtol=1e-9)


def test_other_units_give_the_same_poles():
    plant, states, inputs = (
        wb.example("aircraft"),
        np.array([1e6, 1e-5, 1, 1e9]),
        np.array([1e-7, 1e4]),
    )
    other = wb.Plant(plant.A * states[:, None] / states, plant.B * states[:, None] / inputs)
    assert_same_points(wb.lqr(other, states**-2, inputs**-2).poles, wb.lqr(plant).poles, rtol=1e-9)


@pytest.mark.parametrize("case", shared_cases("plants/structure.json"))
def test_published_plants(case):
    plant = plant_of(case)
    design = wb.lqr(plant)
    assert design.ok and (plant.dt or plant.n > 30 or mu_peak(plant, design.F) < 1.02)


@pytest.mark.parametrize("name", ["cart-pendulum", "quadruple-tank-nonminimum-phase"])
def test_cheap_effort_sends_poles_to_the_good_zeros_and_the_mirrored_bad_ones(name):
    plant = wb.example(name)
    zeros, design = wb.analyze(plant).zeros, wb.lqr(plant, plant.C.T @ plant.C)
    for poles in (design.poles_at([1e-12])[0], wb.lqr(plant, design.Q, 1e-12).poles):
        assert_same_points(poles[-2:], -np.abs(zeros), rtol=1e-3)


@pytest.mark.parametrize(
    ("weights", "words"),
    [
        ({"Q": np.eye(3)}, "Q is 3 x 3, but the plant has 2 states"),
        ({"Q": [1, 2, 3]}, "Q holds 3 values"),
        ({"Q": [1, -1]}, "Q weighs state 2 by -1"),
        ({"Q": [[1, 2], [0, 1]]}, "Q is not symmetric"),
        ({"Q": [[1, 2], [2, 1]]}, "Q is not positive semidefinite"),
        ({"Q": [[0, 1], [1, 0]]}, "Q is not positive semidefinite"),
        ({"Q": [1, float("nan")]}, "Q row 1 column 2 is NaN"),
        ({"R": 0}, "R weighs input 1 by 0"),
        ({"R": "heavy"}, "R row 1 column 1"),
        ({"R": [[1, 1], [1, 1]]}, "R is not positive definite"),
        ({"N": [1, 2, 3]}, "N is 1 x 3. It must be 2 x 2"),
        ({"N": [[0, 5], [-5, 0]]}, "With this N"),
    ],
)
def test_bad_weights_are_named(weights, words):
    with pytest.raises(wb.InputError, match=words):
        wb.lqr(wb.Plant([[0, 1], [-1, 0]], np.eye(2)), **weights)


@pytest.mark.parametrize("dt", [0, 0.1])
def test_what_cannot_be_done_is_proved(dt):
    def made(A, B):
        return wb.Plant(A, B).sampled(dt) if dt else wb.Plant(A, B)

    for plant, Q, reason in (
        (made(np.diag([1, -1]), [0, 1]), None, "unstabilizable"),
        (made([[0, 1], [0, 0]], [0, 1]), [0, 1], "unweighted mode"),
        (made([[0, 1], [-1, 0]], [0, 1]), 0, "unweighted mode"),
    ):
        with pytest.raises(wb.Unsolvable) as refusal:
            wb.lqr(plant, Q)
        assert refusal.value.evidence["reason"] == reason


def test_with_no_weight_an_unstable_pole_is_mirrored_and_with_no_input_nothing_moves():
    assert_same_points(wb.lqr(wb.Plant(np.diag([2, -1]), [1, 1]), 0).poles, [-2, -1])
    assert wb.lqr(wb.Plant(-2, np.zeros((1, 0)))).X.tolist() == [[0.25]]


def test_a_study_weighs_outputs_with_their_feedthrough_and_keeps_its_weights():
    plant = wb.Study.of(random_system(np.random.default_rng(0), 3, 2, 2, feedthrough=True)).plant
    study = wb.Study.of(plant).with_method(
        "lqr", weigh="outputs", effort=0.1, Qy=[1, 4], Q=[1, 2, 3]
    )
    C, D = np.array([[1], [2]]) * plant.C, np.array([[1], [2]]) * plant.D
    wanted = wb.lqr(plant, C.T @ C, D.T @ D + 0.1 * np.eye(2), C.T @ D).F
    for same in (study, wb.Study.from_dict(study.to_dict())):
        np.testing.assert_allclose(same.design.F, wanted, rtol=1e-9)
    grown = study.with_cell("A", 4, 4, -1).with_method(weigh="states")
    assert grown.design.Q.diagonal().tolist() == [1, 2, 3, 1]


def test_the_panel_slides_takes_weights_and_hands_over():
    bench = wb.Workbench(wb.Study.of("aircraft").with_method("lqr"))
    do(bench, "panel", action="slide", value=0.01, last=True)
    do(bench, "panel", action="set", field="Q", text="1 0 0, 5")
    assert "“weights on u” weighs input 2 by -1" in do(
        bench, "panel", action="set", field="R", text="1, -1"
    )
    wanted = wb.lqr(bench.study.plant, [1, 0, 0, 5], 0.01)
    np.testing.assert_allclose(bench.study.design.F, wanted.F)
    points = np.array([complex(*x) for path in views(bench)["polemap"]["paths"] for x in path])
    assert all(np.abs(points - pole).min() < 0.1 * abs(pole) for pole in wanted.poles)
    do(bench, "panel", action="place")
    assert bench.study.method == "place" and len(views(bench)["polemap"]["handles"]) == 4
    np.testing.assert_allclose(bench.study.design.F, wanted.F, rtol=1e-7)
