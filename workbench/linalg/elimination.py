"""Linear algebra on object arrays of fractions, for small problems.

Where a matrix holds long approximations of irrational numbers, `tol` says what counts as zero.
"""

import numpy as np
from flint import fmpq

from ..interruption import checkpoint
from .arrays import Array
from .rational import as_objects, from_objects

EXACT = fmpq(0)


def zeros(rows: int, columns: int) -> Array:
    return np.full((rows, columns), fmpq(0), dtype=object)


def identity(size: int) -> Array:
    return np.asarray(zeros(size, size) + np.eye(size, dtype=object))


def product(first: Array, *others: Array) -> Array:
    checkpoint("working in fractions")
    result = from_objects(first)
    for other in others:
        result *= from_objects(other)
    return as_objects(result)


def echelon(rows: Array, tol: fmpq = EXACT) -> tuple[Array, list[int]]:
    """The nonzero rows of the reduced echelon form, and their pivot columns."""
    checkpoint("working in fractions")
    if tol:
        return _tolerant_echelon(rows, tol)
    reduced, rank = from_objects(rows).rref()
    kept = as_objects(reduced)[:rank]
    return kept, [int(np.flatnonzero(row)[0]) for row in kept]


def rank(matrix: Array) -> int:
    return int(from_objects(matrix).rank())


def kernel(matrix: Array, tol: fmpq = EXACT) -> Array:
    """Independent columns that span the null space."""
    reduced, pivots = echelon(matrix, tol)
    free = [j for j in range(matrix.shape[1]) if j not in pivots]
    basis = identity(matrix.shape[1])[:, free]
    basis[pivots] = -reduced[:, free]
    return basis


def solve(matrix: Array, rhs: Array) -> Array | None:
    """A solution of ``matrix @ x = rhs`` whose free entries are 0, or None if there is none."""
    width = matrix.shape[1]
    reduced, pivots = echelon(np.hstack([matrix, rhs]))
    if pivots and pivots[-1] >= width:
        return None
    solution = zeros(width, rhs.shape[1])
    solution[pivots] = reduced[:, width:]
    return solution


def solved(matrix: Array, rhs: Array) -> Array:
    """`solve`, where theory promises a solution."""
    solution = solve(matrix, rhs)
    assert solution is not None
    return solution


def inverse(matrix: Array) -> Array:
    return solved(matrix, identity(len(matrix)))


def column_basis(columns: Array) -> Array:
    return echelon(columns.T, EXACT)[0].T


def rounded(matrix: Array, tol: fmpq) -> Array:
    """Keep approximations at twice the digits of `tol`, or their fractions would swell."""

    def nearest(value: fmpq) -> fmpq:
        unit = fmpq(2) ** (value.p.bit_length() - value.q.bit_length() - 2 * tol.q.bit_length())
        return (value / unit).round() * unit

    return np.asarray(np.frompyfunc(nearest, 1, 1)(matrix + fmpq(0))) if tol else matrix


def _tolerant_echelon(matrix: Array, tol: fmpq) -> tuple[Array, list[int]]:
    rows = rounded(matrix, tol)
    least = tol * max(map(abs, rows.flat), default=0)
    pivots: list[int] = []
    for j in range(rows.shape[1]):
        done = len(pivots)
        best = max(range(done, len(rows)), key=np.abs(rows[:, j]).__getitem__, default=None)
        if best is None or abs(rows[best, j]) <= least:
            rows[done:, j] = fmpq(0)
            continue
        rows[[done, best]] = rows[[best, done]]
        pivot_row = rounded(rows[done] / rows[done, j], tol)
        rows = rounded(rows - np.outer(rows[:, j], pivot_row), tol)
        rows[done] = pivot_row
        pivots.append(j)
    rows[np.abs(rows) <= tol] = fmpq(0)
    return rows[: len(pivots)], pivots
