"""Why a structure may not be the one that was meant, and what else it could be."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import fmpq

from ..linalg import rational
from ..linalg.judged import shaken_system, without_residue
from ..linalg.rank import Judge, RankDecision
from ..linalg.system import System
from .judged import JudgedSkeleton
from .skeleton import Dimensions

# Shorter numbers, such as 0.5 or 2.4, are taken to be chosen and not rounded.
FEWEST_ROUNDED_DIGITS = 3
MOST_ALTERNATIVES = 3


@dataclass(frozen=True)
class Doubt:
    """A rank decision that was too close to call, and the structure if it went the other way.

    Attributes
    ----------
    decision
        Has the question, `what`, and the singular values `kept` and `dropped`.
    alternative
        As `Structure.dimensions`.
    difference : str
        The same in words.
    """

    decision: RankDecision
    alternative: Dimensions
    difference: str

    def __str__(self) -> str:
        outcome = f" That would give {self.difference}." if self.difference else ""
        return f"{self.decision}{outcome}"


class Verdict:
    """A judged structure, and the doubts about it."""

    def __init__(self, system: System, tol: float) -> None:
        self._system, self._tol, self.skeleton = system, tol, _judged(system, Judge(tol))
        self._residue: list[Doubt] = []
        if cleaned := without_residue(system, tol):
            other, decision = self.skeleton.dimensions, cleaned[1]
            clean = _judged(cleaned[0], Judge(tol))
            if clean.dimensions != other:
                self._system, self.skeleton = cleaned[0], clean
                self._residue = [Doubt(decision, other, other.contrast(clean.dimensions))]

    @cached_property
    def borderline(self) -> bool:
        return bool(self._residue or self.skeleton.doubtful)

    @property
    def reach_is_borderline(self) -> bool:
        return bool(self._residue or self.skeleton.reached.doubtful)

    @cached_property
    def doubts(self) -> tuple[Doubt, ...]:
        """Follows each of the first doubtful decisions the other way."""
        results = list(self._residue)
        for decision in self.skeleton.doubtful[:MOST_ALTERNATIVES]:
            contrary = Judge(self._tol, overruled={decision.what: decision.other_rank})
            other = _judged(self._system, contrary).dimensions
            results.append(Doubt(decision, other, other.contrast(self.skeleton.dimensions)))
        return tuple(sorted(results, key=lambda doubt: not doubt.difference))


def _judged(system: System, judge: Judge) -> JudgedSkeleton:
    return JudgedSkeleton(*shaken_system(system, judge), judge)


def within_last_digit(entries: System, floats: System, exact: Dimensions) -> Dimensions | None:
    """Another structure that the typed numbers could have had before they were rounded."""
    halves = _half_last_digits(entries)
    if not halves.any():
        return None
    plain = Judge()
    stack, units = shaken_system(floats, plain)
    if JudgedSkeleton(stack, units, plain).dimensions != exact:
        return None  # Floating point cannot resolve this plant, let alone its neighbours.
    # A small shake keeps the deflation linear; distances are then in half last digits.
    judge = Judge(tol=1.5, shake=1e-3)
    copies = judge.copies(stack.matrix[0], np.ldexp(halves, units.shifts))
    other = JudgedSkeleton(System.split(copies, floats.n), units, judge).dimensions
    return None if other == exact else other


def _half_last_digits(entries: System) -> np.ndarray:
    """A table is rounded to some decimal places or to some digits. This allows for either."""
    matrix = entries.matrix
    places = {at: _digit_places(value) for at, value in np.ndenumerate(matrix) if value}
    decimals = {at: found for at, found in places.items() if found and found[1] < 0}
    halves = np.zeros(matrix.shape)
    digits = max((first - last + 1 for first, last in decimals.values()), default=0)
    if digits >= FEWEST_ROUNDED_DIGITS:
        finest = min(last for _, last in decimals.values())
        for at, (first, last) in decimals.items():
            halves[at] = 0.5 * 10.0 ** min(last, max(finest, first - digits + 1))
    return halves


def _digit_places(value: fmpq) -> tuple[int, int] | None:
    """The powers of ten of a decimal's first and last digit. None for a fraction such as 1/3."""
    if "/" in rational.as_text(value):
        return None
    nearest = abs(rational.to_float(value))
    if not 0 < nearest < math.inf:
        return None
    mantissa, exponent = f"{nearest:.11e}".split("e")
    return int(exponent), int(exponent) - len(mantissa.rstrip("0")) + 2
