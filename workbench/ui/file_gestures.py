"""The gestures that open and save."""

import re
from base64 import b64encode
from dataclasses import replace
from typing import TypedDict

from .. import text
from ..files.load import read_contents
from ..model.plant import Plant
from ..study.code import as_code
from ..study.record import as_json
from ..study.study import Study, exported, read_study, study_in, with_sheet
from . import methods
from .keeping import KeepingView
from .readings import OpenedFile
from .screen_state import ScreenState

SAVED = ".study.json"
MOST_NAMED = 6


class Download(TypedDict):
    filename: str
    base64: str


def on_new(screen: ScreenState) -> None:
    screen.open(Study.of(Plant([[0, 0], [0, 0]], [[0], [0]], [[0, 0]])))


def on_example(screen: ScreenState, name: str) -> None:
    screen.open(Study.of(name))
    if methods.panel(screen.study.method).tabs:
        screen.choices = replace(screen.choices, tab=None)


def on_open(screen: ScreenState, content: bytes, filename: str, name: str | None = None) -> None:
    if study := read_study(content) if filename.endswith(SAVED) else study_in(content):
        screen.open(study)
        screen.sentence = f"Opened the study {filename}."
        return
    contents = read_contents(content, filename)
    screen.file = OpenedFile(contents)
    if name is not None or contents.default or not contents.readings:
        on_pick(screen, contents.choose(name).name)
    else:
        several = f"{filename} holds {text.count(len(contents.readings), 'plant')}."
        problem = f"{filename}: {contents.refusal}" if contents.refusal else several
        screen.sentence = f"{problem} Choose which to open."


def on_pick(screen: ScreenState, name: str) -> None:
    if not screen.file or (title := screen.file.title_of(name)) is None:
        return
    reading = screen.file.readings[title]
    study = Study.of(reading.plant)
    screen.open(with_sheet(study, replace(study.sheet, title=title)))
    screen.file = screen.file.opened(screen.history)
    screen.remark(f"Read {reading.account}.", *_on_sliders(list(reading.plant.parameters)))


def on_readings(screen: ScreenState, shown: bool) -> None:
    if screen.asks and not shown:
        screen.file, screen.sentence = None, "Nothing was opened."
    elif screen.file:
        screen.file = replace(screen.file, listed=shown)


def _on_sliders(names: list[str]) -> list[str]:
    if len(names) < 2:
        return [f"{name} has a slider, and the Sweep tab varies it." for name in names]
    *first, last = names if len(names) <= MOST_NAMED else [*names[:4], f"{len(names) - 4} more"]
    return [f"{', '.join(first)} and {last} have sliders, and the Sweep tab varies them."]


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
