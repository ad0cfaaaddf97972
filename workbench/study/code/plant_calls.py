"""The calls that make a plant, and those that turn one into another."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from ...errors import WorkbenchError
from ...examples import GALLERY, example
from ...loop.controller import numbered
from ...model.parameters import Parameter, as_saved, slid_to, with_value
from ...model.plant import Plant, all_entries_of, relabelled, sampling_of
from ..sheet import Sheet
from .source import Call

NAMES = {"states": "x", "inputs": "u", "outputs": "y"}


def making(plant: Plant) -> list[Call]:
    """The first is of a function of the package, and each other is of a method of its result."""
    if origin := sampling_of(plant):
        how, continuous = origin
        calls = [
            *making(continuous),
            Call("sampled", (how.dt, how.method)[: 1 + (how.method != "zoh")]),
        ]
        return [*calls, Call("delayed", (how.delays,))] if how.delays else calls
    for key in (key for key, entry in GALLERY.items() if entry.title == plant.name):
        with suppress(WorkbenchError):
            moved = _moved_parameters(example(key).parameters, plant.parameters)
            calls = [Call("at", (), moved)] if moved else []
            found = example(key).at(**moved)
            if not are_alike(found, plant):
                calls.append(
                    Call("with_sensors", (None if plant.sensors is None else plant.sensor_names,))
                )
                found = calls[-1].on(found)
            if are_alike(found, plant):
                return [Call("example", (key,)), *calls]
    cells = {
        k: [list(map(_entry, row)) for row in x.as_text()] for k, x in all_entries_of(plant).items()
    }
    given: dict[str, Any] = {k: cells[k] for k in "ABC"}
    given |= {"D": cells["D"]} if any(x != 0 for row in cells["D"] for x in row) else {}
    given |= {"E": cells["E"]} if plant.E.size else {}
    given |= _sensors(plant, cells)
    given |= {name: x for name in ("dt", "name") if (x := getattr(plant, name))}
    for kind, letter in NAMES.items():
        if (names := getattr(plant, kind)) != numbered(letter, len(names)):
            given[kind] = names
    if plant.parameters:
        given["parameters"] = {
            name: x.value if x == Parameter(x.value) else x for name, x in plant.parameters.items()
        }
    return [Call("Plant", (), given)]


def _sensors(plant: Plant, cells: dict[str, Any]) -> dict[str, Any]:
    """By their names alone, where those say it all."""
    if plant.sensors is None:
        return {}
    with suppress(WorkbenchError):
        if are_alike(relabelled(plant, sensors=plant.sensor_names), plant):
            return {"sensors": plant.sensor_names}
    matrices = {name: rows for name, rows in cells.items() if name.startswith("sensor")}
    return {**matrices, "sensor_names": plant.sensor_names}


def editing(before: Plant, after: Plant) -> Iterator[Call]:
    """Calls of a study's methods, for a plant of the same sizes."""
    old, new = Sheet.of(before), Sheet.of(after)
    for letter, rows in new.cells.items():
        if letter not in old.cells:
            continue
        for i, (row, old_row) in enumerate(zip(rows, old.cells[letter], strict=True), 1):
            for j, (cell, old_cell) in enumerate(zip(row, old_row, strict=True), 1):
                if cell != old_cell:
                    yield Call("with_cell", (letter, i, j, _entry(cell)))
    if moved := _moved_parameters(before.parameters, after.parameters):
        yield Call("with_parameters", (), moved)


def are_alike(first: Plant, second: Plant) -> bool:
    """In every digit, formula and name."""

    def contents(plant: Plant) -> tuple[Any, ...]:
        entries = [
            (x.values.shape, x.values.tolist(), x.as_text()) for x in all_entries_of(plant).values()
        ]
        labels = [
            getattr(plant, name) for name in ("dt", "name", *NAMES, "sensor_names", "parameters")
        ]
        return *entries, *labels

    return contents(first) == contents(second)


def _moved_parameters(old: dict[str, Parameter], new: dict[str, Parameter]) -> dict[str, Any]:
    """A bare value, where the range and the unit are as they were."""

    def setting(name: str, now: Parameter) -> Any:
        was = old.get(name)
        is_plain = was and slid_to(was, now.value) == with_value(as_saved(was), now.value) == now
        return now.value if is_plain else now

    return {name: setting(name, now) for name, now in new.items() if old.get(name) != now}


def _entry(cell: str) -> float | str:
    """A number where Python's own reads the same, and otherwise the text."""
    with suppress(ValueError):
        if repr(float(cell)).removesuffix(".0") == cell or len(cell) <= 12:
            return float(cell)
    return cell
