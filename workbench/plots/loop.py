"""The open and the closed loop, as the plots need them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..design.feedback import Feedback
from ..geometry.structure import Structure, analysis_of
from ..linalg.arrays import Array
from ..linalg.system import System
from ..model.plant import system_of


@dataclass(frozen=True, eq=False)
class Loop:
    structure: Structure
    design: Feedback | None

    @cached_property
    def closed(self) -> System | None:
        """From v to the outputs and then the control inputs."""
        if self.design is None:
            return None
        F, G = self.design.F, self.design.G
        A, B, C, D = system_of(self.structure.plant).with_feedback(F)
        return System(A, B @ G, np.vstack([C, F]), np.vstack([D @ G, G]))

    @property
    def open_poles(self) -> Array:
        return analysis_of(self.structure).frame.poles

    @property
    def closed_poles(self) -> Array:
        return self.open_poles if self.design is None else self.design.poles

    def rates(self, points: Array) -> Array:
        """Poles or zeros in the s plane, without those that are at rest to within rounding."""
        dt = self.structure.plant.dt
        if dt:
            s = np.log(points[np.abs(points) > 1e-3] + 0j)
            return np.asarray(s[np.abs(s) > 1e-5] / dt)
        rate = analysis_of(self.structure).frame.units.rate
        return np.asarray(points[np.abs(points) > 1e-5 * min(rate, np.abs(points).max(initial=0))])
