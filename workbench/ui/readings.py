"""The plants of the file that was opened last: its doubts, and the other ways to read it."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypedDict

from .. import text
from ..files.reading import Contents, Reading
from ..study.history import History


class Choice(TypedDict):
    name: str
    summary: str
    chosen: bool


class ReadingsView(TypedDict):
    """While there are no `choices`, a button with the words `hint` brings them up.

    `asks` says that nothing has been opened yet.
    """

    doubts: list[str]
    heading: str
    choices: list[Choice]
    asks: bool
    hint: str


@dataclass(frozen=True)
class OpenedFile:
    """`depth` is how many steps could be undone when a plant of it first opened, if one has."""

    contents: Contents
    depth: int | None = None
    listed: bool = True

    @cached_property
    def readings(self) -> dict[str, Reading]:
        """By the title that each has on the screen. The default has doubts of its own."""
        default, filename = self.contents.default, self.contents.filename
        own = Counter(x.plant.name for x in self.contents.readings)
        titled = {}
        for reading in self.contents.readings:
            is_default = default and default.name == reading.name
            name = reading.plant.name if own[reading.plant.name] == 1 else None
            title = name or (filename if is_default else f"{filename} {reading.name}")
            titled[title] = default if default and is_default else reading
        return titled

    def title_of(self, name: str) -> str | None:
        return next((title for title, x in self.readings.items() if x.name == name), None)

    def on_screen(self, history: History) -> Reading | None:
        """Edited or not. Undo may have gone back to another of them, or to before the file."""
        if self.depth is None or len(history.past) < self.depth:
            return None
        return self.readings.get(history.present.sheet.title or "")

    def opened(self, history: History) -> "OpenedFile":
        """The list stays while there is a doubt, so that one can go back."""
        first = replace(self, depth=len(history.past)) if self.depth is None else self
        reading = first.on_screen(history)
        stays = self.listed and self.depth is not None
        return replace(first, listed=stays or bool(reading and reading.warnings))


def view(file: OpenedFile | None, history: History) -> ReadingsView:
    nothing = ReadingsView(doubts=[], heading="", choices=[], asks=False, hint="")
    present = file and file.on_screen(history)
    if not file or (file.depth is not None and not present):
        return nothing
    others = len(file.readings) - 1
    if present and not file.listed:
        quiet = text.count(others, "other plant") if others else ""
        return {**nothing, "hint": "Show the doubt" if present.warnings else quiet}
    choices = [
        Choice(name=x.name, summary=x.summary, chosen=x is present) for x in file.readings.values()
    ]
    heading = "Read as:" if present else "Open:"
    return {
        "doubts": list(present.warnings) if present else [],
        "heading": heading if others or not present else "",
        "choices": choices if others or not present else [],
        "asks": not present,
        "hint": "",
    }
