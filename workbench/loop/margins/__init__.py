"""How far a loop is from instability."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

import numpy as np

from ... import text
from ...errors import InputError, NotFound
from ...linalg.arrays import Array
from ...linalg.scaling import balance
from ...linalg.system import System
from ...model.plant import PlantLike, as_plant, system_of, time_base_of
from ...model.time_base import TimeBase
from ..controller import Controller, gain_only
from ..measurement import Measurement, well_posed
from . import wording
from .crossovers import LoopMargins, loop_margins
from .response import LoopResponse
from .search import peak

OUT_OF_RANGE = "The margins overflow floating point. Give the loop in units nearer to 1."


class Margins(text.Tabulated):
    """What `margins` and `Loop.margins` return. Each figure is computed when it is first read.

    An unstable loop has no margin: its peaks are infinite, `gain` is (1, 1), and the rest are 0.
    """

    def __init__(
        self, L: System, names: tuple[str, ...], time: TimeBase, poles: Array, stable: bool
    ) -> None:
        self._L, self._time, self._names, self._poles = L, time, names, poles
        self._stable = stable

    @property
    def stable(self) -> bool:
        """Whether the closed loop is stable, including the modes that the output does not show."""
        return self._stable

    @property
    def sensitivity_peak(self) -> float:
        """The H∞ norm of S = (I + L)⁻¹. With several loops it depends on their units."""
        return self._sensitivity[0]

    @property
    def sensitivity_frequency(self) -> float:
        """The frequency at which S has its peak, in rad/s."""
        return self._sensitivity[1]

    @cached_property
    def sensitivity_mu(self) -> float:
        """The peak of mu(S), the structured singular value. It does not depend on the units."""
        return self._peak(0, True)[0]

    @property
    def disk(self) -> float:
        """The balanced disk margin, for all loops at once: 1 over the peak of mu(S - I/2).

        Each loop may be multiplied by its own (2 + δ) / (2 - δ), for any complex δ below this size.
        """
        return 1 / self._balanced[0] if self._balanced[0] else math.inf

    @property
    def disk_frequency(self) -> float:
        """The frequency at which the disk margin is least, in rad/s."""
        return self._balanced[1]

    @property
    def disk_gain(self) -> tuple[float, float]:
        """The least and the greatest factor that the disk allows in all loops at once."""
        least = (2 - self.disk) / (2 + self.disk) if self.disk < 2 - 1e-9 else 0.0
        return least, 1 / least if least else math.inf

    @property
    def disk_phase(self) -> float:
        """The change of phase that the disk allows in all loops at once, in degrees."""
        return math.degrees(2 * math.atan(self.disk / 2))

    @property
    def gain(self) -> tuple[float, float]:
        """The least and the greatest factor for one loop at a time: 0 and inf mean no limit."""
        least = max((x.gain[0] for x in self.loops), default=0.0 if self.stable else 1.0)
        return least, min((x.gain[1] for x in self.loops), default=math.inf if self.stable else 1.0)

    @property
    def phase(self) -> float:
        """The phase margin of one loop at a time, in degrees. inf if no loop's gain is ever 1."""
        return min((x.phase for x in self.loops), default=math.inf if self.stable else 0.0)

    @property
    def delay(self) -> float:
        """The delay margin of one loop at a time, in seconds, or in samples where dt is True."""
        return min((x.delay for x in self.loops), default=math.inf if self.stable else 0.0)

    @cached_property
    def loops(self) -> tuple[LoopMargins, ...]:
        """For each loop, with the others closed: its name, gain, phase, delay and crossovers."""
        if not self.stable:
            return tuple(LoopMargins(name, (1.0, 1.0), 0.0, 0.0) for name in self._names)
        with _in_floats():
            return tuple(loop_margins(self._response, *x) for x in enumerate(self._names))

    @cached_property
    def _response(self) -> LoopResponse:
        return LoopResponse(self._L, self._time, self._poles)

    @cached_property
    def _sensitivity(self) -> tuple[float, float]:
        return self._peak(0, False)

    @cached_property
    def _balanced(self) -> tuple[float, float]:
        return self._peak(0.5, True)

    def _peak(self, offset: float, structured: bool) -> tuple[float, float]:
        if not self.stable:
            return math.inf, math.nan
        if not (self._L.D.any() or (self._L.B.any() and self._L.C.any())):
            return 1.0 - offset, 0.0
        with _in_floats():
            found = peak(self._response, offset, structured)
        return found.value, float(self._response.frequency(found.w))

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        if not self.stable:
            return "Margins", [("stable", "no, so there is no margin")]
        unit = self._time.unit
        return "Margins", [
            ("stable", "yes"),
            ("sensitivity peak", wording.at_frequency(*self._sensitivity, unit)),
            ("disk margin", wording.at_frequency(self.disk, self.disk_frequency, unit)),
            ("all loops at once", wording.all_loops(self.disk_gain, self.disk_phase)),
            *(
                (f"{x.name} alone", wording.one_loop(x.gain, x.phase, x.delay, unit))
                for x in self.loops
            ),
        ]


def margins(L: PlantLike) -> Margins:
    """The sensitivity peak and the disk, gain, phase and delay margins of a loop gain.

    Parameters
    ----------
    L : Plant or control system
        Square, and for negative feedback: the loop is closed by I + L.

    See Also
    --------
    Loop.margins : The same for a design, as ``design.loop.margins()``.

    Examples
    --------
    >>> import workbench as wb
    >>> found = margins(wb.Plant([[0, 1], [0, -1]], [[0], [1]], [[1, 0]]))  # 1 / (s (s + 1))
    >>> found.gain, round(found.phase, 2), round(found.delay, 3), round(found.disk, 3)
    ((0.0, inf), 51.83, 1.151, 0.894)
    """
    L = as_plant(L)
    if L.m != L.p:
        raise InputError(
            f"L has {text.count(L.m, 'input')} and {text.count(L.p, 'output')}. A loop gain has as "
            "many of each: give the plant in series with its controller, or use loop.margins()."
        )
    system, time = system_of(L), time_base_of(L)
    closing = Controller(gain_only(-np.eye(L.m)), "output", ())
    if not well_posed(closing, L.D):
        return Margins(system, L.inputs, time, np.zeros(0), False)
    closed = Measurement(L, closing, balance(system, time.shift(L.A)).mild())
    return Margins(system, L.inputs, time, closed.poles, closed.stable)


@contextmanager
def _in_floats() -> Iterator[None]:
    try:
        with np.errstate(all="ignore"):
            yield
    except np.linalg.LinAlgError:
        raise NotFound(OUT_OF_RANGE) from None
