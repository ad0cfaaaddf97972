"""Takes the loop from knot to knot, and from one pattern of saturation to the next."""

import math
from contextlib import suppress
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
MOST_KEPT_MODES = 100
MOST_SEARCHED_INPUTS = 7


class Path(NamedTuple):
    """A row for each time that was reached. `sources` are those at the last of them."""

    z: Array
    u: Array
    asked: Array
    sources: Array
    # The greatest of the patterns that the second half was in, and the linear loop's top rate.
    late_growth: float
    fastest: float


class _Modes:
    """The patterns of one run, each worked out when it is first met."""

    def __init__(self, equations: Equations, states: int, limits: Array, pace: Pace) -> None:
        self._arguments, self._pace = (equations, states, limits), pace
        self._limited = np.isfinite(limits)
        self._known: dict[Pattern, Mode] = {}
        self.switches = 0

    def __getitem__(self, pattern: Pattern) -> Mode:
        if pattern not in self._known:
            if len(self._known) >= MOST_KEPT_MODES:
                del self._known[next(iter(self._known))]
            self._known[pattern] = Mode(*self._arguments, pattern, self._pace)
        return self._known[pattern]

    def holding(self, mode: Mode, state: Array) -> Mode:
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
                mode = self[mode.exits[broken.argmax()]]
        if len(self._limited) <= MOST_SEARCHED_INPUTS:
            sides = ([0, *np.array([-1, 1])[row].tolist()] for row in self._limited)
            for pattern in product(*sides):
                with suppress(np.linalg.LinAlgError):
                    if not self[pattern].broken(state).any():
                        return self[pattern]
        raise Unsolvable(
            "With these limits the loop is not well posed: u acts on itself through the plant's D, "
            "and no u within them fits. Filter the measurement, or limit both sides."
        )

    def advanced(
        self, mode: Mode, state: Array, duration: float, bound: float, most: float
    ) -> tuple[Mode, Array]:
        """The state is NaN once it has passed `bound`. After `most` switches it stays put."""
        while duration > 0 and self.switches <= most:
            state, taken = mode.followed(state, duration)
            duration -= taken
            if duration > 0:
                checkpoint("simulating")
                if not np.abs(state[: self._arguments[1]]).max(initial=0) < bound:
                    return mode, state * np.nan
                before, mode = mode, self.holding(mode, state)
                self.switches += mode is not before
        return mode, state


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
    knots = np.unique(np.concatenate([times, *(x.knots for x in sources)]))
    # A constant 1 carries the limits.
    sources = [*sources, Pieces.held(times[:1], np.ones((1, 1)))]
    parts = [x.at(knots) for x in sources]
    n, states = len(start), np.hstack([x.reshape(len(x), -1) for x in parts])
    states = np.hstack([np.zeros((len(knots), n)), states])
    values = np.hstack([x[:, 0] for x in parts])
    bound = min(RUNAWAY * max(np.abs(values).max(), np.abs(start).max(initial=0)), 1e250)

    time = TimeBase.of(equations.discrete)
    rates = time.to_s(np.linalg.eigvals(equations.linear().A))
    fastest, steps = float(np.abs(rates).max(initial=0)), np.diff(knots)
    usual = float(np.sort(steps)[len(steps) // 2]) if steps.size else 1.0
    pace = Pace(usual, steps.max(initial=usual), (knots[-1] - knots[0]) / most_probes, fastest)
    modes = _Modes(_with_sources(equations, sources), n, limits, pace)

    states[0, :n] = start
    patterns = _fill(states, n, steps, pace, modes, modes[(0,) * len(limits)], bound, most_switches)
    sound = np.abs(states[: len(patterns), :n]).max(axis=1, initial=0) < bound
    rows = np.searchsorted(knots, times)
    rows = rows[rows < (len(sound) if sound.all() else max(1, sound.argmin()))]
    u, asked = np.zeros((2, len(rows), len(limits)))
    places: dict[Pattern, list[int]] = {}
    for k, row in enumerate(rows.tolist()):
        places.setdefault(patterns[row], []).append(k)
    for pattern, at in places.items():
        mode = modes[pattern]
        u[at], asked[at] = states[rows[at]] @ mode.u.T, states[rows[at]] @ mode.asked.T
    late = [modes[x].rates for x in set(patterns[len(patterns) // 2 :])]
    late_growth = float(np.concatenate(late).real.max(initial=-np.inf))
    u, last = np.clip(u, *limits.T), values[rows[-1], :-1]
    return Path(states[rows, :n], u, asked, last, late_growth, fastest)


def _with_sources(equations: Equations, sources: list[Pieces]) -> Equations:
    """The last source is the constant, which enters nowhere."""
    rest = TimeBase.of(equations.discrete).rest
    generators = [x.generator + rest * np.eye(len(x.generator)) for x in sources]
    return equations.driven(generators, [*(x.derivatives.shape[2] for x in sources[:-1]), 0])


def _fill(
    states: Array,
    n: int,
    steps: Array,
    pace: Pace,
    modes: _Modes,
    mode: Mode,
    bound: float,
    most_switches: float,
) -> list[Pattern]:
    """Write z into each row of `states` from the row before, and return the pattern at each."""
    patterns, size = [], states.shape[1]
    for k, usual in enumerate((np.abs(steps - pace.usual) <= 1e-11 * pace.usual).tolist()):
        state = states[k]
        if not k % 64:
            checkpoint("simulating")
            if not np.abs(state[:n]).max(initial=0) < bound:
                break
        # Most steps meet no limit, and are one product.
        if usual and (step := mode.usual_step) is not None:
            found = step @ state
            if len(found) == size or found[:-size].max() <= 0:
                patterns.append(mode.pattern)
                states[k + 1, :n] = found[-size : n - size]
                continue
        mode = modes.holding(mode, state)
        patterns.append(mode.pattern)
        mode, state = modes.advanced(mode, state, float(steps[k]), bound, most_switches)
        if modes.switches > most_switches:
            return patterns
        states[k + 1, :n] = state[:n]
    return [*patterns, modes.holding(mode, states[len(patterns)]).pattern]


def runs_away(equations: Equations, limits: Array, path: Path, duration: float) -> bool:
    """Whether the loop would go on to grow without bound, if its sources stayed as they ended.

    An unstable plant at its limits may yet be caught, and only running on can tell.
    """
    duration = max(duration, 1 / (path.fastest or 1))
    if path.late_growth * duration < -1e-3:
        return False
    span = min(1000 * duration, 30 / max(path.late_growth, 1e-300))
    times = np.arange(33.0) * (math.ceil(span / 32) if equations.discrete else span / 32)
    sources = [Pieces.held(times[:1], path.sources[None])]
    ahead = march(equations, limits, path.z[-1], sources, times, 2**14, most_switches=300)
    sizes = np.abs(ahead.z).max(axis=1, initial=0)
    still_growing = sizes[-1] > 3 * sizes[: (len(sizes) + 1) // 2].max()
    return bool(still_growing and sizes[-1] > 1e5 * np.abs(path.z).max(initial=0))
