"""Turns the desk into views after each gesture, without ever holding up the next one."""

import logging
import threading
import time
from collections.abc import Callable
from typing import Any

from ..errors import WorkbenchError
from ..interruption import Stopped, listening
from . import controls, grids, keepsake, polemap, sliders, summary, tabs
from .desk import Desk
from .gestures import handle

# Each view and the section of the screen that needs it, the quickest first.
VIEWS: dict[str, tuple[Callable[[Desk], dict[str, Any]], str | None]] = {
    "bar": (summary.bar, None),
    "grids": (grids.view, "plant"),
    "sliders": (sliders.view, "parameters"),
    "keepsake": (keepsake.view, None),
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


class Painter:
    """`publish` gets all the views, and fields to send with them.

    The thread is stopped and joined before the desk is touched again. So no result can arrive
    after a newer one, and the desk needs no lock.
    """

    def __init__(self, desk: Desk, publish: Callable[..., None]) -> None:
        self.desk, self.publish = desk, publish
        self.views: dict[str, Any] = {}
        self._due: list[str] = []
        self._thread: threading.Thread | None = None
        self._stop = threading.Event()
        # Where to go back to if the present desk cannot be drawn, the latest last.
        self._sound: list[Desk] = []
        self._gesture: dict[str, Any] = {}

    def show(self, change: Callable[[Desk], None]) -> None:
        """For a script, which waits for the result and gets any error."""
        self.stop()
        desk = self.desk.copy()
        change(desk)
        views = {name: VIEWS[name][0](desk) for name in _needed(desk)}
        self.desk, self.views, self._sound = desk, {**views, "work": None}, []
        desk.drawn()

    def answer(self, gesture: dict[str, Any], buffers: list[memoryview]) -> None:
        """Every gesture is answered, whatever happens: the page waits before it sends the next."""
        self.stop()
        before, reply, self._gesture = self.desk.copy(), None, gesture
        try:
            reply = handle(self.desk, gesture, buffers)
            self._sound[1:] = [before]
        except Exception as error:
            self._refuse(before, error)
        self._due, start = _needed(self.desk), time.monotonic()
        patience = DRAG_PATIENCE_SECONDS if "last" in gesture else PATIENCE_SECONDS

        def watch(activity: str) -> None:
            if time.monotonic() - start > patience:
                self._report(activity, start)
                raise Stopped

        try:
            self._paint(watch)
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
            self._paint(watch)
        except Stopped:
            return
        self.publish(self.views)

    def _paint(self, watch: Callable[[str], None]) -> None:
        while self._due:
            try:
                with listening(watch):
                    view = VIEWS[self._due[0]][0](self.desk)
            except Exception as error:
                if not self._sound:
                    raise
                self._refuse(self._sound.pop(), error)
                self._due = _needed(self.desk)
                continue
            self.views = {**self.views, self._due.pop(0): view}
            if "summary" not in self._due:
                self.desk.drawn()
        self.views, self._sound = {**self.views, "work": None}, []

    def _report(self, activity: str, start: float) -> None:
        work = {"activity": activity, "seconds": int(time.monotonic() - start), "due": [*self._due]}
        self.views = {**self.views, "work": work}

    def _refuse(self, before: Desk, error: Exception) -> None:
        self.desk = before
        before.refuse(_explained(error), self._gesture)


def _needed(desk: Desk) -> list[str]:
    return [name for name, (_, part) in VIEWS.items() if part is None or desk.stage.shows(part)]


def _explained(error: Exception) -> str:
    if isinstance(error, WorkbenchError):
        return str(error)
    logging.getLogger("workbench").info("A gesture failed", exc_info=error)
    return (
        f"That could not be computed ({type(error).__name__}: {str(error)[:100]}), so nothing was "
        "changed. Look for entries of extreme size."
    )
