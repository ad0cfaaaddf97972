"""Prepares a floating-point system for judged rank decisions."""

import numpy as np

from .arrays import Array
from .rank import Judge
from .scaling import Units, balance
from .system import System


def shaken_system(system: System, judge: Judge) -> tuple[System, Units]:
    """The system in balanced units, stacked on its shaken copies."""
    units = balance(system)
    scaled = units.apply(system).matrix
    return System.split(judge.copies(scaled, _uncertainty(scaled)), system.n), units


def _uncertainty(scaled: Array) -> Array:
    """An exact zero is structure. Any other entry may carry the rounding of its neighbours."""
    return np.maximum(np.abs(scaled), 1.0) * (scaled != 0)
