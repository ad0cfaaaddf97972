"""The Symbolic Math Toolbox, as far as plants are linearized with it."""

from collections.abc import Callable
from functools import partial, reduce
from typing import Any

from ....linalg.arrays import Array
from ...formulas import apply, is_symbolic, symbol, symbols_in
from ...values import refuse
from .. import control, matrices, symbolic
from ..budget import spend
from ..matrices import scalar, whole
from .arrays import Cell, integer, matrix, row, single, sizes_of
from .searching import along


def _sym(value: Any, *options: Any) -> Array:
    if sizes := [x for x in options if not isinstance(x, str)]:
        rows, columns = sizes_of(*sizes)
        if 1 not in (rows, columns) or not str.isidentifier(value):
            refuse("it makes a matrix of symbols")
        spend(rows, columns)
        return row([symbol(f"{value}{k + 1}") for k in range(rows * columns)]).reshape(
            rows, columns
        )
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


def _diff(value: Array, variable: Any = None, times: Any = None) -> Array:
    if variable is None:
        if any(map(is_symbolic, matrix(value).flat)):
            refuse("it does not say by which symbol it differentiates")
        return along(lambda x: list(map(partial(apply, "-"), x[1:], x)), value)
    for _ in range(1 if times is None else integer(times)):
        spend(100)
        value = symbolic.derivative(matrix(value), single(variable))
    return value


def _sym2poly(value: Array) -> Array:
    if len(symbols_in([single(value)])) > 1:
        refuse("it takes the coefficients of a polynomial in several symbols")
    return row(control.ratio(_coefficients(value.item()), [1]).numerator)


def _coefficients(entry: Any) -> tuple[Any, ...]:
    spend(10)
    if not is_symbolic(entry):
        return (entry,)
    if entry.sign == "symbol":
        return (1, 0)
    left, right = entry.operands[0], entry.operands[-1]
    match entry.sign:
        case "negative":
            return matrices.convolved([-1], _coefficients(left))
        case "+" | "-":
            added = matrices.convolved([1 if entry.sign == "+" else -1], _coefficients(right))
            return matrices.polynomial_sum(_coefficients(left), added)
        case "*":
            return matrices.convolved(_coefficients(left), _coefficients(right))
        case "/" if not is_symbolic(right):
            return matrices.convolved(_coefficients(left), [apply("/", 1, right)])
        case "^" if (times := whole(right)) >= 0:
            spend(times)
            return reduce(matrices.convolved, [_coefficients(left)] * times, (1,))
    refuse("it takes the coefficients of what is no polynomial")


FUNCTIONS: dict[str, Callable[..., Any]] = {
    "sym": _sym,
    "subs": _subs,
    "diff": _diff,
    "sym2poly": _sym2poly,
    "jacobian": lambda f, x: symbolic.jacobian(matrix(f).flat, matrix(x).flat),
}
