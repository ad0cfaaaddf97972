"""The three forms in which a subspace is held, and the operations from which all others follow."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from flint import fmpq_mat

from ..linalg import elimination, modular, rational
from ..linalg.arrays import Array, complement, orthonormal
from ..linalg.echelon import CloseCall, Echelon, Inexact
from ..linalg.rank import SHAKE
from .operands import FAINT, Operand


@dataclass(frozen=True, eq=False)
class ExactSpan:
    """Independent rows of fractions, and those of the complement where they are known.

    Fractions in echelon form are long, so the rows are brought to it only where that is needed.
    """

    rows: fmpq_mat
    normals: fmpq_mat | None = None

    @classmethod
    def of(cls, rows: fmpq_mat) -> "ExactSpan":
        """From rows that need not be independent."""
        kept, n = modular.independent_columns(rows.transpose()), rows.ncols()
        if len(kept) == n:
            return cls(rational.from_objects(elimination.identity(n)))
        return cls(rational.from_objects(rational.as_objects(rows)[kept]))

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows.ncols(), self.rows.nrows()

    @property
    def bits(self) -> Array:
        return np.zeros(self.rows.ncols(), dtype=int)

    @cached_property
    def reduced(self) -> tuple[Array, list[int]]:
        """The columns of the reduced echelon form, and their pivots."""
        pivots, columns = modular.independent_columns(self.rows), rational.as_objects(self.rows)
        if pivots:
            # Unlike elimination, Dixon's method takes no longer than the result's length needs.
            square = rational.from_objects(columns[:, pivots])
            columns = rational.as_objects(square.solve(self.rows, algorithm="dixon"))
        return columns.T, pivots

    @cached_property
    def echelon(self) -> Echelon:
        rows, pivots = rational.repivoted(self.rows, self.bits)
        columns = Inexact.of(rational.to_array(rows).T)
        columns.copies[:, pivots] = np.eye(len(pivots))
        return Echelon(columns, pivots)

    def complement(self) -> "ExactSpan":
        normals = rational.from_objects(self.equations) if self.normals is None else self.normals
        return ExactSpan(normals, self.rows)

    @property
    def equations(self) -> Array:
        """Rows that span the complement, with the identity where `reduced` has no pivot."""
        columns, pivots = self.reduced
        free = sorted(set(range(len(columns))) - set(pivots))
        rows = elimination.identity(len(columns))[free]
        rows[:, pivots] = -columns[free]
        return rows

    def basis(self, bits: Array) -> Array:
        return rational.orthonormal_span(self.rows, bits)

    def __reduce__(self) -> tuple[Any, ...]:
        # flint's matrices cannot be pickled, but their entries can.
        return _from_entries, (rational.as_objects(self.rows),)


def _from_entries(rows: Array) -> ExactSpan:
    return ExactSpan(rational.from_objects(rows))


@dataclass(frozen=True, eq=False)
class OrthonormalSpan:
    """Orthonormal columns whose row i is in units of ``2**bits[i]``, as a deflation gives them.

    The units in which a subspace was found resolve it best, and the user's may be far from them.
    `normals` span the complement, where that is known and is the smaller one.
    """

    scaled: Array
    bits: Array
    normals: Array | None = None
    error: float = 0.0

    @property
    def shape(self) -> tuple[int, ...]:
        return self.scaled.shape

    @cached_property
    def echelon(self) -> Echelon:
        if self.normals is not None:
            return OrthonormalSpan(self.normals, -self.bits, None, self.error).echelon.complement()
        (n, dim), present = self.shape, self.scaled != 0
        if dim == n:
            return Echelon.empty(n).complement()
        # The pivots are chosen in these units, and then the rows go back to the user's.
        vectors = Inexact.of(self.scaled, (SHAKE + self.error) * present, 1.0 * present)
        found, _ = Echelon.empty(n).extended(vectors, added=dim)
        shifts = self.bits[:, None] - self.bits[found.pivots]
        copies, terms = (np.ldexp(x, shifts) for x in (found.columns.copies, found.columns.terms))
        return Echelon(Inexact(copies, terms), found.pivots)

    def complement(self) -> "OrthonormalSpan":
        scaled = complement(self.scaled) if self.normals is None else self.normals
        normals = self.scaled if self.scaled.shape[1] < scaled.shape[1] else None
        return OrthonormalSpan(scaled, -self.bits, normals, self.error)

    def basis(self, bits: Array) -> Array:
        shifts = self.bits - bits
        if np.ptp(shifts) == 0:
            return self.scaled
        if self.normals is not None:
            normals = np.ldexp(self.normals, (shifts.min() - shifts)[:, None])
            return orthonormal(normals, complete=True)[:, normals.shape[1] :]
        return orthonormal(np.ldexp(self.scaled, (shifts - shifts.max())[:, None]))


@dataclass(frozen=True, eq=False)
class JudgedSpan:
    """What the calculus makes of floats.

    `faint` are rows of a given matrix that may be mere rounding, and `cleaned` is its span if so.
    """

    echelon: Echelon
    faint: tuple[int, ...] = ()
    cleaned: "JudgedSpan | None" = None

    @property
    def shape(self) -> tuple[int, ...]:
        return self.echelon.columns.shape

    @cached_property
    def bits(self) -> Array:
        return np.frexp(np.abs(self.echelon.columns.values).max(axis=1, initial=0))[1].astype(int)

    def complement(self) -> "JudgedSpan":
        return JudgedSpan(self.echelon.complement())

    def basis(self, bits: Array) -> Array:
        shifts = bits[self.echelon.pivots] - bits[:, None]
        return orthonormal(np.ldexp(self.echelon.columns.values, shifts))


Span: TypeAlias = ExactSpan | OrthonormalSpan | JudgedSpan
Found: TypeAlias = tuple[Span, list[CloseCall]]


def span_of(vectors: Operand) -> Found:
    if vectors.exact is not None:
        return ExactSpan.of(vectors.exact.transpose()), []
    nothing = Echelon.empty(vectors.shape[0])
    echelon, calls = nothing.extended(vectors.inexact)
    if not (faint := vectors.faint_rows):
        return JudgedSpan(echelon), calls
    cleaned = Inexact(vectors.inexact.copies.copy(), vectors.inexact.terms.copy())
    cleaned.copies[:, faint], cleaned.terms[faint] = 0, 0
    others, _ = nothing.extended(cleaned)
    if len(others.pivots) < len(echelon.pivots):
        return JudgedSpan(echelon), calls
    return JudgedSpan(echelon, tuple(faint), JudgedSpan(others)), calls


def facing(span: Span, other: Span) -> Found:
    """Rows that are faint in one span and exactly 0 in the other were 0 in both.

    Where both have them faint, they are taken for states in small units.
    """
    if not isinstance(span, JudgedSpan) or span.cleaned is None or not other.shape[1]:
        return span, []
    if other.echelon.columns.values[list(span.faint)].any():
        return span, []
    return span.cleaned, [CloseCall(False, FAINT)]


def sum_of(first: Span, second: Span, known: int | None = None) -> Found:
    """With `known`, the dimension was decided before."""
    larger, smaller = (first, second) if first.shape[1] >= second.shape[1] else (second, first)
    n, dim = larger.shape
    if dim in (n, known) or not smaller.shape[1]:
        return larger, []
    if isinstance(first, ExactSpan) and isinstance(second, ExactSpan):
        entries = first.rows.entries() + second.rows.entries()
        return ExactSpan.of(fmpq_mat(dim + smaller.shape[1], n, entries)), []
    added = None if known is None else known - dim
    found, calls = _extended(larger.echelon, smaller.echelon.columns, added)
    return larger if found.shape[1] == dim else found, calls


def image_of(matrix: Operand, span: Span) -> Found:
    if isinstance(span, ExactSpan) and matrix.exact is not None:
        return ExactSpan.of(span.rows * matrix.exact.transpose()), []
    bits = np.frexp(np.abs(matrix.entries.values).max(initial=0))[1]
    scaled = Inexact(*(np.ldexp(x, -bits) for x in (matrix.inexact.copies, matrix.inexact.terms)))
    return _extended(Echelon.empty(matrix.shape[0]), scaled @ span.echelon.columns.normalized())


def _extended(echelon: Echelon, vectors: Inexact, added: int | None = None) -> Found:
    found, calls = echelon.extended(vectors, added)
    return JudgedSpan(found), calls
