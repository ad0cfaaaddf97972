"""The plant joined to a copy of the internal model for each output."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...geometry.partition import Partition, partition_poles
from ...geometry.structure import Structure, analysis_of, analyze
from ...linalg.arrays import Array
from ...linalg.system import System
from ...model.plant import Plant
from .internal_model import InternalModel
from .readout import Readout


@dataclass(frozen=True, eq=False)
class Servo:
    """The copies have the state c, with c' = `A` c + `B` (y - v). Any F that makes u = F [x; c]
    stable leaves no steady error, since an error at the model's frequencies would make c grow.
    """

    structure: Structure
    model: InternalModel
    readout: Readout

    @cached_property
    def A(self) -> Array:
        return np.kron(np.eye(self.structure.plant.p), self.model.S) + 0.0

    @cached_property
    def B(self) -> Array:
        return np.kron(np.eye(self.structure.plant.p), self.model.driven)

    @cached_property
    def augmented(self) -> Structure:
        """That of the plant with the states [x; c], on which F is an ordinary state feedback."""
        plant, added = self.structure.plant, len(self.A)
        A = np.block([[plant.A, np.zeros((plant.n, added))], [self.B @ plant.C, self.A]])
        B, C = np.vstack([plant.B, self.B @ plant.D]), np.eye(plant.n + added)
        joined = Plant(A, B, C, dt=plant.dt, inputs=plant.inputs)
        return analyze(joined, region=self.structure.region, tol=analysis_of(self.structure).tol)

    @cached_property
    def partition(self) -> Partition:
        return partition_poles(self.augmented, None)

    def law(self, F: Array) -> System:
        """From [v; the estimate of x; what is measured] to u."""
        on_estimate, on_model = np.split(F, [self.structure.plant.n], axis=1)
        from_sensors, from_inputs = (self.B @ x for x in self.readout)
        B = np.hstack([0.0 - self.B, from_inputs @ on_estimate, from_sensors])
        D = np.pad(on_estimate, ((0, 0), (self.B.shape[1], from_sensors.shape[1])))
        return System(self.A + from_inputs @ on_model, B, on_model, D)
