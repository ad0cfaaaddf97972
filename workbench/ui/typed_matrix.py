"""A number, a list or a matrix in one box, as weights and noise levels are typed."""

from typing import Any

from .. import text
from ..model.entries import read_matrix


def matrix_from_text(name: str, words: str) -> Any:
    """Commas or spaces part the entries, and semicolons the rows. None for an empty box."""
    rows = [row.replace(",", " ").split() for row in words.strip(" []").split(";")]
    values = read_matrix(name, rows).entries.values.tolist() if any(rows) else [None]
    return values[0] if len(values) == 1 else values


def matrix_as_text(name: str, given: object) -> str:
    """None stands for 1."""
    values = read_matrix(name, 1 if given is None else given).entries.values
    return "; ".join(", ".join(text.number(x, 12) for x in row) for row in values)
