"""Candidates for a default design: how each is measured, and which is chosen."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..geometry.coordinates import Coordinates
from ..geometry.partition import Partition
from ..geometry.structure import Structure, analysis_of
from ..linalg.arrays import Array
from ..model.pole_miss import POLE_LIMIT, PoleMiss
from .regulators import Weights
from .sensitivity import Sensitivity

# Peaks of mu(S): one that ends the search, and the most that is still sound.
GOOD_PEAK, SOUND_PEAK = 1.6, 1.98
# The fastest pole allowed, as a multiple of the plant's fastest pole or zero, or of 1 rad/s.
FASTEST = 9.95
# The same limit for a decoupling with poor margins. Its gain grows as a power of the speed.
FASTEST_IN_VAIN = 4.0


class Candidate(NamedTuple):
    """`F` has these poles, and is in the design coordinates. `speed` is that of the fastest pole,
    beside the plant's. With `holds`, rounding leaves the poles where they are.
    """

    visible: Array
    hidden: Array
    F: Array | None = None
    peak: float = math.inf
    speed: float = 0.0
    holds: bool = False
    # The weights of the optimal regulator that gave this candidate, if one did.
    weights: Weights = Weights()

    @property
    def is_good(self) -> bool:
        return self.holds and self.peak <= GOOD_PEAK and self.speed <= FASTEST


def candidate(
    structure: Structure,
    partition: Partition,
    visible: Array,
    hidden: Array,
    F: Array | None,
    extended: Coordinates | None = None,
) -> Candidate:
    """`extended` is the plant with a compensator, if F reads the states of one too."""
    if F is None or not np.isfinite(F).all():
        return Candidate(visible, hidden)
    time, coordinates = analysis_of(structure).time, partition.coordinates
    free = np.concatenate([visible, hidden])
    own = np.concatenate([coordinates.poles, structure.zeros])
    # Delays and sampling zeros say nothing of a plant's pace.
    fastest = time.speed(own[own.real > 0] if time.discrete else own).max(initial=time.step)
    speed = float(time.speed(free).max(initial=0) / fastest)
    coordinates = extended or coordinates
    peak = Sensitivity(coordinates, F, np.append(free, partition.cancelled), time, density=8).peak
    achieved = np.linalg.eigvals(coordinates.system.with_feedback(F).A)
    holds = not free.size or PoleMiss(free, time, coordinates.units)(achieved) < POLE_LIMIT / 20
    return Candidate(visible, hidden, F, peak, speed, holds)


def as_good_as(peak: float) -> float:
    """Up to what peak a plainer design is as good. Where none is sound, more is little loss."""
    return min(1.05 * peak, max(SOUND_PEAK, peak)) if peak <= 2 else 1.25 * peak


def chosen(candidates: Iterable[Candidate], fastest: float = FASTEST) -> Candidate | None:
    """The first that is good, or else the first of the best. If none is sound, the speed is at most
    `fastest`.
    """
    seen = []
    for found in candidates:
        if found.is_good:
            return found
        seen += [found] if found.F is not None else []
    sound = [x for x in seen if x.peak <= SOUND_PEAK and x.speed <= FASTEST]
    modest = [x for x in seen if x.speed <= fastest]
    held = [[x for x in group if x.holds] for group in (sound, modest)]
    for group in (*held, sound, modest):
        if group:
            least = min(x.peak for x in group)
            return next(x for x in group if x.peak <= as_good_as(least))
    return min(seen, key=lambda x: x.speed, default=None)
