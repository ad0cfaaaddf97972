from itertools import pairwise

import numpy as np
import pytest
from support import assert_same_points, assert_spectrum, plant_of, points, shared_cases

import workbench as wb
from benchmarks.output_feedback import arbitrary, solvable
from workbench.design.place_output.problem import OutputFeedbackProblem
from workbench.linalg.rational import floats
from workbench.model.poles import paired


def closed(plant, F):
    return plant.A + plant.B @ np.linalg.solve(np.eye(plant.m) - F @ plant.D, F @ plant.C)


@pytest.mark.parametrize("case", shared_cases("papers/examples.json", "vardulakis"))
def test_vardulakis(case):
    data, wanted = case["data"], case["expected"]
    plant, listed = plant_of(data), data.get("poles") or np.ravel(data["poles_by_block"])
    poles = points(listed) if np.ndim(listed) == 2 else np.array(listed, complex)
    form = OutputFeedbackProblem(wb.analyze(plant)).canonical
    target = form.best_target(paired(poles, "poles"))
    assert form.indices == data.get("controllability_indices", [2])
    if "A_bar" in wanted:
        rows = target.plain if target.solved is None else target.solved
        assert floats(form.whole(rows)).tolist() == wanted["A_bar"]
    if wanted.get("assignable") is False:
        with pytest.raises(wb.Unsolvable) as caught:
            wb.place_output(plant, poles)
        assert caught.value.evidence["reason"] == "linear"
        return
    result = wb.place_output(plant, poles)
    assert_same_points(np.linalg.eigvals(closed(plant, result.F)), poles)
    assert result.method == ("Vardulakis" if "K_y" in wanted else "search")
    if "K_y" in wanted:
        assert result.K.tolist() == wanted["K_y"]
    if "condition_9_with_zero_plus" in wanted:
        assert floats(form.residual(target.plain)).any()


@pytest.mark.parametrize("kind", [solvable, arbitrary])
@pytest.mark.parametrize("size", [(3, 2, 2), (5, 3, 2), (7, 2, 4), (8, 3, 3), (10, 3, 4)])
@pytest.mark.parametrize("seed", range(4))
def test_generic_problems_are_solved(seed, size, kind):
    plant, poles = kind(seed, *size)
    random = np.random.default_rng(seed)
    x, u, y = (10 ** random.uniform(-3, 3, k) for k in size)
    D = random.standard_normal(plant.D.shape) * (seed % 2)
    plant = wb.Plant(
        plant.A * x / x[:, None],
        plant.B * u / x[:, None],
        plant.C * x / y[:, None],
        D * u / y[:, None],
        dt=seed // 2,
    )
    result = wb.place_output(plant, poles)
    assert_same_points(np.linalg.eigvals(closed(plant, result.F)), poles)
    by_hand = plant(1j) @ np.linalg.inv(np.eye(plant.m) - result.F @ plant(1j))
    np.testing.assert_allclose(result.closed_loop(1j), by_hand, rtol=1e-6)


@pytest.mark.parametrize(
    "poles", [[0] * 5, [-1] * 5, [-1, -1, -2, -2, -2.0001], [-1 + 1j, -1 - 1j] * 2 + [-3]]
)
@pytest.mark.parametrize("seed", range(4))
def test_repeated_poles(seed, poles):
    plant = arbitrary(seed, 5, 2, 3)[0]
    assert_spectrum(closed(plant, wb.place_output(plant, poles).F), poles)


def test_a_wanted_pole_may_be_a_pole_of_the_plant():
    random = np.random.default_rng(0)
    plant = wb.Plant(
        np.diag([-1, -2, 1, 2, 3]), random.standard_normal((5, 2)), random.standard_normal((3, 5))
    )
    assert_spectrum(
        closed(plant, wb.place_output(plant, [-1, -2, -3, -4, -5]).F), [-1, -2, -3, -4, -5]
    )


def test_fewer_poles_and_where_the_rest_went():
    plant = arbitrary(0, 6, 2, 2)[0]
    with pytest.warns(wb.WorkbenchWarning, match="left over"):
        result = wb.place_output(plant, [-1, -2 + 1j, -2 - 1j])
    assert_same_points(
        np.linalg.eigvals(closed(plant, result.F)), [-1, -2 + 1j, -2 - 1j, *result.other_poles]
    )
    assert len(result.other_poles) == 3


@pytest.mark.parametrize("size", [(4, 1, 2), (4, 2, 1), (25, 1, 3)])
def test_one_input_or_output_is_decided_either_way(size):
    plant, poles = solvable(0, *size)
    assert wb.place_output(plant, poles).method == "linear equations"
    with pytest.raises(wb.Unsolvable, match="inconsistent") as caught:
        wb.place_output(plant, poles - 1)
    assert len(caught.value.evidence["poles"]) == size[0]


def test_too_few_gains_is_not_found_and_never_unsolvable():
    plant, poles = arbitrary(0, 6, 2, 2)
    with pytest.raises(wb.NotFound, match="does not prove") as caught:
        wb.place_output(plant, poles)
    nearest = caught.value.evidence["nearest"]
    assert not nearest.ok
    assert_same_points(
        np.linalg.eigvals(closed(plant, nearest.F)), caught.value.evidence["poles"], rtol=1e-5
    )


def test_an_unobservable_mode_is_fixed():
    plant = wb.Plant(np.diag([1, 2, -3]), np.ones((3, 1)), np.eye(2, 3))
    with pytest.raises(wb.Unsolvable, match="mode at -3") as caught:
        wb.place_output(plant, [-1, -2, -4])
    assert caught.value.evidence["reason"] == "fixed mode"
    for poles in ([-1, -2], [-1, -3, -2]):
        assert_spectrum(closed(plant, wb.place_output(plant, poles).F), [-1, -2, -3])


def test_a_drag_continues_from_the_last_gain():
    study, gains = wb.Study.of("vardulakis"), []
    for pole in np.linspace(-1, -1.5, 21):
        study = study.with_poles("visible", [pole, -2, -3, -4])
        assert study.design.ok
        gains.append(study.design.F)
    assert max(np.linalg.norm(a - b) / np.linalg.norm(a) for a, b in pairwise(gains)) < 0.1


@pytest.mark.parametrize("poles", [[-1, -2], [-1], [-1, -1], [0, -1]])
def test_no_finite_gain_puts_a_pole_on_a_zero(poles):
    with pytest.raises(wb.Unsolvable, match="linear"):
        wb.place_output(wb.Plant([[0, 1], [0, 0]], [0, 1], [1, 1]), poles)


def test_a_study_asks_for_no_more_poles_than_move_independently():
    study = wb.Study.of("stoyle-6.2").with_method("place_output")
    assert len(study.poles["visible"]) == 6 and study.failure is None
    assert "at most 6" in str(study.with_method(count=7).failure)
