"""The errors and the warning that the workbench raises on purpose."""

from typing import Any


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
