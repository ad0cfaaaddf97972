"""The user's poles and zeros: moving them, typing them, and carrying them across an edit."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from .. import text
from ..design.method import FreePoles
from ..design.round_poles import spare_poles
from ..errors import InputError
from ..geometry.structure import Structure
from ..linalg.arrays import Array, frozen
from ..linalg.spectrum import match, without
from ..model.notation import split_roots
from ..model.time_base import TimeBase

SHOWN_DIGITS = 5


def filled(
    wanted: Mapping[str, Array], groups: Sequence[FreePoles], structure: Structure
) -> dict[str, Array]:
    """Each group's poles: as many of those that are wanted as it holds, and round ones besides."""
    chosen: dict[str, Array] = {}
    for free in groups:
        others = [v for k, v in {**wanted, **chosen}.items() if k != free.name]
        taken = np.concatenate([np.zeros(0), *others])
        chosen[free.name] = frozen(_fitted(wanted.get(free.name), free, structure, taken), complex)
    return chosen


def _fitted(chosen: Array | None, free: FreePoles, structure: Structure, taken: Array) -> Array:
    if chosen is None or not chosen.size:
        return free.default(taken)
    kept = _self_conjugate(chosen[: free.count])
    missing = free.count - len(kept)
    if not missing:
        return kept
    if missing <= 2:
        avoided = np.concatenate([kept, taken, structure.zeros])
        return np.concatenate([kept, spare_poles(structure, missing, avoided)])
    return np.concatenate([kept, _self_conjugate(without(free.default(taken), kept))])


def _self_conjugate(poles: Array) -> Array:
    """A pole that lost its conjugate drops to the real axis."""
    points = poles.tolist()
    for i in reversed(range(len(points))):
        if points.count(points[i]) > points.count(points[i].conjugate()):
            points[i] = points[i].real
    return np.array(points, dtype=complex)


def dragged(poles: Array, index: int, target: complex, resolution: float = 0.0) -> Array:
    """Move one pole. Its conjugate follows; a real pole that leaves the axis takes the nearest
    other real pole with it, or stays on the axis if there is none.
    """
    if resolution:
        places = -math.floor(math.log10(resolution))
        target = complex(round(target.real, places) + 0.0, round(target.imag, places) + 0.0)
    moved, start = np.array(poles, dtype=complex), poles[index]
    others = [i for i in range(len(poles)) if i != index]
    if start.imag:
        partners = [i for i in others if poles[i] == start.conjugate()]
    else:
        partners = [i for i in others if target.imag and not poles[i].imag]
    moved[index] = target if partners else target.real
    if partners:
        moved[min(partners, key=lambda i: (abs(poles[i] - start), abs(i - index)))] = (
            target.conjugate()
        )
    return moved


def poles_as_text(poles: Array, time: TimeBase) -> str:
    return ", ".join(time.pair(pole, SHOWN_DIGITS) for pole in poles if pole.imag >= 0)


def are_rounded(poles: Array, time: TimeBase) -> bool:
    """In `poles_as_text`."""
    return not text.are_exact(poles, lambda pole: time.pair(pole, SHOWN_DIGITS))


def poles_from_text(typed: str, free: FreePoles, present: Array, time: TimeBase) -> Array:
    """Read ``-1, -2±3j``. A pole that reads as it was shown keeps its hidden digits."""
    unused = [(time.pair(pole, SHOWN_DIGITS), pole) for pole in present if pole.imag >= 0]
    shown, poles = dict(unused), list[complex]()
    for item, points in split_roots(typed, f"the {free.name} poles"):
        if item in shown:
            # Two that differ only in their hidden digits each keep their own.
            own = next((k for k, (words, _) in enumerate(unused) if words == item), None)
            pole = shown[item] if own is None else unused.pop(own)[1]
            points = [pole, pole.conjugate()][: len(points)]
        poles += points
    for point in list(poles):
        if poles.count(point) > poles.count(point.conjugate()):
            poles.insert(poles.index(point) + 1, point.conjugate())
    if len(poles) != free.count:
        raise InputError(
            f"Give {text.count(free.count, f'{free.name} pole')}, not {len(poles)}. A pair such as "
            "-1±2j counts as two."
        )
    return np.array(poles, dtype=complex)


def toggled(cancelled: Array, zeros: Array, zero: complex) -> tuple[complex, ...]:
    """Cancel one more copy of a zero and its conjugate. When all are cancelled, release them."""
    both = list({zero, zero.conjugate()})
    if np.sum(cancelled == zero) < np.sum(zeros == zero):
        return (*cancelled.tolist(), *both)
    return tuple(cancelled[~np.isin(cancelled, both)].tolist())


def followed(cancelled: Array, before: Structure, after: Structure) -> tuple[complex, ...]:
    """The choice of zeros after they moved. One that is new, or left the region, goes by
    whether it is good: an edit never cancels a bad zero that the user had not.
    """
    old, new = before.zeros, after.zeros
    was_cancelled = np.zeros(len(old), dtype=bool)
    was_cancelled[match(cancelled, old)] = True
    was_good, cancel = np.isin(old, before.good_zeros), np.isin(new, after.good_zeros)
    if len(old) <= len(new):
        pairs = list(enumerate(match(old, new)))
    else:
        pairs = [(i, j) for j, i in enumerate(match(new, old))]
    for i, j in pairs:
        cancel[j] = was_cancelled[i] and (cancel[j] or not was_good[i])
    return tuple(new[cancel].tolist())
