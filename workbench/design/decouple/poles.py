"""The poles of each channel: as a script gives them, and where it gives none."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...errors import InputError
from ...linalg.arrays import Array
from ...model.entries import is_list
from ...model.poles import paired, read_points
from ...model.time_base import TimeBase
from ..candidates import Candidate
from ..method import FreePoles, Poles
from ..round_poles import faster


def read_poles(
    groups: Sequence[FreePoles], poles: Any, hidden_poles: Any, order: str
) -> dict[str, Array]:
    """The last of `groups` is the hidden one. `order` says what a channel's count comes from."""
    *channels, hidden = groups
    counts = [free.count for free in channels]
    if poles is not None and (not is_list(poles) or len(poles) != len(channels)):
        each = "group" if any(x.name.startswith("outputs") for x in channels) else "output"
        raise InputError(f"poles needs a list for each {each}, of the lengths {counts}.")
    lists = [] if poles is None else list(zip(channels, poles, strict=True))
    given = {}
    for free, values in [*lists, (hidden, hidden_poles)]:
        name = "hidden_poles" if free is hidden else f"the poles of {free.name}"
        if values is not None:
            given[free.name] = paired(read_points(values, name), name)
            if len(given[free.name]) != free.count:
                why = (
                    "the free poles in R*" if free is hidden else f"its {order} plus its bad zeros"
                )
                raise InputError(
                    f"Give {free.count} for {name} ({why}), not {len(given[free.name])}."
                )
    return given


def completed(groups: Sequence[FreePoles], given: Poles) -> Poles:
    """With round poles for the groups that are missing."""
    poles = dict(given)
    for free in groups:
        if free.name not in poles:
            poles[free.name] = free.default(np.concatenate([np.zeros(0), *poles.values()]))
    return poles


def by_group(found: Candidate, groups: Sequence[FreePoles], time: TimeBase, speed: float) -> Poles:
    poles = np.append(found.visible, found.hidden)
    poles = poles if speed == 1 else faster(poles, time, speed)
    parts = np.split(poles, np.cumsum([free.count for free in groups])[:-1])
    return {free.name: x for free, x in zip(groups, parts, strict=True)}
