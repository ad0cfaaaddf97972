"""The kernel's end of the line to the page."""

import threading
import uuid
from collections.abc import Callable

import anywidget
import traitlets

from . import bundle, copying
from .gestures import Gesture
from .patches import patch
from .screen_state import ScreenState
from .view_updater import Answer, Views, ViewUpdater

# Each load of a page is a sender. So many are remembered.
MOST_SENDERS = 100


class Link(anywidget.AnyWidget):
    """Takes the page's gestures, and sends it what they change in the views.

    A page repeats a gesture whose answer it has not had. So its ticket is the sender's name and a
    rising number, such as "k3x-17", and one that was applied already is answered from memory.
    """

    _esm = bundle.script()
    _css = bundle.stylesheet()
    # The views, their revision, and the number of each sender's last gesture that they include.
    # It is for a page that is loading or has missed a patch. Others follow by patches.
    _screen = traitlets.Dict().tag(sync=True)
    _updater: ViewUpdater

    def __init__(self, state: ScreenState) -> None:
        self._updater = ViewUpdater(state, self._publish)
        self._updater.show(lambda screen: None)
        # JupyterLab runs a widget's messages beside the cells, in another thread.
        self._turn = threading.Lock()
        self._last_answers: dict[str, Answer] = {}
        screen = {
            "id": uuid.uuid4().hex,
            "revision": 0,
            "views": self._updater.views,
            "applied": {},
        }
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
            piece, pieces = bundle.plotly_piece(int(gesture.get("piece", 0)))
            self.send({"ticket": gesture["ticket"], "reply": pieces}, [piece])
        elif gesture["kind"] == "hello":
            self._acknowledge(gesture["ticket"])
        elif gesture["kind"] == "matrix":
            sheet, views = self._updater.screen.study.sheet, self._screen["views"]
            self._acknowledge(gesture["ticket"], copying.answer(gesture, sheet, views))
        elif gesture["kind"] == "resend":
            self.send_state("_screen")
            if "ticket" in gesture:
                self._acknowledge(gesture["ticket"])
        else:
            with self._turn:
                self._answer_once(gesture, buffers)

    def _answer_once(self, gesture: Gesture, buffers: list[memoryview]) -> None:
        sender, number = _read_ticket(gesture["ticket"])
        last = self._last_answers.get(sender)
        if last is None or number > _read_ticket(last["ticket"])[1]:
            self._updater.answer(gesture, buffers)
            return
        reply = last["reply"] if last["ticket"] == gesture["ticket"] else None
        self._acknowledge(gesture["ticket"], reply)

    def _acknowledge(self, ticket: str, reply: object = None) -> None:
        """By the revision, the page can tell that it has missed a patch."""
        self.send({"ticket": ticket, "reply": reply, "revision": self._screen["revision"]})

    def _remember(self, answer: Answer) -> None:
        if sender := _read_ticket(answer["ticket"])[0]:
            self._last_answers.pop(sender, None)
            self._last_answers[sender] = answer
        if len(self._last_answers) > MOST_SENDERS:
            del self._last_answers[next(iter(self._last_answers))]

    def _publish(self, views: Views, answer: Answer | None) -> None:
        if answer:
            self._remember(answer)
        changes, buffers = patch(self._screen["views"], views)
        revision = self._screen["revision"] + 1
        applied = dict(_read_ticket(last["ticket"]) for last in self._last_answers.values())
        # In place, or the trait would be sent whole.
        self._screen.update(revision=revision, views=views, applied=applied)
        self.send({**(answer or {}), "revision": revision, "patch": changes}, buffers)
        if not (views.get("work") or views.get("lagging") or self._updater.screen.drag_start):
            self._on_rest()


def _read_ticket(ticket: object) -> tuple[str, int]:
    """The sender and the number. A ticket of another form has no sender, and is never a repeat."""
    sender, _, number = str(ticket).rpartition("-")
    return (sender, int(number)) if number.isdecimal() else ("", 0)
