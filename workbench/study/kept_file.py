"""The file in which a notebook keeps a widget's study."""

import json
import os
from pathlib import Path
from typing import Any

import numpy as np

from .. import text
from ..errors import InputError
from ..files.atomic import write_atomically
from ..files.load import read_bytes
from ..model.plant import Plant, through_sensors, time_base_of
from .record import UNSENT, as_json
from .sheet import Sheet
from .sheet_record import read_sheet, sheet_record
from .study import Study, read_study

# A plant that a cell computes differs in its last digits from one computer to the next.
SAME = 1e-9


class KeptFile:
    """It overwrites only what it last read or wrote itself. Errors are sentences for the user."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        if not isinstance(path, str | os.PathLike) or not os.fspath(path):
            raise InputError(f'keep is {text.quoted(path)}. Give a file, such as "choices.json".')
        # Resolved now, since the notebook may change its folder later.
        self.path, self.name = Path(path).expanduser().resolve(), os.fspath(path)
        self._content: bytes | None = None
        self._origin: dict[str, Any] = {}

    def opened(self, given: Study, any_plant: bool) -> Study:
        """The study in the file, or `given` if there is no file yet."""
        self._origin = sheet_record(Sheet.of(given.plant))
        content = self._on_disk()
        if content is None:
            return given
        try:
            study = read_study(content)
            origin = _origin_of(json.loads(content), study)
        except InputError as error:
            raise InputError(f"{self.name} was left as it is. {error}") from None
        if any_plant:
            self._origin = sheet_record(Sheet.of(origin))
        elif difference := _difference(origin, given.plant):
            raise InputError(
                f"{self.name} was left as it is: its design is for a plant with {difference} than "
                "this cell's. Name another file, or delete that one to start afresh."
            )
        self._content = content
        return study

    def require_writable(self) -> None:
        folder = self.path.parent
        if not folder.is_dir():
            raise InputError(f"{self.name} cannot be written: its folder does not exist.")
        if not all(os.access(x, os.W_OK) for x in (folder, self.path) if x.exists()):
            raise InputError(f"{self.name} cannot be written: it or its folder is read-only.")

    def write(self, study: Study) -> None:
        if self._on_disk() not in (None, self._content):
            raise InputError(
                f"{self.name} was changed by another widget or program, and was left as it is. Run "
                "the cell again to start from it, or give each widget a file of its own."
            )
        self.require_writable()
        content = f"{as_json({**study.to_dict(), 'started_from': self._origin})}\n".encode()
        write_atomically(self.path, content)
        self._content = content

    def _on_disk(self) -> bytes | None:
        return read_bytes(self.path) if os.path.lexists(self.path) else None


def _origin_of(record: dict[str, Any], study: Study) -> Plant:
    """The plant that the cell gave. A study that was saved by hand has only its own."""
    if record.get("unsent"):
        raise InputError(UNSENT)
    if "started_from" not in record:
        return study.nominal or study.plant
    try:
        return read_sheet(record["started_from"]).plant()
    except (AttributeError, LookupError, TypeError, ValueError):
        raise InputError(
            "The study is damaged, where it says which plant it started from."
        ) from None


def _difference(kept: Plant, given: Plant) -> str:
    if (kept.B.shape, kept.p, kept.E.shape) != (given.B.shape, given.p, given.E.shape):
        return "other sizes"
    if not time_base_of(kept).fits(time_base_of(given)):
        return "another sample time"
    if (kept.sensors is None, len(kept.sensor_names)) != (
        given.sensors is None,
        len(given.sensor_names),
    ):
        return "other sensors"
    pairs = [(f"another {x}", getattr(kept, x), getattr(given, x)) for x in "ABCDE"]
    sensed = through_sensors(kept), through_sensors(given)
    pairs += [("other sensors", getattr(sensed[0], x), getattr(sensed[1], x)) for x in "CD"]
    for difference, old, new in pairs:
        # The residue of a 0 is noise, beside the entries that it came from.
        if not np.allclose(old, new, SAME, 1e-14 * np.abs(new).max(initial=0)):
            return difference
    return "" if kept.parameters.keys() == given.parameters.keys() else "other parameters"
