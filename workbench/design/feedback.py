"""The result of a design by constant gains."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import ClassVar, TypeVar

import numpy as np

from ..geometry.partition import Partition
from ..geometry.structure import Structure, analysis_of, bad_among, rounding_notes
from ..linalg.arrays import Array, complement, frozen
from ..linalg.spectrum import without
from ..linalg.system import System
from ..loop.controller import Controller, gain_only, numbered
from ..loop.loop import controller_of, loop_around, state_gain
from ..model.plant import Plant, entries_of, system_of, time_base_of
from ..model.region import Region
from . import gain_text
from .adapted import Adapted, adapted
from .barely_good import barely_good, narrower_region, price_of
from .checks import missed_by_gain
from .result import Design, PoleGroup, is_kept, other_poles, poles_with_role


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Feedback(Design):
    """A `Design` with the control law u = Fx + Gv.

    Attributes
    ----------
    F, G : ndarray
        The gains. G is the identity unless the design sets the DC gain.
    exact_F : list of list of Fraction, or None
        F as fractions, for a small typed plant where they are simple and were proved right.
    visible_poles, hidden_poles : ndarray
        The free poles that were asked for, outside the hidden subspace and inside R*.
    cancelled, immovable : ndarray
        The fixed poles: on the cancelled zeros, and on the other uncontrollable modes.
    """

    F: Array
    G: Array
    exact_F: list[list[Fraction]] | None
    visible_poles: Array
    hidden_poles: Array
    cancelled: Array
    immovable: Array
    _structure: Structure
    _partition: Partition
    # In the design coordinates, from u and d, where a plain projection would not do.
    _reduced: System | None = None
    # Whether the user named the zeros to cancel, and so needs no warning of what that costs.
    _zeros_were_chosen: bool = False
    _title: ClassVar[str] = "State feedback u = Fx + Gv"
    # Plain pole placement needs no more than the controllable subspace.
    _needs_only_reach: ClassVar[bool] = True

    def __init_subclass__(cls) -> None:
        cls._needs_only_reach = vars(cls).get("_needs_only_reach", False)

    @property
    def K(self) -> Array:
        """-F, for python-control's convention u = -Kx."""
        return frozen(0.0 - self.F)

    @cached_property
    def internally_stable(self) -> bool:
        """Whether every pole is stable. A pole asked for on the boundary counts as unstable."""
        if is_kept(self):
            return self.loop.stable
        free = poles_with_role(self, "visible", "hidden")
        return bool(
            self.loop.stable
            and Region().contains(free, self.plant.dt).all()
            and not self._unstable_modes.size
            and not unstable_among(self._structure, self.cancelled).size
        )

    @property
    def matrices(self) -> dict[str, Array]:
        """F and G, and L if the plant has disturbances."""
        gains = {"F": self.F, "G": self.G}
        return {**gains, "L": feedforward_of(self)} if self.plant.E.size else gains

    @property
    def pole_groups(self) -> tuple[PoleGroup, ...]:
        """The visible and the hidden poles, the cancelled zeros and the immovable modes."""
        return (
            PoleGroup("visible poles", "visible", self.visible_poles),
            PoleGroup("hidden poles", "hidden", self.hidden_poles),
            PoleGroup("cancelled zeros", "cancelled", self.cancelled),
            PoleGroup("immovable modes", "immovable", self.immovable),
        )

    @cached_property
    def adapted(self) -> Adapted:
        """A + BF in a basis that begins with R* and the rest of what is hidden."""
        return adapted(self._partition, system_of(self.plant), state_gain(self.loop))

    @property
    def _unstable_modes(self) -> Array:
        modes = analysis_of(self._structure).invariants.uncontrollable_modes
        return np.asarray(
            modes.values[~Region().contains(modes.values, self.plant.dt, modes.errors)]
        )

    def _written_gains(self, digits: int) -> gain_text.Gains:
        if self.exact_F is not None:
            F = gain_text.exact_gain(self.exact_F, digits)
        elif self.loop.measures == "state":
            F = gain_text.rounded_state_gain(self.F, self._partition.coordinates.units, digits)
        else:
            F = gain_text.rounded(self.F, digits)
        gains = {"F": F}
        if not np.array_equal(self.G, np.eye(len(self.G))):
            gains["G"] = gain_text.rounded(self.G, digits, gain_text.search_noise(self.F))
        if feedforward_of(self).any():
            gains["L"] = gain_text.rounded(feedforward_of(self), digits)
        return gains

    def _controller_from(self, gains: Mapping[str, Array]) -> Controller:
        own = controller_of(self.loop)
        G, _, L = own.columns(own.system.D)
        law = np.hstack([gains.get("G", G), gains["F"], gains.get("L", L)])
        return replace(own, system=gain_only(law), exact_gain=None)

    def _rests_on_a_doubt(self) -> bool:
        if self._needs_only_reach:
            return analysis_of(self._structure).reach_is_borderline
        return self._structure.confidence == "borderline"

    def _doubts(self) -> list[str]:
        notes = []
        if self._rests_on_a_doubt():
            notes.append(f"The design rests on a borderline structure. {self._structure.doubts[0]}")
        if not self._needs_only_reach or self.immovable.size:
            notes += rounding_notes(self._structure)
        return notes

    def _cautions(self) -> list[str]:
        if is_kept(self):
            # Such gains cancel no zero, so what that would cost does not arise.
            return [self._caveat, *([] if self.loop.stable else ["The loop is not stable."])]
        structure, time, notes = self._structure, time_base_of(self.plant), []
        if (unstable := unstable_cancelled(structure, self.cancelled)).size:
            notes.append(
                f"Internally unstable: cancelling the zero at {time.roots(unstable, most=4)} "
                "leaves a mode that does not decay, and that the output does not show."
            )
        missed = missed_by_gain(self.checks)
        if self._caveat:
            notes.append(self._caveat)
        elif missed:
            notes.append(f"Too ill-conditioned to trust: {missed.miss}. {self._way_out()}")
        if not unstable.size and not self.internally_stable:
            notes.append(f"The loop is not stable: {self._why_unstable()}.")
        bad = bad_among(structure, self.cancelled) if self.cancelled.size else self.cancelled
        if bad.size and (slow := without(bad, unstable_among(structure, bad))).size:
            notes.append(f"The cancelled zero at {time.roots(slow, most=4)} is outside the region.")
        if self._barely_good.size:
            way_out = narrower_region(self._barely_good, time)
            notes.append(price_of(self._barely_good, time, way_out))
        return notes

    @cached_property
    def _barely_good(self) -> Array:
        return barely_good(self._structure, self.cancelled)

    def _calls_for_a_warning(self) -> bool:
        unasked = self._barely_good.size and not self._zeros_were_chosen
        return bool(unasked) or self._rests_on_a_doubt()

    def _way_out(self) -> str:
        units, hidden = self._partition.coordinates.units, self._partition.hidden
        if not units.origin or not 0 < hidden.count <= 20 or not hidden.barely_reached.size:
            return "Move fewer poles, or move them less far."
        poles = time_base_of(self.plant).roots(units.unscaled_poles(hidden.barely_reached), most=3)
        return (
            f"The inputs barely reach the pole at {poles} in R*, as when sampling blurs a zero. "
            "Leave it there, or set tol, to 1e-6 say, to take it as a zero."
        )

    def _why_unstable(self) -> str:
        time = time_base_of(self.plant)

        def unstable(poles: Array) -> Array:
            return np.asarray(poles[~Region().contains(poles, time.dt)])

        modes = unstable(self.immovable)
        if len(modes) <= len(self._unstable_modes):
            modes = self._unstable_modes
        if modes.size:
            return f"no feedback moves the mode at {time.roots(modes, most=4)}"
        asked = np.concatenate([poles_with_role(self, "visible", "hidden"), other_poles(self)])
        for poles in (asked, self.poles) if self._placed else (self.poles, asked):
            if unstable(poles).size:
                return f"the pole at {time.roots(unstable(poles), most=4)} does not decay"
        return "a pole is within rounding of the stability boundary"


Static = TypeVar("Static", bound=Feedback)


def structure_of(result: Feedback) -> Structure:
    return result._structure


def feedforward_of(result: Feedback) -> Array:
    """The L of u = Fx + Gv + Ld."""
    controller = controller_of(result.loop)
    if not controller.disturbances:
        return frozen(np.zeros((result.plant.m, result.plant.E.shape[1])))
    return frozen(controller.columns(controller.system.D).disturbances + 0.0)


def with_gains(result: Static, G: Array | None = None, L: Array | None = None) -> Static:
    """Other gains on v or on d. They move no pole and no subspace."""
    controller, plant = controller_of(result.loop), result.plant
    G, L = result.G if G is None else frozen(G), feedforward_of(result) if L is None else L
    L = L if L.any() else L[:, :0]
    names = plant.inputs if np.array_equal(G, np.eye(plant.m)) else numbered("v", G.shape[1])
    system = gain_only(np.hstack([G, result.F, L]))
    controller = replace(controller, system=system, references=names, disturbances=L.shape[1])
    loop = loop_around(plant, controller, result._partition.coordinates.units)
    return replace(result, G=G, loop=loop)


def visible_part(result: Feedback) -> Plant:
    """The closed loop without its hidden states."""
    loop, units = result.closed_loop, result._partition.coordinates.units
    if not result._partition.basis.size:
        return loop
    seen, level = complement(result._partition.basis), round(float(units.states.mean()))
    bits = units.states - level
    to_visible, from_visible = np.ldexp(seen.T, -bits), np.ldexp(seen, bits[:, None])
    A = to_visible @ system_of(loop).shifted(units.origin).A @ from_visible
    B, C, E = to_visible @ loop.B, loop.C @ from_visible, to_visible @ loop.E
    if reduced := result._reduced:
        driven, E = np.split(np.ldexp(reduced.B, units.time + level), [len(units.inputs)], axis=1)
        A, C = reduced.A * units.rate, np.ldexp(reduced.C, units.outputs[:, None] - level)
        B, E = driven @ result.G, E + driven @ feedforward_of(result)
    A, D = A + units.origin * np.eye(len(A)), entries_of(loop)["D"]
    return Plant(A, B, C, D, E=E, dt=loop.dt, inputs=loop.inputs, outputs=loop.outputs)


def unstable_cancelled(structure: Structure, cancelled: Array) -> Array:
    """The unstable poles that cancelling puts there. An uncontrollable mode was there anyway."""
    unstable = unstable_among(structure, cancelled)
    if not unstable.size:
        return unstable
    stuck = analysis_of(structure).coordinates.uncontrollable_among(cancelled)
    return without(unstable, unstable_among(structure, stuck))


def unstable_among(structure: Structure, chosen: Array) -> Array:
    if not chosen.size:
        return chosen
    stable = analysis_of(structure).stable_zeros
    return np.array([zero for zero in chosen.tolist() if zero not in stable], dtype=complex)
