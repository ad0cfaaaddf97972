"""The errors and the warning that the workbench raises on purpose, and their two wordings."""

from typing import Any


class Worded(str):
    """Text in a script's words, which also holds the same in the screen's.

    Join it to other text with ``+``. An f-string keeps only the script's words.
    """

    screen: str

    def __new__(cls, script: str, screen: str) -> "Worded":
        words = super().__new__(cls, script)
        words.screen = screen
        return words

    def __add__(self, other: str) -> "Worded":
        return Worded(f"{self}{other}", self.screen + on_screen(other))

    def __radd__(self, other: str) -> "Worded":
        return Worded(f"{other}{self}", on_screen(other) + self.screen)

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return str(self), self.screen


def message_of(error: BaseException) -> str:
    """As `str`, but with both wordings, for a message that quotes another."""
    return error.args[0] if error.args and isinstance(error.args[0], Worded) else str(error)


def on_screen(message: str | Exception) -> str:
    """A message or an error in the screen's words."""
    words = message_of(message) if isinstance(message, Exception) else message
    return words.screen if isinstance(words, Worded) else words


class WorkbenchError(Exception):
    """Base of every error raised on purpose. Its message is written for the user, and `evidence`
    holds what a program needs, such as ``{"modes": [-0.5]}``.
    """

    def __init__(self, message: str, **evidence: Any) -> None:
        super().__init__(message)
        self.evidence = evidence


class InputError(WorkbenchError, ValueError):
    """An argument or an entry is not usable. The message says which, and what is needed."""


class Unsolvable(WorkbenchError):
    """No solution exists. `evidence` holds the proof, which is exact or rests on clear ranks."""


class NotFound(WorkbenchError):
    """A search gave up, or a decision was too close to call. A solution may still exist."""


class WorkbenchWarning(UserWarning):
    """A result was returned, but should not be trusted without a look at its evidence."""
