"""Puts a still into the notebook beside its widget, and keeps it up to date.

It has an output of its own. In the widget's, JupyterLab would pass over it and say "model not
found", and every update would draw the widget anew.
"""

import inspect
import os
import threading
from collections.abc import Callable, Sequence
from typing import Any

from IPython.core.getipython import get_ipython
from IPython.display import display
from ipywidgets import Box

from ..screen_state import ScreenState
from .page import Views, caption, page

Bundle = dict[str, Any]

# The still copy is redrawn after a pause of this length, so once for a run of gestures.
PAUSE_SECONDS = 0.4
# Of a widget and its still, only one is in view. A widget's output that holds nothing but words
# is JupyterLab's "model not found". An untrusted notebook drops this, and shows no widget anyway.
ONE_IN_VIEW = (
    "<style>"
    ".jp-OutputArea-child:has(.wb:not(.wb-revived))~.jp-OutputArea-child:has(.wb-still),"
    ".jp-OutputArea-child:is(:has(.wb-revived),:not(:has(.jp-OutputArea-output>:not(script))))"
    ":has(+.jp-OutputArea-child .wb-still),"
    "body:has(.wb:not(.wb-revived)) .wb-still:not(.jp-OutputArea-child *)"
    "{display:none!important}"
    ".wb-still summary{cursor:pointer;display:list-item}"
    "</style>"
)
_waiting: set["Still"] = set()


class Still:
    """`is_busy` says whether a drag is under way. Another `rest` always follows it."""

    def __init__(
        self, widget_id: str, screen: ScreenState, views: Views, is_busy: Callable[[], bool]
    ) -> None:
        self._rested, self._is_busy = (screen.copy(), views), is_busy
        self._id, self._shown = widget_id, Bundle()
        self._timer: threading.Timer | None = None
        self._lock = threading.Lock()

    def show(self) -> None:
        self.update()
        with self._lock:
            self._shown = self._output()
            self._send(update=False)

    def rest(self, screen: ScreenState, views: Views) -> None:
        self._rested = screen.copy(), views
        if not self._shown:
            return
        if self._timer:
            self._timer.cancel()
        _waiting.add(self)
        self._timer = threading.Timer(PAUSE_SECONDS, self._update_unless_busy)
        self._timer.daemon = True
        self._timer.start()

    def _update_unless_busy(self) -> None:
        if not self._is_busy():
            self.update()

    def update(self) -> None:
        with self._lock:
            if self not in _waiting:
                return
            _waiting.discard(self)
            if (output := self._output()) != self._shown:
                self._shown = output
                self._send(update=True)

    def repeat(self) -> None:
        """For a page that was reloaded from an older file."""
        with self._lock:
            self._send(update=True)

    def _send(self, update: bool) -> None:
        # By the metadata, static/still.js finds the output.
        metadata = {"workbench": self._id}
        display(self._shown, raw=True, metadata=metadata, display_id=self._id, update=update)

    def _output(self) -> Bundle:
        rested = self._rested
        return {"text/html": page(*rested) + ONE_IN_VIEW, "text/plain": caption(*rested)}


def display_with_stills(
    widget: tuple[Bundle, Bundle] | None, stills: Sequence[Callable[[], Still]]
) -> None:
    """`widget` is the data and the metadata of its output."""
    shell = get_ipython()
    if not widget or not shell or in_voila() or not _has_room():
        # IPython then displays it in the usual way.
        raise NotImplementedError
    data, metadata = widget
    # Where the widget cannot be drawn, the empty HTML is chosen and not the plain text.
    display({**data, "text/html": "<!-- -->"}, raw=True, metadata=metadata)
    for still in stills:
        still().show()
    # This is registered once, however often it is asked.
    shell.events.register("post_run_cell", _update_all)


def display_boxes_by(function: Callable[[Box], None]) -> None:
    """A box tells its children nothing when it is displayed. Another's way of doing it stays."""
    if (shell := get_ipython()) and shell.display_formatter:
        shell.display_formatter.ipython_display_formatter.type_printers.setdefault(Box, function)


def _update_all(_result: object) -> None:
    """nbconvert stops listening when the last cell ends, so a cell's changes cannot wait."""
    for still in [*_waiting]:
        still.update()


def in_voila() -> bool:
    """It saves nothing, and so needs no still."""
    return os.environ.get("SERVER_SOFTWARE", "").startswith("voila")


def _has_room() -> bool:
    """Whether the display that is under way can take two outputs.

    `Output.append_display_data` and a display with an id of the caller's own both need just one.
    """
    frame = inspect.currentframe()
    while frame and frame.f_code.co_name != "<module>":
        name = frame.f_code.co_name
        if name == "append_display_data" or (
            name == "display" and frame.f_locals.get("display_id")
        ):
            return False
        frame = frame.f_back
    return True


def is_unattended() -> bool:
    """Whether a program such as nbconvert runs the cells, so that no page will ask for anything."""
    kernel: Any = getattr(get_ipython(), "kernel", None)
    request = kernel.get_parent().get("content", {}) if hasattr(kernel, "get_parent") else {}
    return request.get("allow_stdin") is False
