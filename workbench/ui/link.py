"""The kernel's end of the line to the page."""

import threading
import uuid
from collections.abc import Callable

import anywidget
import traitlets

from . import bundle
from .gestures import Gesture
from .patches import patch
from .screen_state import ScreenState
from .view_updater import Answer, Views, ViewUpdater


class Link(anywidget.AnyWidget):
    """Takes the page's gestures, and sends it what they change in the views."""

    _esm = bundle.script()
    _css = bundle.stylesheet()
    # The views and their revision, for a page that is just loading. Others follow by patches.
    _screen = traitlets.Dict().tag(sync=True)
    _updater: ViewUpdater

    def __init__(self, state: ScreenState) -> None:
        self._updater = ViewUpdater(state, self._publish)
        self._updater.show(lambda screen: None)
        # JupyterLab runs a widget's messages beside the cells, in another thread.
        self._turn = threading.Lock()
        screen = {"id": uuid.uuid4().hex, "revision": 0, "views": self._updater.views}
        super().__init__(model_id=screen["id"], _screen=screen)
        self.on_msg(self._receive)

    def _change(self, change: Callable[[ScreenState], None]) -> None:
        """For a script, which waits for the result and gets any error."""
        with self._turn:
            self._updater.show(change)
            self._screen.update(revision=self._screen["revision"] + 1, views=self._updater.views)
            self.send_state("_screen")
            self._on_rest()

    def _on_rest(self) -> None:
        """Called, in any thread, when all views are drawn and no drag is under way."""

    def _receive(self, _widget: object, gesture: Gesture, buffers: list[memoryview]) -> None:
        if gesture["kind"] == "plotly":
            self.send({"ticket": gesture["ticket"]}, [bundle.packed_plotly()])
        elif gesture["kind"] == "hello":
            self.send({"ticket": gesture["ticket"]})
        elif gesture["kind"] == "resend":
            self.send_state("_screen")
        else:
            with self._turn:
                self._updater.answer(gesture, buffers)

    def _publish(self, views: Views, answer: Answer | None) -> None:
        changes, buffers = patch(self._screen["views"], views)
        revision = self._screen["revision"] + 1
        # In place, or the trait would be sent whole.
        self._screen.update(revision=revision, views=views)
        self.send({**(answer or {}), "revision": revision, "patch": changes}, buffers)
        if not (views.get("work") or views.get("lagging") or self._updater.screen.drag_start):
            self._on_rest()
