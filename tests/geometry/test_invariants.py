"""Invariant subspaces of one's own choosing, on planted and published plants."""

import pickle
from fractions import Fraction

import control
import numpy as np
import pytest
from support import assert_same_points, assert_spectrum, shared_cases

import workbench as wb
from benchmarks.calculus import DISGUISES, by_hand, strictly_proper
from benchmarks.planted import planted
from workbench import Subspace, geometry

CHAIN, END = np.eye(3, k=1), [0, 0, 1]


@pytest.mark.parametrize("disguise", ["integers", "rotated", "rotated, in units from 1e-6 to 1e6"])
@pytest.mark.parametrize("seed", range(6))
def test_the_recursions_find_the_planted_structure(seed, disguise):
    plant = DISGUISES[disguise](strictly_proper(planted(seed, 10)), seed)
    A, B, C, _ = plant.matrices
    K, structure = Subspace.kernel(C), wb.analyze(wb.Plant(A, B, C))
    V = geometry.largest_controlled_invariant(A, B, K)
    R = geometry.largest_controllability_subspace(A, B, K)
    S = geometry.least_conditioned_invariant(A, C, B)
    assert (V.dim, R.dim, S.dim) == (plant.vstar, plant.rstar, plant.sstar)
    assert (V, S) == (structure.vstar, structure.sstar) == by_hand(A, B, C)
    assert R == V & S
    assert geometry.least_unobservability_subspace(A, C, B) == V + S
    assert geometry.least_invariant(A, B) == structure.controllable
    assert geometry.largest_invariant(A, K) == structure.unobservable
    assert V.confidence == S.confidence == ("exact" if disguise == "integers" else "clear")
    assert geometry.is_controlled_invariant(A, B, V) and geometry.is_conditioned_invariant(A, C, S)
    assert geometry.is_self_bounded(A, B, R, K) and geometry.is_self_hidden(A, C, V + S, B)
    assert geometry.is_controlled_invariant(A, B, K) == (K.dim == V.dim)
    assert geometry.is_stabilizable(A, B, V) == (plant.zeros.real < 0).all()
    assert_same_points(geometry.friend(A, B, V).fixed_inner, plant.zeros, atol=1e-5)


@pytest.mark.parametrize("case", shared_cases("plants/structure.json"))
def test_published_plants(case):
    A, B, C, D = (np.array(case[letter]) for letter in "ABCD")
    wanted = case["expected"]
    assert geometry.least_invariant(A, B).dim == wanted["controllable_dim"]
    assert geometry.largest_invariant(A, Subspace.kernel(C)).dim == wanted["unobservable_dim"]
    if not D.any():
        assert (
            geometry.largest_controlled_invariant(A, B, Subspace.kernel(C)).dim == wanted["vstar"]
        )
        assert geometry.least_conditioned_invariant(A, C, B).dim == wanted["sstar"]


@pytest.mark.parametrize("n", [4, 24])
def test_steps_of_a_chain_of_integrators(n):
    A, axes = np.eye(n, k=1), np.eye(n)
    V = geometry.largest_controlled_invariant(A, axes[-1], Subspace.kernel(axes[0]))
    assert list(V.steps) == [Subspace(axes[:, k:]) for k in range(1, n + 1)]
    S = geometry.least_conditioned_invariant(A, axes[0], axes[-1])
    assert list(S.steps) == [Subspace(axes[:, n - k :]) for k in range(1, n + 1)]
    R = geometry.largest_controllability_subspace(A, axes[-1], axes)
    assert [step.dim for step in pickle.loads(pickle.dumps(R)).steps] == list(range(n + 1))
    assert V.confidence == S.confidence == R.confidence == "exact"


@pytest.mark.parametrize("h", [1e-2, 1e-4, 1e-6])
def test_a_plant_that_is_sampled_fast(h):
    plant = DISGUISES["rotated"](strictly_proper(planted(10, 10)), 10)
    A, B = np.eye(len(plant.A)) + h * plant.A, h * plant.B
    V = geometry.largest_controlled_invariant(A, B, Subspace.kernel(plant.C))
    assert V.dim == plant.vstar
    assert geometry.least_conditioned_invariant(A, plant.C, B).dim == plant.sstar


def test_self_boundedness_needs_all_that_the_input_adds():
    A, B = np.diag([1, 2, 3]), [[1, 0], [0, 1], [0, 0]]
    inside = Subspace.kernel([0, 1, 0])
    assert geometry.is_self_bounded(A, B, [1, 0, 0], inside)
    assert geometry.is_controlled_invariant(A, B, [0, 0, 1])
    assert not geometry.is_self_bounded(A, B, [0, 0, 1], inside)
    assert not geometry.is_self_bounded(A, B, np.eye(3), inside)
    assert geometry.is_invariant(A, [0, 0, 1]) and not geometry.is_invariant(A, [0, 1, 1])


def four_blocks(seed, typed, dt=0):
    """V has 2 free poles and the fixed pole -2. Outside it 2 are free, and 0.5 is fixed."""
    random = np.random.default_rng(seed)
    A = np.triu(random.integers(-2, 3, (6, 6)), 1) + np.diag([0, 0, -2, 0, 0, 0.5])
    A[0, 1] = A[3, 4] = 1
    B = np.eye(6)[:, [1, 4]]
    A += B @ random.integers(-2, 3, (2, 6))
    T = (np.tril(random.integers(-1, 2, (6, 6)), -1) + np.eye(6))[::-1]
    inverse = np.linalg.inv(T).round()
    if not typed:
        T = np.linalg.qr(random.standard_normal((6, 6)))[0] * 10 ** random.uniform(-4, 4, (6, 1))
        inverse = np.linalg.inv(T)
    return T @ A @ inverse, T @ B, T[:, :3], lambda closed: inverse @ closed @ T


@pytest.mark.parametrize("typed", [True, False])
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("dual", [False, True])
def test_a_friend_places_the_free_poles_and_lists_the_fixed(seed, typed, dual):
    A, B, V, adapted = four_blocks(seed, typed)
    inner, outer = [-1 + 1j, -1 - 1j], [-3, -3, 0.5]
    if dual:
        found = geometry.output_injection(A.T, B.T, Subspace(V).perp, inner=outer, outer=inner)
        F, fixed, poles = found.L.T, (found.fixed_outer, found.fixed_inner), found.outer_poles
    else:
        found = geometry.friend(A, B, V, inner, outer)
        F, fixed, poles = found.F, (found.fixed_inner, found.fixed_outer), found.inner_poles
    closed = adapted(A + B @ F)
    assert found.ok and np.abs(closed[3:, :3]).max() < 1e-7
    assert_spectrum(closed[:3, :3], [*inner, -2])
    assert_spectrum(closed[3:, 3:], outer)
    assert_same_points(np.concatenate(fixed), [-2, 0.5])
    assert_same_points(poles, [*inner, -2])


@pytest.mark.parametrize("asked", [{}, {"inner": [-5, -6]}, {"outer": [-5, -6]}])
def test_poles_that_are_not_asked_for_are_reported_as_they_are(asked):
    A, B, V, adapted = four_blocks(1, typed=True)
    found = geometry.friend(A, B, V, **asked)
    closed = adapted(A + B @ found.F)
    assert_spectrum(closed[:3, :3], found.inner_poles)
    assert_spectrum(closed[3:, 3:], found.outer_poles)
    assert np.abs(closed[3:, :3]).max() < 1e-9


def test_a_friend_on_paper_is_in_fractions():
    found = geometry.friend(CHAIN, END, [9, -3, 1], outer=[-1, -2])
    assert found.exact_F == [[Fraction(-2, 3), -3, Fraction(-10, 3)]]
    assert "fixed: ≈ -0.333333" in repr(found)


def test_a_friend_of_a_sampled_plant():
    h = 1e-4
    plant = control.ss(control.tf([1, 3], [1, 2, 5, 1])).sample(h)
    V = geometry.largest_controlled_invariant(plant.A, plant.B, Subspace.kernel(plant.C))
    for dt in (h, 0):
        found = geometry.friend(plant.A, plant.B, V, outer=[np.exp(-2 * h)], dt=dt)
        poles = np.linalg.eigvals(plant.A + plant.B @ found.F)
        assert_same_points(np.log(poles[poles.real > 0]) / h, [-3, -2], rtol=1e-4)


def test_stabilizability_inside_outside_and_in_a_region():
    A, B, V, _ = four_blocks(0, typed=True)
    verdicts = [geometry.is_stabilizable(A, B, V, part=x) for x in ("inner", "outer", "both")]
    assert verdicts == [True, False, False]
    assert [geometry.is_stabilizable(A, B, V, part=x, dt=1) for x in ("inner", "outer")] == [
        False,
        True,
    ]
    assert not geometry.is_stabilizable(A, B, V, region=wb.Region(decay=2))
    assert geometry.is_detectable(A.T, B.T, Subspace(V).perp)
    assert not geometry.is_detectable(A.T, B.T, Subspace(V).perp, part="inner")
    assert not geometry.is_stabilizable(A, B) and not geometry.is_detectable(A.T, B.T)
    assert geometry.is_stabilizable(A, B, dt=1) and geometry.is_detectable(CHAIN, [1, 0, 0])
    assert not geometry.is_stabilizable(-np.eye(3) + CHAIN, END, [0, 1, 0])


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: geometry.friend(CHAIN, END, [0, 1, 0]), wb.Unsolvable, "not a controlled"),
        (lambda: geometry.output_injection(CHAIN, [1, 0, 0], END), wb.Unsolvable, "conditioned"),
        (lambda: geometry.friend(CHAIN, END, [1, -1, 1], [-2]), wb.Unsolvable, "inner poles -1"),
        (lambda: geometry.friend(CHAIN, END, [1, -1, 1], outer=[-2]), wb.InputError, "exactly 2"),
        (lambda: geometry.friend(CHAIN, [0, 1], END), wb.InputError, "B has 2 rows.*3 x 3"),
        (lambda: geometry.is_detectable(CHAIN, [[1, 0]]), wb.InputError, "C has 2 columns"),
        (lambda: geometry.least_invariant(CHAIN[:2], END), wb.InputError, "2 x 3"),
        (lambda: geometry.largest_invariant(CHAIN, [[1, 0, 0]]), wb.InputError, r"R\^1.*columns"),
        (lambda: geometry.is_stabilizable(CHAIN, END, END, part="in"), wb.InputError, "both"),
    ],
)
def test_refusals_name_their_cause(call, error, words):
    with pytest.raises(error, match=words):
        call()


def test_poles_that_rounding_cannot_hold_are_not_claimed():
    A = np.diag(np.arange(1.0, 15)) * np.pi / 3
    with pytest.warns(wb.WorkbenchWarning, match="ill-conditioned"):
        found = geometry.friend(A, np.ones(14), np.eye(14), inner=-np.arange(1, 15))
    assert not found.ok
