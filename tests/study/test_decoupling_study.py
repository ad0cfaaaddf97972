"""A compensator and groups, through all that a study and the screen do with a design."""

import io
import json

import numpy as np
import pytest
import scipy.io
from support import do, response, views

import workbench as wb
from workbench.study.code import as_code
from workbench.study.export import FORMATS
from workbench.study.study import with_sheet

THREE = wb.Plant.from_transfer(
    [["1/(s-1)", 0, "1/(s+5)^3"], [0, "1/(s+1)", "1/(s+2)"], [0, "1/(s+3)", "1/(s+4)"]]
)


@pytest.fixture(scope="module")
def tank():
    study = wb.Study.of("quadruple-tank-nonminimum-phase").with_method("decouple", dynamic=True)
    return study.with_poles("output 2", [-0.03 + 0.01j, -0.03 - 0.01j])


@pytest.fixture(scope="module", params=["compensator", "observer", "groups"])
def study(request, tank):
    if request.param == "groups":
        return wb.Study.of(THREE).with_method("decouple", groups=[["y1"], [1, 2]])
    return tank.with_observer() if request.param == "observer" else tank


def assert_same_gains(found, wanted):
    assert found.design.ok and found.options == wanted.options
    for name, matrix in wanted.design.matrices.items():
        assert np.array_equal(found.design.matrices[name], matrix)


def test_it_is_saved_and_rebuilt_by_its_code(study, monkeypatch):
    assert_same_gains(wb.Study.from_dict(json.loads(json.dumps(study.to_dict()))), study)
    code, names = as_code(study, {}), {}
    assert "from_dict" not in code
    exec(code.rpartition("wb.Workbench")[0], names)
    assert_same_gains(names["study"], study)


def test_saved_gains_are_checked_again(tank):
    changed = tank.with_gains(Bc=1.1 * tank.design.Bc)
    assert not changed.design.ok and "kept from before" in changed.design.notes[0]


def test_every_export_is_written(study, tmp_path):
    for suffix in FORMATS:
        study.export(tmp_path / f"design{suffix}")
    saved = scipy.io.loadmat(io.BytesIO((tmp_path / "design.mat").read_bytes()))
    assert np.array_equal(saved["F"], study.design.matrices["F"])
    has_compensator = "Ac" in study.design.matrices
    assert ("c' = Ac c + Bc x" in (tmp_path / "design.m").read_text()) == has_compensator


def test_frozen_and_swept(tank):
    frozen = tank.with_frozen().with_parameters(v1=0.4)
    plant, gains = frozen.plant, tank.design
    A = np.block([[plant.A + plant.B @ gains.F, plant.B @ gains.Fc], [gains.Bc, gains.Ac]])
    dc = response(
        A, np.vstack([plant.B @ gains.G, gains.Gc]), np.pad(plant.C, ((0, 0), (0, 1))), 0, 0
    )
    np.testing.assert_allclose(frozen.trial.closed_loop(0), dc, atol=1e-9)
    assert np.abs(dc - np.eye(2)).max() > 0.01
    # Where the zero turns good, the compensator goes.
    assert tank.with_parameters(v1=0.8).design.added_states == 0
    assert wb.sweep(tank, {"v1": (0.25, 0.75)}, points=3).solvable.all()


def test_simulated_with_limits_and_a_sample_time(tank):
    run = tank.design.loop.simulate(2500, v=[1, 0], limits=[(-0.5, 0.5), (-1, 1)], sample_time=1)
    assert run.u[0].min() == -0.5 and run.y[0].min() < -0.01
    np.testing.assert_allclose(run.y[:, -1], [1, 0], atol=1e-3)


def test_the_screen_names_the_ways_out_in_its_own_words():
    bench = wb.Workbench(wb.Study.of(THREE).with_method("decouple"))
    warning = views(bench)["summary"]["warning"]
    assert "“compensator: if needed”" in warning and "“groups: y1; y2, y3”" in warning
    assert "=" not in warning
    assert "There is no output" in do(bench, "panel", action="set", field="groups", text="y1; y4")
    do(bench, "panel", action="set", field="groups", text="3 2")
    assert bench.study.options["groups"] == [[0], [1, 2]] and bench.study.design.ok
    assert list(bench.study.poles) == ["output 1", "outputs 2, 3", "hidden"]
    do(bench, "panel", action="set", field="groups", text="")
    do(bench, "option", name="dynamic", value=True)
    assert ("diagonal, 2 added states", None) in map(tuple, views(bench)["summary"]["facts"])


def test_groups_that_fit_no_longer_are_dropped():
    study = wb.Study.of(THREE).with_method("decouple", groups=[[0], [1, 2]])
    assert with_sheet(study, study.sheet.without("outputs", 2)).design.groups == ((0,), (1,))
