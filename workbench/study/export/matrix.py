"""One matrix with every digit, as Python, MATLAB or LaTeX."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from flint import fmpq, fmpq_poly

from ...linalg import rational
from ...linalg.arrays import Array
from ...model.expressions import Ratio
from ...model.time_base import TimeBase
from ...model.written import Notation
from . import latex

# A longer fraction is of no use to anyone, and is given as the nearest float.
LONGEST_FRACTION = 60
# Those of amsmath's bmatrix.
MOST_COLUMNS = 10
# Each sign in a name: as a word, and in LaTeX.
SIGNS = {"Γ": ("Gamma", r"\Gamma"), "′": ("_prime", "'")}
ACCENTS = {"\u0303": "tilde", "\u0304": "bar"}


@dataclass(frozen=True, eq=False)
class FullMatrix:
    """`entries` are floats, fractions, polynomials or `Ratio`s. The last two need the `time`.

    Fractions that are not `exact` were found from rounded numbers, and are given as floats.
    """

    entries: Array
    exact: bool
    time: TimeBase = TimeBase.of(0)  # noqa: RUF009

    @property
    def has_ratios(self) -> bool:
        return any(isinstance(x, Ratio) for x in self.entries.flat)

    @property
    def has_polynomials(self) -> bool:
        return any(isinstance(x, fmpq_poly) for x in self.entries.flat)


def as_python(name: str, matrix: FullMatrix) -> str:
    number, _ = _speller(matrix)

    def nested(write: Callable[..., str]) -> str:
        rows = (f"    [{', '.join(map(write, row))}],\n" for row in matrix.entries)
        return f"[\n{''.join(rows)}]"

    def listed(polynomial: fmpq_poly) -> str:
        return f"[{', '.join(map(number, _descending(polynomial)))}]"

    variable, dt = matrix.time.variable, matrix.time.dt
    if matrix.has_ratios:
        sides = nested(lambda x: listed(x.numerator)), nested(lambda x: listed(x.denominator))
        call = f"control.tf({', '.join(sides)}{f', {dt!r}' if dt else ''})"
        return f"import control\n{_identifier(name)} = {call}\n"
    if matrix.has_polynomials:
        rows = nested(lambda x: f'"{_formula(x, variable, number, "*", "{}**{}")}"')
        return f"import sympy\n{_identifier(name)} = sympy.Matrix(sympy.sympify({rows}))\n"
    value = f"np.array({nested(number)}, dtype=float)"
    value = value if matrix.entries.size else f"np.zeros({matrix.entries.shape})"
    return f"import numpy as np\n{_identifier(name)} = {value}\n"


def as_matlab(name: str, matrix: FullMatrix) -> str:
    """A polynomial is a transfer function over 1."""
    number, _ = _speller(matrix)

    def rows(write: Callable[..., str]) -> str:
        return ";\n  ".join(", ".join(map(write, row)) for row in matrix.entries)

    def side(k: int) -> str:
        return rows(lambda x: f"[{', '.join(map(number, _descending(_sides(x)[k])))}]")

    if matrix.has_ratios or matrix.has_polynomials:
        dt = matrix.time.dt
        sampled = f", {-1 if dt is True else dt!r}" if dt else ""
        value = f"tf({{{side(0)}}}, ...\n  {{{side(1)}}}{sampled})"
    else:
        value = f"[\n  {rows(number)}]" if matrix.entries.size else f"zeros{matrix.entries.shape}"
    return f"{_identifier(name)} = {value};\n"


def as_latex(name: str, matrix: FullMatrix) -> str:
    """For math mode, with amsmath."""
    spell, exact = _speller(matrix)

    def number(value: float | fmpq) -> str:
        return latex.math_number(spell(value))

    def cell(entry: float | fmpq | fmpq_poly | Ratio) -> str:
        if not isinstance(entry, fmpq_poly | Ratio):
            return number(entry)
        top, bottom = (
            _formula(x, matrix.time.variable, number, " ", "{}^{{{}}}") for x in _sides(entry)
        )
        return top if bottom == "1" else f"\\dfrac{{{top}}}{{{bottom}}}"

    body = " \\\\\n  ".join(" & ".join(map(cell, row)) for row in matrix.entries)
    opening, ending = r"\begin{bmatrix}", r"\end{bmatrix}"
    if (columns := matrix.entries.shape[1]) > MOST_COLUMNS:
        opening, ending = f"\\left[\\begin{{array}}{{*{{{columns}}}c}}", r"\end{array}\right]"
    return f"{_symbol(name)} {latex.relation(exact)} {opening}\n  {body}\n{ending}\n"


LANGUAGES = {"Python": as_python, "MATLAB": as_matlab, "LaTeX": as_latex}


def _sides(entry: fmpq_poly | Ratio) -> tuple[fmpq_poly, fmpq_poly]:
    if isinstance(entry, Ratio):
        return entry.numerator, entry.denominator
    return entry, fmpq_poly([1])


def _descending(polynomial: fmpq_poly) -> list[fmpq]:
    return polynomial.coeffs()[::-1] or [fmpq(0)]


def _speller(matrix: FullMatrix) -> tuple[Callable[[float | fmpq], str], bool]:
    """What writes its numbers, and whether they are then exact."""
    values: Iterable[fmpq] = matrix.entries.flat
    if matrix.has_ratios or matrix.has_polynomials:
        values = [x for entry in values for side in _sides(entry) for x in side.coeffs()]
    if matrix.exact and matrix.entries.dtype == object:
        notation = Notation.of(values, longest=LONGEST_FRACTION)
        if notation.exact:
            return notation, True

    def nearest(value: float | fmpq) -> str:
        number = rational.to_float(value) if isinstance(value, fmpq) else float(value)
        return repr(number + 0.0).removesuffix(".0")

    return nearest, matrix.exact and matrix.entries.dtype != object


def _formula(
    polynomial: fmpq_poly, variable: str, number: Callable[[fmpq], str], times: str, power: str
) -> str:
    terms = []
    for k, value in reversed(list(enumerate(polynomial.coeffs()))):
        if value:
            parts = [number(abs(value))] if abs(value) != 1 or not k else []
            if k:
                parts.append(power.format(variable, k) if k > 1 else variable)
            terms.append(f"{'-' if value < 0 else '+'} {times.join(parts)}")
    return re.sub(r"^- ", "-", " ".join(terms).removeprefix("+ ")) or "0"


def _identifier(name: str) -> str:
    """``closed_loop_T`` for ``closed loop T(s)``."""
    plain = unicodedata.normalize("NFD", re.sub(r"\([sz]\)", "", name))
    for sign, (word, _) in SIGNS.items():
        plain = plain.replace(sign, word)
    for sign, word in ACCENTS.items():
        plain = plain.replace(sign, f"_{word}")
    return "_".join(re.findall(r"[A-Za-z0-9]+", plain))


def _symbol(name: str) -> str:
    symbol = re.sub(r"\b([A-Z])([a-z])\b", r"\1_\2", unicodedata.normalize("NFD", name))
    symbol = re.sub(r"[a-z]{3}[a-z ]*", r"\\text{\g<0>}", symbol)
    for sign, word in ACCENTS.items():
        symbol = re.sub(f"(.){sign}", rf"\\{word}{{\1}}", symbol)
    for sign, (_, command) in SIGNS.items():
        symbol = symbol.replace(sign, command)
    return symbol
