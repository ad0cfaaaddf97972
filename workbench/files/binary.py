"""The variables in a MAT-file, an .npz file or a workbook. Call this in the child process only."""

import io
import struct
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..errors import InputError
from ..model.entries import MOST_STATES
from .libraries import library
from .recognize.names import might_matter
from .tables import MOST_CELLS, variables_in_sheets
from .values import Unknown

LARGEST = 50_000_000
DEEPEST = 8
TOO_LARGE = f"Unpacked, it is larger than {LARGEST // 10**6} MB. Save the plant alone."
AN_OBJECT = Unknown(
    "It holds a MATLAB object, such as an ss model. In MATLAB, run: "
    "[A, B, C, D, Ts] = ssdata(sys); save('plant.mat', 'A', 'B', 'C', 'D', 'Ts')",
    is_object=True,
)

Found = Iterator[tuple[str, Any]]


def variables_in_binary(content: bytes) -> Found:
    file = io.BytesIO(content)
    if content.startswith(b"PK"):
        with zipfile.ZipFile(file) as archive:
            if sum(member.file_size for member in archive.infolist()) > LARGEST:
                raise InputError(TOO_LARGE)
            is_workbook = "xl/workbook.xml" in archive.namelist()
        return _workbook(file) if is_workbook else _npz(file)
    if b"\x89HDF" in (content[:4], content[512:516]):
        return _hdf5(library("h5py").File(file, "r"), "", [0])
    return _classic(content)


def _npz(file: io.BytesIO) -> Found:
    file.seek(0)
    archive = np.load(file, allow_pickle=False)
    for name in filter(might_matter, archive.files):
        try:
            yield name, _matrix(archive[name])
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


def _classic(content: bytes) -> Found:
    """Versions 4 to 7."""
    order, at, unpacked = "<" if content[126:128] == b"IM" else ">", 128, 0
    while content.startswith(b"MATLAB") and at + 8 <= len(content):
        kind, length = struct.unpack_from(f"{order}II", content, at)
        if kind == 15:  # Compressed.
            unpacked += len(
                zlib.decompressobj().decompress(content[at + 8 : at + 8 + length], LARGEST + 1)
            )
        if unpacked > LARGEST:
            raise InputError(TOO_LARGE)
        at += 8 + length
    for name, value in library("scipy.io").loadmat(io.BytesIO(content)).items():
        if not name.startswith("__"):
            yield from _fields(name, value)


def _fields(name: str, value: Any) -> Found:
    fields = getattr(getattr(value, "dtype", None), "names", None)
    if type(value).__name__ in ("MatlabOpaque", "MatlabObject"):
        yield name, AN_OBJECT
    elif fields and name.count(".") < DEEPEST:
        for k, item in enumerate(value.ravel()[:100]):
            for key in fields:
                yield from _fields(f"{name}{f'({k + 1})' * (value.size > 1)}.{key}", item[key])
    else:
        yield name, _matrix(value) if might_matter(name) else Unknown("it was not needed.")


def _hdf5(group: Any, prefix: str, unpacked: list[int]) -> Found:
    """Version 7.3, which stores a matrix transposed. Links to other files are not followed."""
    h5py, sparse = library("h5py"), library("scipy.sparse")

    def data(parent: Any, key: str) -> Any:
        item = parent[key] if isinstance(parent.get(key, getlink=True), h5py.HardLink) else None
        if item is None or item.external or item.is_virtual:
            raise InputError(f"{prefix}{key} points into another file. Save the plant alone.")
        unpacked[0] += item.size * item.dtype.itemsize
        if unpacked[0] > LARGEST:
            raise InputError(TOO_LARGE)
        return item[()]

    for key in group:
        if key.startswith("#") or not isinstance(group.get(key, getlink=True), h5py.HardLink):
            continue
        item, name = group[key], prefix + key
        if "MATLAB_object_decode" in item.attrs:
            yield name, AN_OBJECT
        elif isinstance(item, h5py.Group) and "MATLAB_sparse" not in item.attrs:
            yield from _hdf5(item, f"{name}.", unpacked) if name.count(".") < DEEPEST else ()
        elif not might_matter(name) or item.attrs.get("MATLAB_class") == b"char":
            yield name, Unknown("it is not a matrix of numbers.")
        elif isinstance(item, h5py.Group):
            shape = int(item.attrs["MATLAB_sparse"]), len(starts := data(item, "jc")) - 1
            parts = (data(item, "data"), data(item, "ir"), starts) if "data" in item else shape
            yield name, _matrix(sparse.csc_array(parts, shape=shape))
        else:
            empty = "MATLAB_empty" in item.attrs
            yield name, _matrix(np.zeros((0, 0)) if empty else np.asarray(data(group, key)).T)


def _matrix(value: Any) -> Any:
    if hasattr(value, "toarray"):
        if max(value.shape) > MOST_STATES:
            size = "{} x {}".format(*value.shape)
            return Unknown(f"it is {size}. The limit is {MOST_STATES:,} states: reduce it first.")
        value = value.tocsc()
        value.check_format()
        value = value.toarray()
    if not isinstance(value, np.ndarray) or value.dtype.kind not in "biufc" or value.ndim > 2:
        return Unknown("it is not a two-dimensional matrix of real numbers.")
    return np.atleast_2d(np.array(value))
