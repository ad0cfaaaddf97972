"""A wide plant lends the compensator states from R*, one for each spare input that drives it.

Such an input can give a combination of the states in R* any motion, and no output sees that. So it
is made to move as a state of the compensator would. What is left of R* keeps free poles.
"""

import numpy as np

from ...linalg.arrays import Array
from ...linalg.system import System
from ..method import FreePoles, Poles
from ..preference import Prefer
from .channel_gain import ChannelGain
from .compensator import Law
from .extension import Extension, in_range
from .subsystems import Subsystem, Subsystems

# A spare input that drives R* less than this, beside the strongest input, lends nothing.
WEAKEST = 1e-3


def states_to_lend(subsystems: Subsystems) -> int:
    hidden = subsystems.partition.hidden
    strengths = np.linalg.svd(hidden.B, compute_uv=False)
    return min(subsystems.added, int(np.sum(strengths > WEAKEST * hidden.input_size)))


class Lending(Extension):
    def __init__(self, subsystems: Subsystems, prefer: Prefer) -> None:
        super().__init__(subsystems, prefer)
        hidden, self._lent = self.partition.hidden, states_to_lend(subsystems)
        self.added -= self._lent
        left, _, right = np.linalg.svd(hidden.B)
        driven, rest = np.split(left, [self._lent], axis=1)
        lending, others = np.split(right.T, [self._lent], axis=1)
        self._driven, self._rest = hidden.states @ driven, hidden.states @ rest
        self._lending, self._others = hidden.inputs @ lending, hidden.inputs @ others
        # For the rest of R*, the driven states serve as inputs.
        A, B = rest.T @ hidden.A @ rest, rest.T @ np.hstack([hidden.A @ driven, hidden.B @ others])
        (n, m), nothing = B.shape, np.zeros(0)
        system = System(A, B, np.eye(n), np.zeros((n, m)))
        part = Subsystem((), self._rest, np.zeros((m, n)), np.eye(m), system, nothing, 0.0)
        self._hidden = ChannelGain(part, self.structure, self.coordinates.units)

    def hidden_group(self) -> FreePoles:
        return self._free("hidden", self._hidden)

    def hidden_poles(self, speed: float) -> Array | None:
        return self._hidden.optimal_poles(speed)

    def law(self, poles: Poles, prefer: Prefer) -> Law:
        plant, lent = self.coordinates.system, self._lent
        on_driven, on_others = np.split(self._hidden.placing(poles["hidden"], prefer), [lent])
        law = self._for_channels(poles, prefer)
        law = law._replace(F=law.F + self._others @ on_others @ self._rest.T)
        M = np.zeros(law.Bc.shape)
        M[:lent] = self._driven.T - on_driven @ self._rest.T
        F, Fc, G, Ac, Bc, Gc = law.shifted(M, plant)
        # The lending inputs hold the first of the shifted states at 0, so those can be left out.
        holding = -self._lending @ np.linalg.inv(M[:lent] @ plant.B @ self._lending)
        law = Law(
            F=F + holding @ Bc[:lent],
            Fc=(Fc + holding @ Ac[:lent])[:, lent:],
            G=G + holding @ Gc[:lent],
            Ac=Ac[lent:, lent:],
            Bc=Bc[lent:],
            Gc=Gc[lent:],
        )
        return self._shifted(in_range(law), poles, prefer)
