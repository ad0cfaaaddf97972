"""The matrices that users give to the subspace calculus: exact if typed, else with their errors."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpq_mat

from ..errors import InputError
from ..linalg import rational
from ..linalg.arrays import Array, frozen
from ..linalg.echelon import CANCELLED, Inexact
from ..linalg.elimination import identity
from ..linalg.rank import SHAKE
from ..linalg.scaling import balance
from ..linalg.system import System
from ..model.entries import MOST_STATES, Entries, is_list, read_matrix
from .rounding import Rounding, rounding_of

MOST_EXACT = 300
# An entry this far below its neighbours is taken for what rounding left of a 0.
RESIDUE = 1e-13
SUSPECT_GAP = 1e-10
FAINT = 1e-10


@dataclass(frozen=True, eq=False)
class Operand:
    """With `of_vectors`, each column stands for a direction and has a length of its own.

    With `less_identity`, the calculus takes I from it.
    """

    entries: Entries
    of_vectors: bool = False
    less_identity: bool = False

    @property
    def shape(self) -> tuple[int, ...]:
        return self.entries.values.shape

    @property
    def size_in_words(self) -> str:
        return " x ".join(map(str, self.shape))

    @cached_property
    def T(self) -> "Operand":
        return Operand(self.entries.transposed(), less_identity=self.less_identity)

    @cached_property
    def exact(self) -> fmpq_mat | None:
        """The fractions, if the entries were typed or are a few roundings off."""
        if max(self.shape) > MOST_EXACT or (known := self.entries.exact(nearly=True)) is None:
            return None
        if self._rounding:
            return None
        return rational.from_objects(known - identity(len(known)) if self.less_identity else known)

    @cached_property
    def typed(self) -> bool:
        return self.exact is not None and self.entries.exact() is not None

    @cached_property
    def inexact(self) -> Inexact:
        if not self.less_identity:
            return self._with_errors()
        copies = self._with_errors().copies - np.eye(self.shape[0])
        return Inexact(copies, np.abs(copies[0]))

    @cached_property
    def faint_rows(self) -> list[int]:
        """Those far below all the others, in a matrix that arithmetic has left with few zeros."""
        sizes = np.abs(self.entries.values)
        if np.count_nonzero(sizes) <= 0.75 * sizes.size:
            return []
        rows = (sizes / sizes.max(axis=0, initial=np.finfo(float).tiny)).max(axis=1)
        faint = rows < FAINT
        has_gap = rows[faint].max(initial=0) < 1e-7 * rows[~faint].min(initial=1)
        return np.flatnonzero(faint).tolist() if has_gap and rows[faint].any() else []

    def __reduce__(self) -> tuple[Any, ...]:
        # flint's matrices cannot be pickled, and are quick to find again.
        return Operand, (self.entries, self.of_vectors, self.less_identity)

    def _with_errors(self) -> Inexact:
        values = self.entries.values
        if self.exact is not None:
            return Inexact.of(values)
        errors = 3 * self._rounding.errors if self._rounding else np.zeros(values.shape)
        if self.of_vectors and (skew := _skew(values)) < CANCELLED:
            # An orthonormal basis comes from a factorization, whose errors are alike in every row.
            present = values != 0
            return Inexact.of(values, errors + (SHAKE + skew) * present, 1.0 * present)
        above = _above_a_gap(values)
        if not self.of_vectors:
            above = np.minimum(above, _above_a_gap(values.T).T)
        return Inexact.of(
            values,
            errors,
            np.maximum(above, _typical(values)) * RESIDUE / CANCELLED,
        )

    @cached_property
    def _rounding(self) -> Rounding | None:
        """That of a table of long numbers which a program cut short, as `analyze` tells it.

        Text and fractions mean what they say.
        """
        values = self.entries.values
        if self.entries.given:
            return None
        found = rounding_of(System(values[:0, :0], values[:0], values[:, :0], values))
        return found if found and found.telling else None


def as_map(matrix: Any, name: str, rows: int = 1) -> Operand:
    """A flat list is a row, unless more `rows` are needed."""
    if isinstance(matrix, Operand):
        return matrix
    entries, flat = _read(matrix, name)
    return Operand(entries.transposed() if flat and rows > 1 else entries)


def as_vectors(matrix: Any, name: str = "The matrix", rows: bool = False) -> Operand:
    """The columns, or the `rows` as columns. A flat list is one vector."""
    entries, flat = _read(matrix, name)
    return Operand(entries.transposed() if flat or rows else entries, of_vectors=True)


def as_square(A: Any) -> Operand:
    operand = as_map(A, "A")
    if operand.shape[0] != operand.shape[1]:
        raise InputError(f"A is {operand.size_in_words}. It must be square.")
    return operand


def _read(matrix: Any, name: str) -> tuple[Entries, bool]:
    if isinstance(matrix, Operand):
        return matrix.entries, False
    # The limit on a plant's size need not bind a few long vectors.
    if is_list(matrix) and len(matrix) and max(len(matrix), np.size(matrix[0])) > MOST_STATES:
        try:
            values = np.asarray(matrix).astype(float, casting="same_kind")
        except (TypeError, ValueError):
            return read_matrix(name, matrix)
        if values.ndim <= 2 and np.isfinite(values).all():
            return Entries(frozen(np.atleast_2d(values))), values.ndim < 2
    return read_matrix(name, matrix)


def _skew(columns: Array) -> float:
    """How far they are from orthonormal."""
    if not 0 < columns.shape[1] <= len(columns) or np.abs(columns).max() > 2:
        return np.inf
    return float(np.abs(columns.T @ columns - np.eye(columns.shape[1])).max())


def _typical(values: Array) -> Array:
    """The size that its row and its column suggest for each nonzero entry, in any units."""
    sizes, (rows, columns) = np.abs(values), values.shape
    peers = np.minimum(sizes.max(axis=0, initial=0), sizes.max(axis=1, initial=0)[:, None])
    if max(rows, columns) > MOST_EXACT or not ((sizes > 0) & (sizes < 1e-5 * peers)).any():
        return np.zeros(values.shape)
    units = balance(System(np.zeros((rows, rows)), values, np.zeros((0, rows)), values[:0]))
    typical = np.ldexp(1.0 * (sizes > 0), -units.shifts[:, rows:].clip(-1000, 1000))
    return np.minimum(typical, peers)


def _above_a_gap(columns: Array) -> Array:
    """For an entry far below a gap in the sizes within its column, the size above that gap."""
    if len(columns) < 2:
        return np.zeros(columns.shape)
    sizes = np.abs(columns)
    falling = -np.sort(-sizes, axis=0)
    gaps = (falling[1:] < SUSPECT_GAP * falling[:-1]) & (falling[1:] > 0)
    upper = np.where(gaps, falling[:-1], 0).max(axis=0)
    return np.where((sizes > 0) & (sizes < upper), upper, 0.0)
