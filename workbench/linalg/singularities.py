"""Finds where functions of one variable vanish or blow up, even without a change of sign.

Near such a point t0 a function's logarithm is k log|t - t0| plus something smooth. On any grid
its second difference there is at least log 3, while that of the smooth part shrinks with the
spacing. So the points show as spikes, however they lie between the samples, and zooming in on
a spike either keeps it or shows that it was only a near miss.
"""

import math
from collections.abc import Callable, Generator
from fractions import Fraction

import numpy as np

from .arrays import EPS, Array

SAMPLES = 65
SPIKE = 0.5
MOST_ZOOMS = 600
# More spikes than this inside one spike are rounding.
MOST_BRANCHES = 4
# Once a window is narrower than this share of the range, a round number in it is taken as the
# point, if the logarithm there differs from the others by `HIT`.
RESOLUTION = 1e-5
HIT = 18.0
# The logarithm that stands for an exact 0.
FLOOR = -600


def find_singularities(
    logarithms: Callable[[Array], Array], low: float, high: float, samples: int
) -> Generator[None, None, tuple[list[float], Array]]:
    """`logarithms` gives a row for each function. Pauses after each call of it.

    Returns the points, and for each function whether it rose above rounding noise.
    """
    span, step = high - low, (high - low) / samples
    # Two samples beyond each end let a point at the end show. The offset avoids round numbers.
    grid = low + step * (np.arange(-2, samples + 3) - 0.381966)
    spikes = _spikes(logarithms(grid))
    clean = ~_noisy(spikes)
    windows, found = _windows(grid, spikes, clean), list[tuple[float, float]]()
    for _ in range(MOST_ZOOMS):
        if not windows:
            break
        yield
        start, end, followed = windows.pop()
        centre, width = (start + end) / 2, end - start
        ulps = int(width / math.ulp(max(abs(start), abs(end))))
        grid = np.linspace(start, end, min(SAMPLES, ulps + 1))
        guess = simplest_near(centre, width / 2, span)
        values = logarithms(np.append(grid, guess))
        spikes, depths = _spikes(values[:, :-1]), np.abs(values[:, -1] - values[:, 0])
        drowned = followed & _noisy(spikes)
        narrower = [w for w in _windows(grid, spikes, followed & ~drowned) if w[1] - w[0] < width]
        if width < RESOLUTION * span and guess != centre and not (depths[followed] < HIT).all():
            found.append((guess, guess))
        elif ulps < SAMPLES:
            found.append((float(grid[1 + spikes[followed].sum(axis=0).argmax()]),) * 2)
        elif (
            width < 1e-17 * span
            or len(narrower) > MOST_BRANCHES
            or (drowned.any() and not narrower)
        ):
            found.append((start, end))
        else:
            windows += narrower
    return [t for t in _merged(found, span) if low <= t <= high], clean & (not windows)


def _merged(intervals: list[tuple[float, float]], span: float) -> list[float]:
    """Rounding can shatter a multiple root into several."""
    groups: list[list[float]] = []
    for start, end in sorted(intervals):
        if groups and start - groups[-1][1] < 1e-7 * span:
            groups[-1][1] = max(groups[-1][1], end)
        else:
            groups.append([start, end])
    return [simplest_near((start + end) / 2, end - start, span) for start, end in groups]


def simplest_near(value: float, error: float, span: float) -> float:
    """A fraction or a short decimal within the error, if it is too simple to be there by chance."""
    error = max(error, 8 * EPS * abs(value), 1e-15 * span)
    if abs(value) <= error:
        return 0.0
    for unit in (Fraction(1), Fraction(10) ** math.floor(math.log10(abs(value)))):
        largest = math.isqrt(int(1e-3 * unit / error))
        near = (Fraction(value) / unit).limit_denominator(max(largest, 1)) * unit
        if largest and abs(near - value) <= error:
            return float(near)
    for digits in range(1, 13):
        short = float(f"{value:.{digits}g}")
        if abs(short - value) <= error < 1e-3 * 10.0**-digits * abs(value):
            return short
    return value


def _spikes(values: Array) -> Array:
    sizes = np.nan_to_num(np.abs(np.diff(values, 2)), nan=0.0)
    sizes[values[:, 1:-1] < FLOOR] = -FLOOR
    return np.asarray(sizes * (sizes > SPIKE))


def _noisy(spikes: Array) -> Array:
    return np.asarray((spikes > 0).mean(axis=1) > 0.4)


def _windows(grid: Array, spikes: Array, followed: Array) -> list[tuple[float, float, Array]]:
    """An interval around each run of spikes, and the functions that have them."""
    marked = np.flatnonzero(spikes[followed].any(axis=0))
    runs = np.split(marked, np.flatnonzero(np.diff(marked) > 2) + 1) if marked.size else []
    return [
        (float(grid[run[0]]), float(grid[run[-1] + 2]), followed & spikes[:, run].any(axis=1))
        for run in runs
    ]
