"""Maximal order reduction by Antsaklis's own route, in exact arithmetic."""

from ..errors import InputError
from ..linalg import elimination
from ..linalg.arrays import Array
from ..linalg.elimination import product, solved
from ..linalg.spectrum import match
from ..model.plant import Plant
from ..polynomial.antsaklis import interactor_feedback
from ..polynomial.luenberger import place_exactly
from ..polynomial.stoyle import Numerator, numerator_geometry, working_of


def feedback_by_interactor(
    plant: Plant, cancelled: Array, visible: Array, hidden: Array
) -> tuple[Array, bool]:
    """F in fractions, and whether those are exact."""
    geometry = numerator_geometry(plant)
    work, _ = working_of(geometry)
    if work.system.B.shape[1] > plant.m:
        raise InputError(
            'route="interactor" needs a controllable plant, as the paper does. Leave route out.'
        )
    numerator, exact = work.cells, work.exact
    if len(work.proper.gamma) < plant.p or len(cancelled) < len(geometry.zeros):
        # Lemmas 2 and 10: go on with the right divisor that has just the zeros to be cancelled.
        divisor = work.divisor_with(geometry.zeros[match(cancelled, geometry.zeros)])
        _, proper = working_of(divisor)
        numerator, exact = proper.gamma, divisor.exact
    F = interactor_feedback(work.system, work.form, numerator, visible)
    # Theorem 8: what K leaves free in F places the poles inside R*.
    coordinates = solved(work.rstar.T, elimination.identity(work.rstar.shape[1])).T
    change = _on_rstar(work, hidden) - product(F, work.rstar)
    return F + product(change, coordinates), exact


def _on_rstar(work: Numerator, poles: Array) -> Array:
    """The inputs that give the basis of R* these poles."""
    friend, free = work.proper.plain_friend, work.proper.free_inputs
    A = solved(work.rstar, product(work.system.with_feedback(friend).A, work.rstar))
    B = solved(work.rstar, product(work.system.B, free))
    return product(friend, work.rstar) + product(free, place_exactly(A, B, poles))
