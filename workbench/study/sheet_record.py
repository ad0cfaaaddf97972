"""A sheet as plain data, for a saved study."""

from dataclasses import asdict, replace
from typing import Any

from ..files.plant_json import KEYS, read_notes, read_sampled
from ..model.arguments import as_sample_time
from ..model.arithmetic import names_in
from ..model.parameters import Parameter, as_saved, read_parameters
from .plain_data import plain, read_text
from .sheet import AXES, LETTERS, MOST_ROWS, Sheet
from .sheet_sampling import SheetSampling

# These and `KEYS` are the keys of a plant file too, so a saved study opens as a plant.
NAME_KEYS = {kind: kind for kind in LETTERS} | {"sensors": "sensor_names"}


def sheet_record(sheet: Sheet) -> dict[str, Any]:
    cells = {KEYS[letter]: rows for letter, rows in sheet.cells.items()}
    parameters = {name: asdict(parameter) for name, parameter in sheet.parameters.items()}
    labels: dict[str, Any] = {
        "name": sheet.title,
        "dt": sheet.dt,
        **{NAME_KEYS[kind]: names for kind, names in sheet.names.items()},
        "parameters": parameters,
    }
    if sheet.transfer:
        labels["typed_as"] = sheet.transfer
    if sheet.notes:
        labels["approximations"] = [note._asdict() for note in sheet.notes]
    if sheet.sampling and sheet.period:
        labels["sampled"] = {"dt": sheet.period.value, **asdict(sheet.sampling)}
    return dict(plain({**labels, **cells}))


def read_sheet(record: dict[str, Any]) -> Sheet:
    kinds = [kind for kind in LETTERS if kind != "sensors" or "sensors" in record]
    names = {kind: tuple(map(read_text, record[NAME_KEYS[kind]])) for kind in kinds}
    axes = {letter: pair for letter, pair in AXES.items() if pair[0] in kinds}
    cells = {k: tuple(tuple(map(read_text, row)) for row in record[KEYS[k]]) for k in axes}
    for letter, (down, across) in axes.items():
        widths = [len(names[across])] * len(names[down])
        if list(map(len, cells[letter])) != widths or max(map(len, names.values())) > MOST_ROWS:
            raise ValueError(f"{letter} has the wrong size")
    title = None if record["name"] is None else read_text(record["name"])
    given = {
        name: as_saved(Parameter(**item)) for name, item in record.get("parameters", {}).items()
    }
    dt, known = as_sample_time(record["dt"]), read_parameters(given)
    transfer = read_text(record.get("typed_as", ""))
    sheet = Sheet(cells, names, dt, title, known, read_notes(record), transfer=transfer)
    if "sampled" in record:
        how, slider = read_sampled(record, names["inputs"]), read_text(record["sampled"]["slider"])
        if how is None or names_in(slider) != (slider,):
            raise ValueError("its sampling does not fit its plant")
        sheet = replace(sheet, sampling=SheetSampling(how.method, slider, how.delays))
        if slider not in known or known[slider].value != how.dt:
            sheet = sheet.sampled(how.method, how.dt)
    return sheet
