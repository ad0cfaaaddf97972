"""The sensors in the editor, without a browser."""

import numpy as np
from support import do, views

import workbench as wb


def sensed():
    bench = wb.Workbench("aircraft")
    do(bench, "sensors", own=True)
    return bench


def names(bench):
    return bench.study.plant.sensor_names


def test_sensors_appear_when_asked_and_start_as_the_outputs():
    bench = wb.Workbench("aircraft")
    assert views(bench)["grids"]["measured"] is None and "M" not in views(bench)["grids"]["cells"]
    do(bench, "remove", axis="sensors")
    do(bench, "sensors", own=True)
    do(bench, "remove", axis="outputs", index=0)
    assert (names(bench), bench.study.plant.outputs) == (("yaw rate", "bank"), ("bank",))
    assert views(bench)["grids"]["measured"] == [False, True, False, True]
    do(bench, "sensors", own=False)
    assert bench.study.plant.sensors is None
    do(bench, "undo")
    assert np.array_equal(bench.study.plant.sensors, wb.example("aircraft").C)


def test_ticking_states():
    bench = sensed()
    do(bench, "measure", state=1, on=False)
    do(bench, "measure", state=3, on=False)
    assert bench.study.plant.sensors.tolist() == [[0, 0, 0, 0]]
    do(bench, "measure", state=0, on=True)
    do(bench, "measure", state=0, on=True)
    assert (names(bench), bench.study.plant.sensors.tolist()) == (("sideslip",), [[1, 0, 0, 0]])


def test_a_name_follows_what_the_sensor_reads_unless_it_is_the_users():
    bench = sensed()
    do(bench, "cell", matrix="M", row=1, column=0, text="2*k")
    assert names(bench) == ("yaw rate", "m2") and "k" in bench.study.plant.parameters
    do(bench, "cell", matrix="M", row=1, column=0, text="0")
    do(bench, "rename", axis="sensors", index=0, text="gyro")
    do(bench, "cell", matrix="N", row=0, column=0, text="1")
    assert names(bench) == ("gyro", "bank")
    do(bench, "remove", axis="outputs", index=1)
    do(bench, "rename", axis="states", index=3, text="phi")
    assert names(bench) == ("gyro", "phi")


def test_sensors_follow_the_states_and_the_inputs():
    bench = sensed()
    do(bench, "add", axis="states")
    do(bench, "remove", axis="inputs", index=0)
    do(bench, "remove", axis="states", index=1)
    plant = bench.study.plant
    assert (names(bench), plant.sensors.tolist()) == (("bank",), [[0, 0, 1, 0]])
    assert plant.sensor_feedthrough.shape == (1, 1)
    assert "No sensor is left" in do(bench, "remove", axis="states", index=2)
    assert bench.study.plant.sensors is None
    assert "The sensors are gone" in do(sensed(), "transfer", T="1/(s+1)")


def test_pasting():
    bench = sensed()
    do(bench, "paste", matrix="M", row=0, column=0, text="[1 0 0 0; 0 0 1 1; 0 0 0 1]")
    assert names(bench) == ("sideslip", "m2", "bank")
    do(bench, "paste", matrix="M", row=0, column=0, text="Cm = [0; 0; 1; 0]")
    assert (names(bench), bench.study.plant.n) == (("roll rate",), 4)
    bench = wb.Workbench("aircraft")
    do(bench, "paste", matrix="A", row=0, column=0, text="M = [1 2 3 4]")
    assert bench.study.plant.sensors is None


def test_a_bad_cell_is_marked_and_saved():
    bench = sensed()
    do(bench, "cell", matrix="M", row=0, column=2, text="1/0")
    assert views(bench)["grids"]["faults"][0][:3] == ["M", 0, 2]
    again = wb.Study.from_dict(bench.study.to_dict())
    assert again.sheet == bench.study.sheet and again.plant.sensors[0, 2] == 0


def test_a_frozen_controller_stays_while_it_fits_the_sensors():
    bench = wb.Workbench(sensed().study.with_method("lqr").with_observer().with_frozen())
    do(bench, "cell", matrix="M", row=0, column=1, text="-1")
    assert bench.study.design.internally_stable and not bench.study.trial.internally_stable
    do(bench, "measure", state=0, on=True)
    assert bench.study.nominal is None and bench.study.design.internally_stable
