"""Python's ints and floats. Decimals stay exact, but a comparison or a rounding sees what Python
would: there ``int(0.3 / 0.1)`` is 2.
"""

import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from ...formulas import OPERATIONS, Formula, apply, constants_in, opaque, plain, with_value
from ..matrices import each

BY_VALUE: dict[str, Callable[..., Any]] = {"//": operator.floordiv, "%": operator.mod}


class Rounded(Fraction):
    """An exact result, for which floating point gives the slightly different `double`."""

    double: float | None = None


def is_integer(entry: Any) -> bool:
    return isinstance(getattr(entry, "value", entry), int)


def is_boolean(entry: Any) -> bool:
    return isinstance(getattr(entry, "value", entry), bool)


def as_float(entry: Any) -> Any:
    return _with(entry, Fraction(plain(entry))) if is_integer(entry) else entry


def double(entry: Any) -> Any:
    value = plain(entry)
    if isinstance(value, Rounded) and value.double is not None:
        return value.double
    return float(value) if isinstance(value, Fraction) else value


def on_doubles(function: Callable[..., Any], *arrays: Any) -> Any:
    """Entry by entry, for a function that jumps."""
    return each(lambda *x: opaque(function(*map(double, x)), constants_in(x)), *arrays)


def arithmetic(sign: str, left: Any, right: Any) -> Any:
    if sign in BY_VALUE:
        return on_doubles(BY_VALUE[sign], left, right)
    result = apply(sign, left, right)
    exact = getattr(result, "value", result)
    if not isinstance(exact, Fraction) or None in (getattr(x, "value", x) for x in (left, right)):
        return result
    rounded = Rounded(exact)
    rounded.double = float(OPERATIONS[sign](double(left), double(right)))
    return result if rounded.double == float(exact) else _with(result, rounded)


def _with(entry: Any, value: Any) -> Any:
    return with_value(entry, value) if isinstance(entry, Formula) else value
