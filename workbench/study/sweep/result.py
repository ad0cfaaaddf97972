"""The result of a sweep."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ... import text
from ...linalg.arrays import Array, frozen
from ...loop.fragility import FRAGILE, disk_as_text
from .failures import failure_notes
from .picture import sweep_figure
from .sample import Sample, place
from .special import Special

INCOMPLETE = "Floating point could not follow everything here, so a special value may be missing."
MOST_LISTED = 12


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(text.Tabulated):
    """A study over a grid of one or two parameters. Arrays have an axis for each.

    Attributes
    ----------
    values : dict
        The grid: an array for each parameter.
    samples : ndarray of Sample
        Each has `zeros`, `poles`, `closed_poles`, `dimensions`, `solvable`, `refusal`, `stable`,
        `disk` and `error`. One that a cancelled sweep did not reach is None.
    special : tuple of Special
        Where a zero crosses the boundary, the structure jumps, the design is lost or found, or
        the loop's stability changes. Each has `at`, `kind` and `what`. On a map they are where
        curves cross the grid's lines.
    finished : bool
        False if the sweep was cancelled.
    thorough : bool
        False if a special value may have been missed for want of precision.
    """

    values: dict[str, Array]
    samples: Array
    special: tuple[Special, ...]
    finished: bool
    thorough: bool

    @property
    def vstar(self) -> Array:
        """dim V*, or NaN where there is no result."""
        return self._grid(lambda point: point.dimensions.vstar)

    @property
    def rstar(self) -> Array:
        """dim R*, likewise."""
        return self._grid(lambda point: point.dimensions.rstar)

    @property
    def bad_zeros(self) -> Array:
        """How many zeros are outside the region, likewise."""
        return self._grid(lambda point: point.bad_zeros)

    @property
    def disk(self) -> Array:
        """The disk margin at the input: of the frozen controller, or else of each new design."""
        return self._grid(lambda point: point.disk)

    @property
    def solvable(self) -> Array:
        """True where the design was found."""
        return frozen(self._grid(lambda point: bool(point.solvable)) == 1, bool)

    @property
    def stable(self) -> Array:
        """True where there is a loop and it is stable."""
        return frozen(self._grid(lambda point: bool(point.loop_stable)) == 1, bool)

    @property
    def failures(self) -> list[Sample]:
        """The samples that have an `error`."""
        return [point for point in self.samples.flat if point and point.error]

    def figure(self) -> Any:
        """The screen's picture, as a plotly figure."""
        import plotly.graph_objects

        figure = sweep_figure(self.values, self.samples, self.special)
        return plotly.graph_objects.Figure(figure).update_layout(
            template="plotly_white", height=560
        )

    def _grid(self, read: Callable[[Any], float]) -> Array:
        values = [read(x) if x and not x.error else np.nan for x in self.samples.flat]
        return frozen(np.reshape(values, self.samples.shape))

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        rows = [
            (name, f"{len(x)} values from {text.number(x[0])} to {text.number(x[-1])}")
            for name, x in self.values.items()
        ]
        if len(self.values) == 1:
            rows += [(place(x.at, 10), x.what) for x in self.special[:MOST_LISTED]]
            if len(self.special) > MOST_LISTED:
                rows.append(("and more", "see .special"))
        else:
            kinds = [x.kind for x in self.special]
            rows += [(k, text.count(kinds.count(k), "special point")) for k in dict.fromkeys(kinds)]
        if is_uneventful(self):
            rows.append(("special values", "none"))
        if (known := self.disk[~np.isnan(self.disk)]).size:
            span = " to ".join(dict.fromkeys(map(disk_as_text, (known.min(), known.max()))))
            fragile = np.count_nonzero(known < FRAGILE)
            where = f", fragile at {fragile} of {text.count(known.size, 'point')}"
            rows.append(("disk margin", span + where if fragile else span))
        rows += [("note", note) for note in failure_notes(self.values, self.samples)]
        if not self.thorough:
            rows.append(("note", INCOMPLETE))
        return "Sweep" if self.finished else "Sweep, cancelled", rows


def is_uneventful(sweep: Sweep) -> bool:
    """Whether the whole range was seen, and nothing changes or fails in it."""
    failing = failure_notes(sweep.values, sweep.samples)
    return sweep.finished and not sweep.special and not failing
