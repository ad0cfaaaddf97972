"""Points that move in the complex plane."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..linalg.arrays import Array
from ..linalg.spectrum import match

GAP = complex(np.nan, np.nan)


def followed(sets: Sequence[Array]) -> Array:
    """A row for each point, through successive sets. It holds a gap where a set lacks it."""
    rows = np.full((max(map(len, sets), default=0), len(sets)), GAP)
    last = np.zeros(len(rows), dtype=complex)
    for k, points in enumerate(sets):
        owners = match(points, last)
        rows[owners, k] = last[owners] = points
    return rows


def tracks(sets: Sequence[Array], widest_step: float = np.inf) -> Array:
    return one_line(followed(sets), widest_step)


def one_line(rows: Array, widest_step: float) -> Array:
    """The rows of `followed` as one line with gaps, broken also where a point leaps."""
    rows = rows.copy()
    rows[:, 1:][np.abs(np.diff(rows)) > widest_step] = GAP
    return np.hstack([rows, np.full((len(rows), 1), GAP)]).ravel()


def window(points: Array) -> tuple[list[float], list[float]]:
    """Ranges around the origin and the points, but for a few that run far away."""
    points = points[np.isfinite(points)]
    sizes = np.abs(points)
    kept = np.append(points[sizes <= 3 * np.quantile(sizes, 0.85)] if sizes.size else [], 0)
    left, right, top = kept.real.min(), kept.real.max(), np.abs(kept.imag).max()
    margin = 0.08 * (max(right - left, top) or 10)
    return [float(left - margin), float(right + margin)], [
        float(-top - margin),
        float(top + margin),
    ]


def plane_axes(across: list[float], up: list[float], suffix: str = "") -> dict[str, Any]:
    return {
        f"xaxis{suffix}": {"range": across, "anchor": f"y{suffix}"},
        f"yaxis{suffix}": {
            "range": up,
            "domain": [0, 1],
            "anchor": f"x{suffix}",
            "ticksuffix": "j",
        },
    }


def marks(points: Array, name: str, colour: str, symbol: str, size: int = 11) -> dict[str, Any]:
    marker = {"color": colour, "symbol": symbol, "size": size}
    marker |= {"line": {"width": 2.5, "color": colour}} if "open" in symbol else {}
    look = {"type": "scatter", "mode": "markers", "marker": marker, "showlegend": False}
    return {**look, "x": points.real, "y": points.imag, "name": name}
