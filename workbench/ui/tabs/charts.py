"""The Frequency and Time tabs."""

from functools import partial

import numpy as np

from ...charts.style import Figure, caption_of
from ...errors import WorkbenchError, on_screen
from ...plots.estimate import has_estimate, least_measured_state
from ...plots.loops import ALL_STATES
from ...study.responses import response, sources_of
from ...study.study import designed_for, snapshot_of
from .. import blocks, methods, simulation
from ..screen_state import HeldChart, ScreenState


def frequency(screen: ScreenState) -> blocks.Page:
    return _chart(screen, "Frequency")


def time(screen: ScreenState) -> blocks.Page:
    try:
        page = _chart(screen, "Time")
    except WorkbenchError as reason:
        # The settings stay within reach, since one of them may be the cause.
        page = blocks.Page([blocks.Paragraph(on_screen(reason))])
    tools = [*page.tools, simulation.button(screen)]
    return blocks.Page([*simulation.boxes(screen), *page.blocks], tools, page.figure)


def _chart(screen: ScreenState, tab: str) -> blocks.Page:
    """During a drag the axes stay as they were when it began."""
    study, plant = screen.study, screen.study.plant
    if not plant.m or not plant.p:
        return blocks.Page([blocks.Paragraph("Add an input and an output to see a response.")])
    snapshot = snapshot_of(study)
    commanded = snapshot.plotted()
    commands = commanded.sources
    sources = commands if commanded.wanted and not commanded.follows else sources_of(snapshot)
    prefers_d = methods.panel(study.method).plots_disturbance and plant.E.size
    source = screen.chosen("plotted input", len(sources), len(commands) if prefers_d else 0)
    target = screen.chosen("plotted output", plant.p)
    state = None
    if tab == "Time" and snapshot.loop and has_estimate(snapshot.loop):
        place = screen.chosen(
            "estimated state", plant.n + 1, least_measured_state(snapshot.loop) + 1
        )
        state = place - 1 if place else ALL_STATES
    held = screen.held_chart
    if screen.drag_start is None or (held and held.tab != tab):
        held = None
    pinned = snapshot_of(study.pinned) if study.pinned and not study.trial else None
    nominal = partial(designed_for, study)
    with np.errstate(all="ignore"):
        drawn = response(
            tab, snapshot, source, target, pinned, nominal, held.drawn if held else None, state
        )
    # Under a drag only the curves may change, so the caption is a block of its own.
    caption, layout = caption_of(drawn.figure), drawn.figure["layout"]
    layout.pop("meta", None)
    if held:
        layout.update(held.axes)
    axes = {name: axis for name, axis in layout.items() if "axis" in name}
    screen.held_chart = HeldChart(tab, drawn, axes)
    tools = [
        blocks.Menu("plotted input", sources, source),
        blocks.Menu("plotted output", plant.outputs, target, "→"),
    ]
    if state is not None:
        tools.append(blocks.Menu("estimated state", ["none", *plant.states], place, "estimate"))
    return blocks.Page([blocks.Caption(caption)] if caption else [], tools, packed(drawn.figure))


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
