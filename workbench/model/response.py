"""Frequency and step responses of a bare system."""

import cmath
from collections.abc import Callable

import numpy as np

from ..interruption import checkpoint
from ..linalg.arrays import Array, equilibrated
from ..linalg.resolvent import by_elimination, by_hessenberg, by_modes
from ..linalg.system import System
from .time_base import TimeBase

# Up to this many states, eigenvectors are quick, and so is elimination where they fail.
MODAL_STATES = 24
DIRECT_POINTS = 8
# Points are taken in batches of about this many numbers.
BATCH = 2**20
LARGEST_LEAP = 100


def frequency_response(system: System, points: Array) -> Array:
    """C (sI - A)^-1 B + D at each point, p x m x len(points). Not finite at a pole."""
    n, D = system.n, system.D[..., None]
    if not n or not D.size or not len(points):
        return np.repeat(D + 0j, len(points), axis=-1)
    A, B, C, _ = _balanced(system)
    points = np.ascontiguousarray(points, dtype=complex)
    with np.errstate(all="ignore"):
        if len(points) <= DIRECT_POINTS:
            return np.asarray(_in_batches(by_elimination, A, B, C, points, n * n) + D)
        values = _in_batches(by_modes if n <= MODAL_STATES else by_hessenberg, A, B, C, points, n)
        if not cmath.isfinite(np.vdot(values, values)):
            again = ~np.isfinite(values).all(axis=(0, 1))
            values[..., again] = _in_batches(by_elimination, A, B, C, points[again], n * n)
    return values + D if np.count_nonzero(D) else values


def _in_batches(
    way: Callable[..., Array], A: Array, B: Array, C: Array, points: Array, each: int
) -> Array:
    checkpoint("computing a frequency response")
    size = max(1, BATCH // each)
    if len(points) <= size:
        return way(A, B, C, points)
    batches = [way(A, B, C, points[k : k + size]) for k in range(0, len(points), size)]
    return np.concatenate(batches, axis=-1)


def step_response(system: System, dt: float, spacing: float, samples: int) -> Array:
    """Outputs for a unit step on each input, p x m x samples, `spacing` apart in time.

    In discrete time `spacing` is a whole number of steps.
    """
    A, B, C, D = _balanced(system)
    n, m = B.shape
    held = System(A, B, np.zeros((m, n)), np.eye(m) * TimeBase.of(dt).rest).matrix
    states = free_response(held, np.eye(n + m, m, -n), dt, spacing, samples)
    with np.errstate(all="ignore"):
        outputs = states.T.reshape(samples * m, n + m) @ np.vstack([C.T, D.T])
    return outputs.reshape(samples, m, len(C)).T


def free_response(A: Array, starts: Array, dt: float, spacing: float, samples: int) -> Array:
    """The motion of x' = Ax from each column of `starts`, n x columns x samples."""
    with np.errstate(all="ignore"):
        advance = TimeBase.of(dt).transition(A, spacing)
        n, columns = starts.shape
        states = np.empty((samples * columns, n))
        states[:columns], done, leap = starts.T, columns, columns
        while done < len(states):
            # Doubling the leap saves calls, while the powers of A are small enough to be accurate.
            amount = min(leap, len(states) - done)
            np.matmul(
                states[done - leap : done - leap + amount],
                advance.T,
                out=states[done : done + amount],
            )
            done += amount
            if (
                done == 2 * leap
                and leap * n < 4000
                and np.abs(advance).max(initial=0) < LARGEST_LEAP
            ):
                advance, leap = advance @ advance, done
        return states.reshape(samples, columns, n).T


def _balanced(system: System) -> System:
    A, scales = equilibrated(system.A)
    return System(A, system.B / scales[:, None], system.C * scales, system.D)


def boundary_points(poles: Array, dt: float) -> Array:
    """Points on the stability boundary, dense enough to find the peak of a response."""
    time = TimeBase.of(dt)
    rates = time.to_s(poles[poles != 0])
    spread = np.outer(np.abs(rates), np.logspace(-1.5, 1.5, 61 if len(rates) < 30 else 7)).ravel()
    even = np.linspace(0, time.nyquist, 100) if time.discrete else np.zeros(0)
    return time.on_boundary(np.concatenate([[0], spread, np.abs(rates.imag), even]))


def peak_gain(response: Array) -> float:
    if not np.isfinite(response).all():
        return np.inf
    return float(np.linalg.norm(response, 2, axis=(0, 1)).max()) if response.size else 0.0
