"""The loop while the same inputs stay at the same limits. It is linear then."""

import math
from bisect import bisect_left
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...linalg.arrays import Array
from ...model.time_base import TimeBase
from .equations import Equations
from .flow import Flow

# For each input: -1 at its low limit, 1 at its high one, and 0 between them.
Pattern = tuple[int, ...]

# The limits are probed whenever a motion has turned by this many radians. What can pass unseen
# between two probes is of the order of its cube.
TURN = 0.125
MOST_PROBES = 256
# A motion is over after this many time constants.
LIFETIME = 12
# A switch is found to this share of a probe's spacing. The error is of the order of its square.
SHARPNESS = 2.0**-9
ROUNDING = 1e-13


class Pace(NamedTuple):
    """The `usual` and the `longest` step of a run, how far apart probes may always be for the sake
    of time, and the rate of the `fastest` pole of the linear loop.
    """

    usual: float
    longest: float
    affordable: float
    fastest: float


class Probes(NamedTuple):
    """`guards` is times x guards x states, and acts on the state at time 0."""

    times: list[float]
    guards: Array


class Mode:
    """It acts on s = [z; the sources and their derivatives; 1], and z has `states` entries.

    It holds while no entry of ``guards @ s`` is above 0. `exits` has the pattern beyond each guard.
    """

    def __init__(
        self, equations: Equations, states: int, limits: Array, pattern: Pattern, pace: Pace
    ) -> None:
        self.pattern, self._states, self._pace = pattern, states, pace
        self._discrete = equations.discrete
        sides, one = np.array(pattern, dtype=int), np.eye(1, len(equations.A), len(equations.A) - 1)
        held = np.where(sides < 0, limits[:, 0], np.where(sides > 0, limits[:, 1], 0))[:, None]
        free = (sides == 0)[:, None]
        coupling = np.eye(len(sides)) - free * equations.D
        self.u = np.linalg.solve(coupling, free * equations.C + held * one)
        self.asked = np.where(free, self.u, equations.C + equations.D @ self.u)
        self.A = equations.A + equations.B @ self.u + equations.L @ (self.u - self.asked)
        guards, self.exits = [], []
        for k, side in enumerate(pattern):
            for edge, limit in zip((-1, 1), limits[k], strict=True):
                if math.isfinite(limit) and side in (0, edge):
                    guards.append((-edge if side else edge) * (self.asked[k] - limit * one[0]))
                    self.exits.append((*pattern[:k], edge - side, *pattern[k + 1 :]))
        self.guards = np.reshape(guards, (len(guards), len(self.A)))

    @cached_property
    def rates(self) -> Array:
        """Its poles in the s plane."""
        own = self.A[: self._states, : self._states]
        return TimeBase.of(self._discrete).to_s(np.linalg.eigvals(own))

    @cached_property
    def flow(self) -> Flow:
        if self._discrete:
            return Flow(self.A, 1, discrete=True)
        finest = SHARPNESS * self._first_spacing if self.exits else math.inf
        return Flow.continuous(self.A, self._states, self._pace.usual, finest)

    def stride(self, rows: Array) -> int:
        """Take usual steps from the first of `rows`, and write z into the others. Returns how many
        steps met no guard. Most steps are such, and are checked all at once.
        """
        if self._usual_step is None:
            return 0
        guards, transition = self._usual_step
        for state, following in zip(rows, rows[1:, : self._states], strict=False):
            transition.dot(state, out=following)
        held = np.asarray((rows[:-1] @ guards.T <= 0).all(axis=1))
        return len(held) if held.all() else int(held.argmin())

    def broken(self, state: Array) -> Array:
        """Which guards are above 0 by more than rounding."""
        return _above(self.guards, state)

    def followed(self, state: Array, duration: float) -> tuple[Array, float]:
        """The state after `duration` or less, and how long that is. It stops just past a guard."""
        times, guards = self._probes
        duration = min(duration, times[-1])
        count = bisect_left(times, duration)
        broken = np.flatnonzero(_above(guards[1:count], state).any(axis=1))
        if broken.size:
            return self._crossing(state, times[broken[0]], times[broken[0] + 1])
        end = self.flow.moved(state, duration)
        if self.broken(end).any():
            return self._crossing(state, times[count - 1], duration)
        return end, duration

    def _crossing(self, state: Array, early: float, late: float) -> tuple[Array, float]:
        flow = self.flow
        state = flow.moved(state, early)
        for level in range(flow.level_within(late - early), -1, -1):
            if (middle := early + math.ldexp(flow.finest, level)) < late:
                trial = state + flow.change(level) @ state
                if self.broken(trial).any():
                    late = middle
                else:
                    state, early = trial, middle
        return flow.moved(state, late - early), late

    @cached_property
    def _usual_step(self) -> tuple[Array, Array] | None:
        """The guards throughout it, and what gives z at its end."""
        usual, (times, guards) = self._pace.usual, self._probes
        if times[-1] < usual * (1 - 1e-9):
            return None
        transition = self.flow.moved(np.eye(len(self.A)), usual)
        before = guards[: bisect_left(times, usual)].reshape(-1, len(self.A))
        return np.vstack([before, self.guards @ transition]), transition[: self._states]

    @cached_property
    def _first_spacing(self) -> float:
        fastest = max(self._pace.fastest, np.abs(self.rates).max(initial=1e-300))
        return float(min(TURN / fastest, self._pace.usual / 4))

    @cached_property
    def _probes(self) -> Probes:
        """Close together at first, for the fast motions, and further apart as those die out."""
        flow, pace, rates = self.flow, self._pace, self.rates
        # Over a longer time, what grows might overflow before it is seen to meet a guard.
        reach = max(20 / max(rates.real.max(initial=0), 1e-300), MOST_PROBES * pace.affordable)
        reach = min(pace.longest, reach)
        if not self.exits:
            reach = math.ceil(reach) if self._discrete else reach
            return Probes([0, reach], np.zeros((2, 0, len(self.A))))
        turning, steps, guards = rates[rates.imag > 0], [0], [self.guards]
        # Probes that spread out soon reach any time. An oscillation keeps them close, for a while.
        while (now := steps[-1] * flow.finest) < reach:
            spacing = max(self._first_spacing, now / 8)
            if spacing > pace.affordable:
                frequency = turning.imag[-turning.real * now < LIFETIME].max(initial=1e-300)
                spacing = min(spacing, max(TURN / frequency, pace.affordable))
            if now > MOST_PROBES * spacing:
                break
            # A delay shows nothing until it is over.
            level = 0 if self._discrete and now <= self._states else flow.level_within(spacing)
            steps.append(steps[-1] + (1 << level))
            guards.append(guards[-1] + guards[-1] @ flow.change(level))
        return Probes([k * flow.finest for k in steps], np.array(guards))


def _above(guards: Array, state: Array) -> Array:
    values = guards @ state
    above = values > 0
    if above.any():
        above = values > ROUNDING * (np.abs(guards) @ np.abs(state))
    return np.asarray(above)
