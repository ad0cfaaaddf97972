"""The three ways in which a loop runs: in continuous time, in discrete time, and sampled."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...interruption import checkpoint
from ...linalg.arrays import Array
from ...model.plant import Plant
from .arguments import SAME_TIME
from .equations import Equations
from .flow import Flow
from .march import Path, march
from .signals import Pieces, Source, drawn_noise

# Where a signal changes at every sample, each sample takes time and memory.
MOST_SAMPLES = 1_000_000


class Experiment(NamedTuple):
    """The arguments of `Loop.simulate`. `start` has the controller's states too."""

    t: Array
    v: Source
    d: Source
    start: Array
    limits: Array
    noise: Array
    seed: int

    @property
    def steady(self) -> bool:
        return self.v.constant and self.d.constant and not self.noise.any()


class Motion(NamedTuple):
    """`x` has the plant's states at each time that was reached. `path` is at the samples."""

    x: Array
    path: Path
    # The names of the functions that could not be followed.
    rough: list[str]


def in_continuous_time(plant: Plant, equations: Equations, given: Experiment) -> Motion:
    v, d = given.v.pieces(), given.d.pieces()
    sources = [v, d, drawn_noise(given.noise, given.seed, given.t)]
    path = march(equations, given.limits, given.start, sources, given.t)
    rough = [name for name, pieces in (("v", v), ("d", d)) if pieces.rough]
    return Motion(path.z[:, : plant.n], path, rough)


def in_discrete_time(plant: Plant, equations: Equations, given: Experiment, dt: float) -> Motion:
    samples = _Samples.of(given, dt)
    sources = _sampled_sources(given, samples)
    path = march(equations, given.limits, given.start, sources, samples.latest)
    return Motion(path.z[:, : plant.n], path, [])


def sampled(plant: Plant, equations: Equations, given: Experiment, dt: float) -> Motion:
    """The loop is stepped from sample to sample, and the plant then taken on to each time."""
    samples, n = _Samples.of(given, dt), plant.n
    sources, d = _sampled_sources(given, samples), given.d.pieces()
    B, steady, drift = plant.B, np.zeros(0), np.zeros((len(given.t), n))
    if given.d.constant:
        B, steady = np.hstack([plant.B, plant.E]), given.d.values[0]
    else:
        # What d does within each sample is one more source, in place of a d that is held.
        kicks, drift = _drift(plant, d, samples.times(), given.t)
        sources.append(Pieces.held(np.arange(len(kicks), dtype=float), kicks))
        E, F = equations.E.copy(), np.pad(equations.F, ((0, 0), (0, n)))
        E[:n] = 0
        equations = replace(equations, E=np.hstack([E, np.eye(len(E), n)]), F=F)
    path = march(equations, given.limits, given.start, sources, samples.latest)
    held = Flow.continuous(np.pad(np.hstack([plant.A, B]), ((0, B.shape[1]), (0, 0))), n, dt)
    x = path.z[:, :n].copy()
    for k in np.flatnonzero(samples.since[: len(x)]):
        checkpoint("simulating")
        x[k] = held.moved(np.concatenate([x[k], path.u[k], steady]), samples.since[k])[:n]
    if not given.d.constant:
        path = path._replace(sources=path.sources[:, : path.sources.shape[1] - n])
    return Motion(x + drift[: len(x)], path, ["d"] if d.rough else [])


class _Samples(NamedTuple):
    """For each time in `t`, the number of the `latest` sample and the time `since` it."""

    t: Array
    dt: float
    latest: Array
    since: Array

    @classmethod
    def of(cls, given: Experiment, dt: float) -> "_Samples":
        t = given.t
        counts = (t - t[0]) / dt
        if counts[-1] > (1e12 if given.steady else MOST_SAMPLES):
            raise InputError(
                f"t spans {counts[-1]:.3g} samples. The most is 1e12, or {MOST_SAMPLES:,} with "
                "noise or a signal that varies. Shorten t, or lengthen the sample time."
            )
        slack = SAME_TIME + 4 * np.spacing(np.abs(t).max()) / dt
        latest = np.floor(counts + slack)
        return cls(t, dt, latest, np.where(counts - latest > slack, (counts - latest) * dt, 0))

    def times(self) -> Array:
        """One that falls on a time in `t` is that very number, so a step there is not missed."""
        times = self.t[0] + self.dt * np.arange(self.latest[-1] + 1)
        on = np.flatnonzero(self.since == 0)[::-1]
        times[self.latest[on].astype(int)] = self.t[on]
        return np.asarray(times)


def _sampled_sources(given: Experiment, samples: _Samples) -> list[Pieces]:
    times = given.t[:1] if given.steady else samples.times()
    steps = np.arange(len(times), dtype=float)
    signals = [Pieces.held(steps, source.at(times)) for source in (given.v, given.d)]
    return [*signals, drawn_noise(given.noise, given.seed, steps)]


def _drift(plant: Plant, d: Pieces, samples: Array, t: Array) -> tuple[Array, Array]:
    """What d adds to the state over each sample, and from the latest sample to each time."""
    knots, n = np.unique(np.concatenate([samples, t, d.knots])), plant.n
    E = plant.E @ np.eye(plant.E.shape[1], len(d.generator))
    A = np.block([[plant.A, E], [0 * E.T, d.generator]])
    steps, signals = np.diff(knots), d.at(knots).reshape(len(knots), -1)
    flow = Flow.continuous(A, n, float(np.median(steps)) if steps.size else 1.0)
    restarts = np.isin(knots, samples)
    reached = np.zeros((len(knots), n))
    for k, step in enumerate(steps.tolist()):
        checkpoint("simulating")
        start = np.zeros(n) if restarts[k] else reached[k]
        reached[k + 1] = flow.moved(np.concatenate([start, signals[k]]), step)[:n]
    kicks = np.vstack([reached[restarts][1:], np.zeros((1, n))])
    reached[restarts] = 0
    return kicks, reached[np.searchsorted(knots, t)]
