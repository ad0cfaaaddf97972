"""Design through Q around an inner loop. python-control closes each loop."""

import json

import control
import numpy as np
import pytest
from support import (
    assert_same_points,
    assert_same_response,
    do,
    plant_of,
    response,
    shared_cases,
    views,
)

import workbench as wb

T = wb.Plant.from_transfer
COUPLED = [["1/(s-1)", "1/(s+2)"], ["1/(s+3)", "2/s"]]
PLANTS = {
    "integrator": lambda: T("1/s"),
    "double integrator": lambda: T("1/s^2"),
    "undamped": lambda: T("1/(s^2+1)"),
    "with D": lambda: T("(s+2)/(s-1)"),
    "bad zero": lambda: T("(s-8)/((s-1)(s+2))"),
    "fast": lambda: T("1e9/(s^2-4e6)"),
    "coupled": lambda: T(COUPLED),
    "sampled": lambda: T("1/s^2").sampled(0.1),
    "sampled fast": lambda: T(COUPLED).sampled(1e-4),
    "accumulator": lambda: T("1/(z-1)", True),
    "not minimal": lambda: wb.Plant(np.diag([1, -2, -3]), [1, 0, 1], [1, 1, 0]),
    "sensors": lambda: wb.Plant([[0, 1], [0, 0]], [0, 1], [1, 0], E=[0, 1], sensors=[[0, 1]]),
}


def closed(P, controller):
    """From r, noise on y and a disturbance of u, to y and u."""
    p, P = P.p, control.ss(P.A, P.B, P.C, P.D, P.dt)
    K = control.ss(controller.A, controller.B, controller.C, controller.D, P.dt)
    one, none = np.eye(p), np.zeros((p, p))
    wires = np.block([[none, one], [none, none], [one, none]])
    sources = np.block([[none, none, one], [one, none, none], [none, one, none]])
    return control.feedback(control.append(P, K), wires, sign=1) * sources


def part(loop, target, source):
    p = loop.noutputs // 2
    i, j = p * ["y", "u"].index(target), p * ["r", "noise", "d"].index(source)
    A, B, C, D = loop.A, loop.B[:, j : j + p], loop.C[i : i + p], loop.D[i : i + p, j : j + p]
    return lambda s: response(A, B, C, D, s)


def is_stable(loop):
    return bool((np.abs(loop.poles()) < 1 if loop.dt else loop.poles().real < 0).all())


@pytest.mark.parametrize("name", PLANTS)
def test_one_controller_gives_h_with_integral_action_and_sound_margins(name):
    P = PLANTS[name]()
    result = wb.Study.of(P).with_method("q_design").design
    loop, rest, z = closed(P, result.controller), float(bool(P.dt)), result.bandwidths[0]
    assert result.ok and not result.notes and is_stable(loop)
    assert result.controller.n <= 2 * P.n + P.p and result.loop.margins().disk > 0.4
    for s in 1j * z * np.array([0.1, 0.7, 3]):
        s = np.exp(s * P.dt) if P.dt else s
        np.testing.assert_allclose(part(loop, "y", "r")(s), result.H(s), atol=1e-7)
        S = np.eye(P.p) + part(loop, "y", "noise")(s)
        for found, wanted in (
            (result.Q(s), part(loop, "u", "r")(s)),
            (result.noise_gain(s), -part(loop, "u", "noise")(s)),
            (result.sensitivity(s), S),
            (result.achieved(s), result.H(s)),
        ):
            np.testing.assert_allclose(found, wanted, atol=1e-6 * np.abs(wanted).max())
    # At rest y follows r, and u undoes a disturbance, whatever the plant's gain.
    other = closed(P * 1.05, result.controller)
    np.testing.assert_allclose(part(other, "y", "r")(rest), np.eye(P.p), atol=1e-6)
    np.testing.assert_allclose(part(other, "u", "d")(rest), -np.eye(P.p), atol=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_any_square_plant(seed):
    random, m, dt = np.random.default_rng(seed), 1 + seed % 3, 0.5 * (seed % 2)
    A, B, C = (random.standard_normal(shape) for shape in ((4, 4), (4, m), (m, 4)))
    poles = np.linalg.eigvals(A)
    A = 1.1 * A / np.abs(poles).max() if dt else A - (poles.real.max() - 0.3) * np.eye(4)
    units = np.diag(10.0 ** random.integers(-3, 4, 4))
    P = wb.Plant(units @ A @ np.linalg.inv(units), units @ B, C @ np.linalg.inv(units), dt=dt)
    result = wb.q_design(P, [0.5, 1, 2][:m])
    loop = closed(P, result.controller)
    assert result.ok and is_stable(loop)
    assert_same_response(part(loop, "y", "r"), result.H, rtol=1e-5)


def is_small_square_and_unstable(case):
    P = plant_of(case)
    return P.m == P.p and P.n <= 20 and not wb.Region().contains(P.poles, P.dt).all()


PUBLISHED = shared_cases("plants/structure.json")


@pytest.mark.slow
@pytest.mark.parametrize(
    "case", [x for x in PUBLISHED if x.marks or is_small_square_and_unstable(*x.values)]
)
def test_the_published_plants(case):
    P = plant_of(case)
    study = wb.Study.of(P).with_method("q_design")
    if study.design is None:
        assert study.failure.evidence["reason"] == "zero at rest"
    else:
        assert study.design.ok and is_stable(closed(P, study.design.controller))
        assert study.design.loop.margins().disk > 0.6


@pytest.mark.slow
@pytest.mark.parametrize("case", shared_cases("plants/structure.json", "ctdsx-1.09"))
def test_seven_bad_zeros_far_above_the_bandwidth(case):
    P = plant_of(case)
    result = wb.q_design(P, 2)
    loop = closed(P, result.controller)
    assert result.ok and is_stable(loop)
    assert_same_response(part(loop, "y", "r"), result.H, rtol=1e-4)


def test_the_pendulum_keeps_its_one_bad_zero_and_is_said_to_be_hard():
    result = wb.q_design(wb.example("cart-pendulum"), 1)
    pole, zero = np.sqrt(1.2 * 9.81 / 0.5), np.sqrt(9.81 / 0.5)
    assert result.ok and result.fragile
    assert_same_points(wb.analyze(result.H).zeros, [zero])
    least = (pole + zero) / (pole - zero)
    assert f"at least {least:.3g}." in result.notes[0]
    assert least < result.loop.margins().sensitivity_peak < 3 * least


@pytest.mark.parametrize("dt", [0, 0.02])
def test_the_limits_hold_on_the_true_loop(dt):
    P = T(COUPLED).sampled(dt) if dt else T(COUPLED)

    def peak(design, target, band):
        s = 1j * np.geomspace(*band, 1500)
        gain = part(closed(P, design.controller), target, "noise")
        values = np.array([gain(x) for x in (np.exp(s * dt) if dt else s)])
        return np.linalg.norm(values + (target == "y") * np.eye(2), 2, axis=(1, 2)).max()

    fast = wb.optimize_bandwidths(P, maximize=[1, 1], subject_to=wb.NoiseGain((0.1, 50), 8))
    assert fast.ok and peak(fast, "u", (0.1, 50)) == pytest.approx(8, rel=1e-4)
    slow = wb.optimize_bandwidths(P, minimize=[1, 1], subject_to=wb.Sensitivity((0.01, 0.5), 0.05))
    assert slow.ok and peak(slow, "y", (0.01, 0.5)) == pytest.approx(0.05, rel=1e-4)


def test_an_input_peak_holds_on_the_true_loop():
    P = T("1/s^2")
    result = wb.optimize_bandwidths(P, maximize=[1], subject_to=wb.InputPeak([1], 10, 2))
    u = control.step_response(closed(P, result.controller)[1, 0], np.linspace(0, 10, 4001)).outputs
    assert np.abs(u).max() == pytest.approx(2, rel=1e-4)


def test_the_optimizer_slows_the_inner_loop_where_it_must():
    P, quiet = T("1/s"), wb.NoiseGain((0.001, 100), 0.2)
    result = wb.optimize_bandwidths(P, maximize=[1], subject_to=quiet)
    assert result.ok and result.inner_speed < 1
    same = wb.q_design(P, result.bandwidths, inner_speed=result.inner_speed)
    assert_same_response(same.controller, result.controller)
    with pytest.raises(wb.NotFound, match="needs some feedback"):
        wb.optimize_bandwidths(P, maximize=[1], subject_to=quiet, inner_speed=1)


@pytest.mark.slow
def test_no_controller_of_a_pole_at_1_has_a_noise_gain_below_2():
    with pytest.raises(wb.NotFound) as caught:
        wb.optimize_bandwidths(T("1/(s-1)"), maximize=[1], subject_to=wb.NoiseGain((0, 1e3), 1))
    assert 1 < caught.value.evidence["violation"] < 3


def test_a_stable_plant_has_one_degree_of_freedom():
    result = wb.q_design(wb.example("gustafson-plant-1"), [2, 1], inner_speed=3)
    assert result.inner_speed is None and result.controller.m == 2
    assert_same_response(result.noise_gain, result.Q)
    assert_same_response(result.sensitivity, lambda s: np.eye(2) - result.H(s))


@pytest.mark.parametrize(
    ("B", "C", "reason", "words"),
    [([0, 1], [1, 1], "unstabilizable", "no input"), ([1, 1], [0, 1], "undetectable", "no output")],
)
@pytest.mark.parametrize(("mode", "dt"), [(2, 0), (0, 0), (-1, 1)])
def test_a_hidden_unstable_mode_is_refused(B, C, reason, words, mode, dt):
    P = wb.Plant(np.diag([mode, -0.5]), B, C, dt=dt, sensors=np.eye(2))
    with pytest.raises(wb.Unsolvable, match=words) as caught:
        wb.q_design(P, 1)
    assert (caught.value.evidence["reason"], caught.value.evidence["modes"]) == (reason, [mode])


@pytest.mark.filterwarnings("ignore:Not to be trusted")
def test_an_inner_speed_that_rounding_does_not_allow_is_not_claimed():
    P = wb.example("cart-pendulum")
    result = wb.q_design(P, 1, inner_speed=100)
    assert 1 <= result.inner_speed < 100
    same = wb.q_design(P, 1, inner_speed=result.inner_speed)
    np.testing.assert_array_equal(same.controller.A, result.controller.A)


@pytest.mark.parametrize("speed", [0, -1, 1e9, "fast", float("nan")])
def test_a_bad_inner_speed(speed):
    with pytest.raises(wb.InputError, match="inner loop's speed"):
        wb.q_design(T("1/s"), 1, inner_speed=speed)


def test_it_is_saved_frozen_and_run_under_limits():
    P = wb.Plant("a", 1, 1, parameters={"a": 1})
    study = wb.Study.of(P).with_method("q_design", bandwidths=(2,), inner_speed=1.5).with_frozen()
    opened = wb.Study.from_dict(json.loads(json.dumps(study.with_parameters(a=1.2).to_dict())))
    assert opened.design.ok and opened.design.inner_speed == 1.5
    assert_same_response(opened.design.controller, study.design.controller)
    assert_same_points(opened.trial.poles, closed(opened.plant, study.design.controller).poles())
    loop = wb.q_design(T("1/s^2"), 2).loop
    for sample_time in (None, 0.02):
        run = loop.simulate(80, v=5, limits=0.5, sample_time=sample_time)
        assert run.saturated.any() and run.y.max() < 9 and run.y[0, -1] == pytest.approx(5, 1e-3)


def test_the_panel_slides_the_inner_loop_and_optimizes():
    bench = wb.Workbench(wb.Study.of(T("1/(s-1)")).with_method("q_design"))
    before = bench.study.design
    assert "not the response to r" in do(bench, "panel", action="inner", value=2, last=True)
    after = bench.study.design
    assert_same_response(after.achieved, before.achieved)
    assert abs(after.sensitivity(0.1j)) < 0.7 * abs(before.sensitivity(0.1j))
    assert "inner loop" in json.dumps(views(bench), default=str)


def test_model_matching_does_not_advise_an_open_loop_around_an_unstable_plant():
    assert "Design through Q" in wb.match_model("1/(s-1)", "1/(s+1)").notes[0]
    tall = wb.match_model([["1/(s-1)"], ["2/(s-1)"]], [["1/(s+1)"], ["2/(s+1)"]])
    assert tall.controller is None and "P is not stable" in tall.notes[0]
