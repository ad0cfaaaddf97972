"""Short cuts by one Hessenberg reduction: what an input reaches, and how far eigenvalues move."""

import numpy as np
from scipy.linalg import lapack

from .arrays import EPS, Array, frobenius_norm
from .hyman import HymanRecurrence


def staircase(A: Array, b: Array) -> Array:
    """The length of each new direction among b, Ab, A^2 b, ..., each taken from a unit vector."""
    bordered = np.zeros((len(A) + 1, len(A) + 1), order="F")
    bordered[1:, 0], bordered[1:, 1:] = b, A
    return np.abs(_reduced(bordered).diagonal(-1))


def eigenvalue_shifts(values: Array, matrix: Array) -> Array:
    """How far each of `values`, sorted and self-conjugate, is from its eigenvalue of `matrix`.

    These are Weierstrass's corrections, det(z I - matrix) over the product of z's distances to
    the other values. They hold to first order, so where they are far below those distances.
    """
    upper = values.imag >= 0
    gaps = np.abs(values[upper, None] - values)
    gaps[np.arange(len(gaps)), np.flatnonzero(upper)] = 1
    shifts = np.empty(len(values))
    with np.errstate(all="ignore"):
        shifts[upper] = np.exp(_log_determinants(matrix, values[upper]) - np.log(gaps).sum(axis=1))
    mirror = np.argsort(values.conj())
    return np.where(upper, shifts, shifts[mirror])


def _log_determinants(matrix: Array, points: Array) -> Array:
    """log |det(z I - matrix)| at each point, by Hyman's recurrence."""
    H, least = _reduced(np.array(matrix, order="F")), EPS * frobenius_norm(matrix)
    pivots = np.append(1.0, np.where(np.abs(H.diagonal(-1)) < least, least, H.diagonal(-1)))
    pair = np.column_stack([np.zeros(len(H)), H])
    np.fill_diagonal(pair, pivots)
    # With b the first axis and x ending in 1, the determinant is u times the pivots.
    x, log_divisors = HymanRecurrence(len(H), points).solve(pair)
    return np.asarray(np.log(np.abs(x[0])) + log_divisors + np.log(np.abs(pivots)).sum())


def _reduced(matrix: Array) -> Array:
    """Overwrites `matrix`. Below the subdiagonal are the reflectors, not zeros."""
    workspace = int(lapack.dgehrd_lwork(len(matrix))[0])
    return np.asarray(lapack.dgehrd(matrix, lwork=workspace, overwrite_a=True)[0])
