"""Undo and redo."""

from collections import deque
from dataclasses import replace

from .study import Study

MOST_STEPS = 200


class History:
    """Past and future studies are kept without their results, so that memory stays flat."""

    def __init__(self, study: Study) -> None:
        self.present = study
        self.past: deque[Study] = deque(maxlen=MOST_STEPS)
        self.future: list[Study] = []

    def copy(self) -> "History":
        twin = History(self.present)
        twin.past, twin.future = self.past.copy(), self.future.copy()
        return twin

    def push(self, study: Study) -> None:
        if study is not self.present:
            self.past.append(replace(self.present))
            self.future.clear()
            self.present = study

    def undo(self) -> None:
        if self.past:
            self.future.append(replace(self.present))
            self.present = self.past.pop()

    def redo(self) -> None:
        if self.future:
            self.past.append(replace(self.present))
            self.present = self.future.pop()
