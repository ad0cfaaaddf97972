"""Imports a format's library in the child process, so that its failure is not blamed on the file.

A library that was built for another numpy can raise anything, or crash. So the child notes on
stderr when an import begins and ends, and the parent reads how far it came.
"""

import re
import sys
from importlib import import_module
from typing import Any

from ..errors import InputError

IMPORTING, IMPORTED = "workbench is importing ", "workbench has imported"


def library(name: str) -> Any:
    if name in sys.modules:
        return sys.modules[name]
    print(IMPORTING + name, file=sys.stderr, flush=True)
    try:
        return import_module(name)
    except Exception as error:
        raise InputError(_blame(name, f"{type(error).__name__}: {str(error)[:120]}")) from None
    finally:
        note_imported()


def note_imported() -> None:
    print(IMPORTED, file=sys.stderr, flush=True)


def crash_in_import(stderr: str) -> str | None:
    """The message for a child that crashed, if it was importing at the time."""
    _, started, since = stderr.rpartition(IMPORTED)
    if not started:
        last = stderr.strip().rpartition("\n")[2][:120] or "it crashed"
        return (
            f"Python could not start the reader ({last}). The fault is in the installation, not "
            "in the file. Install the workbench again."
        )
    importing = re.search(rf"{IMPORTING}(\S+)", since)
    return _blame(importing[1], "it crashed") if importing else None


def _blame(name: str, reason: str) -> str:
    package = name.partition(".")[0]
    return (
        f"Reading it needs {package}, which cannot be imported ({reason}). The fault is in the "
        f"installation, not in the file. Run: python -m pip install --upgrade {package}"
    )
