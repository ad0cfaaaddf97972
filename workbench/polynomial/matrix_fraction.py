"""T(s) = R(s) P(s)^-1, by the structure theorem of Wolovich and Falb (1969)."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import fmpq_poly

from .. import text
from ..geometry.recursions import least_invariant
from ..linalg import elimination, rational
from ..linalg.arrays import Array
from ..linalg.rational import floats
from ..linalg.system import System
from ..model.expressions import Ratio
from ..model.plant import Plant, PlantLike, as_plant
from ..model.polynomials import (
    PolynomialMatrix,
    cells_of,
    diagonal,
    polynomials,
    scaled,
    table_row,
    wrap,
)
from . import euclid
from .forms import right_gcd
from .luenberger import Luenberger, pole_factors
from .rational_plant import as_fractions, controllable_part, exact_system, variable_of


@dataclass(frozen=True, eq=False, repr=False)
class SmithMcMillan(text.Tabulated):
    """``left @ T @ right = numerators @ denominators^-1``, both diagonal and coprime."""

    numerators: PolynomialMatrix
    denominators: PolynomialMatrix
    left: PolynomialMatrix
    right: PolynomialMatrix

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        return "Smith-McMillan form", [(k, str(v)) for k, v in vars(self).items()]


@dataclass(frozen=True, eq=False, repr=False)
class MatrixFraction(text.Tabulated):
    """T = R P^-1 with P column reduced. ``Plant.from_fraction(R, P)`` goes back.

    Attributes
    ----------
    R, P : PolynomialMatrix
        Their common right factors are the controllable poles that are unobservable.
    controllability_indices : list of int
        One for each input, in their order. These are the column degrees of P.
    exact : bool
        False if the plant's entries were rounded.
    """

    R: PolynomialMatrix
    P: PolynomialMatrix
    controllability_indices: list[int]
    exact: bool
    _system: System
    _form: Luenberger

    @property
    def Q(self) -> Array:
        """Takes the state of the controllable part to Luenberger's form: Q A Q^-1, Q B, C Q^-1."""
        return floats(self._form.Q)

    @cached_property
    def coprime(self) -> tuple[PolynomialMatrix, PolynomialMatrix]:
        """R and P without their greatest common right divisor."""
        A, _, C, _ = self._system
        if least_invariant(A.T, C.T).dim == len(A):
            return self.R, self.P
        common = right_gcd(self.R, self.P)
        reduced, unimodular = euclid.row_basis(cells_of(common.second).T)
        variable = self.R.variable
        return common.first @ wrap(unimodular.T, variable), wrap(reduced.T, variable)

    @cached_property
    def left_coprime(self) -> tuple[PolynomialMatrix, PolynomialMatrix]:
        """D and N, left coprime, with T = D^-1 N and D row reduced."""
        p, variable = self.R.shape[0], self.R.variable
        both = euclid.left_kernel(np.vstack([cells_of(self.R), -cells_of(self.P)]))
        reduced, unimodular = euclid.row_basis(both[:, :p])
        return wrap(reduced, variable), wrap(unimodular @ both[:, p:], variable)

    @cached_property
    def smith_mcmillan(self) -> SmithMcMillan:
        """The diagonal form of T, which shows its transmission zeros and its poles."""
        numerators, common = over_common_denominator(self._system)
        left, form, right = euclid.smith(numerators)
        bottoms = [fmpq_poly([1])] * form.shape[1]
        for k, entry in enumerate(form.diagonal().tolist()):
            ratio = Ratio.of(entry, common)
            form[k, k], bottoms[k] = ratio.numerator, ratio.denominator
        parts = form, diagonal(bottoms), left, right
        return SmithMcMillan(*(wrap(cells, self.R.variable) for cells in parts))

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        indices = ("controllability indices", str(self.controllability_indices))
        return "T = R P^-1", [table_row("R", self.R), table_row("P", self.P), indices]


def matrix_fraction(plant: PlantLike) -> MatrixFraction:
    """Write the transfer matrix as R(s) P(s)^-1, through Luenberger's form.

    Parameters
    ----------
    plant : Plant or control system
        Of up to 20 states. Uncontrollable ones do not show in T, and are left out.

    Examples
    --------
    >>> from workbench import example
    >>> print(matrix_fraction(example("antsaklis")).P)
    s³ + 2s²  -s + 1
           0  s² - s
    """
    plant = as_plant(plant)
    system, exact = exact_system(plant)
    system = controllable_part(system)
    form = Luenberger.of(system.A, system.B)
    R, P = (wrap(x, variable_of(plant)) for x in (form.numerator(system), form.denominator))
    return MatrixFraction(R, P, form.indices, exact, system, form)


def transfer_entries(fraction: MatrixFraction) -> list[list[Ratio]]:
    numerators, common = over_common_denominator(fraction._system)
    return [[Ratio.of(cell, common) for cell in row] for row in numerators]


def mcmillan_diagonal(fraction: MatrixFraction) -> list[Ratio]:
    """The nonzero entries of the Smith-McMillan form, without the cost of its transformations."""
    tops, bottoms = (euclid.invariant_factors(cells_of(matrix)) for matrix in fraction.coprime)
    return [Ratio(*pair) for pair in zip(tops, reversed(bottoms), strict=False)]


def numerators_without(loop: Plant, hidden: Array) -> tuple[Array, bool]:
    """A loop's numerators over det(sI - A), with the factors of its `hidden` poles divided out,
    and whether that was exact. If it was not, rounding noise is cleared.
    """
    system, exact = as_fractions(loop)
    cells, common = over_common_denominator(system)
    gone = math.prod(pole_factors(hidden), start=fmpq_poly([1]))
    for at, cell in np.ndenumerate(cells):
        cells[at], remainder = divmod(cell, gone)
        exact &= remainder == 0
    if not exact:
        visible = (common // gone).coeffs()
        degree = len(visible) - 1
        rates = [
            rational.to_float(abs(x)) ** (1 / (degree - k)) for k, x in enumerate(visible[:-1])
        ]
        rate = rational.meaning(float(f"{max(rates, default=0) or 1:.0e}"))
        for row in cells:
            top = max(
                (abs(x) * rate**k for cell in row for k, x in enumerate(cell.coeffs())), default=0
            )
            for j, cell in enumerate(row):
                row[j] = fmpq_poly(
                    [x * (abs(x) * rate**k * 10**7 > top) for k, x in enumerate(cell.coeffs())]
                )
    return cells, exact


def over_common_denominator(system: System) -> tuple[Array, fmpq_poly]:
    """C adj(sI - A) B + D det(sI - A), and det(sI - A)."""
    common = rational.from_objects(system.A).charpoly()
    numerators, states = scaled(common, system.D), system.B
    for k in range(system.n):
        # The k-th Markov parameter multiplies the polynomial part of det(sI - A) / s^(k+1).
        numerators += scaled(common.right_shift(k + 1), elimination.product(system.C, states))
        states = elimination.product(system.A, states)
    return polynomials(numerators), common
