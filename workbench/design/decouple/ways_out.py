"""What would work in place of a refused decoupling. Each way is tried before it is named."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ... import text
from ...errors import NotFound, Unsolvable, WorkbenchError
from ...geometry.structure import Structure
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
    """`change` has the one option that differs from the refused ones, or the region."""

    change: dict[str, Any]
    design: Design


Wording = Callable[[Way, Plant], str]


def in_a_script(way: Way, plant: Plant) -> str:
    ((name, value),) = way.change.items()
    return f"{name}={'Region()' if name == 'region' else value} {_effect(way)}."


def on_the_screen(way: Way, plant: Plant) -> str:
    ((name, value),) = way.change.items()
    choice = {
        "dynamic": "Setting “compensator” to “if needed”",
        "static": "Setting “when” to “at DC (static)”",
        "region": "A region with no least decay or damping",
    }.get(name) or f"Typing “{groups_as_text(value, plant)}” in “groups”"
    return f"{choice} {_effect(way)}."


def _effect(way: Way) -> str:
    if "dynamic" in way.change:
        added = way.design.loop.controller.n
        return f"decouples it with {text.count(added, 'added state')}"
    if "groups" in way.change:
        return "decouples those groups"
    return "gives a diagonal DC gain" if "static" in way.change else "makes it possible"


@contextmanager
def naming_ways_out(structure: Structure, options: Options, words: Wording) -> Iterator[None]:
    """A refusal gains a sentence for each way out, and has them as ``evidence["options"]``."""
    try:
        yield
    except (Unsolvable, NotFound) as error:
        reason = error.evidence.get("reason")
        if reason not in (*REMEDIES, "interactor", "bad zero"):
            raise
        ways = list(_ways(structure, options, reason))
        advice = " ".join(words(way, structure.plant) for way in ways)
        evidence = {**error.evidence, "options": [way.change for way in ways]}
        raise type(error)(f"{error} {advice or _dead_end(structure, reason)}", **evidence) from None


def _ways(structure: Structure, options: Options, reason: str) -> Iterator[Way]:
    if reason in ("rank", "zero at rest"):
        return
    changes: list[dict[str, Any]] = []
    if reason != "unstabilizable":
        changes += [{"dynamic": True}, *_coarser_groups(structure, options), {"static": True}]
    for change in changes:
        if design := _working(structure, replace(options, **change)):
            yield Way(change, design)
    is_narrowed = reason != "interactor" and structure.region != Region()
    if is_narrowed and (design := _working(replace(structure, region=Region()), options)):
        yield Way({"region": Region()}, design)


def _coarser_groups(structure: Structure, options: Options) -> list[dict[str, Any]]:
    """All the outputs in one group would be no decoupling."""
    groups = read_groups(options.groups, structure.plant)
    if len(groups) > 2:
        with suppress(WorkbenchError):
            merged = within_range(lambda: Subsystems(structure, groups).merged_groups())()
            return [{"groups": [list(x) for x in merged]}] * (1 < len(merged) < len(groups))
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
