"""The sensitivities of a stable loop along the stability boundary.

Both time bases are laid on one axis w, from 0 to infinity: s = jw in units of the loop's own pace,
or z = (1 + jw) / (1 - jw), which has the Nyquist frequency at infinity.
"""

import math
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...interruption import checkpoint
from ...linalg.arrays import Array, equilibrated
from ...linalg.system import System
from ...model.response import BATCH, frequency_response
from ...model.time_base import TimeBase

# Up to the first, a factorization for each frequency is the quickest way. Up to the second it is
# quick enough.
FEW_STATES, MANY_STATES = 16, 60
NOISE = 1e-13
# The modes are used if their sum is right to this.
MODAL_ERROR = 1e-9
PER_DECADE = 5


class Modes(NamedTuple):
    poles: Array
    B: Array
    C: Array
    error: float


class LoopResponse:
    """S = (I + L)⁻¹ and T = I - S, for a loop with these `poles`.

    The loops are in balanced units. `scales` has the logarithms that take them to the user's.
    """

    def __init__(self, L: System, time: TimeBase, poles: Array) -> None:
        self.time, self.loops, n = time, len(L.D), L.n
        speeds = time.speed(poles)
        self._rate = 2.0 ** round(float(np.log2(speeds).mean())) if n else 1.0
        matrix = L.shifted(time.rest).matrix
        matrix[:n] /= self._rate
        # The diagonal is the same in all units, and would hide how far off they are.
        diagonal = np.diag(matrix.diagonal())
        matrix, scales = equilibrated(matrix - diagonal)
        self._L, self.scales = System.split(matrix + diagonal, n), np.log(scales[n:])
        # The equations of x and u, but for the frequency.
        self._equations = np.vstack([-self._L.matrix[:n], self._L.matrix[n:]])
        self._equations[n:, n:] += np.eye(self.loops)
        self._outputs = np.hstack([self._L.C, self._L.D])
        self._sources = np.eye(len(matrix), self.loops, -n, dtype=complex)[None]
        self.poles = (poles - time.rest) / (poles + 1 if time.discrete else self._rate)

    def frequency(self, w: Array | float) -> Array:
        """In radians for each unit of time."""
        if self.time.discrete:
            return np.asarray(2 * np.arctan(w) / self.time.step)
        return np.asarray(w * self._rate)

    @cached_property
    def system(self) -> System:
        """T as a continuous system in jw. Large gains round it, so it only says where to look."""
        A, B, C, D = self._L
        C, D = np.hsplit(np.linalg.solve(np.eye(self.loops) + D, np.hstack([C, D])), [len(A)])
        A, B = A - B @ C, B - B @ D
        if self.time.discrete:
            inverse = np.linalg.pinv(A + 2 / self._rate * np.eye(len(A)), 0)
            A, B, C, D = inverse @ A, inverse @ B, 2 / self._rate * C @ inverse, D - C @ inverse @ B
        return System(A, B, C, D)

    @cached_property
    def grid(self) -> Array:
        """Where to begin a search: 0, infinity, the poles' range, and across each resonance."""
        if not self.poles.size:
            return np.array([0, math.inf])
        sizes = np.log10(np.abs(self.poles))
        low, high = sizes.min() - 1.5, sizes.max() + 1.5
        even = np.logspace(low, high, 2 + int(PER_DECADE * (high - low)))
        sharp = self.poles[self.poles.imag > -2 * self.poles.real]
        across = sharp.imag + np.outer([-1, 0, 1], sharp.real)
        return np.unique(np.concatenate([[0, math.inf], even, across.ravel()]))

    @cached_property
    def on_grid(self) -> Array:
        return self.at(self.grid)

    @property
    def noise(self) -> float:
        """The error of a value, as a share of the largest."""
        return max(NOISE, 10 * self._modes.error) if self._modes else NOISE

    def at(self, w: Array, loops: slice = slice(None)) -> Array:
        """T at each frequency, as a stack: all of it, or the part among some `loops`."""
        size = max(1, BATCH // (self._L.n + self.loops) ** (1 if self._L.n > MANY_STATES else 2))
        if len(w) <= size:
            return self._at(w, loops)
        return np.concatenate([self._at(w[k : k + size], loops) for k in range(0, len(w), size)])

    def _at(self, w: Array, loops: slice) -> Array:
        checkpoint("finding the margins")
        if self._modes:
            return self._by_modes(self._modes, w, loops)
        if self._L.n > MANY_STATES:
            return self._by_loop_gain(w)[:, loops, loops]
        return self._by_elimination(w, loops)

    def _points(self, w: Array) -> Array:
        """In the plane of `_L`. A finite one that is as good stands for infinity."""
        s = 1j * np.minimum(w, 1e100)
        return 2 / self._rate * s / (1 - s) if self.time.discrete else s

    def _by_elimination(self, w: Array, loops: slice = slice(None)) -> Array:
        """It solves for x and u together. So it never forms A - BC, in which large gains would
        round the plant away, and the poles of L do no harm.
        """
        n, size, sources = self._L.n, len(self._equations), self._sources[..., loops]
        equations = np.empty((len(w), size, size), complex)
        equations[:] = self._equations
        diagonals = equations.reshape(len(w), size**2)[:, :: size + 1]
        diagonals[:, :n] += self._points(w)[:, None]
        try:
            signals = np.linalg.solve(equations, sources)
        except np.linalg.LinAlgError:
            signals = np.linalg.pinv(equations, 1e-30) @ sources
        # Of S and T, the smaller has its own digits.
        outputs, from_S = self._outputs[loops], (sources - signals)[:, n:][:, loops]
        return np.where(np.abs(outputs) @ np.abs(signals) < 1, outputs @ signals, from_S)

    def _by_loop_gain(self, w: Array) -> Array:
        L = np.moveaxis(frequency_response(self._L, self._points(w)), -1, 0)
        sound = (np.abs(L) < 1e6).all(axis=(1, 2))
        L[sound] = np.linalg.pinv(np.eye(self.loops) + L[sound], 1e-30) @ L[sound]
        for k in np.flatnonzero(~sound):
            checkpoint("finding the margins")
            L[k] = self._by_elimination(w[k : k + 1])[0]
        return L

    def _by_modes(self, modes: Modes, w: Array, loops: slice = slice(None)) -> Array:
        nearness = 1 / (1j * np.minimum(w, 1e100)[:, None, None] - modes.poles)
        T = (modes.C[loops] * nearness) @ modes.B[:, loops]
        return np.asarray(T + self.system.D[loops, loops])

    @cached_property
    def _modes(self) -> Modes | None:
        """Those of the closed loop, if they give what elimination does."""
        if self._L.n <= FEW_STATES:
            return None
        A, B, C, _ = self.system
        with suppress(np.linalg.LinAlgError):
            poles, vectors = np.linalg.eig(A)
            modes = Modes(poles, np.linalg.solve(vectors, B), C @ vectors, 0.0)
            sizes = np.abs(self.poles)
            sharpest = sizes[np.argmax(self.poles.real / sizes)]
            probes = np.array([0, sizes.min(), np.median(sizes), sizes.max(), sharpest])
            wanted = np.concatenate([self._by_elimination(w) for w in probes[:, None]])
            miss = np.abs(self._by_modes(modes, probes) - wanted).max()
            error = float(miss / (np.abs(wanted).max() + 1e-300))
            if error < MODAL_ERROR:
                return modes._replace(error=error)
        return None


def between(edges: Array) -> Array:
    """A frequency inside each gap of these rising ones, which may have 0 and infinity."""
    low, high = edges[..., :-1], edges[..., 1:]
    inner = np.where(low > 0, np.sqrt(low) * np.sqrt(high), high / 2)
    return np.where(np.isinf(high), np.where(low > 0, 2 * low, 1), inner)


def near_axis(points: Array) -> Array:
    """The frequencies of those that rounding could have moved off the imaginary axis."""
    points = points[np.isfinite(points)]
    return np.unique(points.imag[points.imag > 20 * np.abs(points.real)])
