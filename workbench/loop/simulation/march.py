"""Takes the loop from knot to knot, and from one pattern of saturation to the next."""

import math
from bisect import bisect_left
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from ...errors import Unsolvable
from ...interruption import checkpoint
from ...linalg.arrays import Array
from ...model.time_base import TimeBase
from .equations import Equations
from .mode import Mode, Pace, Pattern
from .signals import Pieces

# A run ends when a state is this many times all that drives it.
RUNAWAY = 1e30
LEAST_STRIDE, MOST_STRIDE = 8, 128
MOST_KEPT_MODES = 100
MOST_SEARCHED_INPUTS = 7


class Path(NamedTuple):
    """A row for each time that was reached."""

    z: Array
    u: Array
    asked: Array
    sources: Array
    ran_away: bool
    # The fastest growth among the patterns of saturation in the run's second half, and the greatest
    # rate of the linear loop.
    late_growth: float
    fastest: float


class _March:
    """One run. Each pattern's mode is worked out when it is first met."""

    def __init__(
        self, equations: Equations, n: int, limits: Array, pace: Pace, bound: float
    ) -> None:
        self.equations, self.n, self.limits = equations, n, limits
        self.pace, self.bound = pace, bound
        self._modes: dict[Pattern, Mode] = {}
        self.switches = 0

    def mode(self, pattern: Pattern) -> Mode:
        if pattern not in self._modes:
            if len(self._modes) >= MOST_KEPT_MODES:
                del self._modes[next(iter(self._modes))]
            self._modes[pattern] = Mode(self.equations, self.n, self.limits, pattern, self.pace)
        return self._modes[pattern]

    def fill(self, states: Array, steps: Array, most_switches: float) -> list[Pattern]:
        """Write z into each row from the row before. Returns the pattern at each row reached."""
        one_by_one = self.equations.discrete and (steps == 1).all() and not self.equations.D.any()
        if one_by_one and np.isfinite(self.limits).any():
            patterns = self._by_samples(states)
        else:
            patterns = self._by_modes(states, steps, most_switches)
        sound = np.abs(states[: len(patterns), : self.n]).max(axis=1, initial=0) < self.bound
        return patterns if sound.all() else patterns[: max(1, int(sound.argmin()))]

    def _by_samples(self, states: Array) -> list[Pattern]:
        """Noise may change the pattern at every sample, and clipping is then the quicker way."""
        e, n, (low, high) = self.equations, self.n, self.limits.T
        unforced, into_states = (e.A - e.L @ e.C)[:n], (e.B + e.L)[:n]
        for k in range(len(states) - 1):
            if not k % MOST_STRIDE:
                checkpoint("simulating")
            u = np.minimum(np.maximum(e.C.dot(states[k]), low), high)
            states[k + 1, :n] = unforced.dot(states[k]) + into_states.dot(u)
        asked = states @ e.C.T
        return list(map(tuple, ((asked > high).astype(int) - (asked < low)).tolist()))

    def _by_modes(self, states: Array, steps: Array, most_switches: float) -> list[Pattern]:
        unusual = np.flatnonzero(np.abs(steps - self.pace.usual) > 1e-11 * self.pace.usual)
        stops, stride = [*unusual.tolist(), len(steps)], LEAST_STRIDE
        mode = self.mode((0,) * len(self.limits))
        patterns: list[Pattern] = []
        while (k := len(patterns)) < len(steps) and self._is_sound(states[k]):
            checkpoint("simulating")
            count = min(stride, stops[bisect_left(stops, k)] - k)
            taken = mode.stride(states[k : k + count + 1]) if count else 0
            patterns += [mode.pattern] * taken
            if count and taken == count:
                stride = min(2 * stride, MOST_STRIDE)
                continue
            k, stride = k + taken, LEAST_STRIDE
            mode = self._holding(mode, states[k])
            patterns.append(mode.pattern)
            mode, state = self._advanced(mode, states[k], float(steps[k]), most_switches)
            states[k + 1, : self.n] = state[: self.n]
        return [*patterns, self._holding(mode, states[len(patterns)]).pattern]

    def _is_sound(self, state: Array) -> bool:
        return bool(np.abs(state[: self.n]).max(initial=0) < self.bound)

    def _advanced(
        self, mode: Mode, state: Array, duration: float, most_switches: float
    ) -> tuple[Mode, Array]:
        """The state is NaN if it does not get there."""
        while True:
            state, taken = mode.followed(state, duration)
            duration -= taken
            if duration <= 0:
                return mode, state
            if not self._is_sound(state) or self.switches > most_switches:
                return mode, state * np.nan
            checkpoint("simulating")
            before, mode = mode, self._holding(mode, state)
            self.switches += mode is not before

    def _holding(self, mode: Mode, state: Array) -> Mode:
        """The mode that holds at `state`, by Murty's rule: cross the first guard that is broken.

        That ends wherever u is unique, also when D makes the inputs depend on each other.
        """
        tried = set()
        with suppress(np.linalg.LinAlgError):
            while mode.pattern not in tried:
                broken = mode.broken(state)
                if not broken.any():
                    return mode
                tried.add(mode.pattern)
                mode = self.mode(mode.exits[broken.argmax()])
        if len(self.limits) <= MOST_SEARCHED_INPUTS:
            sides = ([0, *np.array([-1, 1])[row].tolist()] for row in np.isfinite(self.limits))
            for pattern in product(*sides):
                with suppress(np.linalg.LinAlgError):
                    if not self.mode(pattern).broken(state).any():
                        return self.mode(pattern)
        raise Unsolvable(
            "With these limits the loop is not well posed: u acts on itself through the plant's D, "
            "and no u within them fits. Filter the measurement, or limit both sides."
        )


def march(
    equations: Equations,
    limits: Array,
    start: Array,
    sources: list[Pieces],
    times: Array,
    most_probes: int = 2**21,
    most_switches: float = math.inf,
) -> Path:
    """The loop at `times`, which in discrete time count steps. It stops early if it runs away."""
    n, knots = len(start), np.unique(np.concatenate([times, *(x.knots for x in sources)]))
    given = sources
    equations, sources = _without_zeros(equations, sources)
    # A constant 1 carries the limits.
    sources.append(Pieces.held(times[:1], np.ones((1, 1))))
    parts = [x.at(knots) for x in sources]
    states = np.hstack([np.tile(start, (len(knots), 1)), *(x.reshape(len(x), -1) for x in parts)])
    size = max(np.abs(x).max(initial=0) for x in (start, *(x[:, 0] for x in parts)))
    bound = min(RUNAWAY * size, 1e300)
    steps = np.diff(knots)
    pace = _pace(equations, steps, most_probes)
    run = _March(_with_sources(equations, sources), n, limits, pace, bound)
    patterns = run.fill(states, steps, most_switches)

    rows = np.searchsorted(knots, times)
    rows = rows[rows < len(patterns)]
    u, asked = np.zeros((2, len(rows), len(limits)))
    places: dict[Pattern, list[int]] = {}
    for k, row in enumerate(rows.tolist()):
        places.setdefault(patterns[row], []).append(k)
    for pattern, at in places.items():
        mode, there = run.mode(pattern), states[rows[at]]
        u[at], asked[at] = there @ mode.u.T, there @ mode.asked.T
    late = np.concatenate([run.mode(x).rates for x in set(patterns[len(patterns) // 2 :])])
    u, growth = np.clip(u, *limits.T), float(late.real.max(initial=-np.inf))
    w = np.hstack([x.at(knots[rows])[:, 0] for x in given])
    ran_away = len(patterns) < len(knots) and run.switches <= most_switches
    return Path(states[rows, :n], u, asked, w, ran_away, growth, pace.fastest)


def _without_zeros(equations: Equations, sources: list[Pieces]) -> tuple[Equations, list[Pieces]]:
    """A source that is always 0, such as absent noise, would only make each matrix larger."""
    used = [x.derivatives.any(axis=(0, 1)) for x in sources]
    kept = [
        x._replace(derivatives=x.derivatives[..., columns])
        for x, columns in zip(sources, used, strict=True)
    ]
    columns = np.concatenate(used)
    return replace(equations, E=equations.E[:, columns], F=equations.F[:, columns]), kept


def _pace(equations: Equations, steps: Array, most_probes: int) -> Pace:
    rates = TimeBase.of(equations.discrete).to_s(np.linalg.eigvals(equations.linear().A))
    usual = float(np.sort(steps)[len(steps) // 2]) if steps.size else 1.0
    fastest = float(np.abs(rates).max(initial=0))
    return Pace(usual, float(steps.max(initial=usual)), float(steps.sum()) / most_probes, fastest)


def _with_sources(equations: Equations, sources: list[Pieces]) -> Equations:
    """The last source is the constant, which enters nowhere."""
    rest = TimeBase.of(equations.discrete).rest
    generators = [x.generator + rest * np.eye(len(x.generator)) for x in sources]
    return equations.driven(generators, [*(x.derivatives.shape[2] for x in sources[:-1]), 0])


def runs_away(equations: Equations, limits: Array, path: Path, duration: float) -> bool:
    """Whether the loop would go on to grow without bound, if its sources stayed as they ended.

    An unstable plant at its limits may yet be caught, and only running on can tell.
    """
    duration = max(duration, 1 / (path.fastest or 1))
    if path.late_growth * duration < -1e-3:
        return False
    span = min(1000 * duration, 30 / max(path.late_growth, 1e-300))
    times = np.arange(33.0) * (math.ceil(span / 32) if equations.discrete else span / 32)
    sources = [Pieces.held(times[:1], path.sources[-1:])]
    ahead = march(equations, limits, path.z[-1], sources, times, 2**14, most_switches=300)
    sizes = np.abs(ahead.z).max(axis=1, initial=0)
    still_growing = sizes[-1] > 3 * sizes[: (len(sizes) + 1) // 2].max()
    return ahead.ran_away or bool(still_growing and sizes[-1] > 1e5 * np.abs(path.z).max(initial=0))
