"""The one way in for files, for scripts, the screen and the command line alike."""

import codecs
import os
import re
from pathlib import Path

from ..errors import InputError
from ..model.plant import Plant
from ..text import count, quoted
from .isolated import read_isolated, variables_in
from .plant_json import plant_from_json
from .recognize import Reading, recognize

LARGEST_FILE = 50_000_000
SHORT_TEXT = 20_000


def load_plant(path: str | os.PathLike[str], name: str | None = None) -> Plant:
    """Read a plant from a MAT-file, a MATLAB script, a table, a workbook, an .npz or a JSON file.

    Parameters
    ----------
    path : str or path
        The file needs matrices named A and B. C, D and the sample time may be left out.
    name : str, optional
        Which plant to take, where the file holds several. The error without it lists them.
    """
    return read_file(path, name).plant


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
    try:
        if len(content) > LARGEST_FILE:
            raise InputError(f"It is larger than {LARGEST_FILE // 10**6} MB. Save the plant alone.")
        return _read(content, Path(filename).suffix.lower(), name)
    except InputError as error:
        raise InputError(f"{filename}: {error}", **error.evidence) from None


def _read(content: bytes, suffix: str, name: str | None) -> Reading:
    """The content decides where it can, since files are often misnamed."""
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("It is an old or encrypted workbook. Save it as a plain .xlsx or as CSV.")
    source = _decoded(content).replace("\r\n", "\n").replace("\r", "\n")
    if content.startswith((b"PK\x03\x04", b"MATLAB 5", b"MATLAB 7")) or "\0" in source:
        return recognize(read_isolated(content, suffix), name)
    if suffix == ".json" or re.match(r"\s*(\[\s*)?\{", source):
        plant = plant_from_json(source, name)
        return Reading(plant, count(plant.n, "state"))
    if source.startswith("# Created by Octave"):
        raise InputError("It is in Octave's text format. In Octave, save it with the option -v7.")
    read = read_isolated if len(source) > SHORT_TEXT else variables_in
    return recognize(read(source, suffix), name)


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
