"""Writes sympy's expressions as formulas. It is never imported here: only its user has any."""

import re
import sys
from typing import Any

from ..cache import recent
from ..errors import InputError
from ..text import quoted


def is_sympy(value: Any) -> bool:
    sympy = sys.modules.get("sympy")
    return sympy is not None and isinstance(value, sympy.Basic | sympy.MatrixBase)


def as_formulas(given: Any, depth: int = 2) -> Any:
    """With text for each expression and lists for a matrix. All else stays as it is."""
    if is_sympy(given) and not hasattr(given, "tolist"):
        return _printer().doprint(given.to_expr() if hasattr(given, "to_expr") else given)
    if is_sympy(given) or getattr(given, "dtype", None) == "O":
        given = given.tolist()
    if depth and isinstance(given, list | tuple):
        return [as_formulas(item, depth - 1) for item in given]
    return given


@recent(1)
def _printer() -> Any:
    class Printer(sys.modules["sympy"].StrPrinter):  # type: ignore[misc]
        def doprint(self, expression: Any) -> str:
            return str(super().doprint(expression)).replace("**", "^")

        def _print_Symbol(self, symbol: Any) -> str:
            name = re.sub(r"[\\{}]", "", symbol.name)
            if not name.isidentifier() or name in ("pi", "π"):
                raise InputError(
                    f"The symbol {quoted(symbol.name)} cannot name a parameter. Use a word that "
                    "starts with a letter, other than pi."
                )
            return name

        _print_Dummy = _print_Symbol

        def _print_Float(self, number: Any) -> str:
            return repr(float(number))

        def _print_Exp1(self, _: Any) -> str:
            return "exp(1)"

        def _print_Abs(self, call: Any) -> str:
            return f"abs({self.doprint(call.args[0])})"

        def _print_Poly(self, polynomial: Any) -> str:
            return f"({self.doprint(polynomial.as_expr())})"

        def _print_ImaginaryUnit(self, _: Any) -> str:
            return "1j"

        def _print_ComplexInfinity(self, _: Any) -> str:
            return "inf"

        _print_Infinity = _print_NegativeInfinity = _print_ComplexInfinity

    return Printer()
