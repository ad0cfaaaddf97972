"""Gives a plant as fractions for exact algebra, and vouches for the result if it was computed."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError, NotFound, Worded
from ..geometry.exact import ExactInvariants
from ..geometry.recursions import least_invariant
from ..geometry.structure import analyze
from ..geometry.subspace import Subspace, as_subspace, scaled_span, spanning_columns
from ..linalg import elimination, rational
from ..linalg.arrays import Array
from ..linalg.system import System
from ..model.plant import Plant, system_of, time_base_of, typed_system

MOST_STATES = 20
# Entries such as 1e-300 make fractions too long to work with.
MOST_BITS = 3000


class Fractions(NamedTuple):
    system: System
    typed: bool


def exact_system(plant: Plant) -> Fractions:
    """The entries as fractions, and whether they were typed.

    Computed entries are taken as they stand, but only if that gives the judged structure.
    """
    if max(plant.n, plant.m, plant.p) > MOST_STATES:
        raise InputError(
            f"The plant has {max(plant.n, plant.m, plant.p)} states, inputs or outputs, and exact "
            f"polynomial algebra is limited to {MOST_STATES}. "
            + Worded("Use analyze for its structure.", "The Subspaces tab has its structure.")
        )
    system, typed = as_fractions(plant)
    if plant.n * max((entry.height_bits() for entry in system.matrix.flat), default=0) > MOST_BITS:
        raise InputError(
            "The entries are too long as fractions for exact polynomial algebra. Choose units "
            "that bring them nearer to 1, or set the negligible ones to 0."
        )
    if typed:
        return Fractions(system, True)
    literal, judged = ExactInvariants(system, system_of(plant)).dimensions, analyze(plant)
    if literal != judged.dimensions or judged.confidence == "borderline":
        difference = literal.contrast(judged.dimensions) or "a borderline structure"
        raise NotFound(
            "Polynomial algebra needs exact entries, and these are rounded: as they stand they "
            f"give {difference}. Type the plant in decimals of up to 12 digits, or in fractions."
        )
    return Fractions(system, False)


def as_fractions(plant: Plant) -> Fractions:
    """Like `exact_system`, but vouching for nothing."""
    if typed := typed_system(plant, nearly=True):
        return Fractions(typed, True)
    meaning: Callable[[Array], Any] = np.frompyfunc(rational.meaning, 1, 1)
    return Fractions(System.split(meaning(system_of(plant).matrix), plant.n), False)


def with_every_state_driven(system: System) -> System:
    """A controllable system with the same V*, R* and zeros.

    It has further inputs for the uncontrollable states, and outputs that hold those inputs at 0.
    """
    A, B, C, D = system
    extra = elimination.zeros(system.n, 0)
    for column in elimination.identity(system.n).T[::-1]:
        reached = least_invariant(A, np.hstack([B, extra]))
        if reached.dim == system.n:
            break
        if column not in reached:
            extra = np.column_stack([extra, column])
    k, (p, m), zeros = extra.shape[1], D.shape, elimination.zeros
    direct = np.block([[D, zeros(p, k)], [zeros(k, m), elimination.identity(k)]])
    return System(A, np.hstack([B, extra]), np.vstack([C, zeros(k, system.n)]), direct)


def controllable_part(system: System) -> System:
    basis = spanning_columns(least_invariant(system.A, system.B))
    A, B = (elimination.solved(basis, x) for x in (elimination.product(system.A, basis), system.B))
    return System(A, B, elimination.product(system.C, basis), system.D)


def span(columns: Array | Subspace, exact: bool = True) -> Subspace:
    """Without `exact`, the fractions only stand in for floats, and are not shown."""
    space = as_subspace(columns, "The matrix")
    return space if exact else scaled_span(space.basis, np.zeros(space.n, dtype=int))


def variable_of(plant: Plant) -> str:
    return time_base_of(plant).variable
