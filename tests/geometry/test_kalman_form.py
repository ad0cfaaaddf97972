"""Kalman's decomposition, the controllability and observability indices, and invertibility."""

from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg
from support import assert_same_points, plant_of, response, shared_cases

import workbench as wb
from benchmarks.planted import in_four_parts, planted

# Which blocks of A, B and C may be other than 0.
IN_A = np.array([[1, 1, 1, 1], [0, 1, 0, 1], [0, 0, 1, 1], [0, 0, 0, 1]], bool)
IN_B, IN_C = np.array([1, 1, 0, 0], bool), np.array([0, 1, 0, 1], bool)


def assert_decomposes(plant, form, rtol=1e-10):
    part, T = np.repeat(range(4), form.sizes), form.T
    assert not form.A[~IN_A[np.ix_(part, part)]].any()
    assert not form.B[~IN_B[part]].any() and not form.C[:, ~IN_C[part]].any()
    found = np.linalg.solve(T, plant.A @ T), np.linalg.solve(T, plant.B), plant.C @ T, plant.D
    for x, wanted in zip(found, (form.A, form.B, form.C, form.D), strict=True):
        np.testing.assert_allclose(x, wanted, atol=rtol * np.abs(wanted).max(initial=1), rtol=0)
    assert [len(poles) for poles in form.poles] == list(form.sizes)


def turned(A, B, C, seed=0):
    Q = np.linalg.qr(np.random.default_rng(seed).standard_normal(A.shape))[0]
    return Q.T @ A @ Q, Q.T @ B, C @ Q


@pytest.mark.parametrize("seed", range(15))
def test_four_planted_parts_come_back_exactly(seed):
    (A, B, C, D), poles = in_four_parts(seed)
    plant = wb.Plant(A, B, C, D)
    form = wb.analyze(plant).kalman_form
    assert [part.tolist() for part in form.poles] == poles
    assert_decomposes(plant, form)
    T, (A, B, C) = np.array(form.exact_T), (x.astype(int).astype(object) for x in (A, B, C))
    assert isinstance(T[0, 0], Fraction)
    assert (T @ form.exact_A == A @ T).all() and (T @ form.exact_B == B).all()
    assert (form.exact_C == C @ T).all()


@pytest.mark.parametrize("seed", range(15))
@pytest.mark.parametrize("step", [0, 1e-4])
def test_four_planted_parts_come_back_from_floats(seed, step):
    (A, B, C, D), poles = in_four_parts(seed)
    A, B, C = turned(A, B, C, seed)
    x = 10 ** np.random.default_rng(seed).uniform(-4, 4, len(A))
    plant = wb.Plant(A * x / x[:, None], B / x[:, None], C * x, D)
    plant = plant.sampled(step) if step else plant
    form = wb.analyze(plant).kalman_form
    for found, wanted in zip(form.poles, poles, strict=True):
        assert_same_points(np.log(found) / step if step else found, wanted, atol=1e-6)
    assert_decomposes(plant, form, 1e-8)


def test_the_second_part_has_the_plants_response_and_the_basis_is_nearly_orthogonal():
    (A, B, C, D), _ = in_four_parts(next(k for k in range(50) if all(in_four_parts(k)[1])))
    plant = wb.Plant(*turned(A, B, C), D)
    form = wb.analyze(plant).kalman_form
    part = np.repeat(range(4), form.sizes)
    kept = part == 1
    minimal = form.A[np.ix_(kept, kept)], form.B[kept], form.C[:, kept], form.D
    np.testing.assert_allclose(response(*minimal, 1j), plant(1j), atol=1e-10)
    oblique = np.outer(part == 1, part == 2) | np.outer(part == 2, part == 1)
    np.testing.assert_allclose((form.T.T @ form.T - np.eye(plant.n))[~oblique], 0, atol=1e-12)


@pytest.mark.parametrize("scale", [1, np.pi])
def test_one_pole_in_all_four_parts(scale):
    A = scale * (-np.eye(4) + np.triu(IN_A, 1))
    form = wb.analyze(wb.Plant(A, IN_B * 1.0, IN_C * 1.0)).kalman_form
    assert form.sizes == (1, 1, 1, 1)
    np.testing.assert_allclose(form.poles, -scale)


@pytest.mark.parametrize("case", shared_cases("plants/structure.json"))
def test_published_plants(case):
    plant, wanted = plant_of(case), case["expected"]
    structure = wb.analyze(plant)
    form = structure.kalman_form
    sizes, seen = form.sizes, plant.n - wanted["unobservable_dim"]
    assert sizes.controllable_unobservable + sizes.controllable_observable == sum(
        structure.controllability_indices
    )
    assert sum(structure.controllability_indices) == wanted["controllable_dim"]
    assert sizes.controllable_observable + sizes.uncontrollable_observable == seen
    assert sum(structure.observability_indices) == seen
    if plant.n < 100:
        assert_decomposes(plant, form)


@pytest.mark.slow
@pytest.mark.parametrize("case", shared_cases("plants/structure.json"))
def test_published_plants_rotated_keep_their_indices_or_are_borderline(case):
    def lists(structure):
        morse = structure.morse_form
        return (
            (morse.right_indices, morse.left_indices, sorted(morse.jordan_blocks.values())),
            (structure.controllability_indices, structure.observability_indices),
            structure.kalman_form.sizes,
        )

    plant = plant_of(case)
    judged = wb.analyze(wb.Plant(*turned(plant.A, plant.B, plant.C), plant.D, dt=plant.dt))
    if case["id"] in ("ctdsx-1.08", "ctdsx-1.09") and judged.confidence == "borderline":
        assert judged.kalman_form.confidence == judged.morse_form.confidence == "borderline"
    else:
        assert lists(judged) == lists(wb.analyze(plant))


def chains(lengths, seed=0):
    """Brunovsky's pair under a feedback, with its inputs mixed."""
    random = np.random.default_rng(seed)
    A = scipy.linalg.block_diag(*(np.eye(k, k=1) for k in lengths))
    B = scipy.linalg.block_diag(*(np.eye(k, 1)[::-1] for k in lengths))
    mixture = np.triu(random.integers(1, 3, (len(lengths),) * 2))
    return A + B @ random.integers(-2, 3, B.T.shape), B @ mixture


@pytest.mark.parametrize("lengths", [[1, 3], [0, 0, 4], [2, 2, 5], [0, 1, 1, 6]])
def test_indices_are_the_lengths_of_planted_chains(lengths):
    A, B = chains(lengths)
    A, B = scipy.linalg.block_diag(A, -3), np.vstack([B, 0 * B[:1]])
    C = np.ones((1, len(A)))
    for plant in wb.Plant(A, B, C), wb.Plant(*turned(A, B, C)):
        assert wb.analyze(plant).controllability_indices == lengths
        assert wb.analyze(plant.dual).observability_indices == lengths


def test_rounding_does_not_give_a_sampled_plant_a_second_input():
    A, B = chains([3])
    A, B, C = turned(A, B * [1, np.pi], np.eye(3))
    plant = wb.Plant(A, B, C).sampled(1e-3)
    assert wb.analyze(plant).controllability_indices == [0, 3]


def test_indices_that_rounded_digits_have_changed_are_flagged():
    A, B, C = turned(*chains([1, 3]), np.eye(4))
    plant = wb.Plant(A.round(8), B.round(8), C.round(8))
    with pytest.warns(wb.WorkbenchWarning, match=r"last digit the indices are \[1, 3\]"):
        assert wb.analyze(plant).controllability_indices == [2, 2]
    assert wb.analyze(plant, tol=1e-6).controllability_indices == [1, 3]


def test_indices_can_be_borderline_where_no_dimension_is():
    A, B = chains([1, 3])
    A[1, 0] += 2e-11
    structure = wb.analyze(wb.Plant(*turned(A, B, np.eye(4))))
    assert structure.confidence == "clear"
    with pytest.warns(wb.WorkbenchWarning, match="controllability indices are borderline"):
        assert sum(structure.controllability_indices) == 4


@pytest.mark.parametrize("seed", range(12))
def test_invertibility_is_the_rank_of_the_response(seed):
    source = planted(seed, most_states=8)
    structure = wb.analyze(wb.Plant(*source.matrices))
    rank = np.linalg.matrix_rank(response(*source.matrices, 0.3 + 0.7j), tol=1e-9)
    p, m = source.D.shape
    assert (structure.left_invertible, structure.right_invertible) == (rank == m, rank == p)
    assert ("from both sides" in repr(structure)) == (rank == m == p)
