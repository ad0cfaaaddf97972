"""The way in for the text of a script."""

import ast
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Literal

import numpy as np

from ...errors import InputError
from ..findings import Findings
from ..formulas import cell_text
from ..values import Unknown
from .budget import BUDGET, Budget, Exhausted
from .matlab import evaluator as matlab
from .matlab.parser import parse
from .matlab.script import read_matlab
from .matlab.tree import Assign
from .python import evaluator as python
from .python.script import read_python

Language = Literal["matlab", "python"]

# What a word processor or a PDF file makes of a minus, a space and quotes.
_TYPOGRAPHY = str.maketrans("−–\xa0’‘“”", "-- ''\"\"")
_PYTHON = re.compile(
    r"^[ \t]*(import \w+|from [\w.]+ import |def \w+\(.*:)"
    r"|^[^%\n]*\b(np|numpy|ct|control|signal|wb)\.\w+\("
    r"|^[^%\n]*\b(array|matrix)\(\s*\[|^[^%\n]*\[\s*\[[^][;]*\]\s*,\s*\[[^;]*$",
    re.MULTILINE,
)


def read_script(source: str, language: Language | None) -> Findings:
    """With no `language` it is guessed. Then ``[[1, 2], [3, 4]]`` has two rows, as in Python."""
    source = source.translate(_TYPOGRAPHY)
    with _limits(source):
        return (read_python if (language or language_of(source)) == "python" else read_matlab)(
            source
        )


def language_of(source: str) -> Language:
    return "python" if _PYTHON.search(source[:100_000]) else "matlab"


def matrix_cells(text: str) -> list[list[str]]:
    """The cells of one expression, such as ``diag([-k/m, -4])``. Names stay as they are."""
    text = text.translate(_TYPOGRAPHY).strip()
    with _limits(text):
        try:
            found = _python_value(text) if language_of(text) == "python" else _matlab_value(text)
        except Exhausted:
            found = None
        if isinstance(found, Unknown):
            reason = re.sub(r"^line \d+ is not understood, because ", "", found.reason)
            raise InputError(f"The text is not understood, because {reason}")
        if not isinstance(found, np.ndarray):
            raise InputError("The text is not one matrix.")
        try:
            return [[cell_text(entry) for entry in row] for row in found.tolist()]
        except (InputError, RecursionError) as error:
            raise InputError(f"The text is not a matrix of real numbers: {error}.") from None


def _matlab_value(text: str) -> Any:
    match parse(text):
        case [Assign(_, [], node)]:
            return matlab.Evaluator(free_names=True).value(node)
    return None


def _python_value(text: str) -> Any:
    try:
        node = ast.parse(text, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None
    evaluator = python.Evaluator(free_names=True)
    value = evaluator.value(node)
    return value if isinstance(value, Unknown) else evaluator.as_data(value)


@contextmanager
def _limits(source: str) -> Iterator[None]:
    token = BUDGET.set(Budget(free_steps=len(source)))
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            yield
    finally:
        BUDGET.reset(token)
