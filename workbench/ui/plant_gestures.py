"""The gestures that change the plant, its parameters and the settings beside it."""

import re
from collections.abc import Callable
from dataclasses import replace

from ..model.arguments import as_sample_time
from ..model.entries import read_entry
from ..model.parameters import Parameter
from ..model.plant import Plant
from ..study.sheet import Sheet, split_block, split_formulas
from . import file_gestures
from .screen_state import ScreenState


def on_transfer(screen: ScreenState, T: str) -> None:
    _retype(screen, Plant.from_transfer(split_formulas(T), screen.study.sheet.dt))


def on_fraction(screen: ScreenState, N: str, D: str) -> None:
    _retype(
        screen, Plant.from_fraction(split_formulas(N), split_formulas(D), screen.study.sheet.dt)
    )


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


def _retype(screen: ScreenState, plant: Plant) -> None:
    """The states are new, but the inputs and outputs keep their names where they can."""
    sheet, old = Sheet.of(plant), screen.study.sheet.names
    kept = {k: old[k] for k in ("inputs", "outputs") if len(old[k]) == len(sheet.names[k])}
    screen.edit(replace(sheet, names={**sheet.names, **kept}))


def _number(text: str, place: str) -> float:
    return read_entry(text, place).value


GESTURES: dict[str, Callable[..., None]] = {
    "transfer": on_transfer,
    "fraction": on_fraction,
    "cell": on_cell,
    "paste": on_paste,
    "add": on_add,
    "remove": on_remove,
    "rename": on_rename,
    "setting": on_setting,
    "slide": on_slide,
    "parameter": on_parameter,
}
