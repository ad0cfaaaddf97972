"""Python's values and operators.

An array is a numpy array of objects, so that views and changes in place behave as numpy's do. Its
entries are all ints, or none is: that stands for its dtype.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....linalg.arrays import Array
from ...formulas import decimal, is_number, plain
from ...systems import Model, Transfer
from ...values import Unknown, known, refuse
from .. import control, joining, matrices
from ..budget import spend, spend_on_copy
from ..matrices import decided, each, entrywise, whole
from .objects import Instance
from .scalars import BY_VALUE, arithmetic, as_float, double, is_boolean, is_integer, on_doubles

# In entries, for the budget.
COST_OF_A_LIST = 20
LARGEST_INT = 2**63 - 1
# A dict or an object with this key may have any other changed.
ANY_KEY = ("any key",)


@dataclass(frozen=True)
class Library:
    """A module, or something in one, by its whole name."""

    path: str


class Symbolic(np.matrix):
    """sympy's matrix."""


class Sparse(np.matrix):
    """scipy's sparse matrix."""


class Once(list[Any]):
    """What zip or map gives, which is empty once it has been gone through."""

    is_used = False


def checked(value: Any) -> Any:
    """A list holds an unknown only when it is itself unknown."""
    if isinstance(value, list) and len(value) == 1 and isinstance(value[0], Unknown):
        return value[0]
    return value


def promoted(array: Any) -> Any:
    """One float makes all entries floats. No dimensions make a number."""
    if not isinstance(array, np.ndarray) or not array.ndim:
        return array.item() if isinstance(array, np.ndarray) else array
    spend_on_copy(20 * array.size)
    if len(set(map(is_integer, array.flat))) > 1:
        return each(as_float, array)
    return array


def as_array(value: Any) -> Array:
    """The array itself, if it is one."""
    known(value := checked(value))
    if isinstance(value, np.ndarray):
        return value
    if is_number(value):
        return matrices.scalar(value).reshape(())
    if not isinstance(value, list | tuple):
        refuse("it takes something for an array that is none")
    spend(len(value))
    spend(COST_OF_A_LIST)
    if all(map(is_number, value)):
        return np.asarray(promoted(matrices.grid([value])[0]))
    parts = [np.asarray(as_array(x)) for x in value]
    if len({x.shape for x in parts}) > 1:
        refuse(f"its rows have {', '.join(str(x.size) for x in parts[:9])} entries")
    spend_on_copy(sum(x.size for x in parts))
    return np.asarray(promoted(np.stack(parts)))


def as_matrix(value: Any) -> Array:
    """A plain two-dimensional array. Text such as ``"0 1; -2 -3"`` is one too."""
    if isinstance(value, str):
        rows = [re.split(r"[\s,]+", x.strip(" \t\n,[]")) for x in value.split(";")]
        value = [[_literal(x) for x in row] for row in rows]
    array = np.atleast_2d(np.asarray(as_array(value)))
    return array if array.ndim == 2 else refuse("it has an array of more than two dimensions")


def _literal(text: str) -> Any:
    if not re.fullmatch(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?", text):
        refuse("its text is not a matrix of numbers")
    number = decimal(text)
    return int(number) if text.lstrip("+-").isdigit() else number


def like(model: Any, array: Array) -> Any:
    """`array` as an np.matrix, if any of `model` is one."""
    kinds = [type(x) for x in (model if isinstance(model, list | tuple) else [model])]
    kind = next((x for x in (Symbolic, np.matrix, Sparse) if x in kinds), None)
    return promoted(array) if kind is None else promoted(np.atleast_2d(array).view(kind))


def integer(value: Any) -> int:
    known(value)
    return whole(value) if is_integer(value) else refuse("a size or a subscript is not an int")


def is_true(value: Any) -> bool:
    known(value := checked(value))
    if isinstance(value, np.ndarray):
        value = value.item()
    if isinstance(value, Library):
        refuse(f"the value of {value.path} is not known")
    if isinstance(value, Instance) and (value.owner_of("__bool__") or value.owner_of("__len__")):
        refuse("it asks whether an object is true")
    return bool(comparable(value) if is_number(value) else value)


def items_of(value: Any) -> list[Any]:
    known(value := checked(value))
    if not isinstance(value, list | tuple | dict | str | np.ndarray):
        refuse("it goes through something that is not a list")
    if isinstance(value, Once):
        if value.is_used:
            refuse("it goes through an iterator a second time")
        value.is_used = True
    if isinstance(value, dict):
        # A key with an unknown value may not be there at all.
        known(*value.values())
    spend(len(value))
    return list(value.flat) if isinstance(value, Symbolic) else list(value)


def as_key(key: Any) -> Any:
    """What numpy or a list takes as a subscript."""
    known(key)
    if isinstance(key, tuple):
        return tuple(map(as_key, key))
    if isinstance(key, slice):
        return slice(*(x if x is None else integer(x) for x in (key.start, key.stop, key.step)))
    if isinstance(key, list | np.ndarray):
        found = np.asarray(as_array(key))
        return np.array(
            [x if isinstance(x := decided(entry), int) else integer(x) for entry in found.flat]
            or np.zeros(0, int)
        ).reshape(found.shape)
    return key if key is None or key is Ellipsis else integer(key)


def array_key(array: Array, key: Any) -> Any:
    if any(map(is_boolean, key if isinstance(key, tuple) else [key])):
        refuse("a subscript is True or False")
    key = as_key(key)
    arrays = [
        x.shape
        for x in (key if isinstance(key, tuple) else [key])
        if isinstance(x, np.ndarray) and x.dtype != bool
    ]
    spend_on_copy(
        int(np.prod(np.broadcast_shapes(*arrays))) * (max(array.shape) if len(arrays) == 1 else 1)
    )
    return (
        divmod(key % array.size, array.shape[1])
        if isinstance(array, Symbolic) and isinstance(key, int)
        else key
    )


def matmul(left: Any, right: Any) -> Any:
    x, y = np.asarray(as_array(left)), np.asarray(as_array(right))
    if not (0 < x.ndim < 3 and 0 < y.ndim < 3):
        refuse("it multiplies what are not matrices")
    _require_numbers(x, y)
    made = matrices.product(np.atleast_2d(x), y if y.ndim == 2 else y[:, None])
    # A sparse matrix times a dense one is of the dense one's kind.
    dense = [x for x in (left, right) if not isinstance(x, Sparse)]
    return like(dense or left, made.reshape(x.shape[:-1] + y.shape[1:]))


def binary(sign: str, left: Any, right: Any) -> Any:
    known(left, right)
    if isinstance(left, Model) or isinstance(right, Model):
        if sign not in ("+", "-", "*", "/", "^"):
            refuse(f"it applies {sign} to a system")
        return of_systems(
            sign, *(x if isinstance(x, Model) else as_matrix(x) for x in (left, right))
        )
    if not isinstance(left, np.ndarray) and not isinstance(right, np.ndarray):
        return _of_plain_values(sign, left, right)
    x, y = as_array(left), as_array(right)
    is_matrix = isinstance(x, np.matrix) or isinstance(y, np.matrix)
    if sign == "@" or (sign == "*" and is_matrix and x.ndim and y.ndim):
        return matmul(x, y)
    if sign == "^" and isinstance(x, np.matrix):
        return like(x, matrices.power(np.asarray(x), y.item()))
    if sign != "*":
        _require_numbers(x, y)
    operands = np.asarray(x), np.asarray(y)
    found = (
        on_doubles(BY_VALUE[sign], *operands) if sign in BY_VALUE else entrywise(sign, *operands)
    )
    if sign in ("*", "^") and any(
        is_integer(k) and abs(plain(k)) > LARGEST_INT for k in np.ravel(found)
    ):
        refuse("its ints are too large for numpy")
    if isinstance(x, Sparse) != isinstance(y, Sparse) and x.ndim and y.ndim:
        return promoted(found.view(np.matrix))
    return like([x, y], found)


def _require_numbers(*arrays: Array) -> None:
    if all(x.size and is_boolean(x.flat[0]) for x in arrays):
        refuse("it adds arrays of True and False")


def of_systems(sign: str, left: Any, right: Any) -> Model:
    """python-control's sum keeps both denominators, even if they are the same."""
    made = joining.combined(sign, left, right)
    match sign, left, right, made:
        case "+" | "-", Transfer([[x]]), Transfer([[y]]), Transfer([[z]]) if (
            x.denominator == y.denominator == z.denominator
        ):
            top, bottom = (matrices.convolved(part, x.denominator) for part in z[:2])
            made.entries = [[control.ratio(top, bottom, z.delay)]]
    return made


def _of_plain_values(sign: str, left: Any, right: Any) -> Any:
    if is_number(left) and is_number(right):
        return arithmetic(sign, left, right)
    if sign == "+" and type(left) is type(right) and isinstance(left, list | tuple | str):
        spend(len(left) + len(right))
        return left + right
    items, times = (right, left) if is_number(left) else (left, right)
    if sign != "*" or not isinstance(items, list | tuple | str):
        refuse(f"it applies {sign} to what are not numbers")
    spend(len(items) * integer(times))
    return items * integer(times)


def compared(test: Callable[[Any, Any], Any], left: Any, right: Any) -> Any:
    known(left, right)
    if isinstance(left, Symbolic) or isinstance(right, Symbolic):
        refuse("it compares sympy's matrices")
    if isinstance(left, np.ndarray) or isinstance(right, np.ndarray):
        return on_doubles(test, as_array(left), as_array(right))
    if is_number(left) and is_number(right):
        return on_doubles(test, left, right)
    return test(comparable(left), comparable(right))


def comparable(value: Any) -> Any:
    known(value := checked(value))
    if isinstance(value, list | tuple):
        spend(len(value))
        spend(COST_OF_A_LIST)
        return type(value)(map(comparable, value))
    if value is not None and not isinstance(value, str) and not is_number(value):
        refuse("it compares what are neither numbers nor text")
    return double(decided(value)) if is_number(value) else value
