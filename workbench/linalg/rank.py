"""Rank decisions on floating-point data.

Rounding errors grow from step to step of a deflation, so no fixed threshold separates zero from
small. Every step therefore runs on the data and on a few slightly shaken copies. How far a singular
value moves between them tells how large a change of the data would make it zero: its *distance*.
"""

import numbers
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from ..errors import InputError
from ..text import number, quoted
from .arrays import Array

DEFAULT_TOL = 1e-12
SHAKEN_COPIES = 3
SHAKE = 1e-13
# A distance between tol / MARGIN_BELOW and tol * MARGIN_ABOVE is too close to call.
MARGIN_BELOW = 10.0
MARGIN_ABOVE = 100.0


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


class Decider(Protocol):
    """Answers the rank questions of a deflation, in the order in which they are asked."""

    def rank(self, what: str, values: Array) -> int:
        """`values` has a row of singular values for the data, then one for each shaken copy."""

    def shaken(self, products: Array, sizes: Array) -> Array:
        """Imitate the rounding of one step in the copies."""


@dataclass
class Judge:
    """Takes a singular value as zero if changing the data by `tol` would make it so."""

    tol: float = DEFAULT_TOL
    shake: float = SHAKE
    overruled: dict[int, int] = field(default_factory=dict)
    decisions: list[RankDecision] = field(default_factory=list)
    _random: np.random.Generator = field(default_factory=lambda: np.random.default_rng(0))

    def copies(self, matrix: Array, uncertainty: Array) -> Array:
        """Stack `matrix` on its shaken copies."""
        stack = np.repeat(matrix[None], SHAKEN_COPIES + 1, axis=0)
        stack[1:] += self.shake * uncertainty * self._random.standard_normal(stack[1:].shape)
        return stack

    def shaken(self, products: Array, sizes: Array) -> Array:
        noise = self._random.standard_normal(products[1:].shape) * products.any(axis=0)
        products[1:] += SHAKE * sizes * noise
        return products

    def rank(self, what: str, values: Array) -> int:
        if not values.shape[-1]:
            return 0
        own = values[0]
        moved = np.sqrt(np.mean((values[1:] - own) ** 2, axis=0))
        # The singular value decomposition rounds too.
        moved = np.maximum(moved, 0.1 * SHAKE * own[0])
        distances = self.shake * own / np.where(moved > 0, moved, 1.0)
        # A value is no nearer to zero than a smaller one is.
        distances = np.maximum.accumulate(distances[::-1])[::-1]
        rank = self.overruled.get(len(self.decisions), int(np.sum(distances > self.tol)))
        above = float(distances[rank - 1]) if rank else np.inf
        below = float(distances[rank]) if rank < len(own) else 0.0
        kept_is_closer = above * below * MARGIN_BELOW < self.tol**2 * MARGIN_ABOVE
        distance, other = (above, rank - 1) if kept_is_closer else (below, rank + 1)
        kept = float(own[rank - 1]) if rank else None
        dropped = float(own[rank]) if rank < len(own) else None
        self.decisions.append(RankDecision(what, rank, kept, dropped, float(distance), other))
        return rank

    @property
    def doubtful(self) -> list[int]:
        """Indices of the decisions that were too close to call."""
        low, high = self.tol / MARGIN_BELOW, self.tol * MARGIN_ABOVE
        return [i for i, made in enumerate(self.decisions) if low < made.distance < high]
