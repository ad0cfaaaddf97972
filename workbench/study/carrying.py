"""A method's chosen poles, carried from one plant to the next."""

from dataclasses import replace

import numpy as np

from ..design.trial import interchangeable
from ..linalg.arrays import Array
from ..model.plant import Plant, same_matrices, sampled_by, sampling_of, time_base_of
from ..model.time_base import TimeBase
from .choices import Choices

# A pole that has been to the z plane and back keeps about this many digits.
KEPT_DIGITS = 9


def with_carried_poles(own: Choices, before: Plant, after: Plant) -> Choices:
    """Where only the sampling differs, poles keep their place in the s plane."""
    old, new = time_base_of(before), time_base_of(after)
    same_plane = old.discrete == new.discrete
    carried = own if same_plane else replace(own, poles=own.other_plane, other_plane=own.poles)
    if not is_resampled(before, after):
        return carried
    moved = {name: _moved(poles, old, new) for name, poles in own.poles.items()}
    found = {name: poles for name, poles in moved.items() if poles is not None}
    return replace(carried, poles={**carried.poles, **found})


def is_resampled(before: Plant, after: Plant) -> bool:
    """Whether the sample time changed, and neither was typed as a discrete plant."""
    return before.dt != after.dt and all(sampling_of(x) or not x.dt for x in (before, after))


def nominal_beside(nominal: Plant, plant: Plant) -> Plant | None:
    """A frozen plant, sampled as `plant` now is. None if its states and signals would not fit."""
    if not is_resampled(nominal, plant):
        return None
    own, wanted = sampling_of(nominal), sampling_of(plant)
    continuous = own[1] if own else nominal
    found = sampled_by(continuous, wanted[0]) if wanted else continuous
    if found.n != nominal.n or not interchangeable(found, plant):
        return None
    return plant if same_matrices(found, plant) else found


def _moved(poles: Array, old: TimeBase, new: TimeBase) -> Array | None:
    """z = 0 has no place in the s plane, and a negative z has no conjugate there."""
    deadbeat = (poles == 0) & old.discrete
    if deadbeat.any() and not new.discrete:
        return None
    ringing = (poles.imag == 0) & (poles.real < 0) & old.discrete
    s = old.to_s(np.where(ringing, -poles, poles))
    with np.errstate(all="ignore"):
        moved = new.from_s(
            [complex(*(float(f"{x:.{KEPT_DIGITS}g}") for x in (p.real, p.imag))) for p in s]
        )
    moved = np.where(deadbeat, 0, np.where(ringing & new.discrete, -moved.real, moved))
    return moved if np.isfinite(moved).all() else None
