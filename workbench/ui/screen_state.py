"""What the screen remembers besides the study."""

import copy
from collections.abc import Callable
from functools import partial
from typing import Any

from ..study.history import History
from ..study.narration import describe, narrate
from ..study.sheet import Sheet
from ..study.study import Study, with_sheet
from .presentation import Presentation
from .sweeping import Sweeping

KEPT_CHOICES = ("tab", "picture")


class ScreenState:
    def __init__(self, study: Study, presentation: Presentation) -> None:
        self.presentation = presentation
        self.history = History(study)
        # A sentence on a change needs its results, so it is put off until those are wanted.
        self.sentence: str | Callable[[], str] = partial(describe, study)
        # The study whose results were last drawn, and whether only edits of the plant followed.
        self.seen, self.only_edited = study, True
        self.refused: dict[str, Any] | None = None
        self.choices: dict[str, Any] = {}
        self.drag_start: Study | None = None
        self.held_axes: Any = None
        self.openings = 0
        self.pinned: Study | None = None
        # A file, its name and the plants in it, while the user chooses.
        self.offered: tuple[bytes, str, list[str]] | None = None
        # Long work, which the page asks for a piece at a time. A change of the study ends it.
        self.job: Any = None
        self.sweeping: Sweeping | None = None

    @property
    def study(self) -> Study:
        return self.history.present

    def copy(self) -> "ScreenState":
        twin = copy.copy(self)
        twin.history = self.history.copy()
        return twin

    def drawn(self) -> None:
        self.seen, self.only_edited = self.study, True

    def words(self) -> str:
        if not isinstance(self.sentence, str):
            self.sentence = self.sentence()
        return self.sentence

    def chosen(self, menu: str, length: int, usual: int = 0) -> int:
        """The place in a tab's menu. An edit may have shortened the menu since."""
        return int(min(self.choices.get(menu, usual), length - 1))

    def refuse(self, reason: str, gesture: dict[str, Any]) -> None:
        """A refused field keeps its text on the page, marked."""
        self.sentence, self.drag_start, self.job = reason, None, None
        self.refused = {"field": gesture.get("field")}

    def commit(self, study: Study) -> None:
        if study is not self.study:
            self.sentence, self.refused = partial(narrate, self.seen, study), None
            self.only_edited = False
            self.history.push(study)

    def slide(self, study: Study, last: bool) -> None:
        start = self.drag_start or self.study
        if self.drag_start is None:
            self.history.push(study)
        self.history.present, self.sentence = study, partial(narrate, start, study)
        self.only_edited = False
        self.drag_start = None if last else start

    def edit(self, sheet: Sheet) -> None:
        """An edit that was overtaken is passed over, so that it never has to be computed."""
        if sheet != self.study.sheet:
            skip = self.only_edited and not sheet.faults and sheet != self.seen.sheet
            self.commit(with_sheet(self.seen if skip else self.study, sheet))
            self.only_edited = skip

    def open(self, study: Study) -> None:
        self.history.push(study)
        self.sentence, self.only_edited = partial(describe, study), False
        self.choices = {key: value for key, value in self.choices.items() if key in KEPT_CHOICES}
        self.sweeping = None
        self.openings += 1
