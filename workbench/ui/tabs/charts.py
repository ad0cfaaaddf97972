"""The Frequency and Time tabs."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...design.compensation import Compensation
from ...plots.frequency import frequency_figure, frequency_grid
from ...plots.loop import Loop
from ...plots.style import Figure, overlay
from ...plots.time import time_figure, time_grid
from .. import blocks, methods
from ..desk import Desk


def frequency(desk: Desk) -> dict[str, Any]:
    return _chart(desk, frequency_grid, frequency_figure)


def time(desk: Desk) -> dict[str, Any]:
    return _chart(desk, time_grid, time_figure)


def _chart(
    desk: Desk, choose_grid: Callable[[Loop], Any], draw: Callable[[Loop, Any, int, int], Figure]
) -> dict[str, Any]:
    """During a drag the axes stay as they were when it began."""
    study, plant = desk.study, desk.study.plant
    if not plant.m or not plant.p:
        return {"blocks": [blocks.paragraph("Add an input and an output to see a response.")]}
    sources = [*plant.inputs, *(f"d{k + 1}" for k in range(plant.E.shape[1]))]
    dynamic = isinstance(study.design, Compensation)
    if isinstance(study.design, Compensation):
        sources = [f"r{k + 1}" for k in range(study.design.H.m)]
    usual = (
        plant.m
        * getattr(methods.panel(study.method), "PLOTS_DISTURBANCE", False)
        * bool(plant.E.size)
    )
    source = min(desk.choices.get("source", usual), len(sources) - 1)
    target = min(desk.choices.get("target", 0), plant.p - 1)
    loop = Loop(study.structure, study.design, disturbed=source >= plant.m and not dynamic)
    holding = desk.drag_start is not None and desk.held_axes and desk.held_axes[0] is draw
    grid = desk.held_axes[1] if holding else choose_grid(loop)
    with np.errstate(all="ignore"):
        figure = draw(loop, grid, source - plant.m * loop.disturbed, target)
        pinned = desk.pinned
        alike = pinned and pinned.design and study.design and pinned.plant.dt == plant.dt
        if (
            pinned
            and alike
            and (pinned.plant.D.shape, pinned.plant.E.shape[1]) == (plant.D.shape, plant.E.shape[1])
        ):
            other = Loop(pinned.structure, pinned.design, loop.disturbed)
            overlay(figure, draw(other, grid, source - plant.m * loop.disturbed, target))
    if holding:
        figure["layout"].update(desk.held_axes[2])
    desk.held_axes = draw, grid, {k: v for k, v in figure["layout"].items() if "axis" in k}
    channel = {"source": [sources, source], "target": [plant.outputs, target]}
    return {"channel": channel, "figure": packed(figure)}


def packed(figure: Figure) -> Figure:
    """Traces that share the first one's x do not repeat it."""
    x = figure["data"][0]["x"]
    data = [
        {**trace, "x": None if trace["x"] is x else _packed(trace["x"]), "y": _packed(trace["y"])}
        for trace in figure["data"]
    ]
    return {"x": _packed(x), "data": data, "layout": figure["layout"]}


def _packed(values: Any) -> bytes:
    """Single precision is ample for a screen."""
    return np.clip(values, -1e36, 1e36).astype("<f4").tobytes()
