"""The plane of poles and zeros, for drawing: where they crowd, and the outline of a region."""

import math
from collections.abc import Sequence
from statistics import median_high

import numpy as np

from ..linalg.arrays import Array
from ..model.region import Region
from ..model.time_base import CROWDED, TimeBase

# Two points this near to z = 1 look like one, in a picture of the whole circle.
BLURRED = 0.02
# A point this near is on it, but for rounding.
AT_REST = 1e-7
# A view of the crowd takes in the points within this distance of z = 1.
NEAR = 0.25


def is_crowded(time: TimeBase, poles: Sequence[complex], zeros: Sequence[complex]) -> bool:
    """Whether the points need a closer look at z = 1 than the whole circle gives."""
    if not time.discrete:
        return False
    speeds = [speed for z in poles if (speed := abs(z - time.rest)) > AT_REST]
    blurred = {z for z in (*poles, *zeros) if AT_REST < abs(z - time.rest) < BLURRED}
    return len(blurred) > 1 or (len(speeds) > 1 and median_high(speeds) < CROWDED)


def outline(region: Region, time: TimeBase, reach: float) -> Array:
    """Points around the region. In the s plane it is cut off far beyond `reach`."""
    slope = region.damping / math.sqrt(1 - region.damping**2)
    corner = region.decay / slope if slope else 0
    # Close points keep an edge true on axes that are not linear.
    if time.discrete:
        shares = np.union1d(np.linspace(0, 1, 121), np.geomspace(1e-9, 1, 150))
        heights = np.union1d(shares * time.nyquist, min(corner, time.nyquist))
    else:
        heights = reach * np.concatenate([[0], np.logspace(-7, 4, 111 if slope else 1)[::-1]])
        heights = np.unique([*heights, reach * 1e4, corner])
    upper = time.from_s(-np.maximum(region.decay, slope * heights) + 1j * heights)
    if not time.discrete:
        upper = np.append(upper, upper[-1] - reach * 1e4)
    return np.concatenate([upper, upper[::-1].conj()])
