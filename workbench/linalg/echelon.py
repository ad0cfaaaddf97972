"""The span of floating-point vectors, by an elimination that judges each entry on its own.

An angle depends on the units of the states, but a cancellation does not. So an entry counts as
zero if it is under 1e-8 of the terms that made it, or if it does not stand out from its own
rounding, which shaken copies follow from one operation to the next as in `rank`.
"""

import zlib
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..interruption import checkpoint
from .arrays import Array
from .rank import DEFAULT_TOL, MARGIN_ABOVE, SHAKE, SHAKEN_COPIES

CANCELLED = 1e-8
# What is left of a cancellation up to this share is too close to call.
NEARLY_CANCELLED = 1e-7
# Entries of at least this share of the best quality may be pivots. Of those the largest is taken.
PIVOT_QUALITY = 0.03
# So many vectors are eliminated together, and the rest are updated by matrix products.
PANEL = 64
# A shake is hundreds of roundings, so an entry this far inside its spread is a rounded zero.
ROUNDED_ZERO = 0.03


@dataclass(frozen=True, eq=False)
class Inexact:
    """A matrix stacked on its shaken copies, and the size of the terms that made each entry."""

    copies: Array
    terms: Array

    @classmethod
    def of(
        cls, values: Array, errors: Array | float = 0.0, terms: Array | None = None
    ) -> "Inexact":
        copies = np.repeat(values[None], SHAKEN_COPIES + 1, axis=0)
        copies[1:] += _noise(values) * (errors + SHAKE * np.abs(values))
        return cls(copies, np.abs(values) if terms is None else np.maximum(np.abs(values), terms))

    @property
    def shape(self) -> tuple[int, ...]:
        return self.terms.shape

    @cached_property
    def spread(self) -> Array:
        return np.asarray(np.abs(self.copies[1:] - self.copies[0]).max(axis=0))

    @property
    def values(self) -> Array:
        """With zeros for what is mere rounding, which other units would magnify."""
        own = self.copies[0]
        return np.where(np.abs(own) > ROUNDED_ZERO * self.spread, own, 0.0)

    @property
    def T(self) -> "Inexact":
        return Inexact(self.copies.mT, self.terms.T)

    def __getitem__(self, at: tuple[slice | list[int], slice | list[int]]) -> "Inexact":
        rows, columns = at
        return Inexact(self.copies[:, rows][:, :, columns], self.terms[rows][:, columns])

    def __matmul__(self, other: "Inexact") -> "Inexact":
        copies = self.copies @ other.copies
        copies[1:] += _noise(copies[0]) * _rounding(self, other)
        return Inexact(copies, self.terms @ other.terms)

    def __sub__(self, other: "Inexact") -> "Inexact":
        return Inexact(self.copies - other.copies, np.maximum(self.terms, other.terms))

    def beside(self, other: "Inexact") -> "Inexact":
        copies = np.concatenate([self.copies, other.copies], axis=-1)
        return Inexact(copies, np.hstack([self.terms, other.terms]))

    def normalized(self) -> "Inexact":
        """Each column scaled by a power of two, so that products stay within range."""
        bits = np.frexp(self.terms.max(axis=0, initial=0))[1]
        return Inexact(np.ldexp(self.copies, -bits), np.ldexp(self.terms, -bits))


class CloseCall(NamedTuple):
    """A direction that was `kept` or not, and the `share` of its terms that did not cancel."""

    kept: bool
    share: float


@dataclass(frozen=True, eq=False)
class Echelon:
    """Independent columns, with the identity in the rows `pivots`."""

    columns: Inexact
    pivots: list[int]

    @classmethod
    def empty(cls, n: int) -> "Echelon":
        return cls(Inexact.of(np.zeros((n, 0))), [])

    @property
    def free(self) -> list[int]:
        return sorted(set(range(self.columns.shape[0])) - set(self.pivots))

    def complement(self) -> "Echelon":
        """What is orthogonal to it. This takes no arithmetic, so it is its own inverse."""
        free, n = self.free, self.columns.shape[0]
        copies, rest = np.zeros((SHAKEN_COPIES + 1, n, len(free))), self.columns[free, :].T
        copies[:, free, range(len(free))] = 1
        terms = copies[0].copy()
        copies[:, self.pivots], terms[self.pivots] = -rest.copies, rest.terms
        return Echelon(Inexact(copies, terms), free)

    def reduced(self, vectors: Inexact) -> Inexact:
        """What is left of some vectors without their part in this span."""
        rest = vectors - self.columns @ vectors[self.pivots, :]
        rest.copies[:, self.pivots], rest.terms[self.pivots] = 0, 0
        return rest

    def extended(
        self, vectors: Inexact, added: int | None = None
    ) -> tuple["Echelon", list[CloseCall]]:
        """The span with further vectors, which may be known to bring `added` dimensions."""
        span, calls, count = self, [], vectors.shape[1]
        for first in range(0, count, PANEL):
            panel = span.reduced(vectors[:, first : first + PANEL].normalized())
            least, most = 0, PANEL
            if added is not None:
                most = len(self.pivots) + added - len(span.pivots)
                least = most - max(0, count - first - PANEL)
            new, found = _eliminated(panel, least, most)
            if new.pivots:
                columns = _settled(new.reduced(span.columns).beside(new.columns))
                span = Echelon(columns, span.pivots + new.pivots)
            calls += found
        return span, calls


def _eliminated(vectors: Inexact, least: int, most: int) -> tuple[Echelon, list[CloseCall]]:
    """Gauss-Jordan elimination by columns, with complete pivoting among the entries that count."""
    copies, terms, calls = vectors.copies.copy(), vectors.terms.copy(), []
    rows: list[int] = []
    columns: list[int] = []
    waiting = list(range(terms.shape[1]))
    while waiting and len(rows) < min(most, len(terms)):
        checkpoint("judging ranks")
        rest = Inexact(copies[:, :, waiting], terms[:, waiting])
        sizes = np.abs(rest.copies[0])
        share, distance = _ratio(sizes, rest.terms), _ratio(SHAKE * sizes, rest.spread)
        counts = (share > CANCELLED) & (distance > DEFAULT_TOL)
        if not counts.any() and len(rows) < least:
            counts = sizes > 0
        if not counts.any():
            # Either test alone may have dropped what the other sees plainly.
            resolved = distance > np.where(share > CANCELLED, SHAKE, DEFAULT_TOL)
            if (resolved := resolved & (share > 100 * np.finfo(float).eps)).any():
                calls.append(CloseCall(False, float(np.minimum(share, distance)[resolved].max())))
            break
        quality = np.where(counts, np.minimum(share, distance), -1)
        eligible = np.where(quality >= PIVOT_QUALITY * quality.max(), sizes, -1)
        row, k = map(int, np.unravel_index(np.argmax(eligible), sizes.shape))
        if not ((share > NEARLY_CANCELLED) & (distance > DEFAULT_TOL * MARGIN_ABOVE)).any():
            calls.append(CloseCall(True, float(quality.max())))
        rows.append(row)
        columns.append(waiting.pop(k))
        _pivot(copies, terms, row, columns[-1])
    return Echelon(_settled(Inexact(copies[:, :, columns], terms[:, columns])), rows), calls


def _pivot(copies: Array, terms: Array, row: int, column: int) -> None:
    """Make one entry 1 and the rest of its row 0, in place."""
    vector = copies[:, :, column] / copies[:, row, column, None]
    own = _settled(Inexact(vector[..., None], terms[:, [column]] / abs(copies[0, row, column])))
    factors = _settled(Inexact(copies[:, [row]], terms[[row]]))
    taken = own @ factors
    copies -= taken.copies
    np.maximum(terms, taken.terms, out=terms)
    copies[:, :, column], terms[:, column] = vector, own.terms[:, 0]
    copies[:, row], terms[row] = 0, 0
    copies[:, row, column] = terms[row, column] = 1


def _settled(matrix: Inexact) -> Inexact:
    """Forget the terms of the entries that do not need them, or they would grow at every step."""
    sizes = np.abs(matrix.copies[0])
    needed = (sizes < NEARLY_CANCELLED * matrix.terms) & (sizes > ROUNDED_ZERO * matrix.spread)
    return Inexact(matrix.copies, np.where(needed, matrix.terms, sizes))


def _rounding(left: Inexact, right: Inexact) -> Array:
    """Some tens of roundings of each entry of a product."""
    return np.asarray(0.1 * SHAKE * np.abs(left.copies[0]) @ np.abs(right.copies[0]))


def _ratio(top: Array, bottom: Array) -> Array:
    return np.asarray(top / np.maximum(np.maximum(bottom, 1e-20 * top), np.finfo(float).tiny))


def _noise(values: Array) -> Array:
    """Seeded by the values: a matrix is always shaken alike, and two matrices are not."""
    seed = zlib.crc32(values.tobytes())
    return np.random.default_rng(seed).uniform(-1.5, 1.5, (SHAKEN_COPIES, *values.shape))
