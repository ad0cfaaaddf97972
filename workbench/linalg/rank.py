"""Rank decisions on floating-point data.

Rounding errors grow from step to step of a deflation, so no fixed threshold separates zero from
small. Every step therefore runs on the data and on a few slightly shaken copies. How far a singular
value moves between them tells how large a change of the data would make it zero: its *distance*.
"""

import math
import numbers
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any, Protocol

import numpy as np

from ..cache import recent
from ..errors import InputError
from ..text import number, quoted
from .arrays import EPS, Array

DEFAULT_TOL = 1e-12
SHAKEN_COPIES = 3
SHAKE = 1e-13
# A distance between tol / MARGIN_BELOW and tol * MARGIN_ABOVE is too close to call.
MARGIN_BELOW = 10.0
MARGIN_ABOVE = 100.0
# One shaken copy can move too little by chance, so a verdict from it alone needs this margin.
MARGIN_OF_ONE_COPY = 1e4
# From this many entries the shakes are uniform, of the same variance: five times quicker to draw.
MANY_ENTRIES = 10_000

_SEED = np.random.SeedSequence(0)


@dataclass(frozen=True)
class RankDecision:
    """One decision, with the singular values on either side of it.

    Attributes
    ----------
    what : str
        The step and the question.
    rank : int
        The answer.
    kept, dropped : float or None
        The smallest singular value taken as nonzero and the largest taken as zero, in units in
        which the plant's entries are near 1.
    distance : float
        The relative change of the data that makes the more doubtful of the two zero. With `tol`
        on the other side of it, the decision flips.
    other_rank : int
        The answer then.
    """

    what: str
    rank: int
    kept: float | None
    dropped: float | None
    distance: float
    other_rank: int

    def __str__(self) -> str:
        sides = (("kept", self.kept), ("dropped", self.dropped))
        values = [f"{side} {'none' if x is None else number(x, 2)}" for side, x in sides]
        return (
            f"{self.what} was taken as {self.rank} but could be {self.other_rank} (singular "
            f"values: {', '.join(values)}; it flips at tol = {number(self.distance, 1)})."
        )


def as_tolerance(tol: Any) -> float:
    if tol is None:
        return DEFAULT_TOL
    if isinstance(tol, bool) or not isinstance(tol, numbers.Real) or not 0 < float(tol) < 1:
        raise InputError(f"tol is {quoted(tol)}. Give a number between 0 and 1, such as 1e-10.")
    return float(tol)


class RankSource(Protocol):
    """Answers the rank questions of a deflation, in the order in which they are asked."""

    def rank(self, what: str, values: Array) -> int:
        """`values` has a row of singular values for the data, then one for each shaken copy."""

    def shaken(self, products: Array, sizes: Array) -> Array:
        """Imitate the rounding of one step in the copies."""


@dataclass
class RankTest:
    """Takes a singular value as zero if changing the data by `tol` would make it so.

    `overruled` gives the answers to some questions beforehand.
    """

    tol: float = DEFAULT_TOL
    shake: float = SHAKE
    overruled: dict[str, int] = field(default_factory=dict)
    decisions: list[RankDecision] = field(default_factory=list)
    _random: np.random.Generator = field(default_factory=lambda: np.random.default_rng(_SEED))

    def branch(self) -> "RankTest":
        """A test with no decisions yet, which shakes as this one would and leaves it as it is."""
        other = RankTest(self.tol, self.shake, self.overruled)
        other._random.bit_generator.state = self._random.bit_generator.state
        return other

    def copies(self, matrix: Array, uncertainty: Array) -> Array:
        """Stack `matrix` on its shaken copies."""
        stack = np.empty((SHAKEN_COPIES + 1, *matrix.shape))
        stack[0], shaken = matrix, stack[1:]
        if matrix.size < MANY_ENTRIES:
            self._random.standard_normal(out=shaken)
            shaken *= self.shake * uncertainty
        else:
            self._random.random(out=shaken)
            shaken -= 0.5
            shaken *= math.sqrt(12) * self.shake * uncertainty
        shaken += matrix
        return stack

    def shaken(self, products: Array, sizes: Array) -> Array:
        noise = self._random.standard_normal(products[1:].shape) * products.any(axis=0)
        products[1:] += SHAKE * sizes * noise
        return products

    def rank(self, what: str, values: Array) -> int:
        if not values.shape[-1]:
            return 0
        own, *shaken = values.tolist()
        distances = []
        for value, *others in zip(own, *shaken, strict=True):
            moved = math.dist(others, [value] * len(others)) / math.sqrt(len(others))
            # The singular value decomposition rounds too.
            distances.append(self.shake * value / (max(moved, 0.1 * SHAKE * own[0]) or 1.0))
        # A value is no nearer to zero than a smaller one is.
        distances = list(accumulate(reversed(distances), max))[::-1]
        rank = self.overruled.get(what, sum(distance > self.tol for distance in distances))
        kept, above = (own[rank - 1], distances[rank - 1]) if rank else (None, math.inf)
        dropped, below = (own[rank], distances[rank]) if rank < len(own) else (None, 0.0)
        kept_is_closer = above * below * MARGIN_BELOW < self.tol**2 * MARGIN_ABOVE
        distance, other = (above, rank - 1) if kept_is_closer else (below, rank + 1)
        self.decisions.append(RankDecision(what, rank, kept, dropped, distance, other))
        return rank

    def plainly_nonzero(self, own: Array, shaken: Iterable[Array]) -> bool:
        """Whether each of some values is far from doubt. Takes no more copies than it needs."""
        moved = np.full_like(own, 0.1 * SHAKE * own.max())
        for count, values in enumerate(shaken, 1):
            moved = np.maximum(moved, np.abs(values - own))
            room, doubt = self.shake * own, self.tol * MARGIN_ABOVE * moved
            # That k copies all move x times too little has a chance of about x^-k.
            if (room > MARGIN_OF_ONE_COPY ** (1 / count) * doubt).all():
                return True
            if not (room > doubt).all():
                break
        return False

    @property
    def doubtful(self) -> list[RankDecision]:
        """The decisions that were too close to call."""
        low, high = self.tol / MARGIN_BELOW, self.tol * MARGIN_ABOVE
        return [made for made in self.decisions if low < made.distance < high]


def uncertainty(scaled: Array) -> Array:
    """An exact zero is structure. Any other entry may carry the rounding of its neighbours."""
    return np.maximum(np.abs(scaled), 1.0) * (scaled != 0)


def roundings(shape: tuple[int, ...], size: float) -> Iterator[Array]:
    """Seeded noise for one copy after another, to imitate rounding in numbers of this size."""
    random = np.random.default_rng(_SEED)
    while True:
        yield random.uniform(-2 * SHAKE * size, 2 * SHAKE * size, shape)


def reroundings(sizes: Array, copies: int) -> Array:
    """Seeded changes of a few roundings, up or down, for numbers of these sizes."""
    shape = (copies, *sizes.shape)
    return np.asarray((_kept_noise if sizes.size < MANY_ENTRIES else _noise)(shape) * sizes)


def _noise(shape: tuple[int, ...]) -> Array:
    noise = np.random.default_rng(_SEED).uniform(-2, 2, shape)
    return np.asarray((noise + np.sign(noise)) * EPS)


_kept_noise = recent(16)(_noise)
