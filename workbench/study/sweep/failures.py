"""Sentences on the points of a sweep that have no result, design or stable loop: which, and why."""

import re
from collections.abc import Callable
from itertools import groupby

import numpy as np

from ... import text
from ...linalg.arrays import Array
from .sample import Sample, place

MOST_REASONS = 3
MOST_RANGES = 3
NUMBERS = re.compile(r"[-−+±]?\d[\d.]*(e[-+]?\d+)?j?")


def failure_notes(values: dict[str, Array], samples: Array) -> list[str]:
    """One for each reason, the commonest first."""
    kinds: list[tuple[str, Callable[[Sample], str]]] = [
        ("No result", lambda point: point.error),
        ("No design", lambda point: point.refusal),
    ]
    notes, reached = [], sum(point is not None for point in samples.flat)
    for lead, reason_of in kinds:
        groups: dict[str, list[int]] = {}
        for k, point in enumerate(samples.flat):
            if point and (reason := reason_of(point)):
                # Reasons that differ only in their numbers are one.
                groups.setdefault(NUMBERS.sub("", reason), []).append(k)
        commonest = sorted(groups.values(), key=len, reverse=True)
        for group in commonest[:MOST_REASONS]:
            example = samples.flat[group[len(group) // 2]]
            reason = reason_of(example)
            if any(reason_of(samples.flat[k]) != reason for k in group):
                reason = f"At {place(example.at)}: " + reason
            notes.append(f"{lead} {_where(values, samples, group, reached)}. " + reason)
        if rest := sum(map(len, commonest[MOST_REASONS:])):
            notes.append(f"{lead} at {text.count(rest, 'more point')}, for other reasons.")
    if {point.loop_stable for point in samples.flat if point} - {None} == {False}:
        notes.append(f"No stable loop at any of the {reached} points.")
    return notes


def _where(values: dict[str, Array], samples: Array, group: list[int], reached: int) -> str:
    if len(group) == samples.size:
        return f"at any of the {samples.size} points"
    if len(group) == 1:
        return f"at {place(samples.flat[group[0]].at)}"
    share = f"at {len(group)} of {reached} points"
    if len(values) > 1:
        lines = zip(values.items(), np.unravel_index(group, samples.shape), strict=True)
        shared = {name: grid[k[0]] for (name, grid), k in lines if (k == k[0]).all()}
        return f"{share}, where {place(shared)}" if shared else share
    ((name, grid),), members = values.items(), set(group)
    order = [k for k, point in enumerate(samples) if point]
    runs = [list(run) for inside, run in groupby(order, members.__contains__) if inside]
    ends = [dict.fromkeys(text.number(grid[k]) for k in (run[0], run[-1])) for run in runs]
    spans = " and ".join(" to ".join(x) for x in ends)
    return f"{share}, {name} = {spans}" if len(runs) <= MOST_RANGES else share
