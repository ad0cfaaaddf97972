"""Reads lists of poles and zeros."""

import cmath
import numbers
from collections import Counter
from typing import Any

import numpy as np

from ..errors import InputError
from ..linalg.arrays import Array
from ..text import number, quoted
from .entries import is_list
from .expressions import parse_complex
from .time_base import TimeBase

# Conjugates that were computed separately may differ by this much, relatively.
PAIRING = 1e-9
# A zero may be named by its first three digits, as the screen shows them.
NEAR_A_ZERO = 5e-3


def read_points(values: Any, name: str) -> Array:
    """A flat array of finite complex numbers."""
    if isinstance(values, np.ndarray):
        values = values.ravel() if values.size == max(values.shape, default=1) else values
        plain = type(values) is np.ndarray and values.dtype in (float, complex)
        if plain and values.ndim == 1 and np.isfinite(values).all():
            return np.array(values, dtype=complex)
    elif isinstance(values, set | frozenset) or hasattr(values, "__next__"):
        values = list(values)
    points = []
    for k, value in enumerate(values if is_list(values) else [values]):
        place = f"Entry {k + 1} of {name}"
        if not isinstance(value, numbers.Number | str):
            raise InputError(f"{place} is {quoted(value)}. Give a flat list, such as [-1, -2+1j].")
        try:
            point = parse_complex(value, place) if isinstance(value, str) else complex(value)  # type: ignore[call-overload]
        except OverflowError:
            point = cmath.inf
        if not cmath.isfinite(point):
            raise InputError(f"{place} is {quoted(value)}. Replace it by a finite number.")
        points.append(point)
    return np.array(points, dtype=complex)


def paired(points: Array, name: str) -> Array:
    """The same points in their order, but each complex one followed by its exact conjugate."""
    waiting, ordered = points.tolist(), []
    while waiting:
        point = waiting.pop(0)
        if abs(point.imag) <= 1e-13 * abs(point):
            ordered.append(complex(point.real))
            continue
        mirrored = point.conjugate()
        if mirrored not in waiting:
            mirrored = min(waiting, key=lambda x: abs(x - point.conjugate()), default=cmath.inf)
        if abs(mirrored - point.conjugate()) > PAIRING * abs(point):
            raise InputError(
                f"{name} holds {number(point)} without its conjugate. A real F gives complex poles "
                f"in pairs: include {number(point.conjugate())}."
            )
        waiting.remove(mirrored)
        ordered += [complex(point.real, abs(point.imag)), complex(point.real, -abs(point.imag))]
    return np.array(ordered, dtype=complex)


def pick_roots(zeros: Array, wanted: Any, name: str, floor: float, time: TimeBase) -> Array:
    """The `zeros` that the values in `wanted` stand for, sorted and self-conjugate."""
    values = read_points(wanted, name)
    upper, lower = values[values.imag >= 0], values[values.imag < 0].conj()
    picks = []
    for side in (upper, lower):
        left, taken = [z for z in zeros.tolist() if z.imag >= 0], Counter[complex]()
        for value in side.tolist():
            zero = left[np.argmin(np.abs(np.array(left) - value))] if left else None
            if zero is None or abs(zero - value) > NEAR_A_ZERO * abs(zero) + floor:
                raise InputError(
                    f"{name} holds {time.number(value, 6)}, which is not a zero of the plant, or "
                    f"not that often. Choose among: {time.roots(zeros, 6, most=12)}."
                )
            left.remove(zero)
            taken[zero] += 1
        picks.append(taken)
    chosen = []
    in_upper, in_lower = picks
    for zero in in_upper | in_lower:
        above, below = in_upper[zero], in_lower[zero]
        if zero.imag:
            chosen += [zero, zero.conjugate()] * max(above, below)
        else:
            chosen += [zero] * min(above + below, int(np.sum(zeros == zero)))
    return np.sort(np.array(chosen, dtype=complex))
