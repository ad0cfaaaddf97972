"""Round poles at the plant's own pace, chosen with no regard to margins."""

import math
from collections.abc import Iterator
from itertools import count, islice

import numpy as np

from ..geometry.partition import Block, Partition
from ..geometry.structure import Structure, analysis_of
from ..linalg.arrays import Array
from ..linalg.spectrum import without
from ..model.region import Region
from ..model.time_base import TimeBase

# More poles than this in a row on the real axis would be needlessly sensitive.
LONGEST_LADDER = 4
# A larger block moves only the poles that it must.
LARGEST_RESHAPED = 10
BRISK_DAMPING = 0.5
# The limits in discrete time, for each sample.
FASTEST_PACE, FASTEST_DECAY = 0.5, math.log(1e-9)


def round_poles(structure: Structure, partition: Partition, block: Block, taken: Array) -> Array:
    """Round numbers for a few poles. Otherwise the block's own, mirrored and damped."""
    if not block.count:
        return np.zeros(0, dtype=complex)
    time, units, region = analysis_of(structure).time, partition.coordinates.units, structure.region
    avoided = np.concatenate([partition.immovable, taken])
    if partition.basis.size or structure.plant.n <= LARGEST_RESHAPED:
        avoided = np.concatenate([avoided, structure.zeros])
    kept = np.zeros(0, dtype=complex)
    if units.origin and block is partition.hidden and block.count <= LARGEST_RESHAPED:
        # Sampling turns a wide plant's zeros into poles in R* that the inputs barely reach.
        kept = units.unscaled_poles(block.barely_reached)
        kept = kept[region.contains(kept, time.dt, 1e-6 * time.scale(units))]
        avoided = np.concatenate([avoided, kept])
    if partition.visible.count + partition.hidden.count <= LONGEST_LADDER:
        return np.concatenate([spare_poles(structure, block.count - len(kept), avoided), kept])
    own, pace = units.unscaled_poles(block.placer.schur.eigenvalues), pace_of(structure)
    if block.count > LARGEST_RESHAPED:
        good = region.contains(own, time.dt, 1e-6 * time.scale(units))
        return np.concatenate([own[good], into_region(own[~good], region, time, pace)])
    brisk = Region(max(region.decay, pace / 2 / time.step), max(region.damping, BRISK_DAMPING))
    moved = into_region(without(own, kept), brisk, time, pace)
    return np.concatenate([_rounded_apart(moved, avoided, region, time), kept])


def spare_poles(structure: Structure, amount: int, avoided: Array) -> Array:
    """Real poles in the region, at the plant's own pace, clear of `avoided`."""
    pace, region, time = pace_of(structure), structure.region, analysis_of(structure).time

    def rungs() -> Iterator[float]:
        for k in count(1):
            rung = -pace * (k + math.floor(region.decay * time.step / pace + 1e-9))
            width = 0.2 * pace
            if time.discrete:
                rung, width = math.exp(rung), min(width, 0.2) * math.exp(rung)
                rung = round(rung, -math.floor(math.log10(width))) if width > 1e-200 else 0.0
            if width < 1e-200 or not np.any(np.abs(avoided - rung) < width):
                yield float(f"{rung:.15g}" if time.discrete else f"{rung:.12g}")

    return np.array(list(islice(rungs(), amount)), dtype=complex)


def faster(poles: Array, time: TimeBase, factor: float) -> Array:
    """The same motions, that many times as fast. One that would pass the highest frequency keeps
    below it, and one that changes sign at every step keeps doing so.
    """
    if not time.discrete:
        return poles * factor
    angles = np.angle(poles)
    highest = np.maximum(np.abs(angles), 0.9 * np.pi)
    turned = np.exp(1j * np.clip(angles * factor, -highest, highest))
    return np.asarray(np.abs(poles) ** factor * np.where(poles.imag, turned, np.sign(poles.real)))


def shortened(poles: Array, time: TimeBase, digits: int) -> Array:
    """Decimals with that many digits of each one's distance from the stability boundary."""

    def short(pole: complex) -> complex:
        margin = abs(float(time.margin(pole))) or abs(pole) or 1.0
        places = digits - 1 - math.floor(math.log10(margin))
        return complex(round(pole.real, places) + 0.0, round(pole.imag, places) + 0.0)

    return np.array([short(pole) for pole in poles.tolist()], dtype=complex)


def pace_of(structure: Structure) -> float:
    """A round rate that is typical of the plant: per second, or in discrete time per step."""
    coordinates, time = analysis_of(structure).coordinates, analysis_of(structure).time
    poles, rate = coordinates.poles, time.scale(coordinates.units)
    if time.discrete:
        speeds = np.abs(time.to_s(poles[np.abs(poles) > 1e-3])) * time.step
        resting = max(1e-3 * rate, 1e-12) if rate < FASTEST_PACE else 1e-4
        speeds, rate = np.minimum(speeds[speeds > resting], FASTEST_PACE), min(max(rate, 1e-9), 0.2)
    else:
        speeds = np.abs(poles[np.abs(poles) > 1e-3 * rate])
    typical = float(np.median(speeds)) if speeds.size else rate
    typical = max(typical, structure.region.decay * time.step / 4)
    decade = 10.0 ** math.floor(math.log10(typical * 1.01))
    return decade * max(step for step in (1, 2, 5) if step * decade <= typical * 1.011)


def into_region(poles: Array, region: Region, time: TimeBase, pace: float) -> Array:
    """Mirror each pole and add damping. Those with no speed of their own spread on an arc."""
    decay, widest = 1.2 * region.decay * time.step, 0.95 * math.acos(region.damping)
    upper = poles[poles.imag >= 0]
    s = time.to_s(upper) * time.step
    if time.discrete:
        s = np.where(s.real < FASTEST_DECAY, FASTEST_DECAY, s)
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
    return time.from_s(np.array(placed, dtype=complex) / time.step)


def _rounded_apart(poles: Array, avoided: Array, region: Region, time: TimeBase) -> Array:
    """Short decimals, each made faster until it is clear of the others."""
    chosen: list[complex] = []
    for pole in poles[poles.imag >= 0].tolist():
        is_pair = bool(pole.imag)
        for _ in range(20):
            speed = min(float(time.speed(pole)), max(abs(pole), 0.1))
            if not np.any(np.abs(np.append(avoided, chosen) - pole) < 0.2 * speed):
                break
            pole = pole * abs(pole) ** 0.25 if time.discrete else pole + 0.25 * pole.real
        places = 1 - math.floor(math.log10(speed))
        short = complex(round(pole.real, places), round(pole.imag, places))
        final = short if region.contains(short, time.dt) else pole
        chosen += [final, final.conjugate()] if is_pair else [final]
    return np.array(chosen, dtype=complex) + 0.0
