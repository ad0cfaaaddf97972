"""Where the optimal regulator, sampling, freezing and the notes meet."""

import json

import numpy as np
import pytest

import workbench as wb
from workbench.design.trial import trial_rows
from workbench.study.comparison import compared
from workbench.study.study import with_design_placed
from workbench.ui import grids
from workbench.ui.presentation import Presentation
from workbench.ui.screen_state import ScreenState

# Rosenbrock's batch reactor, with a disturbance.
REACTOR = wb.Plant(
    [
        [1.38, -0.2077, 6.715, -5.676],
        [-0.5814, -4.29, 0, 0.675],
        [1.067, 4.273, -6.654, 5.893],
        [0.048, 4.273, 1.343, -2.104],
    ],
    [[0, 0], [5.679, 0], [1.136, -3.146], [1.136, 0]],
    [[1, 0, 1, -1], [0, 1, 0, 0]],
    E=[[1], [0], [0], [1]],
)
# Nothing drives the last state, as with the model of a gust.
GUSTY = wb.Plant(
    [[-1, 1, 0, 1], [0, 2, 1, 0], [0, 0, -3, 0], [0, 0, 0, -0.5]],
    [[0, 1], [1, 0], [1, 1], [0, 0]],
    [[1, 0, 0, 0], [0, 1, 0, 1]],
)


def reopened(study):
    return wb.Study.from_dict(json.loads(json.dumps(study.to_dict())))


@pytest.mark.parametrize("dt", [None, 0.05])
@pytest.mark.parametrize("plant", [GUSTY, GUSTY[:, 0]], ids=["two inputs", "one input"])
def test_place_poles_takes_over_the_gain_on_an_uncontrollable_mode(plant, dt):
    optimal = wb.Study.of(plant).with_method("lqr").with_sampling(dt)
    assert abs(optimal.design.F[:, 3]).max() > 0.05
    placed = with_design_placed(optimal)
    assert pytest.approx(optimal.design.F, abs=1e-8) == placed.design.F
    nudged = placed.with_speed(1.001).design
    assert nudged.ok
    assert pytest.approx(optimal.design.F, abs=0.05) == nudged.F


def test_an_enormous_gain_on_a_mode_that_became_uncontrollable_is_dropped():
    near = wb.lqr(GUSTY)
    F = wb.place(GUSTY, near.poles, prefer="margin", near=near.F + 1e9 * np.eye(4)[3]).F
    assert abs(F).max() < 100


@pytest.mark.parametrize("dt", [1e-6, 0.02, 0.05])
def test_a_frozen_rejection_keeps_its_gain_through_any_sampling(dt):
    study = wb.Study.of(REACTOR).with_method("decouple_disturbance")
    frozen = study.with_frozen()
    for step in [(dt,), (0.02, "tustin"), (0.05,), (None,)]:
        frozen = reopened(frozen.with_sampling(*step))
        assert frozen.nominal is not None
        assert np.array_equal(frozen.design.F, study.design.F)
    assert frozen.design.ok


@pytest.mark.parametrize(
    ("plant", "cancel"), [("aircraft", "good"), (wb.Plant.from_transfer("1/(s+1)^3"), "all")]
)
def test_a_kept_gain_is_not_said_to_cancel_the_sampling_zeros(plant, cancel):
    study = wb.Study.of(plant).with_method(cancel=cancel).with_frozen().with_sampling(0.02)
    design, sampled = study.design, study.plant
    assert abs(np.linalg.eigvals(sampled.A + sampled.B @ design.F)).max() < 1
    assert design.internally_stable
    assert not any("cancel" in note for note in design.notes)
    assert "response off by" not in dict(trial_rows(study.trial))
    assert "response off by" in dict(trial_rows(study.with_cell("A", 1, 1, -0.1).trial))


def test_a_design_through_q_warns_of_the_sampling_zero_that_it_cancels():
    plant = wb.Plant.from_transfer("1/(s+1)^2").sampled(0.02)
    (zero,) = wb.analyze(plant).zeros.real
    with pytest.warns(wb.WorkbenchWarning, match="-0.987 is barely stable.*change sign"):
        wb.match_model(plant, wb.Plant(0.9, 0.1, 1, dt=0.02))
    with pytest.warns(wb.WorkbenchWarning, match="barely stable"):
        wb.q_design(plant, 2)
    with_the_zero = wb.Plant([[0, 1], [-0.81, 1.8]], [0, 1], [-0.005 * zero, 0.005], dt=0.02)
    assert not any("barely" in note for note in wb.match_model(plant, with_the_zero).notes)


def test_a_sampling_zero_changes_sign_whatever_the_rounding_of_its_frequency():
    lag = wb.Plant.from_transfer("1/(s+10)^2")
    for dt in (1e-4, 3e-4, 7e-4, 1.1e-3):
        notes = wb.reduce_order(lag.sampled(dt), [0.99], cancel="all").notes
        assert "change sign at every sample" in notes[0]


def test_margins_around_a_pade_approximation_say_so():
    lag = wb.Plant.from_transfer("1/(s+1)")
    assert "Padé" in repr(wb.lqr(lag.delayed(1)))
    assert "Padé" in repr(reopened(wb.Study.of(lag.delayed(1).sampled(0.1))).design)
    assert "Padé" not in repr(wb.lqr(lag.sampled(0.1).delayed(1)))


def test_a_response_that_all_but_returns_to_zero_gives_its_peak_and_no_overshoot():
    # Nearly exp(-t) - exp(-2t), whose peak is 1/4.
    washout = wb.Plant.from_transfer("(s+0.0002)/((s+1)(s+2))")
    study = wb.Study.of(washout).with_method("place").with_poles("visible", [-1, -2])
    assert study.figure("Time").layout.meta["caption"][0].startswith("Peak 0.25 ")


def test_a_comparison_names_sample_times_that_differ():
    study = wb.Study.of(REACTOR).with_method("lqr")
    assert ("sample time", "continuous", "0.1 s") in compared(study, study.with_sampling(0.1))
    assert not any(row[0] == "sample time" for row in compared(study, study))


def test_one_delay_for_all_inputs_is_shown_once():
    for delays, shown in [(0.25, "0.25"), ([0.25, 0], "0.25, 0")]:
        study = wb.Study.of(REACTOR.sampled(0.1).delayed(delays))
        assert grids.view(ScreenState(study, Presentation()))["delay"] == shown


@pytest.mark.parametrize("dt", [None, 0.1])
def test_a_stable_plant_whose_states_cost_nothing_is_left_alone(dt):
    design = wb.Study.of("aircraft").with_method("lqr", Q=0).with_sampling(dt).design
    assert design.ok
    assert not design.F.any()


def test_a_sweep_finds_no_change_of_structure_on_the_way_to_no_delay():
    values = {"k": 2, "L": 1, "T": 5}
    process = wb.Plant.from_transfer("k*exp(-L*s)/(T*s+1)", parameters=values)
    found = wb.sweep(wb.Study.of(process).with_method("lqr"), {"L": (0, 6)}, points=7).special
    assert [(special.at["L"], special.kind) for special in found] == [(0, "undefined")]


def test_a_sweep_does_not_pass_off_a_new_design_as_the_frozen_one():
    study = wb.Study.of(REACTOR.sampled(0.1).delayed(0.25)).with_method("lqr").with_frozen()
    # The delay reaches into three samples up to dt = 0.125, and into two from there.
    disks = wb.sweep(study, {"dt": (0.1, 0.16)}, points=4).disk
    assert np.isnan(disks).tolist() == [False, False, True, True]
