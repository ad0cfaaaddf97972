"""Row reduction of a polynomial matrix: Algorithm 5.3 of Stoyle and Vardulakis (1981)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..interruption import checkpoint
from ..linalg import elimination
from ..linalg.arrays import Array
from .polynomials import S, coefficient, polynomials


@dataclass(frozen=True, eq=False)
class Operation:
    """Row `row` is replaced by ``weights @ matrix``, which gives `result`."""

    row: int
    weights: Array
    result: Array

    @property
    def matrix(self) -> Array:
        elementary = polynomials(elimination.identity(len(self.weights)))
        elementary[self.row] = self.weights
        return elementary


def row_degrees(cells: Array, shifts: Sequence[int]) -> list[int | None]:
    """The degrees once column j is multiplied by ``s**shifts[j]``. None for a zero row."""
    return [
        max((x.degree() + k for x, k in zip(row, shifts, strict=True) if x != 0), default=None)
        for row in cells
    ]


def leading_rows(cells: Array, shifts: Sequence[int]) -> Array:
    degrees = np.array([degree or 0 for degree in row_degrees(cells, shifts)], dtype=int)
    return coefficient(cells, degrees[:, None] - np.array(shifts, dtype=int))


def reduce_rows(cells: Array, shifts: Sequence[int]) -> tuple[Array, Array, list[Operation]]:
    """U @ cells with independent leading coefficients in its nonzero rows, U, and the steps.

    The paper takes a square nonsingular matrix. For any other, the surplus rows become zero.
    """
    cells = polynomials(cells)
    operations: list[Operation] = []
    unimodular = polynomials(elimination.identity(len(cells)))
    while True:
        checkpoint("reducing a polynomial matrix")
        degrees = {i: d for i, d in enumerate(row_degrees(cells, shifts)) if d is not None}
        # Lowest first: the first relation then replaces a row of the least possible degree.
        rows = sorted(degrees, key=degrees.__getitem__)
        relations = elimination.kernel(leading_rows(cells, shifts)[rows].T)
        if not relations.size:
            return cells, unimodular, operations
        terms = {i: x for i, x in zip(rows, relations[:, 0], strict=True) if x}
        row, weights = list(terms)[-1], polynomials(elimination.zeros(1, len(cells)))[0]
        sign = 1 if terms[min(terms)] > 0 else -1  # As the paper's example has it.
        for i, factor in terms.items():
            weights[i] = sign * factor * S ** (degrees[row] - degrees[i])
        cells = cells.copy()
        cells[row], unimodular[row] = (weights[None] @ cells)[0], (weights[None] @ unimodular)[0]
        operations.append(Operation(row, weights, cells))


def nonzero_rows(cells: Array) -> list[int]:
    return [i for i, row in enumerate(cells) if any(cell != 0 for cell in row)]
