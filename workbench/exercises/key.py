"""The answer key: the textbook recursions on a plant of integers, in fractions."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import fmpq_poly

from ..linalg import elimination, rational
from ..linalg.arrays import Array
from ..linalg.elimination import product
from ..linalg.system import System
from ..polynomial.recursion import shrinking_subspaces


@dataclass(frozen=True, eq=False)
class Key:
    """A plant and one F that answers the last question, both as object arrays of integers."""

    system: System
    F: Array

    @cached_property
    def shrinking(self) -> list[Array]:
        """V0 = everything, V1 = ker C, and so on down to V*."""
        return [whole_basis(basis) for basis in shrinking_subspaces(self.system)[:-1]]

    @cached_property
    def growing(self) -> list[Array]:
        """R0 = 0, R1 = V* ∩ im B, and so on up to R*, by R(k+1) = V* ∩ (A R(k) + im B)."""
        A, B, _, _ = self.system
        bases, equations = [self.vstar[:, :0]], equations_of(self.vstar)
        while True:
            reached = np.hstack([product(A, bases[-1]), B])
            basis = whole_basis(product(reached, elimination.kernel(product(equations, reached))))
            if basis.shape == bases[-1].shape:
                return bases
            bases.append(basis)

    @property
    def vstar(self) -> Array:
        return self.shrinking[-1]

    @property
    def rstar(self) -> Array:
        return self.growing[-1]

    @cached_property
    def adapted_basis(self) -> Array:
        """A basis of R*, extended to one of V* and then to one of the whole space."""
        vectors = np.hstack([self.rstar, self.vstar, self.shrinking[0]])
        return vectors[:, elimination.echelon(vectors)[1]]

    @cached_property
    def _adapted_inverse(self) -> Array:
        return elimination.inverse(self.adapted_basis)

    @property
    def parts(self) -> tuple[slice, slice, slice]:
        """Where `adapted_basis` has R*, the rest of V*, and the visible states."""
        r, v = self.rstar.shape[1], self.vstar.shape[1]
        return slice(0, r), slice(r, v), slice(v, self.system.n)

    def closed_loop(self, F: Array) -> Array:
        """A + BF in `adapted_basis`. For a friend of V* it is block triangular, by `parts`."""
        A, B, _, _ = self.system
        return product(self._adapted_inverse, A + product(B, F), self.adapted_basis)

    def polynomials(self, F: Array) -> list[fmpq_poly]:
        """For a friend F, those of the poles in R*, of the zeros, and of the visible poles."""
        closed = self.closed_loop(F)
        return [rational.from_objects(closed[part, part]).charpoly() for part in self.parts]

    @cached_property
    def zeros(self) -> Array:
        return rational.polynomial_roots(self.polynomials(self.F)[1])


def whole_basis(columns: Array) -> Array:
    """The echelon basis of a span, each vector scaled to the smallest integers."""
    basis = elimination.column_basis(columns)
    for vector in basis.T:
        scale = math.lcm(*(int(entry.q) for entry in vector))
        vector[:] = [int((entry * scale).p) for entry in vector]
    return basis


def equations_of(columns: Array) -> Array:
    """Independent rows of integers whose kernel is the span of `columns`."""
    return whole_basis(elimination.kernel(columns.T)).T
