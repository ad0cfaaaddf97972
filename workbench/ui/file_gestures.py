"""The gestures that open and save."""

import re
from base64 import b64encode
from dataclasses import replace
from functools import partial
from typing import TypedDict

from ..errors import InputError
from ..files.load import read_plant
from ..study.code import as_code
from ..study.narration import describe
from ..study.record import FORMAT, as_json
from ..study.study import Study, exported, read_study, with_sheet
from .keeping import KeepingView
from .screen_state import OfferedFile, ScreenState

SAVED = ".study.json"


class Download(TypedDict):
    filename: str
    base64: str


def on_example(screen: ScreenState, name: str) -> None:
    screen.open(Study.of(name))


def on_open(screen: ScreenState, content: bytes, filename: str, name: str | None = None) -> None:
    if FORMAT.encode() in content or filename.endswith(SAVED):
        screen.open(read_study(content))
        screen.sentence = f"Opened the study {filename}."
        return
    try:
        reading = read_plant(content, filename, name)
    except InputError as error:
        if not error.evidence.get("models"):
            raise
        screen.offered = OfferedFile(content, filename, error.evidence["models"])
        screen.sentence = f"{filename} holds several plants. Open:"
        return
    study, title = Study.of(reading.plant), reading.plant.name or f"{filename} {name or ''}"
    screen.open(with_sheet(study, replace(study.sheet, title=title.strip())))
    screen.sentence = partial(lambda x: f"Read {reading.account}. {describe(x)}", screen.study)


def on_pick(screen: ScreenState, name: str) -> None:
    if offered := screen.offered:
        screen.offered = None
        on_open(screen, offered.content, offered.filename, name)


def keeping(screen: ScreenState) -> KeepingView:
    """Keeps the study, once a drag has ended and it has been drawn, and says how that went."""
    if screen.drag_start is None:
        screen.keeper.keep(screen.study)
    return screen.keeper.view(screen.study, changed=bool(screen.history.past))


def on_saved(screen: ScreenState) -> None:
    screen.keeper.kept = screen.study


def on_code(screen: ScreenState) -> Download:
    shown = screen.presentation
    arguments = {"show": shown.panels, "present": shown.present, "hide_answers": shown.quiz}
    code = as_code(screen.study, {name: value for name, value in arguments.items() if value})
    on_saved(screen)
    return {"filename": "study.py", "base64": b64encode(code.encode(errors="replace")).decode()}


def on_download(screen: ScreenState, suffix: str) -> Download:
    study, stem = screen.study, re.sub(r"\W+", "-", screen.study.plant.name or "").strip("-")
    content = as_json(study.to_dict()).encode() if suffix == SAVED else exported(study, suffix)
    # MATLAB runs a script only if its name is an identifier.
    stem = f"plant_{stem[:50].replace('-', '_')}" if suffix == ".m" else stem[:80] or "plant"
    if suffix in (SAVED, ".py", ".ipynb"):
        on_saved(screen)
    return {"filename": stem + suffix, "base64": b64encode(content).decode()}
