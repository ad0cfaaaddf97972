"""The steps of a reduction, in fractions and in floats. No step decides a rank: each is told it."""

from typing import Protocol

import numpy as np
from flint import fmpq

from ...linalg import arrays, elimination, rational
from ...linalg.arrays import Array
from ...linalg.deflation import Growth, KnownRanks, grow
from ...linalg.system import System

# Beyond these, one elimination takes seconds. Python prints no integer of over 14,000 bits either.
MOST_BITS_OF_AN_ENTRY = 12_000
MOST_BITS_OF_A_MATRIX = 3_000_000


class TooLong(Exception):
    """The fractions have grown too long to go on with."""


class Arithmetic(Protocol):
    def zeros(self, rows: int, columns: int) -> Array: ...

    def identity(self, size: int) -> Array: ...

    def product(self, first: Array, *others: Array) -> Array: ...

    def inverse(self, matrix: Array) -> Array: ...

    def solve(self, matrix: Array, rhs: Array, rank: int) -> Array: ...

    def kernel(self, matrix: Array, dim: int) -> Array: ...

    def basis(self, columns: Array) -> Array:
        """Columns that span the same as these independent ones, and lie well apart."""

    def complement(self, columns: Array) -> Array:
        """Columns that make these independent ones a basis of the whole space."""

    def staircase(self, system: System, growth: Growth) -> Array:
        """Coordinates, as rows: first those that vanish on the first subspace of the V* recursion,
        then those that vanish on the second, and so on. The last are coordinates in V*.
        """


class Floats:
    """Every basis is orthonormal."""

    def zeros(self, rows: int, columns: int) -> Array:
        return np.zeros((rows, columns))

    def identity(self, size: int) -> Array:
        return np.eye(size)

    def product(self, first: Array, *others: Array) -> Array:
        for other in others:
            first = first @ other
        return first

    def inverse(self, matrix: Array) -> Array:
        return np.linalg.inv(matrix)

    def solve(self, matrix: Array, rhs: Array, rank: int) -> Array:
        return arrays.solve_with_rank(matrix, rhs, rank)

    def kernel(self, matrix: Array, dim: int) -> Array:
        return np.eye(dim) if dim == matrix.shape[1] else arrays.null_space(matrix, dim)

    def basis(self, columns: Array) -> Array:
        return arrays.orthonormal(columns)

    def complement(self, columns: Array) -> Array:
        return arrays.complement(columns)

    def staircase(self, system: System, growth: Growth) -> Array:
        dual = System(*(matrix[None] for matrix in system.dual))
        outside = grow(dual, KnownRanks(growth), "V*")[0][0]
        return np.hstack([outside, arrays.complement(outside)]).T


class Fractions:
    """Pivots are chosen by size, so that a result is still of use when it is rounded to floats."""

    def zeros(self, rows: int, columns: int) -> Array:
        return elimination.zeros(rows, columns)

    def identity(self, size: int) -> Array:
        return elimination.identity(size)

    def product(self, first: Array, *others: Array) -> Array:
        return short(elimination.product(first, *others))

    def inverse(self, matrix: Array) -> Array:
        return short(elimination.inverse(matrix))

    def solve(self, matrix: Array, rhs: Array, rank: int) -> Array:
        # The rows that are combined to give these have an identity in the pivots' columns.
        pivots = _pivoted(elimination.echelon(matrix)[0])[1]
        solution = self.zeros(matrix.shape[1], rhs.shape[1])
        solution[pivots] = elimination.solved(matrix[:, pivots], rhs)
        return short(solution)

    def kernel(self, matrix: Array, dim: int) -> Array:
        return self.basis(elimination.kernel(matrix))

    def basis(self, columns: Array) -> Array:
        return _pivoted(columns.T)[0].T

    def complement(self, columns: Array) -> Array:
        return np.delete(self.identity(len(columns)), _pivoted(columns.T)[1], axis=1)

    def staircase(self, system: System, growth: Growth) -> Array:
        (n, m), advance = system.B.shape, np.hstack([system.B, system.A])
        constraints = np.hstack([system.D, system.C])
        steps: list[tuple[Array, list[int]]] = []
        for _ in filter(None, growth.states):
            rows, pivots = elimination.echelon(constraints)
            met = sum(pivot < m for pivot in pivots)
            fresh = rows[met:, m:]
            for earlier, columns in steps:
                if fresh[:, columns].any():
                    fresh = fresh - self.product(fresh[:, columns], earlier)
            steps.append(_pivoted(elimination.echelon(fresh)[0]))
            constraints = np.vstack([rows[:met], self.product(steps[-1][0], advance)])
        taken = [column for _, columns in steps for column in columns]
        inside = np.delete(self.identity(n), taken, axis=0)
        return short(np.vstack([*(rows for rows, _ in steps), inside]))


def short(matrix: Array) -> Array:
    """The same fractions, unless they are `TooLong`."""
    bits = [entry.height_bits() for entry in matrix.flat if entry]
    if max(bits, default=0) > MOST_BITS_OF_AN_ENTRY or sum(bits) > MOST_BITS_OF_A_MATRIX:
        raise TooLong
    return matrix


def times_powers_of_two(matrix: Array, rows: Array, columns: Array) -> Array:
    """Entry (i, j) times ``2**(rows[i] + columns[j])``, in its own arithmetic."""
    bits = rows[:, None] + columns
    if matrix.dtype != object:
        return np.asarray(np.ldexp(matrix, bits))
    if not bits.any():
        return matrix
    return np.asarray(matrix * np.frompyfunc(lambda k: fmpq(2) ** int(k), 1, 1)(bits))


def _pivoted(rows: Array) -> tuple[Array, list[int]]:
    level = np.zeros(rows.shape[1], dtype=int)
    reduced, pivots = rational.repivoted(rational.from_objects(short(rows)), level)
    return short(rational.as_objects(reduced)), pivots
