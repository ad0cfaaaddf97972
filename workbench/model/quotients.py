"""Rational functions of s and of parameters, in lowest terms, and their text as formulas."""

from collections.abc import Sequence
from typing import Any

from flint import fmpq, fmpq_mpoly_ctx

from ..interruption import checkpoint
from ..linalg import rational
from .expressions import HIGHEST_DEGREE
from .syntax import MOST_BITS, Fault

MOST_TERMS = 1000


class Quotient:
    """A ratio of flint's polynomials in several symbols, of which the first is s or z."""

    def __init__(self, top: Any, bottom: Any = None) -> None:
        checkpoint("working on formulas")
        bottom = top.context().constant(1) if bottom is None else bottom
        if bottom.is_zero():
            raise Fault("divides by zero")
        common = top.gcd(bottom) * bottom.leading_coefficient()
        self.top, self.bottom = top / common, bottom / common
        for side in (self.top, self.bottom):
            bits = max((x.height_bits() for x in side.coeffs()), default=0)
            if len(side) > MOST_TERMS or max(side.degrees()) > HIGHEST_DEGREE or bits > MOST_BITS:
                raise Fault("is too long once it is multiplied out. Give the plant by its matrices")

    def __bool__(self) -> bool:
        return not self.top.is_zero()

    def __neg__(self) -> "Quotient":
        return Quotient(-self.top, self.bottom)

    def __add__(self, other: "Quotient") -> "Quotient":
        top = self.top * other.bottom + other.top * self.bottom
        return Quotient(top, self.bottom * other.bottom)

    def __sub__(self, other: "Quotient") -> "Quotient":
        return self + -other

    def __mul__(self, other: "Quotient") -> "Quotient":
        return Quotient(self.top * other.top, self.bottom * other.bottom)

    def __truediv__(self, other: "Quotient") -> "Quotient":
        return Quotient(self.top * other.bottom, self.bottom * other.top)

    def __pow__(self, power: int) -> "Quotient":
        result = self.constant(1)
        for _ in range(abs(power)):
            result = result * self if power > 0 else result / self
        return result

    def constant(self, value: fmpq | int) -> "Quotient":
        """A number among the same symbols."""
        return Quotient(self.top.context().constant(value))

    @property
    def number(self) -> fmpq | None:
        """Its value, if it holds no symbol."""
        if not self.top.is_constant() or not self.bottom.is_constant():
            return None
        return self.top.leading_coefficient() if self else fmpq(0)

    def holds(self, symbol: int) -> bool:
        return bool(max(self.top.degrees()[symbol], self.bottom.degrees()[symbol]) > 0)

    def at(self, values: Sequence[fmpq]) -> fmpq:
        return fmpq(self.top(*values) / self.bottom(*values))

    def text(self, symbols: Sequence[str]) -> str:
        if not self:
            return "0"
        (lead, above), (divisor, below) = (_factors(x, symbols) for x in (self.top, self.bottom))
        size = abs(lead / divisor)
        if size != 1 or not above:
            above.insert(0, rational.readable(size))
        sign = "-" if lead / divisor < 0 else ""
        if not below:
            return sign + "*".join(above)
        return f"{sign}{'*'.join(above)}/" + (f"({'*'.join(below)})" if below[1:] else below[0])


def symbols(count: int) -> list[Quotient]:
    return [Quotient(x) for x in fmpq_mpoly_ctx.get(("x", count), "lex").gens()]


def coefficients(polynomial: Any, symbol: int = 0) -> list[Quotient]:
    """Of each power of one symbol, lowest first."""
    parts: list[dict[Any, fmpq]] = [{} for _ in range(max(polynomial.degrees()[symbol], 0) + 1)]
    for powers, value in polynomial.terms():
        parts[powers[symbol]][*powers[:symbol], 0, *powers[symbol + 1 :]] = value
    return [Quotient(polynomial.context().from_dict(part)) for part in parts]


def _factors(polynomial: Any, symbols: Sequence[str]) -> tuple[fmpq, list[str]]:
    lead, found = polynomial.factor()
    written = [(_expanded(x, symbols), len(x), power) for x, power in found]
    return lead, sorted(_raised(f"({x})" if terms > 1 else x, k) for x, terms, k in written)


def _expanded(polynomial: Any, symbols: Sequence[str]) -> str:
    terms = []
    for powers, value in polynomial.terms():
        factors = [_raised(x, k) for x, k in zip(symbols, powers, strict=False) if k]
        if abs(value) != 1 or not factors:
            factors.insert(0, str(abs(value)))
        terms.append(("-" if value < 0 else "+") + "*".join(factors))
    return "".join(terms).removeprefix("+")


def _raised(base: str, power: int) -> str:
    return base if power == 1 else f"{base}^{power}"
