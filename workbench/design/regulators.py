"""Optimal regulators on the blocks of a partition, with weights that fit the plant."""

import math
from typing import NamedTuple

import numpy as np

from ..geometry.partition import Block, Partition
from ..geometry.structure import Structure, analysis_of
from ..linalg.arrays import Array
from ..linalg.riccati import Riccati
from ..linalg.scaling import Units
from ..linalg.spectrum import quotient_basis, real_schur
from ..model.time_base import TimeBase
from .round_poles import pace_of

# Of a larger block only the slowest modes move, and those that must.
MOST_MOVED = 100
# The root of a weight that is not large, in the user's units.
PLAIN_WEIGHT = 5.0
# A mode this near to z = 0 is a delay, and stays.
DELAY = 1e-3


class Weights(NamedTuple):
    """`effort` is about the loop gain at the plant's pace. With `even`, every mode must keep up
    with it, and weak directions of the input cost no more than strong ones.
    """

    effort: float = 1.0
    even: bool = False


def as_rates(A: Array, B: Array, time: TimeBase, units: Units) -> tuple[Array, Array, float]:
    """A pair in `units` as `Riccati` takes it, and the unit of its rates."""
    rate = units.rate if units.origin or not time.discrete else 1.0
    A = A * (units.rate / rate) + (units.origin - time.rest) * np.eye(len(A))
    return A, B * (units.rate / rate), rate


class Regulators:
    def __init__(self, structure: Structure, partition: Partition) -> None:
        self._partition, self._region = partition, structure.region
        self._time, self._units = analysis_of(structure).time, partition.coordinates.units
        self._parts = [self._moving_part(x) for x in (partition.visible, partition.hidden)]
        self._typical = self.pace = pace_of(structure)
        speeds = self._time.speed(partition.coordinates.poles)
        moving = speeds[speeds > 1e-8 * speeds.max(initial=0) + 1e-12 * self._time.rest]
        if moving.size and (slow := float(np.quantile(moving, 0.25, method="lower"))) < self.pace:
            self.pace = self.pace if self._are_scattered(slow) else slow

    def with_weights(self, weights: Weights) -> tuple[Array, Array, Array] | None:
        """The visible and the hidden poles, and F. None if an equation could not be solved."""
        partition, F, poles = self._partition, self._partition.base_friend.copy(), []
        for block, basis in zip((partition.visible, partition.hidden), self._parts, strict=True):
            gain = self._gain(block, basis, weights) if basis.size else np.zeros(block.B.T.shape)
            if gain is None:
                return None
            F += block.inputs @ gain @ block.states.T
            closed = real_schur(block.A + block.B @ gain)
            poles.append(self._units.unscaled_poles(closed.eigenvalues))
        visible, hidden = poles
        return visible, hidden, F

    def _are_scattered(self, speed: float) -> bool:
        """Whether poles this slow are a chain of integrators, which rounding has scattered."""
        A, units = self._partition.coordinates.system.A, self._units
        point = units.scaled_poles(self._time.rest + 0.3 * speed * np.exp(1.2j))
        values = np.linalg.svd(A - point * np.eye(len(A)), compute_uv=False)
        return bool(values[-1] < 1e-15 * values[0] and speed > 1e-5 * self.pace)

    def _moving_part(self, block: Block) -> Array:
        """A basis of the quotient by the modes that stay."""
        schur, time = block.placer.schur, self._time
        own = self._units.unscaled_poles(schur.eigenvalues)
        margins = time.margin(own, self._region.decay)
        fast = margins > np.sort(margins)[MOST_MOVED] if block.count > MOST_MOVED else False
        delays = time.discrete & (np.abs(own) < DELAY)
        stay = (fast | delays) & self._region.contains(own, time.dt)
        basis = quotient_basis(schur, stay) if stay.any() else None
        return np.eye(block.count) if basis is None else basis

    def _gain(self, block: Block, basis: Array, weights: Weights) -> Array | None:
        time, units = self._time, self._units
        A, B, rate = as_rates(basis.T @ block.A @ basis, basis.T @ block.B, time, units)
        (n, m), step = B.shape, rate * time.discrete
        # The states are weighed in balanced units, by `root`, and the inputs in the user's.
        bits = units.states - self._partition.coordinates.invariants.units.states
        spread = block.states @ basis * np.exp2(bits.min() - bits)[:, None]
        root, inputs = np.linalg.inv(np.linalg.qr(spread, mode="r")).T, np.eye(m)
        if weights.even:
            _, values, right = np.linalg.svd(root @ B)
            inputs = right.T / np.maximum(np.pad(values, (0, m - len(values))) / values[0], 1e-4)
        B = B @ inputs

        def for_a_unit_gain(pace: float) -> float:
            response = np.linalg.solve(pace / rate * np.exp(1.2j) * np.eye(n) - A, B)
            return float(1 / np.linalg.norm(root @ response, 2))

        # A stiff plant has several time scales. Take the weight that is moderate in the user's
        # units, between those for its slow and its typical pace.
        in_use = units.unscaled_feedback((root @ basis.T @ block.states.T)[:, None])
        least, most = sorted(map(for_a_unit_gain, (self.pace, self._typical)))
        root = root * weights.effort * np.clip(PLAIN_WEIGHT / np.abs(in_use).max(), least, most)
        # To get this rate of decay, stabilize a plant that is less stable by as much.
        decay = 1.1 * self._region.decay * time.step + weights.even * weights.effort * self.pace / 4
        growth = math.exp(min(decay, 20)) if time.discrete else 1.0
        A = growth * A + ((growth - 1) / step if step else decay / rate) * np.eye(n)
        found = Riccati(A, growth * B, root.T @ root, np.eye(m), 0 * B, step).solved(refined=False)
        return inputs @ found.F @ basis.T if found else None
