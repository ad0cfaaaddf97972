"""Between numerator matrices and invariant subspaces (Stoyle and Vardulakis, 1981, section 5).

A direct feedthrough lets a row reach its columns' full degrees. Its deficiency is then -1, and it
adds nothing to the stripe matrix.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import fmpq, fmpq_poly

from ..linalg import elimination
from ..linalg.arrays import Array
from ..linalg.elimination import product
from ..model.polynomials import (
    S,
    chain_places,
    coefficient,
    diagonal,
    lower_coefficients,
    polynomials,
    powers_matrix,
)
from ..model.row_reduction import leading_rows, row_degrees
from .luenberger import Luenberger


@dataclass(frozen=True, eq=False)
class ProperNumerator:
    """Gamma(s): nonzero rows that are reduced under the form's shifts."""

    form: Luenberger
    gamma: Array

    @cached_property
    def chain_lengths(self) -> list[int]:
        """Each deficiency f_i, plus one."""
        longest = max(self.form.indices, default=0)
        return [longest - (d or 0) for d in row_degrees(self.gamma, self.form.shifts)]

    @cached_property
    def K(self) -> Array:
        return leading_rows(self.gamma, self.form.shifts)

    @cached_property
    def stripe(self) -> Array:
        """Theorem 5.5: the coefficients of each row times 1, s, ..., s^f."""
        rows = polynomials(powers_matrix(self.chain_lengths) @ self.gamma)
        return lower_coefficients(rows, self.form.indices)

    @cached_property
    def subspace(self) -> Array:
        """The kernel of the stripe matrix, in the plant's coordinates."""
        return product(self.form.Q_inverse, elimination.kernel(self.stripe))

    @cached_property
    def free_inputs(self) -> Array:
        return elimination.kernel(product(self.K, self.form.B_m))

    def friend(self, denominator: Array) -> Array:
        """Theorem 5.18: solve K delta_F = denominator @ Gamma."""
        return self.form.feedback(self.K, polynomials(denominator @ self.gamma))

    def denominator(self, F0: Array) -> Array:
        """Equation (5.45)."""
        tops = diagonal([S**length for length in self.chain_lengths])
        return polynomials(tops - F0 @ powers_matrix(self.chain_lengths))

    @cached_property
    def plain_friend(self) -> Array:
        shape = len(self.gamma), len(self.stripe)
        return self.friend(self.denominator(elimination.zeros(*shape)))

    def narrowed_to(self, subspace: Array, tol: fmpq) -> "ProperNumerator":
        """Theorem 5.12: the right divisor of Gamma that belongs to an invariant subspace.

        The divisor's multiples of low degree are the rows that annihilate the subspace. In their
        echelon form, the lowest row for each column is a generator, as in Remark 5.20.
        """
        indices, shifts = self.form.indices, self.form.shifts
        annihilator = elimination.kernel(product(self.form.Q, subspace).T, tol).T
        valid = polynomials(annihilator @ powers_matrix(indices))
        raised = diagonal([S] * len(valid)) @ valid
        topped = diagonal([S**length for length in self.chain_lengths]) @ self.gamma
        rows = polynomials(np.vstack([valid, raised, topped]))
        places = chain_places([index + 1 for index in indices])
        places.sort(key=lambda place: (-place[1] - shifts[place[0]], place[0]))
        columns, powers = np.array(places, dtype=int).reshape(-1, 2).T
        reduced, pivots = elimination.echelon(coefficient(rows[:, columns], powers), tol)
        lowest = {columns[pivot]: row for pivot, row in zip(pivots, reduced, strict=True)}
        gamma = polynomials(elimination.zeros(len(lowest), len(indices)))
        for i, column in enumerate(sorted(lowest)):
            for (j, power), value in zip(places, lowest[column], strict=True):
                gamma[i, j] += fmpq_poly([0] * power + [value])
        return ProperNumerator(self.form, gamma)
