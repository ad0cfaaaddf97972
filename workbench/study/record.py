"""A study as JSON, with a format version. docs/files.md describes the format."""

import json
import os
import tempfile
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..design.trial import interchangeable
from ..errors import InputError
from ..linalg.rank import as_tolerance
from ..model.arguments import as_sample_time
from ..model.entries import read_matrix
from ..model.parameters import Parameter, read_parameters
from ..model.poles import read_points
from ..model.region import Region
from ..text import number
from .sheet import AXES, LETTERS, MOST_ROWS, Sheet

if TYPE_CHECKING:
    from .study import Study

FORMAT = "geometric control workbench study"
VERSION = 1
# These are the keys of a plant file too, so a saved study opens as a plant.
KEYS = {"A": "A", "B": "B", "C": "C", "D": "D", "E": "disturbance"}


def to_record(study: "Study") -> dict[str, Any]:
    last_good = {"last_good": _sheet_record(Sheet.of(study.plant))} if study.sheet.faults else {}
    held = study.nominal
    return {
        "format": FORMAT,
        "version": VERSION,
        "notes": study.notes,
        **_sheet_record(study.sheet),
        **last_good,
        **({"frozen_at": _sheet_record(Sheet.of(held))} if held else {}),
        "method": study.method,
        "options": _plain(study._options),
        "poles": _plain(study._poles),
        "poles_in_other_time_base": _plain(study._other_plane),
        "near": _plain(study._near),
        "region": {"decay": study.region.decay, "damping": study.region.damping},
        "tol": study.tol,
        "lesson": study.lesson,
    }


def fields_of(record: Any) -> dict[str, Any]:
    """The arguments of `Study`."""
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise InputError("This is not a saved study. If it is a plant, use load_plant.")
    if type(record.get("version")) is int and record["version"] > VERSION:
        raise InputError(
            f"This study has format version {record['version']}, and this workbench reads up to "
            f"{VERSION}. Update the workbench."
        )
    sheet, near = _sheet(record), record["near"]
    good = _sheet(record["last_good"]) if sheet.faults else sheet
    held = _sheet(record["frozen_at"]) if "frozen_at" in record else None
    if record["version"] != VERSION or good.faults or (held and held.faults):
        raise ValueError("its version or its entries are not valid")

    def groups(key: str) -> dict[str, Any]:
        return {name: read_points(poles, key) for name, poles in record[key].items()}

    if held and not interchangeable(held.plant(), good.plant()):
        raise ValueError("its frozen plant has other sizes")
    return {
        "nominal": held and held.plant(),
        "plant": good.plant(),
        "sheet": sheet,
        "method": _text(record["method"]),
        "region": Region(**record["region"]),
        "tol": None if record["tol"] is None else as_tolerance(record["tol"]),
        "lesson": _text(record["lesson"]),
        "notes": _text(record["notes"]),
        "_poles": groups("poles"),
        "_other_plane": groups("poles_in_other_time_base"),
        "_options": {**record["options"]},
        "_near": read_matrix("near", near)[0].values if near and near[0] else None,
    }


def as_json(value: Any, indent: str = "") -> str:
    """A matrix row on each line."""
    inner = indent + "  "
    if isinstance(value, dict) and value:
        items = [f"{inner}{json.dumps(key)}: {as_json(item, inner)}" for key, item in value.items()]
        return "{\n" + ",\n".join(items) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], list):
        return "[\n" + ",\n".join(inner + json.dumps(row) for row in value) + f"\n{indent}]"
    return json.dumps(value)


def write_atomically(path: str | os.PathLike[str], content: bytes) -> None:
    """The old file stays whole until the new one is complete."""
    target = Path(path).expanduser().resolve()
    try:
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".saving-") as folder:
            with (draft := Path(folder, "draft")).open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                draft.chmod(target.stat().st_mode)
            os.replace(draft, target)
    except OSError as error:
        raise InputError(f"Cannot write {os.fspath(path)}: {error.strerror}.") from None


def _sheet_record(sheet: Sheet) -> dict[str, Any]:
    cells = {key: sheet.cells[letter] for letter, key in KEYS.items()}
    parameters = {name: asdict(parameter) for name, parameter in sheet.parameters.items()}
    labels = {"name": sheet.title, "dt": sheet.dt, **sheet.names, "parameters": parameters}
    return dict(_plain({**labels, **cells}))


def _sheet(record: dict[str, Any]) -> Sheet:
    names = {kind: tuple(map(_text, record[kind])) for kind in LETTERS}
    cells = {k: tuple(tuple(map(_text, row)) for row in record[key]) for k, key in KEYS.items()}
    for letter, (down, across) in AXES.items():
        widths = [len(names[across])] * len(names[down])
        if list(map(len, cells[letter])) != widths or max(map(len, names.values())) > MOST_ROWS:
            raise ValueError(f"{letter} has the wrong size")
    title = None if record["name"] is None else _text(record["name"])
    given = {name: Parameter(**item) for name, item in record.get("parameters", {}).items()}
    return Sheet(cells, names, as_sample_time(record["dt"]), title, read_parameters(given))


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise TypeError("text was expected")
    return value


def _plain(value: Any) -> Any:
    """A complex number becomes text with every digit."""
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, complex):
        return next(s for digits in (15, 17) if complex(s := number(value, digits)) == value)
    if not isinstance(value, str | int | float | None):
        raise InputError(f"An option is a {type(value).__name__}. To save it, give it as text.")
    return value
