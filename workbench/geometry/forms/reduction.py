"""Transformations, the system that they give, and how well floats hold the two."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...linalg import rational
from ...linalg.arrays import Array, frozen
from ...linalg.scaling import Units
from ...linalg.system import System
from .arithmetic import times_powers_of_two

# A residual is accepted up to this, or to a multiple of the entries' own uncertainty.
TRUSTED, TIMES_THE_PRECISION, NEVER_TRUSTED = 1e-6, 100.0, 1e-2


class Reduction(NamedTuple):
    """``A = inv(T) (A + BF + LC + LDF) T``, ``B = inv(T) (B + LD) G``, ``C = H (C + DF) T`` and
    ``D = H D G``, with the plant's matrices on the right. All are floats, or all fractions.
    """

    T: Array
    F: Array
    L: Array
    G: Array
    H: Array
    A: Array
    B: Array
    C: Array
    D: Array

    def in_users_units(self, units: Units) -> "Reduction":
        """From those of `in_units`. The reduced system stays as it is."""
        x, u, y = units.states, units.inputs, units.outputs
        return self._replace(
            T=times_powers_of_two(self.T, x, 0 * x),
            F=times_powers_of_two(self.F, u, -x),
            L=times_powers_of_two(self.L, x, -y),
            G=times_powers_of_two(self.G, u, 0 * u),
            H=times_powers_of_two(self.H, 0 * y, -y),
        )


class Outcome(NamedTuple):
    """`floats` is None if they overflow or make T singular. `notes` say what is unusual."""

    floats: Reduction | None
    fractions: Reduction | None
    condition: float
    residual: float
    notes: tuple[str, ...] = ()

    def holds(self, precision: float) -> bool:
        """Whether the residual is small, for entries that are uncertain by this fraction."""
        return self.residual <= min(max(TRUSTED, TIMES_THE_PRECISION * precision), NEVER_TRUSTED)


def in_units(system: System, units: Units) -> System:
    """With its states, inputs and outputs in `units`, and time as it was."""
    rows = np.concatenate([units.states, units.outputs])
    columns = np.concatenate([units.states, units.inputs])
    return System.split(times_powers_of_two(system.matrix, -rows, columns), system.n)


def centred(units: Units) -> Units:
    """Mild units, in which whatever keeps the user's proportions keeps the user's size too."""
    mild = units.mild()
    x, u, y = (
        bits - int(np.median(bits)) if bits.size else bits
        for bits in (mild.states, mild.inputs, mild.outputs)
    )
    return Units(x, u, y, units.time, units.origin)


def measured(
    reduction: Reduction,
    plant: System,
    units: Units,
    notes: Sequence[str] = (),
    least_size: float = 0.0,
) -> Outcome:
    """Multiply it out in floats, as a user would. Errors in A count beside `least_size` or more."""
    exact = reduction.T.dtype == object
    floats = Reduction(*map(rational.floats if exact else frozen, reduction))
    fractions = reduction if exact else None
    if not all(np.isfinite(matrix).all() for matrix in floats):
        return Outcome(None, fractions, math.inf, math.inf, tuple(notes))
    with np.errstate(all="ignore"):
        try:
            condition = _condition(floats.T, units)
            residual = _residual(floats, plant, units, least_size)
        except np.linalg.LinAlgError:
            condition = residual = math.inf
    return Outcome(
        floats if residual < math.inf else None, fractions, condition, residual, tuple(notes)
    )


def _condition(T: Array, units: Units) -> float:
    columns = np.ldexp(T, -units.states[:, None])
    columns /= np.abs(columns).max(axis=0, initial=0)
    return float(np.linalg.cond(columns / np.linalg.norm(columns, axis=0))) if T.size else 1.0


def _residual(form: Reduction, plant: System, units: Units, least_size: float) -> float:
    A, B, C, D = plant.with_feedback(form.F)
    moved = np.hstack([(A + form.L @ C) @ form.T, (B + form.L @ D) @ form.G])
    down = -units.states[:, None]
    top = np.linalg.solve(np.ldexp(form.T, down), np.ldexp(moved, down))
    found = *np.split(top, [plant.n], axis=1), form.H @ C @ form.T, form.H @ D @ form.G
    wanted = System(form.A, form.B, form.C, form.D)
    # A companion block's large entries are no excuse for errors in the others.
    speed = np.abs(in_units(plant.shifted(units.origin), units).A).max(initial=units.rate)
    sizes: list[Array | float] = [
        np.maximum(np.abs(form.A - units.origin * np.eye(plant.n)), max(speed, least_size))
    ]
    sizes += [np.abs(matrix).max(initial=0) or 1.0 for matrix in wanted[1:]]
    misses = [
        (np.abs(x - y) / size).max(initial=0)
        for x, y, size in zip(found, wanted, sizes, strict=True)
    ]
    return float(np.nan_to_num(misses, nan=math.inf, posinf=math.inf).max())
