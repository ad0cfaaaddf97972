"""Reads typed numbers and rational functions. The text is parsed here, and never run."""

import re
from dataclasses import dataclass
from typing import NoReturn

from flint import fmpq, fmpq_poly

from ..errors import InputError
from ..linalg import rational
from ..text import quoted

LONGEST = 10_000
DEEPEST = 50
HIGHEST_DEGREE = 200
LARGEST_EXPONENT = 400
MOST_BITS = 20_000

_SPELLINGS = str.maketrans({"−": "-", "–": "-", "×": "*", "·": "*", "²": "^2", "³": "^3"})
_TOKEN = re.compile(
    r"(?P<mantissa>[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE](?P<exponent>[-+]?[0-9]+))?|[^\W\d]\w*|\*\*|\S"
)
_ONE = fmpq_poly([1])


@dataclass(frozen=True)
class Ratio:
    """A rational function in lowest terms, with a monic denominator.

    `typed` is False if it holds a number too long to have been typed, and so was rounded.
    """

    numerator: fmpq_poly
    denominator: fmpq_poly
    typed: bool = True

    @classmethod
    def of(cls, numerator: fmpq_poly, denominator: fmpq_poly, typed: bool = True) -> "Ratio":
        common = numerator.gcd(denominator) * denominator.leading_coefficient()
        return cls(numerator // common, denominator // common, typed)


def parse_ratio(source: str, variable: str | None, place: str) -> Ratio:
    """Read a rational function of `variable`. Errors begin with `place`."""
    return _Parser(source, {variable} if variable else set(), place).whole()


def parse_number(source: str, place: str) -> tuple[fmpq, bool]:
    """Read ``-2.5``, ``1e-3`` or ``1/3``. Also says whether it is short enough to be typed."""
    ratio = parse_ratio(source, None, place)
    return ratio.numerator[0], ratio.typed


def parse_complex(source: str, place: str) -> complex:
    """Read ``-1``, ``-1/2 + 2j`` or ``3i``."""
    ratio = _Parser(source, {"i", "j"}, place).whole()
    parts = [side % fmpq_poly([1, 0, 1]) for side in (ratio.numerator, ratio.denominator)]
    top, bottom = (complex(*(rational.to_float(part[k]) for k in (0, 1))) for part in parts)
    if bottom == 0:
        raise InputError(f"{place} is {quoted(source)}, which divides by zero.")
    return top / bottom


class _Parser:
    """Recursive descent: sum > product > signed > power > atom."""

    def __init__(self, source: str, names: set[str], place: str) -> None:
        self.source, self.names, self.place = source, names, place
        if len(source) > LONGEST:
            self.refuse(f"is longer than {LONGEST} characters. Shorten it")
        self.tokens = list(_TOKEN.finditer(source.translate(_SPELLINGS)))[::-1]
        self.depth = 0

    def refuse(self, reason: str) -> NoReturn:
        raise InputError(f"{self.place} is {quoted(self.source)}, which {reason}.")

    def unexpected(self, problem: str) -> NoReturn:
        if self.names == {"i", "j"}:
            self.refuse(f"{problem}. Write a pole such as -2, -1/2 or -1+2j")
        if self.names == {"s"} and "z" in self.source:
            self.refuse(f"{problem}. Use s, or give dt for a discrete plant")
        if self.names:
            self.refuse(f"{problem}. Write a ratio such as 2/({min(self.names)}+1)")
        self.refuse(f"{problem}. Write a real number such as 2, -0.5, 1e-3 or 1/3")

    def peek(self) -> str:
        return self.tokens[-1][0] if self.tokens else ""

    def take(self, *symbols: str) -> str:
        return self.tokens.pop()[0] if self.peek() in symbols else ""

    def whole(self) -> Ratio:
        if not self.tokens:
            self.unexpected("is empty")
        value = self.sum()
        if self.peek() == ",":
            self.unexpected("has a comma (the decimal sign is a point)")
        if self.tokens:
            self.unexpected(f"has an unexpected {quoted(self.peek())}")
        return value

    def sum(self) -> Ratio:
        left = self.product()
        while sign := self.take("+", "-"):
            right = self.product()
            first, second = left.numerator * right.denominator, right.numerator * left.denominator
            top = first + second if sign == "+" else first - second
            left = self.checked(top, left.denominator * right.denominator, left, right)
        return left

    def product(self) -> Ratio:
        left, divided = self.signed(), False
        while (sign := self.take("*", "/")) or self.peek() in {"(", *self.names}:
            if divided and not sign and self.names != {"i", "j"}:
                self.refuse("can be read in two ways. Put all that follows / in brackets")
            right, divided = self.signed(), sign == "/"
            top, bottom = right.numerator, right.denominator
            if divided:
                top, bottom = bottom, top
            left = self.checked(left.numerator * top, left.denominator * bottom, left, right)
        return left

    def signed(self) -> Ratio:
        self.depth += 1
        if self.depth > DEEPEST:
            self.refuse(f"is nested more than {DEEPEST} deep. Simplify it")
        sign = self.take("+", "-")
        value = self.signed() if sign else self.power()
        self.depth -= 1
        return Ratio(-value.numerator, value.denominator, value.typed) if sign == "-" else value

    def power(self) -> Ratio:
        base = self.atom()
        if not self.take("^", "**"):
            return base
        given = self.signed()
        exponent = given.numerator[0]
        if given.numerator.degree() > 0 or given.denominator != 1 or exponent.q != 1:
            self.refuse("has a power that is not a whole number. Use whole powers only")
        if abs(exponent) > LARGEST_EXPONENT:
            self.refuse(f"has an exponent beyond {LARGEST_EXPONENT}. Use a smaller one")
        top, bottom, times = base.numerator, base.denominator, abs(int(exponent.p))
        if exponent < 0:
            top, bottom = bottom, top
        self.check_size(top, bottom, times)
        return self.checked(top**times, bottom**times, base)

    def atom(self) -> Ratio:
        if not self.tokens:
            self.unexpected("ends too early")
        token = self.tokens.pop()
        if token["mantissa"]:
            return self.literal(token)
        if token[0] in self.names:
            return Ratio(fmpq_poly([0, 1]), _ONE)
        if token[0] != "(":
            self.unexpected(
                "is not a number"
                if token[0] == self.source
                else f"uses the unknown {quoted(token[0])}"
            )
        inner = self.sum()
        if not self.take(")"):
            self.unexpected("lacks a closing bracket")
        return inner

    def literal(self, token: re.Match[str]) -> Ratio:
        mantissa, exponent = token["mantissa"], token["exponent"] or "0"
        if len(exponent) > 6 or max(abs(int(exponent)), len(mantissa)) > LARGEST_EXPONENT:
            self.refuse(f"has an exponent or a length beyond {LARGEST_EXPONENT}. Change the units")
        digits = len(mantissa.replace(".", "").strip("0"))
        typed = digits <= rational.TYPED_DIGITS or token[0].isdigit()
        return Ratio(fmpq_poly([rational.from_decimal(token[0])]), _ONE, typed)

    def checked(self, top: fmpq_poly, bottom: fmpq_poly, *operands: Ratio) -> Ratio:
        if bottom.is_zero():
            self.refuse("divides by zero")
        value = Ratio.of(top, bottom, all(operand.typed for operand in operands))
        self.check_size(value.numerator, value.denominator)
        return value

    def check_size(self, top: fmpq_poly, bottom: fmpq_poly, times: int = 1) -> None:
        if times * max(top.degree(), bottom.degree()) > HIGHEST_DEGREE:
            self.refuse(f"has a degree above {HIGHEST_DEGREE}. Give the plant by its matrices")
        bits = max(max(p.numer().height_bits(), p.denom().bit_length()) for p in (top, bottom))
        if times * bits > MOST_BITS:
            self.refuse("has numbers of thousands of digits. Simplify it")
