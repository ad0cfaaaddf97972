"""The outline of a region, for drawing."""

import math

import numpy as np

from ..linalg.arrays import Array
from ..model.region import Region


def outline(region: Region, dt: float, reach: float) -> Array:
    """Points around the region. In the s plane it is cut off far beyond `reach`."""
    slope = region.damping / math.sqrt(1 - region.damping**2)
    if dt:
        angles = np.linspace(0, np.pi, 121)
        upper = np.exp(-np.maximum(region.decay * dt, slope * angles) + 1j * angles)
    else:
        # Close points keep a straight edge true on axes that are not linear.
        heights = reach * np.concatenate([[0], np.logspace(-7, 4, 111 if slope else 1)[::-1]])
        heights = np.unique([*heights, reach * 1e4, region.decay / slope if slope else 0])
        upper = -np.maximum(region.decay, slope * heights) + 1j * heights
        upper = np.append(upper, upper[-1] - reach * 1e4)
    return np.concatenate([upper, upper[::-1].conj()])
