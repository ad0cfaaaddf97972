"""MAT-files of versions 4 to 7, through scipy."""

import io
import struct
import zlib
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from ...errors import InputError
from ..libraries import library
from ..values import Unknown
from .mcos import Subsystem, is_reference
from .tree import LARGEST, MALFORMED, TOO_LARGE, Cells, Record, records, text_of

HEADER = 128
COMPRESSED = 15
# scipy's name for the variable that has none.
SUBSYSTEM = "__function_workspace__"


def read_classic(content: bytes) -> Record:
    saved = dict(_variables(content))
    subsystem: Subsystem = Subsystem(lambda: _subsystem(saved[SUBSYSTEM].tobytes(), subsystem))
    own = {name: value for name, value in saved.items() if not name.startswith("__")}
    return Record("", {name: partial(_value, value, subsystem) for name, value in own.items()})


def _variables(content: bytes) -> Iterator[tuple[str, Any]]:
    """One at a time, since scipy gives all objects one name, and fails on some texts."""
    scipy_io = library("scipy.io")
    for piece in _pieces(content):
        try:
            found = scipy_io.loadmat(io.BytesIO(piece))
        except (*MALFORMED, OSError):
            if piece is content:
                raise
            name = scipy_io.whosmat(io.BytesIO(piece))[0][0]
            found = {name: Unknown("it is damaged. Save it again.")}
        for name, value in found.items():
            is_nameless = type(value).__name__ == "MatlabOpaque" and "s0" in value.dtype.names
            yield text_of(value["s0"].flat[0]) if is_nameless else name, value


def _pieces(content: bytes) -> list[bytes]:
    """A file for each variable. Version 4 has no header, and stays whole."""
    order = {b"IM": "<", b"MI": ">"}.get(content[HEADER - 2 : HEADER])
    if order is None or 0 in content[:4]:
        return [content]
    pieces, at, unpacked = [], HEADER, 0
    while at + 8 <= len(content):
        kind, length = struct.unpack_from(f"{order}II", content, at)
        body = content[at + 8 : at + 8 + length]
        if len(body) < length or not length:
            raise InputError("It is damaged, or was cut short. Save it again.")
        if kind == COMPRESSED:
            unpacked += len(zlib.decompressobj().decompress(body, LARGEST + 1))
        if unpacked > LARGEST:
            raise InputError(TOO_LARGE)
        pieces.append(content[:HEADER] + content[at : at + 8 + length])
        at += 8 + length
    return pieces


def _subsystem(content: bytes, subsystem: Subsystem) -> Cells:
    """It is a MAT-file itself, with only the end of a header. Its first variable is a struct."""
    end = 16 + int.from_bytes(content[12:16], "little" if content[2:4] == b"IM" else "big")
    file = b"MATLAB".ljust(HEADER - 4) + content[:4] + content[8:end]
    wrapper = dict(_variables(file))[SUBSYSTEM]["MCOS"].flat[0]
    cells: Cells = _value(wrapper[wrapper.dtype.names[-1]].flat[0], subsystem)
    return cells


def _value(value: Any, subsystem: Subsystem) -> Any:
    if not isinstance(value, np.ndarray):
        return value
    kind, names = type(value).__name__, value.dtype.names
    if kind == "MatlabFunction":
        return Record("function_handle")
    if kind == "MatlabOpaque" and names:
        class_name, reference = (value[name].flat[0] for name in names[-2:])
        return subsystem.objects(reference, text_of(class_name))
    if is_reference(value):
        return subsystem.objects(value)
    if not value.dtype.hasobject:
        return value
    items, class_name = np.asarray(value).ravel("F"), getattr(value, "classname", None) or ""
    if not names:
        return Cells(value.shape, lambda k: _value(items[k], subsystem))
    return records(
        value.shape,
        lambda k: Record(class_name, {x: partial(_value, items[k][x], subsystem) for x in names}),
    )
