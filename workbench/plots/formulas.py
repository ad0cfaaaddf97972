"""Polynomials as people write them."""

from flint import fmpq, fmpq_poly

from ..linalg.rational import readable

_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def expanded(polynomial: fmpq_poly, variable: str) -> str:
    """``s² - 3s + 1/2``"""
    terms = [
        f"{'-' if value < 0 else '+'} {_term(abs(value), _raised(variable, power))}"
        for power, value in enumerate(polynomial.coeffs())
        if value
    ]
    written = " ".join(reversed(terms)) or "+ 0"
    return written[2:] if written[0] == "+" else f"-{written[2:]}"


def factors(polynomial: fmpq_poly) -> list[tuple[fmpq_poly, int]]:
    """The monic irreducible factors and their powers, simplest first."""
    monic = [(f / f.leading_coefficient(), times) for f, times in polynomial.factor()[1]]
    return sorted(monic, key=lambda item: (item[0].degree(), abs(item[0][0]), item[0][0]))


def factored(polynomial: fmpq_poly, variable: str) -> str:
    """``2s(s + 1)²``"""
    parts = factors(polynomial)
    if not parts or (len(parts) == 1 and parts[0][1] == 1 and parts[0][0] == polynomial):
        return expanded(polynomial, variable)
    lead = polynomial.leading_coefficient()
    product = "".join(bracketed(factor, times, variable) for factor, times in parts)
    return "-" * (lead < 0) + _term(abs(lead), product)


def bracketed(factor: fmpq_poly, times: int, variable: str) -> str:
    written = expanded(factor, variable)
    return _raised(written if written == variable else f"({written})", times)


def _term(coefficient: fmpq, rest: str) -> str:
    if rest and coefficient == 1:
        return rest
    number = readable(coefficient)
    return f"{number} {rest}" if rest and ("/" in number or "e" in number) else number + rest


def _raised(base: str, power: int) -> str:
    return base + str(power).translate(_SUPERSCRIPTS) * (power > 1) if power else ""
