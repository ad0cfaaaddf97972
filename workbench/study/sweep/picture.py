"""A sweep as a figure."""

from collections.abc import Sequence

from ...charts.style import Figure
from ...linalg.arrays import Array
from .line_picture import line_figure
from .map_picture import map_figure
from .sample import Sample
from .special import Special


def sweep_figure(
    values: dict[str, Array], samples: Array, special: Sequence[Special], now: Sample | None = None
) -> Figure:
    """`now` is marked."""
    return (line_figure if len(values) == 1 else map_figure)(values, samples, special, now)
