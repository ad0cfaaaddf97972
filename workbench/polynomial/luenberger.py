"""Luenberger's form of a controllable pair, the structure theorem, and exact pole placement."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from flint import fmpq_poly

from ..linalg import elimination, rational
from ..linalg.arrays import Array
from ..linalg.elimination import product
from ..linalg.system import System
from ..model.fraction import chains
from ..model.polynomials import S, diagonal, lower_coefficients, polynomials, powers_matrix


@dataclass(frozen=True, eq=False)
class Luenberger:
    """In the coordinates Q x, input j drives a chain of ``indices[j]`` integrators, and the ends
    of the chains move as ``A_m Q x + B_m u``. A dependent column of B has the index 0.
    """

    indices: list[int]
    Q: Array
    Q_inverse: Array
    A_m: Array
    B_m: Array

    @classmethod
    def of(cls, A: Array, B: Array) -> "Luenberger":
        (n, m), powers = B.shape, [B]
        while elimination.rank(np.hstack(powers)) < n:
            powers.append(product(A, powers[-1]))
        kept = elimination.echelon(np.hstack(powers))[1]
        indices = [sum(k % m == j for k in kept) for j in range(m)]
        shift, ends = chains(indices)
        A_m, B_m = (
            product(ends.T, A),
            product(ends.T, B) + np.diag([int(not k) for k in indices]).astype(object),
        )
        in_form = np.array_equal(np.hstack([A - shift, B]), product(ends, np.hstack([A_m, B_m])))
        if in_form and elimination.rank(B_m) == m:
            # The form is not unique, so a plant that is already in one keeps its coordinates.
            return cls(indices, elimination.identity(n), elimination.identity(n), A_m, B_m)
        duals = elimination.inverse(np.hstack(powers)[:, kept])
        Q, A_m, B_m = elimination.zeros(0, n), elimination.zeros(m, n), elimination.identity(m)
        for j in np.flatnonzero(indices):
            row = duals[[kept.index(m * (indices[j] - 1) + j)]]
            for _ in range(indices[j]):
                Q, B_m[j], row = np.vstack([Q, row]), product(row, B)[0], product(row, A)
            A_m[j] = row[0]
        Q_inverse = elimination.inverse(Q)
        return cls(indices, Q, Q_inverse, product(A_m, Q_inverse), B_m)

    @property
    def shifts(self) -> list[int]:
        """The powers of s that bring every column of a numerator to the same allowed degree."""
        return [max(self.indices) - index for index in self.indices]

    @property
    def delta(self) -> Array:
        """diag(s^indices) - A_m S(s)"""
        tops = diagonal([S**index for index in self.indices])
        return polynomials(tops - self.A_m @ powers_matrix(self.indices))

    @property
    def denominator(self) -> Array:
        return polynomials(elimination.inverse(self.B_m) @ self.delta)

    def numerator(self, system: System) -> Array:
        through_states = product(system.C, self.Q_inverse) @ powers_matrix(self.indices)
        return polynomials(through_states + system.D @ self.denominator)

    def feedback(self, K: Array, wanted: Array) -> Array:
        """An F for which K times the closed loop's delta is `wanted`. K has full row rank."""
        rows = -lower_coefficients(wanted, self.indices) - product(K, self.A_m)
        return product(elimination.solved(product(K, self.B_m), rows), self.Q)


def place_exactly(A: Array, B: Array, poles: Array) -> Array:
    form = Luenberger.of(A, B)
    return form.feedback(elimination.identity(B.shape[1]), denominator_with(poles, form.indices))


def pole_factors(poles: Array) -> list[fmpq_poly]:
    """A linear factor for each real pole, and a quadratic one for each pair."""
    parts = [tuple(map(rational.meaning, (x.real, x.imag))) for x in poles.tolist() if x.imag >= 0]
    return [fmpq_poly([a**2 + b**2, -2 * a, 1] if b else [-a, 1]) for a, b in parts]


def share_out(factors: list[fmpq_poly], degrees: Sequence[int]) -> list[fmpq_poly] | None:
    """Products with these degrees, taking the factors in order as far as pairs allow."""
    left, products = list(factors), []
    for k, degree in enumerate(degrees):
        # Each later odd degree needs a real pole, and this one needs one if it is odd.
        spare = sum(f.degree() == 1 for f in left) - sum(later % 2 for later in degrees[k:])
        if spare < 0:
            return None
        taken = fmpq_poly([1])
        while missing := degree - taken.degree():
            fits = {1: bool(missing % 2) or spare >= 2, 2: missing >= 2}
            factor = left.pop(next(i for i, f in enumerate(left) if fits[f.degree()]))
            spare -= 2 * (factor.degree() == 1 and not missing % 2)
            taken *= factor
        products.append(taken)
    return products


def denominator_with(poles: Array, degrees: Sequence[int], joined: bool = False) -> Array:
    """A matrix with these column degrees, leading coefficients I, and `poles` as its zeros.

    It is diagonal if it can be. Otherwise the chains are joined into one, as a companion matrix.
    """
    factors = pole_factors(poles)
    if not joined and (products := share_out(factors, degrees)) is not None:
        return diagonal(products)
    cells, whole = diagonal([S**degree for degree in degrees]), fmpq_poly([1])
    for factor in factors:
        whole *= factor
    used = [j for j, degree in enumerate(degrees) if degree]
    for j, following in zip(used, [*used[1:], None], strict=True):
        whole, cells[used[-1], j] = divmod(whole, S ** degrees[j]) if following else (0, whole)
        if following:
            cells[j, following] = fmpq_poly([-1])
    return cells
