"""A state feedback and an observer for a user who names no poles, chosen together.

Both come from Riccati equations, each with one figure: about the frequency at which its loop has a
gain of 1. The observer's noise enters with u, so a faster one recovers more of the state feedback's
margins (Doyle and Stein, 1979). Pairs are judged by the sensitivity of the whole loop at the plant's
input, and by how far they are from the plant's own pace.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from ...geometry.structure import analysis_of
from ...interruption import checkpoint
from ...linalg.arrays import Array
from ...linalg.riccati import Riccati
from ...linalg.system import System
from ...model.plant import system_of, through_sensors
from ...model.response import frequency_response
from .pace import plant_pace
from .servo import Servo

# A peak below the first is as good as any. One above the second is a last resort.
GOOD_PEAK, SOUND_PEAK = 1.5, 1.9
# What it costs, in units of the peak, to halve or to double the pace, and to double the observer's.
SLOWER, FASTER, FASTER_OBSERVER = 0.2, 0.1, 0.04
# Octaves from the plant's pace, and of the observer from the state feedback.
SLOWEST, FASTEST, OBSERVERS = -12, 6, (1, 2, 3, 4, 5, 6, 0, -1, -3)
# The states count for this much beside the outputs, which damps the modes that those barely show.
STATE_WEIGHT = 0.3
# A direction of the gain that is weaker than this is left slower than the rest.
WEAKEST = 1e-3
# In discrete time, in radians for each sample.
HIGHEST_PACE = 2.0
POINTS_PER_DECADE = 12
# So many pairs are tried in the true loop, where rounding or a sharp peak may spoil them.
MOST_TRIED = 12


class Gains(NamedTuple):
    """A + BF is the state feedback's loop on [x; c], and A - LM the observer's error."""

    F: Array
    L: Array


class Paces(NamedTuple):
    """In rad/s."""

    feedback: float
    observer: float


class _Feedback(NamedTuple):
    """`S` is its own sensitivity. `unread` is what the internal model misses of a change in u."""

    F: Array
    S: Array
    unread: Array


class _Observer(NamedTuple):
    """`error` is that of the estimate, after a change in u of which it is not told."""

    L: Array
    error: Array


class Scan:
    """Matrices here are in balanced states, and A and B give the change for each unit of time."""

    def __init__(self, servo: Servo) -> None:
        self._servo, analysis = servo, analysis_of(servo.structure)
        self._time, plant = analysis.time, servo.structure.plant
        # The peak is measured in the user's inputs, so their proportions are kept where harmless.
        self._states = np.exp2(analysis.invariants.units.states)
        self._inputs = np.exp2(analysis.coordinates.units.inputs)
        self._plant, self._seen = (
            self._as_rates(system_of(x)) for x in (plant, through_sensors(plant))
        )
        self._step = self._time.step * self._time.discrete
        self._highest = HIGHEST_PACE / self._step if self._step else math.inf
        self._pace = plant_pace(servo.structure, servo.model)
        self._feedback, self._observer = cache(self._optimal_feedback), cache(self._kalman_filter)
        self._peak = cache(self._peak_on_grid)

    def best(self, true_peak: Callable[[Gains], float | None]) -> Paces | None:
        """None if no Riccati equation could be solved. `true_peak` is None if it is not known."""
        tried: dict[Paces, float] = {}
        costs: dict[Paces, float] = {}
        for _ in range(MOST_TRIED):
            found, price = self._cheapest(tried)
            if found is None or found in tried or (gains := self.gains(found)) is None:
                break
            tried[found] = true_peak(gains) or self._peak(found)
            costs[found] = price + _cost_of(tried[found])
            if tried[found] <= max(GOOD_PEAK, min(SOUND_PEAK, 1.1 * self._peak(found))):
                break
        return min(costs, key=costs.__getitem__, default=None)

    def gains(self, paces: Paces) -> Gains | None:
        feedback, observer = self._feedback(paces.feedback), self._observer(paces.observer)
        if feedback is None or observer is None:
            return None
        return Gains(feedback.F * self._to_user_gain, self._unscaled(observer))

    def observer_for(self, F: Array) -> Array | None:
        """The L that suits a state feedback of the user's."""
        A, B = self._augmented
        scaled = F / self._to_user_gain
        feedback, poles = self._closed(scaled), np.linalg.eigvals(A + B @ scaled)
        # Modes that the feedback leaves far out say nothing of its pace.
        pace = min(float(np.quantile(np.abs(poles), 0.5, method="lower")), self._highest)
        least, best = math.inf, None
        for price, faster in self._observer_paces(pace or self._pace):
            if price < least and (observer := self._observer(faster)):
                cost = price + _cost_of(_joint_peak(feedback, observer))
                if cost < least or best is None:
                    least, best = cost, observer
        return self._unscaled(best) if best else None

    def _cheapest(self, tried: dict[Paces, float]) -> tuple[Paces | None, float]:
        """With the part of its cost that is not the peak's."""
        least, best, best_price = math.inf, None, math.inf
        for price, pace in sorted(self._paces()):
            for dearer, faster in self._observer_paces(pace):
                if price + dearer >= least:
                    continue
                paces = Paces(pace, faster)
                cost = price + dearer + _cost_of(tried.get(paces) or self._peak(paces))
                if cost < least:
                    least, best, best_price = cost, paces, price + dearer
        return best, best_price

    def _paces(self) -> Iterator[tuple[float, float]]:
        for octave in range(SLOWEST, FASTEST + 1):
            if (pace := self._pace * 2.0**octave) <= self._highest:
                yield max(-SLOWER * octave, FASTER * octave), pace

    def _observer_paces(self, pace: float) -> Iterator[tuple[float, float]]:
        for octave in OBSERVERS:
            if (faster := pace * 2.0**octave) <= 4 * self._highest:
                yield max(FASTER_OBSERVER * (octave - 1), SLOWER / 2 * (1 - octave)), faster

    def _peak_on_grid(self, paces: Paces) -> float:
        checkpoint("choosing a regulator")
        feedback = self._feedback(paces.feedback)
        observer = self._observer(paces.observer) if feedback else None
        return _joint_peak(feedback, observer) if feedback and observer else math.inf

    def _unscaled(self, observer: _Observer) -> Array:
        return np.asarray(0.0 - self._time.step * self._states[:, None] * observer.L)

    @cached_property
    def _to_user_gain(self) -> Array:
        return np.asarray(self._inputs[:, None] / np.append(self._states, [1] * len(self._servo.A)))

    @cached_property
    def _augmented(self) -> tuple[Array, Array]:
        servo, (A, B, C, D), step = self._servo, self._plant, self._time.step
        on_model = (servo.A - self._time.rest * np.eye(len(servo.A))) / step
        A = np.block([[A, np.zeros((len(A), len(on_model)))], [servo.B / step @ C, on_model]])
        return A, np.vstack([B, servo.B / step @ D])

    def _closed(self, F: Array) -> _Feedback:
        servo, (A, B), m = self._servo, self._augmented, len(F)
        unread = servo.B / self._time.step @ servo.readout.from_inputs * self._inputs
        sources = np.hstack([B, np.pad(unread, ((self._plant.n, 0), (0, 0)))])
        loop = self._response(System(A + B @ F, sources, F, np.eye(m, 2 * m)))
        return _Feedback(F, loop[..., :m], loop[..., m:])

    def _optimal_feedback(self, pace: float) -> _Feedback | None:
        (A, B), (_, _, C, D) = self._augmented, self._plant
        (n, m), added = self._plant.B.shape, len(self._servo.A)
        with suppress(np.linalg.LinAlgError, ValueError):
            # The model's states are scaled so that each of them counts for 1.
            on_outputs, on_states, scaling = self._weights(pace)
            T = np.block([[np.eye(n), np.zeros((n, added))], [np.zeros((added, n)), scaling]])
            shown, direct = on_outputs @ np.pad(C, ((0, 0), (0, added))), on_outputs @ D
            Q = shown.T @ shown + np.diag([on_states**2] * n + [1.0] * added)
            R, N = np.eye(m) + direct.T @ direct, shown.T @ direct
            rates = np.linalg.solve(T.T, (T @ A).T).T / pace, T @ B / pace
            if found := Riccati(*rates, Q, R, N, self._step * pace).solved(refined=False):
                return self._closed(found.F @ T)
        return None

    def _weights(self, pace: float) -> tuple[Array, float, Array]:
        """On y, on x and on c. Each gives about a unit gain from u, at this pace."""
        (_, _, C, D), model = self._plant, self._servo.model
        states = self._to_states(pace)
        on_states = STATE_WEIGHT / (np.linalg.norm(states, 2) or 1) if states.size else 0.0
        on_outputs, scaling = _inverse_root(C @ states + D), np.zeros(self._servo.A.shape)
        for k, (signal, integrations) in enumerate(model.integrations):
            gain = C @ self._to_states(pace, signal.point) + D
            own = _inverse_root(gain) if signal.frequency > pace else on_outputs
            scaling[k :: model.order, k :: model.order] = own * pace**integrations
        return on_outputs, float(on_states), scaling

    def _kalman_filter(self, pace: float) -> _Observer | None:
        A, B, M, N = self._seen
        if not len(A):
            return _Observer(M.T, np.zeros((len(self._points), *B.shape)))
        with suppress(np.linalg.LinAlgError, ValueError):
            states = self._to_states(pace)
            size, noise = np.abs(states).max() or 1.0, np.linalg.norm(M @ states + N, axis=1)
            # A sensor that u hardly moves is not taken to be free of noise.
            noise = np.maximum(noise, 1e-8 * size * np.linalg.norm(M, axis=1))
            noise[noise == 0] = 1
            sensors, direct, forced = M / noise[:, None], N / noise[:, None], B / pace / size
            R = np.eye(len(M)) + direct @ direct.T
            dual = A.T / pace, sensors.T * size, forced @ forced.T, R, forced @ direct.T
            if found := Riccati(*dual, self._step * pace).solved(refined=False):
                L = found.F.T * (pace * size) / noise
                error = System(A + L @ M, B + L @ N, np.eye(len(A)), 0 * B)
                return _Observer(L, self._response(error))
        return None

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
        low = self._pace * 2.0**SLOWEST / 8
        high = min(8 * max([self._pace * 2.0 ** (FASTEST + 4), *np.abs(rates)]), time.nyquist)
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


def _joint_peak(feedback: _Feedback, observer: _Observer) -> float:
    """The state feedback's loop meets a change in u less what the estimate's error takes from it."""
    _, n, m = observer.error.shape
    S = feedback.S @ (np.eye(m) - feedback.F[:, :n] @ observer.error) - feedback.unread
    return float(np.linalg.svd(S, compute_uv=False).max()) if np.isfinite(S).all() else math.inf


def _cost_of(peak: float) -> float:
    if peak <= SOUND_PEAK:
        return max(0.0, peak - GOOD_PEAK)
    return 0.6 + SOUND_PEAK - GOOD_PEAK + 2 * math.log(peak / SOUND_PEAK)


def _inverse_root(gain: Array) -> Array:
    """A real W for which W times the gain has singular values near 1."""
    lengths = np.linalg.norm(gain, axis=1)
    rows = gain / lengths[:, None]
    left, values, _ = np.linalg.svd(np.hstack([rows.real, rows.imag]), full_matrices=False)
    return np.asarray(left / np.maximum(values, WEAKEST * values[0]) @ left.T / lengths)
