"""Small inputs of kinds that have tripped control libraries."""

import warnings

import control
import numpy as np
import pytest
from support import assert_same_points, plant_of, points, shared_cases

import workbench as wb


@pytest.mark.parametrize("case", shared_cases("plants/hard-cases.json"))
def test_hard_case(case):
    given, wanted = case["input"], case["expected"]
    if "num" in given:
        plant = wb.Plant.from_transfer(control.tf(given["num"], given["den"], given["dt"]))
    else:
        plant = plant_of(given)
    if case["kind"] == "place":
        return check_placement(plant, points(given["poles"]), wanted)
    with warnings.catch_warnings(action="ignore", category=wb.WorkbenchWarning):
        small = plant.minimal()
    found = {
        "mcmillan_degree": small.n,
        "normal_rank": wb.analyze(plant).normal_rank,
        "dt": small.dt,
    }
    sets = {
        "poles": small.poles,
        "invariant_zeros": wb.analyze(plant).zeros,
        "transmission_zeros": wb.analyze(small).zeros,
    }
    for key in wanted.keys() & found.keys():
        assert found[key] == wanted[key]
    for key in wanted.keys() & sets.keys():
        assert_same_points(sets[key], points(wanted[key]), atol=1e-14)
    if "dc_gain" in wanted:
        np.testing.assert_allclose(small(0), wanted["dc_gain"], atol=1e-12)


def check_placement(plant, poles, wanted):
    assert wb.analyze(plant).controllable.dim == wanted["controllable_dim"]
    if wanted.get("solvable", True):
        assert wb.place(plant, poles).K.tolist() == wanted["K_for_A_minus_BK"]
        return
    with pytest.raises(wb.Unsolvable) as refusal:
        wb.place(plant, poles)
    assert_same_points(refusal.value.evidence["modes"], points(wanted["uncontrollable_modes"]))


def test_an_exactly_redundant_plant_keeps_its_steady_state():
    # Twin states, and a zero that misses the pole near 0 only in the last bits.
    tiny, root = 2.0**-55, np.sqrt(2)
    A = [[-root, 0, 0], [0, -root, 0], [0.5, 0.5, -tiny]]
    plant = wb.Plant(A, [1, 1, 0], [1, 0, tiny])
    with pytest.warns(wb.WorkbenchWarning, match="borderline"):
        small = plant.minimal()
    np.testing.assert_allclose(small(0), plant(0))
