"""Zeros that are barely stable. Cancelling one leaves a hidden mode that decays very slowly."""

import math

import numpy as np

from .. import text
from ..errors import Worded
from ..geometry.structure import Structure, analysis_of, analyze
from ..linalg.arrays import Array
from ..model.plant import Plant, time_base_of
from ..model.time_base import TimeBase
from .round_poles import pace_of

# A zero is barely stable if its damping ratio is below the first, or its speed is below the second
# times the plant's pace.
LEAST_DAMPING, LEAST_PACE = 0.01, 1e-4
ADVISED_DAMPING = 0.04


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


def price_of(zeros: Array, time: TimeBase, way_out: str) -> str:
    s = time.to_s(zeros)
    zero, slowest = zeros[s.real.argmax()], s[s.real.argmax()]
    motion = "ring" if abs(slowest.imag) > -slowest.real else "creep"
    if time.discrete and zero.real < 0 and not zero.imag:
        motion = "change sign at every sample"
    lasts = text.number(math.log(50) / -slowest.real, 2)
    noun, verb, them = ("zero", "is", "it") if len(zeros) == 1 else ("zeros", "are", "them")
    return (
        f"The cancelled {noun} at {time.roots(zeros, 3, most=3)} {verb} barely stable: unseen by "
        f"y, the inputs and states {motion} for {lasts} {'s' if time.unit == 's' else 'samples'}. "
        f"To leave {them} alone, " + way_out + "."
    )


def narrower_region(zeros: Array, time: TimeBase) -> str:
    """How to leave the slowest of them out of the region."""
    s = time.to_s(zeros)
    if s[s.real.argmax()].imag:
        return Worded(
            f"give the region a damping ratio of {ADVISED_DAMPING}",
            f"set “damping” to {ADVISED_DAMPING} under “Fine settings”",
        )
    return Worded("give the region a least decay rate", "raise “least decay” under “Fine settings”")


def barely_good_in(Q: Plant, P: Plant, H: Plant) -> Array:
    """Those that Q cancels: its poles that are zeros of P, unless H asks for them."""
    structure, time = analyze(P), time_base_of(P)
    zeros = barely_good(structure, structure.zeros)

    def are_poles_of(system: Plant) -> Array:
        gaps = np.abs(zeros[:, None] - system.poles).min(axis=1, initial=np.inf)
        return np.asarray(gaps < 0.1 * time.margin(zeros))

    return np.asarray(zeros[are_poles_of(Q) & ~are_poles_of(H)])
