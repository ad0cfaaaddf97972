"""Octave's text format, which its `save` writes unless it is told otherwise."""

import math
import re
from typing import Any

import numpy as np

from ...errors import InputError
from ...model.entries import MOST_STATES
from ..values import Unknown
from .tree import MALFORMED, Cells, Deferred, Record, from_columns, too_large

DEEPEST = 50
LONGEST_RANGE = 1_000_000
ELEMENT = "<cell-element>"

_START = re.compile(rb"(?:[#%][^\n]*\n|\s)*?[#%] name: \S+\s+[#%] type: ")
_NAME = re.compile(rb"^[#%] name: (\S+)\s+[#%] type: (?:global )?([^\n]*)\n", re.MULTILINE)
_KEYWORD = re.compile(rb"\s*[#%] (?!name:)(\w+): ([^\n]*)\n")
_NUMBERS = re.compile(rb"(?:\s*[#%] base[^\n]*)?([^#%]*)")
_LINE = re.compile(rb"[^\n]*\n")


def is_octave_text(content: bytes) -> bool:
    return bool(_START.match(content[:1000].removeprefix(b"\xef\xbb\xbf")))


def read_octave_text(content: bytes) -> Record:
    reader = _Reader(content.removeprefix(b"\xef\xbb\xbf").replace(b"\r\n", b"\n") + b"\n")
    try:
        return Record.of("", reader.fields(math.inf, 0))
    except MALFORMED:
        raise reader.damage() from None


class _Reader:
    """A value has a name, a type, some lines such as "# rows: 2", and then its contents."""

    def __init__(self, content: bytes) -> None:
        self._content, self._at = content, 0

    def damage(self, at: int | None = None) -> InputError:
        line = self._content.count(b"\n", 0, self._at if at is None else at) + 1
        return InputError(f"It is damaged near line {line}, or was cut short. Save it again.")

    def fields(self, amount: float, depth: int) -> dict[str, Any]:
        found, read = {}, 0
        while read < amount and (amount < math.inf or _NAME.search(self._content, self._at)):
            name, value = self._named(depth)
            # A handle to a nested function leaves cells behind.
            if name != ELEMENT:
                found[name], read = value, read + 1
        return found

    def _named(self, depth: int) -> tuple[str, Any]:
        if depth > DEEPEST:
            raise InputError("It is nested too deeply. Save the plant alone.")
        name, kind = (x.decode("latin-1").strip() for x in self._take(_NAME, True).groups())
        return name, self._value(kind, depth + 1)

    def _take(self, pattern: re.Pattern[bytes], may_skip: bool = False) -> re.Match[bytes]:
        found = (pattern.search if may_skip else pattern.match)(self._content, self._at)
        if found is None:
            raise self.damage()
        self._at = found.end()
        return found

    def _keywords(self) -> dict[str, Any]:
        found: dict[str, Any] = {}
        while _KEYWORD.match(self._content, self._at):
            key, value = (x.decode("latin-1").strip() for x in self._take(_KEYWORD).groups())
            found[key] = int(value) if value.isdigit() else value
            if key == "ndims":
                found["shape"] = tuple(map(int, self._take(_LINE)[0].split()))
            if key in ("elements", "length"):
                break
        if "rows" in found:
            found["shape"] = found["rows"], found["columns"]
        return found

    def _value(self, kind: str, depth: int) -> Any:
        if kind.endswith("string"):
            return self._string()
        keywords = self._keywords()
        if kind == "cell":
            items = [self._named(depth)[1] for _ in range(math.prod(keywords["shape"]))]
            return Cells(keywords["shape"], items.__getitem__)
        if kind == "scalar struct":
            return Record.of("", self.fields(keywords["length"], depth))
        if kind in ("struct", "class"):
            columns = self.fields(keywords["length"], depth)
            shape = next((x.shape for x in columns.values()), (1, 1))
            return from_columns(keywords.get("classname", ""), shape, columns)
        if kind == "function handle":
            self._skip_function(depth)
            return Record("function_handle")
        if not kind.endswith(("scalar", "matrix", "bool", "range")):
            return Unknown(f"it is an Octave {kind}.")
        at, words = self._at, self._take(_NUMBERS)[1]
        return Deferred(lambda: self._numbers(kind, keywords, words, at))

    def _string(self) -> Any:
        """Lengths count bytes, and a text may hold anything, lines like the format's own too."""
        keywords = self._keywords()
        if "shape" in keywords:
            self._at += math.prod(keywords["shape"])
            return np.array([], str)
        rows = []
        for _ in range(keywords.get("elements", 1)):
            length = (keywords if "length" in keywords else self._keywords())["length"]
            rows.append(self._content[self._at : self._at + length].decode(errors="replace"))
            self._at += length
        return np.array(rows, str)

    def _skip_function(self, depth: int) -> None:
        """An anonymous one is followed by the variables that it captured, which are its own."""
        if self._take(_LINE)[0].strip() == b"@<anonymous>":
            self._take(_LINE)
            self.fields(self._keywords().get("length", 0), depth)

    def _numbers(self, kind: str, keywords: dict[str, Any], words: bytes, at: int) -> Any:
        try:
            plain = words.replace(b"NA", b"NaN").translate(bytes.maketrans(b"(,)", b"   "))
            return _arranged(kind, keywords, np.array(plain.split(), float))
        except MALFORMED:
            raise self.damage(at) from None


def _arranged(kind: str, keywords: dict[str, Any], numbers: Any) -> Any:
    shape, is_complex = keywords.get("shape", (1, 1)), "complex" in kind
    if "sparse" in kind:
        rows, columns, *parts = numbers.reshape(keywords["nnz"], 3 + is_complex).T
        places = rows.astype(int) - 1, columns.astype(int) - 1
        values = parts[0] + 1j * parts[1] if is_complex else parts[0]
        return _scattered(values, places, shape)
    if is_complex:
        numbers = numbers.view(complex)
    if kind.endswith("range"):
        base, limit, step = numbers[:3]
        steps = (limit - base) / step if step else limit - 1
        if not steps < LONGEST_RANGE:
            return Unknown("it is a range of over a million numbers.")
        return base + step * np.arange(math.floor(steps + 1e-10) + 1)[None]
    if "diagonal" in kind or "permutation" in kind:
        places = np.arange(len(numbers)), np.arange(len(numbers))
        if "permutation" in kind:
            moved, shape = (numbers.astype(int) - 1, places[0]), (keywords["size"],) * 2
            places = moved if keywords["orient"] == "c" else moved[::-1]
            numbers = np.ones(len(numbers))
        if len(numbers) != min(shape):
            raise ValueError
        return _scattered(numbers, places, shape)
    return numbers.reshape(shape, order="F" if "ndims" in keywords else "C")


def _scattered(values: Any, places: tuple[Any, ...], shape: tuple[int, ...]) -> Any:
    if max(shape) > MOST_STATES:
        return too_large(shape)
    matrix = np.zeros(shape, values.dtype)
    matrix.flat[np.ravel_multi_index(places, shape)] = values
    return matrix
