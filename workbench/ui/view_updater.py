"""Turns the screen into views after each gesture, without ever holding up the next one."""

import logging
import threading
import time
from collections.abc import Callable
from typing import Any

from ..errors import WorkbenchError
from ..interruption import Stopped, listening
from . import autosave, controls, grids, polemap, sliders, summary, tabs
from .gestures import handle
from .screen_state import ScreenState

# Each view and the section of the screen that needs it, the quickest first.
VIEWS: dict[str, tuple[Callable[[ScreenState], dict[str, Any]], str | None]] = {
    "bar": (summary.bar, None),
    "grids": (grids.view, "plant"),
    "sliders": (sliders.view, "parameters"),
    "autosave": (autosave.view, None),
    "summary": (summary.view, None),
    "polemap": (polemap.view, "design"),
    "controls": (controls.view, "design"),
    "tab": (tabs.view, "results"),
    "notes": (grids.notes, "plant"),
}
# Work that takes longer than this moves to a thread. A drag waits longer, or on a large plant
# every position would give way to the next, and nothing would be shown until the hand stopped.
PATIENCE_SECONDS = 0.15
DRAG_PATIENCE_SECONDS = 0.6
REPORT_SECONDS = 0.3


class ViewUpdater:
    """`publish` gets all the views, and fields to send with them.

    The thread is stopped and joined before the screen is touched again. So no result can arrive
    after a newer one, and the screen needs no lock.
    """

    def __init__(self, screen: ScreenState, publish: Callable[..., None]) -> None:
        self.screen, self.publish = screen, publish
        self.views: dict[str, Any] = {}
        self._due: list[str] = []
        self._thread: threading.Thread | None = None
        self._stop = threading.Event()
        # Where to go back to if the present screen cannot be drawn, the latest last.
        self._sound: list[ScreenState] = []
        self._gesture: dict[str, Any] = {}

    def show(self, change: Callable[[ScreenState], None]) -> None:
        """For a script, which waits for the result and gets any error."""
        self.stop()
        screen = self.screen.copy()
        change(screen)
        views = {name: VIEWS[name][0](screen) for name in _needed(screen)}
        self.screen, self.views, self._sound = screen, {**views, "work": None}, []
        screen.drawn()

    def answer(self, gesture: dict[str, Any], buffers: list[memoryview]) -> None:
        """Every gesture is answered, whatever happens: the page waits before it sends the next."""
        self.stop()
        before, reply, self._gesture = self.screen.copy(), None, gesture
        try:
            reply = handle(self.screen, gesture, buffers)
            self._sound[1:] = [before]
        except Exception as error:
            self._refuse(before, error)
        self._due, start = _needed(self.screen), time.monotonic()
        patience = DRAG_PATIENCE_SECONDS if "last" in gesture else PATIENCE_SECONDS

        def watch(activity: str) -> None:
            if time.monotonic() - start > patience:
                self._report(activity, start)
                raise Stopped

        try:
            self._update(watch)
        except Stopped:
            self._thread = threading.Thread(target=self._go_on, args=(start,), daemon=True)
        finally:
            self.publish(self.views, ticket=gesture["ticket"], reply=reply)
        if self._thread:
            self._thread.start()

    def stop(self) -> None:
        self._stop.set()
        self.wait()
        self._stop.clear()

    def wait(self) -> None:
        if thread := self._thread:
            thread.join()
            self._thread = None

    def _go_on(self, start: float) -> None:
        reported, due = time.monotonic(), len(self._due)

        def watch(activity: str) -> None:
            nonlocal reported, due
            if self._stop.is_set():
                raise Stopped
            if time.monotonic() - reported > REPORT_SECONDS or len(self._due) != due:
                reported, due = time.monotonic(), len(self._due)
                self._report(activity, start)
                self.publish(self.views)

        try:
            self._update(watch)
        except Stopped:
            return
        self.publish(self.views)

    def _update(self, watch: Callable[[str], None]) -> None:
        while self._due:
            try:
                with listening(watch):
                    view = VIEWS[self._due[0]][0](self.screen)
            except Exception as error:
                if not self._sound:
                    raise
                self._refuse(self._sound.pop(), error)
                self._due = _needed(self.screen)
                continue
            self.views = {**self.views, self._due.pop(0): view}
            if "summary" not in self._due:
                self.screen.drawn()
        self.views, self._sound = {**self.views, "work": None}, []

    def _report(self, activity: str, start: float) -> None:
        work = {"activity": activity, "seconds": int(time.monotonic() - start), "due": [*self._due]}
        self.views = {**self.views, "work": work}

    def _refuse(self, before: ScreenState, error: Exception) -> None:
        self.screen = before
        before.refuse(_explained(error), self._gesture)


def _needed(screen: ScreenState) -> list[str]:
    return [
        name for name, (_, part) in VIEWS.items() if part is None or screen.presentation.shows(part)
    ]


def _explained(error: Exception) -> str:
    if isinstance(error, WorkbenchError):
        return str(error)
    logging.getLogger("workbench").info("A gesture failed", exc_info=error)
    return (
        f"That could not be computed ({type(error).__name__}: {str(error)[:100]}), so nothing was "
        "changed. Look for entries of extreme size."
    )
