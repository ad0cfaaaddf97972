"""The matrices, with the settings and notes that belong to the plant."""

from typing import Any

from .. import text
from ..examples import example_titled
from ..geometry.structure import cautions
from .screen_state import ScreenState


def view(screen: ScreenState) -> dict[str, Any]:
    study, sheet = screen.study, screen.study.sheet
    return {
        "cells": sheet.cells,
        "names": sheet.names,
        "faults": [[*place, reason] for place, reason in sheet.faults.items()],
        "dt": "true" if sheet.dt is True else text.number(sheet.dt, 12),
        "tol": "" if study.tol is None else text.number(study.tol),
        "decay": text.number(study.region.decay),
        "damping": text.number(study.region.damping),
        "notes": study.notes,
    }


def notes(screen: ScreenState) -> dict[str, Any]:
    """The search for a nearby structure waits for the end of a drag."""
    study = screen.study
    as_opened = study.plant is example_titled(study.sheet.title)
    lesson = study.lesson if as_opened else f"Before your edits: {study.lesson}"
    sliding = screen.drag_start is not None and screen.drag_start.plant is not study.plant
    return {
        "lesson": lesson
        if study.sheet.title and study.lesson and not screen.presentation.covered
        else "",
        "cautions": [] if sliding or screen.presentation.covered else cautions(study.structure),
    }
