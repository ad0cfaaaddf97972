"""Zeros that are stable by so little that cancelling them has a price."""

import math

import numpy as np

from .. import text
from ..geometry.structure import Structure, analysis_of
from ..linalg.arrays import Array
from ..model.time_base import TimeBase
from .round_poles import pace_of

# A zero rings below this damping ratio, and creeps below this share of the plant's pace.
LEAST_DAMPING, LEAST_PACE = 0.02, 1e-4


def barely_good(structure: Structure, cancelled: Array) -> Array:
    """A zero that is on a pole of the plant costs nothing: that motion was there anyway."""
    time = analysis_of(structure).time
    zeros = cancelled[time.margin(cancelled) > 0]
    if not zeros.size:
        return zeros
    s = time.to_s(zeros)
    weak = -s.real < np.maximum(
        LEAST_DAMPING * np.abs(s), LEAST_PACE * pace_of(structure) / time.step
    )
    gaps = np.abs(zeros[:, None] - analysis_of(structure).coordinates.poles).min(axis=1)
    return np.asarray(zeros[weak & (gaps > time.margin(zeros))])


def price_of(zeros: Array, time: TimeBase) -> str:
    s = time.to_s(zeros)
    slowest = s[s.real.argmax()]
    motion = "ring" if abs(slowest.imag) > -slowest.real else "creep"
    if time.discrete and slowest.imag == time.nyquist:
        motion = "change sign at every sample"
    lasts = text.number(math.log(50) / -slowest.real, 2)
    limit = f"a damping ratio of {2 * LEAST_DAMPING}" if slowest.imag else "a least decay rate"
    return (
        f"The cancelled zero at {time.roots(zeros, 3, most=3)} is barely stable: unseen by y, the "
        f"inputs and states {motion} for {lasts} {'s' if time.unit == 's' else 'samples'}. To "
        f"leave it alone, give the region {limit}."
    )
