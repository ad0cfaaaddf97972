"""Answers the page's question for one matrix in full: as code, or with more digits to look at.

The views hold only the digits that are shown, so a drag sends no more than those.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from ..errors import InputError, WorkbenchError
from ..model.written import Notation
from ..study.export.matrix import LANGUAGES, FullMatrix
from ..study.sheet import Sheet
from . import blocks, typeset


def answer(question: Mapping[str, Any], sheet: Sheet, views: object) -> dict[str, object]:
    """`question` has the matrix's `name`, a `language` or none, and the `cells` that the page
    shows. A matrix of the plant has no cells.
    """
    name, cells, language = question["name"], question.get("cells"), question.get("language")
    try:
        matrix = _of_plant(sheet, name) if cells is None else _shown(views, name, cells)
        if language:
            return {"text": LANGUAGES[language](name, matrix)}
        return {"matrix": typeset.at_length(name, matrix).data}
    except WorkbenchError as error:
        return {"problem": str(error)}


def _of_plant(sheet: Sheet, letter: str) -> FullMatrix:
    """As in its cells, before any sampling, with the parameters' present values."""
    entries = sheet.entries(letter)
    exact = entries.exact()
    # A formula such as sqrt(k) has a fraction for its value, but only because it is a float.
    if exact is None or not Notation.of(exact.flat, longest=typeset.LONGEST_AT_LENGTH).exact:
        return FullMatrix(entries.values, False)
    return FullMatrix(exact, True)


def _shown(views: object, name: str, cells: object) -> FullMatrix:
    """Cells tell apart two of one name. A lone one may have changed since it was drawn."""
    named = [x for x in _matrices_in(views) if str(x["name"])[:-2] == name]
    for data in named:
        if data.full and (data["cells"] == cells or len(named) == 1):
            return data.full
    raise InputError(f"{name} is no longer on the screen.")


def _matrices_in(value: object) -> Iterator[blocks.MatrixData]:
    if isinstance(value, blocks.MatrixData):
        yield value
    elif isinstance(value, dict | list | tuple):
        for part in value.values() if isinstance(value, dict) else value:
            yield from _matrices_in(part)
