"""A sheet as plain data, for a saved study."""

from dataclasses import asdict
from typing import Any

from ..model.arguments import as_sample_time
from ..model.parameters import Parameter, read_parameters
from .plain_data import plain, read_text
from .sheet import AXES, LETTERS, MOST_ROWS, Sheet

# These are the keys of a plant file too, so a saved study opens as a plant.
KEYS = {"A": "A", "B": "B", "C": "C", "D": "D", "E": "disturbance"}


def sheet_record(sheet: Sheet) -> dict[str, Any]:
    cells = {key: sheet.cells[letter] for letter, key in KEYS.items()}
    parameters = {name: asdict(parameter) for name, parameter in sheet.parameters.items()}
    labels = {"name": sheet.title, "dt": sheet.dt, **sheet.names, "parameters": parameters}
    return dict(plain({**labels, **cells}))


def read_sheet(record: dict[str, Any]) -> Sheet:
    names = {kind: tuple(map(read_text, record[kind])) for kind in LETTERS}
    cells = {k: tuple(tuple(map(read_text, row)) for row in record[key]) for k, key in KEYS.items()}
    for letter, (down, across) in AXES.items():
        widths = [len(names[across])] * len(names[down])
        if list(map(len, cells[letter])) != widths or max(map(len, names.values())) > MOST_ROWS:
            raise ValueError(f"{letter} has the wrong size")
    title = None if record["name"] is None else read_text(record["name"])
    given = {name: Parameter(**item) for name, item in record.get("parameters", {}).items()}
    return Sheet(cells, names, as_sample_time(record["dt"]), title, read_parameters(given))
