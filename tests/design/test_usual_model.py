"""The H with which Match a model opens."""

import control
import numpy as np
import pytest
from support import assert_same_response

import workbench as wb
from workbench.design.match_model.usual import plain_lags
from workbench.examples import GALLERY

T = wb.Plant.from_transfer
RANDOM = np.random.default_rng(0)
PLANTS = {
    **{key: wb.example(key) for key in GALLERY if key != "antsaklis"},
    "zero at rest": T("s/(s+1)^2"),
    "undamped": T("1/(s^2+1)"),
    "wide and unstable": T([["1/(s-1)", "1/(s+2)"]]),
    "tall and unstable": T([["1/(s-1)"], ["1/(s+2)"]]),
    "tall": T([["1/(s+1)"], ["(s-3)/(s+2)^2"]]),
    "singular": T([["1/(s+1)", "1/(s+1)"], ["2/(s+1)", "2/(s+1)"]]),
    "discrete": T("(z+2)/(z^2*(z-1.5))", 1),
    "sampled": wb.example("cart-pendulum").sampled(0.05),
    "random": wb.Plant(*(RANDOM.normal(size=x) for x in ((4, 4), (4, 3), (1, 4))), dt=1),
}


@pytest.mark.parametrize("name", PLANTS)
def test_it_is_matched_with_a_stable_loop(name):
    study = wb.Study.of(PLANTS[name]).with_method("match_model", H=None)
    design = study.design
    assert study.failure is None and design.ok and design.H.C.any()
    assert_same_response(lambda s: design.P(s) @ design.Q(s), design.H, rtol=1e-6)
    P = design.P.to_control()
    if design.controller:
        P = control.feedback(P * design.controller.to_control(), np.eye(design.P.p))
    assert (np.abs(P.poles()) < 1 if design.P.dt else P.poles().real < 0).all()
    again = wb.Study.from_dict(study.to_dict()).design
    assert again.ok and again.internally_stable


def test_a_plant_with_no_stable_loop_says_so():
    design = wb.Study.of("antsaklis").with_method("match_model").design
    assert design.ok and "no output sees the mode at 1" in design.notes[0]


def test_a_q_that_was_saved_for_the_plain_lags_is_kept():
    study = wb.Study.of(T("1/(s-1)"))
    typed = study.with_method("match_model", H=plain_lags(study.structure))
    saved = typed.to_dict()
    del saved["choices"]["match_model"]["options"]["H"]
    design = wb.Study.from_dict(saved).design
    assert design.ok
    assert_same_response(design.H, typed.design.H)
