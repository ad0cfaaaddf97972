"""The objects of MATLAB since 2008. A variable only refers to them, in the file's "subsystem".

That is a cell array. Its first cell has tables of names, classes, objects and their properties, its
last has each class's defaults, and the values of the properties begin at the third.
"""

import math
from collections.abc import Callable
from functools import cached_property, partial
from itertools import pairwise
from typing import Any

import numpy as np

from .tree import MALFORMED, Cells, Record, constant, loaded, records

REFERENCE = 0xDD000000
A_NAME, A_CELL = 0, 1
MISSING_STRING = 2**64 - 1

Properties = list[list[int]]


def is_reference(value: Any) -> bool:
    is_typed = isinstance(value, np.ndarray) and value.dtype.str[1:] == "u4"
    return is_typed and value.size >= 5 and bool(value.flat[0] == REFERENCE)


class Subsystem:
    def __init__(self, read_cells: Callable[[], Cells]) -> None:
        self._read_cells = read_cells

    def objects(self, reference: Any, kind: str = "object") -> Any:
        """A reference holds the mark, the number of dimensions, the shape and each object's id."""
        try:
            _, dimensions, *rest = np.ravel(reference).tolist()
            shape, ids = tuple(rest[:dimensions]), rest[dimensions:-1]
            if not is_reference(reference) or len(ids) != math.prod(shape):
                return Record(kind)
            return records(shape, lambda k: self._object(ids[k], kind))
        except MALFORMED:
            return Record(kind)

    def _object(self, number: int, kind: str) -> Any:
        try:
            tables = self._tables
            if tables is None:
                return Record(kind)
            class_id, _, _, custom, usual, _ = tables.objects[number].tolist()
            package, name = tables.classes[class_id, :2].tolist()
            kind = ".".join(tables.names[k] for k in (package, name) if k)
            defaults = tables.cells.item(len(tables.cells) - 1).item(class_id)
            fields = dict(defaults.fields) if isinstance(defaults, Record) else {}
            for key, how, value in tables.custom[custom] if custom else tables.usual[usual]:
                fields[tables.names[key]] = tables.property(how, value)
            return _strings(loaded(fields["any"]())) if kind == "string" else Record(kind, fields)
        except MALFORMED:
            return Record(kind)

    @cached_property
    def _tables(self) -> "_Tables | None":
        try:
            return _Tables(self._read_cells())
        except (*MALFORMED, OSError):
            return None


class _Tables:
    """Classes that save themselves in their own way have their properties in `custom`."""

    def __init__(self, cells: Cells) -> None:
        self.cells, content = cells, loaded(cells.item(0)).tobytes()
        word = "<u4" if content[0] else ">u4"
        _, count, *starts = np.frombuffer(content, word, 7).tolist()
        self.names = ["", *content[40 : starts[0]].decode("latin-1").split("\0")[:count]]
        classes, custom, objects, usual = (
            np.frombuffer(content[start:end], word) for start, end in pairwise(starts)
        )
        self.classes, self.objects = classes.reshape(-1, 4), objects.reshape(-1, 6)
        self.custom, self.usual = _property_lists(custom), _property_lists(usual)

    def property(self, how: int, value: int) -> Callable[[], Any]:
        if how == A_CELL:
            return partial(self.cells.item, value + 2)
        return constant(np.array([self.names[value]] if how == A_NAME else [[value]]))


def _property_lists(words: Any) -> list[Properties]:
    """Each has its length and then three words a property, and is padded to 8 bytes."""
    found, at = [], 0
    while at < len(words):
        end = at + 1 + 3 * int(words[at])
        found.append(words[at + 1 : end].reshape(-1, 3).tolist())
        at = end + end % 2
    return found


def _strings(saved: Any) -> Any:
    """A version, the number of dimensions, the shape, each length, and then all the UTF-16."""
    words = saved.ravel().astype("<u8")
    first = 2 + int(words[1])
    last = first + math.prod(words[2:first].tolist())
    letters, found, at = words[last:].tobytes(), [], 0
    for length in words[first:last].tolist():
        end = at + (0 if length == MISSING_STRING else 2 * length)
        found.append(letters[at:end].decode("utf-16-le", errors="replace"))
        at = end
    return np.array(found, dtype=str)
