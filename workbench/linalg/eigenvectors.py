"""Spends the freedom of several inputs on well-conditioned eigenvectors.

It looks for X with (A + BF) X = X T, T block triangular, and the volume of X large. Each column
in turn moves as far from the others as its pole allows (Kautsky, Nichols and Van Dooren 1985,
method 0). Where an eigenvector would nearly depend on the others, the column leans on earlier
ones as a Jordan vector does. That sets in gradually, so F is continuous as poles meet.
"""

from functools import lru_cache

import numpy as np

from .arrays import Array, complement
from .spectrum import match

# A pair this close to the real axis, relatively, is placed as a double real pole.
FLATTEST_PAIR = 1e-7
# A spot is narrow when the sine of a column's angle to the others falls below this.
NARROW = 2e-4
# Poles within this fraction of each other are near.
NEAR = 0.03
# The weights of leaning, beside 1 for a true eigenvector: in a crowd, and on a far pole's column.
CROWD_WEIGHT = 0.3
FAR_WEIGHT = 1e-4
SETTLED = 1e-7


def robust_gain(A: Array, B: Array, poles: Array, start: Array | None) -> Array:
    """B has orthonormal columns. `start` is a closed loop whose eigenvectors are tried first."""
    n, m = B.shape
    poles = np.where(np.abs(poles.imag) > FLATTEST_PAIR * np.abs(poles), poles, poles.real)
    turns = np.diag(np.maximum(poles.imag[:-1], 0), 1)
    blocks = np.diag(poles.real) + turns - turns.T
    if m == n:
        return np.asarray(B.T @ (blocks - A))
    undriven, weights = complement(B).T, _leaning_weights(poles, m)
    choices = lru_cache(256 if n <= 128 else 1)(lambda pole: _choices(A, undriven, pole))
    X, T = _first_columns(poles, start), blocks.copy()
    try:
        for _ in range(_most_sweeps(n)):
            before = inverse = np.linalg.inv(X)
            for j in np.flatnonzero(poles.imag >= 0).tolist():
                own = slice(j, j + (2 if poles[j].imag else 1))
                best = _best_columns(inverse[own], X[:, :j], weights[j, :j], *choices(poles[j]))
                X[:, own], T[:j, own], T[own, own] = _normalized(*best, blocks[own, own])
                change = inverse @ X[:, own]
                rows = _inverse(change[own]) @ inverse[own]
                inverse = inverse - change @ rows
                inverse[own] = rows
            if _settled(before @ X, turns):
                break
        return np.linalg.solve(X.T, (B.T @ (X @ T - A @ X)).T).T
    except np.linalg.LinAlgError:
        return np.full((m, n), np.nan)


def _most_sweeps(n: int) -> int:
    return 50 if n <= 12 else 16 if n <= 32 else 4 if n <= 128 else 1


def _settled(change: Array, turns: Array) -> bool:
    """Whether each column, or pair of columns, still spans what it did."""
    elsewhere = np.eye(len(change)) + turns + turns.T == 0
    return bool(np.abs(change[elsewhere]).max(initial=0) < SETTLED)


def _first_columns(poles: Array, start: Array | None) -> Array:
    generic = _generic_rotation(len(poles))
    if start is None or not np.isfinite(start).all():
        return generic.copy()
    values, vectors = np.linalg.eig(start)
    order = match(poles, values)
    # The generic part keeps the columns of a defective start apart.
    return np.where(values[order].imag < 0, vectors[:, order].imag, vectors[:, order].real) + (
        1e-6 * generic
    )


@lru_cache(8)
def _generic_rotation(n: int) -> Array:
    return np.linalg.qr(np.random.default_rng(0).standard_normal((n, n)))[0]


def _leaning_weights(poles: Array, inputs: int) -> Array:
    """How freely column j leans on an earlier column i: always, and in a narrow spot.

    It always does where more poles crowd together than the inputs can give eigenvectors.
    """
    radii = NEAR * np.maximum(np.abs(poles), 0.01 * max(np.abs(poles).max(), 1.0))[:, None]
    near = 1 / (1 + (np.abs(poles[:, None] - poles) / radii) ** 4)
    crowd = np.tril(near, -1).sum(axis=1)
    near = np.maximum(near, 1 / (1 + (np.abs(poles[:, None] - poles.conj()) / radii) ** 4))
    crowded = np.clip(crowd - inputs + 1, 0, 1)[:, None] ** 2
    return np.stack([CROWD_WEIGHT * crowded * np.sqrt(near), near + FAR_WEIGHT], axis=-1)


def _choices(A: Array, undriven: Array, pole: complex) -> tuple[Array, Array]:
    """The eigenvectors that feedback can give `pole`, and the map from a vector to a Jordan
    vector above it.
    """
    equations = undriven @ A - (pole if pole.imag else pole.real) * undriven
    left, values, right = np.linalg.svd(equations)
    right, rank = right.conj().T, len(values)
    return right[:, rank:], right[:, :rank] / values @ left.conj().T @ undriven


def _best_columns(
    normals: Array, earlier: Array, weights: Array, eigenvectors: Array, above: Array
) -> tuple[Array, Array]:
    """The allowed column, or pair of columns, that reaches furthest along `normals`, and its
    couplings to the earlier ones.
    """
    normals = _orthonormal(normals.T)[0].T
    columns = eigenvectors @ (normals @ eigenvectors).conj().T
    gram = normals @ columns
    reach = np.sqrt(abs(gram[0, 0])) if len(gram) == 1 else _widest_mix(gram)[1]
    couplings = np.zeros((earlier.shape[1], len(normals)))
    leaning = weights @ (1, max(0.0, 1 - reach / NARROW) ** 2)
    if leaning.any():
        couplings = (normals @ above @ earlier * leaning).conj().T
        columns = columns + above @ (earlier @ couplings)
    if len(normals) == 1:
        return columns, couplings
    mix = _widest_mix(normals @ columns)[0]
    return (columns @ mix).view(float).reshape(-1, 2), (couplings @ mix).view(float).reshape(-1, 2)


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
