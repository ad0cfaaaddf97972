"""What one Hessenberg reduction tells, in place of a long deflation or an eigenvalue run."""

import numpy as np
from scipy.linalg import lapack

from .arrays import EPS, Array, frobenius_norm

# A step of Hyman's recurrence grows its vector by 1 / EPS at most, so this many cannot overflow.
STEPS_IN_RANGE = 16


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
    H = np.ascontiguousarray(_reduced(np.array(matrix, order="F")))
    n, least = len(H), EPS * frobenius_norm(matrix)
    pivots = np.append(1.0, np.where(np.abs(H.diagonal(-1)) < least, least, H.diagonal(-1)))
    logarithms = np.full(len(points), np.log(np.abs(pivots)).sum())
    # Rows 1 to n solve all equations of (z I - H) x = 0 but the first. Row 0 is what that leaves.
    x = np.ones((n + 1, len(points)), dtype=complex)
    parts = x.view(float)
    for i in reversed(range(n)):
        np.multiply(points, x[i + 1], out=x[i])
        parts[i] -= H[i, i:] @ parts[i + 1 :]
        parts[i] /= pivots[i]
        if i % STEPS_IN_RANGE == 0:
            scales = np.abs(x[i : i + STEPS_IN_RANGE]).max(axis=0, initial=1)
            x[i:] *= 1 / scales
            logarithms += np.log(scales)
    return logarithms + np.log(np.abs(x[0]))


def _reduced(matrix: Array) -> Array:
    """Overwrites `matrix`. Below the subdiagonal are the reflectors, not zeros."""
    workspace = int(lapack.dgehrd_lwork(len(matrix))[0])
    return np.asarray(lapack.dgehrd(matrix, lwork=workspace, overwrite_a=True)[0])
