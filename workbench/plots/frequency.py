"""Singular values, a Bode plot and the control effort."""

import math
from statistics import median
from typing import NamedTuple

import numpy as np

from ..cache import recent
from ..charts.style import CLOSED, OPEN, Chart, Figure, finite, stacked
from ..linalg.arrays import Array
from ..linalg.gains import singular_values
from ..model.plant import Plant, time_base_of
from ..model.response import frequency_response
from .loops import PlottedLoops, open_loop
from .sampling import about_rest

POINTS = 240
MOST_SINGULAR_VALUES = 4
# A gain this far below the largest at its frequency is rounding.
NOISE = 1e-11
REJECTED = 1e-9
WIDEST_DECIBELS = 220
# In decades.
LONGEST_ROLL_OFF = 1.4


def frequency_grid(loops: PlottedLoops) -> Array:
    """From a decade below the dynamics to a decade above, with a point on each resonance."""
    time, poles = loops.time, np.concatenate([loops.open_poles, loops.closed_poles])
    rates = loops.rates(np.concatenate([poles, loops.structure.zeros]))
    decades = np.log10(np.abs(rates)) if rates.size else np.array([-math.log10(time.step)])
    middle = median(decades.tolist())
    low = math.floor(max(decades.min(), middle - 5) - 0.7)
    high: float = math.ceil(min(decades.max(), middle + 5) + 0.7)
    if time.discrete:
        high = _last_decade(loops, poles)
        low = min(low, math.floor(high - 1.5))
    peaks = rates.imag[np.abs(rates.real) < 0.05 * rates.imag] * (1 + 1e-4)
    peaks = peaks[(peaks > 10.0**low) & (peaks < 10.0**high)]
    even = np.logspace(low, high, POINTS)
    return np.union1d(even, peaks) if peaks.size else even


def _last_decade(loops: PlottedLoops, poles: Array) -> float:
    """The Nyquist frequency's, unless the way there is a long roll-off with only sampling zeros."""
    zeros, nyquist = loops.structure.zeros, math.log10(loops.time.nyquist * 0.9999)
    rates = loops.rates(np.concatenate([poles, zeros[zeros.real > 0]]))
    last = math.ceil(math.log10(np.abs(rates).max()) + 0.7) if rates.size else nyquist
    return last if last < nyquist - LONGEST_ROLL_OFF else nyquist


class _Curves(NamedTuple):
    """`peak` is the largest entry at each frequency."""

    singular: Array
    gain: Array
    phase: Array
    peak: Array


def frequency_figure(loops: PlottedLoops, omega: Array, source: int, target: int) -> Figure:
    """The Bode plot is from input `source` to output `target`."""
    plant, time = loops.structure.plant, loops.time
    before_name, before = loops.before
    unforced = _open_loop(before, loops.disturbed, omega.tobytes(), source, target)
    responses = [(before_name, unforced, OPEN)]
    effort = Chart(f"Control effort, {'d' if loops.disturbed else 'v'} to u (dB)", (0, 0))
    if loops.closed is not None:
        both = frequency_response(*about_rest(loops.closed, time, time.on_boundary(omega)))
        closed = both[: plant.p]
        if loops.disturbed:
            # All of it may be rounding, so it is measured against the open loop.
            closed = closed * (np.abs(closed) > REJECTED * unforced.peak)
        responses.append(("closed loop", _curves(closed, source, target), CLOSED))
        effort.lines = [("closed loop", row, CLOSED) for row in _singular_values(both[plant.p :])]
    channel = f"{loops.source_name(source)} to {plant.outputs[target]}"
    singular, gain = Chart("Singular values (dB)", (0, 0)), Chart(f"Gain, {channel} (dB)", (0, 0))
    phase = Chart("Phase (°)", (0, 0), key="above")
    for name, curves, line in responses:
        singular.lines += [(name, row, line) for row in curves.singular]
        if np.isnan(curves.gain).all():
            gain.title += f": 0 in {name}"
        gain.lines.append((name, curves.gain, line))
        phase.lines.append((name, curves.phase, line))
    for chart in (singular, gain, effort):
        low, high = _span(chart, 20)
        chart.span = (max(low, high - WIDEST_DECIBELS), high)
    phase.span = _span(phase, 45)
    phase.axis = {"dtick": 45 * 2 ** max(0, math.ceil(math.log2(np.ptp(phase.span) / 200)))}
    axis = {
        "type": "log",
        "range": np.log10(omega[[0, -1]]).tolist(),
        "dtick": max(1, round(math.log10(omega[-1] / omega[0]) / 6)),
        "exponentformat": "power",
        "title": {"text": f"frequency (rad/{time.unit})"},
    }
    return stacked(omega, axis, [singular, gain, phase, effort])


@recent(4)
def _open_loop(plant: Plant, disturbed: bool, omega: bytes, source: int, target: int) -> _Curves:
    time = time_base_of(plant)
    points = time.on_boundary(np.frombuffer(omega))
    response = frequency_response(*about_rest(open_loop(plant, disturbed), time, points))
    return _curves(response, source, target)


def _curves(response: Array, source: int, target: int) -> _Curves:
    entry, peak = (
        response[target, source : source + 1].sum(axis=0),
        np.abs(response).max(axis=(0, 1)),
    )
    decibels = _decibels(np.abs(entry), peak)
    if np.count_nonzero(np.isnan(decibels)) > 0.8 * len(decibels):
        decibels[:] = np.nan
    return _Curves(
        _singular_values(response), decibels, _degrees(entry, np.isfinite(decibels)), peak
    )


def _singular_values(response: Array) -> Array:
    """The largest few and the smallest, a row each."""
    values = singular_values(response)
    if len(values) > MOST_SINGULAR_VALUES:
        values = values[[*range(MOST_SINGULAR_VALUES - 1), -1]]
    return _decibels(values, values[:1])


def _decibels(gains: Array, largest: Array) -> Array:
    return np.asarray(20 * np.log10(np.where(gains > NOISE * largest, gains, np.nan)))


def _degrees(entry: Array, usable: Array) -> Array:
    degrees = np.full(len(entry), np.nan)
    angles = np.angle(entry[usable])
    angles[1:] -= 2 * np.pi * np.rint((angles[1:] - angles[:-1]) / (2 * np.pi)).cumsum()
    # Integrators lag, so a start near +180 degrees is drawn near -180.
    degrees[usable] = np.degrees(angles - 2 * np.pi * (angles[:1] > 0.75 * np.pi))
    return degrees


def _span(chart: Chart, step: float) -> tuple[float, float]:
    values = finite(*(values for _, values, _ in chart.lines))
    low, high = (values.min(), values.max()) if values.size else (0, 0)
    return step * (math.floor(low / step + 0.2) - 0.3), step * (math.ceil(high / step - 0.2) + 0.3)
