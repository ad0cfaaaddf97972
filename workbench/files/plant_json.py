"""A plant as JSON: ``{"A": ..., "B": ..., "C": ..., "D": ..., "dt": ...}``."""

import json
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from ..errors import InputError
from ..model.delay import read_delays
from ..model.discretization import Sampling, read_sampling, with_delays
from ..model.entries import read_matrix
from ..model.parameters import Parameter, as_saved, read_parameters, values_of
from ..model.parts import Note
from ..model.plant import (
    Plant,
    all_entries_of,
    notes_of,
    relabelled,
    sampled_by,
    sampling_of,
    with_notes,
)
from ..text import count
from .reading import Contents, Reading

NAME_KINDS = ("states", "inputs", "outputs")
# The key of each matrix, by its letter on the screen.
KEYS = {x: x for x in "ABCD"} | {"E": "disturbance", "M": "sensors", "N": "sensor_feedthrough"}
SHAPE = 'A plant file looks like {"A": [[0, 1], [0, 0]], "B": [[0], [1]]}.'


def contents_of_json(source: str) -> Contents:
    """Each of a list of plants goes by its "id" or "name"."""
    try:
        content = json.loads(source, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"This is not JSON: {error.msg.lower()} at {where}. {SHAPE}") from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError(f"It is nested too deeply, or a number is too long. {SHAPE}") from None
    if isinstance(content, dict):
        plant = plant_in(content)
        return Contents.of(
            Reading(plant, count(plant.n, "state"), plant.name or "A"), any_name=True
        )
    return _listed(content)


def plant_in(record: Mapping[str, Any]) -> Plant:
    for letter in "AB":
        if record.get(letter) is None:
            raise InputError(f'There is no "{letter}". {SHAPE}')
    matrices: list[Any] = [record.get(letter) for letter in "ABCD"]
    dt = 0 if record.get("dt") is None else record["dt"]
    known = _parameters(record)
    bare = Plant(*matrices, E=_disturbance(record, known), dt=dt, parameters=known)
    # Names are optional. Keys of the same name that mean something else are ignored.
    names: dict[str, Any] = {
        kind: record[kind]
        for kind in NAME_KINDS
        if isinstance(record.get(kind), list)
        and [type(item) for item in record[kind]] == [str] * len(getattr(bare, kind))
    }
    title = next((record[k] for k in ("name", "title") if isinstance(record.get(k), str)), None)
    plant = _with_sensors(relabelled(bare, name=title, **names), record, known)
    plant = with_notes(plant, read_notes(record))
    if sampling := read_sampled(record, plant.inputs):
        return sampled_by(plant, sampling)
    return _with_origin(plant, record.get("sampled_from"))


def read_sampled(record: Mapping[str, Any], inputs: Sequence[str]) -> Sampling | None:
    """How the record's continuous matrices are to be sampled, if they are."""
    how = record.get("sampled")
    # A file whose matrices are discrete may use the key to say how they came about.
    if not isinstance(how, dict) or not {"dt", "method"} <= how.keys() or record.get("dt"):
        return None
    delays = read_delays(how.get("delays") or 0, inputs).values[0]
    return with_delays(read_sampling(how.get("dt"), how["method"]), delays)


def read_notes(record: Mapping[str, Any]) -> tuple[Note, ...]:
    given = record.get("approximations")
    return tuple(
        Note(item["words"], tuple(map(str, item["delays"])))
        for item in (given if isinstance(given, list) else ())
        if isinstance(item, dict)
        and isinstance(item.get("words"), str)
        and isinstance(item.get("delays"), list)
    )


def _with_sensors(plant: Plant, record: Mapping[str, Any], known: dict[str, Parameter]) -> Plant:
    """Other programs use the key for a count or a list of instruments, which is passed over."""
    given = {key: record.get(key) for key in ("sensors", "sensor_feedthrough", "sensor_names")}
    sensors = given["sensors"]
    if not isinstance(sensors, list):
        return plant
    if given["sensor_names"] is None and given["sensor_feedthrough"] is None:
        are_names = all(x in (*plant.states, *plant.outputs) for x in sensors)
        are_rows = all(isinstance(x, list) and len(x) == plant.n for x in sensors)
        if sensors and (are_names or are_rows):
            with suppress(InputError):
                return relabelled(plant, sensors=sensors, parameters=known)
        return plant
    return relabelled(plant, **given, parameters=known)


def _with_origin(plant: Plant, origin: Any) -> Plant:
    """The file's own matrices count. Where they were edited, their origin is forgotten."""
    if not isinstance(origin, dict):
        return plant
    with suppress(InputError):
        again = plant_in({**origin, "sampled_from": None})
        labels = ("dt", "name", *NAME_KINDS, "sensor_names")
        own, other = all_entries_of(plant), all_entries_of(again)
        if own.keys() != other.keys():
            return plant
        pairs = [(own[x].values, other[x].values) for x in own]
        if all(getattr(plant, x) == getattr(again, x) for x in labels) and all(
            x.shape == y.shape and np.allclose(x, y, rtol=1e-9, atol=0) for x, y in pairs
        ):
            return again
    return plant


def plant_to_json(plant: Plant) -> str:
    """A matrix row on each line. A fraction such as 1/3 is written as text, and stays exact."""
    return _written(plant, None) + "\n"


def _written(plant: Plant, sampling: Sampling | None) -> str:
    """Other programs find a sampled plant's own matrices, and we find its origin too."""
    fields = {"name": plant.name, "dt": plant.dt, **{k: getattr(plant, k) for k in NAME_KINDS}}
    fields["sensor_names"] = None if plant.sensors is None else plant.sensor_names
    fields["parameters"] = {k: asdict(v) for k, v in plant.parameters.items()} or None
    fields["approximations"] = [note._asdict() for note in notes_of(plant)] or None
    fields["sampled"] = sampling and asdict(sampling)
    lines = [
        f'  "{key}": {json.dumps(value)}' for key, value in fields.items() if value is not None
    ]
    for letter, entries in all_entries_of(plant).items():
        if letter == "E" and not plant.E.size:
            continue
        rows = [json.dumps([_json_entry(cell) for cell in row]) for row in entries.as_text()]
        key = KEYS.get(letter, letter)
        lines.append(f'  "{key}": [' + ",".join(f"\n    {row}" for row in rows) + "\n  ]")
    if origin := sampling_of(plant):
        how, continuous = origin
        lines.append('  "sampled_from": ' + _written(continuous, how).replace("\n", "\n  "))
    return "{\n" + ",\n".join(lines) + "\n}"


def _json_entry(cell: str) -> str | float:
    if not re.fullmatch(r"-?[\d.]+(e[-+]\d+)?", cell):
        return cell
    return int(cell) if cell.lstrip("-").isdigit() else float(cell)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    keys = [key for key, _ in pairs if key in ("A", "B", "C", "D", "E", "dt")]
    if len(set(keys)) < len(keys):
        raise InputError(f'"{max(keys, key=keys.count)}" is given twice. Delete one of them.')
    return dict(pairs)


def _listed(content: Any) -> Contents:
    if not content or not isinstance(content, list) or {type(x) for x in content} != {dict}:
        raise InputError(f"There is no plant in it. {SHAPE}")
    readings: dict[str, Reading] = {}
    failures: dict[str, str] = {}
    for k, item in enumerate(content, 1):
        name = str(item.get("id", item.get("name", k)))
        name = f"{name} ({k})" if name in readings else name
        try:
            plant = plant_in(item)
            readings[name] = Reading(plant, count(plant.n, "state"), name)
        except InputError as error:
            failures[name] = f"{name} cannot be read: {error}" if content[1:] else str(error)
    if not readings:
        raise InputError(next(iter(failures.values())))
    contents = Contents.of(*readings.values())
    if contents.default and failures:
        doubt = f"{contents.default.name} was read, but {next(iter(failures.values()))}"
        contents = replace(contents, default=replace(contents.default, doubts=(doubt,)))
    return replace(contents, failures=failures)


def _parameters(record: Mapping[str, Any]) -> dict[str, Parameter]:
    """Files use this key for all sorts of things, so what is no parameter is passed over."""
    given, known = record.get("parameters"), dict[str, Parameter]()
    for name, item in given.items() if isinstance(given, dict) else ():
        with suppress(InputError, TypeError):
            value = as_saved(Parameter(**item)) if isinstance(item, dict) else item
            known |= read_parameters({name: value})
    return known


def _disturbance(record: Mapping[str, Any], known: dict[str, Parameter]) -> Any:
    """Many files mean E x' = Ax + Bu by a square E, and that must not be misread."""
    if "disturbance" in record:
        return record["disturbance"] if isinstance(record["disturbance"], list) else None
    if not isinstance(record.get("E"), list):
        return None
    E = read_matrix("E", record["E"], values_of(known))[0].values
    if E.shape[0] != E.shape[1]:
        return record["E"]
    if not np.array_equal(E, np.eye(len(E))):
        raise InputError(
            "E is square, so it may be the descriptor matrix of E x' = Ax + Bu, which is not "
            'supported: divide it out. If it is a disturbance input, rename it "disturbance".'
        )
    return None
