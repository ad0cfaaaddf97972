"""The one way in for files, for scripts, the screen and the command line alike."""

import codecs
import os
from pathlib import Path

from ..errors import InputError
from ..model.plant import Plant
from ..text import quoted
from .plant_json import plant_from_json

LARGEST_FILE = 50_000_000


def load_plant(path: str | os.PathLike[str], name: str | None = None) -> Plant:
    """Read a plant from a JSON file.

    Parameters
    ----------
    path : str or path
        A file such as ``{"A": [[0, 1], [0, 0]], "B": [[0], [1]], "C": [[1, 0]], "dt": 0}``.
        C, D and dt may be left out.
    name : str, optional
        Which plant to take, where the file holds a list of them.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path is {quoted(path)}. Give the name of a file.")
    try:
        with Path(path).expanduser().open("rb") as file:
            content = file.read(LARGEST_FILE + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {os.fspath(path)}: {reason}. Check the path.") from None
    return read_plant(content, Path(path).name, name)


def read_plant(content: bytes, filename: str, name: str | None = None) -> Plant:
    try:
        if len(content) > LARGEST_FILE:
            raise InputError(f"It is larger than {LARGEST_FILE // 10**6} MB. Save the plant alone.")
        return plant_from_json(_decoded(content), name)
    except InputError as error:
        raise InputError(f"{filename}: {error}") from None


def _decoded(content: bytes) -> str:
    """Windows programs write UTF-16 or their own code page as well as UTF-8."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace")
    if b"\0" in content[:2] and content[:2] != b"\0\0":
        return content.decode("utf-16-le" if content[0] else "utf-16-be", errors="replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")
