"""The poles that a design aims at: the user's, checked against what is free, or good defaults."""

import math
from collections.abc import Iterator
from itertools import count, islice
from typing import Any

import numpy as np

from .. import text
from ..errors import InputError, Unsolvable
from ..geometry.structure import Structure
from ..linalg.arrays import Array
from ..linalg.spectrum import match, real_schur
from ..model.poles import paired, read_points
from ..model.region import Region
from .layout import Layout

# More poles than this on the real axis would be too sensitive to place.
LONGEST_LADDER = 6


def choose_poles(
    structure: Structure, layout: Layout, poles: Any, hidden_poles: Any
) -> tuple[Array, Array]:
    """The visible and the hidden poles. None stands for the defaults."""
    visible = hidden = None
    if poles is not None:
        visible = _free_among(read_points(poles, "poles"), layout)
    if hidden_poles is not None:
        hidden = read_points(hidden_poles, "hidden_poles")
        if len(hidden) != layout.hidden.count:
            raise InputError(
                f"hidden_poles holds {text.count(len(hidden), 'value')}, but dim R* = "
                f"{layout.hidden.count}. Give exactly {layout.hidden.count}."
            )
        hidden = paired(hidden, "hidden_poles")
    if visible is None:
        visible = default_poles(structure, layout, layout.visible.A, hidden)
    if hidden is None:
        hidden = default_poles(structure, layout, layout.hidden.A, visible)
    return visible, hidden


def _free_among(points: Array, layout: Layout) -> Array:
    """The list may leave the immovable modes out, or hold them all."""
    free, modes = layout.visible.count, layout.immovable
    if modes.size and len(points) == free + len(modes):
        partners = match(modes, points)
        repeats = np.sum(modes[:, None] == modes, axis=1)
        # A k-fold mode that was computed elsewhere is off by the k-th root of rounding.
        slack = np.maximum(1e-5, 1e-13 ** (1 / repeats))
        reach = slack * np.maximum(np.abs(modes), 1e-3 * layout.frame.units.rate)
        moved = modes[np.abs(points[partners] - modes) > reach]
        if moved.size:
            raise Unsolvable(
                f"No feedback moves the uncontrollable mode{'s' * (len(moved) > 1)} at "
                f"{', '.join(map(text.number, moved))}. Keep {'them' if len(moved) > 1 else 'it'} "
                f"in the list, or give only the {text.count(free, 'pole')} that can be placed.",
                modes=moved.tolist(),
            )
        points = np.delete(points, partners)
    if len(points) != free:
        reasons = [f"the plant has {text.count(layout.frame.system.n, 'state')}"]
        if layout.basis.size:
            reasons.append(f"{layout.basis.shape[1]} hidden")
        if modes.size:
            reasons.append(f"{len(modes)} immovable at {text.roots(modes, most=6)}")
        raise InputError(
            f"poles holds {text.count(len(points), 'value')}, but {free} can be placed "
            f"({', '.join(reasons)}). Give exactly {free}."
        )
    return paired(points, "poles")


def default_poles(structure: Structure, layout: Layout, block: Array, taken: Array | None) -> Array:
    """Round numbers for a small block. A large one keeps the good poles that it has."""
    dt, rate = structure.plant.dt, layout.frame.units.rate
    if len(block) <= LONGEST_LADDER:
        avoided = np.concatenate([layout.immovable, np.zeros(0) if taken is None else taken])
        if layout.basis.size or structure.plant.n <= 20:
            avoided = np.concatenate([avoided, structure.zeros])
        return spare_poles(structure, layout, len(block), avoided)
    own = real_schur(block)[2] * rate
    good = structure.region.contains(own, dt, 1e-6 * (1 if dt else rate))
    moved = _into_region(own[~good], structure.region, dt, _pace(structure, layout))
    return np.concatenate([own[good], moved])


def spare_poles(structure: Structure, layout: Layout, amount: int, avoided: Array) -> Array:
    """Real poles in the region, at the plant's own pace, clear of `avoided`."""
    pace, region, dt = _pace(structure, layout), structure.region, structure.plant.dt

    def rungs() -> Iterator[float]:
        for k in count(1):
            rung = -pace * (k + math.floor(region.decay * (dt or 1) / pace + 1e-9))
            width = 0.2 * pace
            if dt:
                rung, width = math.exp(rung), width * math.exp(rung)
                rung = round(rung, 1 - math.floor(math.log10(width))) if width > 1e-200 else 0.0
            if width < 1e-200 or not np.any(np.abs(avoided - rung) < width):
                yield float(f"{rung:.12g}")

    return np.array(list(islice(rungs(), amount)), dtype=complex)


def _pace(structure: Structure, layout: Layout) -> float:
    """A round rate that is typical of the plant: per second, or in discrete time per step."""
    rate = layout.frame.units.rate
    poles = np.linalg.eigvals(layout.frame.system.A) * rate
    if structure.plant.dt:
        speeds = np.abs(np.log(poles[np.abs(poles) > 1e-3] + 0j))
        speeds, rate = np.minimum(speeds[speeds > 1e-5], 0.5), 0.2
    else:
        speeds = np.abs(poles[np.abs(poles) > 1e-4 * rate])
    typical = float(np.median(speeds)) if speeds.size else rate
    typical = max(typical, structure.region.decay * (structure.plant.dt or 1) / 4)
    decade = 10.0 ** math.floor(math.log10(typical * 1.01))
    return decade * max(step for step in (1, 2, 5) if step * decade <= typical * 1.01)


def _into_region(poles: Array, region: Region, dt: float, pace: float) -> Array:
    """Mirror each pole and add damping. Those with no speed of their own spread on an arc."""
    decay = region.decay * (dt or 1)
    widest = 0.95 * math.acos(region.damping)
    upper = poles[poles.imag >= 0]
    s = np.log(np.where(upper == 0, 1, upper)) if dt else upper
    still = np.abs(s) < 0.05 * pace
    placed: list[complex] = []
    for pole, point in zip(upper[~still], s[~still], strict=True):
        real = -max(abs(point.real), 1.2 * decay, abs(point.imag) / math.tan(widest))
        placed += [complex(real, point.imag), complex(real, -point.imag)] if pole.imag else [real]
    spread = len(poles) - len(placed)
    for k in range((spread + 1) // 2):
        angle = widest * (spread - 1 - 2 * k) / spread
        point = -1.2 * decay - pace * complex(math.cos(angle), -math.sin(angle))
        placed += [point, point.conjugate()] if angle else [point.real]
    points = np.array(placed, dtype=complex)
    return paired(np.exp(points) if dt else points, "poles")
