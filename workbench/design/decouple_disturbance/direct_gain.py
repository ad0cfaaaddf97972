"""The direct gain N. Where the rejection leaves a choice, it is made for margin.

A disturbance of the plant's input drives the estimate's error through some X(s). The sensitivity
there is then S (I + (N M - F) X + N D), where S is that of the state feedback. That is affine in N.
"""

import math

import numpy as np

from ...linalg.arrays import Array, complement
from ...linalg.system import System
from ...model.plant import time_base_of
from ...model.response import frequency_response
from ..candidates import GOOD_PEAK
from ..result import poles_with_role
from ..sensitivity import Sensitivity
from .problem import Rejection
from .sensing import Sensing

# The gain leaves alone what the sensors show this faintly.
FAINT = 1e-2
# Where I + N D is nearer than this to singular, another N is tried.
LEAST_SLACK = 0.1
# Lawson's iteration takes so many steps, for a gain with no more entries than this.
STEPS, MOST_ENTRIES = 8, 60


def direct_gain(sensing: Sensing, feedback: Rejection, injection: Array, poles: Array) -> Array:
    """In the user's units. `injection` is a friend on the dual plant, with these free `poles`."""
    least = sensing.least_direct_gain(sensing.scaled_feedback(feedback.F))
    choices = [least]
    if least.size and sensing.structure.plant.n and feedback.internally_stable:
        with np.errstate(all="ignore"):
            choices.insert(0, _Margin(sensing, feedback, injection, poles).best(least))
    if sensing.feedthrough.any():
        choices += [least + size * sensing.spare_direct_gain() for size in (0.3, -0.3, 1, -1)]
    N = max(choices, key=lambda x: min(sensing.slack(x), LEAST_SLACK))
    return np.asarray(np.ldexp(N, sensing.direct_bits) + 0.0)


class _Margin:
    """The terms of the sensitivity, stacked over a grid of frequencies."""

    def __init__(
        self, sensing: Sensing, feedback: Rejection, injection: Array, poles: Array
    ) -> None:
        own, dual = sensing.feedback.partition, sensing.partition
        (A, M, _, _), units, plant = dual.coordinates.system, dual.coordinates.units, feedback.plant
        F, D = own.coordinates.units.scaled_feedback(feedback.F), sensing.feedthrough
        poles = np.concatenate([poles_with_role(feedback), poles, dual.cancelled])
        alone = Sensitivity(own.coordinates, F, poles, time_base_of(plant), density=5)
        points = units.scaled_poles(own.coordinates.units.unscaled_poles(alone.points))
        B = np.ldexp(plant.B, units.states[:, None] + own.coordinates.units.inputs - units.time)
        error = System((A + M @ injection).T, B + injection.T @ D, np.eye(len(A)), 0 * B)
        X = np.moveaxis(frequency_response(error, points), -1, 0)
        X, identity = np.where(np.isfinite(X), X, 0), np.eye(plant.m)
        self._scales = alone.scales
        self._S = (identity + F @ alone.states) * alone.scales[:, None]
        self._read, self._needed = M.T @ X + D, sensing.scaled_feedback(feedback.F) @ X
        self._ridge = FAINT * np.diag(np.linalg.norm(M, axis=0) * np.linalg.norm(X))
        inputs, sensors = own.visible.inputs, dual.visible.inputs
        # N may change by rows @ (anything) @ columns.T, for each of these.
        self._freedom = (inputs, complement(sensors)), (complement(inputs), np.eye(len(sensors)))

    def best(self, least: Array) -> Array:
        N = self._recovering(least)
        if N.size > MOST_ENTRIES or not GOOD_PEAK < self._peaks(N).max(initial=0) < math.inf:
            return N
        return self._flattened(N)

    def _sensitivity(self, N: Array) -> Array:
        return np.asarray(self._S @ (np.eye(len(N)) + N @ self._read - self._needed) / self._scales)

    def _peaks(self, N: Array) -> Array:
        return np.asarray(np.linalg.norm(self._sensitivity(N), 2, axis=(1, 2)))

    def _recovering(self, least: Array) -> Array:
        """The N with which u differs least from Fx."""
        read, missed = (_real_rows(x.mT) for x in (self._read, self._needed - least @ self._read))
        N = least.copy()
        for rows, columns in self._freedom:
            matrix = np.vstack([read, self._ridge]) @ columns
            target = np.pad(missed @ rows, ((0, len(columns)), (0, 0)))
            N += rows @ np.linalg.lstsq(matrix, target)[0].T @ columns.T
        return N

    def _flattened(self, start: Array) -> Array:
        """Least squares, again and again with more weight where the sensitivity peaks."""
        changes = np.hstack([np.kron(*pair) for pair in self._freedom]).T.reshape(-1, *start.shape)
        if not len(changes):
            return start
        effects = np.moveaxis(self._S @ changes[:, None] @ self._read / self._scales, 0, -1)
        given, weights, found = self._sensitivity(start), np.ones(len(self._S)), [start]
        for _ in range(STEPS):
            weights = weights * self._peaks(found[-1]) ** 2
            weights /= weights.max()
            root = np.sqrt(weights)[:, None, None]
            matrix = _real_rows(effects * root[..., None])
            damping = FAINT * np.diag(np.linalg.norm(matrix, axis=0))
            target = np.pad(_real_rows((given * root)[..., None])[:, 0], (0, len(changes)))
            step = np.linalg.lstsq(np.vstack([matrix, damping]), -target)[0]
            found.append(start + np.tensordot(step, changes, 1))
        return min(found, key=lambda N: self._peaks(N).max())


def _real_rows(stack: Array) -> Array:
    rows = stack.reshape(-1, stack.shape[-1])
    return np.vstack([rows.real, rows.imag])
