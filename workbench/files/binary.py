"""The variables in a workspace, an .npz file or a workbook. Call this in the child process."""

import io
import zipfile
import zlib
from typing import Any

import numpy as np

from ..errors import InputError
from .libraries import library
from .matfiles.classic import read_classic
from .matfiles.hdf5 import read_hdf5
from .matfiles.octave import is_octave_text, read_octave_text
from .matfiles.tree import LARGEST, Record
from .matfiles.tree import TOO_LARGE as TOO_LARGE
from .matfiles.variables import Found, as_matrix, variables_in
from .names import might_matter
from .tables import MOST_CELLS, variables_in_sheets
from .values import Unknown

GZIP = b"\x1f\x8b"


def variables_in_binary(content: bytes) -> Found:
    if not content.startswith(b"PK"):
        return variables_in(workspace_in(content))
    return (_workbook if "xl/workbook.xml" in members_of(content) else _npz)(io.BytesIO(content))


def members_of(content: bytes) -> list[str]:
    """The files in a zip archive, if it is one."""
    if not content.startswith(b"PK"):
        return []
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > LARGEST:
            raise InputError(TOO_LARGE)
        return archive.namelist()


def workspace_in(content: bytes) -> Record:
    if content.startswith(GZIP):
        content = zlib.decompressobj(wbits=31).decompress(content, LARGEST + 1)
        if len(content) > LARGEST:
            raise InputError(TOO_LARGE)
    if content.startswith(b"Octave-1-"):
        raise InputError("It is in Octave's binary format. In Octave, save it with the option -v7.")
    if is_octave_text(content):
        return read_octave_text(content)
    is_hdf5 = b"\x89HDF" in (content[:4], content[512:516])
    return read_hdf5(content) if is_hdf5 else read_classic(content)


def _npz(file: io.BytesIO) -> Found:
    archive = np.load(file, allow_pickle=False)
    for name in filter(might_matter, archive.files):
        try:
            yield name, as_matrix(archive[name])
        except ValueError:
            yield name, Unknown("it is pickled or damaged. Save it as an array of numbers.")


def _workbook(file: io.BytesIO) -> Found:
    openpyxl = library("openpyxl")

    def cells(sheet: Any) -> list[list[Any]]:
        sheet.reset_dimensions()
        rows, total = [], 0
        for row in sheet.iter_rows(values_only=True):
            rows.append(list(row))
            if (total := total + len(row) + 1) > MOST_CELLS:
                raise InputError(f"Sheet {sheet.title} has over {MOST_CELLS:,} cells. Trim it.")
        return rows

    books = [
        openpyxl.load_workbook(file, read_only=True, data_only=saved) for saved in (True, False)
    ]
    sheets = {}
    for values, formulas in zip(*(book.worksheets for book in books), strict=True):
        # A formula with no saved result must not look like an empty cell.
        sheets[values.title] = [
            [
                "" if x is None and typed is None else str(typed if x is None else x)
                for x, typed in zip(*pair, strict=True)
            ]
            for pair in zip(cells(values), cells(formulas), strict=True)
        ]
    yield from variables_in_sheets(sheets).items()
