"""Observers for a user who names no poles.

State feedback has good margins, and an observer can lose them all. They come back as the observer
is told of more noise at the plant's input: loop transfer recovery (Doyle and Stein, 1979). So the
candidates are Kalman filters with rising noise there, and each is measured in the whole loop.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...errors import NotFound
from ...geometry.partition import Block
from ...geometry.structure import Structure, analysis_of
from ...linalg.arrays import Array
from ...linalg.riccati import Riccati
from ...linalg.spectrum import real_schur
from ...loop.loop import Loop
from ..candidates import FASTEST, GOOD_PEAK, SOUND_PEAK, as_good_as
from ..regulators import as_rates
from ..round_poles import LARGEST_RESHAPED, into_region, pace_of, round_poles, shortened
from .problem import ObserverProblem
from .result import Observer, start_of

# The loop gain of the observer's correction, at the pace that it must keep up with.
EFFORTS = (2.0, 0.5, 0.1)
MOST_RISES, RISE = 10, 4.0
# A larger observer is not tried in its loop, whose margins would take seconds each time.
LARGEST_SCANNED = 100


class Recovered(NamedTuple):
    """`peak` is that of mu(S) at the plant's input."""

    observer: Observer
    peak: float


def default_observer(problem: ObserverProblem) -> Observer:
    """On its own: about twice as fast as the plant's pace."""
    pace = 2 * pace_of(problem.dual)
    for effort, decay in ((EFFORTS[0], pace / 2), *((x, 0.0) for x in EFFORTS)):
        if decay and problem.count > LARGEST_RESHAPED:
            continue
        if (found := kalman_like(problem, pace, effort, 0.0, decay)) and found.ok:
            return next((x for x in _with_short_poles(problem, found) if x.ok), found)
    return _with_round_poles(problem)


def recovered(
    problem: ObserverProblem, close: Callable[[Observer], Loop], poles: Array, peak: float = 1.0
) -> Recovered:
    """`close` gives the loop with an observer in it. With the true state, that loop would have
    these `poles` and this `peak`.
    """

    def measured(observer: Observer) -> Recovered:
        try:
            return Recovered(observer, close(observer).margins().sensitivity_mu)
        except NotFound:
            return Recovered(observer, math.inf)

    if problem.count > LARGEST_SCANNED:
        return Recovered(default_observer(problem), math.nan)
    seen: list[Recovered] = []
    for observer in _candidates(problem, poles) if problem.count else ():
        seen.append(measured(observer))
        if seen[-1].peak <= max(GOOD_PEAK, as_good_as(peak)):
            break
    if not seen:
        return measured(default_observer(problem))
    least = min(x.peak for x in seen)
    # Where the peak is sound, it is not worth a sluggish or a noisy observer to lower it.
    best = next(x for x in seen if x.peak <= max(as_good_as(least), min(1.15 * least, SOUND_PEAK)))
    short = (measured(x) for x in _with_short_poles(problem, best.observer) if x.ok)
    return next((x for x in short if x.peak <= as_good_as(best.peak)), best)


def _candidates(problem: ObserverProblem, poles: Array) -> Iterator[Observer]:
    """The brisk ones first. None is much faster than the plant and the loop are."""
    time, coordinates = analysis_of(problem.dual).time, problem.partition.coordinates
    own = np.concatenate([poles, coordinates.poles])
    fastest = time.speed(own[own.real > 0] if time.discrete else own).max(initial=0)
    speeds, decays = time.speed(poles), -time.to_s(poles[poles != 0]).real * time.step
    pace = float(np.median(speeds[speeds > 0])) if speeds.any() else pace_of(problem.dual)
    slowest = min(float(decays[decays > 0].min(initial=pace)), pace)
    for effort, decay in ((EFFORTS[0], slowest), *((x, 0.0) for x in EFFORTS)):
        before = None
        for recovery in (0.0, *(effort * RISE**k for k in range(1, MOST_RISES))):
            found = kalman_like(problem, pace, effort, recovery, decay)
            if found is None or not found.ok:
                break
            is_too_fast = time.speed(found.free_poles).max() > FASTEST * max(fastest, pace)
            if is_too_fast or (before and np.allclose(found.L, before.L, rtol=0.02, atol=0)):
                break
            before = found
            yield found


def kalman_like(
    problem: ObserverProblem, pace: float, effort: float, recovery: float, decay: float
) -> Observer | None:
    """The observer with `kalman_gain`, or None if that fails."""
    pair, into = problem.pair, problem.structure.plant.B
    if not pair.count:
        return _with_round_poles(problem)
    weights = pace, effort, recovery, decay
    gain = kalman_gain(problem.dual, problem.whole, into, *weights, problem.reduced, pair.count)
    if gain is None:
        return None
    closed = real_schur(pair.A + pair.B @ gain[:, : pair.count])
    with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError, NotFound):
        poles = problem.units.unscaled_poles(closed.eigenvalues)
        return _in_region(problem, problem.with_gain(gain, poles))
    return None


def kalman_gain(
    dual: Structure,
    pair: Block,
    into: Array,
    pace: float,
    effort: float,
    recovery: float,
    decay: float,
    reduced: bool = False,
    free: int | None = None,
) -> Array | None:
    """A gain for a pair of the dual, with noise on all states and through `into`, the plant's B.

    `effort` and `recovery` are the loop gains that the two bring about at `pace`. None of the first
    `free` poles decays more slowly than `decay`. Rates are per step in discrete time.
    """
    units, time = analysis_of(dual).coordinates.units, analysis_of(dual).time
    A, B, rate = as_rates(pair.A, pair.B, time, units)
    (n, m), step = B.shape, rate * time.discrete
    # How the plant's input shows in the pair's states, and for the reduced order in its inputs.
    into = np.ldexp(into.T, units.states)
    rows = np.hstack(
        [into @ pair.states, into @ pair.inputs if reduced else np.zeros((len(into), m))]
    )
    with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError, ValueError):
        response = np.linalg.solve(pace / rate * np.exp(1.2j) * np.eye(n) - A, B)
        gains = np.linalg.norm(rows @ np.vstack([response, np.eye(m)]), axis=1)
        rows = recovery * rows / np.where(gains > 0, gains, np.inf)[:, None]
        cost = rows.T @ rows + np.diag([(effort / np.linalg.norm(response, 2)) ** 2] * n + [1] * m)
        decay = max(decay, 1.1 * dual.region.decay * time.step)
        growth = math.exp(min(decay, 20)) if time.discrete else 1.0
        shift = (growth - 1) / step if step else decay / rate
        A[:free] = growth * A[:free] + shift * np.eye(n)[:free]
        equation = Riccati(A, growth * B, cost[:n, :n], cost[n:, n:], cost[:n, n:], step)
        if (optimum := equation.solved(refined=False)) and np.isfinite(optimum.F).all():
            return optimum.F
    return None


def _in_region(problem: ObserverProblem, observer: Observer) -> Observer:
    """A Kalman filter knows nothing of damping."""
    dual, poles = problem.dual, observer.free_poles
    if (inside := dual.region.contains(poles, dual.plant.dt)).all():
        return observer
    moved = into_region(poles[~inside], dual.region, analysis_of(dual).time, pace_of(dual))
    return problem.solve(np.concatenate([poles[inside], moved]), start_of(observer))


def _with_short_poles(problem: ObserverProblem, observer: Observer) -> Iterator[Observer]:
    time, region = analysis_of(problem.dual).time, problem.dual.region
    for digits in (2, 3) if 0 < problem.count <= LARGEST_RESHAPED else ():
        poles = shortened(observer.free_poles, time, digits)
        if region.contains(poles, time.dt).all():
            with suppress(NotFound):
                yield problem.solve(poles, start_of(observer))


def _with_round_poles(problem: ObserverProblem) -> Observer:
    return problem.solve(round_poles(problem.dual, problem.partition, problem.pair, np.zeros(0)))
