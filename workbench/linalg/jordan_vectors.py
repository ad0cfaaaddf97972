"""Columns for poles that cannot all have eigenvectors of their own.

Each column in turn moves as far from the others as its pole allows (Kautsky, Nichols and Van Dooren
1985, method 0). Where an eigenvector would nearly depend on the others, the column leans on earlier
ones as a Jordan vector does. That sets in gradually, so F is continuous as poles meet.
"""

from functools import lru_cache, partial

import numpy as np

from ..interruption import checkpoint
from .arrays import Array
from .banded import BandedPair, Choices

# A column nearly depends on the others if the sine of its angle to them is below this.
NARROW = 1e-6
# Poles within this fraction of each other are near.
NEAR = 0.03
# Distant poles add up to this much to the count of a pole's neighbours, which is ignored.
BYSTANDERS = 0.02
# The weights of a Jordan vector's coupling, where an eigenvector has 1: to a pole in the same
# cluster, and to a distant pole.
CROWD_WEIGHT = 0.3
FAR_WEIGHT = 1e-4
SETTLED = 1e-7


def crowding(poles: Array, inputs: int) -> Array:
    """From 0 to 1: whether more poles are at each one's place than can have eigenvectors."""
    crowd = _nearness(poles, poles).cumsum(axis=1).diagonal()
    return np.asarray(np.minimum(np.maximum(crowd - (inputs + BYSTANDERS), 0), 1))


def jordan_columns(pair: BandedPair, poles: Array, X: Array, blocks: Array) -> tuple[Array, Array]:
    """Improve on the real columns X. Returns them and T, which is `blocks` and their couplings."""
    n, m = pair.B.shape
    X, T, weights = X.copy(), blocks.copy(), _leaning_weights(poles, m)
    elsewhere = (blocks == 0) & ~np.eye(n, dtype=bool)
    choices = lru_cache(256 if n <= 128 else 1)(partial(Choices, pair))
    for _ in range(_most_sweeps(n)):
        before = inverse = np.linalg.inv(X)
        for j in np.flatnonzero(poles.imag >= 0).tolist():
            checkpoint("choosing eigenvectors")
            own = slice(j, j + (2 if poles[j].imag else 1))
            best = _best_columns(inverse[own], X[:, :j], weights[j, :j], choices(poles[j]))
            X[:, own], T[:j, own], T[own, own] = _normalized(*best, blocks[own, own])
            change = inverse @ X[:, own]
            rows = _inverse(change[own]) @ inverse[own]
            inverse = inverse - change @ rows
            inverse[own] = rows
        # Each column, or pair of columns, still spans what it did.
        if np.abs((before @ X)[elsewhere]).max(initial=0) < SETTLED:
            break
    return X, T


def _most_sweeps(n: int) -> int:
    return 50 if n <= 12 else 16 if n <= 32 else 4 if n <= 128 else 1


def _nearness(poles: Array, others: Array) -> Array:
    sizes = np.abs(poles)
    radii = NEAR * np.maximum(sizes, 0.01 * max(sizes.max(), 1.0))[:, None]
    return np.asarray(1 / (1 + np.square(np.square(np.abs(poles[:, None] - others) / radii))))


def _leaning_weights(poles: Array, inputs: int) -> Array:
    """How freely column j leans on an earlier column i: always, and in a narrow spot."""
    near = np.maximum(_nearness(poles, poles), _nearness(poles, poles.conj()))
    crowded = crowding(poles, inputs)[:, None] ** 2
    return np.stack([CROWD_WEIGHT * crowded * np.sqrt(near), near + FAR_WEIGHT], axis=-1)


def _best_columns(
    normals: Array, earlier: Array, weights: Array, choices: Choices
) -> tuple[Array, Array]:
    """The allowed column, or pair of columns, that reaches furthest along `normals`, and its
    couplings to the earlier ones.
    """
    normals = _orthonormal(normals.T)[0].T
    columns = choices.eigenvectors @ (normals @ choices.eigenvectors).conj().T
    couplings = np.zeros((earlier.shape[1], len(normals)))
    shares = weights @ (1, max(0.0, 1 - _sine(normals @ columns) / NARROW) ** 2)
    if shares.any():
        couplings = (choices.pulled_back(normals) @ earlier * shares).conj().T
        columns = columns + choices.above(earlier @ couplings)
    if len(normals) == 1:
        return columns, couplings
    mix = _widest_mix(normals @ columns)[0]
    return (columns @ mix).view(float).reshape(-1, 2), (couplings @ mix).view(float).reshape(-1, 2)


def _sine(gram: Array) -> float:
    """Of the angle between the best true eigenvector and all the others, its conjugate too."""
    if len(gram) == 1:
        return float(abs(gram[0, 0]) ** 0.5)
    mix, area = _widest_mix(gram)
    along = gram @ mix
    return float(area * np.sqrt(abs(np.vdot(mix, along) / np.vdot(along, along)))) if area else 0.0


def _widest_mix(gram: Array) -> tuple[Array, float]:
    """The combination whose real and imaginary parts span the largest area along two normals,
    and that area: an eigenvector and eigenvalue of a 2 x 2 matrix.
    """
    (first, cross), (_, second) = gram.tolist()
    root = max(first.real * second.real - cross.real**2, 0.0) ** 0.5
    turned = -root if cross.imag > 0 else root
    return np.array([second.real, 1j * turned - cross.real]), root + abs(cross.imag)


def _normalized(columns: Array, couplings: Array, block: Array) -> tuple[Array, Array, Array]:
    """The same solution of the eigenvector equation, with orthonormal columns."""
    columns, change = _orthonormal(columns)
    if len(change) == 2:
        block = _inverse(change) @ block @ change
    return columns, couplings @ change, block


def _orthonormal(columns: Array) -> tuple[Array, Array]:
    """One or two columns made orthonormal, and the matrix that does it."""
    first = columns[:, 0]
    length = np.sqrt(first @ first)
    if columns.shape[1] == 1:
        return columns / length, np.array([[1 / length]])
    along = first @ columns[:, 1] / length**2
    rest = columns[:, 1] - along * first
    height = np.sqrt(rest @ rest)
    change = np.array([[1 / length, -along / height], [0, 1 / height]])
    return columns @ change, change


def _inverse(small: Array) -> Array:
    """Of a 1 x 1 or 2 x 2 matrix, without LAPACK's overhead."""
    if len(small) == 1:
        return 1 / small
    (a, b), (c, d) = small.tolist()
    return np.array([[d, -b], [-c, a]]) / (a * d - b * c)
