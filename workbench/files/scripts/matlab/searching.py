"""MATLAB's functions that compare, search and sort. What they find rests on the values."""

import math
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np

from ....linalg.arrays import Array
from ...formulas import plain
from ...values import refuse
from ..budget import spend
from ..matrices import decided, each, on_values, scalar
from .arrays import Cell, integer, matrix, row, shape_of


def along(function: Callable[[list[Any]], Any], value: Array, dimension: Any = None) -> Array:
    """For each column, or for the one row. The function gives an entry, or a list of them."""
    axis = int(len(matrix(value)) == 1) if dimension is None else integer(dimension) - 1
    spend(*matrix(value).shape)
    if not value.size or axis not in (0, 1):
        refuse("it sums or compares nothing")
    found = [function(list(line)) for line in (value if axis else value.T)]
    lines = np.vstack([row(x if isinstance(x, list) else [x]) for x in found])
    return lines if axis else lines.T


def _comparable(entry: Any) -> Any:
    if math.isnan(value := plain(entry)):
        refuse("it compares NaN")
    return value


def _extreme(
    choose: Callable[..., Any], value: Array, other: Any = None, dimension: Any = None
) -> Array:
    def of_two(x: Any, y: Any) -> Any:
        return choose(_comparable(x), _comparable(y))

    if other is not None and dimension is None:
        return on_values(of_two, matrix(value), matrix(other))
    return along(lambda line: reduce(partial(on_values, of_two), line), value, dimension)


def place_of_extreme(name: str, value: Array) -> tuple[Array, Array]:
    """``[largest, place] = max(v)``"""
    choose = {"max": max, "min": min}[name]
    each(decided, matrix(value))
    places = along(lambda x: 1 + choose(range(len(x)), key=lambda k: _comparable(x[k])), value)
    return _extreme(choose, value), places


def _sort(value: Array, direction: str = "ascend") -> Array:
    backwards = {"ascend": False, "descend": True}[direction]
    each(decided, matrix(value))
    return along(lambda line: sorted(line, key=_comparable, reverse=backwards), value)


def _find(value: Array, most: Any = None) -> Array:
    spend(*matrix(value).shape)
    places = [k for k, x in enumerate(value.ravel(order="F"), 1) if decided(x)]
    found = row(places[: None if most is None else integer(most)])
    return found if len(value) == 1 else found.T


def _is_equal(left: Any, right: Any) -> Array:
    if isinstance(left, str) and isinstance(right, str):
        return scalar(left == right)
    if matrix(left).shape != matrix(right).shape:
        return scalar(False)
    return scalar(bool(each(lambda x, y: decided(x) == decided(y), left, right).all()))


def _compare_text(fold: Callable[[str], str], left: Any, right: Any) -> Array:
    def same(x: Any, y: Any) -> bool:
        if not isinstance(x, str) or not isinstance(y, str):
            return not matrix(y if isinstance(x, str) else x).ndim
        return fold(x) == fold(y)

    return np.asarray(
        each(same, *(x.items if isinstance(x, Cell) else scalar(x) for x in (left, right)))
    )


def _is_field(value: Any, name: Any) -> Array:
    if not isinstance(name, str) or isinstance(value, Cell):
        refuse("it asks for several fields")
    return scalar(isinstance(value, dict) and name in value)


FUNCTIONS: dict[str, Callable[..., Any]] = {
    "max": partial(_extreme, max),
    "min": partial(_extreme, min),
    "sort": _sort,
    "find": _find,
    "any": partial(along, lambda line: any(list(map(decided, line)))),
    "all": partial(along, lambda line: all(list(map(decided, line)))),
    "nnz": lambda x: scalar(_find(x).size),
    "isequal": _is_equal,
    "strcmp": partial(_compare_text, str),
    "strcmpi": partial(_compare_text, str.lower),
    "isfield": _is_field,
    "ischar": lambda x: scalar(isinstance(x, str)),
    "isempty": lambda x: scalar(not min(shape_of(x))),
    "isscalar": lambda x: scalar(shape_of(x) == (1, 1)),
    "isvector": lambda x: scalar(1 in shape_of(x)),
    "isrow": lambda x: scalar(shape_of(x)[0] == 1),
    "iscolumn": lambda x: scalar(shape_of(x)[1] == 1),
}
