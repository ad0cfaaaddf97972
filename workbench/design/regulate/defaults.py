"""A state feedback and an observer for a user who names no poles, chosen together.

Each pair of optimal gains has a cost: for the peaks of the whole loop's sensitivity, and for being
slower or faster than the plant's own pace. Pairs are taken in the order of the latter part, so the
search ends as soon as that part alone is too much.
"""

import math
from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

from ...interruption import checkpoint
from ...linalg.arrays import Array
from .optimal import GridFeedback, GridObserver, OptimalGains
from .pace import plant_pace
from .servo import Servo

# A peak below the first is as good as any. One above the second is a last resort.
GOOD_PEAK, SOUND_PEAK = 1.5, 1.9
# Costs are in units of the peak at the inputs. These are for each halving or doubling of a pace.
SLOWER, FASTER, SLOWER_OBSERVER, FASTER_OBSERVER = 0.2, 0.15, 0.06, 0.04
# The cost of each doubling of the peak at the sensors, beyond `GOOD_PEAK`.
AT_SENSORS = 0.4
# The cost of a loop that may stay at its actuators' limits.
LATCHING = 1.1
# Once a pair is sound, the search goes on only to those whose paces cost this much more.
FURTHER = 0.3
# Octaves from the plant's pace, and of the observer from the state feedback.
SLOWEST, FASTEST, OBSERVERS = -12, 6, (1, 2, 0, 3, 4, -1, 5, 6, -3)
# The weights on the states beside the outputs, with their costs. More damps what y barely shows.
DAMPINGS = {0.3: 0.0, 3.0: 0.1}
# The limit on the pace in discrete time, in radians for each sample.
HIGHEST_PACE = 2.0
# So many pairs are tried in the true loop, where rounding or a sharp peak may spoil them.
MOST_TRIED = 8


class Gains(NamedTuple):
    """A + BF is the state feedback's loop on [x; c], and A - LM the observer's error."""

    F: Array
    L: Array


class Outcome(NamedTuple):
    """What a pair of gains does in the true loop. `peak` is that of S at the inputs, if known."""

    peak: float | None = None
    may_latch: bool = False


class Tuning(NamedTuple):
    """The paces are in rad/s."""

    pace: float
    damping: float
    observer_pace: float

    def faster(self, speed: float) -> "Tuning":
        return Tuning(speed * self.pace, self.damping, speed * self.observer_pace)


class Scan:
    """`inputs` has a size for each input, at which they count alike."""

    def __init__(self, servo: Servo, inputs: Array) -> None:
        time, self._pace = servo.model.time, plant_pace(servo.structure, servo.model)
        self._highest = HIGHEST_PACE / time.step if time.discrete else math.inf
        span = self._pace * 2.0 ** (SLOWEST - 3), self._pace * 2.0 ** (FASTEST + max(OBSERVERS) + 2)
        self._optimal = OptimalGains(servo, inputs, span)
        self._feedback, self._observer = (
            cache(self._optimal.feedback),
            cache(self._optimal.observer),
        )
        self._peaks = cache(self._peaks_on_grid)

    def best(self, try_out: Callable[[Gains], Outcome]) -> tuple[Tuning, float]:
        """With its peak at the inputs."""
        tried: dict[Tuning, float] = {}
        costs: dict[Tuning, float] = {}
        latching = math.inf
        for _ in range(MOST_TRIED):
            found, price = self._cheapest(tried, latching)
            if found is None or found in tried or (gains := self.gains(found)) is None:
                break
            (on_grid, at_sensors), outcome = self._peaks(found), try_out(gains)
            tried[found] = outcome.peak or on_grid
            costs[found] = price + _cost_of(tried[found], at_sensors)
            if outcome.may_latch and found.pace < latching:
                latching = found.pace
                costs[found] += LATCHING
            elif tried[found] <= max(GOOD_PEAK, min(SOUND_PEAK, 1.1 * on_grid)):
                break
        if min(costs.values(), default=math.inf) == math.inf:
            # The grid is rounding noise, so the pair at the plant's pace is as good as any.
            return Tuning(self._pace, min(DAMPINGS), 2 * self._pace), math.inf
        best = min(costs, key=costs.__getitem__)
        return best, tried[best]

    def gains(self, tuning: Tuning) -> Gains | None:
        pair = self._pair(tuning)
        return pair and Gains(pair[0].F, pair[1].L)

    def observer_for(self, F: Array) -> Array | None:
        """The L that suits a state feedback of the user's."""
        feedback, least, best = self._optimal.on_grid(F), math.inf, None
        pace = min(self._optimal.pace_of(F) or self._pace, self._highest)
        for price, faster in self._observer_paces(pace):
            if price < least and (observer := self._optimal.observer(faster)):
                cost = price + _cost_of(*self._optimal.peaks(feedback, observer))
                if cost < least or best is None:
                    least, best = cost, observer.L
        return best

    def _cheapest(self, tried: dict[Tuning, float], latching: float) -> tuple[Tuning | None, float]:
        """With the part of its cost that is not for the peaks. From the pace `latching` on, a loop
        is taken not to come back from its limits.
        """
        prices = [(price + LATCHING * (x.pace >= latching), x) for price, x in self._tunings()]
        least, best, best_price, dearest = math.inf, None, math.inf, math.inf
        for price, tuning in sorted(prices):
            if price >= least or price > dearest:
                break
            at_inputs, at_sensors = self._peaks(tuning)
            if tried.get(tuning, at_inputs) <= SOUND_PEAK:
                dearest = min(dearest, price + FURTHER)
            if (cost := price + _cost_of(tried.get(tuning, at_inputs), at_sensors)) < least:
                least, best, best_price = cost, tuning, price
        return best, best_price

    def _tunings(self) -> Iterator[tuple[float, Tuning]]:
        for octave in range(SLOWEST, FASTEST + 1):
            pace, price = self._pace * 2.0**octave, max(-SLOWER * octave, FASTER * octave)
            for damping, dearer in DAMPINGS.items() if pace <= self._highest else ():
                for noisier, faster in self._observer_paces(pace):
                    yield price + dearer + noisier, Tuning(pace, damping, faster)

    def _observer_paces(self, pace: float) -> Iterator[tuple[float, float]]:
        for octave in OBSERVERS:
            if (faster := pace * 2.0**octave) <= 4 * self._highest:
                yield max(FASTER_OBSERVER * (octave - 1), SLOWER_OBSERVER * (1 - octave)), faster

    def _pair(self, tuning: Tuning) -> tuple[GridFeedback, GridObserver] | None:
        checkpoint("choosing a regulator")
        feedback = self._feedback(tuning.pace, tuning.damping)
        observer = self._observer(tuning.observer_pace) if feedback else None
        return (feedback, observer) if feedback and observer else None

    def _peaks_on_grid(self, tuning: Tuning) -> tuple[float, float]:
        pair = self._pair(tuning)
        return self._optimal.peaks(*pair) if pair else (math.inf, math.inf)


def _cost_of(at_inputs: float, at_sensors: float) -> float:
    cost = max(0.0, min(at_inputs, SOUND_PEAK) - GOOD_PEAK)
    if at_inputs > SOUND_PEAK:
        cost += 1 + 2 * math.log(at_inputs / SOUND_PEAK)
    return cost + AT_SENSORS * math.log2(max(1.0, at_sensors / GOOD_PEAK))
