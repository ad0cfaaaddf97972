"""Good poles for a user who names none."""

import math
from collections.abc import Iterator
from itertools import count, islice

import numpy as np

from ..geometry.structure import Structure, analysis_of
from ..linalg.arrays import Array
from ..model.region import Region
from .layout import Block, Layout

# More poles than this in a row on the real axis would be needlessly sensitive.
LONGEST_LADDER = 4
# A larger block moves only the poles that it must.
LARGEST_RESHAPED = 10
BRISK_DAMPING = 0.5


def default_poles(structure: Structure, layout: Layout, block: Block, taken: Array) -> Array:
    """Round numbers for a few poles. Otherwise the block's own, mirrored and damped."""
    if not block.count:
        return np.zeros(0, dtype=complex)
    dt, rate, region = structure.plant.dt, layout.frame.units.rate, structure.region
    avoided = np.concatenate([layout.immovable, taken])
    if layout.basis.size or structure.plant.n <= LARGEST_RESHAPED:
        avoided = np.concatenate([avoided, structure.zeros])
    if layout.visible.count + layout.hidden.count <= LONGEST_LADDER:
        return spare_poles(structure, block.count, avoided)
    own, pace = block.placer.schur[2] * rate, _pace(structure)
    if block.count > LARGEST_RESHAPED:
        good = region.contains(own, dt, 1e-6 * (1 if dt else rate))
        return np.concatenate([own[good], _into_region(own[~good], region, dt, pace)])
    brisk = Region(max(region.decay, pace / 2 / (dt or 1)), max(region.damping, BRISK_DAMPING))
    return _rounded_apart(_into_region(own, brisk, dt, pace), avoided, region, dt)


def spare_poles(structure: Structure, amount: int, avoided: Array) -> Array:
    """Real poles in the region, at the plant's own pace, clear of `avoided`."""
    pace, region, dt = _pace(structure), structure.region, structure.plant.dt

    def rungs() -> Iterator[float]:
        for k in count(1):
            rung = -pace * (k + math.floor(region.decay * (dt or 1) / pace + 1e-9))
            width = 0.2 * pace
            if dt:
                rung, width = math.exp(rung), min(width, 0.2) * math.exp(rung)
                rung = round(rung, -math.floor(math.log10(width))) if width > 1e-200 else 0.0
            if width < 1e-200 or not np.any(np.abs(avoided - rung) < width):
                yield float(f"{rung:.12g}")

    return np.array(list(islice(rungs(), amount)), dtype=complex)


def _pace(structure: Structure) -> float:
    """A round rate that is typical of the plant: per second, or in discrete time per step."""
    frame = analysis_of(structure).frame
    poles, rate = frame.poles, frame.units.rate
    if structure.plant.dt:
        speeds = np.abs(np.log(poles[np.abs(poles) > 1e-3] + 0j))
        speeds, rate = np.minimum(speeds[speeds > 1e-4], 0.5), 0.2
    else:
        speeds = np.abs(poles[np.abs(poles) > 1e-3 * rate])
    typical = float(np.median(speeds)) if speeds.size else rate
    typical = max(typical, structure.region.decay * (structure.plant.dt or 1) / 4)
    decade = 10.0 ** math.floor(math.log10(typical * 1.01))
    return decade * max(step for step in (1, 2, 5) if step * decade <= typical * 1.011)


def _into_region(poles: Array, region: Region, dt: float, pace: float) -> Array:
    """Mirror each pole and add damping. Those with no speed of their own spread on an arc."""
    decay, widest = 1.2 * region.decay * (dt or 1), 0.95 * math.acos(region.damping)
    upper = poles[poles.imag >= 0]
    s = np.log(np.where(np.abs(upper) < 1e-9, 1e-9 + 0j, upper)) if dt else upper
    moving = np.abs(s) >= 0.05 * pace
    placed: list[complex] = []
    for pole, point in zip(upper[moving], s[moving], strict=True):
        real = -max(abs(point.real), decay, abs(point.imag) / math.tan(widest))
        placed += [complex(real, point.imag), complex(real, -point.imag)] if pole.imag else [real]
    spread = len(poles) - len(placed)
    for k in range((spread + 1) // 2):
        angle = widest * (spread - 1 - 2 * k) / spread
        point = -decay - pace * complex(math.cos(angle), -math.sin(angle))
        placed += [point, point.conjugate()] if angle else [point.real]
    points = np.array(placed, dtype=complex)
    return np.exp(points) if dt else points


def _rounded_apart(poles: Array, avoided: Array, region: Region, dt: float) -> Array:
    """Short decimals, each made faster until it is clear of the others."""
    chosen: list[complex] = []
    for pole in poles[poles.imag >= 0].tolist():
        is_pair = bool(pole.imag)
        for _ in range(20):
            speed = min(abs(1 - pole), max(abs(pole), 0.1)) if dt else abs(pole)
            if not np.any(np.abs(np.append(avoided, chosen) - pole) < 0.2 * speed):
                break
            pole = pole * abs(pole) ** 0.25 if dt else pole + 0.25 * pole.real
        places = 1 - math.floor(math.log10(speed))
        short = complex(round(pole.real, places), round(pole.imag, places))
        final = short if region.contains(short, dt) else pole
        chosen += [final, final.conjugate()] if is_pair else [final]
    return np.array(chosen, dtype=complex) + 0.0
