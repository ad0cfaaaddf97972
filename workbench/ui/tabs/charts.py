"""The Frequency and Time tabs."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ...charts.style import Figure, caption_of
from ...plots.estimate import has_estimate, least_measured_state
from ...plots.loops import ALL_STATES, PlottedLoops
from ...study.responses import Drawn, loops_beside, response, sources_of
from ...study.snapshot import Snapshot
from ...study.study import Study, designed_for, snapshot_of
from .. import blocks, methods, simulation
from ..screen_state import HeldChart, ScreenState


def frequency(screen: ScreenState) -> blocks.Page:
    return _chart(screen, "Frequency")


def time(screen: ScreenState) -> blocks.Page:
    return simulation.with_settings(screen, lambda: _chart(screen, "Time"))


def _chart(screen: ScreenState, tab: str) -> blocks.Page:
    study, plant = screen.study, screen.study.plant
    if not plant.m or not plant.p:
        return blocks.Page([blocks.Paragraph("Add an input and an output to see a response.")])
    snapshot = snapshot_of(study)
    prefers_d = methods.panel(study.method).plots_disturbance and plant.E.size
    usual = len(snapshot.plotted().sources) if prefers_d else 0
    inputs = blocks.Menu("plotted input", *screen.chosen_signal("plotted input", usual))
    outputs = blocks.Menu("plotted output", *screen.chosen_signal("plotted output"), "→")
    source = inputs.chosen if inputs.chosen < len(sources_of(snapshot)) else None
    target = outputs.chosen if outputs.chosen < plant.p else None
    tools, state, loop = [inputs, outputs], None, snapshot.loop
    if tab == "Time" and None not in (source, target) and loop and has_estimate(loop):
        names, place = screen.chosen_signal("estimated state", least_measured_state(loop) + 1)
        tools.append(blocks.Menu("estimated state", names, place, "estimate"))
        state = place - 1 if place else ALL_STATES
    pinned, nominal = pinned_of(study), partial(designed_for, study)

    def draw(held: Drawn | None) -> Drawn:
        return response(tab, snapshot, source, target, pinned, nominal, held, state)

    return replace(steady_page(screen, tab, draw), tools=tools)


def pinned_of(study: Study) -> Snapshot | None:
    return snapshot_of(study.pinned) if study.pinned and not study.trial else None


def beside(study: Study) -> PlottedLoops | None:
    """The loop that is drawn dotted."""
    return loops_beside(snapshot_of(study), pinned_of(study), partial(designed_for, study))


def steady_page(
    screen: ScreenState, tab: str, draw: Callable[[Drawn | None], Drawn]
) -> blocks.Page:
    """During a drag the axes stay as they were when it began. `draw` gets what was last drawn."""
    held = screen.held_chart
    if screen.drag_start is None or (held and held.tab != tab):
        held = None
    with np.errstate(all="ignore"):
        drawn = draw(held.drawn if held else None)
    # Under a drag only the curves may change, so the caption is a block of its own.
    caption, layout = caption_of(drawn.figure), drawn.figure["layout"]
    layout.pop("meta", None)
    if held and held.axes.keys() == _axes(layout).keys():
        layout.update(held.axes)
    screen.held_chart = HeldChart(tab, drawn, _axes(layout))
    return blocks.Page([blocks.Caption(caption)] if caption else [], figure=packed(drawn.figure))


def _axes(layout: dict[str, object]) -> dict[str, object]:
    return {name: axis for name, axis in layout.items() if "axis" in name}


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
