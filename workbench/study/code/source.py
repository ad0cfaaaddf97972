"""Plain values and calls as Python source. Text is only ever written as a string literal."""

import keyword
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ...model.parameters import Parameter
from ...model.region import Region

WIDTH, INDENT = 88, "    "


class Call(NamedTuple):
    """Of a function or a method, which can be made as well as written."""

    name: str
    arguments: tuple[Any, ...] = ()
    options: Mapping[str, Any] = {}

    def on(self, owner: Any) -> Any:
        return getattr(owner, self.name)(*self.arguments, **self.options)

    def source(self, lead: str) -> str:
        """`lead` is what comes before its name on the line."""
        plain = {k: x for k, x in self.options.items() if _is_a_name(k)}
        others = {k: x for k, x in self.options.items() if k not in plain}
        parts = [("", x) for x in self.arguments] + [(f"{k}=", x) for k, x in plain.items()]
        parts += [("**", others)] if others else []
        return _bracketed(f"{lead}{self.name}(", parts, ")", "")


def literal(value: Any, lead: str = "", indent: str = "") -> str:
    """With every digit, and broken over lines where it is long."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Parameter):
        ends = [("", x) for x in (value.value, value.low, value.high, value.unit) if x != ""]
        return _bracketed(f"{lead}wb.Parameter(", ends, ")", indent)
    if isinstance(value, Region):
        limits = [(f"{name}=", x) for name, x in vars(value).items() if x]
        return _bracketed(f"{lead}wb.Region(", limits, ")", indent)
    if isinstance(value, Mapping):
        items = [(f"{literal(key)}: ", x) for key, x in value.items()]
        return _bracketed(f"{lead}{{", items, "}", indent)
    if isinstance(value, list | tuple):
        return _bracketed(f"{lead}[", [("", x) for x in value], "]", indent)
    return lead + _scalar(value)


def _bracketed(opening: str, parts: list[tuple[str, Any]], closing: str, indent: str) -> str:
    written = [literal(x, lead, indent + INDENT) for lead, x in parts]
    line = f"{opening}{', '.join(written)}{closing}"
    if "\n" not in line and len(indent + line) <= WIDTH:
        return line
    # Numbers fill their lines. Anything longer has a line to itself.
    numbers = all(not lead and np.isscalar(x) for lead, x in parts)
    lines: list[str] = []
    for item in written:
        if numbers and lines and len(f"{indent}{INDENT}{lines[-1]} {item},") <= WIDTH:
            lines[-1] += f" {item},"
        else:
            lines.append(f"{item},")
    return "\n".join([opening, *(indent + INDENT + x for x in lines), indent + closing])


def _scalar(value: Any) -> str:
    if isinstance(value, str):
        quoted = repr(value)
        return quoted if '"' in value or quoted[0] == '"' else f'"{quoted[1:-1]}"'
    if isinstance(value, complex):
        sign = "+" if value.imag > 0 else "-"
        return _scalar(value.real) + (f" {sign} {_scalar(abs(value.imag))}j" if value.imag else "")
    if isinstance(value, float):
        if not math.isfinite(value):
            return f'float("{value}")'
        return repr(value + 0.0).removesuffix(".0")
    if value is None or isinstance(value, int):
        return repr(value)
    raise TypeError(f"A {type(value).__name__} has no literal.")


def _is_a_name(name: str) -> bool:
    """Python would respell some letters beyond ASCII."""
    return name.isascii() and name.isidentifier() and not keyword.iskeyword(name)
