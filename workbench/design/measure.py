"""Measures the loop that the returned gains close, with the measurement's own rounding counted.

Each figure is found in floating point, twice: the second time with every entry of the loop rounded
another way. If both are far within the limit, that settles it. Otherwise the loop is closed again
in exact arithmetic, from the very floats that the user gets.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import acb_mat, ctx, fmpq, fmpq_poly

from ..geometry.coordinates import Coordinates
from ..interruption import checkpoint
from ..linalg import elimination, rational
from ..linalg.arrays import Array
from ..linalg.rank import SHAKEN_COPIES, reroundings
from ..linalg.spectrum import match
from ..linalg.system import System
from ..model.plant import Plant, system_of
from ..model.response import frequency_response

# Floats settle a claim if they are within this share of its limit.
SETTLED = 1e-2
# Exact arithmetic takes milliseconds for the first, and a frame for the second.
FEW_STATES, MOST_EXACT_STATES = 12, 30
BITS = 256


class Law(NamedTuple):
    """What a design comes to: u = state @ x + reference @ v + disturbance @ d.

    `output` is the F of u = Fy + v, where `state` is only that F's effect, rounded.
    """

    state: Array
    exact_state: Array | None
    reference: Array
    disturbance: Array
    output: Array | None = None


class MeasuredLoop:
    """From v and then d, to y. States, outputs and poles are in the design coordinates."""

    def __init__(self, plant: Plant, coordinates: Coordinates, law: Law) -> None:
        self._plant, self.units, self._law = plant, coordinates.units, law
        units, self.references = coordinates.units, slice(law.reference.shape[1])
        with np.errstate(all="ignore"):
            F = units.scaled_feedback(law.state)
            gains = np.ldexp(np.hstack([law.reference, law.disturbance]), -units.inputs[:, None])
            E = np.ldexp(plant.E, -(units.states + units.time)[:, None])
            self._gains, self._E, self.system = gains, E, _closed(coordinates.system, F, gains, E)
            if law.output is not None:
                F = units.scaled_feedback(np.abs(law.reference @ law.output) @ np.abs(plant.C))
            self._terms = _closed(
                System(*map(np.abs, coordinates.system)), *map(np.abs, (F, gains, E))
            )

    def poles(self, miss: Callable[[Array], float], limit: float) -> tuple[Array, float]:
        """The poles, and a bound on their `miss`."""
        own = np.linalg.eigvals(self.system.A)
        bound = self._bound(miss(own), lambda copy: miss(np.linalg.eigvals(copy.A)), limit)
        if bound is not None:
            return own, bound
        exact = rational.polynomial_roots(self._polynomial)
        # Poles that the rounding of A + BF itself moves are of no use, and `closed_loop` has that.
        formed = rational.from_objects(rational.literal(self.system.A)).charpoly()
        return exact, max(miss(exact), miss(rational.polynomial_roots(formed)))

    def residual(self, points: Array, miss: Callable[[Array], float], limit: float) -> float:
        """A bound on the `miss` of the response at some points."""

        def missed(values: Array) -> float:
            with np.errstate(all="ignore"):
                found = miss(values) if np.isfinite(values).all() else math.inf
            return math.inf if math.isnan(found) else found

        def in_floats(system: System) -> float:
            return missed(frequency_response(system, points))

        bound = self._bound(in_floats(self.system), in_floats, limit)
        return missed(self._exact_response(points)) if bound is None else bound

    def response(self, points: Array, accuracy: float) -> Array:
        """With each column right to the fraction `accuracy`, where exact arithmetic is in reach."""
        own, other = (frequency_response(x, points) for x in (self.system, self._copy(0)))
        with np.errstate(all="ignore"):
            sound = (np.abs(own - other) <= accuracy * np.abs(own).max(axis=0, initial=0)).all()
        return own if sound or not self._in_reach else self._exact_response(points)

    def modal_part(self, left_out: Array, basis: Array) -> System | None:
        """The loop without the modes nearest to `left_out`, in coordinates like those of `basis`.

        Where large gains cancel, this keeps digits that a projection in floats cannot.
        """
        if not self._in_reach:
            return None
        with ctx.workprec(2 * BITS):
            A, B, C, _ = map(_balls, self._exact)
            poles = [x for x, times in self._polynomial.complex_roots() for _ in range(times)]
            identity = rest = _balls(np.eye(self.system.n))
            for k in match(left_out, np.array([complex(x) for x in poles])):
                rest *= A - identity * poles[k]
            W = _balls(basis)
            left = (W.transpose() * rest * W).solve(W.transpose() * rest, nonstop=True)
            right = rest * W
            right *= (left * right).solve(_balls(np.eye(W.ncols())), nonstop=True)
            parts = [_midpoints(x).real for x in (left * A * right, left * B, C * right)]
        usable = all(np.isfinite(part).all() for part in parts)
        return System(parts[0], parts[1], parts[2], self.system.D) if usable else None

    def _bound(self, own: float, miss: Callable[[System], float], limit: float) -> float | None:
        """The worst miss among the copies, or None where exact arithmetic should decide."""
        worst = max(own, miss(self._copy(0)))
        if worst <= SETTLED * limit:
            return worst
        if self._in_reach and self.system.n <= FEW_STATES:
            return None
        worst = max(worst, *(miss(self._copy(k)) for k in range(1, SHAKEN_COPIES)))
        return None if self._in_reach and limit / 3 < worst < limit / SETTLED else worst

    @cached_property
    def _in_reach(self) -> bool:
        """Whether exact arithmetic is quick enough."""
        sizes = self._terms.matrix[self._terms.matrix > 0]
        return self.system.n <= MOST_EXACT_STATES and bool((np.abs(np.log2(sizes)) < BITS).all())

    def _copy(self, k: int) -> System:
        noise = reroundings(self._terms.matrix, SHAKEN_COPIES)[k]
        return System.split(self.system.matrix + noise, self.system.n)

    @cached_property
    def _exact(self) -> System:
        checkpoint("checking the design in exact arithmetic")
        plant, law, units = self._plant, self._law, self.units
        # Powers of two round nothing, but the shift could.
        A, B, C, D = map(rational.literal, replace(units, origin=0).apply(system_of(plant)))
        A = A - units.origin * fmpq(2) ** -units.time * elimination.identity(plant.n)
        if law.output is None:
            F = rational.literal(units.scaled_feedback(law.state))
        else:
            F = rational.literal(np.ldexp(law.output, units.outputs - units.inputs[:, None]))
            loop = elimination.identity(plant.m) - elimination.product(F, D)
            F = elimination.solved(loop, elimination.product(F, C))
        return _closed(System(A, B, C, D), F, *map(rational.literal, (self._gains, self._E)))

    @cached_property
    def _polynomial(self) -> fmpq_poly:
        return rational.from_objects(self._exact.A).charpoly()

    def _exact_response(self, points: Array) -> Array:
        with ctx.workprec(BITS):
            (A, B, C, D), identity = map(_balls, self._exact), _balls(np.eye(self.system.n))
            values = [C * (identity * s - A).solve(B, nonstop=True) + D for s in points.tolist()]
        return np.stack([_midpoints(value) for value in values], axis=-1)


def _balls(matrix: Array) -> acb_mat:
    return acb_mat(*matrix.shape, matrix.ravel().tolist())


def _midpoints(matrix: acb_mat) -> Array:
    return np.reshape([complex(x) for x in matrix.entries()], (matrix.nrows(), matrix.ncols()))


def _closed(system: System, F: Array, gains: Array, E: Array) -> System:
    """For floats and fractions alike."""
    A, B, C, D = system.with_feedback(F)
    B = B @ gains
    B[:, gains.shape[1] - E.shape[1] :] += E
    return System(A, B, C, D @ gains)
