"""A loop that reads the sensors, against python-control."""

from fractions import Fraction

import control
import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import assert_same_points, assert_same_response, random_system

import workbench as wb
from workbench.model.plant import entries_of, through_sensors


def closed_apart(plant, controller):
    """From v, noise and d to y and u, where the controller has one reference."""
    P, q = plant.to_control(disturbances=True, sensors=True), len(plant.sensors)
    K, (p, m) = controller.to_control(), plant.D.shape
    both = control.append(P, K)
    links = np.zeros((both.ninputs, both.noutputs))
    links[:m, p + q :], links[-q:, p : p + q] = np.eye(m), np.eye(q)
    first = P.ninputs
    sources = [*range(first, both.ninputs), *range(m, first)]
    return control.feedback(both, links, sign=1)[[*range(p), *range(p + q, p + q + m)], sources]


def pair(dt, feedthrough, scale=1.0):
    random = np.random.default_rng(3)
    P, K = random_system(random, 4, 2, 4, dt, feedthrough), random_system(random, 2, 4, 2, dt, True)
    units = np.array([[scale], [1], [1 / scale]])
    sensors = {"sensors": P.C[1:] * units, "sensor_feedthrough": P.D[1:] * units}
    plant = wb.Plant(P.A, P.B, P.C[:1], P.D[:1], E=[1, 0, 2, 0], dt=dt, **sensors)
    gains = np.append(1, 0.02 / units)
    return plant, wb.Plant(K.A, K.B * gains, K.C, K.D * gains, dt=dt)


@pytest.mark.parametrize("dt", [0, 0.1])
@pytest.mark.parametrize(("feedthrough", "scale"), [(False, 1), (True, 1), (True, 1e6)])
def test_poles_channels_and_gain(dt, feedthrough, scale):
    plant, K = pair(dt, feedthrough, scale)
    # python-control takes the scaled loop for an ill-posed one.
    loop, unscaled = wb.Loop(plant, K, measures="sensors"), closed_apart(*pair(dt, feedthrough))
    wanted = unscaled(2j) / [1, scale, 1, 1 / scale, 1]
    assert_same_points(loop.poles, unscaled.poles())
    for source, columns in {"v": slice(1), "noise": slice(1, 4), "d": slice(4, 5)}.items():
        for target, rows in {"y": slice(1), "u": slice(1, 3)}.items():
            assert_allclose(loop.channel(source, target)(2j), wanted[rows, columns], rtol=1e-7)
    assert_same_response(loop.gain(), -K[:, 1:] * through_sensors(plant))
    assert loop.gain("output").inputs == loop.controller.inputs[1:] == ("m1", "m2", "m3")
    same = wb.Loop(through_sensors(plant), K)
    assert loop.margins("output").disk == pytest.approx(same.margins("output").disk)


@pytest.mark.parametrize("dt", [0, 0.1])
def test_a_run_is_of_y_and_feeds_back_the_sensors(dt):
    plant, K = pair(dt, True)
    loop, t = wb.Loop(plant, K, measures="sensors"), np.arange(30) * 0.1
    steps = np.outer([1, 0, 0, 0, 2], np.ones(30))
    run, wanted = (
        loop.simulate(t, v=1, d=2),
        control.forced_response(closed_apart(plant, K), t, steps),
    )
    assert_allclose(np.vstack([run.y, run.u]), wanted.outputs, atol=1e-8)
    real = {"v": 1, "noise": [0.1, 0, 0.2], "sample_time": 0.1}
    seen = wb.Loop(through_sensors(plant), K).simulate(t, **real)
    assert_allclose(loop.simulate(t, **real).u, seen.u)
    assert np.abs(loop.simulate(t, **real, limits=0.1).u).max() == 0.1


def test_only_the_sensors_feedthrough_can_make_it_ill_posed():
    K = wb.Plant([], [], [], [[1, 1]])
    assert wb.Loop(wb.Plant(-2, 1, 1, 1, sensors=1), K, "sensors").poles == pytest.approx([-1])
    plant = wb.Plant(-2, 1, 3, sensors=1, sensor_feedthrough=1)
    assert wb.Loop(plant, K, "output").poles == pytest.approx([1])
    with pytest.raises(wb.Unsolvable, match="not well posed"):
        wb.Loop(plant, K, "sensors")
    with pytest.raises(wb.InputError, match="then for 3 sensors"):
        wb.Loop(plant.with_sensors([[1], [2], [3]]), K, "sensors")


def test_typed_sensors_and_gains_close_exactly():
    loop = wb.Loop(wb.Plant(0, 1, sensors="1/3"), wb.Plant([], [], [], [[1, "-1/7"]]), "sensors")
    assert Fraction(str(entries_of(loop.channel("v", "y"))["A"].exact()[0, 0])) == Fraction(-1, 21)


def test_a_design_is_tried_with_the_other_plants_sensors():
    plant = wb.example("aircraft").with_sensors(["yaw rate", "bank"])["bank", :]
    design = wb.with_observer(wb.lqr(plant))
    worn = plant.with_sensors(0.5 * plant.sensors)
    K = design.loop.controller[:, 1:]
    assert_same_points(wb.try_design(design, worn).poles, closed_apart(worn, K).poles())
    with pytest.raises(wb.InputError, match=r"2 sensors.* 1 sensor.*with_sensors"):
        wb.try_design(design, plant.with_sensors(None))
    assert wb.try_design(wb.lqr(plant), plant.with_sensors(None)).internally_stable
