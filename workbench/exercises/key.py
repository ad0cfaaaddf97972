"""The answer key: the textbook recursions on a plant of integers, in fractions."""

from dataclasses import dataclass
from functools import cached_property

from flint import fmpq_poly

from ..geometry.recursions import largest_controllability_subspace, largest_controlled_invariant
from ..geometry.subspace import Subspace
from ..linalg import elimination, rational
from ..linalg.arrays import Array
from ..linalg.elimination import product
from ..linalg.system import System
from .bases import adapted_basis


@dataclass(frozen=True, eq=False)
class Key:
    """A plant and one F that answers the last question, both as object arrays of integers."""

    system: System
    F: Array

    @cached_property
    def shrinking(self) -> list[Subspace]:
        """V0 = everything, V1 = ker C, and so on down to V*."""
        A, B, C, _ = self.system
        steps = largest_controlled_invariant(A, B, Subspace.kernel(C)).steps
        return [Subspace(elimination.identity(len(A))), *steps]

    @cached_property
    def growing(self) -> list[Subspace]:
        """R0 = 0, R1 = V* ∩ im B, and so on up to R*, by R(k+1) = V* ∩ (A R(k) + im B)."""
        A, B, _, _ = self.system
        return list(largest_controllability_subspace(A, B, self.vstar).steps)

    @property
    def vstar(self) -> Subspace:
        return self.shrinking[-1]

    @property
    def rstar(self) -> Subspace:
        return self.growing[-1]

    @cached_property
    def adapted_basis(self) -> Array:
        """A basis of R*, extended to one of V* and then to one of the whole space."""
        return adapted_basis(self.rstar, self.vstar)

    @cached_property
    def _adapted_inverse(self) -> Array:
        return elimination.inverse(self.adapted_basis)

    @property
    def parts(self) -> tuple[slice, slice, slice]:
        """Where `adapted_basis` has R*, the rest of V*, and the visible states."""
        r, v = self.rstar.dim, self.vstar.dim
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
