"""Choices belong to their method, and a saved study holds its design."""

import json
import pickle

import numpy as np
import pytest
from support import ROOT, assert_same_points

import workbench as wb
from workbench.linalg.placement import Placer

SAVED = sorted((ROOT / "tests/saved").glob("version-1/*.study.json"))


def gains(study):
    return {name: matrix.tolist() for name, matrix in study.design.matrices.items()}


def test_a_visit_to_another_method_changes_nothing():
    study = wb.Study.of("aircraft").with_method("reduce_order")
    study = study.with_poles("visible", [-1, -2 + 2j, -2 - 2j])
    away = study.with_method("place")
    assert_same_points(away.poles["visible"][:3], study.poles["visible"])
    away = away.with_poles("visible", [-5, -6, -7, -8])
    back = away.with_method("match_model").with_method("reduce_order")
    assert gains(back) == gains(study)
    assert gains(back.with_method("place")) == gains(away)


def test_an_option_belongs_to_its_method():
    study = wb.Study.of("stoyle-6.1").with_method("decouple_disturbance", static=True)
    assert study.with_method("decouple").options == {
        "static": False,
        "dynamic": False,
        "groups": None,
        "prefer": "margin",
    }
    assert study.with_method("decouple").with_method("decouple_disturbance").options["static"]


def test_an_edit_reaches_the_choices_of_a_method_that_is_not_showing():
    study = wb.Study.of("antsaklis").with_method(cancel=[-2]).with_poles("visible", [-3, -6])
    edited = study.with_method("place").with_cell("C", 1, 2, 3.1).with_method("reduce_order")
    assert_same_points(edited.design.cancelled, [min(np.roots([1, 3.1, 2]))])
    assert edited.poles["visible"].tolist() == [-3, -6]


def test_what_did_not_change_is_not_computed_again():
    study = wb.Study.of("quadruple-tank")
    frozen = study.with_notes("x").with_pinned(study).with_frozen().with_parameters(v1=0.6)
    assert frozen.design is study.design and frozen.structure is not study.structure
    dragged = study.with_poles("visible", [-1, -2])
    assert dragged.structure is study.structure and dragged.design is not study.design
    assert gains(pickle.loads(pickle.dumps(dragged))) == gains(dragged)


@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.name.partition(".")[0])
def test_saved_gains_outlast_a_change_of_algorithm(path, monkeypatch):
    study = wb.Study.load(path)
    saved, wanted = json.loads(json.dumps(study.to_dict())), gains(study)
    gain = Placer.gain
    # Other default poles, other gains for them, and other realizations.
    monkeypatch.setattr("workbench.design.round_poles.pace_of", lambda structure: 0.3)
    monkeypatch.setattr(Placer, "gain", lambda *arguments: gain(*arguments) * (1 + 1e-9))
    monkeypatch.setattr("workbench.design.compensation.minimal_part", lambda system, time: system)
    monkeypatch.setattr("workbench.design.place_output.search.MOST_STEPS", 1)
    if saved["method"] == "match_model" and study.options["H"] is None:
        monkeypatch.undo()
        monkeypatch.setattr("workbench.design.compensation.minimal_part", lambda system, _: system)
    again = wb.Study.from_dict(saved)
    assert gains(again) == wanted and again.design.ok
    assert again.to_dict() == saved
    assert gains(again.with_notes("x").with_method("place").with_method(study.method)) == wanted


def test_saved_gains_are_checked_again_and_give_way_to_a_new_choice():
    saved = wb.Study.of("aircraft").with_method("place").to_dict()
    saved["choices"]["place"]["design"]["gains"]["F"][0][0] += 0.5
    study = wb.Study.from_dict(saved)
    assert not study.design.ok
    for changed in (
        study.with_poles("visible", study.poles["visible"]),
        study.with_cell("A", 1, 1, -0.06),
        study.with_region(None),
    ):
        assert changed.design.ok
    for damage in ([[1.0]], [["x"]], None):
        saved["choices"]["place"]["design"]["gains"]["F"] = damage
        with pytest.raises(wb.InputError, match="damaged"):
            wb.Study.from_dict(saved)


def test_the_pinned_design_is_saved(tmp_path):
    first = wb.Study.of("aircraft").with_method("decouple")
    wb.Study.of("antsaklis").with_pinned(first.with_pinned(first)).save(tmp_path / "s.json")
    again = wb.Study.load(tmp_path / "s.json")
    assert gains(again.pinned) == gains(first) and again.pinned.pinned is None
    assert wb.load_plant(tmp_path / "s.json").n == 5


def test_limits_are_stored_by_name_and_given_either_way():
    study = wb.Study.of("gustafson-plant-1")
    for key in ("noise limit", "noise_limit"):
        saved = study.with_method("q_design", limits={key: "2.5"}).to_dict()
        assert saved["choices"]["q_design"]["options"] == {"limits": {"noise_limit": "2.5"}}
        assert wb.Study.from_dict(saved).options["limits"] == {"noise limit": "2.5"}


def test_version_1_gives_a_shared_option_to_its_own_method():
    study = wb.Study.load(ROOT / "tests/saved/version-1/decouple_disturbance-plain.study.json")
    assert study.options["static"] and not study.with_method("decouple").options["static"]
