"""Each output as a channel of its own, and the gains that join them."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from ...errors import NotFound, WorkbenchError, WorkbenchWarning
from ...geometry.exact_gain import exact_feedback
from ...geometry.partition import Block, Partition, partition_poles
from ...geometry.structure import Structure, analysis_of, bad_among
from ...linalg.arrays import Array, frozen, null_space
from ...linalg.spectrum import without
from ...model.plant import Plant, time_base_of
from ...model.polynomials import PolynomialMatrix
from ...polynomial.interactor import interactor
from ..closing import measured, restored
from ..feedback import with_gains
from ..method import FreePoles, Poles
from ..preference import GainSearch, Prefer
from ..refusal import refusal
from ..round_poles import LONGEST_LADDER, round_poles, spare_poles
from ..unit_gain import with_unit_dc_gain
from .groups import each_alone
from .result import Decoupling, diagonal_check
from .subsystems import CONTRADICTION, with_outputs


class Channels:
    """Each output, taken alone, is a plant with one effective input. Reducing its order fixes
    what F must do along that input. With a diagonal interactor these demands are independent.
    """

    def __init__(self, structure: Structure, prefer: Prefer) -> None:
        self.structure, self.coordinates = structure, analysis_of(structure).coordinates
        self.prefer, self.time = prefer, analysis_of(structure).time
        plant = structure.plant
        self.alone = [with_outputs(structure, [i]) for i in range(plant.p)]
        degrees = [sum(alone.infinite_zero_orders) for alone in self.alone]
        if sum(degrees) != sum(structure.infinite_zero_orders):
            raise needs_more_than_feedback(
                [structure, *self.alone],
                f"The interactor is not diagonal: the outputs' relative degrees {degrees} sum to "
                f"{sum(degrees)}, but its degree is {sum(structure.infinite_zero_orders)}.",
                reason="interactor",
                relative_degrees=degrees,
                interactor=_interactor_if_known(plant),
            )
        self.kept = [bad_among(s, s.zeros) for s in self.alone]
        self.cancelled = without(structure.zeros, np.concatenate([np.zeros(0), *self.kept]))
        if (bad := bad_among(structure, self.cancelled)).size:
            raise needs_more_than_feedback(
                [structure, *self.alone],
                f"The bad zero at {time_base_of(plant).roots(bad, 6, most=4)} belongs to no single "
                "output, so decoupling would cancel it.",
                reason="bad zero",
                zeros=bad.tolist(),
            )
        self.partitions = [partition_poles(alone, alone.good_zeros) for alone in self.alone]
        free = (
            sum(partition.visible.count for partition in self.partitions)
            + structure.dimensions.rstar
        )
        if free + len(self.cancelled) != plant.n:
            raise NotFound(CONTRADICTION)
        self.directions = self._stacked([x.visible.inputs.T for x in self.partitions], "inputs")
        self.partition = self._joint_partition()

    def free_groups(self) -> tuple[FreePoles, ...]:
        def default(i: int, taken: Array) -> Array:
            partition, few = self.partitions[i], len(taken) <= LONGEST_LADDER
            if partition.visible.count > LONGEST_LADDER:
                return round_poles(self.alone[i], partition, partition.visible, taken)
            avoided = np.concatenate([self.structure.zeros, taken if few else []])
            return spare_poles(self.structure, partition.visible.count, avoided)

        hidden = partial(round_poles, self.structure, self.partition, self.partition.hidden)
        return (
            *(
                FreePoles(
                    f"output {i + 1}", "visible", partition.visible.count, partial(default, i)
                )
                for i, partition in enumerate(self.partitions)
            ),
            FreePoles("hidden", "hidden", self.partition.hidden.count, hidden),
        )

    def visible(self, poles: Poles) -> Array:
        groups = [poles[f"output {i + 1}"] for i in range(len(self.partitions))]
        return np.concatenate([np.zeros(0, complex), *groups])

    @cached_property
    def _right_inverse(self) -> Array:
        return np.linalg.pinv(self.directions, rcond=0)

    def partition_for(self, poles: Poles) -> Partition:
        """The partition whose base friend gives each channel its poles."""
        demands = []
        for i, own in enumerate(self.partitions):
            outer, alone = (
                poles[f"output {i + 1}"],
                replace(own, hidden=Block.empty(own.coordinates)),
            )
            demands.append(own.visible.inputs.T @ alone.friend(outer[:0], outer, None))
        base, block = self._right_inverse @ self._stacked(demands, "states"), self.partition.hidden
        inner = block.states.T @ self.coordinates.system.with_feedback(base).A @ block.states
        return replace(self.partition, base_friend=base, hidden=replace(block, A=inner))

    def solve(self, poles: Poles, near: Array | None) -> Decoupling:
        structure, units = self.structure, self.coordinates.units
        partition, visible, hidden = self.partition_for(poles), self.visible(poles), poles["hidden"]
        start = None if near is None else units.scaled_feedback(near)
        plain = partition.friend(hidden, hidden[:0], start, self.time.discrete)
        gains: list[Array | None] = [plain]
        if self.prefer != "conditioning" and partition.has_choice:
            search = GainSearch(partition, self.time, visible, hidden, self.prefer)
            followed = None if start is None else search.following(start)
            starts = [plain, partition.base_friend]
            gains.insert(0, search.best(starts) if followed is None else followed)
        free, dim = np.concatenate([visible, hidden]), partition.basis.shape[1]
        for F in (units.unscaled_feedback(x) + 0.0 for x in gains if x is not None):
            exact = exact_feedback(analysis_of(structure).typed, F, free, dim, loosely=False)
            result = measured(Decoupling, structure, partition, F, exact, visible, hidden)
            if result.ok:
                break
        G = np.ldexp(self._right_inverse, units.inputs[:, None])
        return self._finished(with_gains(result, G=G))

    def restore(self, poles: Poles, saved: dict[str, Array]) -> Decoupling:
        groups = self.visible(poles), poles["hidden"]
        result = restored(Decoupling, self.structure, self.partition, saved["F"], *groups)
        return self._finished(with_gains(result, G=saved["G"]), saved["G"])

    def _finished(self, result: Decoupling, saved: Array | None = None) -> Decoupling:
        result = with_unit_dc_gain(result, saved, diagonal=True)
        groups = each_alone(result.plant)
        diagonal = diagonal_check(result.loop, self.structure, groups, result.visible_poles)
        zeros = tuple(frozen(z, complex) for z in self.kept)
        return replace(
            result, checks=(*result.checks, diagonal), groups=groups, channel_zeros=zeros
        )

    def _stacked(self, rows: Sequence[Array], kind: str) -> Array:
        """Rows that act on each channel's own units, in the whole plant's."""
        bits = getattr(self.coordinates.units, kind)
        moved = [
            np.ldexp(
                row, bits - getattr(partition.coordinates.units, kind) + self._level(partition)
            )
            for row, partition in zip(rows, self.partitions, strict=True)
        ]
        return np.vstack([np.zeros((0, len(bits))), *moved])

    def _level(self, partition: Partition) -> int:
        """The power of two that brings a channel's input direction to a length near 1."""
        row = np.ldexp(
            partition.visible.inputs.T,
            self.coordinates.units.inputs - partition.coordinates.units.inputs,
        )
        return -int(np.frexp(np.abs(row).max())[1])

    def _joint_partition(self) -> Partition:
        """Hidden is what no channel sees."""
        seen = self._stacked(
            [partition.visible.states.T for partition in self.partitions], "states"
        )
        seen /= np.linalg.norm(seen, axis=1, keepdims=True)
        whole = partition_poles(self.structure, self.cancelled[:0])
        basis = null_space(seen, seen.shape[1] - len(seen))
        nothing = self.cancelled[:0]
        return Partition(
            self.coordinates,
            basis,
            whole.base_friend,
            whole.hidden,
            Block.empty(self.coordinates),
            self.cancelled,
            nothing,
        )


def needs_more_than_feedback(
    structures: Sequence[Structure], finding: str, **evidence: Any
) -> WorkbenchError:
    """`structures` are those on which the finding rests, the whole plant's first."""
    plant = structures[0].plant
    if plant.m > plant.p:
        return NotFound(f"{finding} With spare inputs another way may exist.", **evidence)
    doubted = (x for x in structures[1:] if x.confidence == "borderline")
    message = f"{finding} No stable state feedback decouples it."
    return refusal(next(doubted, structures[0]), message, **evidence)


def _interactor_if_known(plant: Plant) -> PolynomialMatrix | None:
    with (
        suppress(WorkbenchError, WorkbenchWarning),
        warnings.catch_warnings(action="error", category=WorkbenchWarning),
    ):
        return interactor(plant).X
    return None
