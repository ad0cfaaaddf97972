"""What each gesture does. `GESTURES` lists them."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import NotRequired, TypedDict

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
from .screen_state import ScreenState, TabChoices

NEEDS_A_PARTNER = "A pole leaves the real axis only as one of a pair, and this one has no partner."


class Gesture(TypedDict):
    """A message from the page. Its buffers, and all but `kind` and `ticket`, go to the handler.

    `field` names the box that it was typed in. A drag's positions have `last`.
    """

    kind: str
    ticket: str
    field: NotRequired[str]
    last: NotRequired[bool]


def handle(
    screen: ScreenState, gesture: Gesture, buffers: list[memoryview]
) -> file_gestures.Download | None:
    if gesture["kind"] == "advance":
        # The page sends this by itself, so it must not end a drag or clear a message.
        if screen.sweeping:
            screen.sweeping.advance()
        return None
    fields = {key: value for key, value in gesture.items() if key not in ("kind", "ticket")}
    screen.refused = None
    if gesture["kind"] != "pick":
        screen.offered = None
    if "last" not in gesture:
        screen.drag_start = None
    before = screen.study
    reply = GESTURES[gesture["kind"]](screen, *map(bytes, buffers), **fields)
    if screen.study is not before and gesture["kind"] != "pin":
        screen.optimization = None
    return reply


def on_transfer(screen: ScreenState, T: str) -> None:
    _retype(screen, Plant.from_transfer(split_formulas(T), screen.study.sheet.dt))


def on_fraction(screen: ScreenState, N: str, D: str) -> None:
    _retype(
        screen, Plant.from_fraction(split_formulas(N), split_formulas(D), screen.study.sheet.dt)
    )


def on_pin(screen: ScreenState) -> None:
    if screen.study.pinned:
        screen.pin(None)
        screen.sentence = "Unpinned."
    else:
        screen.pin(screen.study)
        screen.sentence = "Pinned: see the plots and the Compare tab."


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
    _travel(screen, screen.history.undo, "Undone")


def on_redo(screen: ScreenState) -> None:
    _travel(screen, screen.history.redo, "Redone")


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
    old = screen.study.sheet.sliders.get(name) or Parameter(1)
    new: Parameter | float
    if part == "unit":
        new = replace(old, unit=text.strip())
    elif part == "value":
        new = _number(text, f"The value of {name}")
    else:
        end = _number(text, f"The {part} of {name}")
        new = replace(old, low=end) if part == "low" else replace(old, high=end)
        # The user wants this range, so the value gives way.
        if part == "low" and new.low != end:
            new = replace(new, low=end, value=end)
        elif part == "high" and new.high != end:
            new = replace(new, high=end, value=end)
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
    menus = {key: place for key, place in screen.choices.menus.items() if key != "plotted input"}
    tab = None if methods.panel(name).tabs else screen.choices.tab
    screen.choices = replace(screen.choices, tab=tab, menus=menus)


def on_option(screen: ScreenState, name: str, value: object, words: str = "") -> None:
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


def on_panel(screen: ScreenState, action: str = "submit", **arguments: object) -> None:
    """One that was on its way when the method changed is dropped."""
    if act := methods.panel(screen.study.method).actions.get(action):
        act(screen, **arguments)


def on_view(
    screen: ScreenState, tab: str | None = None, divisor: list[int] | None = None, **menus: int
) -> None:
    old = screen.choices
    picked = old.divisor if divisor is None else tuple(divisor)
    screen.choices = TabChoices(tab or old.tab, picked, {**old.menus, **menus})


def on_step(screen: ScreenState, by: int, end: int) -> None:
    on_view(screen, step=max(0, min(screen.chosen("step", end + 1) + by, end)))


def _travel(screen: ScreenState, move: Callable[[], None], word: str) -> None:
    pinned = screen.study.pinned
    move()
    screen.pin(pinned)
    before, after = screen.seen, screen.study
    screen.sentence, screen.only_edited = lambda: f"{word}. {narrate(before, after)}", False


def _retype(screen: ScreenState, plant: Plant) -> None:
    """The states are new, but the inputs and outputs keep their names where they can."""
    sheet, old = Sheet.of(plant), screen.study.sheet.names
    kept = {k: old[k] for k in ("inputs", "outputs") if len(old[k]) == len(sheet.names[k])}
    screen.edit(replace(sheet, names={**sheet.names, **kept}))


def _number(text: str, place: str) -> float:
    return read_entry(text, place).value


GESTURES: dict[str, Callable[..., file_gestures.Download | None]] = {
    "transfer": on_transfer,
    "fraction": on_fraction,
    "pin": on_pin,
    "freeze": on_freeze,
    "present": on_present,
    "cover": on_cover,
    "undo": on_undo,
    "redo": on_redo,
    "cell": on_cell,
    "paste": on_paste,
    "add": on_add,
    "remove": on_remove,
    "rename": on_rename,
    "setting": on_setting,
    "slide": on_slide,
    "parameter": on_parameter,
    "go": on_go,
    "pause": on_pause,
    "method": on_method,
    "option": on_option,
    "zero": on_zero,
    "poles": on_poles,
    "drag": on_drag,
    "panel": on_panel,
    "view": on_view,
    "step": on_step,
    "example": file_gestures.on_example,
    "open": file_gestures.on_open,
    "pick": file_gestures.on_pick,
    "download": file_gestures.on_download,
}
