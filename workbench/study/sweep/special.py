"""The special values along one line of a sweep, which its grid steps over."""

import math
from collections import Counter
from collections.abc import Generator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

from ... import text
from ...errors import InputError
from ...geometry.indicators import LOCATED, Indicators
from ...geometry.plant_line import PlantLine
from ...linalg import rational
from ...linalg.singularities import find_singularities, simplest_near
from ...loop.controller import as_measured
from ...loop.loop import controller_of
from ...model.region import Region
from ..study import Study
from . import changes
from .crossings import Crossings, loop_poles, plant_poles
from .sample import Sample, place, sample

KINDS = ("undefined", "structure", "zero", "design", "stability")
# At most this many changes of each kind are located by bisection.
MOST_BISECTED = 12
# Values nearer than this share of the range are one.
SAME = 1e-7
# Irregular fractions of the range, at which a plant is unlikely to be special.
ORDINARY = (0.541871, 0.283597, 0.806249, 0.052313, 0.961403)


@dataclass(frozen=True)
class Special:
    """A change that a sweep found, and the parameters' values there. Several may coincide.

    Attributes
    ----------
    at : dict
        The swept parameters' values.
    kind : str
        ``"structure"``, ``"zero"``, ``"design"``, ``"stability"`` or ``"undefined"``.
    what : str
        The same in words, as the parameter `along` rises.
    along : str
    """

    at: dict[str, float]
    kind: str
    what: str
    along: str

    def __str__(self) -> str:
        return f"{place(self.at)}: {self.what}"


class Line:
    """`row` holds the grid's samples along `name`, in rising order. A line of a map is not `fine`:
    it takes fewer samples, since its neighbours see the same curves.
    """

    def __init__(self, study: Study, name: str, row: Sequence[Sample], fine: bool) -> None:
        self.study, self.name, self.row, self.fine = study, name, row, fine
        self.low, self.high = row[0].at[name], row[-1].at[name]
        self.span = self.high - self.low
        self._samples = {point.at[name]: point for point in row}

    def search(self) -> Generator[None, None, tuple[list[Special], bool]]:
        """Pauses often. Returns what it found, and whether the search for jumps was complete."""
        found, known = [], {point.at[self.name]: point for point in self.row}
        indicators, values, thorough = self._indicators(), list[float](), True
        if indicators is not None:
            values, thorough = yield from self._candidates(indicators)
        explained = []
        for k, value in enumerate(values):
            assert indicators is not None
            gap = min((abs(value - x) / 2 for x in values[:k] + values[k + 1 :]), default=math.inf)
            left, right = self._sides(value, gap)
            on = self._on(value, indicators)
            known |= {point.at[self.name]: point for point in (left, on, right) if point}
            explained.append([(side or on).at[self.name] for side in (left, right)])
            here = changes.at_one_value(left, on, right)
            found += [Special(on.at, *change, self.name) for change in here.items()]
            yield
        steps = [
            (kind, known[left], known[right])
            for left, right in pairwise(sorted(known))
            if not any(start <= left and right <= end for start, end in explained)
            for kind in changes.between(known[left], known[right])
        ]
        bisected = Counter[str]()
        while steps:
            kind, before, last = steps.pop(0)
            bisected[kind] += 1
            if bisected[kind] <= MOST_BISECTED:
                special, after = yield from self._bisected(kind, before, last)
                found.append(special)
                if kind in changes.between(after, last):
                    steps.append((kind, after, last))
        return found, thorough and max(bisected.values(), default=0) <= MOST_BISECTED

    def _candidates(
        self, indicators: Indicators
    ) -> Generator[None, None, tuple[list[float], bool]]:
        """Where the structure may jump, or a zero, a mode or a pole of the frozen loop cross."""
        grid = self.low, self.high, 256 if self.fine else 64
        values, clean = yield from find_singularities(indicators.logarithms, *grid)
        thorough = indicators.reliable and bool(clean[: indicators.rank_rows].all())
        line, region = indicators.line, self.study.region
        searches = [Crossings(indicators.zeros, line, region)]
        if not self.study.nominal:
            # Where a mode that cannot be moved or seen crosses, a design is lost.
            searches.append(Crossings(partial(plant_poles, line), line, region))
        elif self.study.design:
            controller = controller_of(self.study.design.loop)
            measured = PlantLine(as_measured(controller, line.plant), self.name, line.is_period)
            poles = partial(loop_poles, measured, controller)
            searches.append(Crossings(poles, line, Region(), is_loop=True))
        for crossings in searches:
            more, complete = yield from crossings.search(*grid)
            values += [x for x in more if all(abs(x - y) > SAME * self.span for y in values)]
            thorough &= complete or not (crossings.is_loop and any(x.loop_stable for x in self.row))
        return sorted(values), thorough

    def _at(self, value: float) -> dict[str, float]:
        return {**self.row[0].at, self.name: value}

    def _short(self, value: float, error: float) -> float:
        """A nearby decimal, so that a rational plant is analysed exactly."""
        return float(f"{round(value, -math.floor(math.log10(error))):.12g}")

    def _indicators(self) -> Indicators | None:
        sampling = self.study.sheet.sampling
        is_period = sampling is not None and sampling.slider == self.name
        if is_period and sampling and sampling.delays:
            return None  # The number of states changes along the line.
        for share in ORDINARY:
            value = self._short(self.low + share * self.span, 1e-6 * self.span)
            with suppress(InputError):
                study = self.study.with_parameters(**self._at(value))
                if not study.sheet.faults:
                    return Indicators(study.structure, self.name, is_period)
        return None

    def _sample(self, value: float) -> Sample:
        if value not in self._samples:
            self._samples[value] = sample(self.study, self._at(value), margin=False)
        return self._samples[value]

    def _sides(self, value: float, gap: float) -> tuple[Sample | None, Sample | None]:
        """Ordinary points on both sides, nearer than `gap`. None at an end of the range."""
        if not self.fine:
            below = [x for x in self.row if 1e-9 * self.span < value - x.at[self.name] < gap]
            above = [x for x in self.row if 1e-9 * self.span < x.at[self.name] - value < gap]
            # Any other change between two grid points need not be at this value.
            if below and above and changes.between(below[-1], above[0]).keys() <= {"zero"}:
                return below[-1], above[0]
        return self._beside(value, -1, gap), self._beside(value, 1, gap)

    def _beside(self, value: float, sign: int, gap: float) -> Sample | None:
        room = self.high - value if sign > 0 else value - self.low
        if room < SAME * self.span:
            return None
        step = min(gap, 1e-4 * self.span, room / 2)
        return self._sample(self._short(value + sign * step, step / 10))

    def _on(self, value: float, indicators: Indicators) -> Sample:
        """An irrational value is only approached, so the plant there is judged more loosely."""
        point = self._sample(value)
        if point.error or (point.exact and rational.typed_value(value) is not None):
            return point
        if indicators.blows_up(value, self.span):
            return Sample(point.at, "An entry is infinite.")
        if self.study.tol is None:
            loose = sample(self.study.with_tol(LOCATED), point.at, margin=False)
            point = replace(loose, stable=point.stable, design_stable=point.design_stable)
        return (
            replace(point, dimensions=indicators.dimensions(value))
            if indicators.can_judge(value)
            else point
        )

    def _bisected(
        self, kind: str, before: Sample, after: Sample
    ) -> Generator[None, None, tuple[Special, Sample]]:
        """A change of this kind between the two, and the point just after it."""
        error = self.span * (1e-9 if self.fine else 1e-4)
        # A delay takes fewer states as the sample time grows, and that is then what changes.
        resized = kind == "structure" and len(before.poles) != len(after.poles)
        while True:
            left, right = before.at[self.name], after.at[self.name]
            middle = self._short((left + right) / 2, (right - left) / 10)
            if right - left <= error or not left < middle < right:
                break
            point = self._sample(middle)
            grown = len(before.poles) != len(point.poles)
            if grown if resized else kind in changes.between(before, point):
                after = point
            elif resized or kind in changes.between(point, after):
                before = point
            else:
                break  # This point says nothing of the matter, as where a search gave up.
            yield
        at = self._at(simplest_near(middle, min(right - left, error), self.span))
        words = changes.between(before, after)[kind]
        if resized:
            words = f"from here the plant has {len(after.poles)} states, not {len(before.poles)}"
        elif right - left > 10 * error:
            words += f", somewhere from {text.number(left, 6)} to {text.number(right, 6)}"
        return Special(at, kind, words, self.name), after
