"""The matrices, with the settings and notes that belong to the plant."""

from collections.abc import Mapping, Sequence
from typing import TypedDict

from .. import text
from ..geometry.structure import cautions
from ..study.sheet import Sheet
from ..study.title import change_from_example
from .screen_state import ScreenState

LESSON_FOR = {
    "nothing": "",
    "parameters": "At the example's own values:",
    "plant": "About the example, before your edits:",
}


class GridsView(TypedDict):
    """A fault is a matrix, a row, a column and the reason. `delay` is None unless it is sampled.

    `measured` says for each state whether a sensor reads it alone, and is None if y is measured.
    """

    cells: Mapping[str, Sequence[Sequence[str]]]
    names: Mapping[str, Sequence[str]]
    faults: list[list[str | int]]
    measured: list[bool] | None
    time: str
    dt: str
    delay: str | None
    tol: str
    decay: str
    damping: str
    notes: str


class NotesView(TypedDict):
    """`lesson_for` says which plant the lesson is about, if not the one on the screen."""

    lesson: str
    lesson_for: str
    folded: bool
    approximations: Sequence[str]
    cautions: Sequence[str]


def view(screen: ScreenState) -> GridsView:
    study, sheet = screen.study, screen.study.sheet
    dt, time, delay = sheet.dt, "discrete" if sheet.dt else "continuous", None
    if sheet.sampling and sheet.period:
        dt, time = sheet.period.value, sheet.sampling.method
        delays = sheet.sampling.delays
        shown = delays[:1] if len(set(delays)) == 1 else delays
        delay = ", ".join(text.number(x, 12) for x in shown)
    return {
        "cells": sheet.cells,
        "names": sheet.names,
        "faults": [[*place, reason] for place, reason in sheet.faults.items()],
        "measured": _measured_states(sheet) if sheet.has_sensors else None,
        "time": time,
        "dt": "true" if dt is True else text.number(dt, 12),
        "delay": delay,
        "tol": "" if study.tol is None else text.number(study.tol),
        "decay": text.number(study.region.decay),
        "damping": text.number(study.region.damping),
        "notes": study.notes,
    }


def _measured_states(sheet: Sheet) -> list[bool]:
    return [any(map(state.reads_as, sheet.signals.sensors)) for state in sheet.signals.states]


def notes(screen: ScreenState) -> NotesView:
    """The search for a nearby structure waits for the end of a drag."""
    study = screen.study
    change = change_from_example(study.sheet)
    lesson = study.lesson if study.sheet.title and not screen.presentation.covered else ""
    sliding = screen.drag_start is not None and screen.drag_start.plant is not study.plant
    return {
        "lesson": lesson,
        "lesson_for": LESSON_FOR[change] if lesson else "",
        "folded": change == "plant",
        "approximations": [note.words for note in study.sheet.notes],
        "cautions": [] if sliding or screen.presentation.covered else cautions(study.structure),
    }
