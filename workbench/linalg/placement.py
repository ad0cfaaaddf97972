"""Pole placement for a controllable pair, with any multiplicities."""

import numpy as np
import scipy.linalg

from .arrays import EPS, Array, complement, size
from .eigenvectors import robust_gain
from .spectrum import real_schur

# Input directions weaker than this, beside the whole of B, are rounding.
WEAKEST_INPUT = 1e-11
# Larger problems leave a pole alone where it is wanted at its open-loop place.
MOST_STATES_TO_RESHAPE = 20


def assign(A: Array, B: Array, poles: Array, input_size: float, near: Array | None = None) -> Array:
    """F such that A + BF has `poles`, in which each complex pole is followed by its conjugate.

    B may be what is left of a matrix of norm `input_size` after a projection. Where there is a
    choice, the search for it starts from the gain `near`.
    """
    if not B.size:
        return np.zeros(B.shape[::-1])
    left, values, right = np.linalg.svd(B, full_matrices=False)
    rank = max(1, int(np.sum(values > WEAKEST_INPUT * input_size)))
    if rank == 1 or len(A) > MOST_STATES_TO_RESHAPE:
        moving, remaining = _part_to_move(A, poles)
        if len(remaining) < len(poles):
            start = None if near is None else near @ moving
            A, B = moving.T @ A @ moving, moving.T @ B
            return assign(A, B, remaining, input_size, start) @ moving.T
    directions = left[:, :rank]
    with np.errstate(all="ignore"):
        if rank == 1:
            gain = _single_input(A, directions, poles)
        else:
            gain = robust_gain(A, directions, poles, None if near is None else A + B @ near)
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
