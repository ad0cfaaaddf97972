"""The gestures that open and save."""

import re
from base64 import b64encode
from dataclasses import replace
from functools import partial

from ..errors import InputError
from ..files.load import read_plant
from ..study.narration import describe
from ..study.record import FORMAT, as_json
from ..study.study import Study, exported, read_study, with_sheet
from .desk import Desk

SAVED = ".study.json"


def on_example(desk: Desk, name: str) -> None:
    desk.open(Study.of(name))


def on_open(desk: Desk, content: bytes, filename: str, name: str | None = None) -> None:
    if FORMAT.encode() in content or filename.endswith(SAVED):
        desk.open(read_study(content))
        desk.sentence = f"Opened the study {filename}."
        return
    try:
        reading = read_plant(content, filename, name)
    except InputError as error:
        if not error.evidence.get("models"):
            raise
        desk.offered = content, filename, error.evidence["models"]
        desk.sentence = f"{filename} holds several plants. Open:"
        return
    study, title = Study.of(reading.plant), reading.plant.name or f"{filename} {name or ''}"
    desk.open(with_sheet(study, replace(study.sheet, title=title.strip())))
    desk.sentence = partial(lambda x: f"Read {reading.account}. {describe(x)}", desk.study)


def on_pick(desk: Desk, name: str) -> None:
    if offered := desk.offered:
        desk.offered = None
        on_open(desk, offered[0], offered[1], name)


def on_download(desk: Desk, suffix: str) -> dict[str, str]:
    study, stem = desk.study, re.sub(r"\W+", "-", desk.study.plant.name or "").strip("-")
    content = as_json(study.to_dict()).encode() if suffix == SAVED else exported(study, suffix)
    # MATLAB runs a script only if its name is an identifier.
    stem = f"plant_{stem[:50].replace('-', '_')}" if suffix == ".m" else stem[:80] or "plant"
    return {"filename": stem + suffix, "base64": b64encode(content).decode()}
