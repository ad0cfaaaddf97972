"""How many digits a design's gains need, found by closing the loop with them as written."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .. import text
from ..errors import WorkbenchError
from ..interruption import checkpoint
from ..linalg.arrays import Array, frobenius_norm
from ..linalg.scaling import Units
from ..linalg.spectrum import match
from ..linalg.system import System
from ..loop.controller import Controller
from ..loop.loop import Loop, measurement_of
from ..loop.measurement import Measurement
from ..model.plant import time_base_of
from ..model.response import frequency_response
from ..model.time_base import TimeBase
from ..model.written import DIGITS
from .checks import check_points

# A change of more than this share, in a pole or in a response, can be seen.
VISIBLE = 5e-3
# This many digits reproduce any float exactly.
ALL_DIGITS = 17


class Digits(NamedTuple):
    """`harm` says what four digits would do, and is empty if they are enough."""

    needed: int
    harm: str = ""


def digits_for(loop: Loop, controller_at: Callable[[int], Controller | None]) -> Digits:
    """`controller_at` builds the controller from gains with so many digits. It gives None where
    that changes nothing.
    """
    reference = _Reference(loop)

    def harm_at(digits: int) -> str:
        controller = controller_at(digits)
        return reference.harm_of(controller) if controller else ""

    return least_digits(harm_at)


def least_digits(harm_at: Callable[[int], str]) -> Digits:
    def tried(digits: int) -> str:
        checkpoint("trying the gains as they are written")
        try:
            with np.errstate(all="ignore"):
                return harm_at(digits)
        except (WorkbenchError, np.linalg.LinAlgError):
            return "the loop cannot be closed"

    if not (harm := tried(DIGITS)):
        return Digits(DIGITS)
    too_few, enough = DIGITS, ALL_DIGITS
    while enough - too_few > 1:
        # Most designs need only one or two more.
        digits = min(too_few + max(1, too_few - DIGITS), (too_few + enough) // 2)
        too_few, enough = (digits, enough) if tried(digits) else (too_few, digits)
    return Digits(enough, harm)


def harm_to_poles(poles: Array, moved: Array, time: TimeBase, units: Units) -> str:
    """A move counts beside the pole's distance from the boundary. On the boundary its speed takes
    that place, and at rest the slowest other's.
    """
    if not poles.size:
        return ""
    speeds, margins = time.speed(poles), time.margin(poles)
    moving = speeds > 1e-9 * speeds.max()
    speeds = np.where(moving, speeds, speeds[moving].min() if moving.any() else time.scale(units))
    clear = np.abs(margins) > 1e-6 * speeds
    if (clear & (margins > 0)).all() and time.margin(moved).min() <= 0:
        return "the loop is unstable"
    scales, moved = np.where(clear, np.abs(margins), speeds), moved[match(poles, moved)]
    misses = np.abs(moved - poles) / scales
    if misses[k := int(misses.argmax())] <= VISIBLE:
        return ""
    # Rounding splits a repeated pole even with every digit.
    real, imag = (x if abs(x) > 1e-4 * scales[k] else 0.0 for x in (poles[k].real, poles[k].imag))
    for digits in range(3, 10):
        before, after = (time.pair(x, digits) for x in (complex(real, imag), moved[k]))
        if before != after:
            break
    return f"the pole {before} moves to {after}"


class _Reference:
    """The loop with every digit, measured as the rounded ones will be."""

    def __init__(self, loop: Loop) -> None:
        self._loop, self._time, self._own = loop, time_base_of(loop.plant), measurement_of(loop)

    def harm_of(self, controller: Controller) -> str:
        system = Measurement(self._loop.plant, controller, self._own.units).system
        harm = harm_to_poles(self._poles, self._poles_of(system), self._time, self._own.units)
        return harm or self._harm_to_response(system)

    def _poles_of(self, system: System) -> Array:
        return np.asarray(self._own.units.unscaled_poles(np.linalg.eigvals(system.A)), complex)

    @cached_property
    def _poles(self) -> Array:
        return self._poles_of(self._own.system)

    @cached_property
    def _points(self) -> Array:
        return check_points(self._poles, self._time, self._own.units)

    @cached_property
    def _response(self) -> tuple[Array, Array]:
        """And a scale for each column. One that is 0 is measured by what y could show of it."""
        A, B, C, D = system = self._own.system
        values = frequency_response(system, self._points)
        states = frequency_response(System(A, B, np.eye(len(A)), np.zeros(B.shape)), self._points)
        peaks, effects = (np.abs(x).max(axis=(0, 2), initial=0) for x in (values, states))
        effects = frobenius_norm(C) * effects + np.abs(D).max(axis=0, initial=0)
        return values, np.where(peaks > 1e-8 * effects, peaks, effects)

    def _harm_to_response(self, system: System) -> str:
        if not system.D.size:
            return ""
        values, scales = self._response
        changes = np.abs(frequency_response(system, self._points) - values).max(axis=(0, 2))
        misses = np.nan_to_num(changes / np.where(scales > 0, scales, np.inf))
        if misses[k := int(misses.argmax())] <= VISIBLE:
            return ""
        if k < self._own.references.stop:
            return f"the response is {text.percent(misses[k])} off"
        if np.abs(values[:, k]).max() < VISIBLE * scales[k]:
            return "d reaches y"
        return f"the response to d is {text.percent(misses[k])} off"
