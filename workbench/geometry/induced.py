"""The maps that a matrix induces on an invariant subspace and on its quotient."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from .. import text
from ..linalg import rational
from ..linalg.arrays import Array, equilibrated, frozen
from ..linalg.spectrum import resolved_eigenvalues
from ..model.written import as_fractions, written
from .operands import Operand
from .spans import ExactSpan, Span


@dataclass(frozen=True, eq=False, repr=False)
class InducedMap(text.Tabulated):
    """What A does on an invariant subspace, or modulo one. numpy functions use its `matrix`.

    Attributes
    ----------
    matrix, basis : ndarray
        ``A @ basis = basis @ matrix``. For a quotient this holds modulo the subspace, and the
        basis is of unit vectors. For an exact subspace itself, the basis is its `exact_basis`.
    exact_matrix : list of list of Fraction, or None
        The same in fractions, where A and the subspace are exact.
    poles : ndarray
        Its eigenvalues, sorted, each as often as its multiplicity.
    """

    matrix: Array
    basis: Array
    exact_matrix: list[list[Fraction]] | None
    poles: Array

    def __array__(self, dtype: type | None = None, copy: bool | None = None) -> Array:
        return np.array(self.matrix, dtype=dtype, copy=copy)

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        rows = [("poles", text.marked_roots(self.poles, 6, most=12))]
        if 0 < len(self.matrix) <= 14:
            values = as_fractions(self.exact_matrix) if self.exact_matrix else self.matrix
            rows.insert(0, written(values, longest=13).row("matrix"))
        return f"Induced map of order {len(self.matrix)}", rows


def induced_map(A: Operand, span: Span, quotient: bool) -> InducedMap:
    """A vector's coordinates in an echelon basis are its entries at the pivots.

    The map on the quotient is the transpose of that which A' induces on the complement.
    """
    if isinstance(span, ExactSpan) and A.exact is not None:
        columns, pivots = span.reduced
        if quotient:
            free = sorted(set(range(len(columns))) - set(pivots))
            columns, pivots = span.equations.T, free
        moved = (A.exact.transpose() if quotient else A.exact) * rational.from_objects(columns)
        cells = rational.as_objects(moved)[pivots]
        cells = cells.T if quotient else cells
        exact = [[rational.to_fraction(x) for x in row] for row in cells]
        poles = rational.polynomial_roots(rational.from_objects(cells).charpoly())
        matrix, basis = rational.floats(cells), rational.floats(columns)
    else:
        echelon = span.echelon.complement() if quotient else span.echelon
        pivots, exact = echelon.pivots, None
        product = (A.inexact.T if quotient else A.inexact)[pivots, :] @ echelon.columns
        product = product.T if quotient else product
        matrix, basis, poles = product.values, echelon.columns.values, _poles(product.copies)
    basis = np.eye(len(basis))[:, pivots] if quotient else basis
    return InducedMap(frozen(matrix + 0.0), frozen(basis + 0.0), exact, frozen(poles, complex))


def _poles(copies: Array) -> Array:
    balanced, scales = equilibrated(copies[0])
    rate = float(np.abs(balanced).max(initial=0)) or 1.0
    return resolved_eigenvalues(copies * scales / scales[:, None] / rate, rate).values
