"""Reads the arguments of `Plant`, and checks that they fit together."""

import numbers
import sys
from functools import partial
from typing import Any

import numpy as np

from .. import text
from ..errors import InputError, Worded
from ..linalg.arrays import frozen
from .arithmetic import Values
from .entries import Entries, Matrix, is_list, read_matrix


def as_sample_time(dt: Any) -> float:
    if isinstance(dt, bool | np.bool_):
        return True if dt else 0
    if not isinstance(dt, numbers.Real) or dt < 0 or not dt < sys.float_info.max:
        raise InputError(
            Worded("dt", "The sample time")
            + f" is {text.quoted(dt)}. Give 0 for continuous time, or a positive "
            + Worded("sample time or True", "number")
            + " for discrete time."
        )
    return float(dt) if dt else 0


def require_flags(**flags: Any) -> None:
    """Any text counts as True, so "no" would do the opposite of what it says."""
    for name, flag in flags.items():
        if isinstance(flag, str) and flag.strip().lower() in ("no", "false", "off", "none", "0"):
            raise InputError(f"{name} is the text {text.quoted(flag)}. Give True or False.")


def read_matrices(A: Any, B: Any, C: Any, D: Any, E: Any, values: Values) -> dict[str, Entries]:
    read = partial(read_matrix, parameters=values)
    square, flat = read("A", A)
    if flat and not square.values.size:
        square = Entries(frozen(np.zeros((0, 0))))
    n, columns = square.values.shape
    if n != columns:
        raise InputError(f"A is {n} x {columns}. It must be square: a row and a column per state.")
    direct = None if D is None else read("D", D)
    # With no states, only D can tell how many inputs and outputs there are.
    p, m = (
        direct.entries.values.shape if direct and direct.entries.values.size and not n else (0, 0)
    )
    entries = {
        "A": square,
        "B": fitted("B", read("B", B), n, None, (n, m)),
        "C": fitted("C", read("C", np.eye(n or p, n) if C is None else C), None, n, (p, n)),
    }
    shape = (len(entries["C"].values), entries["B"].values.shape[1])
    if direct is None or (direct.flat and direct.entries.values.tolist() == [[0]]):
        direct = read("D", np.zeros(shape))
    entries["D"] = fitted("D", direct, *shape, shape)
    entries["E"] = fitted("E", read("E", [] if E is None else E), n, None, (n, 0))
    return entries


def fitted(
    name: str,
    read: Matrix,
    rows: int | None,
    columns: int | None,
    empty: tuple[int, int],
    rows_of: str = "C",
) -> Entries:
    """Check the sizes that are known. A flat list may stand for a row, a column or nothing."""
    entries, flat = read
    if flat and not entries.values.size and 0 in empty:
        return Entries(frozen(np.zeros(empty)))
    for candidate in (entries, entries.transposed()) if flat else (entries,):
        height, width = candidate.values.shape
        if rows in (None, height) and columns in (None, width):
            return candidate
    height, width = entries.values.shape
    if rows is not None and columns is not None:
        needed = (
            f"be {rows} x {columns}: a row for each row of {rows_of}, a column for each column of B"
        )
    elif rows is not None:
        needed = f"have {text.count(rows, 'row')}, one for each state of A"
    else:
        needed = f"have {text.count(columns or 0, 'column')}, one for each state of A"
    hint = " Is it transposed?" if rows in (None, width) and columns in (None, height) else ""
    raise InputError(f"{name} is {height} x {width}. It must {needed}.{hint}")


def read_names(kind: str, names: Any, letter: str, amount: int) -> tuple[str, ...]:
    if names is None:
        return tuple(f"{letter}{i + 1}" for i in range(amount))
    names = [names] if isinstance(names, str) else names
    if not is_list(names) or not all(isinstance(name, str) for name in names):
        raise InputError(f"{kind} is {text.quoted(names)}. Give a list of names as text.")
    if len(names) != amount:
        raise InputError(
            f"{kind} has {text.count(len(names), 'name')}, but the plant has "
            f"{text.count(amount, kind[:-1])}. Give one name for each."
        )
    return tuple(map(str, names))
