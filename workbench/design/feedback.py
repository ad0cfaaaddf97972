"""The result of a feedback design."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from .. import text
from ..geometry.structure import Structure, analysis_of, bad_among
from ..linalg.arrays import EPS, Array, complement, frozen
from ..linalg.spectrum import without
from ..linalg.subspace import scaled_span
from ..linalg.system import System
from ..model.plant import Plant, entries_of, system_of
from ..model.region import Region
from .adapted import Adapted, adapted
from .checks import Check
from .gain_text import gains_as_text
from .layout import Layout


class Law(NamedTuple):
    """What a design comes to: u = state @ x + reference @ v + disturbance @ d."""

    state: Array
    exact_state: Array | None
    reference: Array
    disturbance: Array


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
    _layout: Layout
    _law: Law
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
        skeleton, dt = self._layout.frame.skeleton, self._structure.plant.dt
        modes = skeleton.uncontrollable_modes
        free = np.concatenate([self.visible_poles, self.hidden_poles, self.poles])
        return bool(
            Region().contains(free, dt).all()
            and Region().contains(modes.values, dt, modes.errors).all()
            and (
                not self.cancelled.size
                or np.isin(self.cancelled, stable_zeros(self._structure)).all()
            )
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
        return adapted(self._layout, system_of(self._structure.plant), self._law.state)

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        groups = {
            "visible poles": self.visible_poles,
            "hidden poles": self.hidden_poles,
            "cancelled zeros": self.cancelled,
            "immovable modes": self.immovable,
        }
        rows = [(k, text.aligned(v)) for k, v in gains_as_text(self).items() if self.F.size <= 200]
        rows += [(label, text.roots(poles, 6)) for label, poles in groups.items() if poles.size]
        rows.append(("poles achieved", text.roots(self.poles, 6)))
        rows += [("check", repr(check)) for check in self.checks]
        rows += [("note", note) for note in remarks(self)]
        return self._title, rows


def law_of(result: Feedback) -> Law:
    return result._law


def layout_of(result: Feedback) -> Layout:
    return result._layout


def hidden_basis(result: Feedback) -> Array:
    """Orthonormal, in the user's coordinates."""
    return scaled_span(result._layout.basis, result._layout.frame.units.states).basis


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
    loop, bits = result.closed_loop, result._layout.frame.units.states
    if not result._layout.basis.size:
        return loop
    seen, bits = complement(result._layout.basis), bits - round(float(bits.mean()))
    to_visible, from_visible = np.ldexp(seen.T, -bits), np.ldexp(seen, bits[:, None])
    return Plant(
        to_visible @ loop.A @ from_visible,
        to_visible @ loop.B,
        loop.C @ from_visible,
        entries_of(loop)["D"],
        E=to_visible @ loop.E,
        dt=loop.dt,
        inputs=loop.inputs,
        outputs=loop.outputs,
    )


def rests_on_a_doubt(result: Feedback) -> bool:
    """Plain pole placement needs no more than the controllable subspace."""
    if type(result) is Feedback:
        return analysis_of(result._structure).reach_is_borderline
    return result._structure.confidence == "borderline"


def remarks(result: Feedback, with_doubts: bool = True) -> list[str]:
    """What a user must know before trusting a design, most serious first."""
    structure, notes = result._structure, []
    cancelled = result.cancelled
    stable = stable_zeros(structure) if cancelled.size else cancelled
    unstable = cancelled[~np.isin(cancelled, stable)]
    if unstable.size:
        notes.append(
            f"Internally unstable: cancelling the zero at {text.roots(unstable, most=4)} leaves "
            "a mode that does not decay, and that the output does not show."
        )
    missed = [check for check in result.checks if check.limit and not check.ok]
    if result._caveat:
        notes.append(result._caveat)
    elif missed:
        notes.append(
            f"Too ill-conditioned to trust: the claim that {missed[0].claim} is off by "
            f"{text.number(missed[0].residual, 2)}. Move fewer poles, or move them less far."
        )
    if with_doubts and rests_on_a_doubt(result):
        notes.append(f"The design rests on a borderline structure. {structure.doubts[0]}")
    if not notes and not result.internally_stable:
        free = np.concatenate([result.visible_poles, result.hidden_poles, other_poles(result)])
        modes, poles = (
            x[~Region().contains(x, structure.plant.dt)] for x in (result.immovable, free)
        )
        cause = "a pole is on the stability boundary"
        if modes.size:
            cause = f"no feedback moves the mode at {text.roots(modes, most=4)}"
        elif poles.size:
            cause = f"the pole at {text.roots(poles, most=4)} does not decay"
        notes.append(f"The loop is not stable: {cause}.")
    slow = cancelled[np.isin(cancelled, stable)]
    if slow.size and (slow := bad_among(structure, slow)).size:
        notes.append(f"The cancelled zero at {text.roots(slow, most=4)} is outside the region.")
    return notes


def stable_zeros(structure: Structure) -> Array:
    zeros = analysis_of(structure).skeleton.zeros
    return np.asarray(
        zeros.values[Region().contains(zeros.values, structure.plant.dt, zeros.errors)]
    )


def _without_residue(system: System, F: Array) -> System:
    """The closed loop, with zeros where feedback cancels an entry to within rounding."""
    closed = system.with_feedback(F).matrix
    terms = System(*map(np.abs, system)).with_feedback(np.abs(F)).matrix
    return System.split(np.where(np.abs(closed) > 4 * EPS * terms, closed, 0.0), system.n)
