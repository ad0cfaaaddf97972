"""The plant as typed: text in cells, which need not all be numbers yet."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count, product
from typing import Any, NamedTuple

import numpy as np

from ..cache import recent
from ..errors import InputError, Worded
from ..linalg.arrays import frozen
from ..model.arithmetic import names_in
from ..model.discretization import Sampling, read_period, read_sampling
from ..model.entries import Entries, Entry, cell_name, read_entry
from ..model.parameters import Parameter, changed, slid_to, values_of
from ..model.parts import Note
from ..model.plant import (
    Plant,
    entries_of,
    notes_of,
    sampled_by,
    sampling_of,
    sensors_of,
    with_notes,
)
from ..text import quoted
from .sheet_sampling import SheetSampling, free_slider, period_slider
from .sheet_sensors import Cells, Sensor, Signals, followed_names

# What each matrix has along its rows and along its columns.
AXES = {
    "A": ("states", "states"),
    "B": ("states", "inputs"),
    "C": ("outputs", "states"),
    "D": ("outputs", "inputs"),
    "E": ("states", "disturbances"),
    "M": ("sensors", "states"),
    "N": ("sensors", "inputs"),
}
LETTERS = {"states": "x", "inputs": "u", "outputs": "y", "disturbances": "d", "sensors": "m"}
MOST_ROWS = 200
MOST_PARAMETERS = 100


class _Reading(NamedTuple):
    matrices: dict[str, Entries]
    faults: dict[tuple[str, int, int], str]


@dataclass(frozen=True)
class Sheet:
    """`dt` is that of the cells. With a `sampling` they are continuous, and the plant is not.

    It has M, N and the names of sensors only if the plant measures something other than y.
    """

    cells: Mapping[str, Cells]
    names: Mapping[str, tuple[str, ...]]
    dt: float
    title: str | None
    # A parameter keeps its range while no cell uses it, as when it moves from one to another.
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()
    sampling: SheetSampling | None = None
    # The transfer text that gave the cells, while they are as it gave them.
    transfer: str = ""

    @classmethod
    def of(cls, plant: Plant) -> "Sheet":
        _check_size(max(plant.n, plant.m, plant.p, plant.E.shape[1], len(plant.sensor_names)))
        if origin := sampling_of(plant):
            how, continuous = origin
            return cls.of(continuous).sampled(how.method, how.dt).delayed(how.delays)
        names = {kind: getattr(plant, kind) for kind in ("states", "inputs", "outputs")}
        names["disturbances"] = tuple(f"d{k + 1}" for k in range(plant.E.shape[1]))
        matrices = entries_of(plant)
        if own := sensors_of(plant):
            matrices, names["sensors"] = matrices | {"M": own.M, "N": own.N}, own.names
        cells = {k: tuple(map(tuple, v.as_text())) for k, v in matrices.items()}
        return cls(cells, names, plant.dt, plant.name, plant.parameters, notes_of(plant))

    @property
    def faults(self) -> dict[tuple[str, int, int], str]:
        """Why each bad cell is not a number."""
        return self._reading.faults

    @cached_property
    def sliders(self) -> dict[str, Parameter | None]:
        """The sample time's, and the names that the cells use. One with no value maps to None."""
        first = [self.sampling.slider] if self.sampling else []
        ordered = [*first, *(name for name in self.parameters if name in self._used), *self._used]
        return {name: self.parameters.get(name) for name in ordered}

    @property
    def period(self) -> Parameter | None:
        """The sample time, if the cells are sampled."""
        return self.parameters[self.sampling.slider] if self.sampling else None

    @property
    def has_sensors(self) -> bool:
        return "sensors" in self.names

    @property
    def is_blank(self) -> bool:
        return all(cell == "0" for rows in self.cells.values() for row in rows for cell in row)

    @cached_property
    def signals(self) -> Signals:
        return Signals.of(self.cells, self.names)

    def entries(self, letter: str) -> Entries:
        """One matrix, with the parameters' present values."""
        for (matrix, *_), fault in self.faults.items():
            if matrix == letter:
                raise InputError(fault)
        if letter not in self.cells:
            raise InputError(f"The plant has no {letter}.")
        return self._reading.matrices[letter]

    def plant(self) -> Plant:
        """Only for a sheet without faults."""
        names = {kind: self.names[kind] for kind in ("states", "inputs", "outputs")}
        given: dict[str, Any] = {**self._reading.matrices, **names, "parameters": self.parameters}
        if self.has_sensors:
            given |= {"sensors": given.pop("M"), "sensor_feedthrough": given.pop("N")}
            given["sensor_names"] = self.names["sensors"]
        plant = with_notes(Plant(**given, dt=self.dt, name=self.title), self.notes)
        if how := self.sampling:
            plant = sampled_by(
                plant, Sampling(self.parameters[how.slider].value, how.method, how.delays)
            )
            _check_size(plant.n)
        return plant

    def at(self, values: Mapping[str, Any]) -> "Sheet":
        known = {name: p for name, p in changed(self.sliders, values).items() if p is not None}
        sheet = replace(self, parameters={**self.parameters, **known})
        if sheet.period:
            read_period(sheet.period.value)
            read_period(sheet.period.low)
        return sheet

    def slid(self, values: Mapping[str, float]) -> "Sheet":
        """As `at`, while the ranges hold still."""
        ranges = {name: self.sliders.get(name) or Parameter(1) for name in values}
        return self.at({name: slid_to(ranges[name], x) for name, x in values.items()})

    def sampled(self, method: str, dt: float) -> "Sheet":
        """The cells are taken as continuous, whatever they were."""
        checked = read_sampling(dt, method)
        how = self.sampling or SheetSampling(method, free_slider(self._used))
        slider = {how.slider: period_slider(checked.dt, self.parameters.get(how.slider))}
        how = replace(how, method=method)
        return replace(self.unsampled(), sampling=how, parameters={**self.parameters, **slider})

    def delayed(self, seconds: Sequence[float]) -> "Sheet":
        """A sampled sheet, with a delay for each input."""
        how = self.sampling and replace(
            self.sampling, delays=tuple(seconds) if any(seconds) else ()
        )
        return replace(self, sampling=how)

    def unsampled(self, dt: float = 0) -> "Sheet":
        """The cells as they stand, in the time base of `dt`."""
        return replace(self, dt=dt, sampling=None, transfer=self.transfer if dt == self.dt else "")

    def measuring(self, sensors: Sequence[Sensor]) -> "Sheet":
        """With no sensors, y is measured."""
        _check_size(len(sensors))
        cells = {letter: rows for letter, rows in self.cells.items() if letter not in "MN"}
        names = {kind: own for kind, own in self.names.items() if kind != "sensors"}
        if sensors:
            names["sensors"], cells["M"], cells["N"] = zip(*sensors, strict=True)
        return replace(self, cells=cells, names=names)

    def measuring_state(self, index: int, on: bool) -> "Sheet":
        state, sensors = self.signals.states[index], self.signals.sensors
        if not on:
            return self.measuring([x for x in sensors if not x.reads_as(state)])
        if any(x.reads_as(state) for x in sensors):
            return self
        return self.measuring([*(x for x in sensors if not x.is_blank), state])

    def _after(self, before: "Sheet") -> "Sheet":
        """With the sensors named after what they now read."""
        if not self.has_sensors:
            return self
        names = followed_names(before.signals, self.signals)
        return replace(self, names={**self.names, "sensors": names})

    @cached_property
    def _used(self) -> dict[str, None]:
        texts = [
            x for entries in self._reading.matrices.values() for x in entries.formulas.values()
        ]
        return dict.fromkeys(name for cell in texts for name in names_in(cell))

    @cached_property
    def _reading(self) -> _Reading:
        matrices, faults, known = {}, {}, values_of(self.parameters)
        for letter, cells in self.cells.items():
            values = np.zeros([len(self.names[axis]) for axis in AXES[letter]])
            given: dict[tuple[int, ...], Any] = {}
            formulas: dict[tuple[int, ...], str] = {}
            for i, row in enumerate(cells):
                for j, cell in enumerate(row):
                    if (meaning := _constant(cell)) is None:
                        formulas[i, j] = cell
                        try:
                            meaning = read_entry(cell, cell_name(letter, i, j), known)
                        except InputError as error:
                            faults[letter, i, j], meaning = str(error), Entry(0, None)
                    values[i, j] = meaning.value
                    if meaning.exact:
                        given[i, j] = meaning.exact
            matrices[letter] = Entries(frozen(values), given, formulas)
        return _Reading(matrices, faults)

    def written(self, letter: str, row: int, column: int, block: list[list[str]]) -> "Sheet":
        """Write a block with its corner at a cell, and grow to hold it. A blank means 0."""
        if letter not in AXES or min(row, column) < 0:
            raise InputError(f"There is no cell {quoted(cell_name(letter, row, column))}.")
        sheet, ends = self, (row + len(block), column + max(map(len, block)))
        _check_size(max(ends))
        for kind, end in zip(AXES[letter], ends, strict=True):
            sheet = sheet.grown(kind, end - len(sheet.names.get(kind, ())))
        rows, parameters = list(sheet.cells[letter]), dict(self.parameters)
        for i, line in enumerate(block, row):
            texts = [cell.strip() or "0" for cell in line]
            for before, cell in zip(rows[i][column:], texts, strict=False):
                parameters |= _new_parameters(before, cell, parameters)
            rows[i] = (*rows[i][:column], *texts, *rows[i][column + len(line) :])
        sheet = replace(sheet, cells={**sheet.cells, letter: tuple(rows)}, parameters=parameters)
        if sheet.cells != self.cells:
            sheet = replace(sheet, transfer=self.transfer if letter in "MN" else "")._after(self)
        if len(parameters) > MOST_PARAMETERS and len(sheet.sliders) > MOST_PARAMETERS:
            raise InputError(f"The screen holds up to {MOST_PARAMETERS} parameters. Use fewer.")
        return sheet

    def grown(self, kind: str, extra: int = 1) -> "Sheet":
        if kind == "sensors" and not self.has_sensors:
            cells, names = {**self.cells, "M": (), "N": ()}, {**self.names, "sensors": ()}
            return replace(self, cells=cells, names=names).grown(kind, extra)
        old = self.names[kind]
        _check_size(len(old) + extra)
        unused = (name for k in count(len(old) + 1) if (name := f"{LETTERS[kind]}{k}") not in old)
        new = (*old, *(next(unused) for _ in range(extra)))
        return self._rearranged(kind, new, list(range(len(new)))) if extra > 0 else self

    def trimmed(self, letter: str, rows: int, columns: int) -> "Sheet":
        """Without the last states, inputs or outputs, where a matrix is larger than this."""
        sheet = self
        for kind, size in zip(AXES[letter], (rows, columns), strict=True):
            if size < len(sheet.names[kind]):
                sheet = sheet._rearranged(kind, sheet.names[kind][:size], list(range(size)))
        return sheet

    def without(self, kind: str, index: int) -> "Sheet":
        kept = [k for k in range(len(self.names[kind])) if k != index]
        return self._rearranged(kind, tuple(self.names[kind][k] for k in kept), kept)

    def renamed(self, kind: str, index: int, name: str) -> "Sheet":
        names = list(self.names[kind])
        names[index] = name.strip() or f"{LETTERS[kind]}{index + 1}"
        sheet = replace(self, names={**self.names, kind: tuple(names)})
        return sheet if kind == "sensors" else sheet._after(self)

    def _rearranged(self, kind: str, names: tuple[str, ...], sources: list[int]) -> "Sheet":
        """A source past the end stands for a new row or column of zeros."""
        cells = dict(self.cells)
        for letter, rows in self.cells.items():
            down, across = AXES[letter]
            if down == kind:
                blank = ("0",) * len(self.names[across])
                rows = tuple(rows[k] if k < len(rows) else blank for k in sources)
            if across == kind:
                rows = tuple(tuple(r[k] if k < len(r) else "0" for k in sources) for r in rows)
            cells[letter] = rows
        sheet = replace(self, cells=cells, names={**self.names, kind: names})
        if kind == "sensors":
            return sheet.measuring(sheet.signals.sensors)
        if self.has_sensors and len(names) < len(self.names[kind]):
            # A sensor goes with the last signal that it read.
            pairs = zip(self.signals.sensors, sheet.signals.sensors, strict=True)
            sheet = sheet.measuring([new for old, new in pairs if old.is_blank or not new.is_blank])
        sheet = replace(sheet, transfer="")._after(self)
        if kind == "inputs" and self.sampling:
            delays = self.sampling.delays
            return sheet.delayed([delays[k] if k < len(delays) else 0.0 for k in sources])
        # What was said of a delay's states no longer holds when one of them may be gone.
        shrunk = kind == "states" and len(names) < len(self.names[kind])
        return replace(sheet, notes=()) if shrunk else sheet


def _new_parameters(before: str, cell: str, known: Mapping[str, Parameter]) -> dict[str, Parameter]:
    """Values for a formula's new names: 1, or what leaves the entry as it was.

    A lone word may be a slip, such as O for 0, so it waits for the user to give it a value.
    """
    new = [name for name in names_in(cell) if name not in known and name != cell]
    if not new:
        return {}

    def value(source: str, added: dict[str, Parameter]) -> float | None:
        try:
            return read_entry(source, "", values_of({**known, **added})).value
        except InputError:
            return None

    ones, old = dict.fromkeys(new, Parameter(1)), value(before, {})
    if old and 1e-100 < abs(old) < 1e100:
        for name, guess in product(new, (abs(old), 1 / abs(old), old**2, -abs(old))):
            trial = {**ones, name: Parameter(float(f"{guess:.12g}"))}
            if value(cell, trial) == old:
                return trial
    return ones


@recent(50_000)
def _constant(cell: str) -> Entry | None:
    try:
        return read_entry(cell, "")
    except InputError:
        return None


def _check_size(amount: int) -> None:
    if amount > MOST_ROWS:
        raise InputError(
            f"The screen holds up to {MOST_ROWS} states, inputs or outputs, and this needs "
            f"{amount}. "
            + Worded(
                "Use analyze and reduce_order from a script for larger plants.",
                "A script can take larger plants.",
            )
        )
