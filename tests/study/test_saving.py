"""Studies are kept, and exported for other programs."""

import json
import os

import numpy as np
import pytest
from support import ROOT, assert_spectrum

import workbench as wb
from workbench.examples import GALLERY

HOSTILE = "x'''\"\"\"\n%{\n}\\input{x} '); error('ran'); raise SystemExit #\rerror('ran')"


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
        missing = [] if key == "simulation" else [{k: v for k, v in saved.items() if k != key}]
        for damaged in (*missing, {**saved, key: [[{}]]}):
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
