"""Vardulakis's sufficient condition for output feedback (1975), in fractions."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, combinations, islice

import numpy as np
from flint import fmpq_poly

from ...linalg import elimination
from ...linalg.arrays import Array
from ...linalg.elimination import product
from ...linalg.system import System
from ...model.fraction import chains
from ...model.polynomials import chain_places, diagonal, lower_coefficients
from ...polynomial.luenberger import Luenberger, denominator_with, pole_factors

MOST_SHARINGS = 40


@dataclass(frozen=True, eq=False)
class Target:
    """One matrix (7), by the last rows of its blocks.

    `plain` has zeros for the free '+' entries. `solved` has them chosen so that condition (9)
    holds, and is None if no choice does.
    """

    companion: bool
    plain: Array
    solved: Array | None


class Canonical:
    """A controllable plant in Luenberger's form, with its blocks in falling order of size."""

    def __init__(self, system: System) -> None:
        form = Luenberger.of(system.A, system.B)
        order = sorted(range(len(form.indices)), key=lambda j: -form.indices[j])
        places = chain_places(form.indices)
        states = sorted(range(system.n), key=lambda k: order.index(places[k][0]))
        self.indices = [form.indices[j] for j in order]
        self.A_m, self.B_m = form.A_m[np.ix_(order, states)], form.B_m[order]
        self.C = product(system.C, form.Q_inverse)[:, states]

    @cached_property
    def unseen(self) -> Array:
        return elimination.kernel(self.C)

    def whole(self, last_rows: Array) -> Array:
        shift, ends = chains(self.indices)
        return np.asarray(shift + product(ends, last_rows))

    def residual(self, last_rows: Array) -> Array:
        """Condition (9) says that the difference from the target is zero on ker C."""
        return product(self.A_m - last_rows, self.unseen)

    def gain(self, last_rows: Array) -> Array:
        """Equation (10), for u = v - K y. Any g1-inverse of C gives the same K C."""
        wanted = elimination.solved(self.B_m, self.A_m - last_rows)
        return elimination.solved(self.C.T, wanted.T).T

    def best_target(self, poles: Array) -> Target:
        """The first target that passes, or else the first that was tried."""
        targets = self._targets(poles)
        first = next(targets)
        return next((t for t in chain([first], targets) if t.solved is not None), first)

    def _targets(self, poles: Array) -> Iterator[Target]:
        for blocks in islice(_sharings(pole_factors(poles), self.indices), MOST_SHARINGS):
            plain = -lower_coefficients(diagonal(blocks), self.indices)
            yield Target(False, plain, self._with_plus_entries(plain))
        plain = -lower_coefficients(denominator_with(poles, self.indices, True), self.indices)
        yield Target(True, plain, None if any(self.residual(plain).flat) else plain)

    def _with_plus_entries(self, plain: Array) -> Array | None:
        """A block's last row is free to the left of the block, and (9) is linear in that."""
        rows, residual = plain.copy(), self.residual(plain)
        for i in range(len(rows)):
            left = sum(self.indices[:i]) if self.indices[i] else 0
            plus = elimination.solve(self.unseen[:left].T, residual[i][:, None])
            if plus is None:
                return None
            rows[i, :left] = plus[:, 0]
        return rows


def _sharings(factors: list[fmpq_poly], degrees: Sequence[int]) -> Iterator[list[fmpq_poly]]:
    """The ways to give each block its share of the poles, the given order first."""
    if not degrees:
        yield []
        return
    sizes = range((degrees[0] + 1) // 2, degrees[0] + 1)
    for chosen in sorted(c for size in sizes for c in combinations(range(len(factors)), size)):
        block = math.prod((factors[k] for k in chosen), start=fmpq_poly([1]))
        rest = [factor for k, factor in enumerate(factors) if k not in chosen]
        odd_blocks, real_poles = sum(d % 2 for d in degrees[1:]), sum(f.degree() % 2 for f in rest)
        if block.degree() == degrees[0] and odd_blocks <= real_poles:
            yield from ([block, *others] for others in _sharings(rest, degrees[1:]))
