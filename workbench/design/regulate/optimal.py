"""Optimal state feedbacks and Kalman filters for a regulator, and the peaks of their joint loop.

Each is named by its pace: about the frequency at which its own loop has a gain of 1. The filter's
noise enters with u, so a faster one recovers more of the state feedback's margins (Doyle and Stein,
1979). Matrices here are in balanced states, and A and B give the change for each unit of time.
"""

import math
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...geometry.structure import analysis_of
from ...linalg.arrays import Array
from ...linalg.riccati import Riccati
from ...linalg.system import System
from ...model.plant import system_of, through_sensors
from ...model.response import frequency_response
from .servo import Servo

# A direction of the gain that is weaker than this is left slower than the rest.
WEAKEST = 1e-4
POINTS_PER_DECADE = 12
# With more sensors than this, the peak at the sensors takes too long to be judged.
MOST_SENSORS = 20


class GridFeedback(NamedTuple):
    """`F` is in the user's units. `response` is that of its loop with the true state, from
    [a change in u; an error in y] to [u; sensors], at each point of the grid.
    """

    F: Array
    on_estimate: Array
    response: Array


class GridObserver(NamedTuple):
    """`L` is in the user's units. `error` is the response of the estimate less the state, to
    [a change in u of which it is not told; noise on the sensors].
    """

    L: Array
    error: Array


class OptimalGains:
    """Each input costs 1 at the size that `inputs` gives. The grid covers `span`, in rad/s."""

    def __init__(self, servo: Servo, inputs: Array, span: tuple[float, float]) -> None:
        self._servo, self._inputs, self._span = servo, inputs, span
        analysis, plant = analysis_of(servo.structure), servo.structure.plant
        self._time, self._states = analysis.time, np.exp2(analysis.invariants.units.states)
        self._step = self._time.step * self._time.discrete
        self._plant, self._seen = (
            self._as_rates(system_of(x)) for x in (plant, through_sensors(plant))
        )
        self._to_user_gain = inputs[:, None] / np.append(self._states, [1] * len(servo.A))
        self._judges_sensors = len(self._seen.C) <= MOST_SENSORS

    def feedback(self, pace: float, damping: float) -> GridFeedback | None:
        """The states count for `damping` beside the outputs. None if there is no solution."""
        (A, B), (_, _, C, D) = self._augmented, self._plant
        (n, m), added = self._plant.B.shape, len(self._servo.A)
        with suppress(np.linalg.LinAlgError, ValueError):
            # The model's states are scaled so that each of them counts for 1.
            on_outputs, on_states, scaling = self._weights(pace, damping)
            T = np.block([[np.eye(n), np.zeros((n, added))], [np.zeros((added, n)), scaling]])
            shown, direct = on_outputs @ np.pad(C, ((0, 0), (0, added))), on_outputs @ D
            Q = shown.T @ shown + np.diag([on_states**2] * n + [1.0] * added)
            R, N = np.eye(m) + direct.T @ direct, shown.T @ direct
            rates = np.linalg.solve(T.T, (T @ A).T).T / pace, T @ B / pace
            if found := Riccati(*rates, Q, R, N, self._step * pace).solved(refined=False):
                return self.on_grid(found.F @ T * self._to_user_gain)
        return None

    def on_grid(self, F: Array) -> GridFeedback:
        (A, B), (_, _, M, N), gain = self._augmented, self._seen, F / self._to_user_gain
        n, (m, p) = self._plant.n, self._plant.D.T.shape
        M, N = (M, N) if self._judges_sensors else (M[:0], N[:0])
        sources = np.hstack([B, np.pad(self._servo.B / self._time.step, ((n, 0), (0, 0)))])
        rows = np.vstack([gain, np.pad(M, ((0, 0), (0, len(A) - n))) + N @ gain])
        direct = np.pad(np.vstack([np.eye(m), N]), ((0, 0), (0, p)))
        response = self._response(System(A + B @ gain, sources, rows, direct))
        return GridFeedback(F, gain[:, :n], response)

    def pace_of(self, F: Array) -> float:
        """That of the middle pole of its loop."""
        A, B = self._augmented
        poles = np.linalg.eigvals(A + B @ (F / self._to_user_gain))
        return float(np.quantile(np.abs(poles), 0.5, method="lower"))

    def observer(self, pace: float) -> GridObserver | None:
        A, B, M, N = self._seen
        with suppress(np.linalg.LinAlgError, ValueError):
            L = self._kalman_gain(pace) if len(A) else M.T
            if L is not None:
                sources = np.hstack([L @ N - B, L if self._judges_sensors else L[:, :0]])
                error = System(A - L @ M, sources, np.eye(len(A)), 0 * sources)
                return GridObserver(
                    self._time.step * self._states[:, None] * L, self._response(error)
                )
        return None

    def peaks(self, feedback: GridFeedback, observer: GridObserver) -> tuple[float, float]:
        """Of the sensitivity at the inputs, and at the sensors. The latter does not depend
        on the sensors' units, and is at most mu.
        """
        m, (from_sensors, from_inputs) = len(self._inputs), self._servo.readout
        # The state feedback's loop meets the estimate's error as a change in u.
        changes = feedback.on_estimate @ observer.error
        changes[..., :m] += np.eye(m)
        misread = np.hstack([-from_inputs * self._inputs, from_sensors])[:, : changes.shape[-1]]
        whole = feedback.response[..., :m] @ changes + feedback.response[..., m:] @ misread
        if not np.isfinite(whole).all():
            return math.inf, math.inf
        at_sensors = np.abs(whole[:, m:, m:] + np.eye(whole.shape[-1] - m))
        squares = (at_sensors * at_sensors.mT).sum(axis=-1)
        at_inputs = np.linalg.svd(whole[:, :m, :m], compute_uv=False).max()
        return float(at_inputs), float(np.sqrt(squares.max(initial=0)))

    @cached_property
    def _augmented(self) -> tuple[Array, Array]:
        servo, (A, B, C, D), step = self._servo, self._plant, self._time.step
        on_model = (servo.A - self._time.rest * np.eye(len(servo.A))) / step
        A = np.block([[A, np.zeros((len(A), len(on_model)))], [servo.B / step @ C, on_model]])
        return A, np.vstack([B, servo.B / step @ D])

    def _weights(self, pace: float, damping: float) -> tuple[Array, float, Array]:
        """On y, on x and on c. Each gives about a unit gain from u, at this pace."""
        (_, _, C, D), model = self._plant, self._servo.model
        states = self._to_states(pace)
        on_states = damping / (np.linalg.norm(states, 2) or 1) if states.size else 0.0
        on_outputs, scaling = _inverse_root(C @ states + D), np.zeros(self._servo.A.shape)
        weights = {
            x: _inverse_root(C @ self._to_states(pace, x.point) + D)
            for x in model.signals
            if x.frequency > pace
        }
        # The model of a fast signal also weighs slow errors, and must not drown a slow signal's.
        least = max((np.linalg.norm(W) * pace / x.frequency for x, W in weights.items()), default=0)
        for k, (signal, integrations) in enumerate(model.integrations):
            W = weights.get(signal, on_outputs)
            W = W * max(1.0, float(least / np.linalg.norm(W)))
            scaling[k :: model.order, k :: model.order] = W * pace**integrations
        return on_outputs, float(on_states), scaling

    def _kalman_gain(self, pace: float) -> Array | None:
        (A, B, M, N), states = self._seen, self._to_states(pace)
        size, noise = np.abs(states).max() or 1.0, np.linalg.norm(M @ states + N, axis=1)
        # A sensor that u hardly moves is not taken to be free of noise.
        noise = np.maximum(noise, 1e-8 * size * np.linalg.norm(M, axis=1))
        noise[noise == 0] = 1
        sensors, direct, forced = M / noise[:, None], N / noise[:, None], B / pace / size
        R = np.eye(len(M)) + direct @ direct.T
        dual = A.T / pace, sensors.T * size, forced @ forced.T, R, forced @ direct.T
        found = Riccati(*dual, self._step * pace).solved(refined=False)
        return 0.0 - found.F.T * (pace * size) / noise if found else None

    def _to_states(self, pace: float, centre: complex | None = None) -> Array:
        """The response of x to u at a point in the unstable half, where no resonance misleads."""
        A, B, _, _ = self._plant
        point = pace * np.exp(1.2j)
        if centre is not None:
            turn = centre if self._time.discrete else 1
            point = (centre - self._time.rest) / self._time.step + pace * turn
        return np.asarray(np.linalg.solve(point * np.eye(len(A)) - A, B))

    def _as_rates(self, system: System) -> System:
        (A, B, C, D), step = system.shifted(self._time.rest), self._time.step
        A, B = A * self._states / self._states[:, None], B * self._inputs / self._states[:, None]
        return System(A / step, B / step, C * self._states, D * self._inputs)

    def _response(self, system: System) -> Array:
        return np.ascontiguousarray(np.moveaxis(frequency_response(system, self._points), -1, 0))

    @cached_property
    def _points(self) -> Array:
        """A grid that covers every pace, with more points at each resonance."""
        structure, time = self._servo.structure, self._time
        own = np.concatenate([analysis_of(structure).coordinates.poles, structure.zeros])
        rates = time.to_s(own[own != 0])
        low = self._span[0]
        high = min(max([self._span[1], *(8 * np.abs(rates))]), time.nyquist)
        omega = [np.geomspace(low, high, int(POINTS_PER_DECADE * math.log10(high / low)) + 2)]
        ringing = rates[rates.imag > 3 * np.abs(rates.real)]
        omega += [ringing.imag + side * ringing.real for side in (-1, 0, 1)]
        beside = 1 + np.outer([-1, 1], np.geomspace(1e-3, 0.3, 8)).ravel()
        omega += [x.frequency * beside for x in self._servo.model.signals]
        if time.discrete:
            omega.append(np.linspace(0, time.nyquist, 25))
        grid = np.unique(np.clip(np.concatenate(omega), low, time.nyquist))
        return np.asarray(
            np.expm1(1j * grid * self._step) / self._step if self._step else 1j * grid
        )


def _inverse_root(gain: Array) -> Array:
    """A real W for which W times the gain has singular values near 1."""
    lengths = np.linalg.norm(gain, axis=1)
    rows = gain / lengths[:, None]
    left, values, _ = np.linalg.svd(np.hstack([rows.real, rows.imag]), full_matrices=False)
    return np.asarray(left / np.maximum(values, WEAKEST * values[0]) @ left.T / lengths)
