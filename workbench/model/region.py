"""The good part of the plane."""

import math
import numbers
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError, Worded
from ..linalg.arrays import EPS, Array, MatrixLike
from ..linalg.rank import reroundings
from ..text import number, quoted
from .time_base import TimeBase


@dataclass(frozen=True)
class Region:
    """The part of the plane in which a pole is acceptable, and so a zero is good to cancel.

    By default it is the open left half plane, or the open unit disc. The arguments make it smaller.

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
                raise InputError(
                    Worded(f"The region's {name}", f"The least {name}")
                    + f" is {quoted(value)}. Give {wanted}."
                )
            object.__setattr__(self, name, float(value))

    def contains(self, points: MatrixLike, dt: float = 0, error: Array | float = 0.0) -> Array:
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
        time, points = TimeBase.of(dt), np.asarray(points, dtype=complex)
        return np.asarray(depth_in(self, points, time) > error + 16 * EPS * np.abs(points))

    def __str__(self) -> str:
        limits = [
            f"{name} above {number(value)}"
            for name, value in (("decay rate", self.decay), ("damping ratio", self.damping))
            if value
        ]
        return " and ".join(limits) or "stable"


def is_stable(A: Array, time: TimeBase) -> bool:
    """For a computed matrix: whether it is stable however its entries were rounded."""
    for matrix in (A, *(A + reroundings(np.abs(A), 2))):
        poles = time.eigenvalues(matrix)
        if not Region().contains(poles, time.dt, 1e-12 * time.speed(poles).max(initial=0)).all():
            return False
    return True


def depth_in(region: Region, points: Array, time: TimeBase) -> Array:
    """How far inside the region each point is, in its own plane. It is 0 just on the boundary."""
    depth = time.margin(points, region.decay)
    if region.damping:
        s = time.to_s(points)
        in_cone = -s.real * math.sqrt(1 - region.damping**2) - np.abs(s.imag) * region.damping
        depth = np.minimum(depth, in_cone * time.stretch(points))
    return np.asarray(depth)


def as_region(region: Any) -> Region:
    if region is not None and not isinstance(region, Region):
        raise InputError(f"region is {quoted(region)}. Give a Region, such as Region(decay=0.5).")
    return region or Region()
