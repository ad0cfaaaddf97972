"""Hermite and Smith forms, and division, on bare arrays of polynomials."""

import numpy as np
from flint import fmpq_poly

from ..interruption import checkpoint
from ..linalg import elimination
from ..linalg.arrays import Array
from ..model.polynomials import S, determinant, polynomials, scaled
from ..model.row_reduction import leading_rows, nonzero_rows, reduce_rows, row_degrees


def unit(size: int) -> Array:
    return polynomials(elimination.identity(size))


def row_basis(cells: Array) -> tuple[Array, Array]:
    """Row-reduced rows that generate the same module, and a unimodular U that gives them,
    followed by zero rows. The last rows of U are a basis of the left kernel.
    """
    reduced, unimodular, _ = reduce_rows(cells, [0] * cells.shape[1])
    kept = nonzero_rows(reduced)
    return reduced[kept], unimodular[kept + [i for i in range(len(cells)) if i not in kept]]


def left_kernel(cells: Array) -> Array:
    basis, unimodular = row_basis(cells)
    return unimodular[len(basis) :]


def hermite(cells: Array) -> tuple[Array, Array]:
    """U @ cells in echelon form, with monic pivots of higher degree than all above them, and U."""
    height, width = cells.shape
    work, done = np.hstack([polynomials(cells), unit(height)]), 0
    for j in range(width):
        while len(live := [i for i in range(done, height) if work[i, j] != 0]) > 1:
            checkpoint("reducing a polynomial matrix")
            least = min(live, key=[cell.degree() for cell in work[:, j]].__getitem__)
            _clear_by(work, least, j, [i for i in live if i != least])
        if live:
            work[[done, live[0]]] = work[[live[0], done]]
            _clear_by(work, done, j, list(range(done)))
            done += 1
    return work[:, :width], work[:, width:]


def _clear_by(work: Array, pivot: int, column: int, rows: list[int]) -> None:
    """Keeping the pivot monic keeps the fractions short."""
    work[pivot] = work[pivot] / work[pivot, column].leading_coefficient()
    for i in rows:
        work[i] = work[i] - scaled(work[i, column] // work[pivot, column], work[pivot])


def smith(cells: Array) -> tuple[Array, Array, Array]:
    """U, U @ cells @ V and V. Each monic diagonal entry divides the next."""
    left, right = unit(len(cells)), unit(cells.shape[1])
    while True:
        cells, rows = hermite(cells)
        transposed, columns = hermite(cells.T)
        cells, left, right = transposed.T, rows @ left, right @ columns.T
        if any(cell != 0 for (i, j), cell in np.ndenumerate(cells) if i != j):
            continue
        entries = [entry for entry in cells.diagonal() if entry != 0]
        k = next((k for k in range(len(entries) - 1) if entries[k + 1] % entries[k] != 0), None)
        if k is None:
            return polynomials(left), cells, polynomials(right)
        # With both in one column, the next pass leaves their greatest common divisor.
        cells[:, k], right[:, k] = cells[:, k] + cells[:, k + 1], right[:, k] + right[:, k + 1]


def zero_core(cells: Array) -> Array:
    """A square nonsingular matrix with the same invariant factors."""
    return row_basis(row_basis(cells)[0].T)[0].T


def zero_polynomial(cells: Array) -> fmpq_poly:
    """The monic product of the invariant factors."""
    product = determinant(zero_core(cells))
    return product / product.leading_coefficient()


def invariant_factors(cells: Array) -> list[fmpq_poly]:
    core = zero_core(cells)
    product = determinant(core)
    if len(core) and product.gcd(product.derivative()) == 1:
        return [fmpq_poly([1])] * (len(core) - 1) + [product / product.leading_coefficient()]
    return list(smith(core)[1].diagonal())


def right_quotient(cells: Array, divisor: Array, shifts: list[int]) -> Array:
    """K with ``cells = K @ divisor``, for a divisor that is row reduced under `shifts`.

    What is left over is dropped. It is zero for a true divisor, and tiny for an approximate one.
    """
    quotient = polynomials(elimination.zeros(len(cells), len(divisor)))
    degrees, leading = row_degrees(divisor, shifts), leading_rows(divisor, shifts)
    for i, top in enumerate(row_degrees(cells, shifts)):
        rest = cells[i]
        for level in range(-1 if top is None else top, min(shifts, default=0) - 1, -1):
            usable = {k: level - d for k, d in enumerate(degrees) if d is not None and d <= level}
            wanted = [
                cell[level - k] if level >= k else 0 for cell, k in zip(rest, shifts, strict=True)
            ]
            rows = leading[list(usable)]
            columns = elimination.echelon(rows)[1]
            weights = elimination.solved(
                rows[:, columns].T, np.array(wanted, dtype=object)[columns, None]
            )
            for (k, power), weight in zip(usable.items(), weights[:, 0], strict=True):
                quotient[i, k] += weight * S**power
                rest = rest - scaled(weight * S**power, divisor[k])
    return quotient
