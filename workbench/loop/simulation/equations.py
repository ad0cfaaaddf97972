"""The loop, broken where the actuators limit it."""

from dataclasses import dataclass, replace

import numpy as np
import scipy.linalg

from ...linalg.arrays import Array
from ...linalg.system import System
from ..controller import Controller


@dataclass(frozen=True, eq=False)
class Equations:
    """z' = Az + Bu + Ew + L (u - a), where the controller asks for a = Cz + Du + Fw, and u is a
    within its limits. z holds the plant's states and then the controller's. w is [v; d; noise].
    """

    A: Array
    B: Array
    E: Array
    L: Array
    C: Array
    D: Array
    F: Array
    discrete: bool

    @classmethod
    def of(cls, plant: System, E: Array, controller: Controller, discrete: bool) -> "Equations":
        """The outputs of `plant` are what the controller measures, unless that is the state."""
        (n, m), (Ac, Bc, Cc, Dc) = plant.B.shape, controller.system
        sensors = System(plant.A, plant.B, np.eye(n), np.zeros((n, m)))
        _, _, Cm, Dm = sensors if controller.measures == "state" else plant

        def on_sources(matrix: Array) -> Array:
            v, measured, d = controller.columns(matrix)
            return np.hstack([v, d, np.zeros((len(d), E.shape[1] - d.shape[1])), measured])

        into_states, into_u = controller.columns(Bc).measured, controller.columns(Dc).measured
        A = np.block([[plant.A, np.zeros((n, len(Ac)))], [into_states @ Cm, Ac]])
        B = np.vstack([plant.B, into_states @ Dm])
        into_plant = np.hstack([np.zeros((n, len(controller.references))), E, 0 * Cm.T])
        sources = np.vstack([into_plant, on_sources(Bc)])
        C = np.hstack([into_u @ Cm, Cc])
        return cls(A, B, sources, np.zeros(B.shape), C, into_u @ Dm, on_sources(Dc), discrete)

    def with_antiwindup(self, gain: Array) -> "Equations":
        return replace(self, L=np.vstack([self.L[: len(self.L) - len(gain)], gain]))

    def solved_for_u(self) -> "Equations":
        """The controller asks for the u that the linear loop has, whatever the plant gets."""
        coupling = np.eye(len(self.D)) - self.D
        C, F = (np.linalg.solve(coupling, x) for x in (self.C, self.F))
        return replace(self, L=self.L @ coupling, C=C, D=0 * self.D, F=F)

    def linear(self) -> System:
        """The closed loop from the part that is cut off, u - a, to u."""
        passed = np.linalg.inv(np.eye(len(self.D)) - self.D)
        B = self.B @ passed
        return System(self.A + B @ self.C, B + self.L, passed @ self.C, passed)

    def driven(self, generators: list[Array], counts: list[int]) -> "Equations":
        """With each group of sources as further states, of which the first are its values."""
        picks = [np.eye(count, len(x)) for count, x in zip(counts, generators, strict=True)]
        values, added = scipy.linalg.block_diag(*picks), scipy.linalg.block_diag(*generators)
        A = np.block([[self.A, self.E @ values], [np.zeros((len(added), len(self.A))), added]])
        B, L = (np.vstack([x, np.zeros((len(added), x.shape[1]))]) for x in (self.B, self.L))
        C = np.hstack([self.C, self.F @ values])
        return Equations(A, B, A[:, :0], L, C, self.D, C[:, :0], self.discrete)
