"""The page's own copy of the study. It saves that with no kernel, and keeps it for Restore."""

import json
from typing import TypedDict
from weakref import WeakKeyDictionary

from .. import text
from ..design.registry import METHODS
from ..errors import InputError
from ..study.study import Study
from .screen_state import ScreenState
from .unsent import EDITS

_WRITTEN: WeakKeyDictionary[Study, tuple[str, str]] = WeakKeyDictionary()


class AutosaveView(TypedDict):
    """`problem` says why `json` is empty. `openings` counts the examples and files opened."""

    json: str
    problem: str
    name: str
    about: str
    openings: int
    dragging: bool
    edits: tuple[str, ...]


def view(screen: ScreenState) -> AutosaveView:
    """During a drag it is of the study before it, so that nothing is written or sent."""
    study = screen.drag_start or screen.study
    if study not in _WRITTEN:
        _WRITTEN[study] = _written(study)
    states = text.count(len(study.sheet.names["states"]), "state")
    return {
        "json": _WRITTEN[study][0],
        "problem": _WRITTEN[study][1],
        "name": study.sheet.title or "Your plant",
        "about": f"{states}, {METHODS[study.method].title}",
        "openings": screen.openings,
        "dragging": screen.drag_start is not None,
        "edits": EDITS,
    }


def _written(study: Study) -> tuple[str, str]:
    try:
        return json.dumps(study.to_dict()), ""
    except InputError as error:
        return "", str(error)  # A script set an option that cannot be saved.
