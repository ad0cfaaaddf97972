"""One fault's residual: an observer on the quotient by all that the other faults can hide in.

That is the least unobservability subspace around their columns of E (Massoumnia, Verghese and
Willsky, 1989). Its orthogonal complement is R* of the dual plant, where every pole is free.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...errors import NotFound, Unsolvable
from ...geometry.partition import Block, Partition, partition_poles
from ...geometry.structure import Structure, analysis_of
from ...linalg.arrays import Array, dominant, frobenius_norm
from ...linalg.system import System
from ...model.plant import system_of, through_sensors
from ...model.pole_miss import POLE_LIMIT, PoleMiss
from ...model.response import boundary_points, frequency_response
from ..closing import NO_GAIN
from ..round_poles import LONGEST_LADDER
from .chain import shortened, sight_at_rest
from .defaults import Defaults

# A computed plant's residual that sees less of a constant fault than this sees none.
BLIND = 1e-9
# A residual with this peak gain from its fault overshoots little.
CALM = 2.0
# Round poles may have so many times a Kalman filter's peak gain from noise.
NOISIEST = 30.0


class Strain(NamedTuple):
    """A residual's peak gains."""

    fault: float
    noise: float


class Tried(NamedTuple):
    poles: Array
    gain: Array
    strain: Strain


class Residual:
    """`blind` is the dual plant that has the other faults for its outputs, and `whole` has all."""

    def __init__(
        self, structure: Structure, column: int, blind: Structure, whole: Structure
    ) -> None:
        self._plant, self._blind, self._whole = structure.plant, blind, whole
        self._time, self._coordinates = analysis_of(blind).time, analysis_of(blind).coordinates
        self._fault = np.ldexp(structure.plant.E[:, column], self._coordinates.units.states)
        self._quotient = partition_poles(blind, np.zeros(0))

    @property
    def count(self) -> int:
        return self._partition.hidden.count

    @cached_property
    def fades(self) -> bool:
        """Whether every residual of this fault has a zero at rest."""
        if analysis_of(self._whole).is_exact and analysis_of(self._blind).is_exact:
            at_rest = [np.sum(x.zeros == self._time.rest) for x in (self._whole, self._blind)]
            return bool(at_rest[0] > at_rest[1])
        sight = sight_at_rest(*self._from_rest(self._quotient.hidden))
        return sight < max(BLIND, 10 * analysis_of(self._blind).precision)

    def default(self, taken: Array) -> Array:
        """Round poles, unless a Kalman filter's make a much calmer residual."""
        plain = self._defaults.round(taken)
        if self._optimal is None:
            return plain
        poles, _, strain = self._optimal
        if self.count > LONGEST_LADDER:
            return poles
        own = self._strain(plain, None)
        is_calm = own and own.fault <= max(CALM, 1.5 * strain.fault)
        return plain if own and is_calm and own.noise <= NOISIEST * strain.noise else poles

    def solve(self, poles: Array) -> System:
        """From [u; sensors] to the residual, with a unit gain from its fault."""
        if np.any(poles == self._time.rest):
            raise Unsolvable(
                f"With a pole at {self._time.rest} a residual has no DC gain. Move it.",
                reason="pole at rest",
            )
        optimal = self._optimal if self.count > LONGEST_LADDER else None
        return self._built(poles, optimal.gain if optimal else None)[0]

    @cached_property
    def _defaults(self) -> Defaults:
        fault = self._partition.hidden.states.T @ self._fault
        return Defaults(self._blind, self._partition, fault)

    @cached_property
    def _optimal(self) -> Tried | None:
        """Of the poles that rounding leaves in place, the first with little overshoot."""
        for candidates in (self._defaults.optimal(), self._defaults.gentlest()):
            held = []
            for poles, start in candidates:
                strain = self._strain(poles, start if self.count > LONGEST_LADDER else None)
                if strain is None:
                    continue
                held.append(Tried(poles, start, strain))
                if strain.fault <= CALM:
                    break
            if held:
                least = min(x.strain.fault for x in held)
                return next(x for x in held if x.strain.fault <= max(CALM, 1.5 * least))
        return None

    def _strain(self, poles: Array, start: Array | None) -> Strain | None:
        """None if the poles are missed."""
        units, time = self._coordinates.units, self._time
        try:
            detector, error = self._built(poles, start)
        except (NotFound, np.linalg.LinAlgError):
            return None
        if PoleMiss(poles, time, units)(np.linalg.eigvals(error.A)) > POLE_LIMIT / 20:
            return None
        points = boundary_points(poles, time.dt)
        noise = frequency_response(detector, points)[0, self._plant.m :].T / np.exp2(units.inputs)
        own = frequency_response(error, units.scaled_poles(points))
        return Strain(np.abs(own).max(), np.linalg.norm(noise, axis=1).max())

    def _built(self, poles: Array, start: Array | None) -> tuple[System, System]:
        """The residual's detector, and in the dual's units its response to the fault."""
        partition, (A, M, _, _) = self._partition, self._coordinates.system
        block, units, plant = partition.hidden, self._coordinates.units, self._plant
        if start is None:
            F = partition.friend(poles, poles[:0], None, self._time.discrete)
        else:
            F = partition.friend_near(poles, poles[:0], start, self._time.discrete)
        # The error between the quotient's state and the detector's, which only this fault drives.
        motion = (block.states.T @ (A + M @ F) @ block.states).T
        if not np.isfinite(motion).all():
            raise NotFound(NO_GAIN)
        entering = (block.states.T @ self._fault)[:, None] / units.rate
        error = System(motion, entering, block.B.T, np.zeros((block.B.shape[1], 1)))
        weights = self._weights(error, poles)
        per_sensor = np.exp2(units.inputs)
        into_states = -(F @ block.states).T * per_sensor
        direct = weights @ block.inputs.T * per_sensor / units.rate
        N = system_of(through_sensors(plant)).D
        driven = block.states.T @ np.ldexp(plant.B, units.states[:, None]) - into_states @ N
        B, C = np.hstack([driven, into_states]), -weights @ error.C
        # States of about the residual's own size.
        bits = np.frexp(frobenius_norm(C))[1]
        A = units.rate * motion + units.origin * np.eye(self.count)
        D = np.hstack([-direct @ N, direct])
        detector = System(A, np.ldexp(B, bits) + 0.0, np.ldexp(C, -bits) + 0.0, D + 0.0)
        return detector, error._replace(C=weights @ error.C, D=error.D[:1])

    @cached_property
    def _partition(self) -> Partition:
        """With the detector's states for its one block."""
        quotient, none = self._quotient, np.zeros(0, dtype=complex)
        block, friend = quotient.hidden, quotient.base_friend
        if short := shortened(*self._from_rest(block), at_rest=not self.fades):
            basis, gain, drive = short
            friend = friend + block.inputs @ gain @ block.states.T
            A, B = basis.T @ (block.A + block.B @ gain) @ basis, basis.T @ block.B @ drive
            block = Block(A, B, block.states @ basis, block.inputs @ drive, block.input_size)
        nothing = Block.empty(self._coordinates)
        return Partition(self._coordinates, block.states, friend, block, nothing, none, none)

    def _from_rest(self, block: Block) -> tuple[Array, Array, Array]:
        rest = self._coordinates.units.scaled_poles(self._time.rest)
        return block.A - rest * np.eye(block.count), block.B, block.states.T @ self._fault

    def _weights(self, error: System, poles: Array) -> Array:
        """The row that makes one residual of the innovations: with a DC gain of 1, or if the fault
        fades with a peak gain of 1 and rising at first.
        """
        units, time = self._coordinates.units, self._time
        points = boundary_points(poles, time.dt) if self.fades else np.array([time.rest + 0j])
        values = frequency_response(error, units.scaled_poles(points))[:, 0]
        values = values[:, np.isfinite(values).all(axis=0)]
        if not values.any():
            raise NotFound(NO_GAIN)
        row = dominant(np.hstack([values.real, values.imag]), 1)[:, 0]
        gains = row @ values
        peak = gains[np.argmax(np.abs(gains))]
        return np.asarray(row[None] / np.copysign(abs(peak), peak.real))
