"""Francis's regulator equations: the motion in which y equals v."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy.linalg

from ... import text
from ...errors import InputError
from ...geometry.structure import Structure, analysis_of
from ...linalg.arrays import EPS, Array, frobenius_norm, frozen
from ...linalg.scaling import Units, balance
from ...linalg.system import System
from ...loop.loop import Loop, signals_of
from ...model.entries import read_matrix
from ...model.plant import Plant, system_of
from ..checks import Check
from ..gain_text import rounded
from ..refusal import unproved
from ..result import MOST_SHOWN_ENTRIES
from .internal_model import InternalModel

FRANCIS_LIMIT = 1e-8


@dataclass(frozen=True, eq=False, repr=False)
class Francis(text.Tabulated):
    """A solution of XS = AX + BU + EW, CX + DU = V.

    The exosystem w' = Sw makes the command v = Vw and the disturbance d = Ww. While x = Xw and
    u = Uw, the output equals the command.

    Attributes
    ----------
    S, V, W : ndarray
        The exosystem.
    X, U : ndarray
        The solution. With spare inputs there are many, and this is the one that the loop settles
        into.
    check : Check
        How well the equations hold.
    """

    S: Array
    V: Array
    W: Array
    X: Array
    U: Array
    check: Check

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        named = {name: getattr(self, name) for name in "SVWXU"}
        rows = [
            rounded(matrix).row(name)
            for name, matrix in named.items()
            if 0 < matrix.size <= MOST_SHOWN_ENTRIES
        ]
        title = "Francis's equations XS = AX + BU + EW, CX + DU = V"
        return title, [*rows, ("check", repr(self.check))]


def usual_exosystem(plant: Plant, model: InternalModel) -> tuple[Array, Array, Array]:
    """S, V and W, with a copy of the model for each command and then for each disturbance."""
    copies = np.eye(plant.p + plant.E.shape[1])
    shown = np.kron(copies, model.shown)
    return np.kron(copies, model.S) + 0.0, shown[: plant.p], shown[plant.p :]


def read_exosystem(plant: Plant, S: Any, V: Any, W: Any) -> tuple[Array, Array, Array]:
    generator = read_matrix("S", S).entries.values
    if len(generator) != generator.shape[1] or not generator.size:
        raise InputError("S is {} x {}. Give a square matrix.".format(*generator.shape))

    def read(name: str, given: Any, count: int, noun: str) -> Array:
        shape = count, len(generator)
        if given is None:
            return np.zeros(shape)
        entries, flat = read_matrix(name, given)
        values = entries.values.T if flat and len(generator) == 1 else entries.values
        if values.shape != shape:
            raise InputError(
                f"{name} is {len(values)} x {values.shape[1]}. It must be {count} x "
                f"{len(generator)}: a row for each {noun}, and a column for each state of S."
            )
        return np.asarray(values)

    return generator, read("V", V, plant.p, "output"), read("W", W, plant.E.shape[1], "disturbance")


def solve_francis(structure: Structure, loop: Loop, S: Array, V: Array, W: Array) -> Francis:
    plant, units = structure.plant, _units_for(structure, S)
    system, shifted = (
        units.apply(system_of(plant)),
        (S - units.origin * np.eye(len(S))) / units.rate,
    )
    forcing = np.vstack(
        [-units.scaled_disturbance(plant.E @ W), np.ldexp(V, -units.outputs[:, None])]
    )
    motion = np.zeros((plant.n + plant.m, len(S)))
    if plant.m > plant.p and loop.stable:
        motion = _settled(loop, units, S, np.vstack([V, W]))
    for _ in range(2):
        motion = motion + _by_columns(
            system, shifted, forcing - _left_side(system, shifted, motion)
        )
    # What is lost in the rounding of its column would be displayed as if it meant something.
    motion[np.abs(motion) < EPS * np.abs(motion).max(axis=0)] = 0
    miss = frobenius_norm(_left_side(system, shifted, motion) - forcing)
    residual = miss / frobenius_norm(forcing) if miss else 0.0
    X, U = np.ldexp(motion[: plant.n], units.states[:, None]), motion[plant.n :]
    U = np.ldexp(U, units.inputs[:, None])
    check = Check("X and U solve Francis's equations", residual, FRANCIS_LIMIT)
    S, V, W, X, U = (frozen(x + 0.0) for x in (S, V, W, X, U))
    return Francis(S, V, W, X, U, check)


def require_solved(found: Francis) -> Francis:
    if not found.check.residual < 1e-4:
        raise unproved(
            "No X and U were found for this exosystem: an eigenvalue of S is on a zero of the "
            "plant, or next to one. Choose other signals.",
            "the equations were solved in floating point.",
        )
    return found


def _units_for(structure: Structure, S: Array) -> Units:
    """Balanced for A - sI, where s is as large as the exosystem's poles."""
    origin, system = analysis_of(structure).invariants.units.origin, system_of(structure.plant)
    pace = np.abs(np.linalg.eigvals(S) - origin).max()
    sizes = np.abs(system.shifted(origin).A) + pace * np.eye(system.n)
    return replace(balance(system._replace(A=sizes)), origin=origin)


def _left_side(system: System, S: Array, motion: Array) -> Array:
    """[AX + BU - XS; CX + DU]."""
    side = system.matrix @ motion
    side[: system.n] -= motion[: system.n] @ S
    return np.asarray(side)


def _by_columns(system: System, S: Array, forcing: Array) -> Array:
    """With S triangular, each column needs one solve with the system matrix at an eigenvalue."""
    triangle, basis = scipy.linalg.schur(S, output="complex")
    n, right = system.n, forcing @ basis
    motion = np.zeros((n + system.B.shape[1], len(S)), dtype=complex)
    inverses: dict[complex, Array] = {}
    for k, point in enumerate(triangle.diagonal().tolist()):
        if point not in inverses:
            pencil = system._replace(A=system.A - point * np.eye(n)).matrix
            inverses[point] = np.linalg.pinv(pencil, rcond=1e-15)
        right[:n, k] += motion[:n, :k] @ triangle[:k, k]
        motion[:, k] = inverses[point] @ right[:, k]
    return np.asarray((motion @ basis.conj().T).real)


def _settled(loop: Loop, units: Units, S: Array, sources: Array) -> Array:
    """[X; U] of the closed loop's own steady motion, in `units`."""
    from_v, from_d = signals_of(loop, "v", "x", "u"), signals_of(loop, "d", "x", "u")
    B, D = np.hstack([from_v.B, from_d.B]), np.hstack([from_v.D, from_d.D])
    A, shifted = from_v.shifted(units.origin).A, S - units.origin * np.eye(len(S))
    states = scipy.linalg.solve_sylvester(A, -shifted, -B @ sources)
    bits = np.concatenate([units.states, units.inputs])
    return np.asarray(np.ldexp(from_v.C @ states + D @ sources, -bits[:, None]))
