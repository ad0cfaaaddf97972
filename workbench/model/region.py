"""The good part of the plane."""

import math
import numbers
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError
from ..linalg.arrays import EPS, Array
from ..text import number, quoted


@dataclass(frozen=True)
class Region:
    """Where poles and cancelled zeros are welcome: the open left half plane or unit disc, or less.

    In discrete time the limits apply to s = log(z) / dt, with dt = 1 where it is not given.

    Parameters
    ----------
    decay : float
        The least decay rate: Re s < -decay.
    damping : float
        The least damping ratio, from 0 up to but not including 1.

    Examples
    --------
    >>> Region(decay=1).contains([-2, -1, 0]).tolist()
    [True, False, False]
    """

    decay: float = 0.0
    damping: float = 0.0

    def __post_init__(self) -> None:
        for name, limit, wanted in (
            ("decay", math.inf, "a finite rate of 0 or more"),
            ("damping", 1.0, "a ratio from 0 up to, but not including, 1"),
        ):
            value = getattr(self, name)
            if not isinstance(value, numbers.Real) or not 0 <= float(value) < limit:
                raise InputError(f"The region's {name} is {quoted(value)}. Give {wanted}.")
            object.__setattr__(self, name, float(value))

    def contains(self, points: Any, dt: float = 0, error: Any = 0.0) -> Array:
        """Whether each point is inside by more than rounding and its own `error`.

        Parameters
        ----------
        points : array_like
            Points of the s plane, or of the z plane if `dt` is not 0.
        dt : float or bool
            The sample time.
        error : array_like
            How far each point may be from its true place.
        """
        s = np.asarray(points, dtype=complex)
        error = error + 16 * EPS * np.abs(s)
        inside = s.real + error < -self.decay
        if dt:
            inside = np.abs(s) + error < math.exp(-self.decay * dt)
            radius = np.maximum(np.abs(s), np.maximum(error, 1e-300))
            s, error = np.log(radius) + 1j * np.angle(s), error / radius
        if self.damping:
            inside &= _depth_in_cone(self, s) > error
        return np.asarray(inside)

    def __str__(self) -> str:
        limits = [
            f"{name} above {number(value)}"
            for name, value in (("decay rate", self.decay), ("damping ratio", self.damping))
            if value
        ]
        return " and ".join(limits) or "stable"


def all_stable(eigenvalues: Array, dt: float) -> bool:
    """Computed ones, each of which may be off by a rounding of the largest."""
    error = 1e-12 * np.abs(eigenvalues).max(initial=0)
    return bool(Region().contains(eigenvalues, dt, error).all())


def depth_in(region: Region, points: Array, dt: float) -> Array:
    """How far inside the region each point is, roughly. It is 0 just on the boundary."""
    s, depth = points + 0j, -points.real - region.decay
    if dt:
        s, depth = np.log(s + 1e-300), math.exp(-region.decay * dt) - np.abs(points)
    return np.asarray(np.minimum(depth, _depth_in_cone(region, s)) if region.damping else depth)


def _depth_in_cone(region: Region, s: Array) -> Array:
    return np.asarray(-s.real * math.sqrt(1 - region.damping**2) - np.abs(s.imag) * region.damping)


def as_region(region: Any) -> Region:
    if region is not None and not isinstance(region, Region):
        raise InputError(f"region is {quoted(region)}. Give a Region, such as Region(decay=0.5).")
    return region or Region()
