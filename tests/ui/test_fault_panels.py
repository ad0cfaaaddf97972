"""Rejection from the sensors and fault detection, in a study and on the screen."""

import numpy as np
import pytest
from support import do, views

import workbench as wb
from workbench.study.code import as_code

KEYS = "three-tanks-inflow", "three-tanks-leaks"


def moved(key):
    study = wb.Study.of(key)
    group = "disturbed" if key == KEYS[0] else "r2"
    return study.with_poles(group, [-7.5, -9][: len(study.poles[group])])


def curves(bench):
    figure = views(bench)["tab"]["figure"]
    return {x["name"]: np.frombuffer(x["y"], "<f4") for x in figure["data"]}


def caption(bench):
    return " ".join(views(bench)["tab"]["blocks"][-1]["lines"])


def assert_same_gains(first, second):
    assert first.design.ok and first.design.matrices.keys() == second.design.matrices.keys()
    for name, matrix in first.design.matrices.items():
        np.testing.assert_array_equal(matrix, second.design.matrices[name])


def test_a_study_starts_with_the_scripts_design():
    scripts = (
        wb.decouple_disturbance(wb.example(KEYS[0]), from_sensors=True),
        wb.detect_faults(wb.example(KEYS[1])),
    )
    for key, design in zip(KEYS, scripts, strict=True):
        for name, matrix in wb.Study.of(key).design.matrices.items():
            np.testing.assert_array_equal(matrix, design.matrices[name])


@pytest.mark.parametrize("key", KEYS)
def test_saved_copied_exported_and_swept(key, tmp_path):
    study = moved(key)
    assert np.abs(study.design.poles + 7.5).min() < 1e-9
    assert_same_gains(wb.Study.from_dict(study.to_dict()), study)
    assert "from_dict" not in as_code(study, {})
    for suffix in ("py", "m", "mat", "tex", "html"):
        study.export(tmp_path / f"study.{suffix}")
    assert_same_gains(wb.Study.load(tmp_path / "study.py"), study)
    assert all(x.solvable for x in wb.sweep(study, {"a": (0.5, 2)}, points=4).samples)


@pytest.mark.parametrize(("key", "name"), list(zip(KEYS, ("N", "Rd"), strict=True)))
def test_saved_gains_are_checked(key, name):
    study = wb.Study.of(key)
    assert not study.with_gains(**{name: 1.01 * study.design.matrices[name]}).design.ok


@pytest.mark.parametrize("key", KEYS)
def test_every_tab_draws_with_and_without_a_design(key):
    bench = wb.Workbench(key)
    for sensors in ([], ["level 2"]):
        if sensors:
            plant = bench.study.plant.with_sensors(sensors)
            bench.study = wb.Study.of(plant).with_method(bench.study.method, **bench.study.options)
            assert "Measuring level 1 as well would do" in views(bench)["summary"]["warning"]
        for tab in views(bench)["tab"]["names"]:
            if tab != "Sweep":
                do(bench, "view", tab=tab)
        for picture in range(6):
            do(bench, "view", tab="Pictures", picture=picture)
        if key == KEYS[0]:
            do(bench, "view", tab="Subspaces")
            said = views(bench)["tab"]["blocks"][0]["words"]
            assert ("(dim 2) does not lie in V_g" if sensors else "(dim 1) lies in V_g") in said


def test_the_played_fault_raises_its_own_residual_until_the_plant_changes():
    bench = wb.Workbench(KEYS[1])
    do(bench, "view", tab="Residuals", **{"played fault": 1})
    lines = curves(bench)
    assert not lines["r1"].any() and not lines["r2"][:100].any()
    assert lines["r2"][-1] == pytest.approx(1, abs=1e-3)
    bench.study = bench.study.with_frozen().with_parameters(a=1.3)
    assert curves(bench)["r2"][:100].any() and "is not the one" in caption(bench)
    table = views(bench)["controls"]["dials"][-1]
    assert table["head"][1] == "u" and float(table["rows"][0][1]) > 0.01


def test_the_settings_apply_to_the_residuals():
    study = wb.Study.of(KEYS[1]).with_simulation(limits=0.5, step=2)
    bench = wb.Workbench(study)
    lines = curves(bench)
    assert (lines["u"][0], round(lines["r1"][-1], 2), lines["r2"].any()) == (0.5, 2, False)
    bench.study = study.with_simulation(noise=0.01, sample_time=0.05)
    assert 0 < np.abs(curves(bench)["r2"]).max() < 0.5 and "noisy" in caption(bench)


@pytest.mark.parametrize("dt", [None, 0.02])
def test_an_unstable_plants_fault_is_played_before_it_runs_away(dt):
    plant = wb.Plant([[0, 1], [400, 0]], [0, 1], np.eye(2), E=np.eye(2))
    bench = wb.Workbench(wb.Study.of(plant).with_sampling(dt).with_method("detect_faults"))
    lines = curves(bench)
    assert not lines["r2"].any() and lines["r1"][-1] == pytest.approx(1, abs=0.05)


def test_a_button_leads_from_a_leaking_observer_to_the_option():
    bench = wb.Workbench(wb.Study.of(KEYS[0]).with_method(from_sensors=False).with_observer())
    assert bench.study.design.leak > 0.01
    (button,) = views(bench)["controls"]["dials"][-1]["items"]
    do(bench, **button["gesture"])
    assert bench.study.design.leak == 0 and bench.study.design.ok
