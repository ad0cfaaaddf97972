"""A plant as JSON: ``{"A": ..., "B": ..., "C": ..., "D": ..., "dt": ...}``."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict
from typing import Any

import numpy as np

from ..errors import InputError
from ..model.entries import read_matrix
from ..model.parameters import Parameter, read_parameters, values_of
from ..model.plant import Plant, entries_of, relabelled
from ..text import quoted

NAME_KINDS = ("states", "inputs", "outputs")
SHAPE = 'A plant file looks like {"A": [[0, 1], [0, 0]], "B": [[0], [1]]}.'


def plant_from_json(source: str, name: str | None) -> Plant:
    """`name` picks one of a list of plants, by its "id" or "name"."""
    try:
        content = json.loads(source, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"This is not JSON: {error.msg.lower()} at {where}. {SHAPE}") from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError(f"It is nested too deeply, or a number is too long. {SHAPE}") from None
    record = _pick(content, name)
    for letter in "AB":
        if record.get(letter) is None:
            raise InputError(f'There is no "{letter}". {SHAPE}')
    matrices: list[Any] = [record.get(letter) for letter in "ABCD"]
    dt = 0 if record.get("dt") is None else record["dt"]
    known = _parameters(record)
    bare = Plant(*matrices, E=_disturbance(record, known), dt=dt, parameters=known)
    # Names are a courtesy. Keys of the same name that mean something else are ignored.
    names: dict[str, Any] = {
        kind: record[kind]
        for kind in NAME_KINDS
        if isinstance(record.get(kind), list)
        and [type(item) for item in record[kind]] == [str] * len(getattr(bare, kind))
    }
    title = next((record[k] for k in ("name", "title") if isinstance(record.get(k), str)), None)
    return relabelled(bare, name=title, **names)


def plant_to_json(plant: Plant) -> str:
    """A matrix row on each line. A fraction such as 1/3 is written as text, and stays exact."""
    fields = {"name": plant.name, "dt": plant.dt, **{k: getattr(plant, k) for k in NAME_KINDS}}
    fields["parameters"] = {k: asdict(v) for k, v in plant.parameters.items()} or None
    lines = [
        f'  "{key}": {json.dumps(value)}' for key, value in fields.items() if value is not None
    ]
    for letter, entries in entries_of(plant).items():
        if letter == "E" and not plant.E.size:
            continue
        rows = [json.dumps([_json_entry(cell) for cell in row]) for row in entries.as_text()]
        key = "disturbance" if letter == "E" else letter
        lines.append(f'  "{key}": [' + ",".join(f"\n    {row}" for row in rows) + "\n  ]")
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _json_entry(cell: str) -> str | float:
    if not re.fullmatch(r"-?[\d.]+(e[-+]\d+)?", cell):
        return cell
    return int(cell) if cell.lstrip("-").isdigit() else float(cell)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    keys = [key for key, _ in pairs if key in ("A", "B", "C", "D", "E", "dt")]
    if len(set(keys)) < len(keys):
        raise InputError(f'"{max(keys, key=keys.count)}" is given twice. Delete one of them.')
    return dict(pairs)


def _pick(content: Any, name: str | None) -> Mapping[str, Any]:
    if isinstance(content, dict):
        return content
    if not content or not isinstance(content, list) or {type(x) for x in content} != {dict}:
        raise InputError(f"There is no plant in it. {SHAPE}")
    labels = [str(item.get("id", item.get("name", k + 1))) for k, item in enumerate(content)]
    if name is None and len(content) == 1:
        return dict(content[0])
    if name in labels:
        return dict(content[labels.index(name)])
    problem = f"It holds {len(labels)} plants" if name is None else f"No plant is {quoted(name)}"
    raise InputError(f"{problem}. Pick one by name: {', '.join(labels[:100])}.", models=labels)


def _parameters(record: Mapping[str, Any]) -> dict[str, Parameter]:
    """Files use this key for all sorts of things, so what is no parameter is passed over."""
    given, known = record.get("parameters"), dict[str, Parameter]()
    for name, item in given.items() if isinstance(given, dict) else ():
        with suppress(InputError, TypeError):
            known |= read_parameters({name: Parameter(**item) if isinstance(item, dict) else item})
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
