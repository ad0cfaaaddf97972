"""The structure of a plant that is sampled fast.

Such a plant has two scales. Its own dynamics lie in A - I, of the size of the sample time h, and
its sampling zeros in terms as small as h to the power of the relative degree. No one choice of
units shows both to a deflation, yet floats often hold both, since each has its own exponent. So
the floats are also taken as they stand, in exact arithmetic. That structure counts if the
determinants on which it rests stay put when each entry is rounded another way.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from flint import arb, arb_mat, ctx

from ..interruption import checkpoint
from ..linalg import rational
from ..linalg.arrays import EPS, Array, equilibrated
from ..linalg.rank import DEFAULT_TOL, SHAKEN_COPIES, RankDecision, reroundings
from ..linalg.scaling import Units
from ..linalg.spectrum import Roots, match, merged_roots
from ..linalg.system import System
from .doubt import Doubt, Judgement, RankJudgement, judged_at
from .exact import ExactInvariants
from .invariants import Dimensions, Invariants
from .subspace import Subspace, basis_in_units, scaled_span

MOST_LITERAL_STATES = 40
# By how much of itself a determinant may move, to be beyond doubt, and to be more than rounding.
CERTAIN, LIKELY = 1e-3, 0.1
RESOLVED = 1e-2
# At this z the response is its leading term, however small that is.
INFINITY = 2.0**200
# The size of A - I at which sampling is no longer fast.
SLOW_STEP = 0.5
# Poles this much nearer to 1 than the entries of A - I are large are held only by cancellation.
CANCELLED = 0.02
# With so little of A left after the shift, the allowance for its rounding covers real effects.
LEAST_RATE = 1e-9

TOO_FAST = (
    "The plant is sampled too fast for its numbers to tell its structure{}. Sample more slowly, "
    "or analyze the continuous plant."
)


@dataclass(frozen=True)
class _Outcome:
    invariants: Invariants
    doubts: tuple[Doubt, ...] = ()
    reach_is_borderline: bool = False

    @property
    def borderline(self) -> bool:
        return bool(self.doubts)


def judged_as_sampled(system: System) -> Judgement:
    deflated = judged_at(system, 1, DEFAULT_TOL)
    judged = deflated.invariants.dimensions
    if system.n > MOST_LITERAL_STATES:
        slow = _by_a_slower_hold(system, judged)
        return _doubted(deflated, slow) if slow else deflated
    invariants = LiteralInvariants(system)
    literal = invariants.dimensions
    if judged == literal and not deflated.borderline:
        return _Outcome(invariants)
    moves = _Determinants(system, literal, invariants.units)
    worst = max(moves.reach, moves.sight, moves.at_infinity)
    same_part = _minimal_part(judged) == _minimal_part(literal)
    same_chains = _chains(judged) == _chains(literal)
    if deflated.residue and not same_part:
        return deflated
    # In a plant that is not square any rounding removes a zero, and no determinant shows that.
    only_zeros_differ = same_part and same_chains and judged != literal
    held = judged == literal or (worst < LIKELY and not only_zeros_differ)
    if held and worst < CERTAIN and invariants.zeros_are_resolved:
        return _Outcome(invariants)
    slow = None if held else _by_a_slower_hold(system, judged)
    if held or slow == literal:
        others = [judged, *(doubt.alternative for doubt in deflated.doubts)]
        other = next((dims for dims in others if dims != literal), literal)
        return _Outcome(invariants, (_doubt(literal, other),), moves.reach >= CERTAIN)
    if not same_part and _poles_are_lost(system, invariants.units.rate):
        return _doubted(deflated, literal, judged.controllable != literal.controllable)
    if slow or (not same_chains and moves.at_infinity < LIKELY):
        return _doubted(deflated, slow or literal)
    return deflated


def _minimal_part(dims: Dimensions) -> tuple[int, int]:
    return dims.controllable, dims.unobservable


def _chains(dims: Dimensions) -> tuple[int, tuple[int, ...]]:
    return dims.normal_rank, dims.infinite_zero_orders


def _poles_are_lost(system: System, rate: float) -> bool:
    speeds = np.abs(np.linalg.eigvals(system.A) - 1)
    return bool(rate < LEAST_RATE or speeds.max() < CANCELLED * rate)


def _by_a_slower_hold(system: System, judged: Dimensions) -> Dimensions | None:
    """The structure that rounding may be hiding, if it is not the one judged.

    Holding the input for many samples gives the same continuous plant at a slower rate: that has
    the same structure, with its small terms magnified. But where two samples already change the
    structure beyond doubt, it belongs to these very matrices, as with Euler's rule.
    """
    difference = equilibrated(system.A - np.eye(system.n))[0]
    fastest = max(np.abs(difference).max(), EPS)
    if fastest > SLOW_STEP / 4:
        return None
    doublings = int(np.log2(SLOW_STEP / fastest))
    # Each doubling doubles the rounding of the diagonal too.
    slow = _held(system, doublings, min(1e-6, max(DEFAULT_TOL, 1e-14 * 2**doublings)))
    if slow.invariants.dimensions == judged:
        return None
    twice = _held(system, 1, DEFAULT_TOL)
    if twice.invariants.dimensions != judged and not twice.borderline:
        return None
    return slow.invariants.dimensions


def _held(system: System, doublings: int, tol: float) -> RankJudgement:
    difference, B = system.A - np.eye(system.n), system.B
    for _ in range(doublings):
        difference, B = 2 * difference + difference @ difference, 2 * B + difference @ B
    return judged_at(System(difference, B, system.C, system.D).shifted(-1), 1, tol)


def _doubted(deflated: RankJudgement, other: Dimensions, reach: bool = False) -> Judgement:
    own = deflated.invariants.dimensions
    if other == own:
        return deflated
    doubts = (_doubt(own, other), *deflated.doubts)
    return _Outcome(deflated.invariants, doubts, reach or deflated.reach_is_borderline)


def _doubt(taken: Dimensions, other: Dimensions) -> Doubt:
    difference = other.contrast(taken)
    decision = RankDecision("The dimension of V*", taken.vstar, None, None, EPS, other.vstar)
    sentence = TOO_FAST.format(f": it could have {difference}" if difference else "")
    return Doubt(decision, other, difference, sentence)


class LiteralInvariants(ExactInvariants):
    """Exact for the floats as they stand. Zeros have the errors that their rounding gives them."""

    def __init__(self, system: System) -> None:
        super().__init__(_literal(system), system, 1)

    def __reduce__(self) -> tuple[Any, ...]:
        return LiteralInvariants, (self._floats,)

    @property
    def zero_polynomial(self) -> None:
        return None

    @cached_property
    def zeros(self) -> Roots:
        return merged_roots(*self._zero_spectra, 1)

    @property
    def zeros_are_resolved(self) -> bool:
        """Whether rounding moves each by far less than its distance from 1, or the poles'."""
        own, spectra = self._zero_spectra
        moves = np.abs([spectrum[match(own, spectrum)] - own for spectrum in spectra])
        return bool((moves <= RESOLVED * np.maximum(np.abs(own - 1), self.units.rate)).all())

    @cached_property
    def uncontrollable_modes(self) -> Roots:
        modes = super().uncontrollable_modes.values
        return merged_roots(*self._spectra(modes, lambda copy: copy.uncontrollable_modes), 1)

    def subspace(self, name: str) -> Subspace:
        bits = self.units.mild().states
        return scaled_span(basis_in_units(super().subspace(name), bits), bits)

    def exact_invariant_subspace(self, zeros: Array) -> None:
        return None

    @cached_property
    def _zero_spectra(self) -> tuple[Array, Array]:
        zeros = rational.polynomial_roots(self._zero_polynomial)
        return self._spectra(zeros, lambda copy: copy.zeros)

    def _spectra(
        self, own: Array, roots_of: Callable[[ExactInvariants], Roots]
    ) -> tuple[Array, Array]:
        """Some roots, and a row of the same for each copy that is rounded another way."""
        copies = [ExactInvariants(_literal(x), x, 1) for x in _rerounded(self._floats) if own.size]
        # Rounding another way can break a symmetry, and its roots then tell nothing.
        spectra = [x for copy in copies if len(x := roots_of(copy).values) == len(own)]
        return own, np.array(spectra or [own + 100 * EPS])


def _literal(system: System) -> System:
    return System(*map(rational.literal, system))


def _rerounded(system: System, least: Array | float = 0.0) -> list[System]:
    """An entry other than 0 is rounded as if it were at least of the size `least`."""
    sizes = np.maximum(np.abs(system.matrix), least * (system.matrix != 0))
    noises = reroundings(sizes, SHAKEN_COPIES)
    return [System.split(system.matrix + noise, system.n) for noise in noises]


class _Determinants:
    """Each is nonzero where the structure is `dims`. This gives how far it moves, relatively,
    when the entries are rounded another way. Random mixtures make the matrices square.
    """

    def __init__(self, system: System, dims: Dimensions, units: Units) -> None:
        self._system, self._dims, self._rate = system, dims, units.rate
        # Sampling makes small entries that matter at infinity. To what the inputs reach and the
        # outputs see they do not matter, so there they may as well be the residue of a 0.
        self._typical = np.exp2(-units.shifts.clip(-1000, 1000))

    @cached_property
    def reach(self) -> float:
        reached = self._dims.controllable
        return self._moved(lambda system: self._krylov(system, reached), self._typical)

    @cached_property
    def sight(self) -> float:
        seen = self._system.n - self._dims.unobservable
        return self._moved(lambda system: self._krylov(system.dual, seen), self._typical)

    @cached_property
    def at_infinity(self) -> float:
        """The leading term of the transfer matrix's determinant."""

        def determinant(system: System) -> arb:
            (p, m), rank = system.D.shape, self._dims.normal_rank
            A, B, C, D = map(_balls, system)
            response = C * (_balls(INFINITY * np.eye(system.n)) - A).solve(B) + D
            return (_mixture(rank, p) * response * _mixture(m, rank)).det()

        return self._moved(determinant) if self._dims.normal_rank else 0.0

    def _krylov(self, system: System, dim: int) -> arb:
        """That of [B, (A - I)B, ...]."""
        if not dim:
            return arb(1)
        (n, m), block = system.B.shape, _balls(system.B)
        step = (_balls(system.A) - _balls(np.eye(n))) * (1 / self._rate)
        mixed = arb_mat(n, dim)
        for k in range(dim):
            mixed, block = mixed + block * _mixture(m, dim, k + 1), step * block
        return (_mixture(dim, n) * mixed).det()

    def _moved(self, determinant: Callable[[System], arb], least: Array | float = 0.0) -> float:
        checkpoint("judging a sampled plant")
        with ctx.workprec(500 + 200 * self._system.n):
            own, *others = map(determinant, [self._system, *_rerounded(self._system, least)])
            moved = max(float(abs(other / own - 1).upper()) for other in others)
        return moved if moved < np.inf else np.inf


def _balls(matrix: Array) -> arb_mat:
    return arb_mat(*matrix.shape, matrix.ravel().tolist())


def _mixture(rows: int, columns: int, seed: int = 0) -> arb_mat:
    return _balls(np.random.default_rng(seed).standard_normal((rows, columns)))
