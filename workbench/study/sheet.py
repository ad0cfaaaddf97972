"""The plant as typed: text in cells, which need not all be numbers yet."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import count
from typing import Any

import numpy as np

from ..errors import InputError
from ..linalg.arrays import frozen
from ..model.entries import Entries, cell_name, read_entry
from ..model.plant import Plant, entries_of
from ..text import quoted

Cells = tuple[tuple[str, ...], ...]

# What each matrix has along its rows and along its columns.
AXES = {
    "A": ("states", "states"),
    "B": ("states", "inputs"),
    "C": ("outputs", "states"),
    "D": ("outputs", "inputs"),
    "E": ("states", "disturbances"),
}
LETTERS = {"states": "x", "inputs": "u", "outputs": "y", "disturbances": "d"}
MOST_ROWS = 200


@dataclass(frozen=True)
class Sheet:
    cells: Mapping[str, Cells]
    names: Mapping[str, tuple[str, ...]]
    dt: float
    title: str | None

    @classmethod
    def of(cls, plant: Plant) -> "Sheet":
        _check_size(max(plant.n, plant.m, plant.p, plant.E.shape[1]))
        cells = {k: tuple(map(tuple, v.as_text())) for k, v in entries_of(plant).items()}
        names = {kind: getattr(plant, kind) for kind in ("states", "inputs", "outputs")}
        names["disturbances"] = tuple(f"d{k + 1}" for k in range(plant.E.shape[1]))
        return cls(cells, names, plant.dt, plant.name)

    @cached_property
    def faults(self) -> dict[tuple[str, int, int], str]:
        """Why each bad cell is not a number."""
        faults = {}
        for letter, cells in self.cells.items():
            for i, row in enumerate(cells):
                for j, cell in enumerate(row):
                    try:
                        _ = _meaning(cell) or read_entry(cell, cell_name(letter, i, j))
                    except InputError as error:
                        faults[letter, i, j] = str(error)
        return faults

    def plant(self) -> Plant:
        """Only for a sheet without faults."""
        matrices: dict[str, Any] = {}
        for letter, cells in self.cells.items():
            values, given = np.zeros([len(self.names[axis]) for axis in AXES[letter]]), {}
            for at in np.ndindex(values.shape):
                values[at], exact = _meaning(cells[at[0]][at[1]])
                if exact:
                    given[at] = exact
            matrices[letter] = Entries(frozen(values), given)
        names: dict[str, Any] = {kind: self.names[kind] for kind in ("states", "inputs", "outputs")}
        return Plant(**matrices, dt=self.dt, name=self.title, **names)

    def written(self, letter: str, row: int, column: int, block: list[list[str]]) -> "Sheet":
        """Write a block with its corner at a cell, and grow to hold it. A blank means 0."""
        if letter not in AXES or min(row, column) < 0:
            raise InputError(f"There is no cell {quoted(cell_name(letter, row, column))}.")
        sheet, ends = self, (row + len(block), column + max(map(len, block)))
        _check_size(max(ends))
        for kind, end in zip(AXES[letter], ends, strict=True):
            sheet = sheet.grown(kind, end - len(sheet.names[kind]))
        rows = list(sheet.cells[letter])
        for i, line in enumerate(block, row):
            texts = (cell.strip() or "0" for cell in line)
            rows[i] = (*rows[i][:column], *texts, *rows[i][column + len(line) :])
        return replace(sheet, cells={**sheet.cells, letter: tuple(rows)})

    def grown(self, kind: str, extra: int = 1) -> "Sheet":
        old = self.names[kind]
        _check_size(len(old) + extra)
        unused = (name for k in count(len(old) + 1) if (name := f"{LETTERS[kind]}{k}") not in old)
        names = (*old, *(next(unused) for _ in range(extra)))
        return self._rearranged(kind, names, list(range(len(names)))) if extra > 0 else self

    def without(self, kind: str, index: int) -> "Sheet":
        kept = [k for k in range(len(self.names[kind])) if k != index]
        return self._rearranged(kind, tuple(self.names[kind][k] for k in kept), kept)

    def renamed(self, kind: str, index: int, name: str) -> "Sheet":
        names = list(self.names[kind])
        names[index] = name.strip() or f"{LETTERS[kind]}{index + 1}"
        return replace(self, names={**self.names, kind: tuple(names)})

    def _rearranged(self, kind: str, names: tuple[str, ...], sources: list[int]) -> "Sheet":
        """A source past the end stands for a new row or column of zeros."""
        cells = dict(self.cells)
        for letter, (down, across) in AXES.items():
            rows = cells[letter]
            if down == kind:
                blank = ("0",) * len(self.names[across])
                rows = tuple(rows[k] if k < len(rows) else blank for k in sources)
            if across == kind:
                rows = tuple(tuple(r[k] if k < len(r) else "0" for k in sources) for r in rows)
            cells[letter] = rows
        return replace(self, cells=cells, names={**self.names, kind: names})


def split_block(pasted: str) -> list[list[str]]:
    """Cells copied from a spreadsheet, or a matrix as MATLAB or numpy prints it."""
    pasted = pasted.replace("\r\n", "\n").replace("\r", "\n")
    if "[" in pasted:
        pasted = re.sub(r"^\s*(\w+\s*=\s*)?([\w.]+\()?\s*(?=\[)|(?<=\])[);\s]*$", "", pasted)
        rows = re.split(r"[;\]]" if pasted.count("[") > 1 else r"[;\]\n]", pasted)
        cells = [re.findall(r"[^\s,\[]+", row) for row in rows]
        return [row for row in cells if row] or [[pasted]]
    lines = pasted.removesuffix("\n").split("\n")
    if "\t" in pasted:
        return [line.split("\t") for line in lines]
    return [_split_line(line.strip()) for line in lines]


def split_formulas(typed: str) -> list[list[str]]:
    """Rows end at a line's end or a semicolon, and entries at a comma."""
    rows = [row.strip(" \t\r,[") for row in re.split(r"[;\n\]]", typed)]
    return [[entry.strip() for entry in row.split(",")] for row in rows if row] or [[""]]


def _split_line(line: str) -> list[str]:
    if ";" in line:
        return line.removesuffix(";").split(";")
    # A lone comma between digits may be a decimal sign. It stays, and marks its cell.
    if ", " in line or (line.count(",") > 1 and " " not in line):
        return line.split(",")
    return [line] if re.search(r"[-+*/^]\s|\s[*/^]", line) else line.split() or [""]


@lru_cache(50_000)
def _meaning(cell: str) -> Any:
    try:
        return read_entry(cell, "")
    except InputError:
        return None


def _check_size(amount: int) -> None:
    if amount > MOST_ROWS:
        raise InputError(
            f"The screen holds up to {MOST_ROWS} states, inputs or outputs, and this needs "
            f"{amount}. Use analyze and reduce_order from a script for larger plants."
        )
