"""The gain by which a controller's states learn what the actuators cut off.

An observer is fed the true u, so that its error does not feel the limits. It then counts as part of
the plant, and the rest of this is about the controller's other states.

Where it is safe, the gain is Hanus's conditioning: the states move as if the reference had been the
one that asks for the limited u. A PI controller then tracks at its integral time. But that inverts
the controller, so it needs a direct path from v and stable zeros.

Otherwise: the part that is cut off, u - a, acts on the linear loop as an input, through the plant's
B and through the gain L. The energy of the response to it is quadratic in L, so the best L is a
least-squares solution. With W the loop's observability Gramian, that L has (Ac - L Cc)' W22 + W22
(Ac - L Cc) = -Cc' Cc up to weights, and likewise in discrete time. So the controller is stable
while the inputs are at their limits, whatever its own poles and zeros.
"""

import warnings
from contextlib import suppress
from itertools import product

import numpy as np
import scipy.linalg

from ...linalg.arrays import Array, equilibrated
from ...linalg.scaling import balance
from ...linalg.system import System
from ...model.time_base import TimeBase
from ..controller import Controller
from .equations import Equations

LOSSES = (0.5, 0.8, 0.95, 0.99)
# Relative to the input's weight. With none, a slow plant would recover only at its own pace.
OUTPUT_WEIGHT = 0.25
# Leaves alone the states that u hardly shows.
RIDGE = 1e-12


def antiwindup_gain(equations: Equations, plant: System, controller: Controller) -> Array:
    """A row for each of the controller's states, and a column for each input."""
    (_, B, _, D), observer = controller.system, controller.estimator
    gain = np.zeros((len(B), len(D)))
    if observer:
        gain[: observer.n] = observer.B[:, : len(D)]
    first = observer.n if observer else 0
    equations, n = equations.with_antiwindup(gain), plant.n + first
    if not len(D) or not (equations.A[n:, :n].any() or equations.B[n:].any()):
        return gain  # No other state feels the plant, so none can wind up.
    into_states, into_u = controller.columns(B).references, controller.columns(D).references
    with suppress(np.linalg.LinAlgError):
        conditioning = np.linalg.solve(into_u.T, into_states[first:].T).T
        if _is_safe(equations.with_antiwindup(conditioning), n):
            return np.vstack([gain[:first], conditioning])
    return np.vstack([gain[:first], _of_least_energy(equations, plant, n)])


def _is_safe(equations: Equations, n: int) -> bool:
    """Whether the controller settles at the limits, and the loop comes back from them."""
    e = equations
    settles = _decay(e, (e.A - e.L @ e.C)[n:, n:]) > 0.1 * max(_decay(e, e.linear().A), 0)
    return settles and bears_a_loss_of_gain(e)


def bears_a_loss_of_gain(equations: Equations) -> bool:
    """Whether the loop is stable if the limits act as a loss of gain, in all inputs or in one. That
    is the describing function's test for a limit cycle.
    """
    e, identity = equations, np.eye(len(equations.D))
    groups = [identity, *map(np.diag, identity)] if len(identity) > 1 else [identity]
    for group, loss in product(groups, LOSSES):
        passed = identity - loss * group
        asked = np.linalg.solve(identity - e.D @ passed, e.C)
        if _decay(e, e.A + (e.B @ passed - loss * e.L @ group) @ asked) <= 0:
            return False
    return True


def _decay(equations: Equations, A: Array) -> float:
    return float(TimeBase.of(equations.discrete).margin(np.linalg.eigvals(A)).min())


def _of_least_energy(equations: Equations, plant: System, n: int) -> Array:
    """For the states after the first `n`."""
    time, loop = TimeBase.of(equations.discrete), equations.linear()
    units = balance(plant, time.shift(plant.A))
    A, scales = equilibrated(loop.A)
    A = _discounted(A, time)
    B = loop.B / scales[:, None]
    to_y = np.hstack([plant.C, np.zeros((len(plant.C), loop.n - plant.n))]) + plant.D @ loop.C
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
