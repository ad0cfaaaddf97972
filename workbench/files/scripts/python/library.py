"""The functions of numpy and scipy that plants are built with."""

import math
import operator
import re
from collections.abc import Callable
from fractions import Fraction
from functools import partial, reduce
from typing import Any

import numpy as np
import scipy.linalg

from ....linalg.arrays import Array
from ...formulas import ELEMENTARY, PI, apply, is_number, plain
from ...values import Unknown, refuse
from .. import matrices
from ..budget import spend, spend_on_copy
from ..matrices import each, entrywise, filled, numerically, on_values
from .arrays import (
    Library,
    Sparse,
    as_array,
    as_matrix,
    binary,
    integer,
    is_true,
    items_of,
    like,
    matmul,
    promoted,
)
from .scalars import as_float, double, is_integer, on_doubles

_NUMBERS = {"pi": PI, "e": math.e, "inf": math.inf, "nan": math.nan}
CONSTANTS: dict[str, dict[str, Any]] = {
    **dict.fromkeys(("numpy", "scipy", "pylab", "jax.numpy"), _NUMBERS | {"newaxis": None}),
    **dict.fromkeys(("math", "cmath", "numpy.math"), _NUMBERS | {"tau": apply("*", 2, PI)}),
    "sympy": {"pi": PI},
    "scipy.constants": {"pi": PI, "g": Fraction("9.80665")},
}


def typed(array: Any, dtype: Any = None) -> Any:
    if dtype is None:
        return array
    name = dtype.path.rpartition(".")[2] if isinstance(dtype, Library) else dtype
    if re.fullmatch(r"float(32|64|_)?|single|double|d|f[48]?|complex(128)?", name):
        return each(as_float, array)
    if not re.fullmatch(r"int(32|64|_)?", name):
        refuse(f"arrays of the type {name} are not read")
    return on_doubles(math.trunc, array)


def _array(value: Any, dtype: Any = None, ndmin: int = 0) -> Array:
    return np.array(
        typed(np.array(as_array(value)), dtype), dtype=object, ndmin=min(integer(ndmin), 3)
    )


def _asarray(value: Any, dtype: Any = None) -> Array:
    array = np.asarray(as_array(value))
    if dtype is None:
        return array
    made = _array(array, dtype)
    return array if list(map(is_integer, made.flat)) == list(map(is_integer, array.flat)) else made


def _matrix(value: Any, dtype: Any = None) -> Array:
    return _array(as_matrix(value), dtype).view(np.matrix)


def _shape(shape: Any) -> list[int]:
    return list(map(integer, [shape] if is_number(shape) else items_of(shape)))


def _full(shape: Any, fill_value: Any, dtype: Any = None) -> Array:
    return np.asarray(typed(filled(_shape(shape), as_array(fill_value).item()), dtype))


def _full_like(value: Any, entry: Any, dtype: Any = None) -> Array:
    whole = all(map(is_integer, as_array(value).flat))
    return like(value, _full(as_array(value).shape, entry, dtype or ("int" if whole else "float")))


def _eye(N: Any, M: Any = None, k: Any = 0, dtype: Any = None) -> Array:
    return typed(matrices.identity(integer(N), integer(N if M is None else M), integer(k)), dtype)


def _diag(v: Any, k: Any = 0) -> Array:
    array = np.asarray(as_array(v))
    if array.ndim == 1:
        return promoted(matrices.diagonal_matrix(array, integer(k)))
    return array.diagonal(integer(k))


def _joined(join: Callable[..., Array], parts: Any, **options: Any) -> Array:
    arrays = [as_array(x) for x in items_of(parts)]
    spend(
        len(arrays),
        max(x.size for x in arrays) // 100 + 1,
        100 if max(x.size for x in arrays) > 100 else 1,
    )
    given = {k: x if x is None else integer(x) for k, x in options.items()}
    return like(arrays, join([np.asarray(x) for x in arrays], **given))


def _block(rows: Any) -> Array:
    if not all(isinstance(x, list) for x in items_of(rows)):
        return _joined(np.block, rows)
    return _joined(np.vstack, [_joined(np.hstack, list(map(_at_least_2d, row))) for row in rows])


def _at_least_2d(value: Any) -> Array:
    return np.atleast_2d(as_array(value))


def _rearranged(name: str, function: Callable[..., Array]) -> Callable[..., Any]:
    """numpy's own function, which only moves entries. Its other arguments are ints or letters."""

    def plain_argument(value: Any) -> Any:
        if isinstance(value, list | tuple):
            return tuple(map(integer, value))
        return value if value is None or isinstance(value, str) else integer(value)

    def call(array: Any, *arguments: Any, **options: Any) -> Any:
        given = {k: plain_argument(x) for k, x in options.items()}
        array = as_array(array)
        found = promoted(function(array, *map(plain_argument, arguments), **given))
        # Whether a reshaped matrix is a view depends on its layout in memory, which ours may lack.
        if name in ("ravel", "reshape") and array.ndim > 1 and 1 not in array.shape:
            found = found.view()
            found.flags.writeable = found.shape == array.shape
        return found

    return call


def _own_method(name: str, array: Array, *arguments: Any, **options: Any) -> Any:
    return getattr(array, name)(*arguments, **options)


def _elementwise(function: Callable[..., Any], gives_floats: bool = True) -> Callable[..., Any]:
    def call(*values: Any) -> Any:
        found = each(function, *map(as_array, values))
        return promoted(each(as_float, found) if gives_floats else found)

    return call


def _by_value(function: Callable[..., Any], gives_floats: bool = True) -> Callable[..., Any]:
    return _elementwise(partial(on_values, function), gives_floats)


def _of_matrix(function: Callable[[Array], Any], keeps_kind: bool = True) -> Callable[[Any], Any]:
    def call(value: Any) -> Any:
        found = each(as_float, function(as_matrix(value)))
        return like(value, found) if keeps_kind else promoted(found)

    return call


def _solve(matrix: Any, rhs: Any) -> Array:
    right = np.asarray(as_array(rhs))
    found = matrices.solve(as_matrix(matrix), right.reshape(len(right), -1))
    return like(rhs, each(as_float, found.reshape(right.shape)))


def _dot(left: Any, right: Any) -> Any:
    x, y = as_array(left), as_array(right)
    return matmul(x, y) if x.ndim and y.ndim else binary("*", x, y)


def _kron(left: Any, right: Any) -> Array:
    found = matrices.kronecker(as_matrix(left), as_matrix(right))
    flat = max(as_array(left).ndim, as_array(right).ndim) < 2
    return like([left, right], found.ravel() if flat else found)


def count_up(*bounds: Any) -> list[int]:
    numbers = range(*map(integer, bounds))
    spend(len(numbers))
    return list(numbers)


def _linspace(start: Any, stop: Any, num: Any = 50, endpoint: Any = True) -> Array:
    points = matrices.evenly_spaced(start, stop, integer(num) + (not is_true(endpoint)))
    return as_array(list(map(as_float, points[: integer(num)])))


def _arange(*bounds: Any) -> Array:
    if all(map(is_integer, bounds)):
        return as_array(count_up(*bounds))
    first, last, step = (0, *bounds, 1) if len(bounds) == 1 else (*bounds, 1)[:3]
    low, high, stride = (double(matrices.decided(x)) for x in (first, last, step))
    return as_array(
        [
            as_float(apply("+", first, apply("*", k, step)))
            for k in count_up(math.ceil((high - low) / stride))
        ]
    )


def _sum(values: Any, axis: Any = None) -> Any:
    array = as_array(values)
    if axis is None:
        spend(array.size // 100, 100)
        return matrices.total(array.flat)
    sums = [matrices.total(line) for line in np.moveaxis(as_matrix(array), integer(axis), -1)]
    return (
        as_array(sums)
        if type(array) is np.ndarray and array.ndim == 2
        else refuse("it sums a matrix")
    )


def extreme(choose: Callable[..., Any], values: Any) -> Any:
    return reduce(partial(on_values, choose), as_array(values).flat)


def _picked(function: Callable[..., Array], value: Any, *arguments: Any, **options: Any) -> Array:
    """For numpy's functions that repeat entries."""
    counts = [k for x in arguments[:1] for k in _shape(x)]
    spend(as_array(value).size, *counts)
    return _rearranged("", function)(value, *arguments, **options)


def _insert(value: Any, place: Any, entries: Any, axis: Any = None) -> Array:
    array, new = as_array(value), as_array(entries)
    if array.size and is_integer(array.flat[0]) and not all(map(is_integer, new.flat)):
        refuse("it inserts floats into an array of ints, which numpy cuts to whole numbers")
    spend(array.size + 1, new.size)
    return promoted(np.insert(array, integer(place), new, axis and integer(axis)))


def _where(condition: Any, chosen: Any, other: Any) -> Array:
    arrays = [np.asarray(as_array(x)) for x in (condition, chosen, other)]
    found = each(lambda holds, x, y: x if is_true(holds) else y, *arrays)
    return typed(found, None if all(is_integer(x.flat[0]) for x in arrays[1:]) else "float")


def _round(value: Any, decimals: Any = 0) -> Any:
    def rounded(x: Any) -> Any:
        return np.round(x, integer(decimals)).item()

    return promoted(on_doubles(rounded, as_array(value)))


def _to_whole(function: Callable[[Any], int], value: Any) -> Any:
    return typed(on_doubles(function, as_array(value)), "float")


def _real(value: Any) -> Any:
    array = as_array(value)
    spend_on_copy(array.size)
    if any(isinstance(plain(x), complex) for x in array.flat):
        return promoted(on_values(lambda x: x.real, array))
    return promoted(array)


def _norm(value: Any, ord: Any = None) -> Any:
    order: Any = ord if ord is None or isinstance(ord, str) else double(matrices.decided(ord))
    return numerically(lambda x: np.linalg.norm(x, order), np.asarray(as_array(value))).item()


def _polymul(left: Any, right: Any) -> Array:
    """Unlike convolve, it drops leading zeros."""

    def trimmed(value: Any) -> list[Any]:
        entries = list(as_array(value).flat)
        while len(entries) > 1 and not plain(entries[0]):
            matrices.decided(entries.pop(0))
        return entries

    return as_array(matrices.convolved(trimmed(left), trimmed(right)))


def _polynomial(operation: Callable[..., Any]) -> Callable[..., Array]:
    return lambda *values: as_array(operation(*(list(as_array(x).flat) for x in values)))


def _poly(value: Any) -> Array:
    array = np.asarray(as_array(value))
    return each(
        as_float,
        as_array(matrices.characteristic(array) if array.ndim == 2 else matrices.from_roots(array)),
    )


def _elementwise_binary(sign: str) -> Callable[[Any, Any], Any]:
    return lambda x, y: like(
        [x, y],
        np.asarray(entrywise(sign, np.asarray(as_array(x)), np.asarray(as_array(y))), dtype=object),
    )


def single(value: Any) -> Any:
    return as_matrix(value).item()


REARRANGING = {"reshape", "transpose", "ravel", "squeeze", "atleast_1d", "atleast_2d"}
REARRANGING |= {"fliplr", "flipud", "flip", "roll", "tril", "triu", "diagonal"}
REARRANGING |= {"expand_dims", "delete", "swapaxes"}
_ALIASES = {"arcsin": "asin", "arccos": "acos", "arctan": "atan", "absolute": "abs", "fabs": "abs"}
_OPERATORS = {"add": "+", "subtract": "-", "multiply": "*", "divide": "/", "power": "^", "pow": "^"}

NUMPY: dict[str, Callable[..., Any]] = {
    **{name: _elementwise(partial(apply, name), name != "abs") for name in ELEMENTARY},
    **{name: _elementwise(partial(apply, x), x != "abs") for name, x in _ALIASES.items()},
    **{name: _elementwise_binary(sign) for name, sign in _OPERATORS.items()},
    **{name: _rearranged(name, getattr(np, name)) for name in REARRANGING},
    **{name: partial(_joined, getattr(np, name)) for name in ("hstack", "vstack", "column_stack")},
    **dict.fromkeys(
        ("radians", "deg2rad"), _elementwise(lambda x: apply("/", apply("*", x, PI), 180))
    ),
    **dict.fromkeys(
        ("degrees", "rad2deg"), _elementwise(lambda x: apply("/", apply("*", x, 180), PI))
    ),
    **dict.fromkeys(("arctan2", "atan2"), _by_value(math.atan2)),
    "matrix": _matrix,
    **dict.fromkeys(("float64", "float32", "double"), _elementwise(as_float)),
    "convolve": _polynomial(matrices.convolved),
    "polymul": _polymul,
    **{name: partial(_picked, getattr(np, name)) for name in ("tile", "repeat")},
    **dict.fromkeys(("round", "around"), _round),
    **{name: partial(_to_whole, getattr(math, name)) for name in ("floor", "ceil")},
    "maximum": _by_value(max, False),
    "minimum": _by_value(min, False),
    "clip": _by_value(lambda x, low, high: min(max(x, low), high), False),
    "insert": _insert,
    "where": _where,
    "norm": _norm,
    "mean": lambda values: apply("/", _sum(values), as_array(values).size),
    "prod": lambda values: reduce(partial(apply, "*"), as_array(values).flat, 1),
    "ix_": lambda *lists: np.ix_(*map(as_array, lists)),
    "diag_indices": lambda n: (as_array(count_up(n)),) * 2,
    "multi_dot": lambda factors: reduce(_dot, items_of(factors)),
    "row_stack": partial(_joined, np.vstack),
    **{name: _by_value(getattr(math, name)) for name in ("hypot", "log2")},
    "polyadd": _polynomial(matrices.polynomial_sum),
    "poly": _poly,
    "square": _elementwise(lambda x: apply("^", x, 2), False),
    "negative": _elementwise(partial(apply, "negative"), False),
    "real": _real,
    "imag": _by_value(lambda x: x.imag, False),
    "sign": _by_value(lambda x: type(x)((x > 0) - (x < 0)), False),
    "conj": _elementwise(matrices.conjugate, False),
    "array": _array,
    "asarray": _asarray,
    **dict.fromkeys(("asmatrix", "mat"), lambda value: as_matrix(value).view(np.matrix)),
    "copy": lambda value: np.array(as_array(value)),
    "zeros": lambda shape, dtype=None: _full(shape, Fraction(0), dtype),
    "ones": lambda shape, dtype=None: _full(shape, Fraction(1), dtype),
    "full": _full,
    "zeros_like": lambda value, dtype=None: _full_like(value, 0, dtype),
    "ones_like": lambda value, dtype=None: _full_like(value, 1, dtype),
    "eye": _eye,
    "identity": lambda n, dtype=None: _eye(n, dtype=dtype),
    "diag": _diag,
    "diagflat": lambda v, k=0: _diag(np.asarray(as_array(v)).ravel(), k),
    "concatenate": lambda parts, axis=0: _joined(np.concatenate, parts, axis=axis),
    "stack": lambda parts, axis=0: _joined(np.stack, parts, axis=axis),
    "append": lambda first, second, axis=None: _joined(np.concatenate, [first, second], axis=axis),
    "block": _block,
    "bmat": lambda rows: _matrix(_block(rows)),
    "block_diag": lambda *blocks: promoted(matrices.block_diagonal(*map(as_matrix, blocks))),
    "toeplitz": lambda *vectors: promoted(matrices.toeplitz(*map(as_array, vectors))),
    "kron": _kron,
    "outer": lambda x, y: matmul(as_matrix(x).reshape(-1, 1), as_matrix(y).reshape(1, -1)),
    "dot": _dot,
    "matmul": matmul,
    "inv": _of_matrix(matrices.inverse),
    "pinv": _of_matrix(partial(numerically, np.linalg.pinv)),
    "expm": _of_matrix(matrices.exponential, False),
    "sqrtm": _of_matrix(partial(numerically, scipy.linalg.sqrtm), False),
    "det": _of_matrix(matrices.determinant, False),
    "trace": lambda value: matrices.total(as_matrix(value).diagonal()),
    "solve": _solve,
    "matrix_power": lambda value, times: like(value, matrices.power(as_matrix(value), times)),
    "linspace": _linspace,
    "empty": lambda shape: filled(_shape(shape), Unknown("np.empty leaves an entry unset.")),
    "arange": lambda *bounds, dtype=None: typed(_arange(*bounds), dtype),
    "sum": _sum,
    "max": lambda values: extreme(max, values),
    "min": lambda values: extreme(min, values),
    "shape": lambda value: as_array(value).shape,
    "size": lambda value, axis=None: (
        as_array(value).size if axis is None else as_array(value).shape[integer(axis)]
    ),
}


SCIPY: dict[str, Callable[..., Any]] = NUMPY | {
    "inv": _of_matrix(matrices.inverse, keeps_kind=False),
    "pinv": _of_matrix(partial(numerically, np.linalg.pinv), keeps_kind=False),
    "solve": lambda matrix, rhs: np.asarray(_solve(matrix, rhs)),
}


def _sparse(function: Callable[..., Array]) -> Callable[..., Array]:
    return lambda *values, format=None, **options: _matrix(function(*values, **options)).view(
        Sparse
    )


def _from_dense(value: Any, dtype: Any = None) -> Array:
    """A tuple is a size."""
    return _full(value, Fraction(0), dtype) if isinstance(value, tuple) else _array(value, dtype)


SPARSE = {
    **{f"{kind}_matrix": _sparse(_from_dense) for kind in ("csc", "csr", "lil", "coo")},
    **{
        name: _sparse(NUMPY[name])
        for name in ("eye", "identity", "kron", "hstack", "vstack", "bmat")
    },
    "block_diag": _sparse(lambda blocks: NUMPY["block_diag"](*items_of(blocks))),
}

ARRAY_METHODS: dict[str, Callable[..., Any]] = {
    **{
        name: NUMPY[name]
        for name in ("dot", "sum", "trace", "conj", "max", "min", "diagonal", "round", "mean")
    },
    **{
        name: _rearranged(name, partial(_own_method, name))
        for name in ("reshape", "transpose", "ravel", "flatten", "squeeze", "copy", "item")
    },
    "astype": lambda array, dtype: like(array, _array(array, dtype)),
    "tolist": lambda array: array.tolist(),
    "toarray": _array,
    "todense": _matrix,
    "getT": lambda array: array.T,
    "tocsc": lambda array: array,
    "tocsr": lambda array: array,
}
ARRAY_ATTRIBUTES: dict[str, Callable[[Any], Any]] = {
    **{name: operator.attrgetter(name) for name in ("T", "shape", "size", "ndim")},
    "I": NUMPY["inv"],
    "A": np.asarray,
    "A1": lambda array: np.asarray(array).ravel(),
    "H": lambda array: NUMPY["conj"](array.T),
    "real": _real,
    "imag": NUMPY["imag"],
}
