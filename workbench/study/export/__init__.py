"""A study as a script, a notebook, MATLAB data, LaTeX or a report. Names and notes stay text."""

from collections.abc import Callable

from ... import text
from ...errors import InputError
from ...files.plant_json import plant_to_json
from ..snapshot import Snapshot
from . import latex, matlab, python, report

FORMATS: dict[str, tuple[str, Callable[[Snapshot], str | bytes]]] = {
    ".json": ("The plant as JSON", lambda study: plant_to_json(study.plant)),
    ".py": ("Python script", python.script),
    ".ipynb": ("Notebook", python.notebook),
    ".m": ("MATLAB script", matlab.script),
    ".mat": ("MAT-file", matlab.mat_file),
    ".tex": ("LaTeX", latex.document),
    ".html": ("HTML report", report.page),
}


def exported(study: Snapshot, suffix: str) -> bytes:
    if suffix not in FORMATS:
        raise InputError(f"The file ends in {text.quoted(suffix)}. Use {', '.join(FORMATS)}.")
    content = FORMATS[suffix][1](study)
    return content if isinstance(content, bytes) else content.encode(errors="replace")
