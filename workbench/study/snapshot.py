"""A study's results at one moment, as its figures and exports read them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..design.result import Design
from ..design.trial import Trial
from ..errors import WorkbenchError
from ..geometry.structure import Structure
from ..loop.loop import Loop
from ..model.plant import Plant, same_matrices
from ..plots.loops import Conditions, PlottedLoops
from .sheet import Sheet
from .simulation import Simulation


@dataclass(frozen=True, eq=False)
class Snapshot:
    """While the controller is frozen, `design` is for another plant, and `trial` is its loop around
    this one, or None if that is not well posed. `record` gives what `Study.to_dict` does.
    """

    structure: Structure
    design: Design | None
    trial: Trial | None
    failure: WorkbenchError | None
    frozen: bool
    title: str
    notes: str
    record: Callable[[], dict[str, Any]]
    simulation: Simulation
    sheet: Sheet

    @property
    def plant(self) -> Plant:
        return self.structure.plant

    @property
    def loop(self) -> Loop | None:
        """The one on the screen: around the plant as it is now."""
        closed = self.trial if self.frozen else self.design
        return closed.loop if closed else None

    @property
    def off_design(self) -> bool:
        """Whether the design's checks are about another plant than the one in the loop."""
        if self.design is None or not self.frozen:
            return False
        return not same_matrices(self.design.plant, self.plant)

    @cached_property
    def conditions(self) -> Conditions:
        return self.simulation.conditions(self.loop, self.plant)

    def plotted(self, disturbed: bool = False) -> PlottedLoops:
        design = self.design if self.loop else None
        return PlottedLoops(self.structure, design, self.loop, disturbed, self.conditions)
