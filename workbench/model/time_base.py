"""Continuous and discrete time: the stability boundary, distances, and the map between planes."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import scipy.linalg

from .. import text
from ..linalg.arrays import Array
from ..linalg.scaling import Units

# Poles this near to z = 1 are those of a plant that is sampled fast.
CROWDED = 0.1
# A point this near to the unit circle is written as if it were on it.
UNSEEN_MARGIN = 1e-11


@dataclass(frozen=True)
class TimeBase(ABC):
    """Points are in the time base's own plane, s or z. `dt` is as in python-control."""

    dt: float
    discrete: ClassVar[bool]
    name: ClassVar[str]
    variable: ClassVar[str]
    stable_set: ClassVar[str]
    # The point of a constant signal, at which the DC gain is taken.
    rest: ClassVar[int]

    @staticmethod
    def of(dt: float) -> "TimeBase":
        return Discrete(dt) if dt else Continuous(0)

    def __str__(self) -> str:
        return f"{self.name} time (dt = {self.dt})" if self.discrete else f"{self.name} time"

    @property
    def step(self) -> float:
        """How long one unit of the state equation's time is: a sample, or a second."""
        return float(self.dt or 1)

    @property
    def unit(self) -> str:
        return "sample" if self.dt is True else "s"

    @property
    @abstractmethod
    def nyquist(self) -> float:
        """The highest frequency."""

    @abstractmethod
    def to_s(self, points: Any) -> Array:
        """The same motions in the s plane. z = 0 goes very far to the left."""

    @abstractmethod
    def from_s(self, s: Any) -> Array:
        """Undo `to_s`."""

    @abstractmethod
    def transition(self, A: Array, duration: float) -> Array:
        """What takes the state that far on: in seconds, or in discrete time in whole steps."""

    @abstractmethod
    def stretch(self, points: Array) -> Array | float:
        """How long a short step in the s plane is, near these points."""

    @abstractmethod
    def margin(self, points: Any, decay: float = 0.0) -> Array:
        """The distance from the stability boundary, or from where motions have this decay rate.

        It is negative on the unstable side.
        """

    @abstractmethod
    def mirrored(self, points: Array) -> Array:
        """The images in the stability boundary."""

    @abstractmethod
    def shift(self, A: Array) -> int:
        """The multiple of I to take from A before any rank is judged or any pole is placed.

        It changes no subspace and no gain, and moves all poles and zeros alike.
        """

    @abstractmethod
    def digits(self, point: complex, digits: int) -> int:
        """How many digits to write, so that about `digits` of them say something."""

    @abstractmethod
    def scale(self, units: Units) -> float:
        """A length in the plane that is typical of a plant with these balanced units."""

    def fits(self, other: "TimeBase") -> bool:
        """Whether systems in the two can be joined. dt = True fits any sample time."""
        untimed = self.dt is True or other.dt is True
        return self.discrete == other.discrete and (untimed or self.dt == other.dt)

    def on_boundary(self, omega: Array) -> Array:
        """The point of each frequency."""
        return self.from_s(1j * omega)

    def speed(self, points: Any) -> Array:
        """The distance from rest."""
        return np.asarray(np.abs(np.subtract(points, self.rest)))

    def eigenvalues(self, A: Array) -> Array:
        """Sorted, and with the digits that tell crowded ones apart."""
        values = np.linalg.eigvals(A)
        if shift := self._shift_for(values):
            values = np.linalg.eigvals(A - shift * np.eye(len(A))) + shift
        return np.sort_complex(values)

    def number(self, point: complex, digits: int = 4) -> str:
        """`text.number` for a pole or a zero, which must not seem to be on the boundary."""
        return text.number(point, digits, self.digits(point, digits))

    def pair(self, point: complex, digits: int = 4) -> str:
        """Likewise for `text.pair`."""
        return text.pair(point, digits, self.digits(point, digits))

    def roots(self, points: Iterable[complex], digits: int = 4, most: int | None = None) -> str:
        """Likewise for `text.roots`."""
        return text.roots(points, digits, most, self.pair)

    def marked_roots(
        self, points: Iterable[complex], digits: int = 4, most: int | None = None
    ) -> str:
        """Likewise for `text.marked_roots`."""
        return text.marked_roots(points, digits, most, self.pair)

    def _shift_for(self, poles: Array) -> int:
        return 0


class Continuous(TimeBase):
    discrete, name, variable, stable_set, rest = False, "continuous", "s", "left half plane", 0

    @property
    def nyquist(self) -> float:
        return math.inf

    def to_s(self, points: Any) -> Array:
        return np.asarray(points, dtype=complex)

    def from_s(self, s: Any) -> Array:
        return np.asarray(s, dtype=complex)

    def transition(self, A: Array, duration: float) -> Array:
        return np.asarray(scipy.linalg.expm(A * duration))

    def stretch(self, points: Array) -> float:
        return 1.0

    def margin(self, points: Any, decay: float = 0.0) -> Array:
        return np.asarray(-decay - np.real(points))

    def mirrored(self, points: Array) -> Array:
        return -points.conj()

    def shift(self, A: Array) -> int:
        return 0

    def digits(self, point: complex, digits: int) -> int:
        return digits

    def scale(self, units: Units) -> float:
        return units.rate


class Discrete(TimeBase):
    discrete, name, variable, stable_set, rest = True, "discrete", "z", "unit disc", 1

    @property
    def nyquist(self) -> float:
        return math.pi / self.step

    def to_s(self, points: Any) -> Array:
        z = np.asarray(points, dtype=complex)
        return np.asarray(np.log(np.where(z == 0, 1e-300, z + 0)) / self.step)

    def from_s(self, s: Any) -> Array:
        return np.asarray(np.exp(np.asarray(s, dtype=complex) * self.step))

    def transition(self, A: Array, duration: float) -> Array:
        return np.asarray(np.linalg.matrix_power(A, int(duration)))

    def stretch(self, points: Array) -> Array:
        # Around z = 0 the logarithm is far from linear, and all is well damped.
        return np.asarray(self.step * np.maximum(np.abs(points), 1e-3))

    def margin(self, points: Any, decay: float = 0.0) -> Array:
        return np.asarray(math.exp(-decay * self.step) - np.abs(points))

    def mirrored(self, points: Array) -> Array:
        return np.asarray(1 / np.where(points == 0, 1e-300, points).conj())

    def shift(self, A: Array) -> int:
        """Sampled fast, A is near I, and all that the plant does is in the small difference."""
        return self._shift_for(np.linalg.eigvals(A))

    def digits(self, point: complex, digits: int) -> int:
        """The nines of 0.9997 say nothing. One of them is let through, as in 0.95."""
        margin = abs(1 - abs(point))
        if not UNSEEN_MARGIN < margin < 1:
            return digits
        nines = math.floor(-math.log10(margin))
        return digits if nines < 2 else min(15, digits + nines - (abs(point) < 1))

    def scale(self, units: Units) -> float:
        return min(units.rate, 1.0) if units.origin else 1.0

    def _shift_for(self, poles: Array) -> int:
        slow = np.count_nonzero(self.speed(poles) < CROWDED)
        # The shift would round away what tells very fast poles apart. A pure delay loses nothing.
        fast = np.count_nonzero((np.abs(poles) < CROWDED) & (poles != 0))
        return int(slow > fast and slow >= min(2, len(poles)))


class Unshifted(Discrete):
    """Works on A itself, as the release that wrote version 1 of the study format did."""

    def _shift_for(self, poles: Array) -> int:
        return 0
