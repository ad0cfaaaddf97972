"""A residual's poles for a user who names none.

Round poles can make a residual overshoot far, or magnify the sensors' noise, since its zeros are
given. A Kalman filter that takes the fault for its process noise does neither.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

import numpy as np

from ...errors import NotFound
from ...geometry.partition import Partition
from ...geometry.structure import Structure, analysis_of
from ...linalg.arrays import Array
from ...linalg.riccati import Riccati
from ...linalg.spectrum import real_schur
from ...model.poles import paired
from ..candidates import FASTEST
from ..defaults import default_design
from ..regulators import as_rates
from ..round_poles import (
    LARGEST_RESHAPED,
    LONGEST_LADDER,
    into_region,
    pace_of,
    round_poles,
    shortened,
)

# A filter takes the fault to stand this far above the noise, at some rate.
SIGNAL_TO_NOISE = 3.0
# That rate, and the least at which its poles decay, as shares of the plant's pace. The later ones
# put a pole beside a slow zero, which would otherwise make the residual overshoot.
FILTERS = ((1, 0.1), (1, 0.0), (1e-2, 0.0), (1e-4, 0.0))


class Defaults:
    """For the one block of a partition of the dual plant. `fault` is in that block's states."""

    def __init__(self, dual: Structure, partition: Partition, fault: Array) -> None:
        self._dual, self._partition, self._fault = dual, partition, fault
        self._time, self._block = analysis_of(dual).time, partition.hidden

    def round(self, taken: Array) -> Array:
        """Clear of the poles that are `taken`, and ahead of an unstable plant's own motion."""
        slow = np.zeros(0) if self._block.count > LONGEST_LADDER else self._slower_than_growth
        return round_poles(self._dual, self._partition, self._block, np.append(taken, slow))

    def optimal(self) -> Iterator[tuple[Array, Array]]:
        """Poles, the plainer ones first, each with a gain that has nearly those."""
        dual, time, block = self._dual, self._time, self._block
        for share, decay in FILTERS:
            if (gain := self._gain(share * self._pace, decay * self._pace)) is None:
                continue
            F = self._partition.base_friend + block.inputs @ gain @ block.states.T
            poles = real_schur(block.A + block.B @ gain).eigenvalues
            poles = self._partition.coordinates.units.unscaled_poles(poles)
            poles = poles if share == 1 else self._not_too_fast(poles)
            inside = dual.region.contains(poles, time.dt)
            moved = into_region(poles[~inside], dual.region, time, self._pace)
            poles = np.concatenate([poles[inside], moved])
            short = shortened(poles, time, 2)
            if block.count <= LARGEST_RESHAPED and dual.region.contains(short, time.dt).all():
                yield paired(short, "poles"), F
            yield paired(poles, "poles"), F

    def gentlest(self) -> Iterator[tuple[Array, Array]]:
        """Likewise. A long residual may bear only what a regulator does to it."""
        if (found := default_design(self._dual, self._partition)).F is not None:
            yield found.hidden, found.F

    def _not_too_fast(self, poles: Array) -> Array:
        """A fault that is loud at rest would call for speed that only lets noise in."""
        time, rates = self._time, self._time.to_s(poles)
        limit = FASTEST * self._pace / time.step
        slowed = time.from_s(rates * limit / np.maximum(np.abs(rates), limit))
        return np.where(np.abs(rates) > limit, np.where(poles.imag, slowed, slowed.real), poles)

    @cached_property
    def _pace(self) -> float:
        return max(pace_of(self._dual), self._growth)

    @cached_property
    def _growth(self) -> float:
        """Of the plant's fastest growing mode: per second, or per step."""
        poles = self._partition.coordinates.poles
        return float(self._time.to_s(poles).real.max(initial=0) * self._time.step)

    @property
    def _slower_than_growth(self) -> Array:
        pace = pace_of(self._dual)
        rungs = -pace * np.arange(1, min(self._growth / pace / 2, 100))
        return self._time.from_s(rungs / self._time.step)

    def _gain(self, heard_at: float, decay: float) -> Array | None:
        block, time, units = self._block, self._time, self._partition.coordinates.units
        A, B, rate = as_rates(block.A, block.B, time, units)
        (n, m), step = B.shape, rate * time.discrete
        # How much of each sensor's noise the states and the inputs of the pair take in.
        noise = np.hstack([self._partition.base_friend @ block.states, block.inputs])
        with suppress(np.linalg.LinAlgError, ValueError, NotFound):
            point = heard_at / rate * np.exp(1.2j)
            motions = np.linalg.svd(np.hstack([A - point * np.eye(n), B]))[2][n:].conj().T
            sight = np.linalg.norm(self._fault @ motions[:n] @ np.linalg.pinv(noise @ motions))
            rows = np.vstack([noise, np.pad(self._fault, (0, m)) * SIGNAL_TO_NOISE / sight])
            cost = rows.T @ rows
            decay = max(decay, 1.1 * self._dual.region.decay * time.step)
            growth = math.exp(min(decay, 20)) if time.discrete else 1.0
            A = growth * A + ((growth - 1) / step if step else decay / rate) * np.eye(n)
            equation = Riccati(A, growth * B, cost[:n, :n], cost[n:, n:], cost[:n, n:], step)
            if found := equation.solved(refined=False):
                return np.asarray(found.F)
        return None
