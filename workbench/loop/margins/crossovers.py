"""The gain, phase and delay margins of one loop, with the others closed.

That loop's gain is t / (1 - t), for its own entry t of T. So its phase is 0 or 180° where t is
real, and its size is 1 where the real part of t is 1/2. Those frequencies are zeros of
t(s) - t(-s) and of t(s) + t(-s) - 1. Each is found as an eigenvalue, and settled on t itself.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from ...linalg.arrays import Array, equilibrated
from ...linalg.system import System
from .response import FEW_STATES, LoopResponse, between, near_axis

# If the poles are within this ratio of each other, the zeros can be found as their squares.
NARROW = 1e4
# A factor beyond this, or below its inverse, is what rounding leaves of no limit.
LARGEST_FACTOR = 1e12


class LoopMargins(NamedTuple):
    """What one loop can stand while the others stay as they are.

    Attributes
    ----------
    name : str
    gain : (float, float)
        The least and the greatest factor.
    phase, delay : float
        In degrees, and in seconds.
    gain_crossovers, phase_crossovers : tuple of float
        The frequencies at which its gain is 1, and at which its phase is 180°.
    """

    name: str
    gain: tuple[float, float]
    phase: float
    delay: float
    gain_crossovers: tuple[float, ...] = ()
    phase_crossovers: tuple[float, ...] = ()


def loop_margins(response: LoopResponse, loop: int, name: str) -> LoopMargins:
    entry = _Entry(response, loop)
    w, t = entry.where_real()
    factors = 1 - 1 / t
    limiting = (factors > 1 / LARGEST_FACTOR) & (factors < LARGEST_FACTOR)
    factors, at_180 = factors[limiting], response.frequency(w[limiting])
    gain = factors[factors <= 1].max(initial=0), factors[factors >= 1].min(initial=math.inf)

    w, t = entry.where_half()
    omega, lag = response.frequency(w), np.angle(t / (t - 1)) % (2 * np.pi)
    phase = np.degrees(np.minimum(lag, 2 * np.pi - lag)).min(initial=math.inf)
    delay = (lag / omega)[omega > 0].min(initial=math.inf)
    if entry.on_grid[-1].real >= 0.5 - entry.noise:
        # A gain of 1 or more at the highest frequency stands no delay: not one sample.
        delay = min(delay, response.time.step if response.time.discrete else 0)
    crossovers = (tuple(sorted(x.tolist())) for x in (omega, at_180))
    return LoopMargins(
        name, (float(gain[0]), float(gain[1])), float(phase), float(delay), *crossovers
    )


class _Entry:
    def __init__(self, response: LoopResponse, loop: int) -> None:
        self.response, self.own = response, slice(loop, loop + 1)
        self.on_grid = response.on_grid[:, loop, loop]
        self.noise = response.noise * float(np.abs(self.on_grid).max())

    def at(self, w: Array) -> Array:
        return self.response.at(w, self.own)[:, 0, 0]

    def where_real(self) -> tuple[Array, Array]:
        w, t = self._roots(np.imag, self._zeros(-1))
        w, t = np.append(w, [0, math.inf]), np.append(t, self.on_grid[[0, -1]])
        # At a zero or a pole of the loop gain, t passes through 0 or 1 with any phase.
        sizes = np.minimum(np.abs(t), np.abs(1 - t))
        crossing = sizes > np.maximum(10 * self.noise, 100 * np.abs(t.imag))
        return w[crossing], t[crossing].real

    def where_half(self) -> tuple[Array, Array]:
        w, t = self._roots(lambda t: t.real - 0.5, self._zeros(1))
        ends = self.on_grid[[0, -1]]
        touching = np.abs(ends - 0.5) <= self.response.noise
        return np.append(w, np.array([0, math.inf])[touching]), np.append(t, ends[touching])

    def _zeros(self, sign: int) -> Array:
        """The frequencies at which u(s) + `sign` u(-s) may vanish, for u = t - 1/2."""
        (A, B, C, D), own, sizes = self.response.system, self.own, np.abs(self.response.poles)
        b, c, d = B[:, own], C[own], (D[own, own] - 0.5) * (sign > 0)
        if not (b.any() and c.any()):
            return np.zeros(0)
        if len(A) > FEW_STATES and sizes.max() < NARROW * sizes.min():
            squares = _zeros_of(System(A @ A, b, c @ A if sign > 0 else c, d))
            return near_axis(1j * np.sqrt(-squares))
        both = np.zeros((2 * len(A),) * 2)
        both[: len(A), : len(A)], both[len(A) :, len(A) :] = A, -A
        return near_axis(
            _zeros_of(System(both, np.vstack([b, b]), np.hstack([c, -sign * c]), 2 * d))
        )

    def _roots(self, part: Callable[[Array], Array], guesses: Array) -> tuple[Array, Array]:
        """Each frequency at which that `part` of t changes its sign, and t there."""
        w, t = self.response.grid[1:-1], self.on_grid[1:-1]
        if guesses.size:
            gaps = between(np.concatenate([[0], guesses, [math.inf]]))
            more = np.concatenate([guesses * (1 - 1e-8), guesses * (1 + 1e-8), gaps])
            w, order = np.unique(np.append(w, more), return_index=True)
            t = np.append(t, self.at(more))[order]
        clear = np.abs(part(t)) > self.response.noise * np.abs(t)
        w, t = w[clear], t[clear]
        k = np.flatnonzero(np.diff(np.sign(part(t))))
        w, t = np.stack([w[k], w[k + 1]]), np.stack([t[k], t[k + 1]])
        # The rule of false position, with a halving in every third step.
        for step in range(100):
            share = part(t[0]) / (part(t[0]) - part(t[1]))
            unsettled = np.abs(t[1] - t[0]) > 1e-6 * np.abs(t).max(axis=0, initial=0)
            unsettled &= (np.abs(np.minimum(share, 1 - share)) > 1e-12) & (
                w[1] > w[0] * (1 + 1e-14)
            )
            unsettled &= np.abs(t).max(axis=0, initial=0) > self.noise
            if not unsettled.any():
                break
            k = np.flatnonzero(unsettled)
            new = w[0, k] + (w[1, k] - w[0, k]) * (0.5 if step % 3 == 2 else share[k])
            found = self.at(new)
            side = (np.sign(part(found)) != np.sign(part(t[0, k]))).astype(int)
            w[side, k], t[side, k] = new, found
        return w[0] + share * (w[1] - w[0]), t[0] + share * (t[1] - t[0])


def _zeros_of(system: System) -> Array:
    """Of a system with one input and one output. Infinite ones come out as very large."""
    matrix, mass = system.matrix, np.diag(np.append(np.ones(system.n), 0))
    if not np.isfinite(matrix).all():
        return np.zeros(0, complex)
    real, imag, below, *_ = lapack.dggev(equilibrated(matrix)[0], mass, 0, 0)
    finite = below != 0
    return np.asarray((real + 1j * imag)[finite] / below[finite])
