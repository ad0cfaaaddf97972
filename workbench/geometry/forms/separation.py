"""Takes a system apart into the chains and the zeros of Morse's form, with every rank known.

One routine splits off all that lies outside V*. Each chain there is a motion that keeps the output
at zero for as long as it can, so no coupling is left for a Sylvester equation to remove. What
remains is a pair (A, B) on V*, and on its dual the same routine splits R* from the zeros.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from flint import fmpq

from ...interruption import checkpoint
from ...linalg.arrays import Array
from ...linalg.system import System
from ...model.fraction import chains
from .arithmetic import Arithmetic
from .indices import growth_with
from .reduction import Reduction


class Lengths(NamedTuple):
    """Of the chains, each list rising. `infinite` has a 0 for each unit of the rank of D."""

    right: tuple[int, ...]
    left: tuple[int, ...]
    infinite: tuple[int, ...]


class _Split(NamedTuple):
    """T spans V*, the left chains and the infinite ones. `motion` is what is left on V*, driven by
    the inputs `free`. The inputs `driving` are those of the infinite chains.
    """

    T: Array
    F: Array
    L: Array
    H: Array
    free: Array
    driving: Array
    motion: System


def separated(arithmetic: Arithmetic, system: System, lengths: Lengths, pole: float) -> Reduction:
    """Morse's form, with the chains' poles at `pole` and the zeros' block in no special basis."""
    product = arithmetic.product
    outer = _split(arithmetic, system, lengths.left, lengths.infinite, pole)
    inner = _split(arithmetic, outer.motion.dual, lengths.right, (), pole)
    v, z = outer.motion.n, inner.motion.n
    # Transposed, a chain runs the other way.
    ends = z + np.cumsum(lengths.right, dtype=int)
    order = [*range(z)]
    for end, length in zip(ends, lengths.right, strict=True):
        order += reversed(range(end - length, end))
    within = arithmetic.inverse(inner.T).T[:, order]
    T, F = np.hstack([product(outer.T[:, :v], within), outer.T[:, v:]]), outer.F
    if inner.L.any():
        F = F + product(outer.free, inner.L.T, arithmetic.inverse(outer.T)[:v])
    G = np.hstack([product(outer.free, inner.H.T), outer.driving])
    form = _canonical(arithmetic, inner.motion.A.T, lengths, pole)
    return Reduction(T, F, outer.L, G, outer.H, *form)


def _split(
    arithmetic: Arithmetic,
    system: System,
    left: Sequence[int],
    infinite: Sequence[int],
    pole: float,
) -> _Split:
    product, complement = arithmetic.product, arithmetic.complement
    growth, n, (p, m) = growth_with(left, infinite), system.n, system.D.shape
    to_stairs = arithmetic.staircase(system, growth)
    stairs = arithmetic.inverse(to_stairs)
    A, B = product(to_stairs, system.A, stairs), product(to_stairs, system.B)
    # From a state of level k the output can stay at zero for k steps, each of which leads one level
    # down. The outputs come below level 0, so the first rows of these are what must stay zero.
    by_state, by_input = np.vstack([product(system.C, stairs), A]), np.vstack([system.D, B])
    starts = [0, *np.cumsum(growth.states, dtype=int).tolist()]
    rows = [0, *(p + start for start in starts)]
    outside = starts[-1]

    F, free, driving = arithmetic.zeros(m, n), arithmetic.identity(m), []
    for level, met in enumerate(growth.outputs):
        effect = product(by_input[rows[level] : rows[level + 1]], free)
        silent = arithmetic.kernel(effect, free.shape[1] - met)
        driving.append(product(free, complement(silent)))
        free = product(free, silent)
        # The next level, or after the last of them V*.
        end = starts[level + 2] if level + 2 < len(starts) else n
        held, states = slice(rows[level + 1]), slice(starts[level + 1], end)
        F[:, states] = arithmetic.solve(by_input[held], -by_state[held, states], m - free.shape[1])
    closed = by_state + product(by_input, F)
    motion = System(
        closed[p + outside :, outside:].copy(),
        product(B[outside:], free),
        arithmetic.zeros(0, n - outside),
        arithmetic.zeros(0, free.shape[1]),
    )
    if pole:
        closed[p:] -= arithmetic.identity(n) * _number(closed, pole)

    # From the top down, the chains so far take a step, and new ones fill the level they reach.
    moving = arithmetic.zeros(p + n, 0)
    members: list[list[Array]] = []
    is_left: list[bool] = []
    for level in reversed(range(len(driving))):
        checkpoint("building chains")
        moving = np.hstack([product(closed, moving[p:]), product(by_input, driving[level])])
        moving[: rows[level]] *= 0
        reached = slice(rows[level], rows[level + 1])
        filling = arithmetic.zeros(p + n, list(left).count(level))
        filling[reached] = complement(moving[reached])
        moving = np.hstack([moving, filling])
        is_left += [False] * driving[level].shape[1] + [True] * filling.shape[1]
        members += [[] for _ in is_left[len(members) :]]
        if level:
            for chain, state in zip(members, moving[p:].T, strict=True):
                chain.insert(0, state)
    # The last step has reached the outputs, and the injection takes back where it leaves the state.
    order = sorted(range(p), key=lambda j: (not is_left[j], len(members[j])))
    H = arithmetic.inverse(moving[:p, order])
    L = -product(stairs, moving[p:, order], H)
    T = np.column_stack(
        [arithmetic.identity(n)[:, outside:], *(state for j in order for state in members[j])]
    )
    driven = np.hstack([arithmetic.zeros(m, 0), *driving])
    return _Split(product(stairs, T), product(F, to_stairs), L, H, free, driven, motion)


def _canonical(arithmetic: Arithmetic, zeros: Array, lengths: Lengths, pole: float) -> System:
    """Each chain is driven at its last state, and seen at its first."""
    every = [*lengths.right, *lengths.left, *lengths.infinite]
    links, ends = (matrix.astype(bool) for matrix in chains(every))
    z, right, left = len(zeros), len(lengths.right), len(lengths.left)
    heads = np.zeros_like(ends.T)
    for j in np.flatnonzero(every):
        heads[j, sum(every[:j])] = True
    through = np.diag([not length for length in every]).astype(bool)
    inputs = [*range(right), *range(right + left, len(every))]
    pattern = System(links, ends[:, inputs], heads[right:], through[right:, inputs]).matrix
    matrix = arithmetic.zeros(z + len(pattern), z + pattern.shape[1])
    matrix[:z, :z] = zeros
    matrix[z:, z:][pattern] += 1
    chained = np.arange(z, z + len(links))
    matrix[chained, chained] += _number(matrix, pole)
    return System.split(matrix, z + len(links))


def _number(like: Array, value: float) -> float | fmpq:
    return fmpq(*float(value).as_integer_ratio()) if like.dtype == object else value
