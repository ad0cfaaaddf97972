"""MATLAB's own functions, as far as plants are built with them.

Each takes values, and gives a value or a tuple of them.
"""

import cmath
import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial, reduce
from typing import Any

import numpy as np
import scipy.linalg

from ....linalg.arrays import Array
from ...formulas import ELEMENTARY, PI, apply, is_symbolic, named, plain, symbol
from ...values import refuse
from .. import matrices, symbolic
from ..budget import spend
from ..matrices import each, entrywise, filled, grid, numerically, on_values, scalar, whole
from .arrays import EMPTY, Cell, binary, concatenated, integer, matrix, row, shape_of, single

_RADIANS = apply("/", PI, 180)
_RIGHT_ANGLES = {"sin": (0, 1, 0, -1), "cos": (1, 0, -1, 0)}


def _sizes(*given: Any) -> list[int]:
    sizes = [whole(x) for value in given if not isinstance(value, str) for x in matrix(value).flat]
    if any(x != 1 for x in sizes[2:]) or any(x != "double" for x in given if isinstance(x, str)):
        refuse("it makes an array of more than two dimensions, or of another type than double")
    return (sizes * 2 or [1, 1])[:2]


def _in_degrees(name: str, angle: Any) -> Any:
    """At right angles these are exact."""
    if name in _RIGHT_ANGLES and isinstance(angle, int | Fraction) and angle % 90 == 0:
        return _RIGHT_ANGLES[name][angle // 90 % 4]
    return apply(name, apply("/", apply("*", angle, PI), 180))


def _diag(value: Array, offset: Any = None) -> Array:
    k = 0 if offset is None else integer(offset)
    if 1 in matrix(value).shape:
        return matrices.diagonal_matrix(value, k)
    return np.array(value.diagonal(k))[:, None]


def _size(value: Any, dimension: Any = None) -> Array:
    shape = shape_of(value)
    if dimension is None:
        return row(shape)
    return scalar((*shape, 1)[min(integer(dimension), 3) - 1])


def _reshape(value: Array, *sizes: Any) -> Array:
    shape = [k for size in sizes for k in (map(whole, size.flat) if size.size else [-1])]
    return matrix(value).reshape((shape[0], *shape[1:2]) if len(shape) == 2 else (), order="F")


def _along(function: Callable[[list[Any]], Any], value: Array, dimension: Any = None) -> Array:
    """For each column, or for the one row."""
    axis = int(len(matrix(value)) == 1) if dimension is None else integer(dimension) - 1
    spend(*value.shape)
    if not value.size or axis not in (0, 1):
        refuse("it sums or compares nothing")
    found = row([function(list(line)) for line in (value if axis else value.T)])
    return found.T if axis else found


def _extreme(choose: Callable[..., Any], value: Array, other: Any = None) -> Array:
    if other is not None:
        return on_values(choose, matrix(value), matrix(other))
    return _along(lambda line: reduce(partial(on_values, choose), line), value)


def _norm(value: Array, kind: Any = None) -> Array:
    order = 2 if kind is None else kind if isinstance(kind, str) else float(plain(single(kind)))
    is_vector = 1 in value.shape and order != "fro"
    return scalar(
        numerically(lambda x: [np.linalg.norm(x.ravel() if is_vector else x, order)], value)[0]
    )  # type: ignore[arg-type]


def _poly(value: Array) -> Array:
    is_matrix = min(matrix(value).shape) > 1
    return row(matrices.characteristic(value) if is_matrix else matrices.from_roots(value.flat))


def _conv(left: Array, right: Array) -> Array:
    found = row(matrices.convolved(list(matrix(left).flat), list(matrix(right).flat)))
    longer = left if left.size > right.size else right
    return found.T if len(longer) > 1 else found


def _triangle(part: Callable[..., Array], value: Array, offset: Any = None) -> Array:
    return part(matrix(value), 0 if offset is None else integer(offset))


def _cross(left: Array, right: Array) -> Array:
    x, y, z = matrix(left).flat
    minus = partial(apply, "negative")
    turned = grid([[0, minus(z), y], [z, 0, minus(x)], [minus(y), x, 0]])
    return matrices.product(turned, matrix(right).reshape(3, 1)).reshape(
        left.shape if left.shape == right.shape else (1, 3)
    )


def _struct(*pairs: Any) -> dict[str, Any]:
    if any(isinstance(x, Cell) for x in pairs) or not all(isinstance(x, str) for x in pairs[::2]):
        refuse("it makes an array of structs")
    return {k: as_constant(k, x) for k, x in zip(pairs[::2], pairs[1::2], strict=True)}


def as_constant(name: str, value: Any) -> Any:
    is_scalar = isinstance(value, np.ndarray) and value.size == 1
    return scalar(named(name, value.item())) if is_scalar else value


def _sym(value: Any, *options: Any) -> Array:
    if any(not isinstance(x, str) for x in options):
        refuse("it makes a matrix of symbols")
    return (
        scalar(symbol(value)) if isinstance(value, str) and value.isidentifier() else matrix(value)
    )


def _subs(value: Array, old: Any, new: Any) -> Array:
    def entries(given: Any) -> list[Any]:
        parts = given.items.flat if isinstance(given, Cell) else [given]
        return [
            x
            for part in parts
            for x in ([symbol(part)] if isinstance(part, str) else matrix(part).flat)
        ]

    pairs = zip(map(symbolic.name_of, entries(old)), entries(new), strict=True)
    return symbolic.substituted(matrix(value), dict(pairs))


def _diff(value: Array, variable: Any) -> Array:
    if not is_symbolic(single(variable)):
        refuse("it takes differences")
    return symbolic.derivative(matrix(value), variable.item())


def _rounded(x: Any) -> int:
    return int(math.copysign(math.floor(abs(x) + Fraction(1, 2)), x))


def _elementwise(function: Callable[..., Any]) -> Callable[..., Array]:
    return lambda *values: each(function, *map(matrix, values))


def _by_value(function: Callable[..., Any]) -> Callable[..., Array]:
    return lambda *values: on_values(function, *map(matrix, values))


def _constant(value: Any) -> Callable[[], Array]:
    return lambda: scalar(value)


def _unchanged(value: Any, *_: Any) -> Array:
    return matrix(value)


_CONSTANTS = {"pi": PI, "e": math.e, "eps": 2.0**-52, "Inf": math.inf, "inf": math.inf}
_CONSTANTS |= {"NaN": math.nan, "nan": math.nan, "true": True, "false": False}
_CONSTANTS |= dict.fromkeys("ij", 1j)
_OPERATORS = {"plus": "+", "minus": "-", "times": ".*", "mtimes": "*", "rdivide": "./"}
_OPERATORS |= {"mrdivide": "/", "mldivide": "\\", "linsolve": "\\", "power": ".^", "mpower": "^"}
_BY_VALUE: dict[str, Callable[..., Any]] = {
    **{"floor": math.floor, "ceil": math.ceil, "fix": math.trunc, "round": lambda x: _rounded(x)},
    **{"atan2": math.atan2, "hypot": math.hypot, "log2": math.log2, "angle": cmath.phase},
    "sign": lambda x: (x > 0) - (x < 0),
    "mod": lambda x, y: x % y if y else x,
    "rem": lambda x, y: x - y * math.trunc(x / y),
    "real": lambda x: x.real,
    "imag": lambda x: x.imag,
    "complex": lambda x, y: complex(x, y),
    "factorial": lambda x: math.factorial(whole(x)) if x < 171 else math.inf,
}

FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: _constant(value) for name, value in _CONSTANTS.items()},
    **{name: partial(binary, sign) for name, sign in _OPERATORS.items()},
    **{name: _elementwise(partial(apply, name)) for name in ELEMENTARY},
    **{name: _by_value(function) for name, function in _BY_VALUE.items()},
    **{f"{name}d": _elementwise(partial(_in_degrees, name)) for name in ("sin", "cos", "tan")},
    **{
        f"{name}d": _elementwise(lambda x, name=name: apply("/", apply(name, x), _RADIANS))
        for name in ("asin", "acos", "atan")
    },
    **{
        name: _elementwise(lambda x, inverse=inverse: apply("/", 1, apply(inverse, x)))
        for name, inverse in (("sec", "cos"), ("csc", "sin"), ("cot", "tan"))
    },
    **dict.fromkeys(("full", "simplify", "vpa", "expand"), _unchanged),
    "double": lambda x: entrywise("+", matrix(x), 0),
    "sparse": lambda x: matrix(x),
    "deg2rad": _elementwise(lambda x: apply("/", apply("*", x, PI), 180)),
    "rad2deg": _elementwise(lambda x: apply("/", apply("*", x, 180), PI)),
    "conj": _elementwise(matrices.conjugate),
    "zeros": lambda *sizes: filled(_sizes(*sizes), 0),
    "ones": lambda *sizes: filled(_sizes(*sizes), 1),
    "eye": lambda *sizes: matrices.identity(*_sizes(*sizes)),
    "speye": lambda *sizes: matrices.identity(*_sizes(*sizes)),
    "cell": lambda *sizes: Cell(each(lambda _: EMPTY, filled(_sizes(*sizes)))),
    "struct": _struct,
    "diag": _diag,
    "blkdiag": lambda *blocks: matrices.block_diagonal(*map(matrix, blocks)),
    "kron": lambda x, y: matrices.kronecker(matrix(x), matrix(y)),
    "repmat": lambda x, *sizes: matrices.kronecker(filled(_sizes(*sizes), 1), matrix(x)),
    "toeplitz": lambda *vectors: matrices.toeplitz(*map(matrix, vectors)),
    "linspace": lambda low, high, amount=None: row(
        matrices.evenly_spaced(
            single(low), single(high), 100 if amount is None else integer(amount)
        )
    ),
    "horzcat": lambda *parts: concatenated(parts, 1),
    "vertcat": lambda *parts: concatenated(parts, 0),
    "cat": lambda axis, *parts: concatenated(parts, (0, 1).index(integer(axis) - 1)),
    "reshape": _reshape,
    "transpose": lambda x: matrix(x).T,
    "ctranspose": lambda x: each(matrices.conjugate, matrix(x).T),
    "fliplr": lambda x: matrix(x)[:, ::-1],
    "flipud": lambda x: matrix(x)[::-1],
    "flip": lambda x: matrix(x)[::-1] if len(x) > 1 else x[:, ::-1],
    "tril": partial(_triangle, np.tril),
    "triu": partial(_triangle, np.triu),
    "size": _size,
    "rows": lambda x: scalar(shape_of(x)[0]),
    "columns": lambda x: scalar(shape_of(x)[1]),
    "numel": lambda x: scalar(math.prod(shape_of(x))),
    "length": lambda x: scalar(max(shape_of(x)) if min(shape_of(x)) else 0),
    "isempty": lambda x: scalar(not min(shape_of(x))),
    "isfield": lambda x, name: scalar(name in x.keys()),  # noqa: SIM118
    "strcmp": lambda x, y: scalar(str.__eq__(x, y) is True),
    "strcmpi": lambda x, y: scalar(str.lower(x) == str.lower(y)),
    "lower": str.lower,
    "upper": str.upper,
    "sum": partial(_along, matrices.total),
    "prod": partial(_along, lambda line: reduce(partial(apply, "*"), line)),
    "mean": partial(_along, lambda line: apply("/", matrices.total(line), len(line))),
    "max": partial(_extreme, max),
    "min": partial(_extreme, min),
    "dot": lambda x, y: matrices.product(
        matrix(x).reshape(1, max(x.shape)), matrix(y).reshape(-1, 1)
    ),
    "cross": _cross,
    "norm": _norm,
    "trace": lambda x: scalar(matrices.total(matrix(x).diagonal())),
    "det": lambda x: scalar(matrices.determinant(matrix(x))),
    "inv": lambda x: matrices.inverse(matrix(x)),
    "pinv": lambda x: numerically(np.linalg.pinv, matrix(x)),
    "expm": lambda x: matrices.exponential(matrix(x)),
    "sqrtm": lambda x: numerically(scipy.linalg.sqrtm, matrix(x)),
    "chol": lambda x: numerically(scipy.linalg.cholesky, matrix(x)),
    "poly": _poly,
    "conv": _conv,
    "deal": lambda *values: values,
    "sym": _sym,
    "subs": _subs,
    "diff": _diff,
    "jacobian": lambda f, x: symbolic.jacobian(matrix(f).flat, matrix(x).flat),
}

# Written alone on a line, any other word may be a script that sets variables.
COMMANDS = frozenset(
    """ans axes axis bdclose beep bode box cd cla clc clf close colorbar colormap commandwindow
    controlSystemDesigner dbstop diary dir disp drawnow echo figure format gca gcf grid help hold home
    keyboard legend ls ltiview more ngrid pause pidTuner pkg pwd rltool rotate3d sgrid shg simulink
    sisotool snapnow subplot tic toc warning who whos workspace zgrid zoom nexttile""".split()  # noqa: SIM905
)
