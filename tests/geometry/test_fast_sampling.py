"""Plants sampled at up to 100 kHz, against the continuous plant and 100-digit arithmetic."""

import control
import numpy as np
import pytest
import scipy.linalg
import scipy.signal
from support import assert_same_points, do, views

import workbench as wb
from benchmarks import sampled as scores
from benchmarks.planted import planted, rotated
from benchmarks.precise import closed_poles, fractions, response
from workbench.model.time_base import TimeBase

SAMPLE_TIMES = [1e-2, 1e-3, 1e-4, 1e-5]
FIVE_POLES = control.ss(control.zpk([-5], [-2, -6, -9, -10, -11], 1))


def held(plant, h):
    """Behind a zero-order hold, with its disturbances."""
    n, entering = plant.n, np.hstack([plant.B, plant.E])
    joint = np.pad(np.hstack([plant.A, entering]), ((0, entering.shape[1]), (0, 0)))
    A, B, E = np.split(scipy.linalg.expm(joint * h)[:n], [n, n + plant.m], axis=1)
    return wb.Plant(A, B, plant.C, plant.D, E=E, dt=h)


def in_s(plant, F):
    return np.log1p(closed_poles(plant.A, plant.B, F, 1)) / plant.dt


@pytest.mark.parametrize("h", [*SAMPLE_TIMES, 2e-4])
def test_the_pendulum_stays_controllable(h):
    plant = wb.example("cart-pendulum").to_control().sample(h)
    s = wb.analyze(plant)
    assert (s.confidence, s.controllable.dim, s.unobservable.dim, len(s.zeros)) == (
        "clear",
        4,
        0,
        3,
    )
    poles = [-1, -2, -3 + 1j, -3 - 1j]
    assert_same_points(in_s(plant, wb.place(plant, np.exp(h * np.array(poles))).F), poles)
    design = wb.reduce_order(plant)
    assert design.internally_stable and in_s(plant, design.F).real.max() < 0
    # The default poles are at the plant's pace, and not at that of the sampling.
    assert np.abs(np.log(design.visible_poles) / h).max() < 20


@pytest.mark.filterwarnings("ignore:.*barely stable")
@pytest.mark.parametrize("h", SAMPLE_TIMES)
def test_five_poles_and_their_sampling_zeros(h):
    plant = FIVE_POLES.sample(h)
    assert_same_points(
        in_s(plant, wb.place(plant, np.exp(-h * np.arange(1, 6))).F), -np.arange(1, 6)
    )
    s = wb.analyze(plant)
    # As h shrinks, the sampling zeros go to the roots of z^3 + 11z^2 + 11z + 1.
    assert_same_points(s.zeros[:3], np.roots([1, 11, 11, 1]), rtol=10 * h)
    assert np.log(s.zeros[3].real) / h == pytest.approx(-5, rel=1e-5)
    assert (s.zero_polynomial, s.vstar.exact_basis) == (None, None)
    direction = s.zero_direction(s.zeros[3])
    moved = plant.A @ direction.state + plant.B @ direction.input
    assert np.abs(moved - direction.zero * direction.state).max() < 1e-8 * h
    design = wb.reduce_order(plant)
    loop = fractions(plant.A) + fractions(plant.B) * fractions(design.F)
    whole = response(loop, *map(fractions, (plant.B, plant.C, plant.D)), np.exp(3j * h))
    assert design.reduced(np.exp(3j * h)) == pytest.approx(whole, rel=1e-6, abs=0)


@pytest.mark.parametrize("family", scores.FAMILIES)
@pytest.mark.parametrize("h", SAMPLE_TIMES)
def test_minimal_plants_are_right_or_flagged_and_placed(family, h):
    found = [scores.score(scores.FAMILIES[family](seed), h) for seed in range(6)]
    assert not any(score["wrong, not flagged"] for score in found)
    assert all(score["`place` places"] for score in found)
    if (family, h) != ("rotated", 1e-5):
        assert all(
            score["zeros and structure right"] and not score["borderline"] for score in found
        )


@pytest.mark.parametrize("h", SAMPLE_TIMES)
def test_eulers_rule_keeps_a_planted_structure(h):
    right = []
    for seed in range(30):
        known = rotated(planted(seed, 10), seed)
        A, B, C, D = known.matrices
        s = wb.analyze(wb.Plant(np.eye(len(A)) + h * A, h * B, C, D, dt=h))
        found = s.vstar.dim, s.rstar.dim, s.normal_rank, s.infinite_zero_orders
        right.append(
            found == (known.vstar, known.rstar, known.normal_rank, known.infinite_zero_orders)
        )
        if s.confidence != "borderline":
            assert right[-1], seed
            assert_same_points((s.zeros - 1) / h, known.zeros, atol=1e-4)
    assert np.mean(right) >= 0.9


@pytest.mark.parametrize("h", SAMPLE_TIMES)
def test_a_mode_that_the_input_misses_is_found_and_named(h):
    turn = np.linalg.qr(np.random.default_rng(0).standard_normal((3, 3)))[0]
    A = turn @ np.array([[-1, 1, 1], [2, -3, 1], [0, 0, -0.5]]) @ turn.T
    plant = held(wb.Plant(A, turn @ [1, 2, 0], [1, 1, 3]), h)
    s = wb.analyze(plant)
    assert (s.confidence, s.controllable.dim, plant.minimal().n) == ("clear", 2, 2)
    assert np.log(s.uncontrollable_modes) / h == pytest.approx([-0.5])
    assert wb.place(plant, np.exp(h * np.array([-4, -0.5, -5]))).ok
    with pytest.raises(wb.Unsolvable, match=r"mode at 0\.99"):
        wb.place(plant, np.exp(h * np.array([-4, -0.6, -5])))


def test_residue_in_a_sampled_plant_reaches_nothing_for_certain():
    plant = wb.Plant([[-1, np.pi], [3e-17, -2]], [1, 2e-17], [1, 1])
    s = wb.analyze(held(plant, 1e-4))
    assert s.controllable.dim == 1 or s.confidence == "borderline"


def test_sampling_zeros_that_rounding_has_drowned_are_flagged():
    chain = wb.Plant.from_transfer([["1/((s+1)(s+2)(s+3)(s+4)(s+5)(s+6))"]])
    turn = np.linalg.qr(np.random.default_rng(0).standard_normal((6, 6)))[0]
    plant = held(wb.Plant(turn.T @ chain.A @ turn, turn.T @ chain.B, chain.C @ turn), 1e-5)
    assert wb.analyze(plant).confidence == "borderline"
    # In its own coordinates each small term has an entry to itself.
    s = wb.analyze(held(chain, 1e-5))
    assert (s.confidence, len(s.zeros)) == ("clear", 5)


@pytest.mark.parametrize("h", [1e-4, 1e-5])
def test_coefficients_in_z_that_have_lost_the_poles_are_flagged(h):
    poles, zero = np.exp(-h * np.array([2, 6, 9, 10, 11])), np.exp(-5 * h)
    plant = wb.Plant(*scipy.signal.tf2ss(np.poly([zero]), np.poly(poles)), dt=h)
    s = wb.analyze(plant)
    assert s.confidence == "borderline" or (s.controllable.dim, s.unobservable.dim) == (5, 0)


@pytest.mark.parametrize("h", [1e-3, 1e-5])
def test_a_delay_beside_the_crowd(h):
    slow = wb.example("cart-pendulum").to_control().sample(h)
    plant = slow * control.ss(0, 1, 1, 0, h)
    s = wb.analyze(plant)
    assert (s.controllable.dim, s.unobservable.dim, s.infinite_zero_orders) == (5, 0, [2])
    assert wb.place(plant, [0, *np.exp(-h * np.arange(1, 5))]).ok


@pytest.mark.parametrize("h", [1e-3, 1e-5])
def test_the_other_methods_on_the_sampled_tank(h):
    tank = wb.example("quadruple-tank")
    plant, point = held(tank, h), np.exp(0.05j * h)
    decoupled = wb.decouple(plant, np.exp(h * np.array([[-0.1], [-0.2]])))
    wanted = wb.decouple(tank, [[-0.1], [-0.2]]).closed_loop(0.05j)
    np.testing.assert_allclose(decoupled.closed_loop(point), wanted, atol=1e-4)
    by_outputs = wb.place_output(plant, np.exp(h * np.array([-0.1, -0.2])))
    achieved = in_s(plant, by_outputs.F @ plant.C)
    assert all(np.abs(achieved - pole).min() < 1e-7 for pole in (-0.1, -0.2))
    assert wb.match_model(plant, decoupled.closed_loop).internally_stable
    wanted = wb.q_design(tank, [0.1, 0.2]).achieved(0.05j)
    np.testing.assert_allclose(wb.q_design(plant, [0.1, 0.2]).achieved(point), wanted, atol=1e-4)


def test_the_dc_gain_is_that_of_the_gains_returned():
    plant = held(wb.example("stoyle-6.1"), 1e-3)
    E = wb.analyze(plant).vgood.basis[:, :1]
    plant = wb.Plant(plant.A, plant.B, plant.C, E=E, dt=1e-3)
    result = wb.decouple_disturbance(plant, static=True)
    A, B, C, F, G = map(fractions, (plant.A, plant.B, plant.C, result.F, result.G))
    dc = response(A + B * F, B * G, C, fractions(np.zeros((plant.p, plant.p))), 1)
    np.testing.assert_allclose(dc, np.eye(plant.p), atol=1e-7)


def test_a_peak_late_in_a_long_horizon_counts():
    plant = held(wb.Plant.from_transfer([["1/(s+1)"]]), 1e-5)
    late = wb.InputPeak([lambda t: [float(t > 1)]], horizon=4, limit=2)
    best = wb.optimize_bandwidths(plant, maximize=[1], subject_to=[late])
    plain = wb.optimize_bandwidths(
        wb.Plant(-1, 1), maximize=[1], subject_to=[wb.InputPeak([[1]], horizon=4, limit=2)]
    )
    assert best.bandwidths == pytest.approx(plain.bandwidths, rel=1e-2)


@pytest.mark.parametrize("h", [1e-3, 1e-5])
def test_a_wide_plant_keeps_the_poles_that_were_its_zeros(h):
    design = wb.reduce_order(held(wb.example("three-states"), h))
    zero = wb.analyze(wb.example("three-states")).zeros[0]
    assert np.abs(np.log(design.hidden_poles) / h - zero).min() < 1e-3
    assert np.abs(design.F).max() < 10 / h


def test_poles_near_one_are_written_and_read_with_their_digits():
    time = TimeBase.of(1e-5)
    assert time.roots([0.99995123456, 1.0002, 0.5, -0.99997], 2) == "0.99995, 1.0002, 0.5, -0.99997"
    bench = wb.Workbench(wb.example("cart-pendulum").to_control().sample(1e-5))
    sentence = do(bench, "poles", field="visible", text="0.999991, 0.999982, 0.99997")
    assert sentence.endswith("moved to 0.999991, 0.999982, 0.99997.")
    assert views(bench)["controls"]["poles"][0]["text"] == "0.999991, 0.999982, 0.99997"
    assert "0.999991" in repr(bench.study.design)
