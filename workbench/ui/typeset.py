"""Polynomials and fractions as blocks."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from flint import fmpq_poly

from ..geometry.subspace import Subspace, readable_basis
from ..linalg.arrays import Array
from ..linalg.rational import to_float
from ..model import formulas
from ..model.expressions import Ratio
from ..model.time_base import CROWDED, TimeBase
from ..polynomial.luenberger import pole_factors
from . import blocks

# Four digits lose the roots near z = 1 where the product of their distances is less than this.
UNRESOLVED = 2e-3


@dataclass(frozen=True)
class Typesetter:
    """A matrix is marked ≈ unless all its numbers are exact and short enough to show."""

    time: TimeBase
    exact: bool

    def expanded(self, polynomial: fmpq_poly) -> str:
        """Roots that crowd at z = 1 get more digits, or powers of z - 1."""
        variable, about_rest = self.time.variable, self._about_rest(polynomial)
        if about_rest is None:
            return formulas.expanded(polynomial, variable, self.exact)
        if polynomial.degree() > 1:
            return formulas.expanded(about_rest, f"({variable} - {self.time.rest})", self.exact)
        root = self.time.number(to_float(-polynomial[0] / polynomial[1]))
        monic = f"{variable} - {root}"
        if polynomial[1] == 1:
            return monic
        return formulas.with_lead(polynomial, f"({monic})", self.exact)

    def bracketed(self, factor: fmpq_poly, times: int) -> str:
        return formulas.bracketed(self.expanded(factor), times, self.time.variable)

    def factored(self, polynomial: fmpq_poly) -> str:
        return formulas.factored(polynomial, self.time.variable, self.exact, self.expanded)

    def polynomials(
        self, name: str, cells: Array, marked: int | None = None, factor: bool = False
    ) -> blocks.Matrix:
        label = self.label(name, cells.flat)
        setter = replace(self, exact=label.endswith("="))
        write = setter.factored if factor else setter.expanded
        texts = [[write(cell) for cell in row] for row in cells]
        return blocks.Matrix(label, texts, marked=marked)

    def numbers(self, name: str, matrix: Array) -> blocks.Block:
        texts = [[formulas.shown(value, self.exact) for value in row] for row in matrix]
        return blocks.Matrix(self.label(name, [fmpq_poly(list(matrix.flat))]), texts)

    def ratios(self, name: str, rows: Sequence[Sequence[Ratio]]) -> blocks.Block:
        def cell(ratio: Ratio) -> str | blocks.Fraction:
            top, bottom = (self.factored(side) for side in (ratio.numerator, ratio.denominator))
            return top if bottom == "1" else blocks.Fraction([[top, ""]], [[bottom, ""]])

        sides = [side for row in rows for x in row for side in (x.numerator, x.denominator)]
        return blocks.Matrix(self.label(name, sides), [[cell(x) for x in row] for row in rows])

    def factors_of(self, poles: Array, style: str) -> list[list[str]]:
        tally = Counter(tuple(factor.coeffs()) for factor in pole_factors(poles))
        return [
            [replace(self, exact=True).bracketed(fmpq_poly(list(factor)), times), style]
            for factor, times in tally.items()
        ]

    def label(self, name: str, cells: Iterable[fmpq_poly]) -> str:
        short = self.exact and all(formulas.is_short(x) for cell in cells for x in cell.coeffs())
        return f"{name.replace('(s)', f'({self.time.variable})')} {'=' if short else '≈'}"

    def _about_rest(self, polynomial: fmpq_poly) -> fmpq_poly | None:
        """In powers of z - 1, if rounding its coefficients would lose roots near 1."""
        if not self.time.discrete or polynomial.degree() < 1:
            return None
        if self.exact and all(map(formulas.is_short, polynomial.coeffs())):
            return None
        shifted = polynomial(fmpq_poly([self.time.rest, 1]))
        largest = max(map(abs, shifted.coeffs()))
        speeds = np.abs(np.roots([to_float(x / largest) for x in reversed(shifted.coeffs())]))
        return shifted if np.prod(speeds[speeds < CROWDED]) < UNRESOLVED else None


def basis(space: Subspace, states: Sequence[str]) -> blocks.Block:
    if not space.dim:
        return blocks.Paragraph("Only the origin.")
    cells, exact = readable_basis(space)
    return blocks.Matrix("" if exact else "≈", cells, rows=states)
