"""Invariant subspaces from the numerator matrix (Stoyle and Vardulakis, 1981)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import fmpq_poly

from .. import text
from ..errors import InputError
from ..geometry.subspace import Subspace
from ..linalg import elimination, rational
from ..linalg.arrays import Array, MatrixLike, VectorLike, frozen
from ..linalg.elimination import product
from ..linalg.rational import floats
from ..linalg.system import System
from ..model.plant import Plant, PlantLike, as_plant, time_base_of
from ..model.poles import pick_roots
from ..model.polynomials import (
    PolynomialMatrix,
    coefficient,
    polynomials,
    powers_matrix,
    read_polynomials,
    table_row,
    wrap,
)
from ..model.region import Region, as_region
from ..model.row_reduction import Operation, nonzero_rows, reduce_rows
from . import euclid, zero_factors
from .friends import Friends
from .luenberger import Luenberger
from .rational_plant import exact_system, span, variable_of, with_every_state_driven
from .stripe import ProperNumerator
from .zero_factors import Factor


class Numerator:
    """The working of `NumeratorGeometry`, on bare arrays of fractions."""

    def __init__(self, plant: Plant) -> None:
        system, self.exact = exact_system(plant)
        self.plant, self.variable = plant, variable_of(plant)
        self.system: System = with_every_state_driven(system)
        self.form = Luenberger.of(self.system.A, self.system.B)
        self.cells = self.form.numerator(self.system)
        self.operations: list[Operation]
        self.reduced, self.unimodular, self.operations = reduce_rows(self.cells, self.form.shifts)
        self.proper = ProperNumerator(self.form, self.reduced[nonzero_rows(self.reduced)])

    @cached_property
    def zero_polynomial(self) -> fmpq_poly:
        return euclid.zero_polynomial(self.proper.gamma)

    @cached_property
    def rstar(self) -> Array:
        """Spanned by the coefficients of S(s) N(s), for a basis N of the numerator's kernel."""
        kernel = euclid.left_kernel(self.proper.gamma.T).T
        motions = polynomials(powers_matrix(self.form.indices) @ kernel)
        columns = [coefficient(motions, k) for k in range(wrap(motions, "").degree + 2)]
        return elimination.column_basis(product(self.form.Q_inverse, np.hstack(columns)))

    @cached_property
    def motion(self) -> Array:
        """A + BF on V*, the same modulo R* for every friend."""
        closed, vstar = self.system.with_feedback(self.proper.plain_friend).A, self.proper.subspace
        return elimination.solved(vstar, product(closed, vstar))

    def divisor(self, parts: Sequence[Factor], powers: Sequence[int]) -> "Divisor":
        vstar, exact = self.proper.subspace, zero_factors.is_rational(parts, powers)
        inside = zero_factors.modes(
            self.motion, elimination.solved(vstar, self.rstar), parts, powers
        )
        tol = elimination.EXACT if exact else zero_factors.NEGLIGIBLE
        roots = [
            z for part, power in zip(parts, powers, strict=True) for z in [*part.roots] * power
        ]
        proper = self.proper.narrowed_to(product(vstar, inside), tol)
        return Divisor(frozen(np.sort(roots), complex), exact and self.exact, self, proper)

    def divisor_with(self, zeros: Array) -> "Divisor":
        """`zeros` are among the numerator's own, to within rounding."""

        def copies(roots: Array) -> Array:
            return np.sum(np.abs(zeros[:, None] - roots) <= 1e-13 * np.abs(roots), axis=0)

        parts = zero_factors.split_factors(self.zero_polynomial, copies)
        return self.divisor(parts, [int(copies(part.roots)[0]) for part in parts])


@dataclass(frozen=True, eq=False, repr=False)
class Divisor(text.Tabulated):
    """A right divisor Gamma of the numerator, and the invariant subspace that belongs to it.

    The numbers of equations are Stoyle and Vardulakis's.

    Attributes
    ----------
    zeros : ndarray
        The poles that every friend of the subspace has in it.
    exact : bool
        False if its coefficients are rounded: the plant's were, or they are irrational.
    """

    zeros: Array
    exact: bool
    _of: Numerator
    _proper: ProperNumerator

    @property
    def gamma(self) -> PolynomialMatrix:
        """The divisor, reduced so that the rows of its leading coefficients `K` are independent."""
        return wrap(self._proper.gamma, self._of.variable)

    @property
    def cofactor(self) -> PolynomialMatrix:
        """``numerator = cofactor @ gamma``. It has the other zeros."""
        cells = euclid.right_quotient(self._of.cells, self._proper.gamma, self._of.form.shifts)
        return wrap(cells if self.exact else _without_residue(cells), self._of.variable)

    @property
    def deficiencies(self) -> list[int]:
        """How far each row stays below the highest degrees that a numerator can have (5.4)."""
        return [length - 1 for length in self._proper.chain_lengths]

    @property
    def K(self) -> Array:
        """The leading coefficients of the rows."""
        return floats(self._proper.K)

    @property
    def stripe(self) -> Array:
        """The stripe matrix: the coefficients of each row of `gamma` times 1, s, s² and so on.

        Its columns are the states of Luenberger's form.
        """
        return floats(self._proper.stripe)

    @property
    def subspace(self) -> Subspace:
        """The kernel of the stripe matrix, in the plant's coordinates."""
        return span(self._proper.subspace, self.exact)

    @property
    def friends(self) -> Friends:
        """Every F that makes the subspace invariant and unseen."""
        return Friends(self._proper, self._of.plant.m, self._of.variable)

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        rows = [table_row("gamma", self.gamma), ("fixed poles", text.marked_roots(self.zeros, 6))]
        rows += [] if self.exact else [("note", "Not exact: the coefficients are rounded.")]
        return f"Divisor for a subspace of dimension {self._proper.subspace.shape[1]}", rows


@dataclass(frozen=True, eq=False, repr=False)
class NumeratorGeometry(Divisor):
    """The whole numerator C(s), as the `Divisor` whose subspace is V*.

    The numbers of theorems and equations are Stoyle and Vardulakis's.
    """

    @property
    def numerator(self) -> PolynomialMatrix:
        """C(s). An uncontrollable plant has further inputs here, held at 0 by further outputs."""
        return wrap(self._of.cells, self._of.variable)

    @property
    def controllability_indices(self) -> list[int]:
        """One for each column of the numerator."""
        return list(self._of.form.indices)

    @property
    def operations(self) -> list[PolynomialMatrix]:
        """The elementary row operations of Algorithm 5.3, first to last."""
        return [wrap(step.matrix, self._of.variable) for step in self._of.operations]

    @property
    def unimodular(self) -> PolynomialMatrix:
        """The product of `operations`. It takes the numerator to `gamma`, and to zero rows if it
        has too many.
        """
        return wrap(self._of.unimodular, self._of.variable)

    @property
    def vstar(self) -> Subspace:
        """V* (Theorem 5.5)."""
        return self.subspace

    @property
    def rstar(self) -> Subspace:
        """R*, from the kernel of the numerator."""
        return span(self._of.rstar, self.exact)

    def divisor(self, zeros: VectorLike) -> Divisor:
        """The divisor that has some of the zeros. Its subspace holds R*.

        Parameters
        ----------
        zeros : array_like
            Values near those in `zeros`. A complex one brings its conjugate.
        """
        time = time_base_of(self._of.plant)
        return self._of.divisor_with(pick_roots(self.zeros, zeros, "zeros", 0.0, time))

    def good_divisor(self, region: Region | None = None) -> Divisor:
        """The divisor whose `gamma` has the good zeros, and whose `cofactor` has the bad (5.49).

        Where an irreducible factor has roots on both sides, the result is not `exact`.

        Parameters
        ----------
        region : Region, optional
        """
        good = zero_factors.by_region(as_region(region), self._of.plant.dt)
        return self._of.divisor_with(self.zeros[good(self.zeros)])

    def divisor_of_matrix(self, matrix: PolynomialMatrix | MatrixLike) -> Divisor:
        """From a right divisor of the numerator to its subspace (Theorem 5.15).

        Parameters
        ----------
        matrix : PolynomialMatrix or nested list
        """
        work, shifts = self._of, self._of.form.shifts
        cells = read_polynomials("matrix", matrix, work.variable)[0]
        if cells.shape[1] == len(shifts):
            reduced = reduce_rows(cells, shifts)[0]
            gamma = reduced[nonzero_rows(reduced)]
            multiple = polynomials(euclid.right_quotient(work.cells, gamma, shifts) @ gamma)
            proper = ProperNumerator(work.form, gamma)
            if np.array_equal(multiple, work.cells) and min(proper.chain_lengths, default=0) >= 0:
                return self._divisor(proper)
        raise InputError(
            "matrix is not a valid right divisor of the numerator. The numerator must be a "
            "polynomial matrix times it, and its degrees must fit the controllability indices."
        )

    def divisor_of_subspace(self, subspace: Subspace | MatrixLike) -> Divisor:
        """From an invariant subspace that the output does not see to its divisor (Theorem 5.12).

        Parameters
        ----------
        subspace : Subspace or array_like
            With an exact basis: from `analyze` of a typed plant, or as typed columns.
        """
        columns = subspace.exact_basis if isinstance(subspace, Subspace) else subspace
        if columns is None:
            raise InputError("subspace has no exact basis. Give its vectors as typed columns.")
        vectors = coefficient(read_polynomials("subspace", columns, "s")[0], 0)
        if len(vectors) != self._of.plant.n:
            raise InputError(f"subspace has {len(vectors)} rows. Give one for each state.")
        A, B, C, D = self._of.system
        allowed = np.block([[vectors, B], [elimination.zeros(len(C), vectors.shape[1]), D]])
        if elimination.solve(allowed, product(np.vstack([A, C]), vectors)) is None:
            raise InputError("subspace is not invariant and unseen under any feedback.")
        return self._divisor(self._of.proper.narrowed_to(vectors, elimination.EXACT))

    def _divisor(self, proper: ProperNumerator) -> Divisor:
        zeros = rational.polynomial_roots(euclid.zero_polynomial(proper.gamma))
        return Divisor(frozen(zeros, complex), self.exact, self._of, proper)


def numerator_geometry(plant: PlantLike) -> NumeratorGeometry:
    """Find V*, its friends and its invariant subspaces from the numerator matrix alone.

    Parameters
    ----------
    plant : Plant or control system
        Of any shape, and up to 20 states.

    Examples
    --------
    >>> from workbench import example
    >>> found = numerator_geometry(example("stoyle-6.1"))
    >>> found.vstar.dim, found.good_divisor().subspace.dim
    (3, 2)
    """
    work = Numerator(as_plant(plant))
    zeros = frozen(rational.polynomial_roots(work.zero_polynomial), complex)
    return NumeratorGeometry(zeros, work.exact, work, work.proper)


def working_of(divisor: Divisor) -> tuple[Numerator, ProperNumerator]:
    return divisor._of, divisor._proper


def _without_residue(cells: Array) -> Array:
    for at, cell in np.ndenumerate(cells):
        cells[at] = fmpq_poly([x if abs(x) > zero_factors.NEGLIGIBLE else 0 for x in cell.coeffs()])
    return cells
