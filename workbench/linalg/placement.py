"""Pole placement for a controllable pair, with any multiplicities."""

from functools import lru_cache

import numpy as np
import scipy.linalg

from .arrays import EPS, Array, complement, size
from .spectrum import real_schur

# Input directions weaker than this, beside the whole of B, are rounding.
WEAKEST_INPUT = 1e-11
# A pair this close to the real axis, relatively, is placed as a double real pole.
FLATTEST_PAIR = 1e-7
# The weight of a Jordan-like coupling beside a true eigenvector. It matters only where the
# eigenvectors alone would be nearly dependent.
COUPLING = 1e-6
# Larger problems leave a pole alone where it is wanted at its open-loop place.
MOST_STATES_TO_RESHAPE = 20


def assign(A: Array, B: Array, poles: Array, input_size: float) -> Array:
    """F such that A + BF has `poles`, in which each complex pole is followed by its conjugate.

    B may be what is left of a matrix of norm `input_size` after a projection.
    """
    if not len(A):
        return np.zeros(B.shape[::-1])
    left, values, right = np.linalg.svd(B, full_matrices=False)
    rank = max(1, int(np.sum(values > WEAKEST_INPUT * input_size)))
    if rank == 1 or len(A) > MOST_STATES_TO_RESHAPE:
        moving, remaining = _part_to_move(A, poles)
        if len(remaining) < len(poles):
            return assign(moving.T @ A @ moving, moving.T @ B, remaining, input_size) @ moving.T
    with np.errstate(all="ignore"):
        directions = left[:, :rank]
        gain = (_single_input if rank == 1 else _several_inputs)(A, directions, poles)
        return np.asarray(right[:rank].T / values[:rank] @ gain)


def _part_to_move(A: Array, poles: Array) -> tuple[Array, Array]:
    """The quotient by the modes that are already in place, and the poles left for it."""
    triangular, vectors, own = real_schur(A)
    stay, placed = np.zeros(len(A), dtype=bool), np.zeros(len(A), dtype=bool)
    near = np.abs(poles[:, None] - own) <= 1e-9 * np.abs(own) + 100 * EPS * size(A)
    near &= (np.sign(poles.imag)[:, None] == np.sign(own.imag)) & (own.imag >= 0)
    for k, i in zip(*np.nonzero(near), strict=True):
        if not placed[k] and not stay[i]:
            width = 2 if own[i].imag else 1
            placed[k : k + width] = stay[i : i + width] = True
    if stay.any():
        *_, failed = result = scipy.linalg.lapack.dtrsen(stay, triangular, vectors, job="N")
        if not failed:
            return result[1][:, int(stay.sum()) :], poles[~placed]
    return np.eye(len(A)), poles


def _single_input(A: Array, b: Array, poles: Array) -> Array:
    """Ackermann's formula in the Hessenberg form, where it needs no inverse and no coefficients."""
    start = np.hstack([b, complement(b)])
    hessenberg, rotation = scipy.linalg.hessenberg(start.T @ A @ start, calc_q=True)
    row = np.zeros(len(A), dtype=complex)
    row[-1] = 1
    divisors = [*np.diag(hessenberg, -1)[::-1], 1.0]
    for pole, divisor in zip(_leja_order(poles), divisors, strict=True):
        row = (row.real @ hessenberg + 1j * (row.imag @ hessenberg) - pole * row) / divisor
    return np.asarray(-(start @ rotation @ row.real)[None])


def _leja_order(points: Array) -> list[complex]:
    """Each next point is far from those before it, which keeps partial products small."""
    score, ordered = 1e-9 * np.abs(points), []
    for _ in points:
        best = int(np.argmax(score))
        ordered.append(points[best])
        score = score + np.log(np.abs(points - points[best]) + 1e-300)
        score[best] = -np.inf
    return ordered


def _several_inputs(A: Array, B: Array, poles: Array) -> Array:
    """Choose X with (A + BF) X = X T, T triangular, to make the volume of X large.

    Each column in turn moves as far from the others as its pole allows (Kautsky, Nichols and
    Van Dooren 1985, method 0). The start and the number of sweeps are fixed, so that F follows
    the poles continuously. B has orthonormal columns.
    """
    n, m = B.shape
    poles = np.where(np.abs(poles.imag) > FLATTEST_PAIR * np.abs(poles), poles, poles.real)
    T = np.diag(poles.real) + np.diag(np.maximum(poles.imag[:-1], 0), 1)
    T -= np.diag(np.diag(T, 1), -1)
    if m == n:
        return np.asarray(B.T @ (T - A))
    undriven = complement(B).T
    firsts = np.flatnonzero(poles.imag >= 0).tolist()
    choices = lru_cache(256 if n <= 128 else 1)(lambda pole: _choices(A, undriven, pole))
    X = np.array(_generic_rotation(n))
    for _ in range(40 if n <= 12 else 16 if n <= 32 else 4 if n <= 128 else 1):
        inverse = _inverse(X)
        for j in firsts:
            own = slice(j, j + (2 if poles[j].imag else 1))
            X[:, own], T[:j, own] = _best_columns(inverse[own], X[:, :j], *choices(poles[j]))
            change = inverse @ X[:, own]
            rows = _inverse(change[own]) @ inverse[own]
            inverse -= change @ rows
            inverse[own] = rows
    pushed = B.T @ (X @ T - A @ X)
    try:
        return np.linalg.solve(X.T, pushed.T).T
    except np.linalg.LinAlgError:
        return np.full((m, n), np.nan)


def _choices(A: Array, undriven: Array, pole: complex) -> tuple[Array, Array]:
    """The eigenvectors that feedback can give `pole`, and the map from a vector to a Jordan
    vector above it.
    """
    equations = undriven @ A - (pole if pole.imag else pole.real) * undriven
    left, values, right = np.linalg.svd(equations)
    right = right.conj().T
    rank = len(values)
    return right[:, rank:], right[:, :rank] / values @ left.conj().T @ undriven


def _best_columns(
    normals: Array, earlier: Array, eigenvectors: Array, above: Array
) -> tuple[Array, Array]:
    """The allowed column, or pair of columns, that reaches furthest along `normals`, and its
    couplings to the earlier ones.
    """
    couplings = COUPLING * (normals @ above @ earlier).conj().T
    columns = eigenvectors @ (normals @ eigenvectors).conj().T + above @ (earlier @ couplings)
    if len(normals) == 2:
        mix = _widest_mix(normals @ columns)
        columns, couplings = (_parts(matrix @ mix) for matrix in (columns, couplings))
    length = np.sqrt(np.vdot(columns, columns) / len(normals))
    return columns / length, couplings / length


def _widest_mix(gram: Array) -> Array:
    """The combination x whose real and imaginary parts span the largest area along two normals.

    That is an eigenvector of a 2 x 2 matrix. The present orientation is kept unless the other is
    far better, because turning over makes F jump.
    """
    first, second, cross = gram[0, 0].real, gram[1, 1].real, gram[0, 1]
    root = np.sqrt(max(first * second - cross.real**2, 0.0))
    if root - cross.imag < 0.02 * (root + cross.imag):
        root = -root
    return np.array([second, 1j * root - cross.real])


def _parts(vector: Array) -> Array:
    return np.stack([vector.real, vector.imag], axis=1)


def _inverse(matrix: Array) -> Array:
    if len(matrix) == 1:
        return 1 / matrix
    try:
        return np.linalg.inv(matrix)
    except np.linalg.LinAlgError:
        return np.full(matrix.shape, np.nan)


@lru_cache(8)
def _generic_rotation(n: int) -> Array:
    return np.linalg.qr(np.random.default_rng(0).standard_normal((n, n)))[0]
