"""`regulate`. Loops are closed here by hand, from the controller's four matrices."""

import pickle
import warnings
from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg
from support import assert_same_points, assert_spectrum, response, shared_cases

import workbench as wb

T = wb.Plant.from_transfer
LAG = wb.Plant([[0, 1], [-2, -3]], [0, 1], [1, 0], E=[[1], [0]])


def bank():
    aircraft = wb.example("aircraft")
    return aircraft.with_sensors(["yaw rate", "bank"]).with_disturbance("aileron")["bank", :]


def by_hand(plant, design):
    """From [v; d] to the error y - v, and to x and u."""
    K, (n, m), p, k = design.loop.controller, plant.B.shape, plant.p, plant.E.shape[1]
    M, N = (
        (plant.C, plant.D) if plant.sensors is None else (plant.sensors, plant.sensor_feedthrough)
    )
    x, z, v, d = np.split(np.eye(n + K.n + p + k), np.cumsum([n, K.n, p]))
    u = np.linalg.solve(np.eye(m) - K.D[:, p:] @ N, K.C @ z + K.D @ np.vstack([v, M @ x]))
    rates = [plant.A @ x + plant.B @ u + plant.E @ d, K.A @ z + K.B @ np.vstack([v, M @ x + N @ u])]
    A, B = np.split(np.vstack(rates), [n + K.n], axis=1)
    return A, B, *np.split(np.vstack([plant.C @ x + plant.D @ u - v, x, u]), [n + K.n], axis=1)


def steady_error(plant, design, frequency, times=1):
    """The largest of the first Taylor terms of the error's response."""
    A, B, C, D = by_hand(plant, design)
    poles = np.linalg.eigvals(A)
    assert (np.abs(poles) < 1 if plant.dt else poles.real < 0).all()
    point = np.exp(1j * frequency * plant.dt) if plant.dt else 1j * frequency
    inverse, p = np.linalg.inv(point * np.eye(len(A)) - A), plant.p
    terms = [C[:p] @ inverse @ B + D[:p]]
    terms += [
        C[:p] @ np.linalg.matrix_power(inverse * (plant.dt or 1), k) @ inverse @ B
        for k in range(1, times)
    ]
    return np.abs(terms).max()


def random_plant(seed):
    random = np.random.default_rng(seed)
    n, p = random.integers(2, 5), random.integers(1, 3)
    m = p + random.integers(2)
    A, B, C, D, E = (random.standard_normal(x) for x in [(n, n), (n, m), (p, n), (p, m), (n, 2)])
    A -= (np.linalg.eigvals(A).real.max() + 0.3) * np.eye(n)
    plant = wb.Plant(A, B, C, D * (seed % 2), E=E)
    if seed % 3 == 0:
        mixing = random.standard_normal((p + 1, p + 1))
        M, N = np.vstack([C, random.standard_normal(n)]), np.vstack([plant.D, np.zeros(m)])
        plant = plant.with_sensors(mixing @ M, feedthrough=mixing @ N)
    return plant.sampled([0.1, 1e-3][seed % 8 // 4]) if seed % 4 >= 2 else plant


def perturbed(plant, share):
    """A, B and E. The sensors still read y."""
    random, rest = np.random.default_rng(0), bool(plant.dt) * np.eye(plant.n)
    A, B, E = (
        x * (1 + share * random.standard_normal(x.shape))
        for x in (plant.A - rest, plant.B, plant.E)
    )
    sensors = {"sensors": plant.sensors, "sensor_feedthrough": plant.sensor_feedthrough}
    return wb.Plant(A + rest, B, plant.C, plant.D, E=E, dt=plant.dt, **sensors)


@pytest.mark.filterwarnings("ignore::workbench.WorkbenchWarning")
@pytest.mark.parametrize(
    "seed", [*range(7), *(pytest.param(k, marks=pytest.mark.slow) for k in range(7, 40))]
)
def test_it_regulates_a_plant_that_is_not_the_model(seed):
    plant, frequencies = random_plant(seed), [(0,), (0, 0), (0, 0.7), (1.3, 1.3), (0.7,)][seed % 5]
    design = wb.regulate(plant, frequencies=frequencies)
    assert design.ok and design.loop.measures == "sensors" and design.francis.check.ok
    for true in (plant, perturbed(plant, 1e-3)):
        for frequency in frequencies:
            times = frequencies.count(frequency)
            assert steady_error(true, design, frequency, times) < 1e-6
            assert steady_error(true, design, frequency, times + 1) > 1e-3
        assert steady_error(true, design, 2.9) > 1e-3


def test_integral_action_has_the_textbook_gains():
    design = wb.regulate(wb.Plant(-1, 1), [-2, -3, -10])
    np.testing.assert_allclose(design.F, [[-4, -6]])
    np.testing.assert_allclose(design.observer.L, [[9]])
    assert (design.internal_model.A.tolist(), design.internal_model.B.tolist()) == ([[0]], [[1]])


@pytest.mark.parametrize("dt", [0, 0.1, 1e-5])
def test_poles_are_placed_with_or_without_the_observers(dt):
    plant = bank().sampled(dt) if dt else bank()
    own, observers = np.array([-1, -1.5, -2, -1 + 1j, -1 - 1j]), np.array([-3, -4, -5, -6])
    at = (lambda s: np.exp(s * dt)) if dt else (lambda s: s)
    design = wb.regulate(plant, at(np.r_[own, observers]))
    A = by_hand(plant, design)[0]
    A, wanted = (
        ((A - np.eye(9)) / dt, np.expm1(np.r_[own, observers] * dt) / dt)
        if dt
        else (A, np.r_[own, observers])
    )
    assert design.ok
    assert_spectrum(A, wanted)
    alone = wb.regulate(plant, at(own))
    assert alone.ok and alone.loop.margins().sensitivity_peak < 2
    assert_same_points(alone.feedback_poles, at(own))


def test_a_deadbeat_regulator_ends_the_error_in_finite_time():
    design = wb.regulate(LAG.sampled(0.5), [0] * 5)
    run = design.loop.simulate(np.arange(12) * 0.5, v=1, d=2)
    assert design.ok and np.abs(run.y[0, 6:] - 1).max() < 1e-9


@pytest.mark.parametrize(
    "kind", [{}, {"reduced": True}, {"unknown_inputs": True}, {"sensor_noise": 0.1}]
)
def test_any_observer_may_take_the_place_of_its_own(kind):
    plant = LAG.with_sensors(np.eye(2)) if kind.get("unknown_inputs") else LAG
    observer, usual = wb.observer(plant, **kind), wb.regulate(plant)
    for design in (wb.regulate(plant, observer=observer), wb.with_observer(usual, observer)):
        assert design.ok and design.observer is observer and np.array_equal(design.F, usual.F)
        assert steady_error(perturbed(plant, 0.01), design, 0) < 1e-10
    assert wb.with_observer(usual) is usual


def test_fixed_poles_are_kept_apart_and_may_be_listed():
    plant = wb.Plant(np.diag([-1, -7, -9]), [1, 0, 1], [1, 1, 0])
    design = wb.regulate(plant, [-2, -3, -4, -7, -5, -6, -9])
    assert (design.immovable.tolist(), design.observer.fixed_poles.tolist()) == ([-7], [-9])
    assert_spectrum(by_hand(plant, design)[0], [-2, -3, -4, -5, -6, -7, -9])
    np.testing.assert_array_equal(wb.regulate(plant, [-2, -3, -4, -5, -6]).F, design.F)
    with pytest.raises(wb.Unsolvable, match="uncontrollable mode at -7"):
        wb.regulate(plant, [-2, -3, -4, -8])


def test_a_plant_with_no_states_gets_a_plain_integrator():
    design = wb.regulate(wb.Plant([], [], [], [[2]]), [-6])
    assert design.ok and design.loop.controller.n == 1
    np.testing.assert_allclose(design.F, [[-3]])


def test_the_nyquist_frequency_takes_one_state():
    plant = T("1/(z-0.5)", dt=0.1)
    design = wb.regulate(plant, frequencies=[10 * np.pi])
    assert design.internal_model.A.tolist() == [[-1]]
    assert steady_error(plant, design, 10 * np.pi) < 1e-12


def test_checks_fail_for_gains_that_do_not_regulate():
    study = wb.Study.of(LAG).with_method("regulate")
    without_integral = study.with_gains(F=study.design.F * [1, 1, 0]).design
    assert {x.claim for x in without_integral.checks if not x.ok} >= {
        "the loop is stable",
        "y follows steps in v",
        "y rejects steps in d",
    }
    with pytest.warns(wb.WorkbenchWarning, match="not stable"):
        assert not wb.regulate(LAG, [1, -2, -3]).ok


def rotated(plant):
    Q = np.random.default_rng(1).standard_normal((plant.n, plant.n))
    return wb.Plant(Q @ plant.A @ np.linalg.inv(Q), Q @ plant.B, plant.C @ np.linalg.inv(Q))


@pytest.mark.parametrize(
    ("plant", "frequencies", "zeros"),
    [
        (T("s/(s+1)^2"), [0], [0]),
        (T("s/(s+1)^2").sampled(1e-4), [0, 2], [1]),
        (T("(s^2+2)/(s+1)^3"), [0, 2**0.5], [2**0.5 * 1j, -(2**0.5) * 1j]),
        (rotated(T("(s^2+4)/(s+1)^3")), [2], [2j, -2j]),
        (T("(z+1)/z^2", dt=1), [np.pi], [-1]),
        (T([["1/(s+1)", "2/(s+2)"], ["3/(s+3)", "4/(s+4)"]]), [0], [0]),
        (T([["s/(s+1)", "s/(s+2)^2"]]), [0], [0]),
    ],
)
def test_a_zero_at_a_signals_frequency_is_a_refusal(plant, frequencies, zeros):
    with pytest.raises(wb.Unsolvable, match="has a zero at") as caught:
        wb.regulate(plant, frequencies=frequencies)
    assert_same_points(caught.value.evidence["zeros"], zeros)
    assert np.isin(caught.value.evidence["zeros"], wb.analyze(plant).zeros).all()
    assert wb.regulate(plant, frequencies=[0.9]).ok


def test_an_uncertain_zero_far_away_is_no_refusal():
    from benchmarks.peaks import masses

    assert wb.regulate(masses(3)).ok


@pytest.mark.parametrize(
    ("plant", "reason", "words"),
    [
        (wb.Plant(-np.eye(2), [1, 1]), "rank", "2 outputs but 1 input"),
        (T([["1/(s+1)", "1/(s+2)"], ["2/(s+1)", "2/(s+2)"]]), "rank", "rank 1"),
        (wb.Plant(np.diag([-1, 2]), [1, 0], [1, 1]), "unstabilizable", "no feedback moves"),
        (wb.Plant(np.diag([-1, 2]), [1, 1], [1, 0]), "undetectable", "unobservable"),
        (LAG.with_sensors([[1, 1e-11]]), "unreadable", "Add a sensor for y1"),
    ],
)
def test_refusals_name_their_cause(plant, reason, words):
    with pytest.raises(wb.Unsolvable, match=words) as caught:
        wb.regulate(plant)
    assert caught.value.evidence["reason"] == reason


def test_the_further_sensors_are_few_and_do():
    plant = wb.Plant(np.diag([-1, -2, -3]), np.eye(3), sensors=[[1, 1, 0], [0, 0, 2]])
    with pytest.raises(wb.Unsolvable, match="gives y1 and y2") as caught:
        wb.regulate(plant)
    assert caught.value.evidence["sensors"] == ["x1"]
    assert wb.regulate(plant.with_sensors([[1, 1, 0], [0, 0, 2], [1, 0, 0]])).ok


def test_a_reading_that_misses_by_rounding_is_no_proof():
    with pytest.raises(wb.NotFound, match="no proof"):
        wb.regulate(LAG.with_sensors([[np.pi, np.e * 1e-11]]))


def test_a_direct_term_that_the_sensors_miss_is_added_and_noted():
    plant = wb.Plant(LAG.A, LAG.B, LAG.C, [[0.5]], E=LAG.E, sensors=np.eye(2))
    design = wb.regulate(plant)
    assert steady_error(perturbed(plant, 0.02), design, 0) < 1e-12
    assert "An error in D" in design.notes[0]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"frequencies": []}, "no frequencies"),
        ({"frequencies": [-1]}, "-1 is not a frequency"),
        ({"frequencies": [2j]}, "not a frequency"),
        ({"frequencies": [np.nan]}, "finite"),
        ({"frequencies": [40]}, "looks just like 22.83"),
        ({"poles": [0.5]}, "Give exactly 3, or 5"),
        ({"poles": [0.5, 0.4, 0.1j]}, "conjugate"),
        ({"observer": "fast"}, "Give the result of observer"),
        ({"poles": [0.1] * 5, "observer": "any"}, "leave observer out"),
    ],
)
def test_bad_arguments_are_named(arguments, words):
    with pytest.raises(wb.InputError, match=words):
        wb.regulate(LAG.sampled(0.1), **arguments)


@pytest.mark.parametrize("scale", [1e-4, 1e5])
def test_the_note_on_a_nearly_singular_gain_does_not_depend_on_units(scale):
    units = np.diag([1, scale])

    def notes(plant):
        scaled = wb.Plant(plant.A * scale, plant.B @ units, units @ plant.C)
        return [x for x in wb.regulate(scaled).notes if "nearly singular" in x]

    assert "at least 2200" in notes(wb.example("aircraft"))[0]
    assert not notes(wb.example("quadruple-tank"))


def test_a_zero_next_to_the_frequency_gets_the_note_too():
    assert "zero at -1e-06 almost blocks steps" in wb.regulate(T("(s+1e-6)/(s+1)^2")).notes[0]
    assert not wb.regulate(T("(s+1e-3)/(s*(s+1))")).notes


def test_francis_equations_have_the_published_solution():
    A = [[0, 1, 0, 0], [0, 0, 9.8, 0], [0, 0, 0, 1], [0, 1.5, 107.8, -0.15]]
    E = [[0, 0], [2, 0], [0, 0], [10, 0]]
    design = wb.regulate(wb.Plant(A, [0, 0, 0, 10], [1, 0, -0.1, 0], E=E), frequencies=[1])
    found = design.francis_for([[0, 1], [-1, 0]], V=[1, 0], W=np.eye(2))
    X = np.array([[32, 0], [0, 32], [-10, 0], [0, -10]]) / 33
    np.testing.assert_allclose(found.X, X, atol=1e-12)
    np.testing.assert_allclose(found.U, [[float(Fraction(379, 165)), -3 / 20]], atol=1e-12)
    with pytest.raises(wb.InputError, match=r"V is 1 x 3\. It must be 1 x 2"):
        design.francis_for([[0, 1], [-1, 0]], V=[1, 0, 0])
    with pytest.raises(wb.NotFound, match="on a zero"):
        wb.regulate(T("(s^2+4)/(s+1)^3")).francis_for([[0, 2], [-2, 0]], V=[1, 0])


@pytest.mark.parametrize("dt", [0, 0.02])
def test_the_loop_settles_into_francis_solution(dt):
    plant = bank().sampled(dt) if dt else bank()
    design = wb.regulate(plant, frequencies=(0, 0, 1.5))
    found, (A, B, C, D) = design.francis, by_hand(plant, design)
    S, X, U, sources = found.S, found.X, found.U, np.vstack([found.V, found.W])
    np.testing.assert_allclose(X @ S, plant.A @ X + plant.B @ U + plant.E @ found.W, atol=1e-10)
    np.testing.assert_allclose(plant.C @ X, found.V, atol=1e-10)
    settled = C @ scipy.linalg.solve_sylvester(A, -S, -B @ sources) + D @ sources
    np.testing.assert_allclose(settled[1:], np.vstack([X, U]), atol=1e-7)


def test_francis_solution_shows_no_rounding_noise():
    found = wb.regulate(wb.Plant(-1, 1, E=1), [-2, -3, -10]).francis
    assert found.X[0, 1] == 0 and "X ≈" not in repr(found)


def test_francis_equations_hold_for_a_plant_that_is_sampled_slowly():
    found = wb.regulate(T("1e6/(s+1e4)").sampled(0.01)).francis
    assert found.check.ok and found.U[0, 0] == pytest.approx(0.01)


@pytest.mark.parametrize("frequencies", [(0,), (0, 0), (0, 1)])
@pytest.mark.parametrize("sample_time", [None, 0.02])
def test_it_does_not_wind_up(frequencies, sample_time):
    """A command out of reach leaves no more to undo after a long time than after a short one."""
    design = wb.regulate(LAG, frequencies=frequencies)

    def after(held):
        t = np.linspace(0, held + 30, 10 * (held + 30) + 1)
        v = np.where(t < held, 3 + np.sin(t - held), 0.2)
        run = design.loop.simulate(t, v=v, limits=1, sample_time=sample_time)
        assert run.saturated[0, 20 : 10 * held - 5].all()
        return run.y[0, -300:]

    short, long = after(20), after(100)
    np.testing.assert_allclose(long, short, atol=2e-3)
    assert np.abs(long[100:] - 0.2).max() < 0.02


@pytest.mark.parametrize("frequencies", [(0, 0), pytest.param((0, 3), marks=pytest.mark.slow)])
def test_the_default_comes_back_from_the_limits_of_two_inputs(frequencies):
    """A faster design rolls the aircraft the wrong way, and keeps both surfaces at their stops."""
    t = np.linspace(0, 400, 201)
    loop = wb.regulate(bank(), frequencies=frequencies).loop
    run = loop.simulate(t, v=np.where(t < 60, 20, 0.05), limits=0.35)
    assert run.saturated.any() and np.abs(run.y[0, -10:] - 0.05).max() < 1e-4


def test_tustins_rule_leaves_the_error_of_which_it_warns():
    design, t = wb.regulate(LAG, frequencies=[2]), np.arange(600) * 0.1
    assert "Tustin" in repr(design)
    v = np.sin(2 * t)
    run = design.loop.simulate(t, v=v, sample_time=0.1)
    exact = wb.regulate(LAG.sampled(0.1), frequencies=[2]).loop.simulate(t, v=v)
    assert 1e-3 < np.abs(run.y[0] - v)[-100:].max() < 2e-2
    assert np.abs(exact.y[0] - v)[-100:].max() < 1e-9


def test_defaults_lie_in_the_region():
    region = wb.Region(decay=0.6, damping=0.7)
    design = wb.regulate(bank(), region=region)
    assert design.ok and region.contains(np.linalg.eigvals(by_hand(bank(), design)[0])).all()


def test_a_fast_sinusoid_does_not_slow_the_integral_action():
    design = wb.regulate(T("1/(s+1)^4"), frequencies=(0, 30))
    assert design.ok and design.feedback_poles.real.max() < -0.5


@pytest.mark.parametrize("dt", [0, 0.02])
def test_the_closing_job(dt):
    plant = bank().sampled(dt) if dt else bank()
    with warnings.catch_warnings(action="error"):
        design = wb.regulate(plant)
    run = design.loop.simulate(60, v=0.05, d=0.3, limits=0.35, sample_time=None if dt else 0.02)
    assert abs(run.y[0, -1] - 0.05) < 1e-6 and np.abs(run.u).max() <= 0.35
    assert np.abs(run.y[0, run.t > 25] - 0.05).max() < 0.0025
    K, omega = design.loop.controller, np.geomspace(1e-3, 150, 400)
    gains = [
        response(K.A, K.B[:, 1:], K.C, 0, s) @ response(plant.A, plant.B, plant.sensors, 0, s)
        for s in (np.exp(1j * omega * dt) if dt else 1j * omega)
    ]
    assert np.linalg.norm(np.linalg.inv(np.eye(2) - gains), 2, axis=(1, 2)).max() < 1.6
    assert design.loop.margins("output").disk > 0.4 and not design.notes


def test_a_result_can_be_pickled():
    design = wb.regulate(LAG)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(design)).F, design.F)


QUICK = ("ctdsx-1.03", "ctdsx-1.10", "dtdsx-1.01")
# Unstable plants on which no default has a low peak.
HARD = ("dtdsx-1.04", "slicot-ab08nd")


def published():
    for case in shared_cases("plants/structure.json"):
        marks = [*case.marks, *([] if case.id in QUICK else [pytest.mark.slow])]
        # The chain of 21 integrators defeats floating point, and larger plants take too long.
        if not case.values[0] or (case.id != "ctdsx-3.03" and len(case.values[0]["A"]) <= 30):
            yield pytest.param(*case.values, id=case.id, marks=marks)


@pytest.mark.filterwarnings("ignore::workbench.WorkbenchWarning")
@pytest.mark.parametrize("case", list(published()))
def test_defaults_serve_on_the_published_plants(case):
    from benchmarks.regulators import measured, ours, posed

    plant = posed(wb.Plant(*map(case.get, "ABCD"), dt=case.get("dt", 0)))
    if case["id"] in ("ctdsx-2.02", "dtdsx-1.10"):
        with pytest.raises(wb.Unsolvable, match="zero"):
            wb.regulate(plant)
        return
    assert wb.regulate(plant).ok
    assert measured(plant, ours(plant)).peak < (40 if case["id"] in HARD else 2)
