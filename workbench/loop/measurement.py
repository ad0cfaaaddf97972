"""Measures a loop, with the measurement's own rounding counted.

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

from ..interruption import checkpoint
from ..linalg import elimination, rational
from ..linalg.arrays import EPS, Array, frozen
from ..linalg.rank import SHAKEN_COPIES, reroundings
from ..linalg.scaling import Units
from ..linalg.spectrum import match
from ..linalg.system import System
from ..model.plant import Plant, system_of, time_base_of
from ..model.pole_miss import POLE_LIMIT, PoleMiss
from ..model.region import Region
from ..model.response import frequency_response
from .controller import Controller, as_measured, closed

# Floats settle a claim if they are within this share of its limit.
SETTLED = 1e-2
# Exact arithmetic takes milliseconds for `FEW_STATES`, and about a frame for `MOST_EXACT_STATES`.
FEW_STATES, MOST_EXACT_STATES = 12, 30
BITS = 256
# A pole this near to the boundary, beside the fastest, may be on it. A controller with states
# carries the errors of its realization too.
UNCERTAIN_WITH_GAINS, UNCERTAIN_WITH_STATES = 1e-14, 1e-12


class Pieces(NamedTuple):
    """What a loop is closed from. `sensed` is the plant with what is measured for its outputs."""

    plant: System
    E: Array
    controller: Controller
    sensed: System

    def closed(self, solve: Callable[[Array, Array], Array], noise: bool) -> System:
        return closed(self.plant, self.E, self.controller, solve, noise, self.sensed)

    def mapped(self, convert: Callable[[Array], Array]) -> "Pieces":
        plant, own = (System(*map(convert, x)) for x in (self.plant, self.controller.system))
        sensed = plant
        if self.sensed is not self.plant:
            sensed = plant._replace(C=convert(self.sensed.C), D=convert(self.sensed.D))
        return Pieces(plant, convert(self.E), replace(self.controller, system=own), sensed)


class Measurement:
    """`system` goes from v and then d, to y. Its states, outputs and poles are in `units`."""

    def __init__(
        self, plant: Plant, controller: Controller, units: Units, noise: bool = False
    ) -> None:
        self._plant, self._controller, self.units, self._noise = plant, controller, units, noise
        self.references = slice(len(controller.references))
        self._spectra: dict[int, Array] = {}
        with np.errstate(all="ignore"):
            parts = self._scaled(units)
            self._whole = parts.closed(_solve, noise)

            def solve_sizes(_: Array, w: Array) -> Array:
                direct = parts.controller.feedback.D @ parts.sensed.D
                return np.asarray(np.abs(_solve(direct, np.eye(plant.m))) @ w)

            # How large the terms of each entry are, and so its rounding.
            self._whole_terms = parts.mapped(np.abs).closed(solve_sizes, noise)
        self.system, self._terms = self._to_y(self._whole), self._to_y(self._whole_terms).matrix

    @cached_property
    def unscaled(self) -> System:
        """To y and u, in the user's units, with zeros where feedback cancels an entry."""
        whole, units = self._whole.matrix, self.units
        whole = np.where(np.abs(whole) > 4 * EPS * self._whole_terms.matrix, whole, 0.0)
        states = np.pad(units.states, (0, self._controller.system.n))
        sources = np.zeros(self._whole.B.shape[1], dtype=int)
        if self._noise:
            measured = self._measured_bits(units)
            sources[len(sources) - len(measured) :] = measured
        outputs = np.concatenate([units.outputs, units.inputs])
        with np.errstate(all="ignore"):
            joint = replace(units, states=states, inputs=sources, outputs=outputs)
            return joint.undo(System.split(whole, self._whole.n))

    @cached_property
    def poles(self) -> Array:
        """In the user's units."""
        scaled = self._exact_poles if self._is_sensitive else self._spectrum(0)
        return frozen(np.sort_complex(self.units.unscaled_poles(scaled)), complex)

    @cached_property
    def stable(self) -> bool:
        time, spectra = time_base_of(self._plant), [self.poles]
        if not self._is_sensitive:
            spectra.append(self.units.unscaled_poles(self._spectrum(1)))
        share = UNCERTAIN_WITH_STATES if self._controller.system.n else UNCERTAIN_WITH_GAINS
        error = share * time.speed(self.poles).max(initial=0)
        return bool(Region().contains(spectra, time.dt, error).all())

    def pole_residual(self, miss: PoleMiss, limit: float) -> float:
        """A bound on the `miss` of the poles."""
        bound = self._bound(lambda k: miss(self._spectrum(k)), limit)
        if bound is not None:
            return bound
        # Poles that the rounding of A + BF itself moves are of no use, and the channels have that.
        formed = rational.from_objects(rational.literal(self.system.A)).charpoly()
        return max(miss(self._exact_poles), miss(rational.polynomial_roots(formed)))

    def residual(self, points: Array, miss: Callable[[Array], float], limit: float) -> float:
        """A bound on the `miss` of the response at some points."""

        def missed(values: Array) -> float:
            with np.errstate(all="ignore"):
                found = miss(values) if np.isfinite(values).all() else math.inf
            return math.inf if math.isnan(found) else found

        bound = self._bound(lambda k: missed(frequency_response(self._copy(k), points)), limit)
        return missed(self._exact_response(points)) if bound is None else bound

    def response(self, points: Array, accuracy: float) -> Array:
        """With each column right to the fraction `accuracy`, where exact arithmetic is in reach."""
        own, other = (frequency_response(self._copy(k), points) for k in range(2))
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

    def _bound(self, miss: Callable[[int], float], limit: float) -> float | None:
        """The worst miss among the copies, or None where exact arithmetic should decide."""
        worst = max(miss(0), miss(1))
        if worst <= SETTLED * limit:
            return worst
        if self._in_reach and self.system.n <= FEW_STATES:
            return None
        worst = max(worst, *map(miss, range(2, SHAKEN_COPIES + 1)))
        return None if self._in_reach and limit / 3 < worst < limit / SETTLED else worst

    @cached_property
    def _in_reach(self) -> bool:
        """Whether exact arithmetic is quick enough."""
        sizes = self._terms[self._terms > 0]
        return self.system.n <= MOST_EXACT_STATES and bool((np.abs(np.log2(sizes)) < BITS).all())

    @cached_property
    def _is_sensitive(self) -> bool:
        """Whether the loop is small, and rounding moves its poles."""
        if self.system.n > FEW_STATES:
            return False
        own = self.units.unscaled_poles(self._spectrum(0))
        moved = PoleMiss(own, time_base_of(self._plant), self.units)(self._spectrum(1))
        return moved > SETTLED * POLE_LIMIT and self._in_reach

    def _copy(self, k: int) -> System:
        """The loop itself, and from 1 on the loop rounded in other ways."""
        if not k:
            return self.system
        noise = reroundings(self._terms, SHAKEN_COPIES)[k - 1]
        return System.split(self.system.matrix + noise, self.system.n)

    def _spectrum(self, k: int) -> Array:
        if k not in self._spectra:
            self._spectra[k] = np.linalg.eigvals(self._copy(k).A)
        return self._spectra[k]

    def _measured_bits(self, units: Units) -> Array:
        if self._controller.measures == "state":
            return units.states
        if (seen := as_measured(self._controller, self._plant)) is self._plant:
            return units.outputs
        # Each sensor's largest entry is then near 1.
        rows = np.hstack([seen.C, seen.D])
        bits = np.frexp(rows)[1] + np.concatenate([units.states, units.inputs])
        largest = np.where(rows != 0, bits, -np.inf).max(axis=1, initial=-np.inf)
        return np.where(rows.any(axis=1), largest, 0).astype(int)

    def _scaled(self, units: Units) -> Pieces:
        own, measured = self._controller, self._measured_bits(units)
        inputs = np.zeros(own.system.D.shape[1], dtype=int)
        inputs[len(own.references) :][: len(measured)] = measured
        its = Units(np.zeros(own.system.n, int), inputs, units.inputs, units.time, units.origin)
        E = units.scaled_disturbance(self._plant.E)
        plant = sensed = units.apply(system_of(self._plant))
        if (seen := as_measured(own, self._plant)) is not self._plant:
            sensed = replace(units, outputs=measured).apply(system_of(seen))
        return Pieces(plant, E, replace(own, system=its.apply(own.system)), sensed)

    def _to_y(self, whole: System) -> System:
        return whole._replace(C=whole.C[: self._plant.p], D=whole.D[: self._plant.p])

    @cached_property
    def _exact(self) -> System:
        checkpoint("checking the design in exact arithmetic")
        # Powers of two round nothing, but the shift could.
        parts = self._scaled(replace(self.units, origin=0)).mapped(rational.literal)
        whole = self._to_y(parts.closed(solve_exactly, self._noise))
        shift = self.units.origin * fmpq(2) ** -self.units.time
        return whole._replace(A=whole.A - shift * elimination.identity(whole.n))

    @cached_property
    def _exact_poles(self) -> Array:
        return rational.polynomial_roots(self._polynomial)

    @cached_property
    def _polynomial(self) -> fmpq_poly:
        return rational.from_objects(self._exact.A).charpoly()

    def _exact_response(self, points: Array) -> Array:
        with ctx.workprec(BITS):
            (A, B, C, D), identity = map(_balls, self._exact), _balls(np.eye(self.system.n))
            values = [C * (identity * s - A).solve(B, nonstop=True) + D for s in points.tolist()]
        return np.stack([_midpoints(value) for value in values], axis=-1)


def well_posed(controller: Controller, D: Array) -> bool:
    """Whether u can be solved for, where D leads from u to what is measured."""
    if controller.measures == "state" or not D.any():
        return True
    direct = np.eye(D.shape[1]) - controller.feedback.D @ D
    return bool(np.abs(np.linalg.eigvals(direct)).min(initial=1) >= 1e-10)


def _balls(matrix: Array) -> acb_mat:
    return acb_mat(*matrix.shape, matrix.ravel().tolist())


def _midpoints(matrix: acb_mat) -> Array:
    return np.reshape([complex(x) for x in matrix.entries()], (matrix.nrows(), matrix.ncols()))


def _solve(M: Array, w: Array) -> Array:
    return np.linalg.solve(np.eye(len(M)) - M, w)


def solve_exactly(M: Array, w: Array) -> Array:
    return elimination.solved(elimination.identity(len(M)) - M, w)
