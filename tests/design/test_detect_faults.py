"""Fault detectors, each joined to its plant here by plain algebra."""

from fractions import Fraction

import control
import numpy as np
import pytest
from planted_faults import hidden, is_stable, sensed, sparse, to_residuals
from support import assert_same_points, assert_spans, assert_spectrum, plant_of, shared_cases

import workbench as wb

TANKS = [[-1, 1, 0], [1, -2, 1], [0, 1, -2]], [[0], [1], [0]], [[0, 0, 1]]
LEAKS = [[-1, 0], [0, 0], [0, -1]]


def tanks(sensors=("x1", "x3")):
    return wb.Plant(*TANKS, E=LEAKS, sensors=list(sensors))


def assert_isolates(detector, rate=1.0, atol=1e-7):
    plant, estimator = detector.plant, detector.estimator
    assert detector.ok and is_stable(estimator.A, plant.dt)
    for s in (0.3 + 1.1j, -0.2 + 0.4j):
        gains = to_residuals(
            plant, estimator, np.exp(s * rate * plant.dt) if plant.dt else s * rate
        )
        own = gains[:, plant.m :].diagonal()
        assert (np.abs(own) > 1e3 * atol).all()
        wanted = np.hstack([0 * gains[:, : plant.m], np.diag(own)])
        np.testing.assert_allclose(gains, wanted, atol=atol)


def dc_gains(detector):
    plant = detector.plant
    return to_residuals(plant, detector.estimator, bool(plant.dt) + 1e-6j)[:, plant.m :].diagonal()


def refused(plant):
    with pytest.raises(wb.Unsolvable) as caught:
        wb.detect_faults(plant)
    return str(caught.value), caught.value.evidence


def test_the_tanks_leaks():
    detector = wb.detect_faults(tanks(), [[-1 + 1j, -1 - 1j], [-3, -4]])
    assert_isolates(detector)
    np.testing.assert_allclose(dc_gains(detector), 1, atol=1e-5)
    assert_spectrum(detector.estimator.A, [-1 + 1j, -1 - 1j, -3, -4])
    assert detector.estimator.inputs == ("u1", "x1", "x3") and detector.fading == ()
    assert_spans(detector.blind_to[0], [[0], [0], [1]])
    np.testing.assert_allclose(
        detector.joined()(1j), to_residuals(tanks(), detector.estimator, 1j), atol=1e-12
    )


def test_with_every_state_measured_each_residual_is_a_lag():
    random = np.random.default_rng(0)
    plant = wb.Plant(
        *(random.standard_normal(x) for x in ((7, 7), (7, 2))), E=random.standard_normal((7, 3))
    )
    gains = to_residuals(plant, wb.detect_faults(plant, -4).estimator, 1j)
    np.testing.assert_allclose(gains[:, 2:], 4 / (4 + 1j) * np.eye(3), atol=1e-10)


@pytest.mark.parametrize("seed", range(8))
def test_random_unstable_plants_with_the_least_order(seed):
    random, dt = np.random.default_rng(seed), (0, 0.1)[seed % 2]
    n, faults, spare = random.integers([5, 1, 0], [8, 4, 2])
    sizes = (n, n), (n, 2), (faults + spare, n), (faults + spare, 2), (n, faults)
    A, B, C, D, E = (random.standard_normal(size) for size in sizes)
    detector = wb.detect_faults(wb.Plant(A / (1 + bool(dt)), B, C, D, E=E, dt=dt))
    assert_isolates(detector, 1 / (dt or 1))
    np.testing.assert_allclose(dc_gains(detector), 1, atol=1e-3)
    # The other faults leave n - faults + 1 states, which the sensors that are left share.
    assert all(len(x) <= -(-(n - faults + 1) // (spare + 1)) for x in detector.residual_poles)


def test_the_verdict_is_that_of_the_rank_and_the_sensors_named_would_do():
    def rank(plant, M):
        return np.linalg.matrix_rank(
            M @ np.linalg.solve((0.3 + 1j) * np.eye(plant.n) - plant.A, plant.E), 1e-9
        )

    verdicts = set()
    for seed in range(30):
        random = np.random.default_rng(seed)
        plant = sparse(random, *random.integers([3, 1, 1, 1], [6, 3, 4, 4]), (0, 0.1)[seed % 2])
        if rank(plant, plant.sensors) == plant.E.shape[1]:
            assert_isolates(wb.detect_faults(plant), 1 / (plant.dt or 1))
            verdicts.add("solved")
            continue
        _, evidence = refused(plant)
        verdicts.add(evidence["reason"])
        added = [plant.states.index(name) for name in evidence["sensors"]] or range(plant.n)
        more = np.vstack([plant.sensors, np.eye(plant.n)[added]])
        assert (rank(plant, more) == plant.E.shape[1]) == bool(evidence["sensors"])
    assert verdicts == {"solved", "unseen", "alike"}


def test_a_refusal_names_only_the_faults_at_issue():
    plant = wb.Plant(
        np.diag([-1, -2, -3, -4]), np.ones(4), [[1, 0, 1, 0], [0, 1, 0, 0]], E=np.eye(4)
    )
    message, evidence = refused(plant)
    assert (evidence["unseen"], evidence["alike"]) == ([4], [[1, 3]])
    assert evidence["sensors"] in (["x1", "x4"], ["x3", "x4"])
    assert "never see d4" in message and "cannot tell d1 and d3 apart" in message
    assert "No sensor would help" in refused(wb.Plant(*TANKS[:2], E=[[1, 2], [0, 0], [1, 2]]))[0]


def test_the_decision_is_exact_for_a_typed_plant():
    def pair(pole):
        return wb.Plant([[-1, 0], [0, pole]], [1, 1], [[1, 1], [2, 2]], E=np.eye(2))

    assert refused(pair(-1 - Fraction(1, 10**30)))[1]["alike"] == [[1, 2]]
    seen = wb.Plant([[-1, Fraction(1, 10**30)], [0, -2]], [1, 0], [1, 0], E=[0, 1])
    assert wb.detect_faults(seen).fading == ()


@pytest.mark.parametrize("typed", [True, False])
@pytest.mark.parametrize("dt", [0, 0.5])
def test_a_zero_at_rest_makes_a_constant_fault_fade(dt, typed):
    # The first sensor reads a speed, which a constant force leaves at 0.
    A = np.array([[0, 1, 0], [-1, -2, 0], [0, 1, -1]]) * (dt or 1) + np.eye(3) * bool(dt)
    matrices = A, [[0], [1], [1]], [[1, 0, 0]], [[0, 0], [1, 0], [0, 1]], [[0, 1, 0], [0, 0, 1]]
    detector = wb.detect_faults(hidden(np.random.default_rng(2), *matrices, dt=dt, typed=typed))
    assert_isolates(detector)
    assert detector.fading == (1,) and "A constant fault d1 fades" in detector.notes[0]
    np.testing.assert_allclose(dc_gains(detector), [0, 1], atol=1e-4)
    points = 1j * np.geomspace(0.01, 6, 200)
    peak = max(
        abs(to_residuals(detector.plant, detector.estimator, x)[0, 1])
        for x in (np.exp(points * dt) if dt else points)
    )
    assert peak == pytest.approx(1, abs=0.01)


def test_a_longer_residual_is_taken_where_the_shortest_would_fade():
    # The first sensor has s/(s + 1)^2 from the fault, and the second 1/(s + 1)^3.
    A = np.zeros((5, 5)) - np.eye(5) + np.diag([1, 0, 1, 1], -1)
    plant = wb.Plant(A, np.ones(5), [[1, -1, 0, 0, 0], [0, 0, 0, 0, 1]], E=[1, 0, 1, 0, 0])
    detector = wb.detect_faults(plant)
    assert_isolates(detector)
    assert dc_gains(detector) == pytest.approx([1], abs=1e-4)


def test_a_slow_zero_does_not_make_the_default_overshoot():
    plant = wb.Plant([[0, 1], [-2, -3]], [0, 1], [0.01, 1], E=[0, 1])
    assert wb.detect_faults(plant).simulate(2000, d=1).r.max() < 3


@pytest.mark.parametrize("dt", [0, 0.1, 1e-4])
def test_other_units_and_sampling(dt):
    units, plant = 10.0 ** np.array([-5, 1, 6]), tanks()
    A, B, E = plant.A * units / units[:, None], plant.B / units[:, None], plant.E / units[:, None]
    scaled = wb.Plant(A, B, E=E, sensors=plant.sensors * units * [[1e4], [1e-3]])
    detector = wb.detect_faults(scaled.sampled(dt) if dt else scaled)
    assert_isolates(detector)
    assert detector.simulate(30, u=1, d=[0.5, -2]).r[:, -1] == pytest.approx([0.5, -2])


def test_plants_that_lack_something():
    A, _, C = TANKS
    assert_isolates(wb.detect_faults(wb.Plant(A, np.zeros((3, 0)), C, E=[1, 0, 0])))
    assert_isolates(wb.detect_faults(tanks([[1, 0, 0], [2, 0, 0], [0, 0, 0], [0, 0, 1]])))
    undetectable = wb.Plant([[-1, 0], [1, 2]], [1, 1], [1, 0], E=[1, 0])
    assert_isolates(detector := wb.detect_faults(undetectable))
    assert "The plant is not stable" in detector.notes[-1]
    assert refused(wb.Plant([], [], [], [[2]], E=np.zeros((0, 1))))[1]["unseen"] == [1]
    with pytest.raises(wb.InputError, match="no fault"):
        wb.detect_faults(wb.Plant(*TANKS))


def test_poles_as_they_may_be_given():
    assert_same_points(wb.detect_faults(tanks(), [-1, -2, -3, -4]).residual_poles[1], [-3, -4])
    region = wb.Region(decay=7)
    assert region.contains(wb.detect_faults(tanks(), region=region).estimator.poles, 0).all()
    deadbeat = wb.detect_faults(tanks().sampled(0.5), 0)
    assert deadbeat.simulate(2, u=1, d=[1, 0]).r[0, 2:] == pytest.approx(1)
    for wrong in ([-1, -2, -3], [[-1], [-2, -3, -4]], [[-1, -2]]):
        with pytest.raises(wb.InputError, match="have 2 and 2 poles"):
            wb.detect_faults(tanks(), wrong)
    with pytest.raises(wb.Unsolvable, match="no DC gain"):
        wb.detect_faults(tanks(), 0)
    with pytest.warns(wb.WorkbenchWarning, match="detector is not stable"):
        wb.detect_faults(tanks(), 2)


def test_a_run_on_another_plant_is_python_controls():
    detector, other = (
        wb.detect_faults(tanks()),
        wb.Plant(1.1 * np.array(TANKS[0]), *TANKS[1:], E=LEAKS, sensors=["x1", "x3"]),
    )
    t = np.linspace(0, 5, 101)
    signals = np.array([np.sin(t), 0 * t, t > 2])
    run = detector.simulate(t, u=signals[:1], d=signals[1:], plant=other)
    M, _ = sensed(other)
    reading = control.ss(
        other.A, np.hstack([other.B, other.E]), np.vstack([[0, 0, 0], M]), np.diag([1, 0, 0])
    )
    wanted = control.forced_response(detector.estimator.to_control() * reading, t, signals).outputs
    np.testing.assert_allclose(run.r, wanted, atol=1e-8)
    assert np.abs(run.r[0]).max() > 0.01
    with pytest.raises(wb.InputError, match=r"^u "):
        detector.simulate(t, u=[1, 2, 3])


@pytest.mark.slow
@pytest.mark.parametrize("case", shared_cases("plants/structure.json"))
def test_an_actuators_fault_in_each_published_plant(case):
    plant = plant_of(case)
    detector = wb.detect_faults(
        wb.Plant(plant.A, plant.B, plant.C, plant.D, E=plant.B[:, :1], dt=plant.dt)
    )
    assert detector.ok and is_stable(detector.estimator.A, plant.dt)
