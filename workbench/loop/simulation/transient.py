"""Overshoot and settling time, read from a response."""

from typing import NamedTuple

import numpy as np

from ...linalg.arrays import Array

BAND = 0.02


class Transient(NamedTuple):
    """`overshoot` is a share of the way to the final value, and None for a response that returns
    to where it began, or to 0, within 2% of its peak. `settling` is None if it is not seen to stay
    in its band.
    """

    peak: float
    overshoot: float | None
    settling: float | None


def transient(t: Array, y: Array, start: float, final: float, discrete: bool) -> Transient:
    """The band is 2% of the way from `start` to `final`. If that is nothing, it is of the peak."""
    error = y - final
    largest, way = np.abs(error).max(), final - start
    moves = min(abs(way), abs(final)) > BAND * largest
    overshoot = max(0.0, float((error / way).max())) if moves else None
    excess = np.abs(error) - BAND * (abs(way) if moves else largest)
    outside, peak = np.flatnonzero(excess > 0), float(y[np.abs(y).argmax()])
    if not outside.size:
        return Transient(peak, overshoot, float(t[0]))
    last = outside[-1]
    # A response that enters the band this late may leave it again.
    if last + 1 == len(t) or t[last] - t[0] > 0.9 * (t[-1] - t[0]):
        return Transient(peak, overshoot, None)
    gap = np.abs(error[last] - error[last + 1])
    share = 1 if discrete else excess[last] / gap
    return Transient(peak, overshoot, float(t[last] + share * (t[last + 1] - t[last])))
