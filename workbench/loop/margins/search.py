"""The peak over all frequencies of S, or of S - I/2: of its largest singular value, or of mu.

The search climbs to a local peak. The eigenvalues of a Hamiltonian matrix then give each frequency
at which the gain crosses that level, and so all the bands that could hold a higher one. For mu, the
gain under any one scaling is a bound, so each scaling that is tried rules out more of those bands.
"""

import math
from typing import NamedTuple

import numpy as np

from ...interruption import checkpoint
from ...linalg.arrays import Array
from ...linalg.osborne import scaled
from .mu import largest_gain, mu
from .response import LoopResponse, between, near_axis

# Bands are sought where the gain passes the best so far by this share.
ABOVE, ABOVE_FOR_MU = 1e-8, 1e-6
# Where the best scaling leaves a repeated singular value, each level excludes few frequencies. So
# after `STRICT_LEVELS`, or fewer for many loops, the share grows with each level, up to `WIDEST`.
STRICT_LEVELS, MOST_LEVELS, WIDEST = 4, 40, 1e-2
# A peak is found when the points beside it are this near to its height.
FLAT = 1e-5
# A local peak of the first grid is refined if it reaches this share of the highest.
RIVAL, MOST_RIVALS = 0.9, 4


class Peak(NamedTuple):
    value: float
    w: float
    scales: Array


def peak(response: LoopResponse, offset: float, structured: bool) -> Peak:
    """Of S - `offset` I. If not `structured`, in the user's units."""
    return _Search(response, offset, structured and response.loops > 1).run()


class _Search:
    def __init__(self, response: LoopResponse, offset: float, structured: bool) -> None:
        self.response, self.structured = response, structured
        self.constant = (1 - offset) * np.eye(response.loops)

    def run(self) -> Peak:
        best = last = self._first_look()
        bands = np.array([[0, math.inf]])
        strict = STRICT_LEVELS - self.response.loops // 3
        for count in range(MOST_LEVELS if self.response.poles.size and best.value else 0):
            checkpoint("finding the margins")
            relaxed = min(WIDEST, ABOVE_FOR_MU * 4 ** max(0, count - strict))
            level = best.value * (1 + (relaxed if self.structured else ABOVE))
            bands = self._bands_above(level, last.scales, bands)
            if not len(bands):
                break
            w = between(bands)[:, 0]
            values, scales = self._gains(self.response.at(w), rival=level)
            k = int(np.argmax(values))
            last = Peak(float(values[k]), float(w[k]), scales[k])
            if last.value > best.value:
                last = self._climb(last, *bands[k])
                best = max(best, last, key=lambda x: x.value)
        return best

    def _gains(self, T: Array, start: Array | None = None, rival: float = 0) -> tuple[Array, Array]:
        if self.structured:
            return mu(self.constant - T, start, rival)
        scales = self.response.scales
        return largest_gain(scaled(self.constant - T, scales)), scales[None].repeat(len(T), 0)

    def _first_look(self) -> Peak:
        w, T = self.response.grid, self.response.on_grid
        values, scales = self._gains(T)
        beside = np.concatenate([[-1], values, [-1]])
        tops = np.flatnonzero((values >= beside[:-2]) & (values >= beside[2:]))
        peaks: list[Peak] = []
        for k in tops[np.argsort(-values[tops], kind="stable")][:MOST_RIVALS]:
            if peaks and values[k] <= RIVAL * peaks[0].value:
                break
            top = Peak(float(values[k]), float(w[k]), scales[k])
            peaks.append(self._climb(top, w[k - 1], w[k + 1]) if 0 < k < len(w) - 1 else top)
        return max(peaks, key=lambda x: x.value)

    def _climb(self, best: Peak, low: float, high: float) -> Peak:
        """Closes in from both sides, and looks hardest near the top of a parabola."""
        low, high = low or best.w / 30, high if high < math.inf else best.w * 30
        w = np.append(low * (high / low) ** (np.arange(8) / 7), best.w)
        for count in range(30):
            w = np.unique(w)
            values, scales = self._gains(self.response.at(w), best.scales)
            k = int(np.argmax(values))
            if values[k] >= best.value or not count:
                best = Peak(float(values[k]), float(w[k]), scales[k])
            if not 0 < k < len(w) - 1:
                break
            (left, right), drops = np.diff(w[k - 1 : k + 2]), values[k] - values[[k - 1, k + 1]]
            bend = drops[0] * right + drops[1] * left
            if bend <= 0 or left + right < 1e-14 * w[k]:
                break
            top = w[k] + (drops[0] * right**2 - drops[1] * left**2) / (2 * bend)
            if drops.max() < FLAT * values[k]:
                w = np.array([top])
            else:
                close = top + (left + right) * np.array([-0.1, -0.01, 0, 0.01, 0.1])
                w = np.concatenate([w[k - 1 : k + 2], close.clip(w[k - 1], w[k + 1])])
        return best

    def _bands_above(self, level: float, scales: Array, bands: Array) -> Array:
        """The parts of `bands` in which the gain is above `level`, with these scales."""
        edges = np.unique(np.concatenate([bands.ravel(), self._crossings(level, scales)]))
        w = between(edges)
        inside = ((bands[:, :1] < w) & (w < bands[:, 1:])).any(axis=0)
        gains = largest_gain(scaled(self.constant - self.response.at(w[inside]), scales))
        return np.column_stack([edges[:-1], edges[1:]])[inside][gains > level]

    def _crossings(self, level: float, scales: Array) -> Array:
        """The frequencies at which `level` is a singular value, and maybe some others."""
        (A, B, C, D), m = self.response.system, self.response.loops
        factors = np.exp(scales - scales.mean())
        B, C = B / factors, -C * factors[:, None] / level
        D = scaled(self.constant - D, scales) / level
        try:
            K = np.linalg.solve(np.eye(m) - D.T @ D, np.hstack([D.T @ C, B.T]))
            top = B @ K
            top[:, : len(A)] += A
            lower_left = -C.T @ (C + D @ K[:, : len(A)])
            hamiltonian = np.vstack([top, np.hstack([lower_left, -top[:, : len(A)].T])])
            return near_axis(np.linalg.eigvals(hamiltonian))
        except np.linalg.LinAlgError:
            return self.response.grid
