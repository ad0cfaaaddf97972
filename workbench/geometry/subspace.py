"""Subspaces of the state space."""

from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpq_mat

from .. import text
from ..errors import InputError
from ..linalg import elimination, rational
from ..linalg.arrays import Array, MatrixLike, complement, dominant, frozen, null_space, orthonormal

# Directions closer than this angle count as one when inexact subspaces are compared.
ANGLE = 1e-8
LONGEST_FRACTION = 13


class Subspace(text.Tabulated):
    """The span of the columns of a matrix.

    ``V + W`` is the sum, ``V & W`` the intersection and ``V <= W`` tests inclusion. Between
    subspaces of a typed plant these are exact. Otherwise directions within 1e-8 count as one.

    Parameters
    ----------
    vectors : array_like
        n x k. The columns need not be independent.

    Examples
    --------
    >>> plane, line = Subspace([[1, 0], [0, 1], [0, 0]]), Subspace([[1], [1], [0]])
    >>> line <= plane, (plane & line).dim, (plane + line).dim
    (True, 1, 2)
    """

    # Either exact spanning rows, or an orthonormal basis in units of 2**_bits. The units in which
    # a subspace was found resolve it best; the user's may differ by many orders of magnitude.
    _rows: fmpq_mat | None = None
    _scaled: Array
    _bits: Array
    # A basis of the complement of `_scaled`, where that is known and is the smaller one.
    _normals: Array | None = None

    def __init__(self, vectors: MatrixLike) -> None:
        columns = _real_columns(vectors)
        lengths = np.abs(columns).max(axis=0, initial=0)
        left, values, _ = np.linalg.svd(columns / np.where(lengths, lengths, 1), False)
        self._scaled = left[:, values > 1e-12]
        self._bits = np.zeros(len(columns), dtype=int)

    @cached_property
    def basis(self) -> Array:
        """n x dim, orthonormal, in the user's coordinates."""
        return frozen(basis_in_units(self, np.zeros_like(self._bits)))

    @property
    def dim(self) -> int:
        """The dimension."""
        return int(self._scaled.shape[1] if self._rows is None else self._rows.nrows())

    @property
    def exact_basis(self) -> list[list[Fraction]] | None:
        """n x dim, in reduced column echelon form, or None if no exact basis is known."""
        if self._rows is None:
            return None
        columns = rational.as_objects(self._rows.rref()[0]).T
        return [[rational.to_fraction(entry) for entry in row] for row in columns]

    def __add__(self, other: "Subspace") -> "Subspace":
        if not isinstance(other, Subspace):
            return NotImplemented
        if self._both_exact(other):
            stacked = np.vstack([rational.as_objects(space._rows) for space in (self, other)])
            echelon, rank = rational.from_objects(stacked).rref()
            return exact_span(rational.from_objects(rational.as_objects(echelon)[:rank]))
        bits, mine, outside = self._outside(other)
        new = dominant(outside, int(np.sum(np.linalg.svd(outside, compute_uv=False) > ANGLE)))
        return scaled_span(orthonormal(np.hstack([mine, new])), bits)

    def __and__(self, other: "Subspace") -> "Subspace":
        if not isinstance(other, Subspace):
            return NotImplemented
        if self._both_exact(other):
            # Zassenhaus: in the echelon form of [V V; W 0], the rows (0, x) span the intersection.
            mine, theirs = (rational.as_objects(space._rows) for space in (self, other))
            echelon, rank = rational.from_objects(
                np.block([[mine, mine], [theirs, 0 * theirs]])
            ).rref()
            rows = rational.as_objects(echelon)[(self + other).dim : rank, len(self._bits) :]
            return exact_span(rational.from_objects(rows))
        bits, _, outside = self._outside(other)
        dim = int(np.sum(np.linalg.svd(outside, compute_uv=False) <= ANGLE))
        return scaled_span(basis_in_units(other, bits) @ null_space(outside, dim), bits)

    def __le__(self, other: "Subspace") -> bool:
        if not isinstance(other, Subspace):
            return NotImplemented
        return (other + self).dim == other.dim

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Subspace):
            return NotImplemented
        return (len(self._bits), self.dim) == (len(other._bits), other.dim) and self <= other

    def __getstate__(self) -> dict[str, Any]:
        # flint's matrices cannot be pickled, but their entries can.
        rows = {} if self._rows is None else {"_rows": rational.as_objects(self._rows)}
        return {**vars(self), **rows}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "_rows" in state:
            self._rows = rational.from_objects(state["_rows"])

    def _both_exact(self, other: "Subspace") -> bool:
        if len(self._bits) != len(other._bits):
            raise InputError(
                f"These subspaces lie in spaces of {len(self._bits)} and {len(other._bits)} "
                "dimensions. Both must lie in the same one."
            )
        return self._rows is not None and other._rows is not None

    def _outside(self, other: "Subspace") -> tuple[Array, Array, Array]:
        """Common units, this basis in them, and what of the other basis sticks out of it."""
        bits = self._bits if np.array_equal(self._bits, other._bits) else 0 * self._bits
        mine, theirs = basis_in_units(self, bits), basis_in_units(other, bits)
        return bits, mine, theirs - mine @ (mine.T @ theirs)

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        title = f"Subspace of dimension {self.dim} in R^{len(self._bits)}"
        small = 0 < self.basis.size <= 400
        return title, [("basis", text.aligned(readable_basis(self)[0]))] if small else []


def exact_span(rows: fmpq_mat) -> Subspace:
    """The span of independent exact rows."""
    space = Subspace.__new__(Subspace)
    space._rows, space._bits = rows, np.zeros(rows.ncols(), dtype=int)
    return space


def scaled_span(basis: Array, bits: Array) -> Subspace:
    """The span of orthonormal columns whose row i is in units of ``2**bits[i]``."""
    space = Subspace.__new__(Subspace)
    space._scaled, space._bits = basis, bits
    return space


def scaled_kernel(normals: Array, bits: Array) -> Subspace:
    """What is orthogonal to such columns, in their units."""
    space = scaled_span(complement(normals), bits)
    if normals.shape[1] < space.dim:
        space._normals = normals
    return space


def perpendicular(space: Subspace) -> Subspace:
    """The orthogonal complement. It is exact if the subspace is."""
    if space._rows is None:
        return scaled_span(complement(space._scaled), -space._bits)
    return exact_span(rational.from_objects(elimination.kernel(rational.as_objects(space._rows)).T))


def spanning_columns(space: Subspace) -> Array:
    """Fractions if it is exact. Otherwise floats that are well apart in its own units."""
    if space._rows is None:
        return np.ldexp(space._scaled, (space._bits - space._bits.max(initial=0))[:, None])
    return rational.as_objects(space._rows).T


def basis_in_units(space: Subspace, bits: Array) -> Array:
    """An orthonormal basis whose row i is in units of ``2**bits[i]``."""
    if space.dim in (0, len(bits)):
        return np.eye(len(bits), space.dim)
    if space._rows is not None:
        return rational.orthonormal_span(space._rows, bits)
    shifts = space._bits - bits
    if np.ptp(shifts) == 0:
        return space._scaled
    if space._normals is not None:
        normals = np.ldexp(space._normals, (shifts.min() - shifts)[:, None])
        return orthonormal(normals, complete=True)[:, normals.shape[1] :]
    return orthonormal(np.ldexp(space._scaled, (shifts - shifts.max())[:, None]))


def readable_basis(space: Subspace) -> tuple[list[list[str]], bool]:
    """A basis in echelon form as text, n x dim, and whether it is exact."""
    if space._rows is not None:
        exact = rational.as_objects(space._rows.rref()[0]).T
        if all(entry.height_bits() < 50 for entry in exact.flat):
            cells = [[rational.readable(entry) for entry in row] for row in exact]
            if all(len(cell) <= LONGEST_FRACTION for row in cells for cell in row):
                return cells, True
    vectors = np.array(basis_in_units(space, space._bits))
    pivots = []
    for k in range(space.dim):
        sizes = np.abs(vectors[:, k:])
        row = int(np.argmax(sizes.max(axis=1) >= 0.01 * sizes.max()))
        column = k + int(np.argmax(sizes[row]))
        vectors[:, [k, column]] = vectors[:, [column, k]]
        pivot = vectors[:, k] / (vectors[row, k] or 1)
        vectors -= np.outer(pivot, vectors[row])
        vectors[:, k] = pivot
        pivots.append(row)
    vectors[np.abs(vectors) < 1e-12] = 0
    vectors = np.ldexp(vectors, space._bits[:, None] - space._bits[pivots])[:, np.argsort(pivots)]
    return [[text.number(entry, 4) for entry in row] for row in vectors], False


def containment(W: Subspace | MatrixLike, V: Subspace | MatrixLike) -> float:
    """How far `W` is from lying in `V`: 0 if it does, 1 if a direction of it is orthogonal to `V`.

    This is the measure of Packard and Sastry (1985), the sine of the largest angle from W to V.

    Parameters
    ----------
    W, V : Subspace or array_like
        A matrix stands for the span of its columns.

    Examples
    --------
    >>> round(containment([[1], [1]], [[1], [0]]), 4)
    0.7071
    """
    inner, outer = (s if isinstance(s, Subspace) else Subspace(s) for s in (W, V))
    if inner._both_exact(outer) and inner <= outer:
        return 0.0
    outside = inner.basis - outer.basis @ (outer.basis.T @ inner.basis)
    return min(1.0, float(np.linalg.svd(outside, compute_uv=False).max(initial=0)))


def _real_columns(vectors: Any) -> Array:
    try:
        given = np.asarray(vectors)
        columns = given.astype(float) if given.dtype.kind != "c" else None
    except (TypeError, ValueError):
        columns = None
    if columns is None or columns.ndim not in (1, 2) or not np.isfinite(columns).all():
        raise InputError("A subspace needs a matrix of finite real numbers, a vector per column.")
    return columns[:, None] if columns.ndim == 1 else columns
