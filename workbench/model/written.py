"""A matrix of numbers as people read it: in one notation, and marked if it is rounded."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

import numpy as np
from flint import fmpq

from .. import text
from ..linalg import rational
from ..linalg.arrays import Array
from .time_base import TimeBase

DIGITS = 4
LONGEST_NUMBER = 10
# Beside the largest in its row and in its column, less than this is the arithmetic's own rounding.
ROUNDING = 1e-13


@dataclass(frozen=True)
class Notation:
    """How all the numbers of one matrix or formula are written."""

    kind: Literal["fractions", "decimals", "rounded"]
    digits: int = DIGITS

    @classmethod
    def of(
        cls, values: Iterable[fmpq], digits: int = DIGITS, longest: int = LONGEST_NUMBER
    ) -> "Notation":
        """An exact one if no number then has more than `longest` characters."""
        distinct = set(map(fmpq, values))
        if any(x.height_bits() > 8 * longest for x in distinct):
            return cls("rounded", digits)
        decimals = all(len(x) <= longest and "/" not in x for x in map(rational.as_text, distinct))
        fractions = all(len(str(x)) <= longest for x in distinct)
        if fractions and (not decimals or all(rational.readable(x) == str(x) for x in distinct)):
            return cls("fractions")
        return cls("decimals" if decimals else "rounded", digits)

    @property
    def exact(self) -> bool:
        return self.kind != "rounded"

    def __call__(self, value: fmpq) -> str:
        if self.kind == "rounded":
            return text.number(rational.to_float(fmpq(value)), self.digits)
        return str(value) if self.kind == "fractions" else rational.as_text(fmpq(value))


@dataclass(frozen=True, eq=False)
class Written:
    """`values` are floats or fractions, with every digit. `exact` says that `cells` are those."""

    values: Array
    cells: list[list[str]]
    exact: bool

    @property
    def as_read(self) -> Array:
        """What someone gets who types the cells."""
        if self.exact:
            return as_floats(self.values)
        return np.array(self.cells, dtype=float).reshape(self.values.shape)

    @property
    def width(self) -> int:
        """In characters, with one between columns."""
        return sum(1 + max(map(len, column)) for column in zip(*self.cells, strict=True))

    def label(self, name: str) -> str:
        """``F =`` or ``F ≈``."""
        return f"{name} {'=' if self.exact else '≈'}"

    def row(self, name: str) -> tuple[str, str]:
        """For a result's table."""
        return text.marked(name, self.exact), text.aligned(self.cells)


def as_floats(values: Array) -> Array:
    return rational.floats(values) if values.dtype == object else values


def as_fractions(rows: Any) -> Array:
    """An object array of flint's fractions, from rows of those or of Python's."""
    if isinstance(rows, np.ndarray):
        return rows
    cells = [[rational.from_fraction(x) if isinstance(x, Fraction) else x for x in r] for r in rows]
    return np.array(cells, dtype=object).reshape(len(cells), len(cells[0]) if cells else 0)


def signal_in(matrix: Array, noise: float = ROUNDING) -> Array:
    """Rows and columns each have their own unit, so noise is small beside both."""
    sizes = np.abs(matrix)
    across, down = (sizes.max(axis=k, keepdims=True, initial=0) for k in (1, 0))
    return np.asarray(sizes > noise * np.minimum(across, down))


def written(
    values: Array,
    digits: int = DIGITS,
    *,
    longest: int = LONGEST_NUMBER,
    signal: Array | None = None,
    time: TimeBase | None = None,
) -> Written:
    """Fractions of up to `longest` characters are kept. Floats outside `signal` are written as 0.

    With `time` the diagonal is written as poles are, so that 0.99995 is not shown as 1.
    """
    if values.dtype == object and (notation := Notation.of(values.flat, digits, longest)).exact:
        return Written(values, [[notation(x) for x in row] for row in values], True)
    floats = as_floats(values)
    kept = floats if signal is None else np.where(signal, floats, 0.0)
    cells = [[text.number(x, digits) for x in row] for row in kept.tolist()]
    if time:
        for k, x in enumerate(kept.diagonal().tolist()):
            cells[k][k] = time.number(x, digits)
    if values.dtype == object:
        same = all(
            np.isfinite(float(cell)) and rational.from_decimal(cell) == x
            for cell, x in zip(np.ravel(cells).tolist(), values.flat, strict=True)
        )
        return Written(values, cells, same)
    read = np.array(cells, dtype=float).reshape(floats.shape)
    sizes = np.where(read == 0, np.abs(floats).max(initial=0), np.abs(floats))
    with np.errstate(invalid="ignore"):
        return Written(values, cells, bool((np.abs(read - floats) <= ROUNDING * sizes).all()))
