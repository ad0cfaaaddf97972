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
from . import file_gestures, methods
from .screen_state import ScreenState

NEEDS_A_PARTNER = "A pole leaves the real axis only as one of a pair, and this one has no partner."


def handle(screen: ScreenState, gesture: dict[str, Any], buffers: list[memoryview]) -> Any:
    if gesture["kind"] == "advance":
        # The page sends this by itself, so it must not end a drag or clear a message.
        if screen.sweeping:
            screen.sweeping.advance()
        return None
    fields = {key: value for key, value in gesture.items() if key not in ("kind", "ticket")}
    screen.refused = None
    screen.offered = screen.offered if gesture["kind"] == "pick" else None
    if "last" not in gesture:
        screen.drag_start = None
    before = screen.study
    reply = _GESTURES[gesture["kind"]](screen, *map(bytes, buffers), **fields)
    screen.job = screen.job if screen.study is before else None
    return reply


def on_transfer(screen: ScreenState, T: str) -> None:
    _retype(screen, Plant.from_transfer(split_formulas(T), screen.study.sheet.dt))


def on_fraction(screen: ScreenState, N: str, D: str) -> None:
    _retype(
        screen, Plant.from_fraction(split_formulas(N), split_formulas(D), screen.study.sheet.dt)
    )


def on_pin(screen: ScreenState) -> None:
    screen.pinned = None if screen.pinned else screen.study
    screen.sentence = "Pinned: see the plots and the Compare tab." if screen.pinned else "Unpinned."


def on_freeze(screen: ScreenState) -> None:
    screen.commit(screen.study.with_frozen(screen.study.nominal is None))


def on_present(screen: ScreenState) -> None:
    screen.presentation = replace(screen.presentation, present=not screen.presentation.present)


def on_cover(screen: ScreenState, answer: str | None = None) -> None:
    presentation = screen.presentation
    screen.presentation = (
        presentation.revealing(answer)
        if answer
        else presentation.covering(not presentation.covered)
    )


def on_undo(screen: ScreenState) -> None:
    screen.history.undo()
    _travelled(screen, "Undone")


def on_redo(screen: ScreenState) -> None:
    screen.history.redo()
    _travelled(screen, "Redone")


def on_cell(screen: ScreenState, matrix: str, row: int, column: int, text: str) -> None:
    screen.edit(screen.study.sheet.written(matrix, row, column, [[text]]))


def on_paste(screen: ScreenState, matrix: str, row: int, column: int, text: str) -> None:
    if all(re.search(rf"(^|[\s;\"$]){x}\w*\"?\s*&?[=:]|^{x}\s*$", text, re.I | re.M) for x in "AB"):
        file_gestures.on_open(screen, text.encode(), "Pasted text")
    else:
        screen.edit(screen.study.sheet.written(matrix, row, column, split_block(text)))


def on_add(screen: ScreenState, axis: str) -> None:
    screen.edit(screen.study.sheet.grown(axis))


def on_remove(screen: ScreenState, axis: str, index: int | None = None) -> None:
    last = len(screen.study.sheet.names[axis]) - 1
    screen.edit(screen.study.sheet.without(axis, last if index is None else index))


def on_rename(screen: ScreenState, axis: str, index: int, text: str) -> None:
    screen.edit(screen.study.sheet.renamed(axis, index, text))


def on_setting(screen: ScreenState, field: str, text: str) -> None:
    study, text = screen.study, text.strip()
    if field == "dt":
        dt = True if text.lower() == "true" else _number(text or "0", "The sample time")
        screen.edit(replace(study.sheet, dt=as_sample_time(dt)))
    elif field == "notes":
        screen.commit(study.with_notes(text))
    elif field == "tol":
        screen.commit(study.with_tol(None if text in ("", "auto") else _number(text, "tol")))
    else:
        value = _number(text or "0", f"The least {field}")
        screen.commit(study.with_region(replace(study.region, **{field: value})))


def on_slide(screen: ScreenState, name: str, value: float, last: bool) -> None:
    start = screen.drag_start or screen.study
    screen.slide(start.with_parameters(**{name: float(f"{value:.12g}")}), last)


def on_parameter(screen: ScreenState, field: str, text: str) -> None:
    """`field` is a parameter's name and then value, low, high or unit."""
    name, part = field.split()
    value: Any = text.strip() if part == "unit" else _number(text, f"The {part} of {name}")
    old = screen.study.sheet.sliders.get(name)
    new = value if part == "value" else replace(old or Parameter(1), **{part: value})
    if isinstance(new, Parameter) and getattr(new, part) != value:
        # The user wants this range, so the value gives way.
        new = replace(new, **dict.fromkeys((part, "value"), value))
    screen.edit(screen.study.sheet.at({name: new}))


def on_go(screen: ScreenState, values: list[float]) -> None:
    if screen.sweeping:
        at = dict(zip(screen.sweeping.names, values, strict=False))
        screen.edit(screen.study.sheet.at(at))


def on_pause(screen: ScreenState) -> None:
    if screen.sweeping:
        screen.sweeping.paused = not screen.sweeping.paused


def on_method(screen: ScreenState, name: str) -> None:
    screen.commit(with_choice(screen.study, name, {}, shown=screen.study is screen.seen))
    dropped = ["plotted input", *["tab"] * hasattr(methods.panel(name), "TABS")]
    screen.choices = {key: value for key, value in screen.choices.items() if key not in dropped}


def on_option(screen: ScreenState, name: str, value: Any, words: str = "") -> None:
    """`words` are the menu's own."""
    screen.commit(with_choice(screen.study, screen.study.method, {name: value}))
    if words and name != "cancel":
        screen.sentence = f"The design now has {words}."


def on_zero(screen: ScreenState, re: float, im: float) -> None:
    problem, zeros = problem_of(screen.study), screen.study.structure.zeros
    if problem and can_cancel(screen.study) and complex(re, im) in zeros:
        on_option(screen, "cancel", chosen_poles.toggled(problem.cancelled, zeros, complex(re, im)))


def on_poles(screen: ScreenState, field: str, text: str) -> None:
    study, time = screen.study, time_base_of(screen.study.plant)
    poles = chosen_poles.poles_from_text(text, group_named(study, field), study.poles[field], time)
    screen.commit(screen.study.with_poles(field, poles))


def on_drag(
    screen: ScreenState, group: str, index: int, re: float, im: float, step: float, last: bool
) -> None:
    """The whole drag is one step of the history, and is measured from where it began."""
    first, start = screen.drag_start is None, screen.drag_start or screen.study
    poles = chosen_poles.dragged(start.poles[group], index, complex(re, im), step)
    if first and np.array_equal(poles, start.poles[group]):
        screen.sentence = NEEDS_A_PARTNER if im else screen.sentence
        return
    screen.slide(screen.study.with_poles(group, poles), last)


def on_panel(screen: ScreenState, **fields: Any) -> None:
    if act := getattr(methods.panel(screen.study.method), "act", None):
        act(screen, **fields)


def on_view(screen: ScreenState, **choice: Any) -> None:
    screen.choices = {**screen.choices, **choice}


def on_step(screen: ScreenState, by: int, end: int) -> None:
    on_view(screen, step=max(0, min(min(screen.choices.get("step", 0), end) + by, end)))


def _travelled(screen: ScreenState, word: str) -> None:
    before, after = screen.seen, screen.study
    screen.sentence, screen.only_edited = lambda: f"{word}. {narrate(before, after)}", False


def _retype(screen: ScreenState, plant: Plant) -> None:
    """The states are new, but the inputs and outputs keep their names where they can."""
    sheet, old = Sheet.of(plant), screen.study.sheet.names
    kept = {k: old[k] for k in ("inputs", "outputs") if len(old[k]) == len(sheet.names[k])}
    screen.edit(replace(sheet, names={**sheet.names, **kept}))


def _number(text: str, place: str) -> float:
    return read_entry(text, place)[0]


_GESTURES: dict[str, Callable[..., Any]] = {
    name.removeprefix("on_"): function
    for name, function in (vars(file_gestures) | globals()).items()
    if name.startswith("on_")
}
