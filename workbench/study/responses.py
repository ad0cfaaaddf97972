"""The Frequency and Time figures, for the screen, for scripts and for the report alike."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from ..charts.style import Figure, overlay
from ..errors import WorkbenchError
from ..geometry.structure import Structure
from ..loop.controller import numbered
from ..plots.frequency import frequency_figure, frequency_grid
from ..plots.loops import PlottedLoops
from ..plots.time import time_figure, time_grid
from .snapshot import Snapshot


class Kind(NamedTuple):
    """`grid` takes the source. `draw` takes the grid, the source and the target."""

    grid: Callable[[PlottedLoops, int], Any]
    draw: Callable[[PlottedLoops, Any, int, int], Figure]


KINDS = {
    "Frequency": Kind(lambda loops, _: frequency_grid(loops), frequency_figure),
    "Time": Kind(time_grid, time_figure),
}


class Drawn(NamedTuple):
    """`other` is the figure of the loop that is drawn `beside` the study's own."""

    figure: Figure
    grid: Any
    beside: PlottedLoops | None
    other: Figure | None


def sources_of(study: Snapshot) -> tuple[str, ...]:
    """What can drive a response: the inputs or the references, and then the disturbances."""
    return *study.plotted().sources, *numbered("d", study.plant.E.shape[1])


def response(
    name: str,
    study: Snapshot,
    source: int,
    target: int,
    pinned: Snapshot | None,
    nominal: Callable[[], Structure],
    held: Drawn | None = None,
    estimated: int | None = None,
) -> Drawn:
    """`nominal` gives the structure that a frozen design is for. During a drag, the grid of what
    is `held` is kept, and its other curve too if that is of the same loop.
    """
    kind, references = KINDS[name], len(study.plotted().sources)
    disturbed = source >= references
    loops, source = study.plotted(disturbed), source - references if disturbed else source
    loops = replace(loops, estimated=estimated)
    grid = held.grid if held else kind.grid(loops, source)
    figure, beside, other = kind.draw(loops, grid, source, target), None, None
    if study.trial and study.design:
        beside = replace(loops, structure=nominal(), loop=study.design.loop)
    elif pinned and study.loop and pinned.loop and _signals(pinned) == _signals(study):
        # It keeps its own limits, noise and sampling, and is put to the same test.
        now = study.simulation
        test = replace(pinned.simulation, step=now.step, x0=now.x0, d=now.d)
        beside = replace(pinned, simulation=test).plotted(disturbed)
    if beside:
        if held and held.beside and held.beside.loop is beside.loop:
            other = held.other
        with suppress(WorkbenchError):
            other = other or kind.draw(beside, grid, source, target)
            overlay(figure, other, "as designed" if study.trial else "pinned")
    return Drawn(figure, grid, beside, other)


def _signals(study: Snapshot) -> tuple[object, ...]:
    return study.plant.dt, study.plant.D.shape, len(sources_of(study)), study.plant.E.shape[1]
