"""Writes MAT-files with objects in them, laid out as MATLAB does."""

import io
import itertools
import struct
from typing import NamedTuple

import h5py
import numpy as np
import scipy.io
from scipy.io.matlab import MatlabObject

HEADER = b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM"


class Object(NamedTuple):
    kind: str
    properties: dict


class Several(NamedTuple):
    objects: list


def cell(*rows):
    made = np.empty((len(rows), len(rows[0])), object)
    for (i, j), _ in np.ndenumerate(made):
        made[i, j] = rows[i][j]
    return made


def column(*values):
    return np.array(values, float).reshape(-1, 1)


def strings(*texts):
    letters = "".join(texts).encode("utf-16-le")
    packed = np.frombuffer(letters + bytes(-len(letters) % 8), "<u8").tolist()
    words = [1, 2, len(texts), 1, *map(len, texts), *packed]
    return Object("string", {"any": np.array([words], "u8")})


def ssdata(A, B, C, D, E=(), Ts=0, inputs=None, outputs=None, internal=(), **more):
    p, m = (size - len(internal) for size in np.shape(D))
    delay = {"Input": column(*inputs or [0] * m), "Output": column(*outputs or [0] * p)}
    matrices = {
        k: np.array(x, ndmin=2) * 1.0 for k, x in zip("abcde", (A, B, C, D, E), strict=True)
    }
    delay["Internal"] = column(*internal)
    return Object("ltipack.ssdata", {**matrices, "Delay": delay, "Ts": float(Ts), **more})


def ratio_data(kind, shape, Ts=0, io=0, inputs=0, **parts):
    delay = {"Input": np.zeros((shape[1], 1)) + inputs, "Output": np.zeros((shape[0], 1))}
    delay["IO"] = np.zeros(shape) + io
    return Object(f"ltipack.{kind}data", {**parts, "Delay": delay, "Ts": float(Ts)})


def old(kind, **fields):
    """An object as MATLAB had them until 2008."""
    record = np.empty((1, 1), [(name, object) for name in fields])
    record[0, 0] = tuple(fields.values())
    return MatlabObject(record, kind)


class Subsystem:
    def __init__(self):
        self.names, self.classes, self.objects, self.values = [], [], [], []
        self.lists = {True: [0, 0], False: [0, 0]}
        self.counts = {True: 0, False: 0}

    def name(self, text):
        self.names += [text] if text and text not in self.names else []
        return self.names.index(text) + 1 if text else 0

    def stored(self, value):
        """With a reference in the place of each object."""
        if isinstance(value, Object | Several):
            each = value.objects if isinstance(value, Several) else [value]
            ids = list(map(self.add, each))
            words = [0xDD000000, 2, len(ids), 1, *ids, self.classes.index(each[0].kind) + 1]
            return np.array(words, "u4")[:, None]
        if isinstance(value, dict):
            return {name: self.stored(x) for name, x in value.items()}
        if isinstance(value, np.ndarray) and value.dtype == object:
            return cell(*([self.stored(x) for x in row] for row in value))
        return value

    def add(self, item):
        self.classes += [] if item.kind in self.classes else [item.kind]
        words, is_custom = [len(item.properties)], item.kind == "string"
        for name, value in item.properties.items():
            self.values.append(self.stored(value))
            words += [self.name(name), 1, len(self.values) - 1]
        self.lists[is_custom] += words + [0] * (len(words) % 2)
        self.counts[is_custom] += 1
        places = [self.counts[x] if x == is_custom else 0 for x in (True, False)]
        self.objects.append([self.classes.index(item.kind) + 1, 0, 0, *places, 0])
        return len(self.objects)

    def cells(self):
        classes = [[*map(self.name, x.rpartition(".")[::2]), 0, 0] for x in self.classes]
        names = "".join(f"{x}\0" for x in self.names).encode()
        tables = [[0] * 4, *classes], self.lists[True], [[0] * 6, *self.objects], self.lists[False]
        parts = [names + bytes(-len(names) % 8), *(np.array(x, "<u4").tobytes() for x in tables)]
        ends = 40 + np.cumsum(list(map(len, parts)))
        head = struct.pack("<10I", 2, len(self.names), *ends, ends[-1], 0, 0)
        first, empty = np.frombuffer(head + b"".join(parts), "u1")[:, None], np.zeros((0, 0))
        defaults = cell(*([empty] for _ in range(len(classes) + 1)))
        return cell(*([x] for x in (first, empty, *self.values, defaults)))


def tagged(kind, data):
    return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)


def element(value, name=""):
    """scipy writes no variable without a name, so its short one is wiped."""
    file = io.BytesIO()
    scipy.io.savemat(file, {name or "x": value}, long_field_names=True)
    written = file.getvalue()[128:]
    return written if name else written.replace(b"\1\0\1\0x\0\0\0", tagged(1, b""), 1)


def opaque(name, kind, contents):
    texts = b"".join(tagged(1, x.encode()) for x in (name, "MCOS", kind))
    return tagged(14, tagged(6, struct.pack("<II", 17, 0)) + texts + element(contents))


def version_7(variables):
    subsystem, content = Subsystem(), HEADER
    for name, value in variables.items():
        stored = subsystem.stored(value)
        content += (
            opaque(name, value.kind, stored) if type(value) is Object else element(stored, name)
        )
    parts = [(6, struct.pack("<II", 2, 0)), (5, struct.pack("<ii", 1, 1)), (1, b"")]
    parts += [(5, struct.pack("<i", 5)), (1, b"MCOS\0")]
    wrapper = opaque("", "FileWrapper__", subsystem.cells())
    inner = b"\0\1IM\0\0\0\0" + tagged(14, b"".join(tagged(*x) for x in parts) + wrapper)
    return content + element(np.frombuffer(inner, "u1")[None])


def version_7_3(variables):
    subsystem, file, numbers = Subsystem(), io.BytesIO(), itertools.count()

    def write(group, name, value):
        kind = "double"
        if isinstance(value, dict):
            item, kind = group.create_group(name), "struct"
            for key, part in value.items():
                write(item, key, part)
        elif isinstance(value, str):
            codes = np.frombuffer(value.encode("utf-16-le"), "u2")[:, None]
            item, kind = group.create_dataset(name, data=codes), "char"
        elif (value := np.array(value, ndmin=2)).dtype == object:
            refs = [[hidden(x).ref for x in row] for row in value.T]
            item, kind = group.create_dataset(name, data=refs, dtype=h5py.ref_dtype), "cell"
        elif not value.size:
            item = group.create_dataset(name, data=np.array(value.shape, "u8"))
            item.attrs["MATLAB_empty"] = 1
        else:
            pairs = [("real", float), ("imag", float)]
            data = value.T.copy().view(pairs) if value.dtype == complex else value.T
            item = group.create_dataset(name, data=data)
        item.attrs["MATLAB_class"] = np.bytes_(kind)
        return item

    def hidden(value):
        return write(store.require_group("#refs#"), str(next(numbers)), value)

    with h5py.File(file, "w", userblock_size=512) as store:
        for name, value in variables.items():
            item = write(store, name, subsystem.stored(value))
            if type(value) is Object:
                item.attrs.update(MATLAB_class=np.bytes_(value.kind), MATLAB_object_decode=3)
        write(store.create_group("#subsystem#"), "MCOS", subsystem.cells())
    return b"MATLAB 7.3 MAT-file".ljust(512) + file.getvalue()[512:]
