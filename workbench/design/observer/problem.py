"""Which poles of an observer are free, and the observer that has them.

On the dual plant, every kind is a subspace V with a gain G such that A'V + M'G lies in V. Then
T = V' and L = -G'. For the full order V is the whole space, and with unknown inputs it is the
dual's `vgood`. The reduced order leaves out of either what the sensors give at once.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ... import text
from ...errors import InputError, NotFound
from ...geometry.partition import Block, Partition, naming_slack, partition_poles
from ...geometry.structure import Structure, analysis_of
from ...linalg.arrays import Array, complement, frobenius_norm, frozen, orthonormal
from ...linalg.least_change import deadbeat, least_change
from ...linalg.placement import WEAKEST_INPUT
from ...linalg.scaling import Units
from ...linalg.spectrum import match
from ...linalg.system import System
from ...model.poles import paired, read_points
from ..closing import close_loop
from ..feedback import Feedback
from ..refusal import refusal
from .checks import observer_checks
from .dual import dual_structure
from .result import Observer, estimator_for
from .solvability import require_detectable, require_strongly_detectable

NO_DISTURBANCE = "The plant has no disturbance for the observer to ignore. Give it one, in E."
NO_GAIN = (
    "No observer could be computed: either its gain overflows, or the sensors see a mode so weakly "
    "that no digit of it is left. Keep its poles nearer to the plant's own."
)


@dataclass(frozen=True, eq=False)
class ObserverProblem:
    """Making one refuses a plant for which there is no such observer."""

    structure: Structure
    reduced: bool = False
    unknown_inputs: bool = False

    def __post_init__(self) -> None:
        if self.unknown_inputs and not self.structure.plant.E.shape[1]:
            raise InputError(NO_DISTURBANCE)
        (require_strongly_detectable if self.unknown_inputs else require_detectable)(self.structure)

    @cached_property
    def dual(self) -> Structure:
        unknown = range(self.structure.plant.E.shape[1] * self.unknown_inputs)
        return dual_structure(self.structure, unknown)

    @cached_property
    def partition(self) -> Partition:
        return partition_poles(self.dual, self.dual.zeros if self.unknown_inputs else None)

    @property
    def units(self) -> Units:
        return self.partition.coordinates.units

    @property
    def count(self) -> int:
        """Of the free poles."""
        return self.pair.count

    @property
    def fixed(self) -> Array:
        return self.partition.cancelled if self.unknown_inputs else self.partition.immovable

    @cached_property
    def pair(self) -> Block:
        """The controllable pair whose poles are the free ones.

        For the reduced order its inputs are states of the dual too: those that M' drives.
        """
        block = self._block
        if not self._is_reduced:
            return block
        left, values, _ = np.linalg.svd(block.B)
        rank = np.count_nonzero(values > WEAKEST_INPUT * block.input_size)
        driven, rest = left[:, :rank], left[:, rank:]
        A, B = rest.T @ block.A @ rest, rest.T @ block.A @ driven
        return Block(A, B, block.states @ rest, block.states @ driven, frobenius_norm(block.A))

    @cached_property
    def whole(self) -> Block:
        """The pair, and after its states those of the fixed poles. A gain on these moves no pole,
        but it does change the margins.
        """
        pair, partition = self.pair, self.partition
        V = partition.basis if self.unknown_inputs else np.eye(self.structure.plant.n)
        states = np.hstack([pair.states, V @ complement(V.T @ self._block.states)])
        A = states.T @ partition.coordinates.system.with_feedback(partition.base_friend).A @ states
        A[pair.count :, : pair.count] = 0
        return Block(A, np.pad(pair.B, ((0, len(self.fixed)), (0, 0))), states, pair.inputs)

    def read(self, poles: Any) -> Array:
        """The free ones. A user's list may leave the fixed poles out, or hold them all."""
        points, fixed, time = read_points(poles, "poles"), self.fixed, analysis_of(self.dual).time
        kind = "zero from d to the sensors" if self.unknown_inputs else "unobservable mode"
        if fixed.size and len(points) == self.count + len(fixed):
            partners = match(fixed, points)
            moved = fixed[np.abs(points[partners] - fixed) > naming_slack(self.dual, fixed)]
            if moved.size:
                raise refusal(
                    self.dual,
                    f"No observer moves the {kind} at {time.roots(moved, 6, most=4)}. Keep it in "
                    f"the list, or give only the {self.count} that can be placed.",
                    by_reach=not self.unknown_inputs,
                    reason="fixed pole",
                    modes=moved.tolist(),
                )
            points = np.delete(points, partners)
        if len(points) != self.count:
            facts = f"it has order {self.count + len(fixed)}"
            facts += f", with {len(fixed)} fixed at {time.roots(fixed, most=6)}" * bool(fixed.size)
            raise InputError(
                f"poles holds {text.count(len(points), 'value')}, but this observer has "
                f"{text.count(self.count, 'free pole')} ({facts}). Give exactly {self.count}."
            )
        return paired(points, "poles")

    def solve(self, poles: Array, start: Array | None = None) -> Observer:
        """With several sensors the poles leave a choice: that next to `start`, which `start_of`
        gives, or else the one whose poles are least sensitive.
        """
        found: list[Observer] = []
        with np.errstate(all="ignore"):
            for gain in self._gains(poles, start):
                with suppress(NotFound, np.linalg.LinAlgError):
                    found.append(self.with_gain(gain, poles))
                    if found[-1].ok:
                        return found[-1]
        if not found:
            raise NotFound(NO_GAIN)
        return min(found, key=lambda x: max(check.residual / check.limit for check in x.checks))

    def _gains(self, poles: Array, start: Array | None) -> Iterator[Array]:
        """For the `whole` pair, to try in turn."""
        pair, units, time = self.pair, self.units, analysis_of(self.dual).time
        has_start = start is not None and start.shape == (len(pair.inputs), len(pair.states))
        near = np.zeros(self.whole.B.T.shape)
        if start is not None and has_start:
            near = pair.inputs.T @ np.ldexp(start, -self._bits) @ self.whole.states
        if not pair.count:
            yield near
            return
        own, idle = np.split(near, [pair.count], axis=1)
        has_choice, scaled = pair.B.shape[1] > 1, units.scaled_poles(poles)
        if has_choice and time.discrete and not poles.any():
            yield np.hstack([deadbeat(pair.A - scaled[0].real * np.eye(pair.count), pair.B), idle])
        elif has_choice and has_start:
            with suppress(np.linalg.LinAlgError):
                yield np.hstack([own + least_change(pair.A + pair.B @ own, pair.B, scaled), idle])
        if self.reduced or self.unknown_inputs:
            yield np.hstack([pair.placer.gain(scaled), idle])
            return
        with suppress(NotFound):
            F = close_loop(Feedback, self.dual, self.partition, poles, poles[:0]).F
            yield np.hstack([units.scaled_feedback(F) @ pair.states, idle])

    def with_gain(self, gain: Array, poles: Array) -> Observer:
        """`gain` is one for the `whole` pair."""
        (A, B, _, _), whole, units = self.partition.coordinates.system, self.whole, self.units
        if not np.isfinite(gain).all():
            raise NotFound(NO_GAIN)
        if self._is_reduced:
            V = orthonormal(whole.states + whole.inputs @ gain)
            outside = complement(V).T
            G = -np.linalg.lstsq(outside @ B, outside @ A @ V, rcond=WEAKEST_INPUT)[0]
        else:
            V = whole.states
            G = self.partition.base_friend @ V + whole.inputs @ gain
        if V.shape[1] == len(A):
            T, L = np.eye(len(A)), -units.unscaled_feedback(G @ V.T).T
        else:
            level = round(float(units.states.mean()))
            T, L = np.ldexp(V.T, units.states - level), -np.ldexp(G.T, units.inputs - level)
        return self.checked(T, L + 0.0, poles, gain)

    def restore(self, poles: Array, saved: dict[str, Array]) -> Observer:
        """Checks an observer's saved `matrices`."""
        n, whole, units = self.structure.plant.n, self.whole, self.units
        T, L = saved.get("To", np.eye(n)), saved["Lo"]
        if T.shape != (whole.count, n) or L.shape != (whole.count, self.dual.plant.m):
            raise NotFound("The saved observer is of another order.")
        V, G = np.ldexp(T, -units.states).T, -np.ldexp(L, -units.inputs).T
        moved = V if self._is_reduced else G - self.partition.base_friend @ V
        gain = np.linalg.solve(V.T @ whole.states, moved.T @ whole.inputs).T
        return self.checked(T, L, poles, gain)

    def checked(self, T: Array, L: Array, poles: Array, gain: Array) -> Observer:
        plant, pair, units = self.structure.plant, self.whole, self.units
        system = estimator_for(plant, units, T, L)
        if not np.abs(system.matrix).max(initial=0) < 1e150:
            raise NotFound(NO_GAIN)
        wanted = np.concatenate([poles, self.fixed])
        errors = np.concatenate([np.zeros(len(poles)), self.partition.errors[: len(self.fixed)]])
        shifted = pair.A.T * units.rate + units.origin * np.eye(pair.count)
        correction = System(shifted, -gain.T * units.rate, pair.B.T, np.zeros((len(gain),) * 2))
        return Observer(
            plant=plant,
            T=frozen(T),
            L=frozen(L),
            free_poles=frozen(poles, complex),
            fixed_poles=frozen(self.fixed, complex),
            unknown_inputs=self.unknown_inputs,
            checks=tuple(observer_checks(plant, self.dual, system, T, wanted, errors)),
            _system=system,
            _dual=self.dual,
            _correction=correction,
            _start=np.ldexp(pair.inputs @ gain @ pair.states.T, self._bits),
        )

    @property
    def _block(self) -> Block:
        return self.partition.hidden if self.unknown_inputs else self.partition.visible

    @property
    def _is_reduced(self) -> bool:
        return self.reduced and bool(self._block.count)

    @property
    def _bits(self) -> Array:
        """A start is kept in the user's units, so that it outlasts an edit of the plant."""
        rows = self.units.states if self._is_reduced else self.units.inputs
        return np.asarray(rows[:, None] - self.units.states)
