"""Files, studies and exports keep the sensors."""

import io
import json
import pickle
import shutil
import subprocess
from functools import cache

import numpy as np
import pytest
import scipy.io
from numpy.testing import assert_allclose, assert_array_equal
from support import assert_same_points, response

import workbench as wb
from workbench.files.formats import contents_of_bytes, contents_of_text
from workbench.files.plant_json import plant_to_json
from workbench.study.code import as_code
from workbench.study.study import exported, study_in


def spring():
    sensors = {"sensors": [["g", 0], ["-k", "-1/3"]], "sensor_feedthrough": [0, 1]}
    labels = {"sensor_names": ["50% <gap>", "accel"], "parameters": {"k": 2, "g": 3}}
    return wb.Plant([[0, 1], ["-k", "-1/3"]], [0, 1], [1, 0], E=[1, 1], **sensors, **labels)


@cache
def studies():
    placed = wb.Study.of(spring()).with_method("place")
    observed = placed.with_observer()
    aircraft = wb.example("aircraft").with_sensors(["yaw rate", "bank"])
    return {
        "state feedback": placed,
        "observer": observed.with_poles("observer", [-4, -5]),
        "tustin": observed.with_sampling(0.1, "tustin"),
        "delayed": wb.Study.of(spring().sampled(0.1).delayed(0.15)).with_observer(reduced=True),
        "frozen": observed.with_frozen().with_cell("M", 1, 2, "0.1").with_cell("N", 1, 1, "0.1"),
        "by name": wb.Study.of(aircraft).with_method("lqr").with_observer(sensor_noise=0.1),
        "regulator": wb.Study.of(aircraft.with_disturbance("rudder")["bank", :]).with_method(
            "regulate"
        ),
        "faults": wb.Study.of("three-tanks-leaks"),
        "inflow": wb.Study.of("three-tanks-inflow"),
    }


def reading(content, suffix):
    if suffix == ".mat":
        return contents_of_bytes(content).choose()
    return contents_of_text(content.decode(), suffix).choose()


QUICK = ("observer", "tustin", "frozen")


@pytest.mark.parametrize(
    "name", [x if x in QUICK else pytest.param(x, marks=pytest.mark.slow) for x in studies()]
)
def test_every_export_opens_with_the_sensors(name):
    study = studies()[name]
    assert study.design is not None
    suffixes = [".m", ".mat", ".tex", ".json", ".py", ".ipynb", *[".html"] * (name == "observer")]
    code = as_code(study, {})
    assert "from_dict" not in code
    for suffix, content in [*((x, exported(study, x)) for x in suffixes), (".txt", code.encode())]:
        assert plant_to_json(reading(content, suffix).plant) == plant_to_json(study.plant), suffix
        if opened := study_in(content):
            assert opened.sheet.cells == study.sheet.cells
            assert_allclose(opened.design.loop.controller(2j), study.design.loop.controller(2j))
    assert pickle.loads(pickle.dumps(study)).plant.sensor_names == study.plant.sensor_names


def test_exports_say_what_the_controller_is():
    said = {name: exported(study, ".m").decode() for name, study in studies().items()}
    assert "u = F xe + G v." in said["observer"] and "u = F [xe; c]" in said["regulator"]
    assert "u = F xe + G v + N e" in said["inflow"] and "from [u; ym]" in said["faults"]
    assert exported(studies()["faults"], ".html").count(b"The residuals after the fault") == 2


def test_copy_as_code_names_the_sensors_of_an_example():
    assert 'plant.with_sensors(["yaw rate", "bank"])' in as_code(studies()["by name"], {})


@pytest.mark.parametrize("suffix", [".m", ".tex"])
@pytest.mark.parametrize("name", ["state feedback", "observer"])
def test_an_edited_export_still_has_its_sensors(name, suffix):
    plant = reading(b"% mine\n" + exported(studies()[name], suffix), suffix).plant
    assert not plant.parameters
    assert_allclose(plant.sensors, spring().sensors)
    assert_array_equal(plant.sensor_feedthrough, [[0], [1]])


@pytest.mark.parametrize("suffix", [".tex", ".mat"])
def test_an_edited_export_of_a_sampled_detector_holds_one_plant(suffix):
    study = studies()["faults"].with_sampling(0.1)
    content = b"% mine\n" + exported(study, ".tex")
    if suffix == ".mat":
        saved, file = scipy.io.loadmat(io.BytesIO(exported(study, suffix))), io.BytesIO()
        scipy.io.savemat(file, {k: x for k, x in saved.items() if k[0] not in "_w"})
        content = file.getvalue()
    found = reading(content, suffix)
    assert "own export" not in found.account and not found.warnings
    assert (found.plant.n, found.plant.dt, len(found.plant.sensors)) == (3, 0.1, 2)


def test_an_edited_export_gains_no_sensors():
    study = wb.Study.of(spring().with_sensors(None))
    for x in (study, study.with_method("place").with_observer()):
        assert reading(b"% mine\n" + exported(x, ".m"), ".m").plant.sensors is None


def test_sensors_that_are_edited_in_a_mat_file_count():
    saved = scipy.io.loadmat(io.BytesIO(exported(studies()["observer"], ".mat")))
    saved = {k: x for k, x in saved.items() if k[0] != "_"} | {"sensors": np.diag([5.0, 6])}
    scipy.io.savemat(file := io.BytesIO(), saved)
    assert reading(file.getvalue(), ".mat").plant.sensors.tolist() == [[5, 0], [0, 6]]


PLANT = "A = [0 1 0; 0 0 1; -1 -2 -3]; B = [0; 0; 1]; C = [1 0 0];\n"


@pytest.mark.parametrize(
    ("more", "wanted"),
    [
        ("Cm = [0 1 0; 0 0 2];", [[0, 1, 0], [0, 0, 2]]),
        ("Cm = [0 1 0]; sys = ss(A, B, C, 0);", [[0, 1, 0]]),
        ("Cm = [1 1 0]; Dm = 0;", [[1, 1, 0]]),
        ("sensors = [C; 1 1 1];", [[1, 0, 0], [1, 1, 1]]),
        ("Cm = ctrb(A, B);", None),
        ("Cm = [B A*B A*A*B]; Dm = [0; 0; 0];", None),
        ("Cm = [0.02 -0.6 -12];", None),
        ("Cm = -0.5;", None),
        ("Cm = C;", None),
        ("Am = -eye(3); Cm = [0 1 0];", None),
        ("sensors = [1 2 3];", None),
        ("sensors = 2;", None),
        ("sensors = {'gyro'};", None),
    ],
)
def test_a_script_has_sensors_only_where_that_is_clear(more, wanted):
    found = reading((PLANT + more).encode(), ".m")
    assert (None if found.plant.sensors is None else found.plant.sensors.tolist()) == wanted
    assert ("is what is measured" in found.account) == bool(wanted)


def test_a_python_script():
    start = "import workbench as wb\nP = wb.Plant([[0, 1], [-1, -1]], [0, 1]"
    for end in (
        ", [1, 0], sensors=[0, 1])",
        ").with_sensors('x2')[0, :]",
        ").with_sensors('x2')['y1', :]",
    ):
        plant = reading((start + end).encode(), ".py").plant
        assert (plant.C.tolist(), plant.sensors.tolist()) == ([[1, 0]], [[0, 1]])


@pytest.mark.parametrize("other", [3, "two gyros", ["gyro"], [], [[1]], [["a", "b"]], [{"id": 1}]])
def test_json_may_use_the_key_for_something_else(other):
    record = {"A": [[0, 1], [0, 0]], "B": [0, 1], "sensors": other}
    assert reading(json.dumps(record).encode(), ".json").plant.sensors is None


def test_json_by_hand():
    record = {"A": [[0, 1], [0, 0]], "B": [0, 1], "states": ["p", "v"]}
    for sensors in (["v"], [[0, 1]]):
        content = json.dumps({**record, "sensors": sensors}).encode()
        assert reading(content, ".json").plant.sensor_names == ("v",)
    with pytest.raises(wb.InputError, match="sensors is 1 x 1"):
        reading(json.dumps({**record, "sensors": [[1]], "sensor_names": ["a"]}).encode(), ".json")
    with pytest.raises(wb.InputError, match="damaged: M has the wrong size"):
        wb.Study.from_dict(studies()["observer"].to_dict() | {"sensors": [["1"]]})


def test_a_sweep_of_a_sensors_gain_finds_where_the_frozen_loop_is_lost():
    plant = wb.Plant(1, 1, sensors="g", parameters={"g": wb.Parameter(1, 0, 2)})
    study = wb.Study.of(plant).with_method("place").with_observer()
    study = study.with_poles("visible", [-1]).with_poles("observer", [-2]).with_frozen()
    # F = -2 and L = 3, so the loop has s^2 + 3 s + 6 g - 4.
    assert_same_points(study.with_parameters(g=1 / 3).trial.poles, np.roots([1, 3, -2]))
    found = [x.at["g"] for x in wb.sweep(study, "g").special if x.kind == "stability"]
    assert found == pytest.approx([2 / 3], rel=1e-3)


@pytest.mark.skipif(not shutil.which("octave-cli"), reason="Octave is absent")
def test_octave_closes_each_loop_through_the_sensors(tmp_path):
    for k, study in enumerate(studies().values()):
        study.export(tmp_path / f"loop{k}.m")
    script = "".join(f"clear; loop{k}; save -v7 out{k}.mat;" for k in range(len(studies())))
    subprocess.run(
        ["octave-cli", "--norc", "--eval", script], cwd=tmp_path, check=True, timeout=120
    )
    for k, study in enumerate(studies().values()):
        out, loop = scipy.io.loadmat(tmp_path / f"out{k}.mat"), (study.trial or study.design).loop
        for source, B, D in [("v", "Bcl", "Dcl"), ("d", "Edcl", "Ddcl")][: 1 + ("Ed" in out)]:
            found = response(out["Acl"], out[B], out["Ccl"], out[D], 2j)
            assert_allclose(found, loop.channel(source, "y")(2j), atol=1e-9)
        if study.observer and not study.nominal:
            # From u alone the estimate is the state.
            x = response(out["A"], out["B"], np.eye(study.plant.n), 0, 2j)
            read = np.vstack([np.eye(study.plant.m), out["Cm"] @ x + out["Dm"]])
            assert_allclose(response(*(out[f"O{k}"] for k in "abcd"), 2j) @ read, x, atol=1e-9)
