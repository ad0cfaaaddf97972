"""HDF5 files: MAT-files of version 7.3, and Octave's. Both store a matrix transposed."""

import io
from functools import cache, partial
from typing import Any

import numpy as np

from ...errors import InputError
from ..libraries import library
from ..values import Unknown
from .mcos import Subsystem, is_reference
from .tree import LARGEST, TOO_LARGE, Cells, Deferred, Record, from_columns, text_of

# What the attribute MATLAB_object_decode may say.
FUNCTION, NEW_OBJECT = 1, 3
LONGEST_REFERENCE = 100_000


def read_hdf5(content: bytes) -> Record:
    return _File(content).root


class _File:
    """Links to other files are not followed."""

    def __init__(self, content: bytes) -> None:
        self._h5py, self._unpacked = library("h5py"), 0
        self._file = self._h5py.File(io.BytesIO(content), "r")
        self._subsystem = Subsystem(
            lambda: self._cells(self._member(self._member(self._file, "#subsystem#"), "MCOS"))
        )
        self.root = self._record(self._file, "")

    def _keys(self, group: Any) -> list[str]:
        links = {key: group.get(key, getlink=True) for key in group}
        return [key for key, link in links.items() if isinstance(link, self._h5py.HardLink)]

    def _member(self, group: Any, key: str) -> Any:
        if key in group.keys() - self._keys(group):
            raise InputError(f"{key} points into another file. Save the plant alone.")
        return group[key]

    def _data(self, item: Any) -> Any:
        if item.external or item.is_virtual:
            raise InputError(f"{item.name[1:]} points into another file. Save the plant alone.")
        self._unpacked += item.size * item.dtype.itemsize
        if self._unpacked > LARGEST:
            raise InputError(TOO_LARGE)
        data = np.asarray(item[()])
        return data["real"] + 1j * data["imag"] if data.dtype.names == ("real", "imag") else data

    def _value(self, item: Any) -> Any:
        kind, decoding = text_of(item.attrs.get("MATLAB_class", "")), _decoding(item)
        if decoding == FUNCTION:
            return Record("function_handle")
        if "OCTAVE_NEW_FORMAT" in item.attrs:
            return self._of_octave(item)
        if "MATLAB_sparse" in item.attrs:
            return Deferred(partial(self._sparse, item))
        if isinstance(item, self._h5py.Group):
            return self._struct(item, kind if decoding else "")
        if not isinstance(item, self._h5py.Dataset):
            return Unknown("it is not a matrix of numbers.")
        if "MATLAB_empty" in item.attrs:
            shape = tuple(self._data(item).ravel().tolist())
            return np.zeros(shape if 0 in shape and len(shape) == 2 else (0, 0))
        if self._h5py.check_ref_dtype(item.dtype):
            return self._cells(item)
        if decoding == NEW_OBJECT:
            return self._subsystem.objects(self._data(item), kind or "object")
        if kind == "char":
            return Deferred(lambda: _rows(self._data(item).T.astype("<u2"), "utf-16-le"))
        might_refer = item.dtype == np.uint32 and item.size < LONGEST_REFERENCE
        if might_refer and is_reference(reference := self._data(item)):
            return self._subsystem.objects(reference)
        return Deferred(lambda: self._data(item).T)

    def _record(self, group: Any, kind: str) -> Record:
        keys = [key for key in self._keys(group) if not key.startswith("#")]
        return Record(kind, {key: partial(self._field, group, key) for key in keys})

    def _field(self, group: Any, key: str) -> Any:
        return self._value(group[key])

    def _struct(self, group: Any, kind: str) -> Any:
        """In an array of structs, each field is an array of references that has no class."""
        members = {key: group[key] for key in self._keys(group)}
        if not members or not all(
            isinstance(x, self._h5py.Dataset)
            and self._h5py.check_ref_dtype(x.dtype)
            and "MATLAB_class" not in x.attrs
            for x in members.values()
        ):
            return self._record(group, kind)
        columns = {key: self._cells(x) for key, x in members.items()}
        return from_columns(kind, next(iter(columns.values())).shape, columns)

    def _cells(self, item: Any) -> Cells:
        references = cache(lambda: self._data(item).ravel())
        return Cells(item.shape[::-1], lambda k: self._value(self._file[references()[k]]))

    def _sparse(self, group: Any) -> Any:
        def part(key: str) -> Any:
            return self._data(self._member(group, key))

        shape = int(group.attrs["MATLAB_sparse"]), len(starts := part("jc")) - 1
        parts = (part("data"), part("ir"), starts) if "data" in group else shape
        return library("scipy.sparse").csc_array(parts, shape=shape)

    def _of_octave(self, group: Any) -> Any:
        """A variable is a group with its "type" and its "value"."""

        def part(parent: Any, key: str) -> Any:
            return self._data(self._member(parent, key))

        kind, value = text_of(part(group, "type").item()), self._member(group, "value")
        if any("OCTAVE_EMPTY_MATRIX" in x.attrs for x in (group, value)):
            return np.zeros((0, 0))
        if kind == "scalar struct":
            return self._record(value, "")
        if kind == "cell":
            keys = sorted(key for key in self._keys(value) if key != "dims")
            shape = tuple(part(value, "dims").tolist()[::-1])
            return Cells(shape, lambda k: self._field(value, keys[k]))
        if kind in ("struct", "class"):
            name = text_of(part(value, "classname").item()) if kind == "class" else ""
            fields = self._record(self._member(value, "value") if name else value, "").fields
            columns = {key: read() for key, read in fields.items()}
            return from_columns(name, next((x.shape for x in columns.values()), (1, 1)), columns)
        if kind.endswith("string"):
            return _rows(self._data(value).T.astype("u1"), "utf-8")
        if kind == "sparse matrix":
            data, rows, starts = (part(value, key).ravel() for key in ("data", "ridx", "cidx"))
            shape = int(part(value, "nr")), int(part(value, "nc"))
            return library("scipy.sparse").csc_array((data, rows, starts), shape=shape)
        if isinstance(value, self._h5py.Dataset) and "range" not in kind:
            return Deferred(lambda: self._data(value).T)
        return Unknown(f"it is an Octave {kind}. Save it with the option -v7.")


def _decoding(item: Any) -> int:
    return int(np.ravel(item.attrs.get("MATLAB_object_decode", 0))[0])


def _rows(codes: Any, encoding: str) -> Any:
    return np.array([x.tobytes().decode(encoding, "replace") for x in np.atleast_2d(codes)], str)
