"""Undo and redo."""

from collections import deque
from dataclasses import replace
from typing import Any

from .study import Study

MOST_STEPS = 200
MOST_KEPT_ENTRIES = 400

_Stored = dict[str, Any]


class History:
    def __init__(self, study: Study) -> None:
        self.present = study
        self.past: deque[_Stored] = deque(maxlen=MOST_STEPS)
        self.future: list[_Stored] = []

    def copy(self) -> "History":
        twin = History(self.present)
        twin.past, twin.future = self.past.copy(), self.future.copy()
        return twin

    def push(self, study: Study) -> None:
        if study is not self.present:
            self.past.append(_stored(self.present))
            self.future.clear()
            self.present = study

    def undo(self) -> None:
        if self.past:
            self.future.append(_stored(self.present))
            self.present = _restored(self.past.pop())

    def redo(self) -> None:
        if self.future:
            self.past.append(_stored(self.present))
            self.present = _restored(self.future.pop())


def _stored(study: Study) -> _Stored:
    """Without its results. A large plant goes too: its sheet shares most rows with the next."""
    stored = study.__getstate__() | {"sheet": replace(study.sheet)}
    if study.plant.A.size > MOST_KEPT_ENTRIES and not study.sheet.faults and not study.nominal:
        del stored["plant"]
    return stored


def _restored(stored: _Stored) -> Study:
    sheet = replace(stored["sheet"])
    return Study(**{**stored, "sheet": sheet, "plant": stored.get("plant") or sheet.plant()})
