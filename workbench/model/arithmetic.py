"""The value of a cell such as ``1/3`` or ``sqrt(2*g*h)``: exact wherever it is rational."""

import math
import operator
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, TypeAlias

import numpy as np
from flint import fmpq

from ..cache import recent
from ..linalg import rational
from ..linalg.arrays import EPS, Array
from .syntax import LARGEST_EXPONENT, MOST_BITS, Fault, Parser, Step, plain_number, run

# A value, and whether it is exact.
Number: TypeAlias = tuple[fmpq, bool]
Values: TypeAlias = Mapping[str, Number]

NO_VALUES: Values = MappingProxyType({})
FUNCTIONS = {
    **{name: getattr(np, name) for name in ("sqrt", "exp", "log", "log10", "abs")},
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{f"a{name}": getattr(np, f"arc{name}") for name in ("sin", "cos", "tan")},
}
PI = ("pi", "π")
NOT_NUMBERS = ("nan", "inf", "infinity", "none", "null", "na", "true", "false")
ADVICE = "Write a real number such as -0.5, 1e-3 or 1/3, or a formula such as -k/m"

_SIGNS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_ON_FLOATS = {**_SIGNS, **FUNCTIONS, "^": np.power, "negative": np.negative}


def evaluate(source: str, place: str, values: Values = NO_VALUES) -> Number:
    """Errors begin with `place`."""

    def leaf(step: Step) -> Number:
        if step.kind == "number":
            return step.what
        if step.what in PI:
            return _inexact(math.pi)
        if step.what in values:
            return values[step.what]
        if values is NO_VALUES:  # This place takes no parameters.
            raise Fault("is not a number. Write one such as -0.5, 1e-3 or 1/3")
        if step.what == source.strip():
            raise Fault("is not a number. If it is a parameter, give it a value")
        raise Fault(f"uses the unknown '{step.what}'. If that is a parameter, give it a value")

    try:
        return plain_number(source) or run(_steps(source), leaf, _apply)
    except Fault as fault:
        held = [name for name in names_in(source) if name in values]
        where = ", ".join(f"{name} = {rational.to_float(values[name][0]):.12g}" for name in held)
        if held and isinstance(fault, _Undefined):
            fault = Fault(f"{fault} at {where}")
        raise fault.at(place, source) from None


def on_arrays(source: str, values: Mapping[str, Any]) -> Array:
    """A valid formula at many values at once, in floats. Not finite where it is undefined."""

    def leaf(step: Step) -> Any:
        if step.kind == "number":
            number, _ = step.what
            return np.float64(rational.to_float(number))
        return np.asarray(math.pi if step.what in PI else values[step.what], dtype=float)

    with np.errstate(all="ignore"):
        return np.asarray(run(_steps(source), leaf, lambda sign, *x: _ON_FLOATS[sign](*x)))


@recent(1024)
def names_in(source: str) -> tuple[str, ...]:
    """The parameters of a formula, in order. Text that is no formula has none."""
    try:
        found = [step.what for step in _steps(source) if step.kind == "name"]
    except Fault:
        return ()
    return tuple(name for name in dict.fromkeys(found) if name not in PI)


class _Undefined(Fault):
    """The formula is sound, but has no value here."""


@recent(1024)
def _steps(source: str) -> list[Step]:
    steps = Parser(source, ADVICE, functions=FUNCTIONS).whole()
    for name in (step.what for step in steps if step.kind == "name"):
        if name.lower() in NOT_NUMBERS or name[0] == "_":
            raise Fault(f"is not a number. {ADVICE}")
        if name == "s":
            raise Fault("uses s. Type a transfer function on the Algebra tab, or use another name")
    return steps


def _apply(sign: str, left: Number, right: Number | None = None) -> Number:
    x, exact = left
    if sign in ("negative", "abs"):
        return -x if sign == "negative" else abs(x), exact
    if right is None:
        return _power(left, (fmpq(1, 2), True)) if sign == "sqrt" else _function(sign, left)
    if sign == "^":
        return _power(left, right)
    y, right_exact = right
    if sign == "/" and not y:
        raise _Undefined("divides by zero")
    value, exact = _SIGNS[sign](x, y), exact and right_exact
    _check_size(value.height_bits())
    # What is left when rounded terms cancel, as in sqrt(2)^2 - 2, is rounding.
    if sign in "+-" and not exact and abs(value) * 2**50 < abs(x):
        value = fmpq(0)
    return value, exact


def _power(base: Number, exponent: Number) -> Number:
    (x, exact), (y, exponent_exact) = base, exponent
    if abs(y) > LARGEST_EXPONENT:
        raise _Undefined(f"has an exponent beyond {LARGEST_EXPONENT}")
    if not x and y < 0:
        raise _Undefined("divides by zero")
    if x < 0 and y.q != 1:
        raise _Undefined("takes a root of a negative number")
    root = fmpq(x.p.root(int(y.q)), x.q.root(int(y.q))) if 1 < y.q <= 12 else x
    if y.q <= 12 and root ** int(y.q) == x:
        _check_size(abs(int(y.p)) * root.height_bits())
        return root ** int(y.p), exact and exponent_exact
    with np.errstate(all="ignore"):
        return _inexact(np.power(rational.to_float(x), rational.to_float(y)))


def _function(name: str, argument: Number) -> Number:
    value, _ = argument
    x = rational.to_float(value)
    # Multiples of pi/2 are rounded, and so are the zeros and the poles that lie on them.
    on_a_zero = {
        f: abs(FUNCTIONS[f](x % math.tau)) < 4 * EPS * abs(x) < 1e-6 for f in ("sin", "cos")
    }
    if name == "tan" and on_a_zero["cos"]:
        raise _Undefined("is infinite")
    if on_a_zero.get("sin" if name == "tan" else name):
        return fmpq(0), False
    with np.errstate(all="ignore"):
        return _inexact(FUNCTIONS[name](x))


def _inexact(value: float) -> Number:
    if not math.isfinite(value):
        raise _Undefined("is undefined" if math.isnan(value) else "is infinite")
    return fmpq(*float(value).as_integer_ratio()), False


def _check_size(bits: int) -> None:
    if bits > MOST_BITS:
        raise Fault("has numbers of thousands of digits. Simplify it")
