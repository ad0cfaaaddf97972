"""The Frequency and Time tabs."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...charts.style import Figure, overlay
from ...plots.frequency import frequency_figure, frequency_grid
from ...plots.loops import PlottedLoops
from ...plots.time import time_figure, time_grid
from ...study.study import Study, designed_for, snapshot_of
from .. import blocks, methods
from ..screen_state import HeldChart, ScreenState


def frequency(screen: ScreenState) -> blocks.Page:
    return _chart(screen, "Frequency", frequency_grid, frequency_figure)


def time(screen: ScreenState) -> blocks.Page:
    return _chart(screen, "Time", time_grid, time_figure)


def _chart(
    screen: ScreenState,
    tab: str,
    choose_grid: Callable[[PlottedLoops], Any],
    draw: Callable[[PlottedLoops, Any, int, int], Figure],
) -> blocks.Page:
    """During a drag the axes stay as they were when it began."""
    study, plant = screen.study, screen.study.plant
    if not plant.m or not plant.p:
        return blocks.Page([blocks.Paragraph("Add an input and an output to see a response.")])
    snapshot = snapshot_of(study)
    commanded = snapshot.plotted()
    commands = commanded.sources
    sources = commands if commanded.wanted else (*commands, *snapshot.plotted(True).sources)
    prefers_d = methods.panel(study.method).plots_disturbance and plant.E.size
    source = screen.chosen("plotted input", len(sources), len(commands) if prefers_d else 0)
    target = screen.chosen("plotted output", plant.p)
    disturbed = source >= len(commands)
    loop = snapshot.plotted(disturbed)
    channel = source - len(commands) if disturbed else source, target
    held = screen.held_chart
    if screen.drag_start is None or (held and held.tab != tab):
        held = None
    grid = held.grid if held else choose_grid(loop)
    with np.errstate(all="ignore"):
        figure = draw(loop, grid, *channel)
        beside = key = other = None
        if study.trial and study.design:
            beside = PlottedLoops(designed_for(study), study.design, study.design.loop, disturbed)
        elif study.pinned and _comparable(study.pinned, study):
            beside = snapshot_of(study.pinned).plotted(disturbed)
        if beside:
            key = beside.design, beside.loop
            other = held.overlay if held and held.overlaid == key else None
            other = other or draw(beside, grid, *channel)
            overlay(figure, other, "as designed" if study.trial else "pinned")
    if held:
        figure["layout"].update(held.axes)
    axes = {name: axis for name, axis in figure["layout"].items() if "axis" in name}
    screen.held_chart = HeldChart(tab, grid, axes, key, other)
    tools = [
        blocks.Menu("plotted input", sources, source),
        blocks.Menu("plotted output", plant.outputs, target, "→"),
    ]
    return blocks.Page(tools=tools, figure=packed(figure))


def _comparable(first: Study, second: Study) -> bool:
    one, other = ((x.plant.dt, x.plant.D.shape, x.plant.E.shape[1]) for x in (first, second))
    return bool(first.design and second.design and one == other)


def packed(figure: Figure, precise: bool = False) -> blocks.PackedFigure:
    """Arrays as bytes, or if `precise` as lists. Traces that share the first one's x do not
    repeat it.
    """
    x, pack = figure["data"][0]["x"], _listed if precise else _packed
    data = [
        {key: pack(value) for key, value in trace.items() if value is not x}
        for trace in figure["data"]
    ]
    return {
        "x": pack(x),
        "data": data,
        "layout": figure["layout"],
        "clickable": False,
        "faded": False,
    }


def _packed(values: object) -> object:
    """Single precision is ample for a screen."""
    if not isinstance(values, np.ndarray):
        return values
    return np.clip(values, -1e36, 1e36).astype("<f4").tobytes()


def _listed(values: object) -> object:
    """For a close-up, where single precision would show."""
    if not isinstance(values, np.ndarray):
        return values
    return np.where(np.isfinite(values), values.astype(object), np.array(None)).tolist()
