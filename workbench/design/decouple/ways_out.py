"""What would work in place of a refused decoupling. Each way is tried before it is named."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ... import text
from ...errors import NotFound, Unsolvable, Worded, WorkbenchError, on_screen
from ...geometry.structure import Structure
from ...loop.loop import controller_of
from ...model.plant import Plant
from ...model.region import Region
from ..refusal import within_range
from ..result import Design
from ..unit_gain import require_dc_gain
from .groups import groups_as_text, read_groups
from .poles import completed
from .problem import Options, posed
from .subsystems import Subsystems

NO_OPTION = "No option of decoupling helps"
REMEDIES = {
    "rank": "leave out an output, or add an input",
    "unstabilizable": "that mode needs an input that reaches it",
    "zero at rest": "the plant needs another input or output",
}


class Way(NamedTuple):
    """The one option that differs from the refused ones, or the region, and what it gives."""

    name: str
    value: Any
    design: Design


def _advice(ways: Sequence[Way], plant: Plant) -> Worded:
    """Briefly on the screen, which has two lines for it."""
    worded = [_worded(way, plant) for way in ways]
    return Worded(" ".join(worded), f"Choose {text.listed(map(on_screen, worded), 'or')}.")


def _worded(way: Way, plant: Plant) -> Worded:
    if way.name == "dynamic":
        return Worded(
            f"dynamic=True decouples it with {_added(way)}.",
            f"“compensator: if needed” ({_added(way)})",
        )
    if way.name == "groups":
        return Worded(
            f"groups={way.value} decouples those groups.",
            f"“groups: {groups_as_text(way.value, plant)}”",
        )
    if way.name == "static":
        return Worded("static=True gives a diagonal DC gain.", "“when: at DC (static)”")
    return Worded(
        "region=Region() makes it possible.",
        "0 for “least decay” and “damping” under “Fine settings”",
    )


def _added(way: Way) -> str:
    added = controller_of(way.design.loop).system.n
    return text.count(added, "added state") if added else "no added state"


@contextmanager
def naming_ways_out(structure: Structure, options: Options) -> Iterator[None]:
    """A refusal gains a sentence for each way out, and has them as ``evidence["options"]``."""
    try:
        yield
    except (Unsolvable, NotFound) as error:
        reason = error.evidence.get("reason")
        if reason not in (*REMEDIES, "interactor", "bad zero"):
            raise
        ways = list(_ways(structure, options, reason))
        advice = _advice(ways, structure.plant) if ways else _dead_end(structure, reason)
        evidence = {**error.evidence, "options": [{way.name: way.value} for way in ways]}
        raise type(error)(f"{error} " + advice, **evidence) from None


def _ways(structure: Structure, options: Options, reason: str) -> Iterator[Way]:
    if reason in ("rank", "zero at rest"):
        return
    if reason != "unstabilizable":
        changes: dict[str, Any] = {
            "dynamic": True,
            "groups": _coarser_groups(structure, options),
            "static": True,
        }
        for name, value in changes.items():
            if value and (design := _working(structure, replace(options, **{name: value}))):
                yield Way(name, value, design)
    is_narrowed = reason != "interactor" and structure.region != Region()
    if is_narrowed and (design := _working(replace(structure, region=Region()), options)):
        yield Way("region", Region(), design)


def _coarser_groups(structure: Structure, options: Options) -> list[list[int]]:
    """All the outputs in one group would be no decoupling."""
    groups = read_groups(options.groups, structure.plant)
    if len(groups) > 2:
        with suppress(WorkbenchError):
            merged = within_range(lambda: Subsystems(structure, groups).merged_groups())()
            return [list(x) for x in merged] if 1 < len(merged) < len(groups) else []
    return []


def _working(structure: Structure, options: Options) -> Design | None:
    """The design that the user would get, if its checks hold and it is stable."""

    def designed() -> Design:
        problem = posed(structure, options)
        poles, near = problem.suggest(1.0) if problem.suggest else ({}, None)
        return problem.solve(completed(problem.free_groups, poles), near)

    with suppress(WorkbenchError):
        design = within_range(designed)()
        return design if design.ok and design.internally_stable else None
    return None


def _dead_end(structure: Structure, reason: str) -> str:
    if (
        reason == "unstabilizable"
        and Region().contains(structure.uncontrollable_modes, structure.plant.dt).all()
    ):
        return "A region that holds that mode is needed, and is not enough by itself."
    if reason in REMEDIES:
        return f"{NO_OPTION}: {REMEDIES[reason]}."
    try:
        require_dc_gain(structure, np.zeros(0), np.zeros(0))
    except WorkbenchError as obstacle:
        return f"{NO_OPTION}. {obstacle}"
    return (
        "No other option was found to work: a compensator exists in theory, but with its default "
        "poles it is too ill-conditioned to pass its checks."
    )
