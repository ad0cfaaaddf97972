"""The pole map as a still figure, with the screen's markers."""

from itertools import chain

import numpy as np

from .. import text
from ..charts.colours import INK, OBSTACLE_COLOUR, OPEN, ROLE_COLOURS, translucent
from ..charts.style import Figure
from ..design.observer.based import ObserverBased
from ..design.result import Design, Role, poles_with_role, unasked_poles
from ..design.trial import Trial, fixed_in
from ..errors import WorkbenchError
from ..geometry.structure import Structure, analysis_of
from ..linalg.arrays import Array
from ..linalg.spectrum import without
from ..loop.loop import Loop
from ..model.plant import time_base_of
from ..model.time_base import TimeBase
from .curves import marks, plane_axes
from .plane import NEAR, is_crowded, outline

WIDEST_LINEAR_RATIO = 60


# The roles that a design gives its poles, each with its name, its symbol and its size.
MARKERS: dict[Role, tuple[str, str, int]] = {
    "visible": ("visible pole", "x-thin-open", 11),
    "hidden": ("hidden pole", "diamond", 12),
    "observer": ("observer pole", "star", 13),
    "cancelled": ("cancelled", "circle", 8),
    "immovable": ("immovable", "square", 10),
}


def obstacles_of(failure: WorkbenchError | None) -> Array:
    """The zeros and the modes that a refusal names."""
    evidence = failure.evidence if failure else {}
    points: list[complex] = []
    for named in (evidence.get(kind, ()) for kind in ("zeros", "modes")):
        # Model matching names them column by column.
        points += chain(*named.values()) if isinstance(named, dict) else named
    return np.unique(np.array(points, dtype=complex))


def kalman_poles(design: Design | None) -> Array:
    """They follow from the noise, so no group of the design has them."""
    if isinstance(design, ObserverBased) and design.observer.covariance is not None:
        return without(design.observer.poles, design.observer.fixed_poles)
    return np.zeros(0, dtype=complex)


def achieved_poles(design: Design) -> Array:
    """Those that have no other marker."""
    return without(unasked_poles(design), kalman_poles(design))


def pole_map_figure(
    structure: Structure,
    design: Design | None,
    loop: Loop | None,
    ink: str = INK,
    failure: WorkbenchError | None = None,
) -> Figure:
    """`loop` is the design's controller around the plant of `structure`."""
    poles, time = analysis_of(structure).coordinates.poles, time_base_of(structure.plant)
    groups = [
        (poles, "open loop", OPEN["color"], "cross-thin-open", 8),
        (structure.zeros, "zero", ink, "circle-open", 15),
    ]
    if design:
        marked = {role: poles_with_role(design, role) for role in MARKERS}
        if loop and loop.plant is not design.plant:
            fixed = fixed_in(Trial(design, loop), structure, marked["immovable"])
            marked["cancelled"], marked["immovable"] = fixed
        groups += [
            (marked[role], name, ROLE_COLOURS[role], symbol, size)
            for role, (name, symbol, size) in MARKERS.items()
        ]
        groups.append(
            (kalman_poles(design), "Kalman pole", ROLE_COLOURS["observer"], "star-open", 12)
        )
    if design and loop:
        achieved = achieved_poles(design) if loop is design.loop else loop.poles
        groups.append((achieved, "achieved", ink, "triangle-up", 9))
    groups.append((obstacles_of(failure), "obstacle", OBSTACLE_COLOUR, "octagon-open", 22))
    points = np.concatenate([roots for roots, *_ in groups])
    edge = outline(structure.region, time, np.abs(points).max(initial=0) or 1)
    wash = translucent(ROLE_COLOURS["visible"], 0.08)
    shaded = {"fill": "toself", "fillcolor": wash, "hoverinfo": "skip"}
    line = {"type": "scatter", "mode": "lines", "line": {**OPEN, "width": 1}}
    data: list[Figure] = [{**line, **shaded, "x": edge.real, "y": edge.imag, "name": "good region"}]
    data += [
        {**marks(roots, name, colour, symbol, size), "showlegend": True}
        for roots, name, colour, symbol, size in groups
        if roots.size
    ]
    if is_crowded(time, poles.tolist(), structure.zeros.tolist()):
        points = points[np.abs(points - time.rest) < NEAR]
    elif time.discrete:
        points = np.append(points, [-1, 1j])
    points = np.append(points, time.rest)
    left, right, top = points.real.min(), points.real.max(), np.abs(points.imag).max()
    margin = 0.1 * (max(right - left, top) or 10)
    layout = plane_axes([left - margin, right + margin], [-top - margin, top + margin])
    layout["yaxis"] |= {"scaleanchor": "x", "exponentformat": "none"}
    return {"data": data, "layout": layout}


def spread_out(figure: Figure, time: TimeBase) -> Figure:
    """For a map that cannot be zoomed, and so must show every point.

    Points of very different sizes get axes that are linear near the point of rest and logarithmic
    beyond, as on the screen.
    """
    marked = [trace for trace in figure["data"] if trace["mode"] == "markers"]
    offsets = np.concatenate([[0j], *(x["x"] - time.rest + 1j * x["y"] for x in marked)])
    largest = np.abs(offsets).max()
    sizes = np.abs(offsets)[np.abs(offsets) > max(1e-7 * largest, 1e-9 * time.rest)]
    # The whole circle is in view, unless the points crowd at z = 1.
    left, _ = figure["layout"]["xaxis"]["range"]
    circle, cut_off = time.discrete and left < -1, offsets.real.min() + time.rest < left
    if circle or not (cut_off or largest > WIDEST_LINEAR_RATIO * sizes.min(initial=np.inf)):
        return figure
    knee = 2 * sizes.min()

    def bent(values: Array) -> Array:
        return np.asarray(np.arcsinh(values / knee))

    def axis(values: Array, centre: float, suffix: str) -> Figure:
        low, high = bent(values).min(), bent(values).max()
        margin = 0.08 * np.ptp(bent(offsets.real)) + 0.5
        first = int(np.ceil(np.log10(knee) + 0.3))
        stride = int((high - low) // 12) + 1
        decades = 10.0 ** np.arange(first + stride - 1, np.log10(largest) + 1, stride)
        ticks = np.concatenate([-decades[::-1], [0], decades])
        ticks = ticks[(low - margin < bent(ticks)) & (bent(ticks) < high + margin)]
        labels = [text.number(centre + x, 12) + (suffix if x else "") for x in ticks]
        return {"range": [low - margin, high + margin], "tickvals": bent(ticks), "ticktext": labels}

    data = [{**x, "x": bent(x["x"] - time.rest), "y": bent(x["y"])} for x in figure["data"]]
    axes = {"xaxis": axis(offsets.real, time.rest, ""), "yaxis": axis(offsets.imag, 0, "j")}
    return {"data": data, "layout": axes}
