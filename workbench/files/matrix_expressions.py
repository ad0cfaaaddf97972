"""Evaluates MATLAB's matrix expressions by parsing them. Typed numbers stay exact fractions."""

import math
import re
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, NoReturn

import numpy as np

from ..errors import InputError
from ..linalg import elimination, rational
from ..linalg.arrays import Array
from ..model.entries import MOST_STATES
from ..model.syntax import DEEPEST, LARGEST_EXPONENT
from ..text import quoted
from .recognize import Unusable

# Entries that a whole script may compute, which bounds its time and memory.
MOST_WORK = 2_000_000
LARGEST_EXACT = 40

_TOKEN = re.compile(
    r"(\s*)((?:\d+(?:\.(?![*/^'])\d*)?|\.\d+)(?:[eEdD][-+]?\d+)?|[^\W\d]\w*(?:\.[^\W\d]\w*)*|\.[*/^']|\S)",
    re.ASCII,
)
_ELEMENTARY = {
    name: getattr(math, name) for name in ("sqrt", "exp", "log", "sin", "cos", "tan", "atan")
}


class Evaluator:
    """A value is a two-dimensional object array of fractions and floats."""

    def __init__(self, variables: Mapping[str, Any]) -> None:
        self.variables, self.work = variables, 0
        self.python = False

    def arguments(self, source: str) -> list[Any]:
        """The values of a list such as ``1:2, :``. A bare colon gives a slice."""
        self._tokens, self._depth = [("", ")"), *_TOKEN.findall(source)[::-1]], 0
        try:
            values = self._arguments()
        except (ArithmeticError, ValueError, IndexError, TypeError) as error:
            if isinstance(error, InputError):
                raise
            zero = isinstance(error, ZeroDivisionError)
            _refuse("it divides by zero" if zero else "its sizes or arguments do not fit")
        if self._tokens:
            _refuse("its brackets do not match")
        return values

    def value(self, source: str) -> Array:
        values = self.arguments(source)
        if len(values) != 1 or isinstance(values[0], slice):
            _refuse("it is not one value")
        return np.asarray(values[0])

    def spend(self, *sizes: int) -> None:
        self.work += math.prod(sizes)
        if max(sizes) > MOST_STATES or self.work > MOST_WORK:
            _refuse(f"it needs over {MOST_STATES:,} rows or columns, or too much arithmetic")

    def _peek(self) -> str:
        return str(self._tokens[-1][1]) if self._tokens else ""

    def _take(self, *symbols: str) -> str:
        return str(self._tokens.pop()[1]) if self._peek() in symbols else ""

    def _arguments(self) -> list[Any]:
        values: list[Any] = []
        while not self._take(")"):
            if values and not self._take(","):
                _refuse(f"{quoted(self._peek())} is not understood")
            values.append(slice(None) if self._take(":") else self._range(False))
        return values

    def _range(self, listed: bool) -> Array:
        first = self._sum(listed)
        if not self._take(":"):
            return first
        low, high = _whole(first), _whole(self._sum(listed))
        self.spend(max(high - low, 0))
        return _objects([Fraction(k) for k in range(low, high + 1)])

    def _sum(self, listed: bool) -> Array:
        left = self._product(listed)
        while self._peek() in ("+", "-"):
            # Inside brackets, "1 -2" is two entries and "1 - 2" is one.
            if listed and self._tokens[-1][0] and not self._tokens[-2][0]:
                break
            left = self._combine(self._take("+", "-"), left, self._product(listed))
        return left

    def _product(self, listed: bool) -> Array:
        left = self._signed(listed)
        while sign := self._take("*", "/", "\\", ".*", "./", "@"):
            left = self._combine(sign, left, self._signed(listed))
        return left

    def _signed(self, listed: bool, exponent: bool = False) -> Array:
        self._depth += 1
        if self._depth > DEEPEST:
            _refuse(f"it is nested more than {DEEPEST} deep")
        if sign := self._take("+", "-"):
            value = self._combine(
                "*", _objects(Fraction(f"{sign}1")), self._signed(listed, exponent)
            )
        else:
            value = self._atom(listed)
            while not exponent and (sign := self._take("'", ".'", "^", ".^")):
                value = (
                    value.T
                    if "'" in sign
                    else self._combine(sign, value, self._signed(listed, True))
                )
        self._depth -= 1
        return value

    def _atom(self, listed: bool) -> Array:
        token = self._tokens.pop()[1]
        if re.match(r"\.?[0-9]", token):
            return _objects(_number(token))
        if token == "[":
            return self._literal()
        if token == "(":
            values = self._arguments()
            # A Python tuple, as in zeros((2, 3)).
            return (
                np.hstack(values)
                if self.python or len(values) == 1
                else _refuse("it has a stray comma")
            )
        name = re.sub(r"^(np|numpy|math)\.", "", token)
        called = self._peek() == "(" and not (listed and self._tokens[-1][0])
        arguments = self._arguments() if called and self._take("(") else None
        if (
            self.python
            and name.removesuffix(".T") in self.variables
            and (arguments or name[-2:] == ".T")
        ):
            _refuse("Python's attributes and calls are not understood")
        if isinstance(known := self.variables.get(name), Unusable):
            raise InputError(known.reason, inherited=True)
        if known is not None:
            return np.asarray(
                known if arguments is None else known[indices(arguments, known.shape)]
            )
        return _objects(math.pi) if name == "pi" else self._call(name, arguments or [])

    def _literal(self) -> Array:
        rows: list[list[Array]] = [[]]
        while not self._take("]"):
            if self._take(";"):
                rows.append([])
            elif not self._take(","):
                rows[-1].append(self._range(True))
                if self._peek() not in ",;]" and not self._tokens[-1][0]:
                    _refuse(f"{quoted(self._peek())} is not understood")
        filled = [[part for part in row if part.size] for row in rows]
        self.spend(len(rows), max(sum(part.shape[1] for part in row) for row in filled))
        self.spend(
            sum(len(row[0]) for row in filled if row), sum(part.shape[1] for part in filled[0])
        )
        blocks = [np.hstack(row) for row in filled if row]
        if len({block.shape[1] for block in blocks}) > 1:
            _refuse(
                f"its rows have {', '.join(str(block.shape[1]) for block in blocks[:9])} entries"
            )
        return np.vstack(blocks) if blocks else np.zeros((0, 0), dtype=object)

    def _call(self, name: str, arguments: list[Array]) -> Array:
        if name in ("eye", "zeros", "ones"):
            sizes = [_whole(_objects(x)) for argument in arguments for x in argument.flat]
            rows, columns = (
                sizes
                if len(sizes) == 2
                else (1 if self.python and name != "eye" else sizes[0], *sizes)
            )
            self.spend(rows, columns)
            return np.asarray(
                getattr(np, name)(
                    *([rows, columns] if name == "eye" else [(rows, columns)]), dtype=object
                )
                + Fraction(0)
            )
        if name == "diag" and arguments:
            vector, offset = 1 in arguments[0].shape, _whole(arguments[1]) if arguments[1:] else 0
            self.spend(*[max(arguments[0].shape) + abs(offset)] * 2)
            made = np.diag(arguments[0].ravel() if vector else arguments[0], offset)
            return np.asarray((made if vector else made[:, None]) + Fraction(0))
        if name == "size" and arguments:
            shape = _objects([Fraction(k) for k in arguments[0].shape])
            return shape[indices(arguments[1:], (1, 2))] if arguments[1:] else shape
        single: dict[str, Callable[[Array], Array]] = {
            "array": lambda x: x,
            "matrix": lambda x: x,
            "abs": np.abs,
            "length": lambda x: _objects(Fraction(max(x.shape))),
            "inv": lambda x: self._solve(x, np.eye(len(x), dtype=object)),
            **{key: np.frompyfunc(function, 1, 1) for key, function in _ELEMENTARY.items()},
        }
        if name not in single or len(arguments) != 1:
            _refuse(f"{quoted(name)} is not defined above, nor a function that is understood")
        self.spend(*arguments[0].shape)
        return single[name](arguments[0])

    def _combine(self, sign: str, left: Array, right: Array) -> Array:
        scalar = right.size == 1 or (left.size == 1 and sign == "*")
        if self.python and sign != "@":
            scalar = True
        if sign in ("*", "@") and not scalar:
            self.spend(len(left), *right.shape)
            return _bounded(left @ right)
        if sign == "\\" and left.size > 1:
            return self._solve(left, right)
        if sign == "/" and not scalar:
            return self._solve(right.T, left.T).T
        self.spend(*np.broadcast_shapes(left.shape, right.shape))
        if sign[-1] == "^":
            if sign == "^" and not self.python and max(left.size, right.size) > 1:
                _refuse("a matrix power is not understood")
            if any(abs(x) > LARGEST_EXPONENT for x in right.flat):
                _refuse(f"it has an exponent beyond {LARGEST_EXPONENT}")
            self.spend(*np.broadcast_shapes(left.shape, right.shape), 100)
        left, right = (right, left) if sign == "\\" else (left, right)
        operations = {
            "+": np.add,
            "-": np.subtract,
            "*": np.multiply,
            "@": np.multiply,
            "^": np.power,
        }
        return _bounded(operations.get(sign[-1], np.divide)(left, right))

    def _solve(self, matrix: Array, rhs: Array) -> Array:
        self.spend(*matrix.shape, max(1, len(matrix) // 10))
        floats = matrix.astype(float)
        if matrix.shape != (len(rhs), len(rhs)) or np.linalg.slogdet(floats)[0] == 0:
            _refuse("it inverts a matrix that is singular or not square")
        if len(matrix) > LARGEST_EXACT or any(
            isinstance(x, float) for x in (*matrix.flat, *rhs.flat)
        ):
            return np.linalg.solve(floats, rhs.astype(float)).astype(object)
        exact, wanted = (np.frompyfunc(rational.from_fraction, 1, 1)(x) for x in (matrix, rhs))
        if elimination.rank(exact) < len(exact):
            _refuse("it inverts a singular matrix")
        return _bounded(
            np.frompyfunc(rational.to_fraction, 1, 1)(elimination.solved(exact, wanted))
        )


def indices(arguments: list[Any], shape: tuple[int, ...]) -> Any:
    """MATLAB's subscripts, counted from 1, as numpy's."""
    if len(arguments) == 1 and 1 in shape and not isinstance(arguments[0], slice):
        arguments = [slice(None), *arguments] if shape[0] == 1 else [*arguments, slice(None)]
    if len(arguments) != 2:
        _refuse("a matrix needs a row and a column as subscripts")
    picks = [
        range(size) if isinstance(given, slice) else [_whole(_objects(x)) - 1 for x in given.flat]
        for given, size in zip(arguments, shape, strict=True)
    ]
    if any(not 0 <= k < size for pick, size in zip(picks, shape, strict=True) for k in pick):
        _refuse("a subscript is outside the matrix")
    return np.ix_(*picks)


def _refuse(reason: str) -> NoReturn:
    raise InputError(reason)


def _objects(values: Any) -> Array:
    return np.array(values, dtype=object, ndmin=2)


def _whole(value: Array) -> int:
    if value.size != 1 or value.flat[0] != int(value.flat[0]):
        _refuse("a size or a subscript is not a whole number")
    return int(value.flat[0])


def _number(token: str) -> Fraction | float:
    mantissa, _, exponent = token.lower().replace("d", "e").partition("e")
    if len(token) > LARGEST_EXPONENT or abs(int(exponent or 0)) > LARGEST_EXPONENT:
        _refuse(f"a number has a length or an exponent beyond {LARGEST_EXPONENT}")
    typed = len(mantissa.replace(".", "").strip("0")) <= rational.TYPED_DIGITS
    return (Fraction if typed else float)(f"{mantissa}e{exponent or 0}")


def _bounded(values: Array) -> Array:
    """Fractions that have grown long go on as floats."""
    for at, value in np.ndenumerate(values):
        if isinstance(value, complex):
            _refuse("it is complex")
        if isinstance(value, Fraction) and (abs(value.numerator) | value.denominator) >> 1400:
            values[at] = float(value)
    return values
