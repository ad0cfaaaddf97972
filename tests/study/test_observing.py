"""A study's observer: through drags, edits, other methods, saving and freezing."""

import json
import pickle

import numpy as np
import pytest
from support import assert_same_points

import workbench as wb

A = [[0, 1, 0], [-1, -1, 1], [0, "k", -2]]
PLANT = wb.Plant(
    A, [0, 1, 0], [1, 0, 0], E=[0, 0, 1], sensors=[[1, 0, 0], [0, 0, 1]], parameters={"k": 1}
)
KINDS = [{}, {"reduced": True}, {"unknown_inputs": True}, {"sensor_noise": [0.1, 2]}]


def placing(**kind):
    return wb.Study.of(PLANT).with_method("place").with_observer(**kind)


@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_it_is_the_design_that_a_script_makes(kind):
    study = placing(**kind)
    script = wb.observer(PLANT, study.poles.get("observer"), **study.observer)
    assert_same_points(study.design.poles, [*study.poles["visible"], *script.poles])
    assert study.design.loop.measures == "sensors" and study.design.ok
    assert study.with_observer(False).design.loop.measures == "state"


@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_it_is_saved_with_its_gains(kind):
    study = placing(**kind).with_speed(1.7)
    opened = wb.Study.from_dict(json.loads(json.dumps(study.to_dict())))
    for other in (opened, pickle.loads(pickle.dumps(study))):
        assert other.observer == study.observer and other.design.ok
        for name, gain in study.design.matrices.items():
            np.testing.assert_array_equal(other.design.matrices[name], gain)


def test_each_gain_stays_while_the_others_poles_move():
    study = placing()
    moved = study.with_poles("visible", [-1, -2, -3])
    assert np.array_equal(moved.design.observer.L, study.design.observer.L)
    again = moved.with_poles("observer", 1.01 * moved.poles["observer"])
    assert again.design.feedback is moved.design.feedback
    change = np.linalg.norm(again.design.observer.L - moved.design.observer.L)
    assert 0 < change < 0.1 * np.linalg.norm(moved.design.observer.L)


def test_placed_poles_outlast_edits_methods_and_the_switch():
    poles = [-5, -6, -7]
    study = placing().with_poles("observer", poles)
    for other in (
        study.with_parameters(k=0.5),
        study.with_method("lqr"),
        study.with_observer(False).with_observer(),
        study.with_observer(reduced=True).with_cell("A", 1, 1, -1).with_observer(),
    ):
        assert_same_points(other.design.observer.poles, poles)
    assert_same_points(
        study.with_sampling(0.1).design.observer.poles, np.exp(0.1 * np.array(poles))
    )


def test_a_further_sensor_leaves_the_state_feedback_alone():
    study = wb.Study.of(wb.example("antsaklis").with_sensors(["x1"]))
    study = study.with_poles("hidden", [-6, -7])
    more = study.with_cell("M", 2, 4, 1)
    assert len(more.plant.sensors) == 2
    np.testing.assert_allclose(more.design.F, study.design.F, atol=1e-6)


def test_a_method_that_reads_no_state_is_left_alone():
    study = placing().with_method("place_output")
    assert (
        study.observer and "observer" not in study.poles and study.design.loop.measures == "output"
    )


def test_a_frozen_observer_is_of_the_old_plant():
    study = placing().with_frozen()
    changed = study.with_parameters(k=1.5)
    assert changed.design is study.design and changed.trial.deviation > 1e-3


def test_a_refusal_is_a_failure_and_nothing_is_lost():
    plant = wb.Plant([[-1, 0], [0, "a"]], [1, 1], [1, 0], parameters={"a": -2})
    study = wb.Study.of(plant).with_method("place").with_observer().with_poles("observer", [-9])
    broken = study.with_parameters(a=1)
    assert broken.design is None and broken.failure.evidence["modes"] == [1]
    assert wb.Study.from_dict(broken.to_dict()).failure.evidence["modes"] == [1]
    assert_same_points(broken.with_parameters(a=-3).design.observer.poles, [-9, -3])


def test_noise_levels_are_checked_at_once():
    with pytest.raises(wb.InputError, match="2 sensors"):
        placing(sensor_noise=[1, 2, 3])


def test_gains_that_miss_their_poles_are_said_to():
    study = placing()
    spoilt = study.with_gains(Lo=2 * study.design.observer.L)
    assert not spoilt.design.ok and "observer" in spoilt.design.notes[0]
