"""Peak gains of a loop, on a grid of frequencies that follows its poles."""

import numpy as np

from ..linalg.arrays import Array, frobenius_norm
from ..linalg.rank import reroundings
from ..linalg.system import System
from ..model.plant import Plant, system_of, time_base_of
from ..model.response import boundary_points, frequency_response, peak_gain
from ..model.time_base import TimeBase
from .loop import Loop, signals_of

# A gain this far below the terms that it is made of is rounding.
NOISE = 1e-11
SOUND = 1e-5


def leak(loop: Loop) -> float:
    """The peak gain from d to y."""
    plant = loop.plant
    if not plant.E.size:
        return 0.0
    points = _points(loop.poles, time_base_of(plant))
    y, x = np.split(frequency_response(signals_of(loop, "d", "y", "x"), points), [plant.p])
    scale = frobenius_norm(signals_of(loop, "d", "y").C) * peak_gain(x)
    return above_noise(peak_gain(y), scale)


def deviation(found: Plant, wanted: Plant, poles: Array) -> float:
    """The peak of their difference, over the peak of `wanted`. `poles` are those of both."""
    points = _points(poles, time_base_of(found))
    reference, values = (_sound_response(system_of(x), points) for x in (wanted, found))
    usable = np.isfinite(reference).all(axis=(0, 1)) & np.isfinite(values).all(axis=(0, 1))
    reference, values = reference[..., usable], values[..., usable]
    return above_noise(peak_gain(values - reference) / (peak_gain(reference) or 1), 1)


def above_noise(value: float, scale: float) -> float:
    return 0.0 if value < NOISE * scale else value


def _sound_response(system: System, points: Array) -> Array:
    """NaN where rounding decides it, as it does beside a pole on the boundary that cancels."""
    other = System.split(system.matrix + reroundings(np.abs(system.matrix), 1)[0], system.n)
    values = frequency_response(system, points)
    with np.errstate(all="ignore"):
        moved = np.abs(frequency_response(other, points) - values).max(axis=(0, 1), initial=0)
        sound = moved <= SOUND * np.abs(values).max(axis=(0, 1), initial=0)
    return np.where(sound, values, np.nan) if sound.any() else values


def _points(poles: Array, time: TimeBase) -> Array:
    # A pole at rest, to within rounding, would put a point on top of itself.
    points, speeds = boundary_points(poles, time.dt), time.speed(poles)
    at_rest = speeds < 1e-7 * speeds.max(initial=0)
    if not at_rest.any():
        return points
    return np.asarray(points[time.speed(points) > 1e-3 * speeds[~at_rest].min()])
