"""Edits that a page wrote into a saved study, under "unsent", because no kernel would take them."""

import json
from typing import Any

from .. import text
from . import design_gestures, plant_gestures
from .gestures import handle
from .screen_state import ScreenState

# The gestures that change the study, and need nothing but the study to do so.
EDITS = (*plant_gestures.GESTURES, *design_gestures.GESTURES, "freeze", "pin", "simulation")


def apply(screen: ScreenState, content: bytes) -> None:
    """To the study that was just opened from `content`. They are one step of undo with it."""
    edits = _edits_in(content)
    if not edits:
        return
    edited, failed = screen.copy(), 0
    for edit in edits:
        trial = edited.copy()
        try:
            if edit["kind"] not in EDITS:
                raise LookupError(edit["kind"])
            handle(trial, edit, [])
            _ = trial.study.design
        except Exception:
            failed += 1
        else:
            edited = trial
            edited.drawn()
    screen.history.present = edited.study
    screen.sentence = _sentence(screen.words(), len(edits), failed)


def _edits_in(content: bytes) -> list[Any]:
    if b'"unsent"' not in content:
        return []
    try:
        edits = json.loads(content)["unsent"]
    except (ValueError, LookupError, TypeError):
        return []
    return edits if isinstance(edits, list) else []


def _sentence(opened: str, count: int, failed: int) -> str:
    made = f"{opened} It includes {text.count(count, 'edit')} made with no connection"
    return f"{made}, of which {failed} could not be applied." if failed else f"{made}."
