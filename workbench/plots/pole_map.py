"""The pole map as a still figure, with the screen's markers."""

import numpy as np

from ..charts.style import OPEN, ROLE_COLOURS, Figure
from ..design.result import Design, poles_with_role, unasked_poles
from ..geometry.structure import Structure
from ..loop.loop import Loop
from ..model.plant import time_base_of
from .curves import marks, plane_axes
from .plane import NEAR, is_crowded, outline

INK = "#444"


def pole_map_figure(structure: Structure, design: Design | None, loop: Loop | None) -> Figure:
    """`loop` is the design's controller around the plant of `structure`."""
    plant, time = structure.plant, time_base_of(structure.plant)
    groups = [
        (plant.poles, "open loop", OPEN["color"], "cross-thin-open", 8),
        (structure.zeros, "zero", INK, "circle-open", 15),
    ]
    if design:
        visible, hidden = poles_with_role(design, "visible"), poles_with_role(design, "hidden")
        cancelled, fixed = (
            poles_with_role(design, "cancelled"),
            poles_with_role(design, "immovable"),
        )
        groups += [
            (visible, "visible pole", ROLE_COLOURS["visible"], "x-thin-open", 11),
            (hidden, "hidden pole", ROLE_COLOURS["hidden"], "diamond", 12),
            (cancelled, "cancelled", ROLE_COLOURS["cancelled"], "circle", 8),
            (fixed, "immovable", ROLE_COLOURS["immovable"], "square", 10),
        ]
    if design and loop:
        achieved = unasked_poles(design) if loop is design.loop else loop.poles
        groups.append((achieved, "achieved", INK, "triangle-up", 9))
    points = np.concatenate([roots for roots, *_ in groups])
    edge = outline(structure.region, time, np.abs(points).max(initial=0) or 1)
    shaded = {"fill": "toself", "fillcolor": "rgba(0,158,115,0.08)", "hoverinfo": "skip"}
    line = {"type": "scatter", "mode": "lines", "line": {**OPEN, "width": 1}}
    data: list[Figure] = [{**line, **shaded, "x": edge.real, "y": edge.imag, "name": "good region"}]
    data += [
        {**marks(roots, name, colour, symbol, size), "showlegend": True}
        for roots, name, colour, symbol, size in groups
        if roots.size
    ]
    if is_crowded(time, plant.poles.tolist(), structure.zeros.tolist()):
        points = points[np.abs(points - time.rest) < NEAR]
    elif time.discrete:
        points = np.append(points, [-1, 1j])
    points = np.append(points, time.rest)
    left, right, top = points.real.min(), points.real.max(), np.abs(points.imag).max()
    margin = 0.1 * (max(right - left, top) or 10)
    layout = plane_axes([left - margin, right + margin], [-top - margin, top + margin])
    layout["yaxis"] |= {"scaleanchor": "x", "exponentformat": "none"}
    return {"data": data, "layout": layout}
