"""A study as JSON, with a format version. docs/exporting.md describes the format."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, get_args

import numpy as np

from ..design.trial import interchangeable
from ..errors import InputError, Worded
from ..linalg.arrays import Array, frozen
from ..linalg.rank import as_tolerance
from ..linalg.system import System
from ..loop.controller import Controller, Measures
from ..model.entries import read_entry
from ..model.plant import Plant
from ..model.poles import read_points
from ..model.region import Region
from . import version_1
from .choices import Choices, SavedDesign
from .plain_data import plain, read_text
from .sheet import Sheet
from .sheet_record import read_sheet, sheet_record
from .simulation import Simulation

FORMAT = "geometric control workbench study"
VERSION = 2
SHARED_FIELDS = (
    "plant",
    "sheet",
    "method",
    "region",
    "tol",
    "lesson",
    "notes",
    "nominal",
    "simulation",
)
UNSENT = (
    "The study was saved with no kernel, and its last edits are not applied here. Open it on the "
    "screen, and save it again."
)

Record = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Contents:
    """All that a file holds. The fields are those of a `Study`."""

    plant: Plant
    sheet: Sheet
    method: str
    region: Region
    tol: float | None
    lesson: str
    notes: str
    nominal: Plant | None
    simulation: Simulation
    choices: Mapping[str, Choices]
    pinned: "Contents | None"


def to_record(contents: Contents) -> Record:
    record = {"format": FORMAT, "version": VERSION, "notes": contents.notes}
    record |= sheet_record(contents.sheet)
    if contents.sheet.faults:
        record["last_good"] = sheet_record(Sheet.of(contents.plant))
    if contents.nominal:
        record["frozen_at"] = sheet_record(Sheet.of(contents.nominal))
    return {
        **record,
        "method": contents.method,
        "choices": {name: _choices_record(own) for name, own in contents.choices.items()},
        "region": {"decay": contents.region.decay, "damping": contents.region.damping},
        "tol": contents.tol,
        "simulation": contents.simulation.to_record(),
        "lesson": contents.lesson,
        "pinned": contents.pinned and to_record(contents.pinned),
    }


def contents_of(record: Any) -> Contents:
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise InputError(
            "This is not a saved study. If it is a plant, "
            + Worded("use load_plant.", "take “.study” out of the file's name.")
        )
    if type(record.get("version")) is int and record["version"] > VERSION:
        raise InputError(
            f"This study has format version {record['version']}, and this workbench reads up to "
            f"{VERSION}. Update the workbench."
        )
    if record["version"] == 1:
        record = {**version_1.in_next_layout(record), "version": VERSION}
    sheet, pinned = read_sheet(record), record["pinned"]
    good = read_sheet(record["last_good"]) if sheet.faults else sheet
    held = read_sheet(record["frozen_at"]) if "frozen_at" in record else None
    if record["version"] != VERSION or good.faults or (held and held.faults):
        raise ValueError("its version or its entries are not valid")
    if held and not interchangeable(held.plant(), good.plant()):
        raise ValueError("its frozen plant has other sizes")
    return Contents(
        plant=good.plant(),
        sheet=sheet,
        method=read_text(record["method"]),
        region=Region(**record["region"]),
        tol=None if record["tol"] is None else as_tolerance(record["tol"]),
        lesson=read_text(record["lesson"]),
        notes=read_text(record["notes"]),
        nominal=held.plant() if held else None,
        simulation=Simulation.from_record(record.get("simulation")),
        choices={name: _choices(own) for name, own in record["choices"].items()},
        pinned=None if pinned is None else contents_of({**pinned, "pinned": None}),
    )


def _choices_record(choices: Choices) -> Record:
    record = {
        "options": {name: keyed(value, " ", "_") for name, value in choices.options.items()},
        "poles": choices.poles,
        "poles_in_other_time_base": choices.other_plane,
        "near": choices.near,
        "speed": choices.speed,
    }
    if saved := choices.saved:
        record["design"] = {"poles": saved.poles, "gains": _matrix_records(saved.matrices)}
    if saved and saved.controller:
        own = asdict(replace(saved.controller, exact_gain=None))
        own["system"] = _matrix_records(saved.controller.system._asdict())
        del own["exact_gain"], own["estimator"]
        record["controller"] = own
    return dict(plain(record))


def _choices(record: Record) -> Choices:
    saved = controller = None
    if own := record.get("controller"):
        if own["measures"] not in get_args(Measures):
            raise ValueError("its controller measures something unknown")
        system = System(**{letter: _matrix(x) for letter, x in own["system"].items()})
        references = tuple(map(read_text, own["references"]))
        controller = Controller(**{**own, "system": system, "references": references})
    if design := record.get("design"):
        gains = {name: _matrix(rows) for name, rows in design["gains"].items()}
        saved = SavedDesign(_groups(design["poles"]), gains, controller)
    options = {name: keyed(value, "_", " ") for name, value in record["options"].items()}
    near = _matrix(record["near"]) if record["near"] and record["near"][0] else None
    poles = _groups(record["poles"]), _groups(record["poles_in_other_time_base"])
    if not (speed := read_entry(record.get("speed", 1), "The saved speed").value) > 0:
        raise ValueError("its speed is not above 0")
    return Choices(options, *poles, near, saved, speed)


def keyed(option: Any, old: str, new: str) -> Any:
    """The parts of an option are stored by name, and a script gives them with spaces."""
    if not isinstance(option, Mapping):
        return option
    return {str(key).replace(old, new): value for key, value in option.items()}


def _groups(record: Record) -> dict[str, Array]:
    return {name: read_points(poles, "the saved poles") for name, poles in record.items()}


def _matrix_records(matrices: Mapping[str, Array]) -> Record:
    """An empty matrix is stored by its shape, which its rows would not tell."""
    return {name: x if x.size else {"shape": x.shape} for name, x in matrices.items()}


def _matrix(record: Any) -> Array:
    if isinstance(record, dict) and 0 in record["shape"]:
        return frozen(np.zeros(record["shape"]))
    matrix = frozen(record)
    if matrix.ndim != 2 or not np.isfinite(matrix).all():
        raise ValueError("a gain is not a matrix of numbers")
    return matrix


def from_json(content: bytes) -> Any:
    try:
        return json.loads(content)
    except (ValueError, RecursionError):
        raise InputError("The study is damaged: it is not whole JSON. Open another copy.") from None


def as_json(value: Any, indent: str = "") -> str:
    """A matrix row on each line."""
    inner = indent + "  "
    if isinstance(value, dict) and value:
        items = [f"{inner}{json.dumps(key)}: {as_json(item, inner)}" for key, item in value.items()]
        return "{\n" + ",\n".join(items) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], list):
        return "[\n" + ",\n".join(inner + json.dumps(row) for row in value) + f"\n{indent}]"
    return json.dumps(value)
