"""The open and the closed loop, as the plots need them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..design.compensation import Compensation
from ..design.feedback import Feedback
from ..design.trial import Trial, wired
from ..geometry.structure import Structure, analysis_of
from ..linalg.arrays import Array
from ..linalg.system import System
from ..model.plant import Plant, system_of, time_base_of
from ..model.time_base import TimeBase
from .sampling import moving


@dataclass(frozen=True, eq=False)
class Loop:
    """Driven by the disturbances if `disturbed`, and otherwise by u and v. With a `trial`,
    the design was made for another plant.
    """

    structure: Structure
    design: Feedback | Compensation | None
    disturbed: bool = False
    trial: Trial | None = None

    @cached_property
    def closed(self) -> System | None:
        """To the outputs and then the control inputs."""
        if self.design is None:
            return None
        if isinstance(self.design, Compensation) and self.trial is None:
            (A, B, C, D), Q = system_of(self.design.achieved), self.design.Q
            effort = np.hstack([np.zeros((Q.p, len(A) - Q.n)), Q.C])
            return System(A, B, np.vstack([C, effort]), np.vstack([D, Q.D]))
        A, B, C, D = wired(self.design, self.structure.plant)
        references = B.shape[1] - self.structure.plant.E.shape[1]
        sources = slice(references, None) if self.disturbed else slice(references)
        return System(A, B[:, sources], C, D[:, sources])

    @property
    def time(self) -> TimeBase:
        return time_base_of(self.structure.plant)

    @property
    def scale(self) -> float:
        """How fast the plant is, in units of its state equation's time."""
        return analysis_of(self.structure).coordinates.units.rate

    @property
    def before(self) -> tuple[str, Plant]:
        """What the closed loop is drawn against."""
        if isinstance(self.design, Compensation):
            return "wanted H", self.design.H
        return "open loop", self.structure.plant

    def source_name(self, source: int) -> str:
        if isinstance(self.design, Compensation):
            return f"r{source + 1}"
        if self.disturbed:
            return f"d{source + 1}"
        name = self.structure.plant.inputs[source]
        G = None if self.design is None else self.design.G
        return (
            name if G is None or np.array_equal(G, np.eye(len(G))) else f"{name} or v{source + 1}"
        )

    @property
    def open_poles(self) -> Array:
        if isinstance(self.design, Compensation):
            return self.design.H.poles
        return analysis_of(self.structure).coordinates.poles

    @property
    def closed_poles(self) -> Array:
        return self.open_poles if self.design is None else (self.trial or self.design).poles

    def rates(self, points: Array) -> Array:
        """Poles or zeros in the s plane, without delays and those that are at rest."""
        if self.time.discrete:
            points = points[np.abs(points) > 1e-3]
        return moving(self.time, self.time.to_s(points), self.scale, 1e-5)


def open_loop(plant: Plant, disturbed: bool) -> System:
    if disturbed:
        return System(plant.A, plant.E, plant.C, np.zeros((plant.p, plant.E.shape[1])))
    return system_of(plant)
