"""Polynomial matrices against their defining equations, and against planted forms."""

from itertools import combinations

import numpy as np
import pytest
from support import assert_same_points, assert_same_response

import workbench as wb
from benchmarks.planted import planted
from workbench import polynomial as poly

Matrix = poly.PolynomialMatrix


def random_matrix(random, rows, columns, degree=2):
    def entry():
        return "+".join(f"({random.integers(-3, 4)})*s^{k}" for k in range(degree + 1))

    return Matrix([[entry() for _ in range(columns)] for _ in range(rows)])


def random_unimodular(random, size):
    product = Matrix(np.eye(size)[random.permutation(size)])
    for i, j in [*combinations(range(size), 2), *combinations(range(size)[::-1], 2)]:
        step = np.eye(size).astype(object)
        step[i, j] = f"{random.integers(-2, 3)}*s+{random.integers(0, 3)}"
        product = product @ Matrix(step)
    return product


def assert_form(result, matrix):
    assert result.left @ matrix @ result.right == result.form
    assert result.left.det().degree == result.right.det().degree == 0


def leading_rank(matrix):
    rows = [matrix[i] for i in range(matrix.shape[0]) if matrix[i].degree >= 0]
    return len(rows), np.linalg.matrix_rank([row.coefficients[-1, 0].astype(float) for row in rows])


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    "smith",
    [
        [[1, 0, 0], [0, "s+1", 0], [0, 0, "(s+1)^2(s^2+2)"]],
        [["s", 0, 0], [0, "s(s-1/2)", 0]],
        [[1, 0], [0, 0], [0, 0]],
    ],
)
def test_forms_of_a_disguised_smith_form(seed, smith):
    random, smith = np.random.default_rng(seed), Matrix(smith)
    left, right = (random_unimodular(random, size) for size in smith.shape)
    matrix, rank = left @ smith @ right, np.linalg.matrix_rank(smith(3.0))
    forms = poly.smith_form, poly.hermite_form, poly.row_reduced_form, poly.column_reduced_form
    results = [form(matrix) for form in forms]
    for result in results:
        assert_form(result, matrix)
    assert results[0].form == smith
    assert results[1].form == poly.hermite_form(smith @ right).form
    assert leading_rank(results[2].form) == leading_rank(results[3].form.T) == (rank, rank)


def test_a_planted_hermite_form():
    hermite = Matrix([["s+1", 2, "s"], [0, "s", "s-1"], [0, 0, "s^2+1"]])
    assert (
        poly.hermite_form(random_unimodular(np.random.default_rng(0), 3) @ hermite).form == hermite
    )


@pytest.mark.parametrize("seed", range(6))
def test_a_planted_common_divisor(seed):
    random = np.random.default_rng(seed)
    common, coprime = random_matrix(random, 2, 2), random_unimodular(random, 3)[:, :2]
    first, second = coprime[:1] @ common, coprime[1:] @ common
    found = poly.right_gcd(first, second)
    assert (found.first @ found.divisor, found.second @ found.divisor) == (first, second)
    assert poly.hermite_form(found.divisor).form == poly.hermite_form(common).form
    assert found.unimodular[:2, :1] @ first + found.unimodular[:2, 1:] @ second == found.divisor
    dual = poly.left_gcd(first.T, second.T)
    assert (dual.divisor @ dual.first, dual.divisor.det().degree) == (first.T, common.det().degree)


@pytest.mark.parametrize("seed", range(25))
def test_fractions_of_a_plant_and_back(seed):
    plant = wb.Plant(*planted(seed, 8).matrices)
    fraction, order, s = poly.matrix_fraction(plant), plant.minimal().n, 0.3 + 1.7j
    assert sum(fraction.controllability_indices) == wb.analyze(plant).controllable.dim
    back = wb.Plant.from_fraction(fraction.R, fraction.P)
    assert back.n == fraction.P.det().degree == sum(fraction.controllability_indices)
    assert_same_response(back, plant)
    (R, P), (D, N), form = fraction.coprime, fraction.left_coprime, fraction.smith_mcmillan
    assert P.det().degree == D.det().degree == form.denominators.det().degree == order
    assert D @ R == N @ P
    assert_same_response(wb.Plant.from_fraction(R, P), plant)
    left, right = form.left(s), form.right(s) @ form.denominators(s)
    slack = 1e-9 * (np.abs(left) @ np.abs(plant(s)) @ np.abs(right)).max() + 1e-12
    np.testing.assert_allclose(left @ plant(s) @ right, form.numerators(s), atol=slack)


def test_controllability_indices_of_disguised_chains():
    random = np.random.default_rng(0)
    A, B = np.diag([1, 1, 0, 1, 0], k=1), np.eye(6)[:, [2, 4, 5]]
    T = np.triu(random.integers(-2, 3, (6, 6)), 1) + np.eye(6)
    back = np.rint(np.linalg.inv(T))
    plant = wb.Plant(back @ (A + B @ random.integers(-2, 3, (3, 6))) @ T, back @ B)
    fraction = poly.matrix_fraction(plant)
    assert fraction.controllability_indices == [3, 2, 1]
    luenberger = fraction.Q @ plant.A @ np.linalg.inv(fraction.Q)
    np.testing.assert_allclose(luenberger[[0, 1, 3]], A[[0, 1, 3]], atol=1e-12)


def test_a_denominator_that_is_not_column_reduced():
    N, D = Matrix([[1, "s"]]), Matrix([["s+1", "s^2+s"], [1, "2s+2"]])
    plant = wb.Plant.from_fraction(N, D)
    assert_same_points(plant.poles, [-1, -2])
    assert_same_response(plant, lambda s: N(s) @ np.linalg.inv(D(s)))


@pytest.mark.parametrize(
    ("N", "D", "words"),
    [
        ([["s^2"]], [["s+1"]], "improper"),
        ([[1, 1]], [["s", "s"], [1, 1]], "singular"),
        ([[1]], [["s", 1]], "square"),
        ([["1/s"]], [["s"]], "N row 1 column 1 .* polynomial"),
    ],
)
def test_bad_fractions(N, D, words):
    with pytest.raises(wb.InputError, match=words):
        wb.Plant.from_fraction(N, D)
