"""Turns what a user passes as a matrix into floats, keeping the exact value of each entry."""

import math
import numbers
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq

from ..errors import InputError
from ..linalg import rational
from ..linalg.arrays import Array, frozen
from ..text import count, quoted
from .arithmetic import NO_VALUES, Values, evaluate, names_in
from .symbols import as_formulas, is_sympy

MOST_STATES = 2000


@dataclass(frozen=True, eq=False)
class Entries:
    """A matrix. `given` has the entries that came as text or fractions, which floats may round,
    and `formulas` the text of those that depend on parameters. `computed` ones are rounded, even if
    they happen to look typed.
    """

    values: Array
    given: dict[tuple[int, ...], fmpq] = field(default_factory=dict)
    formulas: dict[tuple[int, ...], str] = field(default_factory=dict)
    computed: bool = False

    def transposed(self) -> "Entries":
        given, formulas = (
            {at[::-1]: x for at, x in m.items()} for m in (self.given, self.formulas)
        )
        return Entries(frozen(self.values.T), given, formulas, self.computed)

    def at(self, name: str, parameters: Values) -> "Entries":
        """With the formulas worked out anew."""
        values, given = np.array(self.values), dict(self.given)
        for at, formula in self.formulas.items():
            values[at], given[at] = read_entry(formula, cell_name(name, *at), parameters)
        return replace(self, values=frozen(values), given={at: x for at, x in given.items() if x})

    def rows(self, kept: list[int]) -> "Entries":
        given = {(kept.index(at[0]), *at[1:]): x for at, x in self.given.items() if at[0] in kept}
        return Entries(frozen(self.values[kept]), given, computed=self.computed)

    def exact(self, nearly: bool = False) -> Array | None:
        """The typed values as an object array, or None if an entry looks computed."""
        if self.computed and self.values.size:
            return None
        recognise = rational.nearly_typed_value if nearly else rational.typed_value
        places, exact = product(*map(range, self.values.shape)), []
        for at, value in zip(places, self.values.flat, strict=True):
            exact.append(self.given[at] if at in self.given else recognise(float(value)))
            if exact[-1] is None:
                return None
        return np.fromiter(exact, object, len(exact)).reshape(self.values.shape)

    def as_text(self, formulas: bool = True) -> list[list[str]]:
        """Text that reads back as the same entries."""
        written = self.formulas if formulas else {}
        return [
            [written.get((i, j)) or _spelling(x, self.given.get((i, j))) for j, x in enumerate(row)]
            for i, row in enumerate(self.values.tolist())
        ]


class Matrix(NamedTuple):
    """`flat` says that it was given as a scalar or a flat list, and became one row."""

    entries: Entries
    flat: bool


class Entry(NamedTuple):
    """`exact` is there where the entry states it."""

    value: float
    exact: fmpq | None


def cell_name(matrix: str, row: int, column: int) -> str:
    return f"{matrix} row {row + 1} column {column + 1}"


def read_matrix(name: str, matrix: Any, parameters: Values = NO_VALUES) -> Matrix:
    if isinstance(matrix, Entries):
        return Matrix(matrix, False)
    if is_sympy(matrix) and hasattr(matrix, "tolist"):
        _check_size(name, *matrix.shape)
        matrix = np.array(matrix.tolist(), dtype=object).reshape(matrix.shape)
    if hasattr(matrix, "toarray"):
        _check_size(name, *matrix.shape)
        matrix = matrix.toarray()
    if np.ma.is_masked(matrix):
        raise InputError(f"{name} has masked entries. Fill them in.")
    if hasattr(matrix, "__array__"):
        matrix = np.asarray(matrix)
        if matrix.ndim > 2:
            raise InputError(f"{name} has {matrix.ndim} dimensions. A matrix needs two.")
        flat, matrix = matrix.ndim < 2, np.atleast_2d(matrix)
        _check_size(name, *matrix.shape)
        if matrix.dtype == float and np.isfinite(matrix).all():
            return Matrix(Entries(frozen(matrix)), flat)
        if matrix.dtype.kind != "O" or not any(is_list(entry) for entry in matrix.flat):
            return Matrix(_read_rows(name, matrix, matrix.shape[1], parameters), flat)
        matrix = matrix[0].tolist() if flat else matrix.tolist()
    rows, flat = as_rows(name, matrix)
    return Matrix(_read_rows(name, rows, len(rows[0]), parameters), flat)


def as_rows(name: str, matrix: Any) -> tuple[list[Any], bool]:
    """At least one row, all of one length. The flag is set for a scalar or a flat list."""
    items = list(matrix) if is_list(matrix) else [matrix]
    flat = not any(is_list(item) for item in items)
    rows = [items] if flat else [item if is_list(item) else [item] for item in items]
    _check_size(name, len(rows), len(rows[0]))
    for i, row in enumerate(rows):
        if len(row) != len(rows[0]):
            raise InputError(
                f"{name} row {i + 1} has {count(len(row), 'column')}, but row 1 has "
                f"{len(rows[0])}. Make all rows the same length."
            )
    return rows, flat


def is_list(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Sequence) and not isinstance(value, str | bytes)


def read_entry(entry: Any, place: str, parameters: Values = NO_VALUES) -> Entry:
    if isinstance(entry, np.ndarray) and entry.ndim == 0:
        entry = entry[()]
    if is_sympy(entry):
        entry = as_formulas(entry)
    if isinstance(entry, complex | np.complexfloating):
        if entry.imag != 0:
            raise InputError(place + f" is complex ({entry}). Use real entries only.")
        entry = entry.real
    if isinstance(entry, np.float32 | np.float16):
        entry = float(str(entry))  # The shortest decimal, or 0.1 would mean 0.100000001490116.
    if isinstance(entry, float | np.floating):
        if not math.isfinite(entry):
            found = "NaN" if math.isnan(entry) else "infinite"
            raise InputError(place + f" is {found}. Replace it by a finite number.")
        return Entry(float(entry), None)
    if isinstance(entry, str | Decimal):
        exact, typed = evaluate(str(entry), place, parameters)
    elif isinstance(entry, numbers.Rational):
        exact, typed = fmpq(int(entry.numerator), int(entry.denominator)), True
    elif isinstance(entry, fmpq | np.bool_):
        exact, typed = entry if isinstance(entry, fmpq) else fmpq(int(entry)), True
    else:
        found = "missing" if entry is None else quoted(entry)
        raise InputError(place + f" is {found}. Replace it by a real number.")
    value = rational.to_float(exact)
    if math.isinf(value) or (exact and not value):
        raise InputError(place + " is outside the range of floats, 1e±308. Change the units.")
    return Entry(value, exact if typed else None)


def _read_rows(name: str, rows: Any, width: int, parameters: Values) -> Entries:
    values = np.zeros((len(rows), width))
    given: dict[tuple[int, ...], fmpq] = {}
    formulas: dict[tuple[int, ...], str] = {}
    for i, row in enumerate(rows):
        for j, entry in enumerate(row):
            if type(entry) in (int, float, np.int64) and abs(entry) < 1e12:
                values[i, j] = entry
            elif not (isinstance(entry, str) and entry == "0"):
                entry = as_formulas(entry) if is_sympy(entry) else entry
                values[i, j], exact = read_entry(entry, cell_name(name, i, j), parameters)
                if exact:
                    given[i, j] = exact
                if parameters and isinstance(entry, str) and names_in(entry):
                    formulas[i, j] = entry.strip()
    return Entries(frozen(values), given, formulas)


def _check_size(name: str, rows: int, columns: int) -> None:
    if max(rows, columns) > MOST_STATES:
        raise InputError(
            f"{name} is {rows} x {columns}. The limit is {MOST_STATES:,} states, inputs or "
            "outputs: reduce the model first."
        )


def _spelling(value: float, given: fmpq | None) -> str:
    exact = rational.typed_value(value) if given is None else given
    return repr(value) if exact is None else rational.as_text(exact)
