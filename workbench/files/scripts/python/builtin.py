"""Python's own functions, and those of its standard library."""

import itertools
import math
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

from ...formulas import apply, decimal, is_number
from ...values import refuse
from ..budget import spend
from ..matrices import on_values
from .arrays import Once, binary, comparable, integer, is_true, items_of
from .changes import dict_key
from .library import NUMPY, count_up, extreme, single
from .scalars import as_float, on_doubles


def _dict(values: Any = (), **more: Any) -> dict[Any, Any]:
    if isinstance(values, dict):
        return values | more
    return {dict_key(key): x for key, x in map(items_of, items_of(values))} | more


def _float(value: Any) -> Any:
    if isinstance(value, str):
        return decimal(value.strip()) if math.isfinite(float(value)) else float(value)
    return as_float(single(value))


def _extreme(choose: Callable[..., Any], *values: Any) -> Any:
    items = items_of(values[0]) if len(values) == 1 else values
    return extreme(choose, items) if all(map(is_number, items)) else refuse("it compares lists")


def _product(*lists: Any, repeat: Any = 1) -> Once:
    spend(len(lists) * integer(repeat))
    parts = list(map(items_of, lists)) * integer(repeat)
    spend(math.prod(map(len, parts)))
    return Once(itertools.product(*parts))


BUILTINS: dict[str, Callable[..., Any]] = {
    "len": lambda value: len(items_of(value)),
    "range": count_up,
    "xrange": count_up,
    "list": lambda values=(): items_of(values),
    "tuple": lambda values=(): tuple(items_of(values)),
    "dict": _dict,
    "enumerate": lambda values, start=0: Once(enumerate(items_of(values), integer(start))),
    "zip": lambda *lists, strict=False: Once(zip(*map(items_of, lists), strict=False)),
    "reversed": lambda values: Once(items_of(values)[::-1]),
    "sorted": lambda values, reverse=False: sorted(
        items_of(values), key=comparable, reverse=is_true(reverse)
    ),
    "all": lambda values: all(map(is_true, items_of(values))),
    "any": lambda values: any(map(is_true, items_of(values))),
    "bool": is_true,
    "float": _float,
    "int": lambda value: on_doubles(math.trunc, single(value)),
    "complex": lambda x, y=0: on_values(complex, x, y),
    "abs": NUMPY["abs"],
    "pow": partial(binary, "^"),
    "round": lambda value, *digits: on_doubles(
        lambda x: round(x, *(max(integer(k), -400) for k in digits)), value
    ),
    "sum": lambda values, start=0: reduce(partial(binary, "+"), items_of(values), start),
    "max": partial(_extreme, max),
    "min": partial(_extreme, min),
    "print": lambda *_, **__: None,
}
MATH = {name: function for name, function in NUMPY.items() if hasattr(math, name)}
MATH |= {name: partial(on_doubles, getattr(math, name)) for name in ("floor", "ceil", "trunc")}
MATH |= {
    "log": lambda x, *base: reduce(partial(apply, "/"), [apply("log", y) for y in (x, *base)]),
    "pow": lambda x, y: as_float(apply("^", x, y)),
    "factorial": lambda n: (
        math.factorial(n) if (n := integer(n)) < 150 else refuse("a number is too long")
    ),
}
STANDARD: dict[str, Callable[..., Any]] = {
    "product": _product,
    "OrderedDict": _dict,
    # The default is not followed, so a missing key reads as unknown.
    "defaultdict": lambda _: {},
    "deque": BUILTINS["list"],
    "Fraction": lambda top, bottom=1: apply("/", top, bottom),
}
