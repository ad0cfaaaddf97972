"""The one way in for files, for scripts, the screen and the command line alike."""

import codecs
import os
import warnings
from pathlib import Path

from ..errors import InputError, WorkbenchWarning
from ..model.plant import Plant
from ..text import quoted
from .formats import contents_of_text, is_json
from .isolated import read_isolated
from .reading import Contents, Reading

LARGEST_FILE = 50_000_000
SHORT_TEXT = 20_000
_BINARY_STARTS = (b"PK\x03\x04", b"MATLAB 5", b"MATLAB 7", b"\x1f\x8b", b"Octave-1-")


def load_plant(path: str | os.PathLike[str], name: str | None = None) -> Plant:
    """Read a plant from a MATLAB or Python script, a notebook, a MAT-file, a table or JSON.

    Nothing in the file is run. A script's named constants become the plant's `parameters`. Where
    the file leaves a doubt, the likeliest reading comes with a warning that names the other.

    Parameters
    ----------
    path : str or path
        The file needs a system, such as an ``ss`` or a ``tf``, or matrices named A and B.
    name : str, optional
        Which plant to take, where the file holds several. The error without it lists them.
    """
    reading = read_file(path, name)
    _warn(path, reading.warnings)
    return reading.plant


def load_plants(path: str | os.PathLike[str]) -> dict[str, Plant]:
    """Every plant that can be read from a file, the likeliest first, by its `name` in `load_plant`.

    Parameters
    ----------
    path : str or path
        As in `load_plant`. It is an error if the file holds no plant that can be read.
    """
    contents = read_contents(read_bytes(path), Path(path).name)
    readings = contents.readings or (contents.choose(),)
    _warn(path, tuple(dict.fromkeys(doubt for x in readings for doubt in x.doubts)))
    return {reading.name: reading.plant for reading in readings}


def _warn(path: str | os.PathLike[str], doubts: tuple[str, ...]) -> None:
    if doubts:
        warnings.warn(f"{Path(path).name}: {' '.join(doubts)}", WorkbenchWarning, stacklevel=3)


def read_file(path: str | os.PathLike[str], name: str | None) -> Reading:
    return read_plant(read_bytes(path), Path(path).name, name)


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path is {quoted(path)}. Give the name of a file.")
    try:
        with Path(path).expanduser().open("rb") as file:
            content = file.read(LARGEST_FILE + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {os.fspath(path)}: {reason}. Check the path.") from None
    return content


def read_plant(content: bytes, filename: str, name: str | None = None) -> Reading:
    return read_contents(content, filename).choose(name)


def read_contents(content: bytes, filename: str) -> Contents:
    try:
        if len(content) > LARGEST_FILE:
            raise InputError(f"It is larger than {LARGEST_FILE // 10**6} MB. Save the plant alone.")
        return _read(content, Path(filename).suffix.lower()).named(filename)
    except InputError as error:
        raise InputError(f"{filename}: {error}", **error.evidence) from None


def _read(content: bytes, suffix: str) -> Contents:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("It is an old or encrypted workbook. Save it as a plain .xlsx or as CSV.")
    source = _decoded(content).replace("\r\n", "\n").replace("\r", "\n")
    # Version 4 of the MAT-file has no mark, and begins with a small number.
    if content.startswith(_BINARY_STARTS) or "\0" in source[:4] or source.count("\0") > 8:
        return read_isolated(content, suffix)
    source = source.replace("\0", " ")
    is_quick = len(source) <= SHORT_TEXT or (is_json(source, suffix) and '"nbformat"' not in source)
    return (contents_of_text if is_quick else read_isolated)(source, suffix)


def _decoded(content: bytes) -> str:
    """Windows programs write UTF-16 or their own code page as well as UTF-8."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace")
    halves = b"\0" in content[0:16:2], b"\0" in content[1:16:2]
    if sum(halves) == 1:
        return content.decode("utf-16-le" if content[0] else "utf-16-be", errors="replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")
