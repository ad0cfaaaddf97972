"""Studies are kept, and exported for other programs."""

import json
import os
import runpy
import shutil
import subprocess

import nbformat
import numpy as np
import pytest
from support import ROOT, assert_same_response, assert_spectrum

import workbench as wb
from workbench import cli
from workbench.examples import GALLERY

HOSTILE = "x'''\"\"\"\n%{\n}\\input{x} '); error('ran'); raise SystemExit #\rerror('ran')"
ONE_OF_EACH = [
    "antsaklis",
    "stoyle-6.1",
    "vardulakis",
    "aircraft-decoupled",
    "packard-2",
    "gustafson-plant-2",
]


def worked_on(name):
    study = wb.Study.of(name).with_notes(HOSTILE)
    for group, poles in study.poles.items():
        study = study.with_poles(group, poles * np.pi / 3.3)
    return study


def loop_of(study):
    return study.design.closed_loop if study.poles else study.design.achieved


@pytest.mark.parametrize("name", GALLERY)
def test_a_study_reopens_identically(name, tmp_path):
    study = worked_on(name).with_cell("A", 1, 1, "oops")
    study.save(tmp_path / "s.json")
    again = wb.Study.load(tmp_path / "s.json")
    assert again.to_dict() == study.to_dict() and again.sheet.faults
    np.testing.assert_array_equal(loop_of(again).A, loop_of(study).A)


def test_version_1_opens_for_good():
    path = ROOT / "tests/saved/version-1.study.json"
    study = wb.Study.load(path)
    assert (study.notes, study.region.decay) == ("One copy of the double zero.", 0.5)
    assert_spectrum(study.design.closed_loop.A, [-3 + 1j, -3 - 1j, -4, -7, -1.5])
    assert wb.load_plant(path).C[0, 0] == 2.25


def test_version_1_with_parameters_and_a_frozen_controller_opens_for_good():
    study = wb.Study.load(ROOT / "tests/saved/version-1-frozen.study.json")
    assert study.plant.parameters == {"a": wb.Parameter(1.05, 0.5, 2, "1/s")}
    assert study.plant.at(a=2).C[0, 0] == 2 and study.nominal.C[0, 0] == 1
    assert_spectrum(study.trial.closed_loop.A, [-4, -3, -1])


def test_damaged_and_newer_files_are_refused(tmp_path):
    saved = wb.Study.of("antsaklis").to_dict()
    with pytest.raises(wb.InputError, match="Update the workbench"):
        wb.Study.from_dict({**saved, "version": 3})
    for key in saved.keys() - {"parameters"}:
        for damaged in ({k: v for k, v in saved.items() if k != key}, {**saved, key: [[{}]]}):
            with pytest.raises(wb.InputError):
                wb.Study.from_dict(damaged)
    (tmp_path / "s.json").write_text(json.dumps(saved)[:-20])
    with pytest.raises(wb.InputError, match="damaged"):
        wb.Study.load(tmp_path / "s.json")


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "s.json").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(wb.InputError, match="No space"):
        wb.Study.of("antsaklis").save(tmp_path / "s.json")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_exported_python_rebuilds_the_design_and_data_reads_back(name, tmp_path):
    study = worked_on(name)
    for suffix in (".py", ".ipynb", ".m", ".mat", ".json"):
        study.export(tmp_path / f"s{suffix}")
    again = runpy.run_path(tmp_path / "s.py")["study"]
    np.testing.assert_array_equal(loop_of(again).A, loop_of(study).A)
    assert again.notes == HOSTILE
    nbformat.validate(nbformat.read(tmp_path / "s.ipynb", as_version=4))
    for suffix in (".m", ".mat", ".json"):
        np.testing.assert_array_equal(wb.load_plant(tmp_path / f"s{suffix}", "A").A, study.plant.A)


@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_exported_matlab_gives_the_same_loop_in_octave(name, tmp_path):
    if shutil.which("octave-cli") is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("GNU Octave is absent")
    study = worked_on(name)
    study.export(tmp_path / "exported.m")
    script = "exported; save -v7 loop.mat Acl Bcl Ccl Dcl"
    subprocess.run(["octave-cli", "--norc", "--eval", script], cwd=tmp_path, check=True)
    assert_same_response(wb.load_plant(tmp_path / "loop.mat"), loop_of(study))


def test_latex_is_exact_and_escapes_the_title(tmp_path):
    plant = wb.Plant([["-1/3", 1e-20], [0, -2]], [1, 1], [1, 2], name="50% \\input{x}")
    wb.Study.of(plant).export(tmp_path / "s.tex")
    assert r"50\% \textbackslash{}input\{x\}" in (tmp_path / "s.tex").read_text()
    np.testing.assert_array_equal(wb.load_plant(tmp_path / "s.tex").A, plant.A)


def test_the_command_writes_a_report(tmp_path):
    source, report = ROOT / "tests/saved/version-1.study.json", tmp_path / "r.html"
    assert cli.main(["analyze", str(source), "--report", str(report)]) == 0
    assert "-1.5 (×2)" in report.read_text(encoding="utf-8")
