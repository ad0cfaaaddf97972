"""Reads a transfer matrix as exact rational functions."""

import warnings
from typing import Any

from flint import fmpq_poly

from ..errors import InputError, WorkbenchWarning
from .entries import as_rows, cell_name, is_list, read_entry
from .expressions import HIGHEST_DEGREE, Ratio, parse_ratio
from .realization import ratio_from_coefficients
from .syntax import LONGEST
from .time_base import TimeBase

NAME = "Transfer matrix"


def read_transfer(transfer: Any, variable: str) -> tuple[list[list[Ratio]], int]:
    """The entries row by row, and the number of columns."""
    if hasattr(transfer, "den"):
        rows = [
            list(zip(*row, strict=True)) for row in zip(transfer.num, transfer.den, strict=True)
        ]
        read = _from_coefficients
    else:
        rows, read = as_rows(NAME, transfer)[0], _from_entry
    ratios = [
        [read(entry, variable, cell_name(NAME, i, j)) for j, entry in enumerate(row)]
        for i, row in enumerate(rows)
    ]
    return ratios, len(rows[0])


def variable_in(entries: Any, time: TimeBase) -> str:
    """s in continuous time. In discrete time z, or with a warning s if that is what was typed."""

    def letters(item: Any, depth: int) -> set[str]:
        if isinstance(item, str):
            return set(item[:LONGEST]) & {"s", "z"}
        return (
            {c for x in item for c in letters(x, depth - 1)} if depth and is_list(item) else set()
        )

    if time.discrete and letters(entries, 3) != {"s"}:
        return "z"
    if time.discrete:
        message = "In discrete time s is read as z. Nothing is sampled."
        warnings.warn(message, WorkbenchWarning, stacklevel=3)
    return "s"


def _from_entry(entry: Any, variable: str, place: str) -> Ratio:
    if isinstance(entry, str):
        return parse_ratio(entry, variable, place)
    value, exact = read_entry(entry, place)
    if exact is None:
        return ratio_from_coefficients([value], [1.0])
    return Ratio(fmpq_poly([exact]), fmpq_poly([1]))


def _from_coefficients(entry: Any, variable: str, place: str) -> Ratio:
    if max(map(len, entry)) > HIGHEST_DEGREE + 1:
        raise InputError(
            f"{place} has a degree above {HIGHEST_DEGREE}. Give the plant by its matrices."
        )
    top, bottom = (
        [read_entry(x, f"A coefficient of {place}").value for x in side] for side in entry
    )
    return ratio_from_coefficients(top, bottom)
