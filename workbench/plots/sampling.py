"""What the plots need of a time base: which rates count, and where to take a response."""

import math
from statistics import median_high
from typing import Any

import numpy as np

from ..charts.style import round_up
from ..linalg.arrays import Array
from ..linalg.system import System
from ..model.time_base import TimeBase
from .plane import AT_REST


def moving(time: TimeBase, rates: Array, scale: float, share: float) -> Array:
    """The points of the s plane that are not at rest to within rounding.

    `scale` is the balanced rate, and rounding is taken to be a `share` of the plant's speed.
    """
    sizes = np.abs(rates) * time.step
    least = share * min(scale, sizes.max(initial=0))
    if time.discrete and sizes.size:
        # A delay or a sampling zero is fast, however slow all the rest is.
        usual = 10 * share * median_high(sizes.tolist())
        least = min(share * min(scale, 1), max(usual, AT_REST))
    return np.asarray(rates[sizes > least])


def about_rest(system: System, time: TimeBase, points: Array) -> tuple[System, Array]:
    """Both measured from z = 1, where the modes of a plant that is sampled fast are far apart."""
    return system.shifted(time.rest), points - time.rest


def spaced(time: TimeBase, horizon: float, samples: int, poles: Array) -> tuple[float, int]:
    """A spacing, in seconds or in steps, and how many points then span a round horizon."""
    if not time.discrete:
        return round_up(horizon) / samples, samples + 1
    steps = round_up(round(horizon / time.step, 6))
    if steps > samples:
        steps = round(round_up(horizon) / time.step)
    spacing = math.ceil(steps / samples)
    # An even spacing would hide a mode that changes sign at every step.
    if spacing % 2 == 0 and np.any(poles.real < -(0.1 ** (1 / spacing))):
        spacing += 1
    return spacing, int(steps / spacing) + 1


def line_shape(time: TimeBase, spacing: float) -> dict[str, Any]:
    """Stairs, where every sample is drawn."""
    return {"shape": "hv"} if time.discrete and spacing == 1 else {}


def time_axis(time: TimeBase, end: float) -> dict[str, Any]:
    return {"range": [0, end], "title": {"text": "time (s)" if time.unit == "s" else "samples"}}
