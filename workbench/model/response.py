"""Frequency and step responses of a bare system."""

import numpy as np
import scipy.linalg

from ..linalg.arrays import Array, equilibrated
from ..linalg.system import System

# Up to this many states, or points, one factorization for each point is quick, and keeps the
# relative accuracy of a steep roll-off.
DIRECT_STATES = 24
DIRECT_POINTS = 8


def frequency_response(system: System, points: Array) -> Array:
    """C (sI - A)^-1 B + D at each point, p x m x len(points). Not finite at a pole."""
    A, B, C, D = _balanced(system)
    n = len(A)
    with np.errstate(all="ignore"):
        if n <= DIRECT_STATES or len(points) <= DIRECT_POINTS:
            states = _solved(points[:, None, None] * np.eye(n) - A, B)
            return np.moveaxis(C @ states + D, 0, -1)
        triangular, vectors = scipy.linalg.rsf2csf(*scipy.linalg.schur(A))
        rows = np.repeat(vectors.conj().T @ B, len(points), axis=1)
        shifts = np.tile(points, B.shape[1])
        for i in reversed(range(n)):
            rows[i] += triangular[i, i + 1 :] @ rows[i + 1 :]
            rows[i] /= shifts - triangular[i, i]
        return np.asarray((C @ vectors @ rows).reshape(*D.shape, len(points)) + D[..., None])


def step_response(system: System, dt: float, spacing: float, samples: int) -> Array:
    """Outputs for a unit step on each input, p x m x samples, `spacing` apart in time.

    In discrete time `spacing` is a whole number of steps.
    """
    A, B, C, D = _balanced(system)
    n, m = B.shape
    held = np.block([[A, B], [np.zeros((m, n)), np.eye(m) * bool(dt)]])
    states = free_response(held, np.eye(n + m, m, -n), dt, spacing, samples)
    with np.errstate(all="ignore"):
        return np.tensordot(np.hstack([C, D]), states, 1)


def free_response(A: Array, starts: Array, dt: float, spacing: float, samples: int) -> Array:
    """The motion of x' = Ax from each column of `starts`, n x columns x samples."""
    with np.errstate(all="ignore"):
        advance = np.linalg.matrix_power(A, int(spacing)) if dt else scipy.linalg.expm(A * spacing)
        states = np.empty((samples, *starts.shape))
        states[0] = starts
        for k in range(1, samples):
            np.matmul(advance, states[k - 1], out=states[k])
        return np.moveaxis(states, 0, -1)


def _balanced(system: System) -> System:
    A, scales = equilibrated(system.A)
    return System(A, system.B / scales[:, None], system.C * scales, system.D)


def _solved(matrices: Array, rhs: Array) -> Array:
    try:
        return np.linalg.solve(matrices, rhs[None])
    except np.linalg.LinAlgError:
        if len(matrices) == 1:
            return np.full((1, *rhs.shape), np.inf, dtype=complex)
        return np.concatenate([_solved(half, rhs) for half in np.array_split(matrices, 2)])


def boundary_points(poles: Array, dt: float) -> Array:
    """Points on the stability boundary, dense enough to find the peak of a response."""
    if dt:
        poles = np.log(poles[poles != 0] + 0j)
    spread = np.outer(np.abs(poles), np.logspace(-1.5, 1.5, 61 if len(poles) < 30 else 7)).ravel()
    omega = np.concatenate([[0], spread, np.abs(poles.imag), np.linspace(0, np.pi, 100 * bool(dt))])
    return np.exp(1j * omega) if dt else 1j * omega


def peak_gain(response: Array) -> float:
    if not np.isfinite(response).all():
        return np.inf
    return float(np.linalg.norm(response, 2, axis=(0, 1)).max()) if response.size else 0.0
