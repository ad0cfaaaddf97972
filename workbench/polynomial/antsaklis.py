"""V* and R* from the interactor and the zeros (Antsaklis, 1980)."""

from dataclasses import dataclass

from flint import fmpq_poly

from .. import text
from ..geometry.recursions import largest_invariant, least_invariant
from ..geometry.subspace import Subspace
from ..linalg import elimination, rational
from ..linalg.arrays import Array, frozen
from ..linalg.elimination import product
from ..linalg.spectrum import Roots
from ..linalg.system import System
from ..model.plant import PlantLike, as_plant
from ..model.polynomials import cells_of, coefficient, lower_coefficients, polynomials
from ..model.region import Region, as_region
from ..model.row_reduction import reduce_rows, row_degrees
from . import euclid
from .interactor import exact_interactor
from .luenberger import Luenberger, denominator_with
from .matrix_fraction import matrix_fraction
from .rational_plant import exact_system, span, with_every_state_driven


@dataclass(frozen=True, eq=False, repr=False)
class InteractorGeometry(text.Tabulated):
    """V*, R* and the zeros of a plant, by Antsaklis's Theorems 8 and 11 and Corollary 12.

    Attributes
    ----------
    degree : int
        d, the degree of the interactor's determinant.
    zeros, good_zeros : ndarray
        The q zeros of the numerator R(s), and those in the region.
    transmission_zeros, unobservable_zeros, uncontrollable_zeros : ndarray
        The zeros, by kind. A mode that is neither observable nor controllable counts as the last.
    unobservable_poles : ndarray
        The poles that are controllable but unobservable. With more inputs than outputs, not all of
        them are zeros.
    vstar, rstar : Subspace
        From the feedback that the interactor's coefficients give.
    exact : bool
        False if the plant's entries were rounded.
    """

    n: int
    degree: int
    zeros: Array
    good_zeros: Array
    transmission_zeros: Array
    unobservable_zeros: Array
    uncontrollable_zeros: Array
    unobservable_poles: Array
    vstar: Subspace
    rstar: Subspace
    exact: bool

    @property
    def max_order_reduction(self) -> int:
        """n - d, which is dim V* (Theorem 8)."""
        return self.n - self.degree

    @property
    def free_hidden_poles(self) -> int:
        """n - d - q, which is dim R* (Theorem 11)."""
        return self.max_order_reduction - len(self.zeros)

    @property
    def max_stable_order_reduction(self) -> int:
        """dim R* plus the number of good zeros: the dimension of V*'s good part (Corollary 12)."""
        return self.free_hidden_poles + len(self.good_zeros)

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        return "Geometry from the interactor", theorem_rows(self)


def interactor_geometry(plant: PlantLike, *, region: Region | None = None) -> InteractorGeometry:
    """Find V*, R* and their dimensions from the interactor and the zeros, without `analyze`.

    Parameters
    ----------
    plant : Plant or control system
        Of any shape, and up to 20 states.
    region : Region, optional
        Which zeros count as good.

    Examples
    --------
    >>> from workbench import example
    >>> found = interactor_geometry(example("antsaklis"))
    >>> found.degree, found.max_order_reduction, found.unobservable_zeros.real.tolist()
    (1, 4, [-2.0])
    """
    plant, region = as_plant(plant), as_region(region)
    system, exact = exact_system(plant)
    system = with_every_state_driven(system)
    X, K, C_hat = exact_interactor(system)
    closed = system.with_feedback(elimination.solved(K, -C_hat))
    vstar = largest_invariant(closed.A, Subspace.kernel(closed.C))
    rstar = least_invariant(closed.A, system.B @ Subspace.kernel(K))
    invariant = euclid.zero_polynomial(Luenberger.of(system.A, system.B).numerator(system))
    fraction = matrix_fraction(plant)
    driven, poles, transmission, seen_poles = (
        euclid.zero_polynomial(cells_of(x)) for x in (fraction.R, fraction.P, *fraction.coprime)
    )
    zeros = Roots.exact(rational.polynomial_roots(invariant))
    return InteractorGeometry(
        n=plant.n,
        degree=sum(cell.degree() for cell in X.diagonal()),
        zeros=frozen(zeros.values, complex),
        good_zeros=frozen(
            zeros.values[region.contains(zeros.values, plant.dt, zeros.errors)], complex
        ),
        transmission_zeros=_roots(transmission),
        unobservable_zeros=_roots(driven // transmission),
        uncontrollable_zeros=_roots(invariant // driven),
        unobservable_poles=_roots(poles // seen_poles),
        vstar=span(vstar, exact),
        rstar=span(rstar, exact),
        exact=exact,
    )


def theorem_rows(found: InteractorGeometry) -> list[tuple[str, str]]:
    n, d, q, k = found.n, found.degree, len(found.zeros), found.free_hidden_poles
    kinds = {
        "unobservable zeros": found.unobservable_zeros,
        "uncontrollable zeros": found.uncontrollable_zeros,
        "unobservable poles": found.unobservable_poles,
    }
    return [
        ("dim V*", f"n - d = {n} - {d} = {n - d}"),
        ("dim R*", f"n - d - q = {n} - {d} - {q} = {k}"),
        ("good part", f"{k} + {len(found.good_zeros)} = {found.max_stable_order_reduction}"),
        ("transmission zeros", text.marked_roots(found.transmission_zeros)),
        *((name, text.marked_roots(values)) for name, values in kinds.items() if values.size),
    ]


def with_zeros(X: Array, poles: Array) -> Array:
    """A matrix that acts at infinity as X does, so keeps K, but whose zeros are `poles`.

    The paper's H diag(p_i) does that only for a diagonal X. Once X is column reduced, though,
    all its lower coefficients are free.
    """
    reduced, unimodular, _ = reduce_rows(X.T, [0] * len(X))
    degrees = [degree or 0 for degree in row_degrees(reduced, [0] * len(X))]
    undo = euclid.hermite(unimodular.T)[1]
    return polynomials(coefficient(reduced.T, degrees) @ denominator_with(poles, degrees) @ undo)


def interactor_feedback(system: System, form: Luenberger, numerator: Array, poles: Array) -> Array:
    """The F of Lemma 5 for ``numerator @ P^-1``, of full row rank. It leaves only `poles`."""
    direct = product(coefficient(numerator, form.indices), form.B_m)
    proper_part = polynomials(numerator - direct @ form.denominator)
    C = product(lower_coefficients(proper_part, form.indices), form.Q)
    X, K, _ = exact_interactor(System(system.A, system.B, C, direct))
    # Lemma 4: X~ R = C~ S + K P. Then C~ + K F = 0 says that X~ R is K times the new P.
    wanted = polynomials(with_zeros(X, poles) @ numerator)
    return form.feedback(product(K, elimination.inverse(form.B_m)), wanted)


def _roots(polynomial: fmpq_poly) -> Array:
    return frozen(rational.polynomial_roots(polynomial), complex)
