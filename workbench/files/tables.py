"""Matrices in a table: CSV, TSV, plain columns or the sheets of a workbook.

Each matrix has a label such as ``A`` above it or to its left, or a sheet of that name.
"""

import csv
import io
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..errors import InputError
from ..text import quoted
from .values import Unknown

MOST_CELLS = 5_000_000

Grid = list[list[str]]

_LABEL = re.compile(
    r"(?:[Mm]atrix\s+)?([A-Ea-e](?:_\w+|lat|lon|[cdf\d])?|Ts|dt|TS|DT)(?:[\s_-]+[Mm]atrix)?\s*(?:\(.*\))?\s*[=:]?"
)
_NUMBER = re.compile(r"[-+]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?(/\d+)?")
_SPOILT_NUMBER = re.compile(r"[#=]\S+|[-+]?(n/?a|nan|inf)|[\W_]*\d[\W\de]*", re.IGNORECASE)


def variables_in_text(source: str) -> dict[str, Any]:
    source = re.sub(r"\A\s*sep=.\s*?\n", "\n", source)
    data = "\n".join(line for line in source.splitlines() if not re.search(r"[^\W\d_]{3} ", line))
    spaced = re.search(r"\d +[-−]?[\d.]", data) and not re.search(
        r", |,$|,[^\d]", data, re.MULTILINE
    )
    delimiter = next((d for d in "\t;|" + "," * (not spaced) if d in data), None)
    if delimiter is None:
        rows = [re.sub("[=:]", " ", line).split() for line in source.splitlines()]
    else:
        try:
            rows = list(csv.reader(io.StringIO(source), delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"The table is damaged ({error}). Save it again as CSV.") from None
    return variables_in_sheets({"": rows}, decimal_comma=delimiter == ";")


def variables_in_sheets(sheets: Mapping[str, Grid], decimal_comma: bool = False) -> dict[str, Any]:
    variables: dict[str, Any] = {}
    for title, given in sheets.items():
        rows = [[_tidied(cell) for cell in row] for row in given]
        blocks = _labelled_blocks(rows)
        if not blocks and (label := _LABEL.fullmatch(title.strip())):
            blocks = [(label[1].upper() if len(label[1]) == 1 else label[1], list(enumerate(rows)))]
        own: dict[str, Any] = {}
        commas = _has_decimal_commas(rows, decimal_comma) if blocks else False
        for name, lines in blocks:
            name = {"TS": "Ts", "DT": "dt"}.get(name, name)
            where = f"sheet {title}, row" if title else "line"
            twice = Unknown("it is labelled twice. Delete one, or name them A_1, B_1 and so on.")
            own[name] = twice if name in own else _matrix(lines, where, commas)
        if own.keys() & variables.keys():
            raise InputError(
                f"{min(own.keys() & variables.keys())} is on more than one sheet. Delete one, or "
                "name the matrices A_1, B_1, A_2, B_2 and so on."
            )
        variables |= own
    return variables


def _tidied(cell: str) -> str:
    return cell.replace("−", "-").strip().strip("\u200b\ufeff").removeprefix("'")


def _labelled_blocks(rows: Grid) -> list[tuple[str, list[tuple[int, list[str]]]]]:
    """A block reaches to the next label on its right, and down to the next one under it."""
    labels = [
        (i, j, found[1])
        for i, row in enumerate(rows)
        for j, cell in enumerate(row)
        if (found := _LABEL.fullmatch(cell))
    ]
    if any(name[0] == "A" for _, _, name in labels):
        labels = [label for label in labels if label[2][0].isupper() or label[2] == "dt"]
    if len(labels) > 10_000:
        raise InputError("There are over 10,000 labels. Save the plant alone.")
    blocks: list[tuple[str, list[tuple[int, list[str]]]]] = []
    for k, (i, j, name) in enumerate(labels):
        after = labels[k + 1 : k + 50]
        end = next((column for row, column, _ in after if row == i), None)
        last = next((r for r, c, _ in after if r > i and (end is None or c < end)), len(rows))
        lines = [
            (i, ["", *rows[i][j + 1 : end]]),
            *((r, rows[r][j:end]) for r in range(i + 1, last)),
        ]
        if k and labels[k - 1] == (i - 1, j, name):  # The label is repeated on each row.
            blocks[-1][1].extend(lines)
        else:
            blocks.append((name, lines))
    return blocks


def _has_decimal_commas(rows: Grid, usual: bool) -> bool:
    numbers = [cell for row in rows for cell in row if _NUMBER.fullmatch(cell)]
    commas = [cell for cell in numbers if "," in cell]
    grouped = all(re.fullmatch(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", cell) for cell in commas)
    if commas and (any("." in cell for cell in numbers) or (grouped and not usual)):
        raise InputError(
            f"In {quoted(commas[0])} the comma may be a decimal sign or may group thousands. Use "
            "one decimal sign throughout, and no grouping."
        )
    return bool(commas)


def _matrix(lines: list[tuple[int, list[str]]], where: str, commas: bool) -> Any:
    """Headers above, names on the left, blank rows and a note below are passed over."""
    filled = [(i, row) for i, row in lines if any(row)]
    numeric = [k for k, (_, row) in enumerate(filled) if any(map(_NUMBER.fullmatch, row))]
    if not numeric:
        return Unknown("there are no numbers under its label.")

    def is_faulty(row: list[str]) -> bool:
        return any(_SPOILT_NUMBER.fullmatch(cell) for cell in row)

    for i, row in filled[max(numeric[0] - 1, 0) : numeric[0]]:
        counted = [int(name[1]) for cell in row if (name := re.fullmatch(r"[xuy](\d{1,4})", cell))]
        if counted != sorted(counted):
            return Unknown(f"the columns named in {where} {i + 1} are out of order. Sort them.")
    # Words inside the block are a fault, and so is a row of error values at either end.
    marked = [*numeric, *(k for k, (_, row) in enumerate(filled) if is_faulty(row))]
    filled = filled[min(marked) : max(marked) + 1]
    lead = [next(j for j, cell in enumerate(row) if cell) for _, row in filled]
    named = all(
        row[j][0].isalpha() and not is_faulty(row[j : j + 1])
        for j, (_, row) in zip(lead, filled, strict=True)
    )
    used = [
        j
        for skip, (_, row) in zip(lead, filled, strict=True)
        for j, x in enumerate(row)
        if x and j >= skip + named
    ]
    cells = np.empty((len(filled), len(set(used))), dtype=object)
    columns = sorted(set(used))
    # In plain columns a label beside the first row pushes that row along.
    (line, first), shift = filled[0], lead[0] - lead[-1]
    if shift > 0 and not named and len(first) - shift == len(filled[-1][1]) and first[-1]:
        return _matrix([(line, first[shift:]), *filled[1:]], where, commas)
    for k, (i, row) in enumerate(filled):
        for at, j in enumerate(columns):
            cell = row[j] if j < len(row) else ""
            if not _NUMBER.fullmatch(cell):
                found = quoted(cell) if cell else "nothing"
                return Unknown(
                    f"{where} {i + 1} has {found} where a number belongs. Write 0 for zero."
                )
            cells[k, at] = cell.replace(",", ".") if commas else cell
    return cells
