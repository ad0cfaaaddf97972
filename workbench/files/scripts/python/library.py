"""Python's own functions, and those of math, numpy, scipy and sympy that plants are built with."""

import math
import re
from collections.abc import Callable
from fractions import Fraction
from functools import partial, reduce
from typing import Any

import numpy as np
import scipy.linalg

from ....linalg.arrays import Array
from ...formulas import ELEMENTARY, PI, apply, is_number, plain, symbol
from ...values import known, refuse
from .. import matrices, symbolic
from ..budget import spend
from ..matrices import each, entrywise, filled, numerically, on_values
from .arrays import (
    Library,
    Symbolic,
    as_array,
    as_float,
    as_matrix,
    binary,
    integer,
    is_integer,
    items_of,
    like,
    matmul,
    promoted,
)

CONSTANTS = {"pi": PI, "e": math.e, "inf": math.inf, "nan": math.nan, "newaxis": None}
CONSTANTS |= {"tau": apply("*", 2, PI)}


def typed(array: Any, dtype: Any = None) -> Any:
    if dtype is None:
        return array
    name = dtype.path.rpartition(".")[2] if isinstance(dtype, Library) else dtype
    if re.fullmatch(r"float(32|64|_)?|single|double|d|f[48]?|complex(128)?", name):
        return each(as_float, array)
    if not re.fullmatch(r"int(32|64|_)?", name):
        refuse(f"arrays of the type {name} are not read")
    return on_values(math.trunc, array)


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


def _rearranged(function: Callable[..., Array]) -> Callable[..., Any]:
    """numpy's own function, which only moves entries. Its other arguments are ints or letters."""

    def plain_argument(value: Any) -> Any:
        if isinstance(value, list | tuple):
            return tuple(map(integer, value))
        return value if value is None or isinstance(value, str) else integer(value)

    def call(array: Any, *arguments: Any, **options: Any) -> Any:
        given = {k: plain_argument(x) for k, x in options.items()}
        return promoted(function(as_array(array), *map(plain_argument, arguments), **given))

    return call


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


def _range(*bounds: Any) -> list[int]:
    numbers = range(*map(integer, bounds))
    spend(len(numbers))
    return list(numbers)


def _arange(*bounds: Any) -> Array:
    if all(map(is_integer, bounds)):
        return as_array(_range(*bounds))
    first, last, step = (0, *bounds, 1) if len(bounds) == 1 else (*bounds, 1)[:3]
    low, high, stride = (float(matrices.decided(x)) for x in (first, last, step))
    return as_array(
        [
            as_float(apply("+", first, apply("*", k, step)))
            for k in _range(math.ceil((high - low) / stride))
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


def _extreme(choose: Callable[..., Any], *values: Any) -> Any:
    entries = as_array(values[0] if len(values) == 1 else values).flat
    return reduce(partial(on_values, choose), entries)


def _length(value: Any) -> int:
    return len(items_of(value))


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


def _scalar(value: Any) -> Any:
    return as_matrix(value).item()


REARRANGING = """reshape transpose ravel squeeze atleast_1d atleast_2d expand_dims fliplr flipud flip
    roll tril triu diagonal delete swapaxes""".split()  # noqa: SIM905
_ALIASES = {"arcsin": "asin", "arccos": "acos", "arctan": "atan", "absolute": "abs", "fabs": "abs"}
_OPERATORS = {"add": "+", "subtract": "-", "multiply": "*", "divide": "/", "power": "^", "pow": "^"}

NUMPY: dict[str, Callable[..., Any]] = {
    **{name: _elementwise(partial(apply, name), name != "abs") for name in ELEMENTARY},
    **{name: _elementwise(partial(apply, x), x != "abs") for name, x in _ALIASES.items()},
    **{name: _elementwise_binary(sign) for name, sign in _OPERATORS.items()},
    **{name: _rearranged(getattr(np, name)) for name in REARRANGING},
    **{name: partial(_joined, getattr(np, name)) for name in ("hstack", "vstack", "column_stack")},
    **dict.fromkeys(
        ("radians", "deg2rad"), _elementwise(lambda x: apply("/", apply("*", x, PI), 180))
    ),
    **dict.fromkeys(
        ("degrees", "rad2deg"), _elementwise(lambda x: apply("/", apply("*", x, 180), PI))
    ),
    **dict.fromkeys(("arctan2", "atan2"), _by_value(math.atan2)),
    **dict.fromkeys(("matrix", "mat", "csc_matrix", "csr_matrix"), _matrix),
    **dict.fromkeys(("float64", "float32", "double"), _elementwise(as_float)),
    **dict.fromkeys(("convolve", "polymul"), _polynomial(matrices.convolved)),
    **{name: _by_value(getattr(math, name)) for name in ("hypot", "log2")},
    "polyadd": _polynomial(matrices.polynomial_sum),
    "poly": _poly,
    "square": _elementwise(lambda x: apply("^", x, 2), False),
    "negative": _elementwise(partial(apply, "negative"), False),
    "real": _by_value(lambda x: x.real, False),
    "imag": _by_value(lambda x: x.imag, False),
    "sign": _by_value(lambda x: type(x)((x > 0) - (x < 0)), False),
    "conj": _elementwise(matrices.conjugate, False),
    "array": _array,
    "asarray": _asarray,
    "asmatrix": lambda value: as_matrix(value).view(np.matrix),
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
    "linspace": lambda start, stop, num=50: as_array(
        list(map(as_float, matrices.evenly_spaced(start, stop, integer(num))))
    ),
    "arange": _arange,
    "sum": _sum,
    "max": lambda values: _extreme(max, values),
    "min": lambda values: _extreme(min, values),
    "shape": lambda value: as_array(value).shape,
    "size": lambda value, axis=None: (
        as_array(value).size if axis is None else as_array(value).shape[integer(axis)]
    ),
}


def _sparse(name: str) -> Callable[..., Array]:
    """A sparse matrix multiplies as an np.matrix does."""
    return lambda *values, **options: _matrix(
        NUMPY[name](*values, **{k: x for k, x in options.items() if k != "format"})
    )


SPARSE = {
    name: _sparse(name)
    for name in ("csc_matrix", "csr_matrix", "eye", "identity", "kron", "hstack", "vstack", "bmat")
}

BUILTINS: dict[str, Callable[..., Any]] = {
    "len": _length,
    "range": _range,
    "xrange": _range,
    "list": lambda values=(): list(tuple(items_of(values))),
    "tuple": lambda values=(): tuple(items_of(values)),
    "dict": lambda values=(), **more: {**dict(values), **more},
    "enumerate": lambda values, start=0: list(enumerate(items_of(values), integer(start))),
    "zip": lambda *lists: list(zip(*map(items_of, lists), strict=False)),
    "reversed": lambda values: items_of(values)[::-1],
    "float": lambda value: as_float(_scalar(value)),
    "int": lambda value: x if is_integer(x := _scalar(value)) else on_values(math.trunc, x),
    "complex": lambda x, y=0: on_values(complex, x, y),
    "abs": NUMPY["abs"],
    "pow": partial(binary, "^"),
    "round": lambda value, *digits: on_values(
        lambda x: round(float(x), *map(integer, digits)), value
    ),
    "sum": lambda values, start=0: reduce(partial(binary, "+"), items_of(values), start),
    "max": partial(_extreme, max),
    "min": partial(_extreme, min),
    "print": lambda *_, **__: None,
}
MATH = {name: on for name, on in NUMPY.items() if hasattr(math, name)}
MATH |= {name: _by_value(getattr(math, name), False) for name in ("floor", "ceil")}


def _symbols(names: Any, **_: Any) -> Any:
    words = re.split(r"[\s,]+", names.strip(" ,"))
    if not all(re.fullmatch(r"[\w\\{}]+", word) for word in words):
        refuse("it names a range of symbols")
    made = tuple(symbol(re.sub(r"[\\{}]", "", word)) for word in words)
    return made[0] if len(made) == 1 and "," not in names else made


def _symbolic(rows: Any) -> Array:
    array = np.array(as_array(rows))
    if array.ndim == 3 and array.shape[2] == 1:
        array = array.reshape(-1, 1)
    return as_matrix(array[:, None] if array.ndim == 1 else array).view(Symbolic)


def _subs(value: Any, *given: Any) -> Any:
    pairs = (
        [given] if len(given) == 2 else given[0].items() if isinstance(given[0], dict) else given[0]
    )
    return symbolic.substituted(value, {symbolic.name_of(k): _scalar(x) for k, x in pairs})


def _unchanged(value: Any, *_: Any) -> Any:
    known(value)
    return value


SYMPY: dict[str, Callable[..., Any]] = {
    **{name: NUMPY[name] for name in ELEMENTARY},
    **dict.fromkeys(("symbols", "Symbol"), _symbols),
    **dict.fromkeys(("simplify", "N", "expand"), _unchanged),
    "Matrix": _symbolic,
    "Rational": lambda top, bottom=1: apply("/", _scalar(top), bottom),
    "eye": lambda n: _symbolic(_eye(n)),
    "zeros": lambda rows, columns=None: _symbolic(_full([rows, columns or rows], 0)),
    "diff": symbolic.derivative,
}

ARRAY_METHODS: dict[str, Callable[..., Any]] = {
    **{name: NUMPY[name] for name in ("dot", "sum", "trace", "conj", "max", "min", "diagonal")},
    **{
        name: _rearranged(lambda x, *rest, name=name, **more: getattr(x, name)(*rest, **more))
        for name in ("reshape", "transpose", "ravel", "flatten", "squeeze", "copy", "item")
    },
    **dict.fromkeys(("evalf", "simplify"), _unchanged),
    "astype": lambda array, dtype: (
        like(array, _array(array, dtype))
        if not isinstance(array, Symbolic)
        else _array(array, dtype)
    ),
    "tolist": lambda array: array.tolist(),
    "toarray": _array,
    "todense": _matrix,
    "getT": lambda array: array.T,
    "inv": NUMPY["inv"],
    "subs": _subs,
    "diff": symbolic.derivative,
    "jacobian": lambda array, variables: _symbolic(
        symbolic.jacobian(array.flat, as_array(variables).flat)
    ),
}
ARRAY_ATTRIBUTES: dict[str, Callable[[Any], Any]] = {
    **{
        name: lambda array, name=name: getattr(array, name)
        for name in ("T", "shape", "size", "ndim")
    },  # type: ignore[misc]
    "I": NUMPY["inv"],
    "A": np.asarray,
    "A1": lambda array: np.asarray(array).ravel(),
    "H": lambda array: NUMPY["conj"](array.T),
    "real": lambda array: (
        NUMPY["real"](array) if any(isinstance(plain(x), complex) for x in array.flat) else array
    ),
}
