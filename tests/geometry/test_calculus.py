"""The laws of the subspace calculus, on subspaces whose sums and intersections are planted."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from support import assert_same_points, assert_spans

import workbench as wb
from workbench import Subspace

KINDS = ["integers", "floats", "floats in wild units"]


class Frame:
    """Subspaces spanned by some axes of a hidden basis, so that they combine as sets do."""

    def __init__(self, kind, seed, n=7):
        self.random, self.n, self.typed = np.random.default_rng(seed), n, kind == "integers"
        self.units = 10 ** self.random.uniform(-5, 5, n) if "units" in kind else np.ones(n)
        self.axes = self.invertible(n)

    def invertible(self, k):
        if not self.typed:
            return np.linalg.qr(self.random.standard_normal((k, k)))[0]
        lower, upper = self.random.integers(-2, 3, (2, k, k))
        return (np.tril(lower, -1) + np.eye(k)) @ (np.triu(upper, 1) + np.eye(k))

    def some(self):
        return set(np.flatnonzero(self.random.random(self.n) < 0.5).tolist())

    def space(self, axes):
        mixed = self.axes[:, sorted(axes)] @ self.invertible(len(axes))
        return Subspace(self.units[:, None] * np.hstack([mixed, mixed.sum(axis=1, keepdims=True)]))

    def map(self, targets):
        """It takes axis k to axis targets[k], or to 0 for -1."""
        inner = np.array([[i == j for j in targets] for i in range(self.n)], float)
        inverse = np.linalg.inv(self.axes)
        matrix = self.axes @ inner @ (inverse.round() if self.typed else inverse)
        return matrix * self.units[:, None] / self.units

    def check(self, space, axes):
        assert space.dim == len(axes)
        assert space.confidence == ("exact" if self.typed else "clear")
        inside = np.linalg.qr(space.basis / self.units[:, None])[0]
        wanted = self.axes[:, sorted(axes)]
        np.testing.assert_allclose(inside @ (inside.T @ wanted), wanted, atol=1e-7)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(12))
def test_operations_give_the_planted_subspaces(kind, seed):
    frame = Frame(kind, seed)
    v, w, targets = frame.some(), frame.some(), frame.random.integers(-1, frame.n, frame.n)
    V, W, A = frame.space(v), frame.space(w), frame.map(targets)
    frame.check(V + W, v | w)
    frame.check(V & W, v & w)
    frame.check(A @ V, {targets[k] for k in v} - {-1})
    assert (V <= W, V < W, V == W) == (v <= w, v < w, v == w)
    reached = set(targets.tolist()) - {-1}
    assert V.preimage(A).dim == frame.n - len(reached - v)
    assert Subspace.kernel(A).dim + Subspace.image(A).dim == frame.n


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(8))
def test_lattice_laws_and_duality(kind, seed):
    frame = Frame(kind, seed)
    V, W = frame.space(frame.some()), frame.space(frame.some())
    # In general position to the others, so that the lattice is not distributive.
    U = Subspace(frame.units[:, None] * frame.invertible(frame.n)[:, : 1 + seed % 4])
    A = frame.map(frame.random.integers(-1, frame.n, frame.n))
    assert (V + W, V & W) == (W + V, W & V)
    assert ((U + V) + W, (U & V) & W) == (U + (V + W), U & (V & W))
    assert V + (V & U) == V == V & (V + U)
    assert (V & W) + (U & W) == ((V & W) + U) & W
    assert (U + V).dim + (U & V).dim == U.dim + V.dim
    assert ((U + V).perp, (U & V).perp) == (U.perp & V.perp, U.perp + V.perp)
    assert V.perp.perp == V
    assert (A @ V).perp == V.perp.preimage(A.T)
    assert A @ (U + V) == A @ U + A @ V
    assert A @ V.preimage(A) == V & Subspace.image(A)
    assert (A @ V).preimage(A) == V + Subspace.kernel(A)


@pytest.mark.parametrize("gap", [1e-3, 1e-6, 3e-8, 1e-9, 1e-11, 1e-15])
@pytest.mark.parametrize("typed", [True, False])
def test_one_rule_for_a_span_a_sum_and_a_kernel(gap, typed):
    pair = np.array([[1, 1], [0, gap]])
    if not typed:
        pair = scipy.linalg.expm([[0, 0.7], [-0.7, 0]]) @ pair * np.pi
    first, second = Subspace(pair[:, 0]), Subspace(pair[:, 1])
    dim = 2 if typed or gap > 1e-8 else 1
    assert Subspace(pair).dim == (first + second).dim == (pair @ Subspace(np.eye(2))).dim == dim
    assert Subspace.kernel(pair.T).dim == (first & second).dim == 2 - dim
    confidence = "exact" if typed else "borderline" if 1e-12 < gap < 1e-7 else "clear"
    assert Subspace(pair).confidence == (first + second).confidence == confidence


def test_a_small_unit_is_not_a_small_angle():
    assert Subspace([[np.pi, np.pi], [0, np.e * 1e-9]]).dim == 2
    assert [np.pi, np.e * 1e-9] not in Subspace([1, 0])


def test_the_residue_of_a_zero_is_not_a_direction_but_is_noted():
    rotated = scipy.linalg.expm([[0, np.pi], [-np.pi, 0]]) @ [3.0, 0]
    assert rotated[1] != 0
    assert rotated in Subspace([1, 0])
    assert (Subspace(rotated) + Subspace([1, 0])).confidence == "borderline"


@pytest.mark.parametrize("noise", [0, 1e-15, 1e-12, 1e-10])
def test_a_computed_basis_spans_its_subspace(noise):
    vstar = wb.analyze(wb.example("antsaklis")).vstar
    random = np.random.default_rng(0)
    basis = scipy.linalg.orth(vstar.basis @ random.standard_normal((4, 4)))
    assert Subspace(basis + noise * random.standard_normal(basis.shape)) == vstar


@pytest.mark.parametrize("cut", [np.float32, lambda x: x.round(9)])
def test_a_table_that_was_cut_short_keeps_its_rank(cut):
    random = np.random.default_rng(1)
    space = Subspace(cut(random.standard_normal((6, 2)) @ random.standard_normal((2, 5))))
    assert (space.dim, space.exact_basis) == (2, None)


def test_doubt_is_carried_and_a_close_test_warns():
    line, near = Subspace([np.pi, np.e, 1]), Subspace([np.pi, np.e * (1 + 4e-9), 1])
    total = line + near
    for later in (total.perp, np.eye(3) @ total, total.preimage(np.eye(3)), total & line):
        assert (later.confidence, later.doubts) == ("borderline", total.doubts)
    assert "e-09 of the terms" in repr(total)
    with pytest.warns(wb.WorkbenchWarning, match="close"):
        assert near <= line


def test_typed_numbers_stay_exact_beside_a_plants_subspaces():
    plant = wb.example("antsaklis")
    structure = wb.analyze(plant)
    met = structure.vstar & Subspace(plant.B)
    assert met.confidence == "exact" and met.exact_basis is not None
    assert met == structure.rstar & Subspace(plant.B)
    thirds = [[1], [Fraction(1, 3)]]
    for given in ([3, 1], [1, 1 / 3], ["1", "1/3"], [[Fraction(3)], [1]], [0.3, 0.1]):
        assert (Subspace(given).exact_basis, Subspace(given).confidence) == (thirds, "exact")
    assert (Subspace([0.1 * 3, 0.1]).exact_basis, Subspace([0.1 * 3, 0.1]).confidence) == (
        thirds,
        "clear",
    )


def test_a_plants_subspaces_have_its_confidence():
    A, B = np.diag([-1.0, -2.0]) * np.pi, [1, 1]
    assert wb.analyze(wb.Plant(A, B, [1, 2])).vstar.confidence == "clear"
    doubtful = wb.analyze(wb.Plant(A, B, [1, -1 + np.e * 1e-12]))
    assert doubtful.confidence == (doubtful.vstar + Subspace(B)).confidence == "borderline"


@pytest.mark.parametrize("kind", [np.array, scipy.sparse.csr_array, list])
def test_any_matrix_may_stand_on_the_left(kind):
    assert kind([[0, 1], [0, 0], [0, 2]]) @ Subspace([1, 1]) == Subspace([1, 0, 2])


def test_membership_of_complex_vectors_and_of_zero():
    plane = Subspace([[1, 0], [0, 1], [0, 0]])
    assert [1, 2j, 0] in plane and [0, 0, 0] in plane and np.ones((3, 1)) not in plane
    assert [1, 2, 1j] not in plane


@pytest.mark.parametrize("n", [0, 1, 3])
@pytest.mark.parametrize("scale", [1, np.pi * 1e-200, np.pi * 1e200])
def test_nothing_and_everything(n, scale):
    nothing, everything = Subspace(np.zeros((n, 0))), Subspace(scale * np.eye(n))
    assert nothing.perp == everything == Subspace.kernel(np.zeros((0, n)))
    assert (scale * np.eye(n)) @ everything == nothing.preimage(np.zeros((n, n))) == everything
    assert nothing.angles(everything).size == 0
    assert everything.restriction(scale * np.eye(n)).poles.tolist() == pytest.approx([scale] * n)
    assert everything.quotient(scale * np.eye(n)).matrix.shape == (0, 0)


def test_principal_angles_are_accurate_at_both_ends():
    angles = np.array([1e-11, 0.3, np.pi / 2 - 1e-11])
    tilted = np.vstack([np.diag(np.cos(angles)), np.diag(np.sin(angles)), np.zeros((1, 3))])
    flat = Subspace(np.eye(7)[:, [0, 1, 2, 6]])
    for found in (flat.angles(tilted), Subspace(tilted).angles(flat)):
        np.testing.assert_allclose(found, angles, rtol=1e-12, atol=1e-15)


@pytest.mark.parametrize("kind", KINDS)
def test_induced_maps_share_out_the_poles(kind):
    frame = Frame(kind, 3, n=5)
    inner = np.triu(np.ones((5, 5)), 1) + np.diag([-1, -1, 2, 3, -4])
    inverse = np.linalg.inv(frame.axes)
    A = frame.axes @ inner @ (inverse.round() if frame.typed else inverse)
    A, V = A * frame.units[:, None] / frame.units, frame.space({0, 1, 2})
    on, modulo = V.restriction(A), V.quotient(A)
    assert_same_points(on.poles, [-1, -1, 2])
    assert_same_points(np.linalg.eigvals(modulo), [3, -4])
    np.testing.assert_allclose(A @ on.basis, on.basis @ on.matrix, rtol=1e-8, atol=1e-20)
    left = (A @ modulo.basis - modulo.basis @ modulo.matrix) / frame.units[:, None]
    np.testing.assert_allclose((inverse @ left)[3:], 0, atol=1e-9 * np.abs(left).max())
    assert (on.exact_matrix is not None) == frame.typed
    with pytest.raises(wb.InputError, match=r"not invariant.*1 direction"):
        frame.space({1}).restriction(A)


@pytest.mark.parametrize(
    ("call", "sizes"),
    [
        (lambda V: V & Subspace([1, 0]), "3 and 2"),
        (lambda V: Subspace([1, 0]) >= V, "3 and 2"),
        (lambda V: V.angles([1, 0]), "3 and 2"),
        (lambda V: np.ones((3, 2)) @ V, r"3 x 2.*R\^3.*3 columns"),
        (lambda V: V.preimage(np.ones((2, 3))), r"2 x 3.*R\^3.*3 rows"),
        (lambda V: [1, 2] in V, r"2 rows.*R\^3"),
        (lambda V: V.quotient(np.eye(2)), r"2 x 2.*R\^3"),
        (lambda V: V.restriction(np.ones((2, 3))), "2 x 3.*square"),
        (lambda V: Subspace([[1, np.nan]]), "row 1 column 2 is NaN"),
    ],
)
def test_bad_operands_are_named(call, sizes):
    with pytest.raises(wb.InputError, match=sizes):
        call(Subspace([1, 2, 3]))


def test_many_and_long_vectors():
    random = np.random.default_rng(2)
    common, first, second = np.split(random.standard_normal((200, 170)), [70, 120], axis=1)
    V, W = (
        Subspace(np.hstack([common, own]) @ random.standard_normal((120, 150)))
        for own in (first, second)
    )
    assert_spans(V & W, common, atol=1e-7)
    assert Subspace(random.standard_normal((2500, 3))).dim == 3


@pytest.mark.parametrize("kind", KINDS[:2])
def test_a_subspace_can_be_pickled(kind):
    frame = Frame(kind, 0)
    V = frame.space({1, 2}).perp & frame.space({0, 1, 2, 3, 4})
    copy = pickle.loads(pickle.dumps(V))
    assert (copy, copy.confidence, copy.exact_basis) == (V, V.confidence, V.exact_basis)


def test_a_row_of_rounding_is_zero_beside_a_subspace_that_has_it_exactly_so():
    columns = np.random.default_rng(0).standard_normal((4, 2))
    columns[3] *= 1e-12
    plane = Subspace.kernel([0, 0, 0, 1])
    assert Subspace(columns) <= plane
    assert (Subspace(columns) + plane).confidence == "borderline"
    # Where both have the row so small, it is a state in small units.
    other = np.random.default_rng(1).standard_normal((4, 2)) * [[1], [1], [1], [1e-12]]
    assert (Subspace(columns) + Subspace(other)).dim == 4


def test_a_tiny_entry_that_decides_a_comparison_is_pointed_out():
    line = Subspace([np.pi, np.e, 0, 0, 0])
    with pytest.warns(wb.WorkbenchWarning, match="small units"):
        assert not Subspace([np.pi, np.e, 0, 0, 1e-10 * np.pi * 1.5]) <= line


def test_an_image_that_only_rounding_may_have_turned_is_pointed_out():
    """The matrix all but annuls one direction, so that 1e-14 of it turns the image by 1e-7."""
    plane = Subspace.kernel([0, 0, 1])

    def image(leak):
        return np.pi * np.array([[1, 0, 0], [0, 1e-7, 0], [0, leak, 1]]) @ plane

    with pytest.warns(wb.WorkbenchWarning, match="may well lie inside"):
        assert not image(1e-14) <= plane
    assert not image(1e-9) <= plane
