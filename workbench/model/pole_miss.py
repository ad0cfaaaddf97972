"""How far a loop's poles are from where they should be."""

import numpy as np

from ..linalg.arrays import EPS, Array
from ..linalg.scaling import Units
from ..linalg.spectrum import match, pole_error
from .time_base import TimeBase

POLE_LIMIT = 1e-6


class PoleMiss:
    """The largest miss of a pole, as a share of its distance from the stability boundary.

    A stable pole that ends unstable is missed by all of that distance. A fixed pole that is within
    its `errors` of the boundary is on it.
    """

    def __init__(
        self, wanted: Array, time: TimeBase, units: Units, errors: Array | float = 0.0
    ) -> None:
        self._wanted, self._time, self._units = units.scaled_poles(wanted), time, units
        margins, speeds = time.margin(wanted), time.speed(wanted)
        errors = errors + 4 * EPS * time.rest
        # On the boundary a pole's speed takes the margin's place, and at rest the slowest other's.
        moving = speeds > 1e-13 * speeds.max(initial=0) + errors
        slowest = speeds[moving].min() if moving.any() else time.scale(units)
        speeds = np.where(moving, speeds, slowest)
        on_boundary = ~moving | (np.abs(margins) <= 1e-13 * speeds + errors)
        scales = np.where(on_boundary, speeds, np.maximum(np.abs(margins), 1e-6 * speeds))
        self._scales, self._stable = scales / units.rate, margins > errors

    def __call__(self, scaled_poles: Array) -> float:
        achieved = scaled_poles[match(self._wanted, scaled_poles)]
        miss = pole_error(self._wanted, achieved, self._scales)
        margins = self._time.margin(self._units.unscaled_poles(achieved[self._stable]))
        return max(miss, 1.0) if (margins <= 0).any() else miss
