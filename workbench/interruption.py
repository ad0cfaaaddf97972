"""Lets whoever started long work hear how it goes, and stop it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


class Stopped(BaseException):
    """Raised by a listener. It is no `Exception`, so that no handler on the way swallows it."""


def checkpoint(activity: str) -> None:
    """Call this in every loop that can take long, where nothing is left half done."""
    if listener := _listener.get():
        listener(activity)


@contextmanager
def listening(listener: Callable[[str], None]) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
