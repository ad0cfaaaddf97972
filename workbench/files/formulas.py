"""The numbers of a script, which remember the named constants that they came from.

An entry is an int, a Fraction (a typed decimal), a float, a complex number or a `Formula`. Formulas
let a constant become a slider, and let symbols be substituted later.
"""

import cmath
import math
import operator
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from ..linalg import rational
from ..model.arithmetic import FUNCTIONS
from ..model.syntax import LARGEST_EXPONENT
from ..text import quoted
from .values import Unknown, refuse

# A longer formula is of no use in a cell. One with symbols must be kept, as it has no value yet.
LONGEST_FORMULA = 150
LONGEST_SYMBOLIC = 100_000
MOST_BITS = 1000

NUMBERS = (int, Fraction, float, complex)
_PRECEDENCE = {"+": 1, "-": 1, "*": 2, "/": 2, "negative": 2, "^": 3}


@dataclass(eq=False)
class Constant:
    """A number that the script names. From step `fixed_at` on, a size or a branch rests on it."""

    name: str
    value: Any
    fixed_at: float = math.inf


@dataclass(frozen=True, eq=False)
class Formula:
    """`sign` is an operator, a function, "constant", "symbol", "pi", or "opaque" where only the
    constants are remembered. `value` is None while it holds a symbol.
    """

    sign: str
    operands: tuple[Any, ...]
    value: Any
    constants: frozenset[Constant] = frozenset()
    size: int = 1

    # numpy's products of object arrays use these.
    def __add__(self, other: Any) -> Any:
        return apply("+", self, other)

    def __radd__(self, other: Any) -> Any:
        return apply("+", other, self)

    def __mul__(self, other: Any) -> Any:
        return apply("*", self, other)

    def __rmul__(self, other: Any) -> Any:
        return apply("*", other, self)


PI = Formula("pi", (), math.pi)
# Marks the entries of a realization that is ours, and need not be the toolbox's.
OUR_STATES = Constant("our states", 0)


def symbol(name: str) -> Formula:
    return Formula("symbol", (name,), None)


def named(name: str, entry: Any) -> Any:
    """A real number that depends on no other constant becomes one."""
    value = entry.value if isinstance(entry, Formula) else entry
    if not isinstance(value, int | Fraction | float) or isinstance(value, bool):
        return entry
    if constants_in([entry]):
        return entry
    constant = Constant(name, value)
    return Formula("constant", (constant,), value, frozenset([constant]))


def opaque(value: Any, constants: frozenset[Constant]) -> Any:
    return Formula("opaque", (), value, constants) if constants else value


def constants_in(entries: Iterable[Any]) -> frozenset[Constant]:
    return frozenset().union(*(x.constants for x in entries if isinstance(x, Formula)))


def is_number(entry: Any) -> bool:
    return isinstance(entry, (*NUMBERS, Formula))


def is_symbolic(entry: Any) -> bool:
    return isinstance(entry, Formula) and entry.value is None


def symbols_in(entries: Iterable[Any]) -> set[str]:
    seen, waiting = set[Formula](), list(entries)
    while waiting:
        if is_symbolic(entry := waiting.pop()) and entry not in seen:
            seen.add(entry)
            waiting += entry.operands
    return {entry.operands[0] for entry in seen if entry.sign == "symbol"}


def is_zero(entry: Any) -> bool:
    """Whatever the constants are."""
    return isinstance(entry, NUMBERS) and not entry


def plain(entry: Any) -> Any:
    """The number alone."""
    if isinstance(entry, NUMBERS):
        return entry
    if isinstance(entry, Unknown):
        entry.refuse()
    if not isinstance(entry, Formula):
        refuse("it takes something for a number that is none")
    while entry.value is None and entry.sign != "symbol":
        entry = next(filter(is_symbolic, entry.operands))
    if entry.value is None:
        refuse(f"the symbol {quoted(entry.operands[0])} has no value")
    return entry.value


def decimal(literal: str) -> Fraction | float:
    """A number is exact if it is short enough to have been typed."""
    mantissa, _, exponent = literal.lower().partition("e")
    if len(literal) > LARGEST_EXPONENT or abs(int(exponent or 0)) > LARGEST_EXPONENT:
        refuse(f"a number has a length or an exponent beyond {LARGEST_EXPONENT}")
    typed = len(mantissa.replace(".", "").strip("0")) <= rational.TYPED_DIGITS
    return Fraction(literal) if typed else float(literal)


def apply(sign: str, *operands: Any) -> Any:
    """An operator or an elementary function, on single entries."""
    if all(isinstance(x, NUMBERS) for x in operands):
        return _bounded(OPERATIONS[sign](*operands))
    values = [x.value if is_symbolic(x) else plain(x) for x in operands]
    value = None if None in values else _bounded(OPERATIONS[sign](*values))
    if (simpler := _simplified(sign, operands, value)) is not None:
        return simpler
    size = 1 + sum(x.size if isinstance(x, Formula) else 1 for x in operands)
    if value is not None and size > LONGEST_FORMULA:
        return opaque(value, constants_in(operands))
    if size > LONGEST_SYMBOLIC:
        refuse("a symbolic expression grows too long")
    return Formula(sign, operands, value, constants_in(operands), size)


def _simplified(sign: str, operands: tuple[Any, ...], value: Any) -> Any:
    """Without the zeros and ones that matrix products bring. An int must not stand for a float."""
    left, right = operands[0], operands[-1]
    if (sign in ("*", "/") and is_zero(left)) or (sign == "*" and is_zero(right)):
        return 0 if value is None else value
    kept = None
    if (sign in ("+", "-") and is_zero(right)) or (sign in ("*", "/", "^") and right == 1):
        kept = left
    elif (sign == "+" and is_zero(left)) or (sign == "*" and left == 1):
        kept = right
    elif (sign == "-" and is_zero(left)) or (sign == "*" and left == -1):
        kept = apply("negative", right)
    elif sign == "*" and right == -1:
        kept = apply("negative", left)
    elif sign == "negative" and left.sign == "negative":
        kept = left.operands[0]
    return with_value(kept, value) if isinstance(kept, Formula) else None


def with_value(entry: Formula, value: Any) -> Formula:
    """The same formula, whose value may be of another type."""
    if type(value) is type(entry.value):
        return entry
    return Formula(entry.sign, entry.operands, value, entry.constants, entry.size)


def _bounded(value: Any) -> Any:
    """Fractions that have grown long go on as floats."""
    if isinstance(value, int | Fraction):
        too_long = (abs(value.numerator) | value.denominator) >> MOST_BITS
        return float(value) if too_long else value
    return value


def _quotient(top: Any, bottom: Any) -> Any:
    return (Fraction(top) if isinstance(top, int) else top) / bottom


def _power(base: Any, exponent: Any) -> Any:
    if isinstance(exponent, int | Fraction) and isinstance(base, int | Fraction):
        bits = (abs(base.numerator) | base.denominator).bit_length()
        if exponent.denominator == 1 and abs(exponent.numerator) * bits <= MOST_BITS:
            whole = isinstance(exponent, int) and exponent >= 0
            return base**exponent if whole else Fraction(base) ** int(exponent)
    return (base if isinstance(base, complex) else float(base)) ** (
        exponent if isinstance(exponent, complex) else float(exponent)
    )


def _root(x: Any) -> Any:
    if isinstance(x, complex) or x < 0:
        return cmath.sqrt(x)
    if not isinstance(x, float):
        root = Fraction(math.isqrt(x.numerator), math.isqrt(x.denominator))
        if root * root == x:
            return root
    return math.sqrt(x)


def _elementary(name: str) -> Callable[[Any], Any]:
    return lambda x: getattr(cmath if isinstance(x, complex) else math, name)(x)


ELEMENTARY = (*FUNCTIONS, "asinh", "acosh", "atanh")
OPERATIONS: dict[str, Callable[..., Any]] = {
    **{name: _elementary(name) for name in ELEMENTARY},
    **{"+": operator.add, "-": operator.sub, "*": operator.mul, "/": _quotient, "^": _power},
    **{"negative": operator.neg, "abs": abs, "sqrt": _root},
}


def unwritable(entry: Any) -> frozenset[Constant]:
    """The constants that reach an entry by a way that a cell cannot show."""
    if not isinstance(entry, Formula) or entry.sign in ("constant", "symbol", "pi"):
        return frozenset()
    if entry.sign not in (*FUNCTIONS, *_PRECEDENCE) or isinstance(entry.value, complex):
        return entry.constants
    return frozenset().union(*map(unwritable, entry.operands))


def cell_text(entry: Any, sliders: Collection[Constant] = (), within: int = 0) -> str:
    """As in a cell: with the names of `sliders` and of symbols, and numbers for all else."""
    if not is_symbolic(entry) and entry is not PI and constants_in([entry]).isdisjoint(sliders):
        words = _number_text(plain(entry))
        level = 2 if "/" in words or words[0] == "-" else 4
    elif entry.sign in ("constant", "symbol", "pi"):
        return str(
            getattr(entry.operands[0], "name", entry.operands[0]) if entry.operands else "pi"
        )
    elif entry.sign not in _PRECEDENCE:
        return f"{entry.sign}({cell_text(entry.operands[0], sliders)})"
    elif entry.sign == "negative":
        words, level = "-" + cell_text(entry.operands[0], sliders, 2), 2
        words = words.removeprefix("--")
    else:
        level, (left, right) = _PRECEDENCE[entry.sign], entry.operands
        first = cell_text(left, sliders, level + (entry.sign == "^"))
        second = cell_text(right, sliders, level + (entry.sign in "-/^"))
        words = f"{first}{entry.sign}{f'({second})' if second[0] == '-' else second}"
    return f"({words})" if level < within else words


def _number_text(value: Any) -> str:
    if isinstance(value, complex) and value.imag:
        refuse("it has a complex entry")
    if isinstance(value, float | complex):
        if not math.isfinite(value.real):
            refuse("it has an entry that is not finite")
        typed = rational.nearly_typed_value(value.real)
        return repr(value.real) if typed is None else rational.as_text(typed)
    return rational.as_text(rational.from_fraction(Fraction(value)))
