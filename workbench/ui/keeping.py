"""Whether a widget's changes are kept, and keeping them in a file."""

import os
import sys
import warnings
from pathlib import Path
from typing import NamedTuple, TypedDict
from weakref import WeakValueDictionary

from ..errors import InputError, WorkbenchWarning
from ..study.kept_file import KeptFile
from ..study.study import Study

UNKEPT = "Changes not kept"
HOW_TO_KEEP = (
    "They go when the kernel stops. Press Save or Copy as code, or make the widget with "
    'keep="choices.json".'
)
# The keeper that may write to each file.
_KEEPERS: WeakValueDictionary[Path, "Keeper"] = WeakValueDictionary()


class KeepingView(TypedDict):
    """`words` are quiet, and `problem` is not."""

    words: str
    title: str
    problem: str


class _Run(NamedTuple):
    """One run of a notebook's cell."""

    cell: str
    number: int
    deleted_cells: tuple[str, ...]


class Keeper:
    """`start` is the study to show. `kept` is the last that was kept, in any way."""

    def __init__(
        self, given: Study, path: str | os.PathLike[str] | None = None, any_plant: bool = False
    ) -> None:
        self._file, self._run = None if path is None else KeptFile(path), _present_run()
        self.start, self._problem, self._stopped = given, "", False
        self._in_file: Study | None = None
        _release_earlier_runs(self._run)
        if self._file:
            self._take(self._file, any_plant)
        self.kept = self._in_file = self.start

    def _take(self, file: KeptFile, any_plant: bool) -> None:
        # Outside a notebook there are no cells to tell apart, and the first to write has the file.
        try:
            if self._run and file.path in _KEEPERS:
                raise InputError(
                    f"Another widget in this notebook keeps its design in {file.name}, so this one "
                    "leaves it alone. Give each widget a file of its own."
                )
            self.start = file.opened(self.start, any_plant)
        except InputError as error:
            self.stop(str(error))
        else:
            _KEEPERS[file.path] = self
            try:
                file.require_writable()
            except InputError as error:
                self._problem = str(error)
        if self._problem:
            warnings.warn(f"Changes will not be kept. {self._problem}", WorkbenchWarning, 4)

    def stop(self, reason: str) -> None:
        self._problem, self._stopped = reason, True
        if self._file and _KEEPERS.get(self._file.path) is self:
            del _KEEPERS[self._file.path]

    def keep(self, study: Study) -> None:
        """A failure is tried again at the next change, since a disk may have been full."""
        if self._file is None or self._stopped or study is self._in_file:
            return
        try:
            self._file.write(study)
        except InputError as error:
            self._problem = str(error)
        else:
            self.kept, self._in_file, self._problem = study, study, ""

    def view(self, study: Study, changed: bool) -> KeepingView:
        """`changed` says whether it is another than the one that the widget began with."""
        if self._problem:
            return {"words": "", "title": "", "problem": f"Not kept. {self._problem}"}
        if self._file:
            return {
                "words": f"Kept in {self._file.name}",
                "title": str(self._file.path),
                "problem": "",
            }
        words = UNKEPT if changed and study is not self.kept else ""
        return {"words": words, "title": HOW_TO_KEEP, "problem": ""}

    def is_outdated_by(self, run: _Run) -> bool:
        own = self._run
        again = own is not None and own.cell == run.cell and own.number != run.number
        return again or (own is not None and own.cell in run.deleted_cells)


def _release_earlier_runs(run: _Run | None) -> None:
    """A widget lives on in the kernel when its cell is run again, or deleted."""
    for keeper in list(_KEEPERS.values()):
        if run and keeper.is_outdated_by(run):
            keeper.stop("Its cell has been run again, and the newer widget has the file.")


def _present_run() -> _Run | None:
    """Where the front end does not name its cells, their code stands for the name."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    request = shell.get_parent() if shell and hasattr(shell, "get_parent") else None
    if not shell or not request or "code" not in request.get("content", {}):
        return None
    about = request.get("metadata") or {}
    cell = about.get("cellId") or request["content"]["code"]
    return _Run(cell, shell.execution_count, tuple(about.get("deletedCells") or ()))
