"""MATLAB's values, and its subscripts, brackets and operators.

A matrix is a two-dimensional object array, text is a str, and a struct is a dict. An array of
structs is a `Cell` of them. None is ever changed in place.
"""

import operator
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....errors import InputError
from ....linalg.arrays import Array
from ...formulas import apply, constants_in, opaque, plain
from ...systems import Model
from ...values import known, refuse
from .. import control, joining, matrices
from ..budget import spend, spend_on_copy
from ..matrices import decided, entrywise, filled, grid, on_values, whole

ALL = slice(None)
EMPTY = np.zeros((0, 0), dtype=object)
_COMPARISONS = {
    **{"==": operator.eq, "~=": operator.ne, "<": operator.lt, "<=": operator.le},
    **{">": operator.gt, ">=": operator.ge},
    **{"&": lambda x, y: bool(x and y), "|": lambda x, y: bool(x or y)},
}


@dataclass(frozen=True, eq=False)
class Cell:
    items: Array


def matrix(value: Any) -> Array:
    known(value)
    if not isinstance(value, np.ndarray):
        refuse("it takes something for a matrix that is none")
    return value


def single(value: Any) -> Any:
    if matrix(value).size != 1:
        refuse(f"it needs one number, and has a {matrices.size_of(value)} matrix")
    return value.item()


def integer(value: Any) -> int:
    return whole(single(value))


def is_true(value: Any) -> bool:
    return bool(matrix(value).size) and all(matrices.each(decided, value).flat)


def shape_of(value: Any) -> tuple[int, ...]:
    known(value)
    if isinstance(value, Model):
        return control.shape_of(value)
    if isinstance(value, str):
        return (1, len(value)) if value else (0, 0)
    return (1, 1) if isinstance(value, dict) else matrix(getattr(value, "items", value)).shape


def sizes_of(*given: Any) -> list[int]:
    sizes = [whole(x) for value in given if not isinstance(value, str) for x in matrix(value).flat]
    if any(x != 1 for x in sizes[2:]) or any(x != "double" for x in given if isinstance(x, str)):
        refuse("it makes an array of more than two dimensions, or of another type than double")
    return (sizes * 2 or [1, 1])[:2]


def row(entries: Sequence[Any]) -> Array:
    return grid([list(entries)])


def colon(first: Any, step: Any, last: Any) -> Array:
    span = decided(apply("/", apply("-", last, first), step)) if decided(step) else -1
    # Where rounding leaves the last step just short, MATLAB takes it.
    amount = max(0, int(np.floor(float(span) * (1 + 1e-15))) + 1)
    spend(amount)
    bounds = constants_in([first, step, last])
    return row([opaque(plain(first) + k * plain(step), bounds) for k in range(amount)])


def concatenated(parts: Sequence[Any], axis: int) -> Any:
    known(*parts)
    parts = [x for x in parts if not (isinstance(x, np.ndarray) and x.shape == (0, 0))]
    if len(parts) <= 1:
        return parts[0] if parts else EMPTY
    if any(isinstance(x, Cell) for x in parts):
        items = [x.items if isinstance(x, Cell) else matrices.scalar(x) for x in parts]
        return Cell(concatenated(items, axis))
    if any(isinstance(x, Model) for x in parts):
        return joining.concatenated(parts, axis)
    if axis and all(isinstance(x, str) for x in parts):
        spend(sum(map(len, parts)))
        return "".join(parts)
    parts = [x for x in map(matrix, parts) if x.size or max(x.shape) > 1] or parts[:1]
    sides = [x.shape[1 - axis] for x in parts]
    if len(set(sides)) > 1:
        listed = ", ".join(map(str, sides[:9]))
        refuse(f"its blocks have {listed} rows" if axis else f"its rows have {listed} entries")
    spend(sum(x.shape[axis] for x in parts), 1)
    spend_on_copy(sum(x.size for x in parts))
    joined = np.concatenate(parts, axis)
    kinds = {_is_logical(x) for x in parts if x.size}
    return entrywise("+", joined, 0) if len(kinds) > 1 else joined


def _is_logical(value: Array) -> bool:
    return bool(value.size) and isinstance(getattr(value.flat[0], "value", value.flat[0]), bool)


def positions(subscript: Any, size: int) -> list[int]:
    """Counted from 0. They may lie beyond `size`."""
    if subscript is ALL or isinstance(subscript, str):
        return list(range(size)) if subscript in (ALL, ":") else refuse("a subscript is text")
    entries = matrix(subscript).ravel(order="F")
    spend_on_copy(20 * len(entries))
    if _is_logical(subscript):
        return [k for k, x in enumerate(entries) if decided(x)]
    found = [whole(x) - 1 for x in entries]
    if min(found, default=0) < 0:
        refuse("a subscript is below 1")
    return found


def _two(subscripts: Sequence[Any]) -> Sequence[Any]:
    if any(positions(x, 1) != [0] for x in subscripts[2:]):
        refuse("it has an array of more than two dimensions")
    return subscripts[:2]


def picked(array: Array, subscripts: Sequence[Any]) -> Array:
    if not subscripts:
        return array
    flat = array.ravel(order="F") if len(subscripts) == 1 else array
    picks = [positions(*pair) for pair in zip(_two(subscripts), flat.shape, strict=True)]
    if any(max(pick, default=-1) >= size for pick, size in zip(picks, flat.shape, strict=True)):
        refuse("a subscript is outside the matrix")
    spend(max(map(len, picks)) if len(picks) == 2 else 0, 0)
    spend_on_copy(int(np.prod([len(pick) for pick in picks])))
    if len(picks) == 2:
        return array[np.ix_(*picks)]
    found, (given,) = flat[picks[0]], subscripts
    if not isinstance(given, np.ndarray):
        return found[:, None]
    shape = given.shape
    if _is_logical(given):
        shape = (1, len(found)) if len(given) == 1 else (len(found), 1)
    if 1 in array.shape and array.size != 1 and 1 in shape:
        shape = (1, len(found)) if len(array) == 1 else (len(found), 1)
    return found.reshape(shape, order="F")


def placed(array: Array, subscripts: Sequence[Any], value: Array, blank: Any = 0) -> Array:
    """A copy with `value` at those places, grown with `blank` if they lie outside."""
    if _is_logical(value) and (_is_logical(array) or not array.size):
        blank = False
    elif _is_logical(value):
        value = entrywise("+", value, 0)
    elif _is_logical(array):
        if any(plain(x) not in (0, 1) for x in value.flat):
            refuse("it puts a number into an array of logical values")
        value, blank = on_values(bool, value), False
    if len(subscripts) == 1:
        places = positions(subscripts[0], array.size)
        needed = max(places, default=-1) + 1
        if needed > array.size:
            if min(array.shape) > 1:
                refuse("a subscript is outside the matrix")
            is_column = array.shape[1] == 1 and len(array) > 1
            array = _grown(array, (needed, 1) if is_column else (1, needed), blank)
        if value.size not in (1, len(places)):
            refuse("the two sides differ in size")
        flat = array.flatten(order="F")
        spend_on_copy(array.size)
        flat[places] = value.ravel(order="F")
        return flat.reshape(array.shape, order="F")
    sizes = list(array.shape)
    if sizes == [0, 0]:
        # A colon in a new variable takes its length from the right side.
        both = all(x is ALL for x in subscripts[:2]) or min(value.shape) > 1
        sizes = list(value.shape) if both else [value.size] * 2
    rows, columns = (positions(*pair) for pair in zip(_two(subscripts), sizes, strict=True))
    shape = len(rows), len(columns)
    if value.size != 1 and [k for k in value.shape if k != 1] != [k for k in shape if k != 1]:
        refuse("the two sides differ in size")
    made = _grown(array, (max(rows, default=-1) + 1, max(columns, default=-1) + 1), blank)
    made[np.ix_(rows, columns)] = value if value.size == 1 else value.reshape(shape)
    return made


def grown_to(array: Array, subscripts: Sequence[Any], blank: Any) -> Array:
    """With room for the one place that the subscripts give."""
    try:
        picked(array, subscripts)
    except InputError:
        return placed(array, subscripts, matrices.scalar(blank), blank)
    return array


def _grown(array: Array, least: tuple[int, int], blank: Any) -> Array:
    shape = max(len(array), least[0]), max(array.shape[1], least[1])
    spend(max(shape), 0)
    spend_on_copy(shape[0] * shape[1])
    made = np.empty(shape, dtype=object)
    made[:] = matrices.scalar(blank)
    made[: len(array), : array.shape[1]] = array
    return made


def without(array: Array, subscripts: Sequence[Any]) -> Array:
    """``A(2, :) = []``"""
    if len(subscripts) == 1:
        if not (places := positions(subscripts[0], array.size)):
            return array
        flat = np.delete(array.ravel(order="F"), places)
        return flat[:, None] if array.shape[1] == 1 and len(array) > 1 else flat[None]
    picks = [positions(*pair) for pair in zip(_two(subscripts), array.shape, strict=True)]
    partial = [k for k in (0, 1) if subscripts[k] is not ALL] or [0]
    if len(partial) == 2:
        partial = [k for k in partial if set(picks[k]) != set(range(array.shape[k]))]
    if len(partial) != 1:
        refuse("it deletes what is neither rows nor columns")
    return np.delete(array, picks[partial[0]], partial[0])


def unary(sign: str, value: Any) -> Any:
    if isinstance(value, Model) and sign in "+-":
        return joining.combined("*", matrices.scalar(int(f"{sign}1")), value)
    if isinstance(value, Cell) and "'" in sign:
        return Cell(value.items.T)
    value = matrix(value)
    if sign == "~":
        return on_values(operator.not_, value)
    if sign == "'":
        return matrices.each(matrices.conjugate, value.T)
    return value.T if sign == ".'" else entrywise("-" if sign == "-" else "+", 0, value)


def binary(sign: str, left: Any, right: Any) -> Any:
    if isinstance(left, Model) or isinstance(right, Model):
        return _of_systems(sign, left, right)
    if isinstance(left, str) and isinstance(right, str) and sign in ("==", "~="):
        return _compared_texts(left, right, sign == "==")
    left, right = matrix(left), matrix(right)
    if sign in _COMPARISONS:
        return on_values(_COMPARISONS[sign], left, right)
    if sign == "*" and 1 not in (left.size, right.size):
        return matrices.product(left, right)
    if sign == "\\" and left.size != 1:
        return _divided(left, right)
    if sign == "/" and right.size != 1:
        return _divided(right.T, left.T).T
    if sign == "^" and (left.size, right.size) != (1, 1):
        return matrices.power(left, single(right))
    return entrywise("/", right, left) if "\\" in sign else entrywise(sign[-1], left, right)


def _compared_texts(left: str, right: str, equal: bool) -> Array:
    """Characters are compared one by one and strings whole, and which these are is not kept."""
    if len(left) != len(right) and 1 not in (len(left), len(right)):
        return matrices.scalar(not equal)
    found = matrices.each(lambda x, y: (x == y) == equal, row(left), row(right))
    if not found.size or (not equal and found.any() and not found.all()):
        refuse("it compares texts by == or ~=, and not by strcmp")
    return np.asarray(found)


def _divided(left: Array, right: Array) -> Array:
    """With more equations than unknowns, the solution of least squares."""
    if len(left) > left.shape[1]:
        adjoint = unary("'", left)
        left, right = matrices.product(adjoint, left), matrices.product(adjoint, right)
        if np.linalg.cond(matrices.each(plain, left).astype(complex)) > 1e8:
            refuse("it solves equations that are nearly singular")
    return matrices.solve(left, right)


def _of_systems(sign: str, left: Any, right: Any) -> Model:
    known(left, right)
    if sign[0] == "." and shape_of(left) == shape_of(right) == (1, 1):
        sign = sign[1:]
    if sign == "\\":
        return joining.combined("*", joining.combined("/", filled((1, 1), 1), left), right)
    if sign not in ("+", "-", "*", "/", "^"):
        refuse(f"it applies {sign} to a system")
    return joining.combined(sign, left, right)
