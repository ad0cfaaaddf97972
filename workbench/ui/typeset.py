"""Polynomials and fractions as blocks."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from flint import fmpq_poly

from ..geometry.subspace import Subspace, is_exact, readable_basis, spanning_columns
from ..linalg.arrays import Array
from ..linalg.rational import to_float
from ..model import formulas
from ..model.expressions import Ratio
from ..model.time_base import CROWDED, TimeBase
from ..model.written import DIGITS, LONGEST_NUMBER, Notation, Written, as_floats, signal_in, written
from ..polynomial.luenberger import pole_factors
from ..study.export.matrix import FullMatrix
from . import blocks

# Four digits lose the roots near z = 1 where the product of their distances is less than this.
UNRESOLVED = 2e-3
# For a matrix that is opened wide.
DIGITS_AT_LENGTH, LONGEST_AT_LENGTH = 10, 30


@dataclass(frozen=True)
class Typesetter:
    """A matrix has one notation. It is marked ≈ unless its numbers are all exact and short."""

    time: TimeBase
    exact: bool
    digits: int = DIGITS
    longest: int = LONGEST_NUMBER

    def notation(self, polynomials: Iterable[fmpq_poly], factor: bool = False) -> Notation:
        if not self.exact:
            return Notation("rounded", self.digits)
        numbers = formulas.numbers_when_factored if factor else fmpq_poly.coeffs
        values = (abs(x) for polynomial in polynomials for x in numbers(polynomial))
        return Notation.of(values, self.digits, self.longest)

    def expanded(self, polynomial: fmpq_poly, notation: Notation | None = None) -> str:
        """Roots that crowd at z = 1 get more digits, or powers of z - 1."""
        notation, variable = notation or self.notation([polynomial]), self.time.variable
        about_rest = None if notation.exact else self._about_rest(polynomial)
        if about_rest is None:
            return formulas.expanded(polynomial, variable, notation)
        if polynomial.degree() > 1:
            return formulas.expanded(about_rest, f"({variable} - {self.time.rest})", notation)
        root = self.time.number(to_float(-polynomial[0] / polynomial[1]), self.digits)
        monic = f"{variable} - {root}"
        if polynomial[1] == 1:
            return monic
        return formulas.with_lead(polynomial, f"({monic})", notation)

    def bracketed(self, factor: fmpq_poly, times: int, notation: Notation) -> str:
        return formulas.bracketed(self.expanded(factor, notation), times, self.time.variable)

    def factored(self, polynomial: fmpq_poly, notation: Notation) -> str:
        write = partial(self.expanded, notation=notation)
        return formulas.factored(polynomial, self.time.variable, notation, write)

    def polynomials(
        self, name: str, cells: Array, marked: int | None = None, factor: bool = False
    ) -> blocks.Matrix:
        notation = self.notation(cells.flat, factor)
        write = self.factored if factor else self.expanded
        texts = [[write(cell, notation) for cell in row] for row in cells]
        full = FullMatrix(cells, self.exact, self.time)
        return blocks.Matrix(self.label(name, notation), texts, full, marked=marked)

    def numbers(self, name: str, matrix: Array) -> blocks.Matrix:
        text = written(matrix, self.digits, longest=self.longest if self.exact else 0)
        label = replace(text, exact=text.exact and self.exact).label(name)
        return blocks.Matrix(label, text.cells, FullMatrix(matrix, self.exact))

    def ratios(self, name: str, rows: Sequence[Sequence[Ratio]]) -> blocks.Matrix:
        sides = [side for row in rows for x in row for side in (x.numerator, x.denominator)]
        notation = self.notation(sides, factor=True)

        def cell(ratio: Ratio) -> str | blocks.Fraction:
            top, bottom = (self.factored(x, notation) for x in (ratio.numerator, ratio.denominator))
            return top if bottom == "1" else blocks.Fraction([[top, ""]], [[bottom, ""]])

        full = FullMatrix(np.array(rows, dtype=object), self.exact, self.time)
        texts = [[cell(x) for x in row] for row in rows]
        return blocks.Matrix(self.label(name, notation), texts, full)

    def factors_of(self, poles: Array, style: str, notation: Notation) -> list[list[str]]:
        tally = Counter(tuple(factor.coeffs()) for factor in pole_factors(poles))
        return [
            [self.bracketed(fmpq_poly(list(factor)), times, notation), style]
            for factor, times in tally.items()
        ]

    def label(self, name: str, notation: Notation) -> str:
        return f"{name.replace('(s)', f'({self.time.variable})')} {'=' if notation.exact else '≈'}"

    def _about_rest(self, polynomial: fmpq_poly) -> fmpq_poly | None:
        """In powers of z - 1, if rounding its coefficients would lose roots near 1."""
        if not self.time.discrete or polynomial.degree() < 1:
            return None
        shifted = polynomial(fmpq_poly([self.time.rest, 1]))
        largest = max(map(abs, shifted.coeffs()))
        speeds = np.abs(np.roots([to_float(x / largest) for x in reversed(shifted.coeffs())]))
        return shifted if np.prod(speeds[speeds < CROWDED]) < UNRESOLVED else None


def numbers(name: str, text: Written, values: Array | None = None) -> blocks.Matrix:
    """`values` are for where they are better known than those of `text`."""
    values = text.values if values is None else values
    full = FullMatrix(values, text.exact or values.dtype == object)
    return blocks.Matrix(text.label(name), text.cells, full)


def names_only(matrices: Mapping[str, Array]) -> list[blocks.Matrix]:
    """For the parts of a `Partitioned`."""
    full = {name: FullMatrix(x, x.dtype == object) for name, x in matrices.items() if x.size}
    return [blocks.Matrix(f"{name} =", [], x) for name, x in full.items()]


def basis(space: Subspace, states: Sequence[str]) -> blocks.Block:
    if not space.dim:
        return blocks.Paragraph("Only the origin.")
    exact = spanning_columns(space) if is_exact(space) else None
    text = readable_basis(space)
    # A rounded basis may have other pivots, and then is another matrix than the exact one.
    same = exact is not None and np.allclose(as_floats(exact), as_floats(text.values), 1e-9, 0)
    return replace(numbers("basis", text, exact if same else None), rows=states)


def at_length(name: str, matrix: FullMatrix) -> blocks.Matrix:
    """With more digits, and longer fractions."""
    write = Typesetter(matrix.time, matrix.exact, DIGITS_AT_LENGTH, LONGEST_AT_LENGTH)
    if matrix.has_ratios:
        return write.ratios(name, matrix.entries.tolist())
    if matrix.has_polynomials:
        return write.polynomials(name, matrix.entries, factor=True)
    if matrix.entries.dtype == object:
        return write.numbers(name, matrix.entries)
    text = written(matrix.entries, DIGITS_AT_LENGTH, signal=signal_in(matrix.entries))
    return numbers(name, replace(text, exact=text.exact and matrix.exact))
