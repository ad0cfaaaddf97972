"""Why a structure may not be the one that was meant, and what else it could be."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Protocol

import numpy as np

from ..linalg.judged import shaken_system, without_residue
from ..linalg.rank import DEFAULT_TOL, SHAKE, RankDecision, RankTest
from ..linalg.scaling import Units, balance
from ..linalg.system import System
from .invariants import Dimensions, Invariants
from .judged import JudgedInvariants
from .rounding import Rounding

MOST_ALTERNATIVES = 3
# A value that this many roundings of the entries would make zero is zero. Long numbers leave room
# for a generous allowance, which covers some arithmetic at that precision too.
ROUNDINGS_OF_LONG, ROUNDINGS_OF_SHORT = 30.0, 3.0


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
        In words, how `alternative` differs from the structure that was chosen.
    """

    decision: RankDecision
    alternative: Dimensions
    difference: str
    # The wording of a doubt that does not come from one singular value.
    _sentence: str = ""

    def __str__(self) -> str:
        outcome = f" That would give {self.difference}." if self.difference else ""
        return self._sentence or f"{self.decision}{outcome}"


class Judgement(Protocol):
    """A structure that exact arithmetic on typed numbers did not settle."""

    @property
    def invariants(self) -> Invariants: ...

    @property
    def borderline(self) -> bool: ...

    @property
    def reach_is_borderline(self) -> bool:
        """Whether the controllable subspace is in doubt, whatever the rest may be."""

    @property
    def doubts(self) -> tuple[Doubt, ...]: ...


class RankJudgement:
    """By the ranks in a deflation. `deflated` makes the invariants with a given rank test, and
    `residue` is the doubt about entries that were dropped beforehand.
    """

    def __init__(
        self,
        deflated: Callable[[RankTest], JudgedInvariants],
        rank_test: RankTest,
        residue: tuple[Doubt, ...] = (),
    ) -> None:
        self._deflated, self._rank_test, self.residue = deflated, rank_test, residue
        self.invariants = deflated(rank_test.branch())

    @property
    def tol(self) -> float:
        return self._rank_test.tol

    @cached_property
    def borderline(self) -> bool:
        return bool(self.residue or self.invariants.doubtful)

    @property
    def reach_is_borderline(self) -> bool:
        return bool(self.residue or self.invariants.reached.doubtful)

    @cached_property
    def doubts(self) -> tuple[Doubt, ...]:
        """Follows each of the first doubtful decisions the other way."""
        results = list(self.residue)
        for decision in self.invariants.doubtful[:MOST_ALTERNATIVES]:
            contrary = replace(
                self._rank_test.branch(), overruled={decision.what: decision.other_rank}
            )
            other = self._deflated(contrary).dimensions
            results.append(Doubt(decision, other, other.contrast(self.invariants.dimensions)))
        return tuple(sorted(results, key=lambda doubt: not doubt.difference))


def judged_at(system: System, origin: int, tol: float) -> RankJudgement:
    """With every entry uncertain by the fraction `tol`."""
    judgement = RankJudgement(partial(_deflated, system, origin), RankTest(tol))
    if cleaned := without_residue(system, tol, origin):
        deflated, other = (
            partial(_deflated, cleaned.system, origin),
            judgement.invariants.dimensions,
        )
        clean = deflated(RankTest(tol)).dimensions
        if clean != other:
            doubt = Doubt(cleaned.decision, other, other.contrast(clean))
            return RankJudgement(deflated, RankTest(tol), (doubt,))
    return judgement


def judged_as_rounded(system: System, origin: int, rounding: Rounding) -> RankJudgement:
    """With each entry uncertain by its own rounding."""
    units = balance(system, origin)
    scaled, errors = units.apply(system), np.ldexp(rounding.errors, units.shifts)
    # The typical entry's relative error, so that a distance reads as a tol.
    rounded = rounding.errors > 0
    precision = float(np.median(rounding.errors[rounded] / np.abs(system.matrix[rounded])))
    if rounding.by_a_program:
        tol = shake = max(ROUNDINGS_OF_LONG * precision, DEFAULT_TOL)
    else:
        # A small shake keeps the deflation linear.
        tol, shake = max(ROUNDINGS_OF_SHORT * precision, DEFAULT_TOL), max(1e-3 * precision, SHAKE)
    deflated = partial(_deflated_within, scaled, units, errors / precision)
    return RankJudgement(deflated, RankTest(tol, shake))


def _deflated(system: System, origin: int, rank_test: RankTest) -> JudgedInvariants:
    return JudgedInvariants(*shaken_system(system, rank_test, origin), rank_test)


def _deflated_within(
    scaled: System, units: Units, uncertainty: np.ndarray, rank_test: RankTest
) -> JudgedInvariants:
    copies = rank_test.copies(scaled.matrix, uncertainty)
    return JudgedInvariants(System.split(copies, scaled.n), units, rank_test)
