"""Sampling and delays, against high precision, closed forms and the defining equations."""

import pickle

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import expm

import workbench as wb
from workbench.linalg.system import System
from workbench.model.plant import continuous_of
from workbench.model.sampling import zero_order_hold

T = wb.Plant.from_transfer
POINTS = np.array([0.3j, 0.2 + 1.1j, 2.5])


def spring(**more):
    A, B = [[0, 1], ["-k/m", "-1/m"]], [[0, 1], ["1/m", "k"]]
    names = {"states": ["x", "v"], "inputs": ["force", "push"], "outputs": ["place"]}
    known = {"k": 2, "m": wb.Parameter(3, 1, 5, "kg")}
    return wb.Plant(A, B, [1, 0], [["k", 1]], E=[1, "m"], parameters=known, **names, **more)


def assert_same(first, second):
    for letter in "ABCDE":
        assert_array_equal(getattr(first, letter), getattr(second, letter))
    for label in ("dt", "states", "inputs", "outputs", "parameters", "notes"):
        assert getattr(first, label) == getattr(second, label)


def precise_hold(plant, dt):
    with mpmath.workdps(150):
        top = np.hstack([plant.A, plant.B])
        M = mpmath.matrix(np.vstack([top, np.zeros((plant.m, top.shape[1]))]).tolist())
        return np.array(mpmath.expm(M * dt).tolist(), dtype=float)[: plant.n]


@pytest.mark.parametrize("dt", [1e-6, 1e-2, 0.3])
@pytest.mark.parametrize("text", ["1/s^6", "1/(s+1)^5", "(s+3)/((s+1)(s+1000)s^2)"])
def test_every_entry_has_relative_accuracy(text, dt):
    plant = T(text)
    wanted, sampled = precise_hold(plant, dt), plant.sampled(dt)
    assert_allclose(np.hstack([sampled.A, sampled.B]), wanted, rtol=1e-13)
    bare = zero_order_hold(System(plant.A, plant.B, plant.C, plant.D), dt)
    assert_allclose(np.hstack([bare.A, bare.B]), wanted, rtol=1e-9)


def test_a_stiff_plant_keeps_its_slow_and_its_fast_modes():
    rates = np.array([1e-9, 1.0, 500.0, 1e9])
    held = zero_order_hold(System(-np.diag(rates), np.ones((4, 1)), np.eye(4), np.zeros((4, 1))), 1)
    assert_allclose(held.A.diagonal(), np.exp(-rates), rtol=1e-12)
    assert_allclose(held.B[:, 0], -np.expm1(-rates) / rates, rtol=1e-14)


@pytest.mark.parametrize(
    ("text", "eulerian", "error"),
    [
        ("1/s^4", [1, 11, 11, 1], 1e-12),
        ("pi/s^4", [1, 11, 11, 1], 1e-9),
        ("1/s^6", [1, 57, 302, 302, 57, 1], 1e-12),
        ("1/(s+1)^4", [1, 11, 11, 1], 1e-5),
        ("5/((s+1)(s^2+s+5))", [1, 4, 1], 1e-5),
    ],
)
def test_sampling_zeros_are_the_roots_of_euler_polynomials(text, eulerian, error):
    structure = wb.analyze(T(text).sampled(1e-6))
    assert_allclose(np.sort(structure.zeros), np.sort(np.roots(eulerian)), rtol=error)
    assert structure.confidence != "borderline"


def test_only_a_rational_result_is_called_exact():
    assert wb.analyze(T("1/s^2").sampled(0.1)).confidence == "exact"
    assert wb.analyze(wb.Plant(-1000, 1).sampled(1)).confidence != "exact"
    assert wb.analyze(T("1/(s+1)^3").sampled(0.1, "tustin")).zeros.tolist() == [-1, -1, -1]


def test_an_undamped_plants_zero_is_never_taken_for_stable():
    plant = wb.Plant([[0, 1], [-4, 0]], [0, 1], [1, 0])
    assert not any(len(wb.analyze(plant.sampled(h / 100)).good_zeros) for h in range(305, 325))


@pytest.mark.parametrize("scale", [1, np.pi])
def test_tustin_substitutes_for_s_and_holds_the_disturbance(scale):
    plant, dt = spring().at(k=2 * scale), 0.2
    sampled, z = plant.sampled(dt, "tustin"), (1 + POINTS * dt / 2) / (1 - POINTS * dt / 2)
    assert_allclose(sampled(z), plant(POINTS), rtol=1e-12)
    before, after = (wb.Plant(x.A, x.E, x.C, dt=x.dt) for x in (plant, sampled))
    assert_allclose(after(z), before(POINTS) * 2 / (z + 1), rtol=1e-12)


def test_the_hold_treats_the_disturbance_as_an_input():
    plant = spring()
    assert_allclose(plant.sampled(0.5).E, precise_hold(wb.Plant(plant.A, plant.E), 0.5)[:, 2:])


@pytest.mark.parametrize(
    "change",
    [
        lambda P: P.sampled(0.1),
        lambda P: P.sampled(0.1, "tustin").delayed([0.2, 0]),
        lambda P: P.delayed([0.5, "m/4"], order=2).sampled(0.1),
        lambda P: P.sampled(0.1).delayed(0.25),
        lambda P: P.delayed(2),
        lambda P: P.sampled(0.1) * P.sampled(0.1).dual,
        lambda P: (P.sampled(0.1) * P.sampled(0.1).dual).delayed(0.2) - 2,
        lambda P: 3 * P.sampled(0.1)[0, "push"],
    ],
)
def test_parameters_can_be_set_before_or_after(change):
    plant = pickle.loads(pickle.dumps(change(spring())))
    assert plant.parameters == spring().parameters
    assert not np.array_equal(plant.at(k=5).A, plant.A)
    assert_same(plant.at(k=5).at(m=4), change(spring().at(k=5, m=4)))


def test_names_and_origin_are_kept():
    plant = spring(name="Spring")
    sampled = plant.sampled(0.1)
    assert (sampled.name, sampled.states, sampled.inputs) == ("Spring", ("x", "v"), plant.inputs)
    assert continuous_of(sampled) is plant and continuous_of(plant) is None
    assert_same(continuous_of(sampled.at(k=1)), plant.at(k=1))
    assert "Sampled every 0.1 s by zero-order hold" in repr(sampled)


@pytest.mark.parametrize("order", [1, 2, 5, 12])
def test_a_continuous_delay_is_pades(order):
    plant = spring()
    delayed = plant.delayed([0.7, 0], order)
    with mpmath.workdps(60):
        series = [(-1) ** k / mpmath.factorial(k) for k in range(2 * order + 1)]
        top, bottom = (np.array(x[::-1], dtype=float) for x in mpmath.pade(series, order, order))
    lag = np.polyval(top, 0.7 * POINTS) / np.polyval(bottom, 0.7 * POINTS)
    assert_allclose(delayed(POINTS), plant(POINTS) * [lag, np.ones(3)], rtol=1e-11)
    assert (delayed.n, delayed.states[:2]) == (2 + order, plant.states)
    assert_array_equal(delayed.E, np.vstack([plant.E, np.zeros((order, 1))]))
    assert f"Padé approximation of order {order}" in repr(delayed)
    assert wb.analyze(delayed).confidence == "exact"


def test_the_note_gives_the_frequency_at_which_a_degree_is_lost():
    delayed = T("1").delayed(2)
    omega = float(delayed.notes[0].split("about ")[1].split()[0])
    assert 0.7 < abs(np.angle(delayed(1j * omega)[0, 0] * np.exp(2j * omega), deg=True)) < 1.4


@pytest.mark.parametrize(("dt", "seconds"), [(0.1, [0.3, 0.1]), (True, [3, 1])])
def test_a_discrete_delay_is_exact(dt, seconds):
    plant = spring(dt=dt)
    delayed = plant.delayed(seconds)
    assert_allclose(delayed(POINTS), plant(POINTS) / [POINTS**3, POINTS], rtol=1e-12)
    assert (delayed.n, delayed.notes) == (6, ())


def test_a_fraction_of_a_sample_is_exact_under_a_hold():
    plant, dt, seconds = spring(), 0.2, [0.47, 0.05]
    delayed = plant.sampled(dt).delayed([0.4, 0.05]).delayed([0.07, 0])
    for j, delay in enumerate(seconds):
        x = np.zeros(delayed.n)
        for k in range(8):
            t, wanted = k * dt - delay, 0
            if t >= 0:
                moved = np.linalg.solve(plant.A, (expm(plant.A * t) - np.eye(2)) @ plant.B[:, j])
                wanted = plant.C @ moved + plant.D[:, j]
            assert_allclose(delayed.C @ x + delayed.D[:, j], wanted, atol=1e-13)
            x = delayed.A @ x + delayed.B[:, j]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        *[
            (lambda P, dt=dt: P.sampled(dt), "sample time dt is")
            for dt in (0, -1, np.nan, np.inf, True, None, "fast", [1, 2], 1j)
        ],
        (lambda P: P.sampled(1, "euler"), "method is 'euler'"),
        (lambda P: P.sampled(1).sampled(2), "already in discrete time"),
        (lambda P: P.sampled(1e-30), "too short"),
        (lambda P: T("1/s^4").sampled(1e-200), "too short"),
        (lambda P: wb.Plant(20, 1).sampled(100), "too long"),
        (lambda P: wb.Plant(20, 1).sampled(0.1, "tustin"), "pole at 2/dt = 20"),
        (lambda P: wb.Plant(np.pi, 1).sampled(2 / np.pi, "tustin"), "pole at 2/dt"),
        (lambda P: P.delayed([1, -1]), "delay of push is -1"),
        (lambda P: P.delayed([1, 2, 3]), "3 delays, but the plant has 2 inputs"),
        (lambda P: P.delayed(np.nan), "delay.*NaN"),
        (lambda P: P.delayed(1, order=0), "order is 0"),
        (lambda P: P.delayed("k").at(k=-1), "delay k is -1"),
        (lambda P: spring(dt=0.1).delayed(0.25), "such as 0.2 or 0.3"),
        (lambda P: P.sampled(0.1, "tustin").delayed(0.25), "such as 0.2 or 0.3"),
        (lambda P: P.sampled(1e-6).delayed(1), "1,000,000 samples"),
        (lambda P: P.sampled(0.1).delayed("k"), "give a number"),
    ],
)
def test_bad_sample_times_and_delays_are_named(call, words):
    with pytest.raises(wb.InputError, match=words):
        call(spring())
