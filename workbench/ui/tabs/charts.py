"""The Frequency and Time tabs."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...design.compensation import Compensation
from ...plots.frequency import frequency_figure, frequency_grid
from ...plots.loops import PlottedLoops
from ...plots.style import Figure, overlay
from ...plots.time import time_figure, time_grid
from ...study.study import Study, designed_for, snapshot_of
from .. import blocks, methods
from ..screen_state import ScreenState


def frequency(screen: ScreenState) -> dict[str, Any]:
    return _chart(screen, frequency_grid, frequency_figure)


def time(screen: ScreenState) -> dict[str, Any]:
    return _chart(screen, time_grid, time_figure)


def _chart(
    screen: ScreenState,
    choose_grid: Callable[[PlottedLoops], Any],
    draw: Callable[[PlottedLoops, Any, int, int], Figure],
) -> dict[str, Any]:
    """During a drag the axes stay as they were when it began."""
    study, plant = screen.study, screen.study.plant
    if not plant.m or not plant.p:
        return {"blocks": [blocks.paragraph("Add an input and an output to see a response.")]}
    sources = [*plant.inputs, *(f"d{k + 1}" for k in range(plant.E.shape[1]))]
    if isinstance(study.design, Compensation):
        sources = [f"r{k + 1}" for k in range(study.design.H.m)]
    prefers_d = getattr(methods.panel(study.method), "PLOTS_DISTURBANCE", False) and plant.E.size
    source = screen.chosen("plotted input", len(sources), plant.m if prefers_d else 0)
    target = screen.chosen("plotted output", plant.p)
    disturbed = source >= plant.m and not isinstance(study.design, Compensation)
    loop, channel = snapshot_of(study).plotted(disturbed), (source - plant.m * disturbed, target)
    holding = screen.drag_start is not None and screen.held_axes and screen.held_axes[0] is draw
    grid = screen.held_axes[1] if holding else choose_grid(loop)
    with np.errstate(all="ignore"):
        figure = draw(loop, grid, *channel)
        beside = None
        if study.trial and study.design:
            beside = PlottedLoops(designed_for(study), study.design, study.design.loop, disturbed)
        if beside is None and screen.pinned and _comparable(screen.pinned, study):
            beside = snapshot_of(screen.pinned).plotted(disturbed)
        held = screen.held_axes[3] if holding else {}
        if beside:
            key = beside.design, beside.loop
            held = {key: held.get(key) or draw(beside, grid, *channel)}
            overlay(figure, held[key], "as designed" if study.trial else "pinned")
    if holding:
        figure["layout"].update(screen.held_axes[2])
    screen.held_axes = draw, grid, {k: v for k, v in figure["layout"].items() if "axis" in k}, held
    tools = [
        blocks.menu("plotted input", sources, source),
        blocks.menu("plotted output", plant.outputs, target, "→"),
    ]
    return {"tools": tools, "figure": packed(figure)}


def _comparable(first: Study, second: Study) -> bool:
    shapes = [(x.plant.dt, x.plant.D.shape, x.plant.E.shape[1]) for x in (first, second)]
    return bool(first.design and second.design and shapes[0] == shapes[1])


def packed(figure: Figure, precise: bool = False) -> Figure:
    """Arrays as bytes, or if `precise` as lists. Traces that share the first one's x do not
    repeat it.
    """
    x, pack = figure["data"][0]["x"], _listed if precise else _packed
    data = [
        {key: pack(value) for key, value in trace.items() if value is not x}
        for trace in figure["data"]
    ]
    return {"x": pack(x), "data": data, "layout": figure["layout"]}


def _packed(values: Any) -> Any:
    """Single precision is ample for a screen."""
    if not isinstance(values, np.ndarray):
        return values
    return np.clip(values, -1e36, 1e36).astype("<f4").tobytes()


def _listed(values: Any) -> Any:
    """For a close-up, where single precision would show."""
    if not isinstance(values, np.ndarray):
        return values
    return np.where(np.isfinite(values), values.astype(object), np.array(None)).tolist()
