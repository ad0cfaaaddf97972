"""The result of a feedback design."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from .. import text
from ..geometry.structure import Structure, analysis_of, bad_among, rounding_notes
from ..linalg.arrays import EPS, Array, complement, frozen
from ..linalg.spectrum import without
from ..linalg.subspace import scaled_span
from ..linalg.system import System
from ..model.plant import Plant, entries_of, system_of, time_base_of
from ..model.region import Region, is_stable
from .adapted import Adapted, adapted
from .checks import Check
from .gain_text import gains_as_text
from .measure import FEW_STATES, Law
from .partition import Partition


@dataclass(frozen=True, eq=False, repr=False)
class Feedback(text.Tabulated):
    """The control law u = Fx + Gv, with the evidence that it does what was asked.

    Attributes
    ----------
    F, G : ndarray
        The gains. G is the identity unless the design sets the DC gain.
    exact_F : list of list of Fraction, or None
        F as fractions, for a small typed plant where they are simple and were proved right.
    poles : ndarray
        The poles achieved, measured from A + BF.
    visible_poles, hidden_poles : ndarray
        The free poles that were asked for, outside the hidden subspace and inside R*.
    cancelled, immovable : ndarray
        The fixed poles: on the cancelled zeros, and on the other uncontrollable modes.
    checks : tuple of Check
        Each claim with its residual.
    """

    F: Array
    G: Array
    exact_F: list[list[Fraction]] | None
    poles: Array
    visible_poles: Array
    hidden_poles: Array
    cancelled: Array
    immovable: Array
    checks: tuple[Check, ...]
    _structure: Structure
    _partition: Partition
    _law: Law
    # In the design coordinates, from u and d, where a plain projection would not do.
    _reduced: System | None = None
    # Why a check fails, where the method knows better than to blame rounding.
    _caveat: str = ""
    _title: ClassVar[str] = "State feedback u = Fx + Gv"

    @property
    def K(self) -> Array:
        """-F, for python-control's convention u = -Kx."""
        return frozen(0.0 - self.F)

    @property
    def ok(self) -> bool:
        """Whether every check holds."""
        return all(check.ok for check in self.checks)

    @property
    def internally_stable(self) -> bool:
        """Whether every pole is stable, the hidden ones too."""
        invariants, dt = self._partition.coordinates.invariants, self._structure.plant.dt
        modes = invariants.uncontrollable_modes
        free = np.concatenate([self.visible_poles, self.hidden_poles, self.poles])
        # Where the check does not vouch for a pole, rounding must not decide its side.
        measured = self.checks[0].ok or len(self.poles) <= FEW_STATES
        vouched = measured and not other_poles(self).size
        return bool(
            Region().contains(free, dt).all()
            and (vouched or is_stable(self.closed_loop.A, time_base_of(self.closed_loop)))
            and Region().contains(modes.values, dt, modes.errors).all()
            and not unstable_among(self._structure, self.cancelled).size
        )

    @cached_property
    def closed_loop(self) -> Plant:
        """The plant from v to y, with every state."""
        plant, typed = self._structure.plant, analysis_of(self._structure).typed
        law, given = self._law, entries_of(plant)
        if law.exact_state is not None and typed is not None:
            A, _, C, _ = typed.with_feedback(law.exact_state)
        else:
            A, _, C, _ = _without_residue(system_of(plant), law.state)
        B, D, E, inputs = given["B"], given["D"], given["E"], plant.inputs
        if not np.array_equal(law.reference, np.eye(plant.m)):
            B, D = plant.B @ law.reference, plant.D @ law.reference
            inputs = tuple(f"v{k + 1}" for k in range(B.shape[1]))
        if law.disturbance.any():
            E = plant.E + plant.B @ law.disturbance
        names: dict[str, Any] = {"states": plant.states, "inputs": inputs, "outputs": plant.outputs}
        return Plant(A, B, C, D, E=E, dt=plant.dt, **names)

    @cached_property
    def adapted(self) -> Adapted:
        """A + BF in a basis that begins with R* and the rest of what is hidden."""
        return adapted(self._partition, system_of(self._structure.plant), self._law.state)

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        groups = {
            "visible poles": self.visible_poles,
            "hidden poles": self.hidden_poles,
            "cancelled zeros": self.cancelled,
            "immovable modes": self.immovable,
        }
        rows = [(k, text.aligned(v)) for k, v in gains_as_text(self).items() if self.F.size <= 200]
        time = time_base_of(self._structure.plant)
        rows += [(label, time.roots(poles, 6)) for label, poles in groups.items() if poles.size]
        rows.append(("poles achieved", time.roots(self.poles, 6)))
        rows += [("check", repr(check)) for check in self.checks]
        rows += [("note", note) for note in remarks(self)]
        return self._title, rows


def law_of(result: Feedback) -> Law:
    return result._law


def partition_of(result: Feedback) -> Partition:
    return result._partition


def hidden_basis(result: Feedback) -> Array:
    """Orthonormal, in the user's coordinates."""
    return scaled_span(result._partition.basis, result._partition.coordinates.units.states).basis


def seen_poles(result: Feedback, others: Array) -> Array:
    """The poles besides `others`: as they were asked for, unless they were missed."""
    asked = result.visible_poles, result.hidden_poles, result.cancelled, result.immovable
    poles = np.concatenate([*asked, other_poles(result)]) if result.checks[0].ok else result.poles
    return without(poles, others)


def other_poles(result: Feedback) -> Array:
    """Where the poles went that nobody asked for."""
    asked = result.visible_poles, result.hidden_poles, result.cancelled, result.immovable
    return without(result.poles, np.concatenate(asked))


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
        B, E = driven @ result._law.reference, E + driven @ result._law.disturbance
    names: dict[str, Any] = {"dt": loop.dt, "inputs": loop.inputs, "outputs": loop.outputs}
    return Plant(A + units.origin * np.eye(len(A)), B, C, entries_of(loop)["D"], E=E, **names)


def rests_on_a_doubt(result: Feedback) -> bool:
    """Plain pole placement needs no more than the controllable subspace."""
    if type(result) is Feedback:
        return analysis_of(result._structure).reach_is_borderline
    return result._structure.confidence == "borderline"


def remarks(result: Feedback, with_doubts: bool = True) -> list[str]:
    """What a user must know before trusting a design, most serious first."""
    structure, notes = result._structure, []
    time, cancelled = time_base_of(structure.plant), result.cancelled
    if (unstable := unstable_cancelled(structure, cancelled)).size:
        notes.append(
            f"Internally unstable: cancelling the zero at {time.roots(unstable, most=4)} leaves "
            "a mode that does not decay, and that the output does not show."
        )
    missed = [check for check in result.checks if check.limit and not check.ok]
    if result._caveat:
        notes.append(result._caveat)
    elif missed:
        notes.append(
            f"Too ill-conditioned to trust: the claim that {missed[0].claim} is off by "
            f"{text.number(missed[0].residual, 2)}. {_way_out(result)}"
        )
    if not unstable.size and not result.internally_stable:
        notes.append(f"The loop is not stable: {_why_unstable(result)}.")
    if with_doubts and rests_on_a_doubt(result):
        notes.append(f"The design rests on a borderline structure. {structure.doubts[0]}")
    if with_doubts and (type(result) is not Feedback or result.immovable.size):
        notes += rounding_notes(structure)
    slow = without(cancelled, unstable_among(structure, cancelled))
    if slow.size and (slow := bad_among(structure, slow)).size:
        notes.append(f"The cancelled zero at {time.roots(slow, most=4)} is outside the region.")
    return notes


def _way_out(result: Feedback) -> str:
    units, hidden = result._partition.coordinates.units, result._partition.hidden
    if not units.origin or not 0 < hidden.count <= 20 or not hidden.barely_reached.size:
        return "Move fewer poles, or move them less far."
    time = time_base_of(result._structure.plant)
    poles = time.roots(units.unscaled_poles(hidden.barely_reached), most=3)
    return (
        f"The inputs barely reach the pole at {poles} in R*, as when sampling blurs a zero. Leave "
        "it there, or set tol, to 1e-6 say, to take it as a zero."
    )


def _why_unstable(result: Feedback) -> str:
    time, found = time_base_of(result._structure.plant), result._partition.coordinates.invariants
    modes = found.uncontrollable_modes
    stuck = modes.values[~Region().contains(modes.values, time.dt, modes.errors)]
    fixed = result.immovable[~Region().contains(result.immovable, time.dt)]
    if stuck.size or fixed.size:
        listed = time.roots(fixed if len(fixed) > len(stuck) else stuck, most=4)
        return f"no feedback moves the mode at {listed}"
    asked = np.concatenate([result.visible_poles, result.hidden_poles, other_poles(result)])
    as_asked = result.checks[0].ok and not Region().contains(asked, time.dt).all()
    poles = asked if as_asked or Region().contains(result.poles, time.dt).all() else result.poles
    poles = poles[~Region().contains(poles, time.dt)]
    if not poles.size:
        return "a pole is within rounding of the stability boundary"
    return f"the pole at {time.roots(poles, most=4)} does not decay"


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
    zeros = analysis_of(structure).invariants.zeros
    stable = zeros.values[Region().contains(zeros.values, structure.plant.dt, zeros.errors)]
    return chosen[~np.isin(chosen, stable)]


def _without_residue(system: System, F: Array) -> System:
    """The closed loop, with zeros where feedback cancels an entry to within rounding."""
    closed = system.with_feedback(F).matrix
    terms = System(*map(np.abs, system)).with_feedback(np.abs(F)).matrix
    return System.split(np.where(np.abs(closed) > 4 * EPS * terms, closed, 0.0), system.n)
