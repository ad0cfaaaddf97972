"""Prepares a floating-point system for judged rank decisions."""

from typing import NamedTuple

import numpy as np

from .arrays import Array
from .rank import RankDecision, RankTest, uncertainty
from .scaling import Units, balance
from .system import System

# An entry this far below `tol`, beside its neighbours, may be rounding and not data.
RESIDUE_MARGIN = 100.0
# The diagonal was rounded before the shift. The default tol is thousands of roundings, to allow for
# earlier arithmetic. Of the part that the shift takes away, this share is enough.
SHARE_OF_SHIFT = 5e-2


def shaken_system(system: System, rank_test: RankTest, origin: int = 0) -> tuple[System, Units]:
    """The system in balanced units, stacked on its shaken copies."""
    units = balance(system, origin)
    scaled = units.apply(system).matrix
    sizes, diagonal = uncertainty(scaled), np.arange(system.n)
    sizes[diagonal, diagonal] += origin * SHARE_OF_SHIFT / units.rate
    return System.split(rank_test.copies(scaled, sizes), system.n), units


class Cleaned(NamedTuple):
    system: System
    decision: RankDecision


def without_residue(system: System, tol: float, origin: int = 0) -> Cleaned | None:
    """The system with zeros for entries that look like the residue of a cancellation.

    Where such an entry is the only link between two parts, balancing takes it for a choice of
    units and scales it up. Nothing in the numbers can tell which it is, so both are tried.
    """
    sizes = np.abs(system.shifted(origin).matrix)
    A, B, C, _ = System.split(sizes, system.n)
    # No neighbour is above the largest entry, or for D above its square.
    top = float(sizes.max(initial=1))
    if sizes.min(initial=np.inf, where=sizes > 0) >= tol / RESIDUE_MARGIN * top * top:
        return None

    def largest(matrix: Array, axis: int) -> Array:
        return np.broadcast_to(matrix.max(axis=axis, initial=0, keepdims=True), matrix.shape)

    with np.errstate(all="ignore"):
        through = np.outer(C.max(axis=1, initial=0), B.max(axis=0, initial=0) / A.max(initial=1))
        peers = np.minimum(largest(A, 0), largest(A, 1)), largest(B, 0), largest(C, 1), through
        ratios = sizes / System(*peers).matrix
    suspect = (ratios > 0) & (ratios < tol / RESIDUE_MARGIN)
    if not suspect.any():
        return None
    shifts = balance(_without(system, suspect, origin), origin).shifts
    with np.errstate(over="ignore"):
        suspect &= np.ldexp(sizes, shifts) < tol
    if not suspect.any():
        return None
    row, column = map(int, np.unravel_index(np.argmax(np.where(suspect, ratios, 0)), ratios.shape))
    n, value = system.n, float(sizes[row, column])
    letter = "ABCD"[2 * (row >= n) + (column >= n)]
    place = f"row {row - n * (row >= n) + 1} column {column - n * (column >= n) + 1}"
    what = f"The rank of the entry {letter} {place}, which looks like rounding,"
    decision = RankDecision(what, 0, None, value, RESIDUE_MARGIN * float(ratios[row, column]), 1)
    return Cleaned(_without(system, suspect, origin), decision)


def _without(system: System, entries: Array, origin: int) -> System:
    kept = np.where(entries, 0.0, system.shifted(origin).matrix)
    return System.split(kept, system.n).shifted(-origin)
