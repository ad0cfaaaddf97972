"""The variables of a saved workspace by name, such as ``models{2}.A``, with its systems."""

import itertools
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...model.entries import MOST_STATES
from ..enclosures import ENCLOSURE
from ..names import might_matter
from ..values import Unknown
from .lti import models_in
from .tree import Cells, Record, loaded, texts, too_large

DEEPEST = 8
MOST_ITEMS = 100
# Cell arrays are searched no further than this, since they often hold a great deal of data.
MOST_IN_CELLS = 5000

Found = Iterator[tuple[str, Any]]


def variables_in(workspace: Record) -> Found:
    visits = itertools.count()

    def within(name: str, value: Any, depth: int) -> Found:
        if isinstance(value, Record) and value.kind:
            yield from models_in(name, value)
        elif isinstance(value, Record) and depth < DEEPEST:
            for key, read in value.fields.items():
                yield from within(f"{name}.{key}", read(), depth + 1)
        elif isinstance(value, Cells) and len(value) == 1 and re.search("num$|den$", name):
            yield name, as_matrix(value.item(0))  # As tfdata gives them.
        elif isinstance(value, Cells) and depth < DEEPEST:
            opening, closing = value.brackets[0], value.brackets[1]
            if opening == "{":
                yield name, Unknown("it is a cell array, and not a matrix of numbers.")
            for k in range(min(len(value), MOST_ITEMS)):
                if opening == "{" and next(visits) > MOST_IN_CELLS:
                    return
                item = value.item(k)
                if isinstance(item, Record | Cells):
                    yield from within(f"{name}{opening}{k + 1}{closing}", item, depth + 1)
        elif isinstance(value, Unknown):
            yield name, value
        else:
            yield name, as_matrix(value) if might_matter(name) else Unknown("it was not needed.")

    for name, read in workspace.fields.items():
        if name == ENCLOSURE:
            yield name, "".join(texts(read()))
        else:
            yield from within(name, read(), 0)


def as_matrix(value: Any) -> Any:
    value = loaded(value)
    if isinstance(value, Unknown):
        return value
    if hasattr(value, "toarray"):
        if max(value.shape) > MOST_STATES:
            return too_large(value.shape)
        value = value.tocsc()
        value.check_format()
        value = value.toarray()
    if not isinstance(value, np.ndarray) or value.dtype.kind not in "biufc" or value.ndim > 2:
        return Unknown("it is not a two-dimensional matrix of real numbers.")
    return np.atleast_2d(np.array(value))
