"""Saved values, whatever the format. Parts are read when they are asked for.

A value is an array of numbers, an array of texts, a sparse matrix, a `Record`, a `Cells`, or an
`Unknown`.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from ...model.entries import MOST_STATES
from ..values import Unknown

LARGEST = 50_000_000
TOO_LARGE = f"Unpacked, it is larger than {LARGEST // 10**6} MB. Save the plant alone."
# What a damaged part, or one of an unforeseen layout, raises.
MALFORMED = (AttributeError, LookupError, TypeError, ValueError, OverflowError)


@dataclass(frozen=True)
class Deferred:
    """Numbers that may be many, and are left in the file unless they are needed."""

    read: Callable[[], Any]


def loaded(value: Any) -> Any:
    return value.read() if isinstance(value, Deferred) else value


@dataclass(frozen=True)
class Record:
    """A struct, or an object of the class `kind`. One that cannot be looked into has no fields."""

    kind: str = ""
    fields: Mapping[str, Callable[[], Any]] = field(default_factory=dict)

    @classmethod
    def of(cls, kind: str, values: Mapping[str, Any]) -> "Record":
        return cls(kind, {name: constant(value) for name, value in values.items()})


@dataclass(frozen=True)
class Cells:
    """A cell array, or with round `brackets` an array of records. `item` counts down columns."""

    shape: tuple[int, ...]
    item: Callable[[int], Any]
    brackets: str = "{}"

    def __len__(self) -> int:
        return math.prod(self.shape)

    def __iter__(self) -> Iterator[Any]:
        return map(self.item, range(len(self)))


def too_large(shape: tuple[int, ...]) -> Unknown:
    size = " x ".join(map(str, shape))
    return Unknown(f"it is {size}. The limit is {MOST_STATES:,} states: reduce it first.")


def constant(value: Any) -> Callable[[], Any]:
    return lambda: value


def records(shape: tuple[int, ...], record: Callable[[int], Any]) -> Any:
    """To MATLAB a single struct is an array too."""
    return record(0) if math.prod(shape) == 1 else Cells(shape, record, "()")


def from_columns(kind: str, shape: tuple[int, ...], columns: Mapping[str, Cells]) -> Any:
    """Records that are stored as a cell array for each field."""
    return records(
        shape, lambda k: Record(kind, {name: partial(x.item, k) for name, x in columns.items()})
    )


def text_of(name: Any) -> str:
    return name.decode("latin-1") if isinstance(name, bytes) else str(name)


def texts(value: Any) -> list[str]:
    """The rows of a char array, or the items of a string array or of a cell array of texts."""
    value = loaded(value)
    if isinstance(value, Cells):
        return ["".join(texts(item)) for item in value]
    if isinstance(value, np.ndarray) and value.dtype.kind == "U":
        return [str(row).strip() for row in value.ravel()]
    return []
