"""Reads the arguments of `Loop.simulate`. Each error names its argument."""

import math
import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np

from ... import text
from ...errors import InputError
from ...linalg.arrays import Array
from ...model.entries import is_list, read_entry
from ...model.plant import Plant, time_base_of

POINTS = 1001
MOST_DISCRETE_POINTS = 100_000
# Times that differ by this share of a sample are the same time.
SAME_TIME = 1e-7


def read_numbers(name: str, given: Any) -> Array:
    """Finite real numbers, in the shape that they came in."""
    if np.ma.is_masked(given):
        raise InputError(f"{name} has masked entries. Fill them in.")
    try:
        values = np.asarray(list(given) if hasattr(given, "__next__") else given)
    except ValueError:
        raise InputError(f"{name} has rows of different lengths. Make them the same.") from None
    if values.dtype.kind in "biuf" and np.isfinite(values).all():
        return values.astype(float)
    place = f"An entry of {name}" if values.ndim else name
    return np.reshape([read_entry(x, place).value for x in values.flat], values.shape)


def read_number(name: str, given: Any) -> float:
    values = read_numbers(name, given)
    if values.ndim or isinstance(given, bool | np.bool_):
        raise InputError(f"{name} is {text.quoted(given)}. Give one number.")
    return float(values)


def read_seconds(name: str, given: Any) -> float:
    seconds = read_number(name, given)
    if not 1e-100 < seconds < 1e100:
        raise InputError(f"{name} is {text.quoted(given)}. Give a time above 0.")
    return seconds


def read_times(given: Any, plant: Plant) -> Array:
    t, time = read_numbers("t", given), time_base_of(plant)
    if not t.ndim:
        end = read_seconds("t", given)
        if not time.discrete:
            return np.linspace(0, end, POINTS)
        steps = np.floor(end / time.step + SAME_TIME)
        return np.arange(0, steps + 1, np.ceil(steps / MOST_DISCRETE_POINTS) or 1) * time.step
    if t.ndim > 1 or not t.size:
        found = f"has the shape {t.shape}" if t.size else "is empty"
        raise InputError(f"t {found}. Give a flat list of rising times, or only the last time.")
    for k in np.flatnonzero(t[1:] <= t[:-1])[:1]:
        raise InputError(
            f"t goes from {text.number(t[k])} to {text.number(t[k + 1])}. Give times that rise."
        )
    return t


def read_each(name: str, given: Any, count: int, noun: str) -> Array:
    """One number for all of them, or one for each."""
    values = read_numbers(name, given)
    if not values.ndim:
        return np.full(count, values)
    if values.shape not in ((count,), (count, 1), (1, count)):
        size = text.count(values.size, "number")
        raise InputError(
            f"{name} has {size if values.ndim == 1 else f'the shape {values.shape}'}. Give one "
            f"for each of {text.count(count, noun)}, or a single number for all."
        )
    return values.ravel()


def read_noise(given: Any, count: int) -> Array:
    levels = read_each("noise", given, count, "measured signal")
    if (levels < 0).any():
        raise InputError(f"noise is {text.quoted(given)}. Give standard deviations of 0 or more.")
    return levels


def read_seed(given: Any) -> int:
    if isinstance(given, bool) or not isinstance(given, numbers.Integral) or int(given) < 0:
        raise InputError(f"seed is {text.quoted(given)}. Give a whole number, 0 or more.")
    return int(given)


def read_sample_time(given: Any, plant: Plant) -> float | None:
    """None where the controller runs in the plant's own time."""
    if given is None:
        return None
    seconds, time = read_seconds("sample_time", given), time_base_of(plant)
    if not time.discrete:
        return seconds
    if not math.isclose(seconds, time.step):
        raise InputError(
            f"sample_time is {text.number(seconds)}, but the plant is in {time}, and its "
            "controller runs at that rate. Leave it out, or start from a continuous plant."
        )
    return None


def read_limits(given: Any, inputs: Sequence[str]) -> Array:
    """A row of low and high for each input. Where there is no limit, it is infinite."""
    if not is_for_each(given):
        return np.tile(read_range("limits", given), (len(inputs), 1))
    if len(given) != len(inputs):
        raise InputError(
            f"limits has {text.count(len(given), 'item')}, and the plant has "
            f"{text.count(len(inputs), 'input')}. Give a pair (low, high) for each input, or a "
            "single pair for all."
        )
    pairs = [read_range(f"limits for {name}", x) for name, x in zip(inputs, given, strict=True)]
    return np.reshape(pairs, (-1, 2))


def is_for_each(limits: Any) -> bool:
    return is_list(limits) and (not len(limits) or any(map(is_list, limits)))


def read_range(name: str, given: Any) -> tuple[float, float]:
    if not is_list(given):
        size = _bound(name, given, math.inf)
        if size <= 0:
            raise InputError(
                f"{name} is {text.quoted(given)}. Give a size above 0, or a low and a high limit."
            )
        return -size, size
    if len(given) != 2:
        raise InputError(
            f"{name} has {text.count(len(given), 'number')}. Give a pair (low, high), or a list "
            "with such a pair for each input."
        )
    low, high = _bound(name, given[0], -math.inf), _bound(name, given[1], math.inf)
    if low > high or low == math.inf or high == -math.inf:
        raise InputError(
            f"{name} is from {text.number(low)} to {text.number(high)}, which leaves no value. "
            "Give the low limit first, and then the high one."
        )
    return low, high


def _bound(name: str, given: Any, absent: float) -> float:
    if isinstance(given, float | np.floating) and math.isinf(given):
        return float(given)
    return absent if given is None else read_number(name, given)
