"""Reads typed rational functions and complex numbers."""

from dataclasses import dataclass

from flint import fmpq_poly

from ..errors import InputError, Worded
from ..linalg import rational
from ..text import quoted
from .syntax import LARGEST_EXPONENT, MOST_BITS, Fault, Parser, Step, run, words_in

HIGHEST_DEGREE = 200

_ONE = fmpq_poly([1])

Z_NEEDS_DISCRETE_TIME: str = "Use s, or " + Worded(
    "give dt for a discrete plant", "first choose “discrete” in the menu under the matrices"
)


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


def parse_ratio(source: str, variable: str, place: str) -> Ratio:
    """Read a rational function of `variable`. Errors begin with `place`."""
    advice = f"Write a ratio such as 2/({variable}+1)"
    if variable == "s" and "z" in source:
        advice = Z_NEEDS_DISCRETE_TIME
    elif any(word != variable for word in words_in(source)):
        advice += ", and give any parameter a value"
    return _ratio(source, (variable,), place, advice)


def parse_complex(source: str, place: str) -> complex:
    """Read ``-1``, ``-1/2 + 2j`` or ``3i``."""
    ratio = _ratio(source, ("i", "j"), place, "Write a pole such as -2, -1/2 or -1+2j")
    parts = [side % fmpq_poly([1, 0, 1]) for side in (ratio.numerator, ratio.denominator)]
    top, bottom = (complex(*(rational.to_float(part[k]) for k in (0, 1))) for part in parts)
    if bottom == 0:
        raise InputError(f"{place} is {quoted(source)}, which divides by zero.")
    return top / bottom


def _ratio(source: str, names: tuple[str, ...], place: str, advice: str) -> Ratio:
    try:
        return run(Parser(source, advice, names).whole(), _leaf, _apply)
    except Fault as fault:
        raise fault.at(place, source) from None


def _leaf(step: Step) -> Ratio:
    if step.kind == "name":
        return Ratio(fmpq_poly([0, 1]), _ONE)
    number, typed = step.what
    return Ratio(fmpq_poly([number]), _ONE, typed)


def _apply(sign: str, left: Ratio, right: Ratio | None = None) -> Ratio:
    if right is None:
        return Ratio(-left.numerator, left.denominator, left.typed)
    (a, b), (c, d) = (left.numerator, left.denominator), (right.numerator, right.denominator)
    if sign == "^":
        top, bottom = _power(a, b, right)
    elif sign in "+-":
        top, bottom = a * d + c * b if sign == "+" else a * d - c * b, b * d
    else:
        top, bottom = (a * c, b * d) if sign == "*" else (a * d, b * c)
    if bottom.is_zero():
        raise Fault("divides by zero")
    value = Ratio.of(top, bottom, left.typed and right.typed)
    _check_size(value.numerator, value.denominator)
    return value


def _power(top: fmpq_poly, bottom: fmpq_poly, given: Ratio) -> tuple[fmpq_poly, fmpq_poly]:
    exponent = given.numerator[0]
    if given.numerator.degree() > 0 or given.denominator != 1 or exponent.q != 1:
        raise Fault("has a power that is not a whole number. Use whole powers only")
    if abs(exponent) > LARGEST_EXPONENT:
        raise Fault(f"has an exponent beyond {LARGEST_EXPONENT}. Use a smaller one")
    times = abs(int(exponent.p))
    _check_size(top, bottom, times)
    return (bottom**times, top**times) if exponent < 0 else (top**times, bottom**times)


def _check_size(top: fmpq_poly, bottom: fmpq_poly, times: int = 1) -> None:
    if times * max(top.degree(), bottom.degree()) > HIGHEST_DEGREE:
        raise Fault(f"has a degree above {HIGHEST_DEGREE}. Give the plant by its matrices")
    bits = max(max(p.numer().height_bits(), p.denom().bit_length()) for p in (top, bottom))
    if times * bits > MOST_BITS:
        raise Fault("has numbers of thousands of digits. Simplify it")
