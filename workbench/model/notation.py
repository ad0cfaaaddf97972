"""Reads lists of roots and matrices in the notation in which the workbench prints them."""

import re
from typing import Any

import numpy as np

from ..errors import InputError
from ..linalg.arrays import Array
from ..text import quoted
from .entries import MOST_STATES, is_list
from .expressions import parse_complex
from .poles import read_points
from .syntax import LONGEST

_MINUS = str.maketrans("−–", "--")
# A space separates roots too, unless an imaginary part follows, as in "-1 +2j".
_BETWEEN_ROOTS = re.compile(r"[,;\n]|(?<=[\dij.)])\s+(?=[-+]?[\d.])(?![-+][\d./]+[ij])")
_REPEATS = re.compile(r"\( *[×x] *([0-9]{1,9}) *\)$")
# What stands before a matrix where a result displays it.
_LABEL = re.compile(r"(Subspace of dimension \d+ in R\^\d+\s*)?((F|[VR][*\d]|basis)(\s*=|\s))?")
_WRAPPED = re.compile(r"(?:span|array)\s*[({](.*)[)}]", re.DOTALL)
_BRACKETED_ROW = re.compile(r"\[([^][]*)\]")
# Brackets round a single entry are arithmetic, so a vector needs a separator.
_VECTOR = re.compile(r"\((?=[^,]*,|[^()]*\s)((?:[^()]|\([^()]*\))*)\)")


def split_roots(typed: str, name: str) -> list[tuple[str, list[complex]]]:
    """Each item of ``-1 (×2), -2±3j``, once for each repeat, with the one or two roots it names."""
    listed = _unbracketed(_tidied(typed, name).strip(" []"))
    if listed.lower() in ("none", "∅"):
        return []
    items: list[tuple[str, list[complex]]] = []
    for k, item in enumerate(filter(None, map(str.strip, _BETWEEN_ROOTS.split(listed))), 1):
        place, times = f"Entry {k} of {name}", 1
        if repeats := _REPEATS.search(item):
            times = int(repeats[1])
            if not 0 < times <= MOST_STATES - len(items):
                raise InputError(f"{place} is {quoted(item)}. Check how often it repeats.")
            item = item[: repeats.start()].strip()
        item = re.sub(r"\+/?-", "±", item)
        if item.count("±") > 1:
            raise InputError(f"{place} is {quoted(item)}. Write a pair with one ±, as in -1±2j.")
        signs = "+-" if "±" in item else "+"
        items += [(item, [_root(item.replace("±", sign), place) for sign in signs])] * times
    return items


def read_roots(values: Any, name: str) -> Array:
    """`read_points`, where text, alone or in a list, may be anything that `text.roots` writes."""
    if isinstance(values, str) and not values.strip():
        raise InputError(f"{name} is blank. Write a list such as -3, -1±2j, or none.")
    if isinstance(values, np.ndarray) and values.dtype.kind not in "OU":
        return read_points(values, name)
    if isinstance(values, set | frozenset) or hasattr(values, "__next__"):
        values = list(values)
    points: list[Any] = []
    for value in values if is_list(values) else [values]:
        if isinstance(value, str) and value.strip():
            points += [root for _, roots in split_roots(value, name) for root in roots]
        else:
            points.append(value)
    return read_points(points, name)


def split_matrix(typed: str, name: str) -> list[list[str]]:
    """The entries of rows on lines, ``[1 2; 3 4]`` or ``[[1, 2], [3, 4]]``, still as text.

    ``span{(1, 2), (3, 4)}`` gives a row for each vector, and ``{0}`` gives none.
    """
    body = _tidied(typed, name).rstrip(";")
    if not body:
        raise InputError(f"{name} is blank. Write a matrix such as [1 2; 3 4].")
    body = _LABEL.sub("", body, count=1).strip()
    if re.fullmatch(r"\{\s*0\s*\}|\(empty\)", body):
        return []
    if wrapped := _WRAPPED.fullmatch(body):
        inside = wrapped[1].strip()
        body = inside if inside.startswith(("(", "[")) else f"[{inside}]"
    rows = _enclosed_rows(body) or _enclosed_rows(body := _unbracketed(body))
    rows = rows or re.split(r"[;\n]", body)
    if any(bracket in row for row in rows for bracket in "[]{}"):
        raise InputError(
            f"{name} is {quoted(typed)}, whose brackets are not understood. Write a matrix such "
            "as [1 2; 3 4], or each row on a line."
        )
    return [_entries(row) for row in rows if row.strip()]


def split_formulas(typed: str) -> list[list[str]]:
    """Rows end at a line's end or a semicolon, and entries at a comma.

    In square brackets a space parts entries too, as in MATLAB. Without them it does so only where
    the text can mean nothing else, since ``2 s`` and ``s^2 +1`` are single entries.
    """
    body = re.sub(r"\.\.\.[^\n]*\n", " ", typed.translate(_MINUS).replace("\xa0", " "))
    body = re.sub(r"\A\s*\w+(\([sz]\))?\s*=", "", body)
    rows = [row for line in re.split(r"[;\n\]]", body) if (row := line.strip(" \t\r,["))]
    listed = [[entry.strip() for entry in row.split(",")] for row in rows]
    spaced = [[part for entry in row for part in split_at_spaces(entry)] for row in listed]
    if "[" in body and "," not in body:
        return spaced or [[""]]
    parted = [entry for row in listed for entry in row if len(split_at_spaces(entry)) > 1]
    if "[" in body:
        for entry in parted:
            if any(part[0] in "+-" for part in split_at_spaces(entry)[1:]):
                raise InputError(
                    f"{quoted(entry)} can be read in two ways. Put a comma between entries, or "
                    "a space on both sides of a sign within one."
                )
    # No single entry has a number after a space with no sign, or is a fraction beside a fraction.
    parts = [split_at_spaces(entry) for entry in parted]
    certain = any(re.match(r"[\d.]", part) for entry in parts for part in entry[1:])
    fractions = len(parted) == len(rows) > 1 and all(
        "/" in part or part == "0" for entry in parts for part in entry
    )
    if (certain or fractions) and len(set(map(len, spaced))) == 1:
        return spaced
    return listed or [[""]]


def split_at_spaces(row: str) -> list[str]:
    """As in MATLAB's brackets: ``a -b`` is two entries, and ``a - b`` and ``(a -b)`` are one."""
    entries, start, depth = [], 0, 0
    for found in re.finditer(r"[()]|(?<=[^-+*/^\s])\s+(?=[-+]?(?![.][*/^])[\w.(])", row):
        depth += (found[0] == "(") - (found[0] == ")")
        if found[0].isspace() and depth <= 0:
            entries.append(row[start : found.start()])
            start = found.end()
    return [*entries, row[start:]]


def _tidied(typed: str, name: str) -> str:
    if len(typed) > LONGEST:
        raise InputError(f"The text for {name} is longer than {LONGEST} characters. Shorten it.")
    return typed.translate(_MINUS).replace("≈", " ").strip()


def _unbracketed(listed: str) -> str:
    return listed[1:-1].strip() if listed[:1] + listed[-1:] in ("[]", "{}") else listed


def _root(item: str, place: str) -> complex:
    root = parse_complex(item, place)
    if not np.isfinite(root):
        raise InputError(f"{place} is {quoted(item)}. Replace it by a finite number.")
    return root


def _enclosed_rows(body: str) -> list[str]:
    """The rows if each has brackets of its own. Such a row may run over several lines."""
    for pattern in (_BRACKETED_ROW, _VECTOR):
        rows = pattern.findall(body)
        whole_matrix = len(rows) == 1 and re.search(r"[;\n]", rows[0])
        if rows and not whole_matrix and not pattern.sub("", body).strip(",; \t\r\n"):
            return rows
    return []


def _entries(row: str) -> list[str]:
    """As in MATLAB, "1 -2" is two entries and "1 - 2" is one."""
    row = re.sub(r" ?([,/*^]) ?| ([-+]) ", r"\1\2", " ".join(row.split()))
    return re.split("[, ]", row.removesuffix(","))
