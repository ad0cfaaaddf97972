"""The result of a state feedback design."""

import warnings
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from .. import text
from ..errors import InputError, NotFound, WorkbenchWarning
from ..geometry.structure import Structure, analysis_of
from ..linalg import rational
from ..linalg.arrays import EPS, Array, frozen
from ..linalg.system import System
from ..model.entries import read_matrix
from ..model.formulas import is_short, shown
from ..model.plant import Plant, entries_of, system_of
from ..model.region import Region
from .checks import Check, cancellation_check, hiding_checks, pole_check
from .fractions import exact_feedback
from .layout import Layout


@dataclass(frozen=True, eq=False, repr=False)
class Feedback(text.Tabulated):
    """The control law u = Fx + Gv, with the evidence that it does what was asked.

    Attributes
    ----------
    F, G : ndarray
        m x n and m x m.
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
            and (not self.cancelled.size or np.isin(self.cancelled, _stable(self._structure)).all())
        )

    @cached_property
    def closed_loop(self) -> Plant:
        """The plant from v to y, with every state."""
        plant, typed = self._structure.plant, analysis_of(self._structure).typed
        if self.exact_F is not None and typed is not None:
            fractions = [[rational.from_fraction(x) for x in row] for row in self.exact_F]
            A, _, C, _ = typed.with_feedback(np.array(fractions, dtype=object))
        else:
            A, _, C, _ = _without_residue(system_of(plant), self.F)
        names: dict[str, Any] = {k: getattr(plant, k) for k in ("states", "inputs", "outputs")}
        entries = entries_of(plant)
        return Plant(A, entries["B"], C, entries["D"], E=entries["E"], dt=plant.dt, **names)

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        groups = {
            "visible poles": self.visible_poles,
            "hidden poles": self.hidden_poles,
            "cancelled zeros": self.cancelled,
            "immovable modes": self.immovable,
        }
        rows = [("F", text.aligned(gain_as_text(self)))] if self.F.size <= 200 else []
        rows += [(label, text.roots(poles, 6)) for label, poles in groups.items() if poles.size]
        rows.append(("poles achieved", text.roots(self.poles, 6)))
        rows += [("check", repr(check)) for check in self.checks]
        rows += [("note", note) for note in remarks(self)]
        return "State feedback u = Fx + Gv", rows


Result = TypeVar("Result", bound=Feedback)


def close_loop(
    kind: type[Result],
    structure: Structure,
    layout: Layout,
    visible: Array,
    hidden: Array,
    near: Any = None,
) -> Result:
    """Find F for these poles, and measure what it does."""
    plant, units = structure.plant, layout.frame.units
    start = None if near is None else units.scaled_feedback(_read_gain(near, plant))
    with np.errstate(all="ignore"):
        F = units.unscaled_feedback(layout.friend(inner=hidden, outer=visible, near=start)) + 0.0
    free, dim = np.concatenate([visible, hidden]), layout.basis.shape[1]
    exact = exact_feedback(analysis_of(structure).typed, F, free, dim)
    return measured(kind, structure, layout, F, exact, visible, hidden)


def measured(
    kind: type[Result],
    structure: Structure,
    layout: Layout,
    F: Array,
    exact: Array | None,
    visible: Array,
    hidden: Array,
) -> Result:
    """Check a gain against what it was meant to do. `exact` is the same gain in fractions."""
    plant, units, system = structure.plant, layout.frame.units, layout.frame.system
    if exact is not None:
        F = rational.to_array(rational.from_objects(exact))
    with np.errstate(all="ignore"):
        scaled = units.scaled_feedback(F)
        usable = np.abs(system.with_feedback(scaled).matrix).max(initial=0) < 1e150
        usable &= np.isfinite(system_of(plant).with_feedback(F).matrix).all()
    if not usable:
        raise NotFound(
            "These poles need gains beyond the range of floating point. Keep them nearer to the "
            "plant's own."
        )
    achieved = np.sort_complex(np.linalg.eigvals(system.with_feedback(scaled).A)) * units.rate
    wanted = np.concatenate([visible, hidden, layout.cancelled, layout.immovable])
    checks = [pole_check(wanted, achieved, units.rate, plant.dt)]
    if layout.basis.size:
        checks += hiding_checks(system, scaled, layout.basis)
    if layout.cancelled.size:
        checks.append(cancellation_check(layout.cancelled, _stable(structure)))
    return kind(
        frozen(F),
        frozen(np.eye(plant.m)),
        None if exact is None else [[rational.to_fraction(x) for x in row] for row in exact],
        poles=frozen(achieved, complex),
        visible_poles=frozen(visible, complex),
        hidden_poles=frozen(hidden, complex),
        cancelled=frozen(layout.cancelled, complex),
        immovable=frozen(layout.immovable, complex),
        checks=tuple(checks),
        _structure=structure,
        _layout=layout,
    )


def warned(result: Result) -> Result:
    """For the public functions: a design that is in doubt says so."""
    if not result.ok or result._structure.confidence == "borderline":
        warnings.warn(" ".join(remarks(result)), WorkbenchWarning, stacklevel=3)
    return result


def remarks(result: Feedback, with_doubts: bool = True) -> list[str]:
    """What a user must know before trusting a design, most serious first."""
    structure, notes = result._structure, []
    cancelled = result.cancelled
    stable = _stable(structure) if cancelled.size else cancelled
    unstable = cancelled[~np.isin(cancelled, stable)]
    if unstable.size:
        notes.append(
            f"Internally unstable: cancelling the zero at {text.roots(unstable, most=4)} leaves "
            "a mode that does not decay, and that the output does not show."
        )
    missed = [check for check in result.checks if check.limit and not check.ok]
    if missed:
        notes.append(
            f"Too ill-conditioned to trust: the claim that {missed[0].claim} is off by "
            f"{text.number(missed[0].residual, 2)}. Move fewer poles, or move them less far."
        )
    if with_doubts and structure.confidence == "borderline":
        notes.append(f"The design rests on a borderline structure. {structure.doubts[0]}")
    if not notes and not result.internally_stable:
        free = np.concatenate([result.visible_poles, result.hidden_poles])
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
    if slow.size and (slow := slow[~np.isin(slow, structure.good_zeros)]).size:
        notes.append(f"The cancelled zero at {text.roots(slow, most=4)} is outside the region.")
    return notes


def gain_as_text(result: Feedback) -> list[list[str]]:
    """F in exact fractions where it has short ones. Rounding noise shows as 0."""
    if result.exact_F is not None:
        exact = [[rational.from_fraction(x) for x in row] for row in result.exact_F]
        alike = shown if all(x.q < 10 for row in exact for x in row) else _decimal_first
        return [[alike(x) for x in row] for row in exact]
    sizes = np.abs([result.F, result._layout.frame.units.scaled_feedback(result.F)])
    # The search for robustness leaves more than rounding, far below the digits that are shown.
    noise = 1e-5 if len(result.F) > 1 and result.F.shape[1] <= 12 else 1e-13
    signal = sizes > noise * sizes.max(axis=(1, 2), keepdims=True, initial=0)
    signal = np.where(signal.any(axis=0), result.F, 0)
    return [[text.number(x, 4) for x in row] for row in signal]


def _decimal_first(value: Any) -> str:
    return rational.as_text(value) if is_short(value) else shown(value)


def _read_gain(near: Any, plant: Plant) -> Array:
    F = read_matrix("near", near.F if isinstance(near, Feedback) else near)[0].values
    if F.shape != (plant.m, plant.n):
        raise InputError(
            f"near is {F.shape[0]} x {F.shape[1]}. Give an earlier result for this plant, or "
            f"its F, which is {plant.m} x {plant.n}."
        )
    return F


def _stable(structure: Structure) -> Array:
    zeros = analysis_of(structure).skeleton.zeros
    return np.asarray(
        zeros.values[Region().contains(zeros.values, structure.plant.dt, zeros.errors)]
    )


def _without_residue(system: System, F: Array) -> System:
    """The closed loop, with zeros where feedback cancels an entry to within rounding."""
    closed = system.with_feedback(F).matrix
    terms = System(*map(np.abs, system)).with_feedback(np.abs(F)).matrix
    return System.split(np.where(np.abs(closed) > 4 * EPS * terms, closed, 0.0), system.n)
