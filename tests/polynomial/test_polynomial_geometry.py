"""The two polynomial routes against plants of known structure, and against `analyze`."""

import warnings

import numpy as np
import pytest
from support import assert_same_points, assert_spectrum

import workbench as wb
from benchmarks.planted import planted, rescaled, rotated
from workbench import polynomial as poly
from workbench.geometry import structure


def assert_friend(plant, F, space):
    V, A, C = space.basis, plant.A + plant.B @ F, plant.C + plant.D @ F
    scale = 1e-8 * (1 + np.abs(np.vstack([A, C])).max())
    np.testing.assert_allclose(A @ V, V @ V.T @ A @ V, atol=scale)
    np.testing.assert_allclose(C @ V, 0, atol=scale)


def assert_interactor(plant, found, rank):
    """X T is the proper system (A, B, C_hat, K), so it tends to K."""
    assert np.linalg.matrix_rank(found.K / np.abs(found.K).max(axis=0).clip(1e-300)) == rank
    assert not np.triu(found.X(1.7), 1).any()
    limit = wb.Plant(plant.A, plant.B, found.C_hat, found.K)
    for s in (0.4 + 1.3j, -2.1 + 0.6j):
        slack = 1e-7 * (np.abs(found.X(s)) @ np.abs(plant(s))).max() + 1e-12
        np.testing.assert_allclose(found.X(s) @ plant(s), limit(s), atol=slack)


@pytest.mark.parametrize("seed", range(60))
def test_both_routes_agree_with_analyze_without_using_it(seed, monkeypatch):
    known = planted(seed, 12)
    plant = wb.Plant(*known.matrices)
    s = wb.analyze(plant)
    with monkeypatch.context() as patch:
        patch.setattr(structure, "_analysis", None)
        by_numerator, by_interactor = (
            poly.numerator_geometry(plant),
            poly.interactor_geometry(plant),
        )
        good = by_numerator.good_divisor()
    for found in (by_numerator, by_interactor):
        assert (found.vstar, found.rstar) == (s.vstar, s.rstar)
        assert_same_points(found.zeros, known.zeros)
    assert (by_interactor.max_order_reduction, by_interactor.free_hidden_poles) == (
        known.vstar,
        known.rstar,
    )
    assert by_interactor.max_stable_order_reduction == s.vgood.dim
    assert_same_points(by_interactor.transmission_zeros, wb.analyze(plant.minimal()).zeros)
    assert good.subspace == s.vgood
    assert good.cofactor @ good.gamma == by_numerator.numerator


@pytest.mark.parametrize("seed", range(60))
def test_the_interactor_of_any_shape(seed):
    known = planted(seed, 12)
    plant = wb.Plant(*known.matrices)
    found = wb.interactor(plant)
    assert_interactor(plant, found, known.normal_rank)
    if known.normal_rank == plant.p or wb.analyze(plant).controllable.dim == plant.n:
        assert found.degree == plant.n - known.vstar


@pytest.mark.parametrize("disguise", [rotated, rescaled])
def test_computed_plants_get_a_verified_answer_or_a_reason(disguise):
    answered = refused = 0
    for seed in range(60):
        known = disguise(planted(seed, 10), seed)
        plant = wb.Plant(*known.matrices)
        if known.normal_rank == plant.p:
            found = wb.interactor(plant)
            assert found.degree == plant.n - known.vstar
            assert_interactor(plant, found, plant.p)
        try:
            found = poly.numerator_geometry(plant)
        except wb.NotFound as reason:
            refused += "rounded" in str(reason)
        else:
            answered += 1
            assert (found.vstar.dim, found.rstar.dim) == (known.vstar, known.rstar)
            assert_same_points(found.zeros, known.zeros, atol=1e-3)
    assert answered and answered + refused == 60


@pytest.mark.filterwarnings("ignore::workbench.WorkbenchWarning")
@pytest.mark.parametrize("seed", range(30))
def test_any_choice_is_a_friend_and_every_friend_is_a_choice(seed):
    plant, random = wb.Plant(*planted(seed, 9).matrices), np.random.default_rng(seed)
    found = poly.numerator_geometry(plant)
    friends = found.friends
    assert_friend(plant, friends(*map(random.standard_normal, friends.shapes)), found.vstar)
    outside = np.eye(plant.n) - found.vstar.basis @ found.vstar.basis.T
    other = (
        wb.reduce_order(plant, cancel="all").F + random.standard_normal(plant.B.T.shape) @ outside
    )
    np.testing.assert_allclose(
        friends(*friends.parameters_of(other)), other, atol=1e-6 * np.abs(other).max()
    )


@pytest.mark.parametrize("seed", range(4))
def test_the_interactor_of_chains_with_rounding_where_zeros_belong(seed):
    random = np.random.default_rng(seed)
    A, B = (
        np.eye(9, k=1) + np.eye(9)[:, [3, 8]] @ random.standard_normal((2, 9)),
        np.eye(9)[:, [3, 8]],
    )
    A[3, 4] -= 1
    C = np.eye(9)[[0, 4]] + 1e-17 * random.standard_normal((2, 9))
    with warnings.catch_warnings(action="ignore", category=wb.WorkbenchWarning):
        found = wb.interactor(wb.Plant(A, B @ random.standard_normal((2, 2)), C))
    assert (found.orders, found.is_diagonal) == ([4, 5], True)


def test_a_stranger_is_not_a_friend():
    with pytest.raises(wb.InputError, match="not a friend"):
        poly.numerator_geometry(wb.example("antsaklis")).friends.parameters_of(np.ones((2, 5)))


@pytest.mark.parametrize("seed", range(40))
def test_divisors_and_subspaces_in_both_directions(seed):
    plant, random = wb.Plant(*planted(seed, 10).matrices), np.random.default_rng(seed)
    found = poly.numerator_geometry(plant)
    upper = random.permutation(found.zeros[found.zeros.imag >= 0])
    previous = found.rstar
    for count in range(len(upper) + 1):
        divisor = found.divisor(upper[:count])
        space = divisor.subspace
        assert space.dim == found.rstar.dim + len(divisor.zeros)
        assert previous <= space <= found.vstar
        assert_friend(plant, divisor.friends(), space)
        assert found.divisor_of_subspace(space).gamma == divisor.gamma
        again = found.divisor_of_matrix(divisor.gamma)
        assert again.subspace == space
        assert_same_points(again.zeros, divisor.zeros)
        previous = space


def test_what_is_no_divisor_is_refused():
    found = poly.numerator_geometry(wb.example("stoyle-6.1"))
    with pytest.raises(wb.InputError, match="not a valid right divisor"):
        found.divisor_of_matrix([["s+7", 0, 0], [0, 1, 0], [0, 0, 1]])
    with pytest.raises(wb.InputError, match="not invariant"):
        found.divisor_of_subspace(np.eye(7)[:, :1])


@pytest.mark.parametrize(
    "plant",
    [
        wb.example("cart-pendulum"),
        wb.example("packard-1"),
        wb.example("quadruple-tank-nonminimum-phase"),
        wb.Plant.from_transfer([["(s^2-2)^2/(s+1)^5", "(s^2-2)^2/(s+3)^4"]]),
        wb.Plant.from_transfer([["(s^3-2)/(s+1)^4", 0], [0, "(s^3-2)/(s+2)^3"]]),
    ],
)
def test_an_irreducible_factor_across_the_boundary(plant):
    found, s = poly.numerator_geometry(plant), wb.analyze(plant)
    good = found.good_divisor()
    assert not good.exact and "rounded" in repr(good)
    assert good.subspace == s.vgood
    np.testing.assert_allclose(
        (good.cofactor @ good.gamma)(1j), found.numerator(1j), rtol=1e-12, atol=1e-25
    )
    result = wb.reduce_order(plant, route="interactor")
    assert (result.ok, result.exact_F) == (True, None)


@pytest.mark.filterwarnings("ignore::workbench.WorkbenchWarning")
@pytest.mark.parametrize("cancel", ["good", "all"])
@pytest.mark.parametrize("seed", range(80))
def test_order_reduction_by_the_interactor(seed, cancel):
    known = planted(seed, 9)
    plant = wb.Plant(*known.matrices)
    if wb.analyze(plant).controllable.dim < plant.n:
        with pytest.raises(wb.InputError, match="controllable"):
            wb.reduce_order(plant, route="interactor")
        return
    cancelled = known.zeros[(known.zeros.real < 0) | (cancel == "all")]
    order = plant.n - known.rstar - len(cancelled)
    visible, hidden = (
        [-7 + 1j, -7 - 1j] * (k // 2) + [-0.5] * (k % 2) for k in (order, known.rstar)
    )
    result = wb.reduce_order(plant, visible, hidden_poles=hidden, cancel=cancel, route="interactor")
    assert_same_points(result.closed_loop.poles, [*visible, *hidden, *cancelled], rtol=1e-14)
    assert_same_points(result.closed_loop.minimal().poles, visible, rtol=1e-14)
    assert_spectrum(result.reduced.A, visible, rtol=1e-4)


def test_large_plants_are_refused_at_once():
    with pytest.raises(wb.InputError, match="limited to 20"):
        poly.numerator_geometry(wb.Plant(np.eye(31), np.ones(31)))
