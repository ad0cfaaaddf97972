"""Sensors last through all that is done to a plant. The reference is the plant with C = M."""

import pickle

import control
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import assert_same_response, response

import workbench as wb
from workbench.model.plant import continuous_of, relabelled, through_sensors, typed_system

S = 0.3 + 0.8j


def spring(**options):
    """Its second sensor is an accelerometer."""
    names = {"states": ["p", "v"], "inputs": ["push", "pull"], "outputs": ["gap"]}
    return wb.Plant(
        [[0, 1], ["-k", "-1/3"]],
        [[0, 1], [1, 0]],
        [2, 0],
        [[0, 3]],
        E=[0, 1],
        **names,
        parameters={"k": 2, "g": 5},
        **options,
    )


M, N = [[0, "g"], ["-k", "-1/3"]], [[0, 0], [1, 0]]
SENSED = spring(sensors=M, sensor_feedthrough=N, sensor_names=["tacho", "accel"])
AS_OUTPUTS = relabelled(
    spring(), C=M, D=N, outputs=["tacho", "accel"], parameters=SENSED.parameters
)
LAG = wb.Plant(-np.eye(2), [[1, 2], [0, 1]], np.eye(2), [[1, 0], [0, 0]])
CHANGES = {
    "at": lambda P: P.at(k=7),
    "hold": lambda P: P.sampled(0.1),
    "tustin": lambda P: P.sampled(0.1, "tustin"),
    "rounded tustin": lambda P: P.sampled(np.pi / 30, "tustin"),
    "tustin, then at": lambda P: P.sampled(0.1, "tustin").at(k=7),
    "pade": lambda P: P.delayed([0.5, 0], order=2),
    "part of a sample": lambda P: P.sampled(0.1).delayed([0.25, 0.1]),
    "whole samples": lambda P: P.sampled(0.1, "tustin").delayed([0.2, 0]),
    "discrete delay": lambda P: relabelled(P, dt=0.5).delayed(1),
    "an input": lambda P: P[:, "push"],
    "a sampled input": lambda P: P.sampled(0.1, "tustin")[:, ::-1],
    "behind a lag": lambda P: P * LAG,
    "sampled apart": lambda P: (P.sampled(0.1) * LAG.sampled(0.1)).at(k=7),
    "minimal": lambda P: (P * LAG[:, 0]).minimal(),
    "renamed": lambda P: relabelled(P, name="Another"),
    "pickled": lambda P: pickle.loads(pickle.dumps(P.sampled(0.1))).at(k=7),
    "disturbed": lambda P: P.with_disturbance("p"),
}


@pytest.mark.parametrize("name", CHANGES)
def test_sensors_change_as_outputs_do(name):
    change = CHANGES[name]
    plant = change(SENSED)
    assert plant.sensor_names == ("tacho", "accel")
    assert_same_response(through_sensors(plant), change(AS_OUTPUTS))
    assert_same_response(plant, change(spring()))
    assert change(spring()).sensors is None


def test_tustins_rule_gives_a_sensor_of_the_state_a_feedthrough():
    plant, z = spring(sensors=["p", "v"]), np.exp(0.4j)
    sampled = plant.sampled(0.1, "tustin")
    found = response(sampled.A, sampled.B, sampled.sensors, sampled.sensor_feedthrough, z)
    assert_allclose(found, response(plant.A, plant.B, np.eye(2), 0, 20 * (z - 1) / (z + 1)))
    later = spring().sampled(0.1, "tustin").with_sensors(["p", "v"])
    assert_array_equal(later.sensor_feedthrough, sampled.sensor_feedthrough)
    assert_array_equal(sampled.with_sensors([1, 0]).sensors, [[1, 0]])
    assert sampled.with_sensors([1, 0]).at(k=7).A.tolist() == sampled.at(k=7).A.tolist()


def test_the_plant_through_its_sensors_is_exact_cached_and_remembers_its_sampling():
    seen = through_sensors(SENSED)
    assert seen is through_sensors(SENSED) and through_sensors(seen) is seen
    assert str(typed_system(seen).C[1, 1]) == "-1/3"
    assert seen.at(g=2).C[0, 1] == SENSED.at(g=2).sensors[0, 1] == 2
    assert continuous_of(through_sensors(SENSED.sampled(0.1))).outputs == ("tacho", "accel")
    assert "g" not in SENSED.with_sensors(None).parameters


def test_names():
    plant = spring(sensors=["v", "gap"])
    assert (plant.sensors.tolist(), plant.sensor_feedthrough[1, 1]) == ([[0, 1], [2, 0]], 3)
    assert spring(sensors=[[0, 1], [1, 1], [0, 1]]).sensor_names == ("v", "m2", "m3")
    assert spring(sensors=["k", "1"]).sensors.tolist() == [[2, 1]]
    assert spring(sensors="v").sensor_names == ("v",)
    assert spring().sensor_names == ("gap",)
    assert "1 output, 2 sensors" in repr(SENSED) and "tacho, accel" in repr(SENSED)


def test_the_aircraft_in_one_line():
    aircraft = wb.example("aircraft")
    plant = aircraft.with_sensors(["yaw rate", "bank"]).with_disturbance("rudder")["bank", :]
    assert_array_equal(plant.sensors, aircraft.C)
    assert_array_equal(plant.C, aircraft.C[1:])
    assert_array_equal(plant.E, aircraft.B[:, :1])
    assert plant.parameters == aircraft.parameters and aircraft.sensors is None
    late = aircraft.sampled(0.02).with_disturbance("rudder")
    assert_array_equal(late.E, plant.sampled(0.02).E)
    assert continuous_of(late) is not None


def test_joined_plants_have_the_sensors_of_both():
    lag = LAG.with_sensors([[1, 1]], feedthrough=[[0, 2]])
    wanted = np.vstack([through_sensors(lag)(S), AS_OUTPUTS(S) @ LAG(S)])
    assert_allclose(through_sensors(SENSED * lag)(S), wanted)
    wanted = np.vstack([AS_OUTPUTS(S), through_sensors(lag)(S)])
    assert_allclose(through_sensors(SENSED - lag[0, :])(S), wanted)
    assert_allclose(through_sensors(3 * SENSED + 1)(S), AS_OUTPUTS(S))
    assert (lag * lag).sensor_names == ("m1", "m2")
    twice = LAG.with_sensors("x1") * LAG.with_sensors("x1")
    assert twice.sensor_names == ("x1", "x3") and twice.sensors[1, 2] == 1
    clash = SENSED + SENSED.at(g=1)
    assert clash.at(k=7).sensors[::2].tolist() == [[0, 5, 0, 0], [0, 0, 0, 1]]


@pytest.mark.parametrize("tol", [None, 1e-9])
def test_minimal_keeps_what_only_a_sensor_sees(tol):
    plant = wb.Plant(np.diag([-1, -2, -3]), [1, 1, 1], [1, 0, 0], sensors=["x2"]).minimal(tol)
    assert_allclose(plant.poles, [-2, -1])
    assert_allclose(through_sensors(plant)(S), [[1 / (S + 2)]])
    assert wb.Plant(-1, 0, 1, 2, sensors=[[3]]).minimal(tol).sensors.shape == (1, 0)


def test_in_the_dual_sensors_and_disturbances_change_places():
    assert_array_equal(SENSED.dual.E, SENSED.sensors.T)
    assert_array_equal(SENSED.dual.sensors, SENSED.E.T)
    assert SENSED.dual.dual is SENSED
    assert spring().dual.sensors is None and not spring().dual.E.size


def test_to_control():
    system = spring(sensors=["v", "gap"]).to_control(disturbances=True, sensors=True)
    assert system.output_labels == ["gap", "v", "gap measured"]
    assert_array_equal(system.D, [[0, 3, 0], [0, 0, 0], [0, 3, 0]])
    assert isinstance(SENSED.to_control(), control.StateSpace) and SENSED.to_control().noutputs == 1


def test_no_sensors_no_states_and_no_inputs():
    assert through_sensors(spring(sensors=[]).sampled(0.1, "tustin").delayed(0.1)).D.shape == (0, 2)
    gain = wb.Plant([], [], [], [[1, 2]], sensors=[], sensor_feedthrough=[[0, 1], [1, 0]])
    assert through_sensors(gain * LAG)(S) == pytest.approx(LAG(S)[::-1])
    assert wb.Plant(-1, [], 2, sensors="x1").sampled(1).sensor_feedthrough.shape == (1, 0)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: spring(sensors=[[1, 0, 0]]), "sensors is 1 x 3. It must have 2 columns"),
        (lambda: spring(sensors=["p", "speed"]), "'speed', which is no state .* p, v, gap"),
        (lambda: spring(sensors=[[1, np.nan]]), "sensors row 1 column 2 is NaN"),
        (lambda: spring(sensors="p", sensor_names=["a", "b"]), "each of 1 sensor"),
        (lambda: spring(sensors=[1, 0], sensor_feedthrough=[1, 2, 3]), "each row of sensors"),
        (lambda: spring(sensors="p", sensor_feedthrough=[1, 2]), "chosen by name"),
        (lambda: spring(sensor_names=["a"]), "without sensors"),
        (lambda: spring().with_disturbance("wind"), "'wind', which is no input or state"),
        (lambda: spring().with_disturbance("pull"), "reaches an output or a sensor at once"),
        (lambda: spring().with_disturbance([1, 2, 3]), "It must have 2 rows"),
    ],
)
def test_bad_input(make, words):
    with pytest.raises(wb.InputError, match=words):
        make()
