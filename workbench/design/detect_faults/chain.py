"""The fewest states with which a residual can show a fault.

In the dual plant a residual is a chain x0, x1, ... of a controllable pair: the coefficients of a
polynomial x(s) with (sI - A) x(s) in im B. A fault e reaches it through e'x(s), so x0 alone gives
the DC gain. The shortest chains are the rows of least degree of a minimal polynomial basis.
"""

from collections.abc import Iterator

import numpy as np

from ...interruption import checkpoint
from ...linalg.arrays import Array, complement, frobenius_norm, null_space, solve_with_rank
from ...linalg.deflation import grow
from ...linalg.rank import RankTest
from ...linalg.system import System

# A shorter chain is passed over if it sees less than this share of what the best one does.
FAINT = 0.05
# Or if the gain that keeps to it is this many times the pair's own size.
DEAREST = 1e3
RANK_TOL, INVARIANT = 1e-10, 1e-13


def shortened(A: Array, B: Array, fault: Array, at_rest: bool) -> tuple[Array, Array, Array] | None:
    """A basis of a short chain, a gain that keeps A + BF in it, and the input that drives it.

    A is measured from the point of rest. With `at_rest` the chain must show a constant fault.
    None if no chain serves that is shorter than the whole.
    """
    pair = np.hstack([A, B * (frobenius_norm(A) or 1.0) / frobenius_norm(B)])
    rank_test = RankTest(RANK_TOL)
    stack = System.split(rank_test.copies(pair, np.full(pair.shape, np.abs(pair).max())), len(A))
    bases, growth = grow(stack, rank_test, "A residual's chain")
    steps, staircase = [size for size in growth.states if size], bases[0]
    if growth.dim < len(A) or steps[0] == 1:
        return None
    stepped = staircase.T @ A @ staircase
    chains = list(_best_chains(stepped, steps, staircase.T @ fault, at_rest))
    best = max(sight for sight, _ in chains)
    for sight, chain in chains:
        if sight < FAINT * best or not sight:
            continue
        lengths = np.linalg.norm(chain, axis=0)
        basis = np.linalg.qr(staircase @ chain / np.where(lengths, lengths, 1))[0]
        outside = complement(basis).T
        gain = -solve_with_rank(outside @ B, outside @ A @ basis, steps[0] - 1)
        drive = solve_with_rank(B, basis[:, :1], steps[0])
        size, pushed = frobenius_norm(A), frobenius_norm(B @ gain)
        drift = frobenius_norm(outside @ (A @ basis + B @ gain))
        if pushed <= DEAREST * size and drift <= INVARIANT * (size + pushed):
            return basis, gain @ basis.T, drive / frobenius_norm(drive)
    return None


def sight_at_rest(A: Array, B: Array, fault: Array) -> float:
    """The cosine from the fault to the states at which the pair can rest."""
    resting = null_space(np.hstack([A, B]), B.shape[1])[: len(A)]
    left, values, _ = np.linalg.svd(resting, full_matrices=False)
    return frobenius_norm(fault @ left[:, values > 1e-13 * values.max()]) / frobenius_norm(fault)


def _best_chains(
    A: Array, steps: list[int], fault: Array, at_rest: bool
) -> Iterator[tuple[float, Array]]:
    """For each length, how well the fault can be seen, and that chain from its far end.

    A is in staircase form, and im B is spanned by the first states.
    """
    ends, first = np.cumsum([0, *steps, 0]), steps[0]
    for length in range(1, len(steps) + 1):
        checkpoint("shortening a residual")
        count = first - (ends[length + 1] - ends[length])
        if not count:
            continue
        links = np.zeros((length, len(A), count))
        links[-1, : ends[length]] = null_space(A[first : ends[length + 1], : ends[length]], count)
        for k in range(length - 1, 0, -1):
            rows = slice(first, ends[k + 1])
            links[k - 1, : ends[k]] = np.linalg.lstsq(A[rows, : ends[k]], links[k, rows])[0]
        sizes = np.linalg.norm(links, axis=(1, 2))[:, None]
        seen = fault @ links[-1:] if at_rest else fault @ links / np.where(sizes, sizes, 1)
        _, values, right = np.linalg.svd(seen)
        yield float(values[0]), (links @ right[0]).T
