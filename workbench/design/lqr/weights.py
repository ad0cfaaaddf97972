"""Reads and checks the weights of a quadratic cost."""

from typing import Any, NamedTuple

import numpy as np

from ... import text
from ...errors import InputError
from ...linalg.arrays import Array, frozen
from ...model.entries import read_matrix

# Weights are often pasted with few digits. They may miss symmetry or definiteness by this share.
ROUNDING = 1e-4


class Cost(NamedTuple):
    """x'Qx + u'Ru + 2x'Nu."""

    Q: Array
    R: Array
    N: Array

    @property
    def joint(self) -> Array:
        return np.block([[self.Q, self.N], [self.N.T, self.R]])


def read_weight(name: str, given: Any, size: int, noun: str, definite: bool = False) -> Array:
    """A matrix, its diagonal, or one number for all of that. None is the identity."""
    entries, flat = read_matrix(name, 1 if given is None else given)
    weight = entries.values
    if flat and weight.size in (1, size):
        weight = np.eye(size) * weight
    if weight.shape != (size, size):
        found = f"holds {weight.size} values" if flat else "is {} x {}".format(*weight.shape)
        raise InputError(
            name + f" {found}, but the plant has {text.count(size, noun)}. Give a {size} x {size} "
            "matrix, its diagonal, or one number."
        )
    for k, value in enumerate(weight.diagonal()):
        if value < 0 or (definite and not value):
            least = "above 0" if definite else "0 or more"
            raise InputError(
                name + f" weighs {noun} {k + 1} by {text.number(value)}. Give {least}."
            )
    level = _with_unit_diagonal(weight)
    if np.abs(level - level.T).max(initial=0) > ROUNDING:
        raise InputError(name + " is not symmetric. Give one that equals its transpose.")
    if not (least_eigenvalue(weight) > (1e-14 if definite else -ROUNDING)):
        kind, effect = (
            ("definite", "nothing or less") if definite else ("semidefinite", "less than nothing")
        )
        raise InputError(
            name + f" is not positive {kind}: some mix of the {noun}s costs {effect}. Make the "
            "entries off its diagonal smaller."
        )
    return frozen(weight / 2 + weight.T / 2)


def read_cross_weight(given: Any, n: int, m: int) -> Array:
    entries, flat = read_matrix("N", 0 if given is None else given)
    N = entries.values
    if flat and N.size == 1 and not N.any():
        return frozen(np.zeros((n, m)))
    N = N.T if flat and m == 1 else N
    if N.shape != (n, m):
        raise InputError(
            f"N is {N.shape[0]} x {N.shape[1]}. It must be {n} x {m}: a row for each state, and a "
            "column for each input."
        )
    return frozen(N)


def least_eigenvalue(weight: Array) -> float:
    """In the units that make its diagonal 1."""
    level = _with_unit_diagonal(weight)
    return float(np.linalg.eigvalsh(level + level.T).min(initial=2) / 2)


def _with_unit_diagonal(weight: Array) -> Array:
    roots = np.sqrt(weight.diagonal())
    roots = np.where(roots > 0, roots, 1e-4 * roots.max(initial=0) or 1)
    return np.asarray(weight / roots / roots[:, None])
