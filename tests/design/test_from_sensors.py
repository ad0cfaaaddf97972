"""Disturbance rejection from the sensors. Each loop is closed here by plain algebra."""

from fractions import Fraction

import numpy as np
import pytest
from planted_faults import can_reject, closed, hidden, is_stable, rejectable, sparse
from support import assert_same_points, assert_spans, assert_spectrum, response

import workbench as wb

TANKS = [[-1, 1, 0], [1, -2, 1], [0, 1, -2]], [[0], [1], [0]], [[0, 0, 1]]
INFLOW = [[1], [0], [0]]


def tanks(sensors, **extra):
    return wb.Plant(*TANKS, E=INFLOW, sensors=sensors, **extra)


def assert_rejects(design, measured=False, point=0.3 + 1.1j):
    plant = design.plant
    A, B, C, D = closed(plant, design.loop.controller, measured)
    first = B.shape[1] - plant.E.shape[1]
    states = np.linalg.solve(point * np.eye(len(A)) - A, B[:, first:])
    assert (
        np.abs(C @ states + D[:, first:]).max() <= 1e-8 * (np.abs(C) @ np.abs(states)).max() + 1e-14
    )
    assert design.ok and design.loop.measures == "sensors"
    assert is_stable(A, plant.dt) == design.internally_stable
    return A, B, C, D


def refused(plant, **options):
    with pytest.raises(wb.Unsolvable) as caught:
        wb.decouple_disturbance(plant, from_sensors=True, **options)
    return str(caught.value), caught.value.evidence


def test_the_tanks_need_the_one_gain_that_cancels_the_pipe():
    design = wb.decouple_disturbance(
        tanks(["x1"]), [-5, -6], from_sensors=True, disturbed_poles=[-7]
    )
    A, *_ = assert_rejects(design)
    assert design.loop.controller(2j)[0, 1] == pytest.approx(-1)
    assert_same_points(design.fixed_poles, [-1, -1, -3])
    assert_spectrum(A, [-5, -6, -7, -1, -1, -3])
    assert_spans(design.sgood, INFLOW)
    assert design.sgood == design.vgood and design.containment == 0
    assert "S_g (dim 1) lies in V_g (dim 1)" in repr(design)


@pytest.mark.parametrize(
    "seed", [*range(8), *(pytest.param(k, marks=pytest.mark.slow) for k in range(8, 64))]
)
def test_plants_built_to_be_solvable(seed):
    random, dt = np.random.default_rng(seed), (0, 0.1)[seed % 2]
    sizes, (m, sensors) = random.integers(1, 3, 3), random.integers(1, 4, 2)
    plant = rejectable(random, sizes, m, sensors, dt, direct=seed % 4 > 1, typed=seed % 8 < 4)
    design = wb.decouple_disturbance(plant, from_sensors=True)
    A, B, C, D = assert_rejects(design)
    assert design.internally_stable
    assert_spectrum(A, np.concatenate([x.poles for x in design.pole_groups]), rtol=1e-5)
    from_v = response(A, B, C, D, 0.7j)[:, : plant.m]
    np.testing.assert_allclose(from_v, design.feedback.closed_loop(0.7j), atol=1e-8)


@pytest.mark.parametrize("seeds", [range(26, 42), pytest.param(range(400), marks=pytest.mark.slow)])
def test_the_verdict_is_the_textbooks_and_the_sensors_named_would_do(seeds):
    verdicts = set()
    for seed in seeds:
        random, dt = np.random.default_rng(seed), (0, 0.1)[seed % 2]
        plant = sparse(random, *random.integers([2, 1, 1, 1], [6, 4, 4, 3]), dt, seed % 4 > 1)
        if can_reject(plant):
            assert_rejects(wb.decouple_disturbance(plant, from_sensors=True))
            verdicts.add("solved")
            continue
        _, evidence = refused(plant)
        verdicts.add(evidence["side"])
        added = [plant.states.index(name) for name in evidence["sensors"]] or range(plant.n)
        more = plant.with_sensors(np.vstack([plant.sensors, np.eye(plant.n)[added]]))
        assert can_reject(more) == (evidence["side"] == "sensors")
    assert verdicts == {"solved", "feedback", "sensors"}


def test_a_sensor_that_is_too_late_is_told_with_both_subspaces():
    message, evidence = refused(tanks(["x2"]))
    assert (evidence["side"], evidence["reason"], evidence["sensors"]) == (
        "sensors",
        "late",
        ["x1"],
    )
    assert (evidence["sgood"].dim, evidence["vgood"].dim, evidence["containment"]) == (2, 1, 1)
    assert "Measuring x1 as well would do, and so would measuring d." in message
    assert_rejects(wb.decouple_disturbance(tanks(["x2"]), from_sensors=True, measured=True), True)


def test_the_decision_is_exact_for_a_typed_plant():
    # u must cancel level 1 at once, and the sensor mixes in a trace of d's second path.
    tiny = Fraction(1, 10**30)
    plant = wb.Plant(*TANKS, E=[[1], [tiny], [0]], sensors=["x1"])
    assert refused(plant)[0].startswith("Not even the whole state would do.")
    A = [[-1, 0, 0, 0], [1, -2, 0, tiny], [0, 1, -2, 0], [0, 0, 0, -1]]
    plant = wb.Plant(A, [0, 1, 0, 0], [0, 0, 1, 0], E=np.eye(4)[:, [0, 3]], sensors=["x1"])
    assert refused(plant)[1]["sensors"] == ["x4"]


@pytest.mark.parametrize("typed", [True, False])
@pytest.mark.parametrize("zero", [2, -2])
def test_a_zero_from_d_to_the_sensors_is_a_fixed_pole(zero, typed):
    # The sensor reads x2 - zero x1, where x2 = x1', and u must cancel x1.
    A = [[0, 1, 0], [-2, -3, 0], [1, 0, -1]]
    matrices = A, [[0], [0], [1]], [[0, 0, 1]], [[0], [1], [0]], [[-zero, 1, 0]]
    plant = hidden(np.random.default_rng(1), *matrices, typed=typed)
    if zero > 0:
        _, evidence = refused(plant)
        assert (evidence["side"], evidence["reason"]) == ("sensors", "bad zero")
        assert_same_points(evidence["zeros"], [2])
    design = wb.decouple_disturbance(plant, from_sensors=True, stable=zero < 0)
    assert_rejects(design)
    assert np.abs(design.fixed_poles - zero).min() < 1e-6
    assert design.internally_stable == (zero < 0)


def test_zeros_that_need_not_be_cancelled_stay_free():
    # x4 gives a zero from u to y, and is one from d to the sensors, but d never reaches it.
    A = [[-1, 0, 0], [1, -2, 0], [0, 1, -5]]
    plant = wb.Plant(A, [0, 1, 0], [0, 1, 0], E=[1, 0, 0], sensors=["x1", "x3"])
    design = wb.decouple_disturbance(plant, from_sensors=True)
    assert_rejects(design)
    assert design.vgood.dim == 2
    assert_same_points(design.fixed_poles, [-1])


def test_an_unobservable_mode_is_named_as_such():
    plant = wb.Plant([[-1, 0], [1, 1]], [0, 1], [0, 1], E=[1, 0], sensors=["x1"])
    message, evidence = refused(plant)
    assert (evidence["reason"], evidence["modes"], evidence["sensors"]) == (
        "undetectable",
        [1],
        ["x2"],
    )
    assert "unobservable" in message and not evidence["measuring_helps"]


def test_with_d_the_output_must_not_show_what_the_sensors_miss():
    # S_g lies in V_g, which is everything, but u would need x1 at once.
    plant = wb.Plant([[-1, 0], [1, -2]], [0, 1], [1, 0], 1, E=np.eye(2), sensors=["x2"])
    _, evidence = refused(plant)
    assert (evidence["reason"], evidence["containment"], evidence["sensors"]) == ("late", 0, ["x1"])
    assert_rejects(wb.decouple_disturbance(plant.with_sensors(["x1"]), from_sensors=True))


def test_a_measured_output_cannot_be_kept_at_zero_by_a_finite_gain():
    _, evidence = refused(wb.Plant(-1, 1, 1, 1, E=1))
    assert (evidence["reason"], evidence["sensors"]) == ("infinite gain", ["x1"])


def test_the_other_arguments():
    plant = tanks(["x1", "x3"])
    design = wb.decouple_disturbance(plant, from_sensors=True, static=True, observer_poles=[-8, -9])
    A, B, C, D = assert_rejects(design)
    assert response(A, B, C, D, 0)[0, 0] == pytest.approx(1)
    assert_same_points(design.observer_poles, [-8, -9])
    region = wb.Region(decay=0.9, damping=0.95)
    design = wb.decouple_disturbance(plant, from_sensors=True, region=region)
    assert region.contains(design.poles, 0).all()
    assert refused(plant, region=wb.Region(decay=1.5))[1]["side"] == "feedback"
    assert "no nearest design" in refused(tanks(["x2"]), nearest=True)[0]
    with pytest.raises(wb.InputError, match="2 free poles that d does not excite"):
        wb.decouple_disturbance(plant, from_sensors=True, observer_poles=[-1])
    with pytest.raises(wb.InputError, match="from_sensors=True"):
        wb.decouple_disturbance(plant, observer_poles=[-1, -2])


@pytest.mark.parametrize("step", [0, 1e-5])
def test_other_units_and_fast_sampling(step):
    plant = rejectable(np.random.default_rng(5), (1, 1, 2), 2, 2)
    units = 10.0 ** np.array([-5, 0, 3, 6])
    A, B, E = plant.A * units / units[:, None], plant.B / units[:, None], plant.E / units[:, None]
    if step:
        A, B, E = np.eye(4) + step * A, step * B, step * E
    sensors = plant.sensors * units * [[1e4], [1e-3]]
    scaled = wb.Plant(A, B * [1e3, 1e-2], plant.C * units, E=E, sensors=sensors, dt=step)
    design = wb.decouple_disturbance(scaled, from_sensors=True)
    assert_rejects(design, point=np.exp(1j * step) if step else 1j)
    assert design.internally_stable


def test_plants_with_nothing_to_do():
    unreached = wb.Plant([[-1, 0], [0, -2]], np.zeros((2, 0)), [1, 0], E=[0, 1])
    assert wb.decouple_disturbance(unreached, from_sensors=True).leak == 0
    static = wb.Plant([], [], [], [[2]], E=np.zeros((0, 1)))
    assert wb.decouple_disturbance(static, from_sensors=True).ok
    assert_rejects(
        wb.decouple_disturbance(tanks([[1, 0, 0], [2, 0, 0], [0, 0, 0]]), from_sensors=True)
    )


def test_the_default_has_a_margin_that_an_unstable_plant_makes_hard():
    A = [[-1, 0, 0], [0, 0, 1], [1, 2, 0]]
    plant = wb.Plant(A, [0, 0, 1], [0, 1, 0], E=[1, 0, 0], sensors=["x1", "x2"])
    design = wb.decouple_disturbance(plant, from_sensors=True)
    assert_rejects(design)
    assert design.loop.margins().sensitivity_peak < 2


def test_the_direct_gain_is_spent_on_margin():
    random = np.random.default_rng(11)
    plant = rejectable(random, random.integers(1, 4, 3), *random.integers(1, 4, 2), 0.1, True)
    design = wb.decouple_disturbance(plant, from_sensors=True)
    assert_rejects(design)
    assert design.loop.margins().sensitivity_peak < 2
