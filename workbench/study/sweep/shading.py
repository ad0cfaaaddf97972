"""The colours and the marks that every picture of a sweep shares."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...charts.colours import BROWN, GREY, INK, OBSTACLE_COLOUR, ROLE_COLOURS, translucent
from ...charts.style import as_text
from ...linalg.arrays import Array
from ...plots.curves import marks
from .sample import Sample, place
from .special import Special

# Translucent, so that either theme's text reads on them. Blue and vermilion differ to colour-blind
# eyes too, and stand for nothing else.
OUTCOMES = {
    "stable": translucent(ROLE_COLOURS["visible"], 0.45),
    "unstable": translucent("#f06000", 0.62),
    "no design": translucent(GREY, 0.5),
    "none found": translucent("#f0e442", 0.36),
    "no result": translucent(GREY, 0.12),
}
# For what is neither good nor bad, such as dim V*. The first is for the usual value.
COUNTS = [
    translucent("#009e73", 0.22),
    translucent("#e6d43c", 0.48),
    translucent("#9147ff", 0.42),
    translucent(BROWN, 0.55),
    translucent("#009e73", 0.62),
    translucent("#c166a5", 0.3),
]
PALETTE = [*OUTCOMES.values(), *COUNTS]
KINDS = {
    "structure": ("structure jumps", ROLE_COLOURS["immovable"], "square"),
    "zero": ("a zero crosses", INK, "circle-open"),
    "design": ("solvability changes", ROLE_COLOURS["hidden"], "diamond"),
    "stability": ("stability changes", OBSTACLE_COLOUR, "triangle-up"),
    "undefined": ("undefined", GREY, "x"),
}
STRUCTURE: dict[str, Callable[[Any], int]] = {
    "dim V*": lambda point: point.dimensions.vstar,
    "dim R*": lambda point: point.dimensions.rstar,
    "bad zeros": lambda point: point.bad_zeros,
}


def outcome(point: Sample) -> str:
    """A key of `OUTCOMES`."""
    if point.error:
        return "no result"
    if point.loop_stable is not None:
        return "stable" if point.loop_stable else "unstable"
    return "none found" if point.solvable is None else "no design"


def cells(xs: Array, ys: Array, colours: Sequence[Sequence[str | None]]) -> dict[str, Any]:
    """`colours` has a row for each of `ys`, from `PALETTE`."""
    last = len(PALETTE) - 1
    scale = [[k / last, colour] for k, colour in enumerate(PALETTE)]
    rows = [[colour and PALETTE.index(colour) for colour in row] for row in colours]
    look = {"colorscale": scale, "zmin": 0, "zmax": last, "showscale": False}
    where = {"x": xs.tolist(), "y": ys.tolist(), "z": rows}
    return {"type": "heatmap", **where, **look, "hoverinfo": "none", "meta": "grid"}


def by_place(special: Sequence[Special]) -> list[tuple[dict[str, float], str]]:
    """Each place once, with all that happens there."""
    groups: dict[tuple[float, ...], list[Special]] = {}
    for item in special:
        groups.setdefault(tuple(item.at.values()), []).append(item)
    return [(group[0].at, "; ".join(x.what for x in group)) for group in groups.values()]


def special_marks(
    special: Sequence[Special], where: Callable[[Special], tuple[float, ...]], size: int
) -> list[dict[str, Any]]:
    """They are lists, so that a click gives the value with every digit."""
    words = {tuple(at.values()): f"{place(at)}: {what}" for at, what in by_place(special)}
    traces = []
    for kind, (label, colour, symbol) in KINDS.items():
        if chosen := [x for x in special if x.kind == kind]:
            x, y = map(list, zip(*map(where, chosen), strict=True))
            hints = [as_text(words[tuple(item.at.values())]) for item in chosen]
            trace = marks(np.zeros(0), label, colour, symbol, size)
            traces.append(
                {**trace, "x": x, "y": y, "text": hints, "hoverinfo": "text", "meta": "grid"}
            )
    return traces
