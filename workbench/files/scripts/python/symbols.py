"""The part of sympy with which scripts linearize."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ....linalg.arrays import Array
from ...formulas import ELEMENTARY, apply, is_number, symbol, symbols_in
from ...values import refuse
from .. import matrices, symbolic
from ..budget import spend
from .arrays import Symbolic, as_array, as_matrix, integer, is_true, items_of, promoted
from .library import NUMPY, single
from .objects import Computed
from .scalars import as_float


def _symbols(names: Any, **options: Any) -> Any:
    if "cls" in options:
        refuse("its symbols are functions")
    words = re.split(r"[\s,]+", re.sub(r"[\\{}]", "", names).strip(" ,\n"))
    made = tuple(symbol(name) for word in words for name in _range_of(word))
    return made[0] if len(made) == 1 and not re.search("[,:]", names) else made


def _range_of(word: str) -> list[str]:
    """``x1:4`` and ``x(1:4)`` are x1, x2 and x3."""
    if found := re.fullmatch(r"(\w*?)\(?([0-9]*):([0-9]+)\)?", word):
        numbers = range(int(found[2] or 0), int(found[3]))
        spend(len(numbers))
        return [f"{found[1]}{k}" for k in numbers]
    return [word] if re.fullmatch(r"\w+", word) else refuse("the name of a symbol is not read")


def _matrix(*given: Any) -> Array:
    if len(given) == 3:
        return _matrix(given[2]).reshape(integer(given[0]), integer(given[1]))
    (rows,) = given
    if isinstance(rows, list | tuple) and any(isinstance(x, Symbolic) for x in rows):
        return NUMPY["vstack"](list(map(as_matrix, rows))).view(Symbolic)
    array = np.array(as_array(rows))
    return as_matrix(array[:, None] if array.ndim == 1 else array).view(Symbolic)


def _subs(value: Any, *given: Any, simultaneous: Any = False) -> Any:
    """sympy goes through a list in its order, and through a dict in an order of its own."""
    is_dict = isinstance(given[0], dict)
    pairs = [given] if len(given) == 2 else given[0].items() if is_dict else items_of(given[0])
    values = [(symbolic.name_of(key), single(x)) for key, x in pairs]
    is_chain = symbols_in(x for _, x in values) & {name for name, _ in values}
    if is_true(simultaneous) or not is_chain:
        return symbolic.substituted(value, dict(reversed(values)))
    if is_dict and len(values) > 1:
        refuse("its substitutions depend on their order")
    for name, entry in values:
        value = symbolic.substituted(value, {name: entry})
    return value


def _diff(value: Any, *variables: Any) -> Any:
    if not variables:
        refuse("it does not say by what it differentiates")
    for last, variable in zip((None, *variables), variables, strict=False):
        times, by = (1, variable) if symbols_in([variable]) else (integer(variable) - 1, last)
        if not 0 <= times < 10:
            refuse("the order of a derivative is not between 1 and 10")
        for _ in range(times):
            value = symbolic.derivative(value, by)
    return value


def _lambdify(arguments: Any, expression: Any, modules: Any = None) -> Computed:
    def paired(key: Any, value: Any) -> list[tuple[Any, Any]]:
        if is_number(key):
            return [(key, value)]
        pairs = zip(items_of(key), items_of(value), strict=True)
        return [pair for part in pairs for pair in paired(*part)]

    def call(*values: Any) -> Any:
        given = dict(paired([keys] if is_number(keys) else keys, values))
        found = _subs(np.asarray(entries), given, simultaneous=True)
        return promoted(matrices.each(as_float, found))

    if isinstance(expression, list | tuple):
        refuse("it makes a function of a list")
    keys, entries = arguments, as_array(expression).copy()
    return Computed(call)


def _filled(entry: int, rows: Any, columns: Any = None) -> Array:
    return _matrix(NUMPY["full"]([rows, rows if columns is None else columns], entry))


def _unchanged(value: Any, *_: Any) -> Any:
    return value.copy() if isinstance(value, np.ndarray) else value


def _evalf(value: Any, digits: Any = 15, subs: Any = None) -> Any:
    if integer(digits) < 15:
        refuse("it rounds to a few digits")
    return _unchanged(value) if subs is None else _subs(value, subs)


_REWRITING = ("simplify", "expand", "factor", "trigsimp", "cancel", "together", "doit")
SYMPY: dict[str, Callable[..., Any]] = {
    **{name: partial(apply, name) for name in ELEMENTARY},
    **dict.fromkeys(("symbols", "Symbol"), _symbols),
    **dict.fromkeys(_REWRITING, _unchanged),
    "N": _evalf,
    "Matrix": _matrix,
    "Rational": lambda top, bottom=1: apply("/", single(top), bottom),
    "eye": lambda n: _matrix(NUMPY["eye"](n)),
    "zeros": partial(_filled, 0),
    "ones": partial(_filled, 1),
    "diag": lambda *blocks: _matrix(
        matrices.block_diagonal(
            *(x if isinstance(x, Symbolic) else matrices.scalar(apply("*", 1, x)) for x in blocks)
        )
    ),
    "diff": _diff,
    "lambdify": _lambdify,
    "matrix2numpy": NUMPY["array"],
}
METHODS: dict[str, Callable[..., Any]] = {
    **dict.fromkeys(_REWRITING, _unchanged),
    **dict.fromkeys(("evalf", "n"), _evalf),
    "transpose": lambda matrix: matrix.T.copy(),
    "reshape": lambda matrix, *sizes: NUMPY["reshape"](matrix, sizes).copy(),
    "subs": _subs,
    "diff": _diff,
    "inv": NUMPY["inv"],
    "det": NUMPY["det"],
    "LUsolve": NUMPY["solve"],
    "row_join": lambda left, right: NUMPY["hstack"]([left, right]),
    "col_join": lambda top, bottom: NUMPY["vstack"]([top, bottom]),
    "dot": lambda left, right: NUMPY["dot"](
        *(np.asarray(as_array(x)).ravel() for x in (left, right))
    ),
    "jacobian": lambda array, variables: _matrix(
        symbolic.jacobian(array.flat, as_array(variables).flat)
    ),
}
