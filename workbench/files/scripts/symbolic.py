"""Substitution and derivatives, for scripts that linearize with symbols."""

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from typing import Any

from ...linalg.arrays import Array
from ..formulas import Formula, apply, is_symbolic, named
from ..values import refuse
from .budget import spend
from .matrices import each, grid

# The derivative of each function of x.
_SLOPES: dict[str, Callable[[Any], Any]] = {
    "negative": lambda x: -1,
    "sin": lambda x: apply("cos", x),
    "cos": lambda x: apply("negative", apply("sin", x)),
    "tan": lambda x: apply("^", apply("cos", x), -2),
    "exp": lambda x: apply("exp", x),
    "log": lambda x: apply("/", 1, x),
    "sqrt": lambda x: apply("/", Fraction(1, 2), apply("sqrt", x)),
    "sinh": lambda x: apply("cosh", x),
    "cosh": lambda x: apply("sinh", x),
    "tanh": lambda x: apply("^", apply("cosh", x), -2),
    "atan": lambda x: apply("/", 1, apply("+", 1, apply("^", x, 2))),
}


def name_of(entry: Any) -> str:
    if not is_symbolic(entry) or entry.sign != "symbol":
        refuse("it takes something for a symbol that is none")
    return str(entry.operands[0])


def substituted(entries: Any, values: Mapping[str, Any]) -> Any:
    """Symbols that `values` lacks stay. A number other than 0 becomes a named constant."""
    given = {
        k: x if not isinstance(x, Formula) and not x else named(k, x) for k, x in values.items()
    }
    done: dict[Formula, Any] = {}

    def anew(entry: Any) -> Any:
        if not is_symbolic(entry):
            return entry
        if entry.sign == "symbol":
            return given.get(entry.operands[0], entry)
        if entry not in done:
            spend(8)
            done[entry] = apply(entry.sign, *map(anew, entry.operands))
        return done[entry]

    return each(anew, entries)


def derivative(entries: Any, variable: Any) -> Any:
    name, done = name_of(variable), dict[Formula, Any]()

    def slope(entry: Any) -> Any:
        if not is_symbolic(entry):
            return 0
        if entry.sign == "symbol":
            return int(entry.operands[0] == name)
        if entry not in done:
            spend(20)
            done[entry] = _chain_rule(entry, *map(slope, entry.operands))
        return done[entry]

    return each(slope, entries)


def jacobian(functions: Iterable[Any], variables: Iterable[Any]) -> Array:
    variables = list(variables)
    return grid([[derivative(f, x) for x in variables] for f in functions])


def _chain_rule(entry: Formula, du: Any, dv: Any = 0) -> Any:
    sign, u, v = entry.sign, entry.operands[0], entry.operands[-1]
    if sign in ("+", "-"):
        return apply(sign, du, dv)
    if sign == "*":
        return apply("+", apply("*", du, v), apply("*", u, dv))
    if sign == "/":
        return apply("/", apply("-", du, apply("*", entry, dv)), v)
    if sign == "^" and not is_symbolic(v):
        return apply("*", apply("*", v, apply("^", u, apply("-", v, 1))), du)
    if sign not in _SLOPES:
        refuse(f"the derivative of {sign} is not known")
    return apply("*", _SLOPES[sign](u), du)
