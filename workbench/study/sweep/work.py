"""A sweep as independent tasks, and what they have returned so far."""

import math
from collections.abc import Callable, Generator, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...linalg.arrays import Array, frozen
from ..study import Study
from .result import Sweep
from .sample import Sample, failed, sample
from .special import KINDS, Line, Special

# Enough to keep a cluster busy, and few enough that sending the study with each costs little.
MOST_TASKS = 256
# A line's search takes about as long as this many samples.
LINE_WEIGHT = 20


class Task(NamedTuple):
    """`start` can be pickled, and gives a generator that returns the result."""

    start: Callable[[], Generator[None, None, Any]]
    accept: Callable[[Any], None]
    reject: Callable[[BaseException], None]


class Work:
    def __init__(self, study: Study, ranges: dict[str, tuple[float, float]], points: int) -> None:
        self.study = study
        self.values = {name: _grid(*ends, points) for name, ends in ranges.items()}
        self.samples = np.full([len(x) for x in self.values.values()], None, dtype=object)
        self.special: list[Special] = []
        self.thorough, self.done = True, 0
        lines = sum(self.samples.size // length for length in self.samples.shape)
        self.total = self.samples.size + LINE_WEIGHT * lines

    def stages(self) -> Iterator[list[Task]]:
        """The second needs the results of the first."""
        # Coarse points first, so that the picture sharpens instead of creeping.
        order = sorted(np.ndindex(self.samples.shape), key=lambda at: -math.gcd(*at, 1024))
        size = math.ceil(len(order) / MOST_TASKS)
        yield [self._sampling(order[k : k + size]) for k in range(0, len(order), size)]
        yield [
            Task(
                Line(self.study, name, list(row), len(self.values) == 1).search,
                self._found,
                self._lost,
            )
            for axis, name in enumerate(self.values)
            for row in np.moveaxis(self.samples, axis, -1).reshape(-1, self.samples.shape[axis])
        ]

    def steps(self) -> Generator[None, None, None]:
        """Do it all here, with a pause after each small piece."""
        for stage in self.stages():
            for task in stage:
                try:
                    task.accept((yield from task.start()))
                except Exception as error:
                    task.reject(error)
                yield

    def result(self) -> Sweep:
        special = sorted(self.special, key=lambda x: (*x.at.values(), KINDS.index(x.kind), x.along))
        # Where a curve passes through a grid point, both of its lines find it.
        distinct = {(x.kind, *x.at.values()): x for x in reversed(special)}
        finished = self.done == self.total
        samples = frozen(self.samples, object)
        return Sweep(
            self.values, samples, tuple(reversed(distinct.values())), finished, self.thorough
        )

    def _sampling(self, places: list[tuple[int, ...]]) -> Task:
        points = [
            {name: float(x[k]) for (name, x), k in zip(self.values.items(), at, strict=True)}
            for at in places
        ]

        def accept(found: list[Sample]) -> None:
            for at, point in zip(places, found, strict=True):
                self.samples[at] = point
            self.done += len(places)

        start = partial(_sampled, self.study, points)
        return Task(start, accept, lambda error: accept([failed(at, error) for at in points]))

    def _found(self, result: tuple[list[Special], bool]) -> None:
        special, thorough = result
        self.special += special
        self.thorough &= thorough
        self.done += LINE_WEIGHT

    def _lost(self, error: BaseException) -> None:
        self._found(([], False))


def _sampled(study: Study, points: list[dict[str, float]]) -> Generator[None, None, list[Sample]]:
    found = []
    for at in points:
        found.append(sample(study, at))
        yield
    return found


def _grid(low: float, high: float, points: int) -> Array:
    """Short decimals, so that a rational plant is analysed exactly at each."""
    places = 4 - math.floor(math.log10((high - low) / points))
    inner = [round(x, places) + 0.0 for x in np.linspace(low, high, points)[1:-1].tolist()]
    return frozen(np.unique([low, *inner, high]))
