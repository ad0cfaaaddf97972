"""The few lines of Python that rebuild a study.

The calls are made as well as written, and their result is compared with the study. Where they fall
short, the lines hold the whole saved study instead.
"""

from collections.abc import Mapping
from contextlib import suppress
from functools import reduce
from types import SimpleNamespace
from typing import Any

import numpy as np

from ...design.registry import METHODS
from ...design.result import partition_of
from ...design.round_poles import LARGEST_RESHAPED
from ...errors import WorkbenchError
from ...examples import example
from ...model.plant import Plant
from ...model.region import Region
from ..export.contents import printable_lines
from ..study import Study, has_choices, require_sound_cells
from .plant_calls import are_alike, editing, making
from .source import Call, literal

_PACKAGE = SimpleNamespace(example=example, Plant=Plant)


def as_code(study: Study, shown: Mapping[str, Any]) -> str:
    """`shown` has the widget's own arguments."""
    require_sound_cells(study)
    lines = [f"# {line}" for note in study.plant.notes for line in printable_lines(note)]
    if study.pinned:
        lines += _lines(study.pinned, "pinned")
    lines += _lines(study.with_pinned(None), "study")
    if study.pinned:
        lines.append("study = study.with_pinned(pinned)")
    arguments = "".join(f", {literal(value, f'{name}=')}" for name, value in shown.items())
    return "\n".join(["import workbench as wb", "", *lines, f"wb.Workbench(study{arguments})", ""])


def _lines(study: Study, name: str) -> list[str]:
    with suppress(WorkbenchError, TypeError, ValueError):
        script = _Script(study.nominal or study.plant, name)
        _choose(script, study)
        if _are_alike(script.study, study):
            return script.lines
    return [Call("from_dict", (study.to_dict(),)).source(f"{name} = wb.Study.")]


class _Script:
    """Some lines, and the study that they make."""

    def __init__(self, plant: Plant, name: str) -> None:
        first, *rest = making(plant)
        self.study = Study.of(reduce(lambda made, call: call.on(made), rest, first.on(_PACKAGE)))
        self.lines = [first.source("plant = wb."), *(x.source("plant = plant.") for x in rest)]
        self.lines.append(f"{name} = wb.Study.of(plant)")
        self._name = name

    def add(self, method: str, /, *arguments: Any, **options: Any) -> None:
        call = Call(method, arguments, options)
        self.study = call.on(self.study)
        self.lines.append(call.source(f"{self._name} = {self._name}."))


def _choose(script: _Script, study: Study) -> None:
    if study.tol is not None:
        script.add("with_tol", study.tol)
    if study.region != Region():
        script.add("with_region", study.region)
    # A plant of the gallery may come with options of its own.
    is_same = script.study.method == study.method
    usual = script.study.options if is_same else METHODS[study.method].defaults
    options = {k: x for k, x in study.options.items() if literal(x) != literal(usual[k])}
    script.add("with_method", study.method, **options)
    if (observer := study.observer) is not None:
        chosen = {k: x for k, x in observer.items() if x is not None and x is not False}
        script.add("with_observer", **chosen)
    if study.speed != 1 and max(map(len, study.poles.values()), default=0) > LARGEST_RESHAPED:
        script.add("with_speed", study.speed)
    changed = has_choices(study)
    for group, poles in study.poles.items():
        differ = not np.array_equal(poles, script.study.poles[group])
        if differ or (changed and 0 < len(poles) <= LARGEST_RESHAPED):
            script.add("with_poles", group, poles)
    if study.design and not study.failure:
        gains, partition = study.design.matrices, partition_of(study.design)
        # A search may end elsewhere on another computer.
        searched = changed and study.poles and partition and partition.has_choice
        if "F" in gains and (searched or not _same_gains(script.study, study)):
            script.add("with_gains", F=gains["F"])
        if not _same_gains(script.study, study):
            script.add("with_gains", **{name: x for name, x in gains.items() if x.size})
    if study.nominal:
        script.add("with_frozen")
        for call in editing(study.nominal, study.plant):
            script.add(call.name, *call.arguments, **call.options)
    if study.simulation.chosen:
        script.add("with_simulation", **study.simulation.to_record())
    if study.notes:
        script.add("with_notes", study.notes)


def _are_alike(built: Study, study: Study) -> bool:
    same_poles = all(np.array_equal(built.poles[k], x) for k, x in study.poles.items())
    same_plant = are_alike(built.plant, study.plant) and bool(built.nominal) == bool(study.nominal)
    return (
        same_plant
        and same_poles
        and _same_gains(built, study)
        and built.simulation == study.simulation
        and literal(built.observer) == literal(study.observer)
    )


def _same_gains(first: Study, second: Study) -> bool:
    one, other = (x.design.matrices if x.design else {} for x in (first, second))
    return one.keys() == other.keys() and all(np.array_equal(one[k], other[k]) for k in one)
