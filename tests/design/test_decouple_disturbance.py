import numpy as np
import pytest
from support import (
    assert_same_points,
    assert_spectrum,
    plant_of,
    points,
    response,
    shared_cases,
)

import workbench as wb


def built(seed, reached, others=(), *, dt=0, feedthrough=False, through_input=False, turn=False):
    """Two outputs with their chains, an R* of dimension 2, and two sets of zeros.

    The disturbance enters R* and the zeros `reached`, so these are the fixed poles.
    """
    random = np.random.default_rng(seed)
    k, q = len(reached), len(others)
    n = 5 + k + q
    A = random.integers(-2, 3, (n, n)).astype(float)
    B, C, D, E = np.zeros((n, 3)), np.zeros((2, n)), np.zeros((2, 3)), np.zeros((n, 2))
    A[0], A[:3, 3:], A[3:, 3:] = np.eye(n)[1], 0, 0
    A[3:, :2] = 1, 0
    A[3 : 3 + k + q, 3 : 3 + k + q] = np.diag([*reached, *others])
    A[-2, -1] = B[1, 0] = B[2, 1] = B[-1, 2] = C[0, 0] = C[1, 2] = 1
    if feedthrough:  # The second output's pole at 0 moves to -1/4, and becomes a zero.
        A[2], A[3:, 2], D[1, 1], C[1, 2] = 0, 0, 1, 0.25
    E[3 : 3 + k, 0], E[-2:, 1] = 1, 1
    E[:, 1] += B[:, 0] * through_input
    F = random.integers(-1, 2, (3, n))
    T = np.triu(random.integers(-1, 2, (n, n)), 1) + np.eye(n)
    back = np.rint(np.linalg.inv(T))
    if turn:
        T = np.linalg.qr(random.standard_normal((n, n)))[0] * 10 ** random.uniform(-1, 1, n)
        back = np.linalg.inv(T)
    return wb.Plant(back @ (A + B @ F) @ T, back @ B, (C + D @ F) @ T, D, E=back @ E, dt=dt)


def leak(plant, result):
    A, C = plant.A + plant.B @ result.F, plant.C + plant.D @ result.F
    E, direct = plant.E + plant.B @ result.L, plant.D @ result.L
    return max(
        np.abs(response(A, E, C, direct, s)).max()
        / np.abs(response(A, E, np.eye(plant.n), 0, s)).max()
        for s in (1.3j, 0.4 + 2j, 7.0)
    )


@pytest.mark.parametrize("turn", [False, True])
@pytest.mark.parametrize("measured", [False, True])
@pytest.mark.parametrize("feedthrough", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_planted_disturbances_are_rejected_with_the_fewest_fixed_poles(
    seed, feedthrough, measured, turn
):
    fixed = [-0.5, -0.75]
    plant = built(
        seed,
        fixed,
        [-0.625, 2],
        dt=seed % 2,
        feedthrough=feedthrough,
        through_input=measured,
        turn=turn,
    )
    visible, hidden = [-0.1, -0.2 + 0.3j, -0.2 - 0.3j, -0.35, -0.9], [-0.4 + 0.1j, -0.4 - 0.1j]
    result = wb.decouple_disturbance(
        plant, visible, hidden_poles=hidden, measured=measured, static=True
    )
    assert result.ok and result.internally_stable
    assert leak(plant, result) < 1e-8
    assert result.L.any() == measured
    assert_same_points(result.fixed_poles, fixed)
    assert_same_points(np.linalg.eigvals(plant.A + plant.B @ result.F), visible + hidden + fixed)
    np.testing.assert_allclose(result.closed_loop(seed % 2), np.eye(2), atol=1e-7)


def refusal(plant, **options):
    with pytest.raises(wb.Unsolvable) as caught:
        wb.decouple_disturbance(plant, **options)
    return caught.value.evidence


@pytest.mark.parametrize("turn", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_each_refusal_has_the_right_reason(seed, turn):
    kind = {"dt": seed % 2, "feedthrough": seed % 3 == 0, "turn": turn}
    found = refusal(built(seed, [-0.5], through_input=True, **kind))
    assert (found["reason"], found["columns"], found["measuring_helps"]) == ("outside", [2], True)
    assert 0 < found["containment"] <= 1
    assert not refusal(built(seed, [3], through_input=True, **kind))["measuring_helps"]

    plant = built(seed, [-0.5, 3], [2], **kind)
    found = refusal(plant)
    assert found["reason"] == "bad zero"
    assert_same_points(found["zeros"], [3])
    waived = wb.decouple_disturbance(plant, stable=False)
    assert (waived.ok, waived.internally_stable) == (True, False)
    assert leak(plant, waived) < 1e-8

    plant = built(seed, [-0.5], **kind)
    seen = wb.Plant(plant.A, plant.B, plant.C, plant.D, E=plant.C[:1].T, dt=plant.dt)
    assert refusal(seen, measured=True)["reason"] == "outside"
    assert refusal(plant, region=wb.Region(decay=1))["reason"] == "bad zero"
    grown = np.pad(plant.A, (0, 1))
    grown[-1, -1] = 4
    B, E = (np.pad(x, ((0, 1), (0, 0))) for x in (plant.B, plant.E))
    found = refusal(
        wb.Plant(grown, B, np.pad(plant.C, ((0, 0), (0, 1))), plant.D, E=E, dt=plant.dt)
    )
    assert found["reason"] == "unstabilizable"
    assert_same_points(found["modes"], [4])


@pytest.mark.parametrize("scale", [1, np.pi / 3])
def test_a_disturbance_may_drive_an_uncontrollable_mode(scale):
    A = scale * np.array([[0, 1, 1], [0, -2, 0], [0, 0, -3]])
    result = wb.decouple_disturbance(wb.Plant(A, [1, 0, 0], [1, 0, 0], E=[0, 1, 0]), [-1])
    assert_same_points(result.cancelled, [-2 * scale])
    assert_same_points(result.immovable, [-3 * scale])
    assert result.leak < 1e-14


def test_a_typed_disturbance_is_outside_however_slightly():
    plant = wb.Plant([[0, 1], [0, -1]], [1, 0], [1, 0], E=[1e-12, 1])
    assert refusal(plant)["containment"] == pytest.approx(1e-12)


def test_the_nearest_design_reports_its_leak():
    plant = wb.Plant([[0, 1], [0, -1]], [1, 0], [1, 0], E=[0.5, 1])
    with pytest.warns(wb.WorkbenchWarning, match="leaves a gain of 0.125"):
        result = wb.decouple_disturbance(plant, [-4], nearest=True)
    assert not result.ok
    assert result.leak == pytest.approx(0.5 / 4)


def test_a_plant_without_a_disturbance_is_refused():
    with pytest.raises(wb.InputError, match="matrix E"):
        wb.decouple_disturbance(wb.example("antsaklis"))


@pytest.mark.parametrize("case", shared_cases("papers/examples.json", "stoyle-6.1"))
def test_stoyle_6_1_is_decoupled_from_its_disturbance(case):
    plant = plant_of(case["data"])
    result = wb.decouple_disturbance(plant, case["data"]["poles"], static=True)
    assert leak(plant, result) < 1e-12
    assert_spectrum(result.closed_loop.A, points(case["expected"]["closed_loop_eigenvalues"]))
    np.testing.assert_allclose(result.closed_loop(0), np.eye(3), atol=1e-10)


def test_an_output_that_is_only_a_feedthrough_sees_no_leak():
    A = (
        np.array(
            [
                [-3, 3, 0, 2, -2],
                [-4, 2, -1, 2, -2],
                [4, -2, 1, -2, 2],
                [-3, -1, -1, 0, 0],
                [-2, -4, -2, -2, 2],
            ]
        )
        / 4
    )
    B, E = [[0, 1], [0, 1], [0, 0], [0, 0], [0, 2]], [[0, 0], [-2, 0], [4, 2], [-2, 2], [-4, 2]]
    result = wb.decouple_disturbance(wb.Plant(A, B, np.zeros((1, 5)), [[0, -2]], E=E, dt=0.1))
    assert result.ok and np.abs(result.F[1] @ E).max() < 1e-12
