"""Polynomials as people write them."""

from collections.abc import Callable
from functools import partial

from flint import fmpq, fmpq_poly

from ..linalg.rational import readable
from .written import Notation

_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def expanded(polynomial: fmpq_poly, variable: str, notation: Notation) -> str:
    """``s² - 3s + 1/2``"""
    terms = [
        f"{'-' if value < 0 else '+'} {_term(notation(abs(value)), raised(variable, power))}"
        for power, value in enumerate(polynomial.coeffs())
        if value
    ]
    written = " ".join(reversed(terms)) or "+ 0"
    return written[2:] if written[0] == "+" else f"-{written[2:]}"


def factors(polynomial: fmpq_poly) -> list[tuple[fmpq_poly, int]]:
    """The monic irreducible factors and their powers, simplest first."""
    _, irreducible = polynomial.factor()
    powers = [(f / f.leading_coefficient(), power) for f, power in irreducible]

    def simplest_first(entry: tuple[fmpq_poly, int]) -> tuple[int, fmpq, fmpq]:
        factor, _ = entry
        return factor.degree(), abs(factor[0]), factor[0]

    return sorted(powers, key=simplest_first)


def numbers_when_factored(polynomial: fmpq_poly) -> list[fmpq]:
    """Those that `factored` writes, without their signs."""
    parts = factors(polynomial)
    if [times for _, times in parts] in ([], [1]):
        return [abs(x) for x in polynomial.coeffs()]
    lead = polynomial.leading_coefficient()
    return [abs(lead), *(abs(x) for factor, _ in parts for x in factor.coeffs())]


def factored(
    polynomial: fmpq_poly,
    variable: str,
    notation: Notation,
    write: Callable[[fmpq_poly], str] | None = None,
) -> str:
    """``2s(s + 1)²``. `write` takes the place of `expanded` for each factor."""
    write = write or partial(expanded, variable=variable, notation=notation)
    parts = factors(polynomial)
    if [times for _, times in parts] in ([], [1]):
        return write(polynomial)
    product = "".join(bracketed(write(factor), times, variable) for factor, times in parts)
    return with_lead(polynomial, product, notation)


def with_lead(polynomial: fmpq_poly, product: str, notation: Notation) -> str:
    """The leading coefficient, and then `product`."""
    lead = polynomial.leading_coefficient()
    sign = "-" if lead < 0 else ""
    return sign + _term(notation(abs(lead)), product)


def bracketed(written: str, times: int, variable: str) -> str:
    return raised(written if written == variable else f"({written})", times)


def raised(base: str, power: int) -> str:
    if power > 1:
        return base + str(power).translate(_SUPERSCRIPTS)
    return base if power else ""


def as_source(polynomial: fmpq_poly, variable: str, write: Callable[[fmpq], str] = readable) -> str:
    """Every digit, in the form that the parser reads."""
    terms = []
    for power, value in enumerate(polynomial.coeffs()):
        if not value:
            continue
        parts = [write(abs(value))] if abs(value) != 1 or not power else []
        if power:
            parts.append(f"{variable}^{power}" if power > 1 else variable)
        terms.append(("-" if value < 0 else "+") + "*".join(parts))
    return "".join(reversed(terms)).removeprefix("+") or "0"


def _term(coefficient: str, rest: str) -> str:
    if rest and coefficient == "1":
        return rest
    if rest and ("/" in coefficient or "e" in coefficient):
        return f"{coefficient} {rest}"
    return coefficient + rest
