"""Polynomials and fractions as blocks."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from flint import fmpq_poly

from ..linalg.arrays import Array
from ..linalg.subspace import Subspace, readable_basis
from ..model import formulas
from ..model.expressions import Ratio
from ..polynomial.luenberger import pole_factors
from . import blocks


@dataclass(frozen=True)
class Typesetter:
    """A matrix is marked ≈ unless all its numbers are exact and short enough to show."""

    variable: str
    exact: bool

    def polynomials(
        self, name: str, cells: Array, marked: int | None = None, factor: bool = False
    ) -> blocks.Block:
        write = formulas.factored if factor else formulas.expanded
        label = self.label(name, cells.flat)
        texts = [[write(cell, self.variable, label[-1] == "=") for cell in row] for row in cells]
        return blocks.matrix(label, texts, marked=marked)

    def numbers(self, name: str, matrix: Array) -> blocks.Block:
        texts = [[formulas.shown(value, self.exact) for value in row] for row in matrix]
        return blocks.matrix(self.label(name, [fmpq_poly(list(matrix.flat))]), texts)

    def ratios(self, name: str, rows: Sequence[Sequence[Ratio]]) -> blocks.Block:
        def cell(ratio: Ratio) -> Any:
            top, bottom = (
                formulas.factored(side, self.variable, self.exact)
                for side in (ratio.numerator, ratio.denominator)
            )
            return top if bottom == "1" else blocks.fraction([[top, ""]], [[bottom, ""]])

        sides = [side for row in rows for x in row for side in (x.numerator, x.denominator)]
        return blocks.matrix(self.label(name, sides), [[cell(x) for x in row] for row in rows])

    def factors_of(self, poles: Array, style: str) -> list[list[str]]:
        tally = Counter(tuple(factor.coeffs()) for factor in pole_factors(poles))
        return [
            [formulas.bracketed(fmpq_poly(list(factor)), times, self.variable), style]
            for factor, times in tally.items()
        ]

    def label(self, name: str, cells: Any) -> str:
        short = self.exact and all(formulas.is_short(x) for cell in cells for x in cell.coeffs())
        return f"{name.replace('(s)', f'({self.variable})')} {'=' if short else '≈'}"


def basis(space: Subspace, states: Sequence[str]) -> blocks.Block:
    if not space.dim:
        return blocks.paragraph("Only the origin.")
    cells, exact = readable_basis(space)
    return blocks.matrix("" if exact else "≈", cells, rows=states)
