"""The gain by which a controller's states learn what the actuators cut off.

The part that is cut off, u - a, acts on the linear loop as an input, through the plant's B and
through the gain L. The energy of the response to it is quadratic in L, so the best L is a
least-squares solution. With W the loop's observability Gramian, that L has
(Ac - L Cc)' W22 + W22 (Ac - L Cc) = -Cc' Cc up to weights, and likewise in discrete time. So the
controller is stable while the inputs are at their limits, whatever its own poles and zeros.
"""

import warnings

import numpy as np
import scipy.linalg

from ...linalg.arrays import Array, equilibrated
from ...linalg.scaling import balance
from ...linalg.system import System
from ...model.time_base import TimeBase
from .equations import Equations

# Beside the input's weight. With none, a slow plant is left to creep back at its own pace. With
# this much, a PI controller tracks at about its integral time, or somewhat faster.
OUTPUT_WEIGHT = 0.25
# Leaves alone the states that u hardly shows.
RIDGE = 1e-12


def antiwindup_gain(equations: Equations, plant: System) -> Array:
    """A row for each of the controller's states, and a column for each input."""
    n, time = plant.n, TimeBase.of(equations.discrete)
    loop = equations.linear()
    nothing = np.zeros((loop.n - n, plant.B.shape[1]))
    if not nothing.size or not (equations.A[n:, :n].any() or equations.B[n:].any()):
        return nothing  # No state feels the plant, so none can wind up.
    units = balance(plant, time.shift(plant.A))
    A, scales = equilibrated(loop.A)
    A = _discounted(A, time)
    B = loop.B / scales[:, None]
    to_y = np.hstack([plant.C, np.zeros((len(plant.C), len(nothing)))]) + plant.D @ loop.C
    W = np.zeros(A.shape)
    for C, bits, weight in ((loop.C, units.inputs, 1), (to_y, units.outputs, OUTPUT_WEIGHT)):
        gramian = _gramian(A, np.ldexp(C * scales, -bits[:, None]), time)
        pulses = np.ldexp(B, units.inputs)
        if (energy := np.trace(pulses.T @ gramian @ pulses)) > 0:
            W += weight / energy * gramian
    sizes = np.sqrt(np.abs(np.diag(W)[n:]))[:, None]
    sizes[sizes <= 1e-12 * sizes.max()] = np.inf
    normal = W[n:, n:] / sizes / sizes.T + RIDGE * np.eye(len(sizes))
    return np.asarray(-np.linalg.solve(normal, W[n:] @ B / sizes) / sizes * scales[n:, None])


def _discounted(A: Array, time: TimeBase) -> Array:
    """A loop that is not stable has a finite energy only if late times count for less."""
    poles = np.linalg.eigvals(A)
    growth, speeds = float(time.to_s(poles).real.max()), time.speed(poles)
    if growth < -1e-10 * speeds.max():
        return A
    rate = 2 * max(growth, 0) + 1e-4 * (speeds.mean() or 1)
    return np.asarray(A * np.exp(-rate) if time.discrete else A - rate * np.eye(len(A)))


def _gramian(A: Array, C: Array, time: TimeBase) -> Array:
    with warnings.catch_warnings(action="ignore"):
        if time.discrete:
            W = scipy.linalg.solve_discrete_lyapunov(A.T, C.T @ C, method="bilinear")
        else:
            W = scipy.linalg.solve_continuous_lyapunov(A.T, -C.T @ C)
    return np.asarray(W + W.T) / 2
