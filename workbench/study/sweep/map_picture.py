"""A sweep of two parameters as a map."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...charts.colours import CLOSED
from ...charts.style import Figure, as_text
from ...linalg.arrays import Array
from ...loop.fragility import FRAGILE
from ...plots.curves import GAP, marks
from .sample import Sample
from .shading import COUNTS, KINDS, OUTCOMES, STRUCTURE, cells, outcome, special_marks
from .special import Special

# Curves often coincide, so each kind is thinner than those under it.
WIDTHS = {"structure": 3, "zero": 5, "design": 3.5, "stability": 2.5, "undefined": 2}
# A region is named where it reaches this share of the map to every side.
ROOM = 0.1


def map_figure(
    values: dict[str, Array], samples: Array, special: Sequence[Special], now: Sample | None
) -> Figure:
    (first, xs), (second, ys) = values.items()
    good = [x for x in samples.flat if x and not x.error]
    # The edges of a range are often degenerate, and should not crowd the key.
    inner = [x for x in samples[1:-1, 1:-1].flat if x and not x.error] or good
    varying = [key for key, read in STRUCTURE.items() if len(set(map(read, inner))) > 1]
    structure = {x: ", ".join(f"{key}: {STRUCTURE[key](x)}" for key in varying) for x in good}
    # The colours are for the loop, unless every new design is stable and the structure varies.
    by_structure = varying and all(x.loop_stable and not x.frozen for x in inner)
    named = structure if by_structure else {}
    named = {x: words for x, words in named.items() if x.loop_stable}
    words = [[x and (named.get(x) or outcome(x)) for x in row] for row in samples.T]
    order = sorted(set(named.values()))
    colours = {word: COUNTS[k % len(COUNTS)] for k, word in enumerate(order)} | OUTCOMES
    data = [cells(xs, ys, [[word and colours[word] for word in row] for row in words])]
    for word, colour in colours.items():
        if any(word in row for row in words):
            data.append(
                {**marks(np.array([np.nan]), word, colour, "square", 14), "showlegend": True}
            )
    if fragile := [complex(*x.at.values()) for x in good if 0 < x.disk < FRAGILE]:
        dots = marks(np.array(fragile), "fragile", KINDS["stability"][1], "circle", 4)
        data.append({**dots, "showlegend": True, "hoverinfo": "skip"})
    for kind, (label, colour, _) in KINDS.items():
        if points := [complex(*x.at.values()) for x in special if x.kind == kind]:
            curve = _joined(np.array(points), xs[1] - xs[0], ys[1] - ys[0])
            line = {"color": colour, "width": WIDTHS[kind]}
            look = {"type": "scatter", "mode": "lines", "line": line, "hoverinfo": "skip"}
            data.append({**look, "x": curve.real, "y": curve.imag, "name": label})
    data += special_marks(special, lambda x: tuple(x.at.values()), 3)
    if now:
        here = np.array([complex(now.at[first], now.at[second])])
        data.append({**marks(here, "now", CLOSED["color"], "x", 14), "showlegend": True})
    layout = {
        "margin": {"l": 50, "r": 14, "t": 4, "b": 40},
        "xaxis": _axis(first, xs),
        "yaxis": _axis(second, ys),
        "legend": {"x": 0, "y": 1, "yanchor": "bottom", "orientation": "h"},
        "annotations": _labels(samples, structure, now) if varying and not by_structure else [],
        "hovermode": "closest",
    }
    return {"data": data, "layout": layout}


def _labels(
    samples: Array, structure: dict[Sample, str], now: Sample | None
) -> list[dict[str, Any]]:
    """The words for each structure, in the middle of where it holds, and off the marker."""
    words, labels = np.array([[structure.get(x, "") for x in row] for row in samples]), []
    for word in sorted(set(structure.values())):
        inside, depth = words == word, 0
        while (core := _eroded(inside)).any():
            inside, depth = core, depth + 1
        if depth + 0.5 >= ROOM * min(samples.shape):
            middle = samples[inside]
            x, y = middle[len(middle) // 2].at.values()
            side = {"yanchor": "bottom", "yshift": 6}
            if now and list(now.at.values())[1] > y:
                side = {"yanchor": "top", "yshift": -6}
            lines = word.replace(", ", "<br>")
            labels.append({"x": x, "y": y, "text": lines, "showarrow": False, **side})
    return labels


def _eroded(inside: Array) -> Array:
    around = np.pad(inside, 1)
    return np.asarray(
        inside & around[:-2, 1:-1] & around[2:, 1:-1] & around[1:-1, :-2] & around[1:-1, 2:]
    )


def _joined(points: Array, width: float, height: float) -> Array:
    """Segments between points in the same cell of the grid, or next to it."""
    scaled = points.real / width + 1j * points.imag / height
    gaps = np.abs(scaled[:, None] - scaled)
    # A corner is not cut: two points stay apart if a third is nearer to both.
    near = np.argwhere(np.triu(gaps < 1.45, 1))
    pairs = [(i, j) for i, j in near if np.maximum(gaps[i], gaps[j]).min() >= gaps[i, j]]
    return np.array([x for i, j in pairs for x in (points[i], points[j], GAP)] or [GAP])


def _axis(name: str, grid: Array) -> dict[str, Any]:
    ends = [grid[0] - (grid[1] - grid[0]) / 2, grid[-1] + (grid[-1] - grid[-2]) / 2]
    still = {"showgrid": False, "zeroline": False, "fixedrange": True}
    return {**still, "title": {"text": as_text(name)}, "range": ends}
