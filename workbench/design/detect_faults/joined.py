"""A detector joined to a plant, and the claims that are measured on the two together."""

from functools import cached_property

import numpy as np

from ...linalg.arrays import Array
from ...linalg.scaling import balance
from ...linalg.system import System
from ...model.connect import series
from ...model.plant import Plant, system_of, through_sensors, time_base_of
from ...model.response import boundary_points, frequency_response
from ..checks import check_points

# The DC gain is the mean over so many points around the point of rest, at this share of the way
# to the detector's nearest pole. The plant's own poles cancel, and may be at rest themselves.
AROUND, RADIUS = 64, 0.5


class Joined:
    """`detector` goes from [u; sensors] to the residuals, and has these `poles`."""

    def __init__(self, plant: Plant, detector: System, poles: Array) -> None:
        self._plant, self._detector, self._poles = plant, detector, poles
        self._time = time_base_of(plant)
        A, B, M, N = system_of(through_sensors(plant))
        faults = ((0, 0), (0, plant.E.shape[1]))
        self._sensed = System(A, np.hstack([B, plant.E]), M, np.pad(N, faults))
        self._passed = np.eye(plant.m, self._sensed.B.shape[1])
        self._units = balance(self._sensed, self._time.shift(A)).mild()

    @cached_property
    def system(self) -> System:
        """From [u; d] to the residuals, with the detector's states and then the plant's."""
        A, B, M, N = self._sensed
        read = np.vstack([np.zeros((self._plant.m, len(A))), M]), np.vstack([self._passed, N])
        return series(self._detector, System(A, B, *read))

    @cached_property
    def leaks(self) -> Array:
        """For each residual and each of [u; d], the share of its terms that does not cancel."""
        points = check_points(self._poles, self._time, self._units)
        values, terms = self._response(self._units.unscaled_poles(points))
        return np.asarray((np.abs(values) / np.where(terms > 0, terms, np.inf)).max(axis=-1))

    def dc_gain(self, poles: Array) -> Array:
        """From each of [u; d], for a residual that has these `poles`."""
        turns = np.exp(2j * np.pi * (np.arange(AROUND // 2) + 0.5) / AROUND)
        points = self._time.rest + RADIUS * self._time.speed(poles).min() * turns
        return np.asarray(self._response(points)[0].real.mean(axis=-1))

    def peak_gains(self) -> Array:
        """From each of [u; d], on a grid of frequencies. What is only rounding counts as 0."""
        poles = np.concatenate([self._poles, self._time.eigenvalues(self._plant.A)])
        points = boundary_points(poles, self._time.dt)
        slowest = self._time.speed(self._poles).min()
        values, terms = self._response(points[self._time.speed(points) > 1e-3 * slowest])
        gains = np.where(np.abs(values) > 1e-9 * terms, np.abs(values), 0)
        return np.asarray(gains.max(axis=-1, initial=0))

    def noise_gains(self) -> Array:
        """For each residual, the largest of its peak gains from the sensors."""
        values = frequency_response(self._detector, boundary_points(self._poles, self._time.dt))
        return np.asarray(np.abs(values[:, self._plant.m :]).max(axis=(1, 2)))

    def _response(self, points: Array) -> tuple[Array, Array]:
        """With the size of the terms whose sum it is."""
        (A, B, M, N), units, m = self._sensed, self._units, self._plant.m
        origin, to_units = units.origin, np.diag(np.exp2(-units.states))
        plant = System(A, B, to_units, np.zeros(B.shape)).shifted(origin)
        states = np.moveaxis(frequency_response(plant, points - origin), -1, 0)
        own = frequency_response(self._detector.shifted(origin), points - origin)
        on_u, on_sensors = np.split(np.moveaxis(own, -1, 0), [m], axis=-1)
        on_sensors = on_sensors * np.exp2(units.outputs)
        M = np.ldexp(M, units.states - units.outputs[:, None])
        N = np.ldexp(N, -units.outputs[:, None])
        with np.errstate(all="ignore"):
            values = on_u @ self._passed + on_sensors @ (M @ states + N)
            sizes = np.linalg.norm(M) * np.linalg.norm(states, axis=1) + np.linalg.norm(N, axis=0)
            terms = np.linalg.norm(on_sensors, axis=2)[..., None] * sizes[:, None]
            terms += np.abs(on_u) @ self._passed
        return np.moveaxis(values, 0, -1), np.moveaxis(terms, 0, -1)
