"""The matrices, with the settings and notes that belong to the plant."""

from typing import Any

from .. import text
from ..examples import example_titled
from ..geometry.structure import cautions
from .desk import Desk


def view(desk: Desk) -> dict[str, Any]:
    study, sheet = desk.study, desk.study.sheet
    as_opened = study.plant is example_titled(sheet.title)
    lesson = study.lesson if as_opened else f"Before your edits: {study.lesson}"
    return {
        "cells": sheet.cells,
        "names": sheet.names,
        "faults": [[*place, reason] for place, reason in sheet.faults.items()],
        "dt": "true" if sheet.dt is True else text.number(sheet.dt, 12),
        "tol": "" if study.tol is None else text.number(study.tol),
        "decay": text.number(study.region.decay),
        "damping": text.number(study.region.damping),
        "lesson": lesson if sheet.title and study.lesson and not desk.stage.covered else "",
        "notes": study.notes,
        "cautions": cautions(study.structure),
    }
