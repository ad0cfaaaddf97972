"""The special values along one line of a sweep, which its grid steps over."""

import math
from collections.abc import Generator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise

from ...errors import InputError
from ...geometry.indicators import LOCATED, Indicators
from ...linalg import rational
from ...linalg.singularities import find_singularities, simplest_near
from ..study import Study
from .sample import Sample, change, place, sample

MOST_BISECTED = 12
# Values between grid points, as fractions of the range, that no plant is built around.
ORDINARY = (0.541871, 0.283597, 0.806249, 0.052313, 0.961403)


@dataclass(frozen=True)
class Special:
    """A place where something changes.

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

    def search(self) -> Generator[None, None, tuple[list[Special], bool]]:
        """Pauses often. Returns what it found, and whether the search for jumps was complete."""
        found, known = [], {point.at[self.name]: point for point in self.row}
        indicators, values, thorough = self._indicators(), list[float](), True
        if indicators is not None:
            samples = 256 if self.fine else 64
            values, clean = yield from find_singularities(
                indicators.logarithms, self.low, self.high, samples
            )
            thorough = indicators.reliable and bool(clean[: indicators.rank_rows].all())
        for k, value in enumerate(values):
            assert indicators is not None
            gap = min((abs(value - x) / 2 for x in values[:k] + values[k + 1 :]), default=math.inf)
            sides = [self._beside(value, sign, gap) for sign in (-1, 1)]
            known |= {side.at[self.name]: side for side in sides if side}
            known[value] = self._on(value, indicators)
            if what := _verdict(sides[0], known[value], sides[1]):
                found.append(Special(known[value].at, *what, self.name))
            yield
        explained = {special.at[self.name] for special in found}
        steps = [
            (known[left], known[right])
            for left, right in pairwise(sorted(known))
            if not {left, right} & explained and change(known[left], known[right])
        ]
        for before, after in steps[:MOST_BISECTED]:
            special = yield from self._bisected(before, after)
            if special.at[self.name] not in explained:
                found.append(special)
            explained.add(special.at[self.name])
        found.sort(key=lambda special: special.at[self.name])
        return found, thorough and len(steps) <= MOST_BISECTED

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

    def _beside(self, value: float, sign: int, gap: float) -> Sample | None:
        """An ordinary point to one side, nearer than `gap`. None beyond the range."""
        grid = [x for x in self.row if 1e-9 * self.span < sign * (x.at[self.name] - value) < gap]
        if grid and not self.fine:
            return grid[0 if sign > 0 else -1]
        step = min(gap, 1e-4 * self.span)
        near = self._short(value + sign * step, step / 10)
        return (
            sample(self.study, self._at(near), margin=False)
            if self.low <= near <= self.high
            else None
        )

    def _on(self, value: float, indicators: Indicators) -> Sample:
        """An irrational value is only approached, so the plant there is judged more loosely."""
        point = sample(self.study, self._at(value), margin=False)
        if point.error or (point.exact and rational.typed_value(value) is not None):
            return point
        if indicators.blows_up(value, self.span):
            return Sample(point.at, "An entry is infinite.")
        if self.study.tol is None:
            point = sample(self.study.with_tol(LOCATED), point.at, margin=False)
        return (
            replace(point, dimensions=indicators.dimensions(value))
            if indicators.can_judge(value)
            else point
        )

    def _bisected(self, before: Sample, after: Sample) -> Generator[None, None, Special]:
        error = self.span * (1e-9 if self.fine else 1e-4)
        # A delay takes fewer states as the sample time grows, and that is then what changes.
        resized = not before.error and not after.error and len(before.poles) != len(after.poles)
        while True:
            left, right = before.at[self.name], after.at[self.name]
            middle = self._short((left + right) / 2, (right - left) / 10)
            if right - left <= error or not left < middle < right:
                break
            point = sample(self.study, self._at(middle), margin=False)
            changed = len(before.poles) != len(point.poles) if resized else change(before, point)
            before, after = (before, point) if changed else (point, after)
            yield
        value = simplest_near(middle, right - left, self.span)
        if resized:
            words = f"from here the plant has {len(after.poles)} states, not {len(before.poles)}"
            return Special(self._at(value), "structure", words, self.name)
        kind, what = change(before, after) or ("design", "the design's solvability changes")
        return Special(self._at(value), kind, what, self.name)


def _verdict(left: Sample | None, on: Sample, right: Sample | None) -> tuple[str, str] | None:
    sides = [side for side in (left, right) if side and side.dimensions]
    if not sides:
        return None
    across = change(left, right) if left and right else None
    if across and across[0] == "undefined":
        return across
    usual = sides[0].dimensions
    if on.dimensions is None or usual is None:
        return "undefined", "an entry is undefined"
    if on.dimensions != usual:
        return "structure", on.dimensions.contrast(usual, briefly=True)
    if across:
        return across
    if on.bad_zeros != sides[0].bad_zeros:
        return "zero", "a zero touches the boundary"
    if {on.solvable, sides[0].solvable} == {True, False}:
        return "design", f"only here is the design {'solvable' if on.solvable else 'unsolvable'}"
    return None
