"""MATLAB's own functions, as far as plants are built with them.

Each takes values, and gives a value or a tuple of them.
"""

import cmath
import math
import re
from collections.abc import Callable
from fractions import Fraction
from functools import partial, reduce
from itertools import accumulate
from typing import Any

import numpy as np
import scipy.linalg

from ....linalg.arrays import Array
from ...formulas import (
    ELEMENTARY,
    PI,
    apply,
    constants_in,
    named,
    opaque,
    plain,
)
from ...values import refuse
from .. import control, matrices
from ..budget import spend
from ..matrices import decided, each, entrywise, filled, grid, numerically, on_values, scalar, whole
from . import patterns, searching, symbols
from .arrays import (
    EMPTY,
    Cell,
    binary,
    concatenated,
    integer,
    matrix,
    row,
    shape_of,
    single,
    sizes_of,
)
from .searching import along

_RADIANS = apply("/", PI, 180)
_RIGHT_ANGLES = {"sin": (0, 1, 0, -1), "cos": (1, 0, -1, 0)}


def _in_degrees(name: str, angle: Any) -> Any:
    """At right angles these are exact."""
    value = getattr(angle, "value", angle)
    if name in _RIGHT_ANGLES and isinstance(value, int | Fraction) and value % 90 == 0:
        return opaque(_RIGHT_ANGLES[name][value // 90 % 4], constants_in([angle]))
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


def _norm(value: Array, kind: Any = None) -> Array:
    order: Any = 2 if kind is None else kind if isinstance(kind, str) else plain(single(kind))
    if 1 in matrix(value).shape and order != "fro":
        value = value.ravel()
    return numerically(lambda x: [[np.linalg.norm(x, order)]], value)


def _poly(value: Array) -> Array:
    is_matrix = min(matrix(value).shape) > 1
    return row(matrices.characteristic(value) if is_matrix else matrices.from_roots(value.flat))


def _conv(left: Array, right: Array) -> Array:
    found = row(matrices.convolved(list(matrix(left).flat), list(matrix(right).flat)))
    longer = left if left.size > right.size else right
    return found.T if len(longer) > 1 else found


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


def _rounded(x: Any, digits: Any = 0) -> Any:
    scale = Fraction(10) ** range(-20, 21)[whole(digits) + 20] if digits else 1
    nearest = int(math.copysign(math.floor(abs(x) * scale + Fraction(1, 2)), x))
    return nearest / scale if digits else nearest


def _polyval(coefficients: Array, x: Array) -> Array:
    found = filled(matrix(x).shape, 0)
    for coefficient in matrix(coefficients).flat:
        found = entrywise("+", entrywise("*", found, x), scalar(coefficient))
    return found


def roots(coefficients: Array) -> Array:
    """How many there are rests on which of the coefficients are zero."""
    listed = each(decided, matrix(coefficients).reshape(max(coefficients.shape)))
    spend(len(listed), len(listed))
    return numerically(np.roots, coefficients.ravel())[:, None]


def _polyder(coefficients: Array) -> Array:
    *terms, _ = matrix(coefficients).flat
    return row([apply("*", len(terms) - k, x) for k, x in enumerate(terms)] or [0])


def _whole_text(value: Any) -> str:
    """Enough to make the names in ``eval(['A' num2str(k) ...])``."""
    return value if isinstance(value, str) else str(integer(value))


def _sprintf(form: str, *values: Any) -> str:
    parts = re.split("%[dis]", form)
    if len(parts) != len(values) + 1 or re.search(r"[%\\]", "".join(parts)):
        refuse("it formats text")
    texts = [x + y for x, y in zip(parts, [*map(_whole_text, values), ""], strict=True)]
    spend(sum(map(len, texts)))
    return "".join(texts)


def _elementwise(function: Callable[..., Any]) -> Callable[..., Array]:
    return lambda *values: each(function, *map(matrix, values))


def _by_value(function: Callable[..., Any]) -> Callable[..., Array]:
    return lambda *values: on_values(function, *map(matrix, values))


def _constant(value: Any) -> Callable[[], Array]:
    return lambda: scalar(value)


def _unchanged(value: Any, *_: Any) -> Array:
    return matrix(value)


_CONSTANTS = {"pi": PI, "e": math.e, "eps": 2.0**-52, "Inf": math.inf, "inf": math.inf}
_CONSTANTS |= {"NaN": math.nan, "nan": math.nan}
_CONSTANTS |= dict.fromkeys("ij", 1j)
_OPERATORS = {"plus": "+", "minus": "-", "times": ".*", "mtimes": "*", "rdivide": "./"}
_OPERATORS |= {"mrdivide": "/", "mldivide": "\\", "linsolve": "\\", "power": ".^", "mpower": "^"}
_OPERATORS |= {"and": "&", "or": "|"}
_BY_VALUE: dict[str, Callable[..., Any]] = {
    **{"floor": math.floor, "ceil": math.ceil, "fix": math.trunc, "round": _rounded},
    **{"atan2": math.atan2, "hypot": math.hypot, "log2": math.log2, "angle": cmath.phase},
    "logical": lambda x: bool(x),
    "not": lambda x: not x,
    "xor": lambda x, y: bool(x) != bool(y),
    "isnan": cmath.isnan,
    "isinf": cmath.isinf,
    "atan2d": lambda y, x: math.degrees(math.atan2(y, x)),
    "nthroot": lambda x, n: -((-x) ** (1 / n)) if x < 0 and n % 2 == 1 else math.pow(x, 1 / n),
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
    **patterns.FUNCTIONS,
    **symbols.FUNCTIONS,
    **searching.FUNCTIONS,
    "true": lambda *sizes: filled(sizes_of(*sizes), True),
    "false": lambda *sizes: filled(sizes_of(*sizes), False),
    "cumsum": partial(
        along, lambda line: list(accumulate(line, partial(apply, "+"), initial=0))[1:]
    ),
    "cumprod": partial(
        along, lambda line: list(accumulate(line, partial(apply, "*"), initial=1))[1:]
    ),
    "polyval": _polyval,
    "polyder": _polyder,
    "compan": lambda x: control.companion([[0]], list(matrix(x).flat))[0],
    "roots": roots,
    "rank": lambda x: numerically(lambda y: [[np.linalg.matrix_rank(y)]], matrix(x)),
    "num2cell": lambda x: Cell(each(scalar, matrix(x))),
    "cell2mat": lambda x: concatenated([concatenated(list(line), 1) for line in x.items], 0),
    "num2str": _whole_text,
    "int2str": _whole_text,
    "sprintf": _sprintf,
    "ndims": lambda x: scalar(len(shape_of(x))),
    "deg2rad": _elementwise(lambda x: apply("/", apply("*", x, PI), 180)),
    "rad2deg": _elementwise(lambda x: apply("/", apply("*", x, 180), PI)),
    "conj": _elementwise(matrices.conjugate),
    "zeros": lambda *sizes: filled(sizes_of(*sizes), 0),
    "ones": lambda *sizes: filled(sizes_of(*sizes), 1),
    "eye": lambda *sizes: matrices.identity(*sizes_of(*sizes)),
    "speye": lambda *sizes: matrices.identity(*sizes_of(*sizes)),
    "cell": lambda *sizes: Cell(each(lambda _: EMPTY, filled(sizes_of(*sizes)))),
    "struct": _struct,
    "diag": _diag,
    "blkdiag": lambda *blocks: matrices.block_diagonal(*map(matrix, blocks)),
    "kron": lambda x, y: matrices.kronecker(matrix(x), matrix(y)),
    "repmat": lambda x, *sizes: matrices.kronecker(filled(sizes_of(*sizes), 1), matrix(x)),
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
    "size": _size,
    "rows": lambda x: scalar(shape_of(x)[0]),
    "columns": lambda x: scalar(shape_of(x)[1]),
    "numel": lambda x: scalar(math.prod(shape_of(x))),
    "length": lambda x: scalar(max(shape_of(x)) if min(shape_of(x)) else 0),
    "lower": str.lower,
    "upper": str.upper,
    "sum": partial(along, matrices.total),
    "prod": partial(along, lambda line: reduce(partial(apply, "*"), line)),
    "mean": partial(along, lambda line: apply("/", matrices.total(line), len(line))),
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
    "ureal": lambda name, nominal, *_: as_constant(name, matrix(nominal)),
    "deal": lambda *values: values,
    "logspace": lambda low, high, amount: entrywise(
        "^", 10, row(matrices.evenly_spaced(single(low), single(high), integer(amount)))
    ),
}

# Written alone on a line, any other word may be a script that sets variables.
COMMANDS = frozenset(
    """ans axes axis bdclose beep bode box cd cla clc clf close colorbar colormap commandwindow
    controlSystemDesigner dbstop diary dir disp drawnow echo figure format gca gcf grid help home
    keyboard legend ls ltiview more ngrid pause pidTuner pkg pwd rltool rotate3d sgrid shg simulink
    sisotool snapnow subplot tic toc warning who whos workspace zgrid zoom nexttile hold""".split()  # noqa: SIM905
)
