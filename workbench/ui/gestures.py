"""What each gesture does. One of kind ``k`` calls ``on_k`` with the rest of its fields."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ..model.arguments import as_sample_time
from ..model.entries import read_entry
from ..model.parameters import Parameter
from ..model.plant import Plant, time_base_of
from ..study import chosen_poles
from ..study.narration import narrate
from ..study.sheet import Sheet, split_block, split_formulas
from ..study.study import can_cancel, group_named, problem_of, with_choice
from . import filing, methods
from .desk import Desk

NEEDS_A_PARTNER = "A pole leaves the real axis only as one of a pair, and this one has no partner."


def handle(desk: Desk, gesture: dict[str, Any], buffers: list[memoryview]) -> Any:
    if gesture["kind"] == "advance":
        # The page sends this by itself, so it must not end a drag or clear a message.
        if desk.sweeping:
            desk.sweeping.advance()
        return None
    fields = {key: value for key, value in gesture.items() if key not in ("kind", "ticket")}
    desk.refused = None
    desk.offered = desk.offered if gesture["kind"] == "pick" else None
    if "last" not in gesture:
        desk.drag_start = None
    before = desk.study
    reply = _GESTURES[gesture["kind"]](desk, *map(bytes, buffers), **fields)
    desk.job = desk.job if desk.study is before else None
    return reply


def on_transfer(desk: Desk, T: str) -> None:
    _retype(desk, Plant.from_transfer(split_formulas(T), desk.study.sheet.dt))


def on_fraction(desk: Desk, N: str, D: str) -> None:
    _retype(desk, Plant.from_fraction(split_formulas(N), split_formulas(D), desk.study.sheet.dt))


def on_pin(desk: Desk) -> None:
    desk.pinned = None if desk.pinned else desk.study
    desk.sentence = "Pinned: see the plots and the Compare tab." if desk.pinned else "Unpinned."


def on_freeze(desk: Desk) -> None:
    desk.commit(desk.study.with_frozen(desk.study.nominal is None))


def on_present(desk: Desk) -> None:
    desk.stage = replace(desk.stage, present=not desk.stage.present)


def on_cover(desk: Desk, answer: str | None = None) -> None:
    stage = desk.stage
    desk.stage = stage.revealing(answer) if answer else stage.covering(not stage.covered)


def on_undo(desk: Desk) -> None:
    desk.history.undo()
    _travelled(desk, "Undone")


def on_redo(desk: Desk) -> None:
    desk.history.redo()
    _travelled(desk, "Redone")


def on_cell(desk: Desk, matrix: str, row: int, column: int, text: str) -> None:
    desk.edit(desk.study.sheet.written(matrix, row, column, [[text]]))


def on_paste(desk: Desk, matrix: str, row: int, column: int, text: str) -> None:
    if all(re.search(rf"(^|[\s;\"$]){x}\w*\"?\s*&?[=:]|^{x}\s*$", text, re.I | re.M) for x in "AB"):
        filing.on_open(desk, text.encode(), "Pasted text")
    else:
        desk.edit(desk.study.sheet.written(matrix, row, column, split_block(text)))


def on_add(desk: Desk, axis: str) -> None:
    desk.edit(desk.study.sheet.grown(axis))


def on_remove(desk: Desk, axis: str, index: int | None = None) -> None:
    last = len(desk.study.sheet.names[axis]) - 1
    desk.edit(desk.study.sheet.without(axis, last if index is None else index))


def on_rename(desk: Desk, axis: str, index: int, text: str) -> None:
    desk.edit(desk.study.sheet.renamed(axis, index, text))


def on_setting(desk: Desk, field: str, text: str) -> None:
    study, text = desk.study, text.strip()
    if field == "dt":
        dt = True if text.lower() == "true" else _number(text or "0", "The sample time")
        desk.edit(replace(study.sheet, dt=as_sample_time(dt)))
    elif field == "notes":
        desk.commit(study.with_notes(text))
    elif field == "tol":
        desk.commit(study.with_tol(None if text in ("", "auto") else _number(text, "tol")))
    else:
        value = _number(text or "0", f"The least {field}")
        desk.commit(study.with_region(replace(study.region, **{field: value})))


def on_slide(desk: Desk, name: str, value: float, last: bool) -> None:
    start = desk.drag_start or desk.study
    desk.slide(start.with_parameters(**{name: float(f"{value:.12g}")}), last)


def on_parameter(desk: Desk, field: str, text: str) -> None:
    """`field` is a parameter's name and then value, low, high or unit."""
    name, part = field.split()
    value: Any = text.strip() if part == "unit" else _number(text, f"The {part} of {name}")
    old = desk.study.sheet.sliders.get(name)
    new = value if part == "value" else replace(old or Parameter(1), **{part: value})
    if isinstance(new, Parameter) and getattr(new, part) != value:
        # The user wants this range, so the value gives way.
        new = replace(new, **dict.fromkeys((part, "value"), value))
    desk.edit(desk.study.sheet.at({name: new}))


def on_go(desk: Desk, values: list[float]) -> None:
    if desk.sweeping:
        at = dict(zip(desk.sweeping.names, values, strict=False))
        desk.edit(desk.study.sheet.at(at))


def on_pause(desk: Desk) -> None:
    if desk.sweeping:
        desk.sweeping.paused = not desk.sweeping.paused


def on_method(desk: Desk, name: str) -> None:
    desk.commit(with_choice(desk.study, name, {}, shown=desk.study is desk.seen))
    dropped = ["plotted input", *["tab"] * hasattr(methods.panel(name), "TABS")]
    desk.choices = {key: value for key, value in desk.choices.items() if key not in dropped}


def on_option(desk: Desk, name: str, value: Any, words: str = "") -> None:
    """`words` are the menu's own."""
    desk.commit(with_choice(desk.study, desk.study.method, {name: value}))
    if words and name != "cancel":
        desk.sentence = f"The design now has {words}."


def on_zero(desk: Desk, re: float, im: float) -> None:
    problem, zeros = problem_of(desk.study), desk.study.structure.zeros
    if problem and can_cancel(desk.study) and complex(re, im) in zeros:
        on_option(desk, "cancel", chosen_poles.toggled(problem.cancelled, zeros, complex(re, im)))


def on_poles(desk: Desk, field: str, text: str) -> None:
    study, time = desk.study, time_base_of(desk.study.plant)
    poles = chosen_poles.poles_from_text(text, group_named(study, field), study.poles[field], time)
    desk.commit(desk.study.with_poles(field, poles))


def on_drag(
    desk: Desk, group: str, index: int, re: float, im: float, step: float, last: bool
) -> None:
    """The whole drag is one step of the history, and is measured from where it began."""
    first, start = desk.drag_start is None, desk.drag_start or desk.study
    poles = chosen_poles.dragged(start.poles[group], index, complex(re, im), step)
    if first and np.array_equal(poles, start.poles[group]):
        desk.sentence = NEEDS_A_PARTNER if im else desk.sentence
        return
    desk.slide(desk.study.with_poles(group, poles), last)


def on_panel(desk: Desk, **fields: Any) -> None:
    if act := getattr(methods.panel(desk.study.method), "act", None):
        act(desk, **fields)


def on_view(desk: Desk, **choice: Any) -> None:
    desk.choices = {**desk.choices, **choice}


def on_step(desk: Desk, by: int, end: int) -> None:
    on_view(desk, step=max(0, min(min(desk.choices.get("step", 0), end) + by, end)))


def _travelled(desk: Desk, word: str) -> None:
    before, after = desk.seen, desk.study
    desk.sentence, desk.only_edited = lambda: f"{word}. {narrate(before, after)}", False


def _retype(desk: Desk, plant: Plant) -> None:
    """The states are new, but the inputs and outputs keep their names where they can."""
    sheet, old = Sheet.of(plant), desk.study.sheet.names
    kept = {k: old[k] for k in ("inputs", "outputs") if len(old[k]) == len(sheet.names[k])}
    desk.edit(replace(sheet, names={**sheet.names, **kept}))


def _number(text: str, place: str) -> float:
    return read_entry(text, place)[0]


_GESTURES: dict[str, Callable[..., Any]] = {
    name.removeprefix("on_"): function
    for name, function in (vars(filing) | globals()).items()
    if name.startswith("on_")
}
