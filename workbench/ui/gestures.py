"""What each gesture does. `GESTURES` lists them."""

from collections.abc import Callable
from dataclasses import replace
from typing import NotRequired, TypedDict

from ..study.narration import narrate
from . import design_gestures, file_gestures, plant_gestures, simulation
from .screen_state import Refusal, ScreenState, TabChoices
from .signal_menus import chosen_in

FORMS = ("panel", "transfer", "fraction")
TYPED_IN_A_TAB = ("simulation", "transfer", "fraction")


class Gesture(TypedDict):
    """A message from the page. Its buffers, and all but `kind` and `ticket`, go to the handler.

    `field` names the box that it was typed in. A drag's positions have `last`.
    """

    kind: str
    ticket: str
    field: NotRequired[str]
    last: NotRequired[bool]
    piece: NotRequired[int]


def handle(
    screen: ScreenState, gesture: Gesture, buffers: list[memoryview]
) -> file_gestures.Download | None:
    if gesture["kind"] == "advance":
        # The page sends this by itself, so it must not end a drag or clear a message.
        if screen.sweeping:
            screen.sweeping.advance()
        return None
    fields = {key: value for key, value in gesture.items() if key not in ("kind", "ticket")}
    if screen.refused and not _outlasts(screen.refused, gesture):
        screen.refused = None
    if screen.asks and gesture["kind"] not in ("pick", "readings", "view"):
        file_gestures.on_readings(screen, shown=False)
    if gesture["kind"] != "other_paste":
        screen.other_paste = None
    if "last" not in gesture:
        screen.drag_start = None
    before, sentence = screen.study, screen.sentence
    reply = GESTURES[gesture["kind"]](screen, *map(bytes, buffers), **fields)
    if screen.study is not before and gesture["kind"] != "pin":
        screen.optimization = None
    if screen.study is not before or screen.sentence is not sentence:
        screen.refused = None
    return reply


def _outlasts(refusal: Refusal, gesture: Gesture) -> bool:
    """Refused text stays in its box, with its reason, until it is typed over or goes out of sight.

    Leaving a box commits it, so the click that left it must not take the reason away.
    """
    is_typed = refusal.field or refusal.kind in FORMS
    if not is_typed or gesture["kind"] == "dismiss":
        return False
    if refusal.kind in TYPED_IN_A_TAB and ("tab" in gesture or simulation.OPENED in gesture):
        return False
    return (refusal.kind, refusal.field) != (gesture["kind"], gesture.get("field"))


def on_pin(screen: ScreenState) -> None:
    if screen.study.pinned:
        screen.pin(None)
        screen.sentence = "Unpinned."
    else:
        screen.pin(screen.study)
        screen.sentence = "Pinned: see the plots and the Compare tab."


def on_freeze(screen: ScreenState) -> None:
    screen.commit(screen.study.with_frozen(screen.study.nominal is None))


def on_present(screen: ScreenState) -> None:
    screen.presentation = replace(screen.presentation, present=not screen.presentation.present)


def on_cover(screen: ScreenState, answer: str | None = None) -> None:
    presentation = screen.presentation
    screen.presentation = (
        presentation.revealing(answer)
        if answer
        else presentation.covering(not presentation.covered)
    )


def on_undo(screen: ScreenState) -> None:
    _travel(screen, screen.history.undo, "Undone")


def on_redo(screen: ScreenState) -> None:
    _travel(screen, screen.history.redo, "Redone")


def on_go(screen: ScreenState, values: list[float]) -> None:
    if screen.sweeping:
        at = dict(zip(screen.sweeping.names, values, strict=False))
        screen.edit(screen.study.sheet.slid(at))


def on_pause(screen: ScreenState) -> None:
    if screen.sweeping:
        screen.sweeping.paused = not screen.sweeping.paused


def on_view(
    screen: ScreenState, tab: str | None = None, divisor: list[int] | None = None, **menus: int
) -> None:
    old = screen.choices
    picked = old.divisor if divisor is None else tuple(divisor)
    signals = {**old.signals, **chosen_in(screen.seen, menus)}
    screen.choices = TabChoices(tab or old.tab, picked, {**old.menus, **menus}, signals)


def on_step(screen: ScreenState, by: int, end: int) -> None:
    on_view(screen, step=max(0, min(screen.chosen("step", end + 1) + by, end)))


def _travel(screen: ScreenState, move: Callable[[], None], word: str) -> None:
    pinned = screen.study.pinned
    move()
    screen.pin(pinned)
    before, after = screen.seen, screen.study
    screen.sentence, screen.only_edited = lambda: f"{word}. {narrate(before, after)}", False


GESTURES: dict[str, Callable[..., file_gestures.Download | None]] = {
    **plant_gestures.GESTURES,
    **design_gestures.GESTURES,
    # Escape in a refused box.
    "dismiss": lambda screen: None,
    "pin": on_pin,
    "freeze": on_freeze,
    "present": on_present,
    "cover": on_cover,
    "undo": on_undo,
    "redo": on_redo,
    "go": on_go,
    "pause": on_pause,
    "view": on_view,
    "step": on_step,
    "simulation": simulation.on_simulation,
    "new": file_gestures.on_new,
    "example": file_gestures.on_example,
    "open": file_gestures.on_open,
    "pick": file_gestures.on_pick,
    "readings": file_gestures.on_readings,
    "code": file_gestures.on_code,
    "saved": file_gestures.on_saved,
    "download": file_gestures.on_download,
}
