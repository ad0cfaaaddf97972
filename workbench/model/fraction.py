"""From a matrix fraction N(s) D(s)^-1 to a state-space system, by the structure theorem."""

from collections.abc import Sequence

import numpy as np

from ..errors import InputError
from ..linalg import elimination
from ..linalg.arrays import Array
from ..linalg.system import System
from .entries import MOST_STATES
from .polynomials import chain_places, coefficient, lower_coefficients
from .row_reduction import reduce_rows, row_degrees


def realize_fraction(N: Array, D: Array) -> System:
    """Controllable, of order deg det D. Factors that N and D share stay, unobservable."""
    m = len(D)
    if D.shape[1] != m or N.shape[1] != m:
        raise InputError(
            f"N is {N.shape[0]} x {N.shape[1]} and D is {m} x {D.shape[1]}. For N D^-1, D must be "
            "square, with as many columns as N."
        )
    if sum(degree or 0 for degree in row_degrees(D.T, [0] * m)) > MOST_STATES:
        raise InputError(f"The column degrees of D add up to more than {MOST_STATES:,} states.")
    reduced, unimodular, _ = reduce_rows(D.T, [0] * m)
    degrees = [degree for degree in row_degrees(reduced, [0] * m) if degree is not None]
    if len(degrees) < m:
        raise InputError("D is singular: its determinant is 0 for every s. Give an invertible D.")
    N, D = N @ unimodular.T, reduced.T
    for (i, j), cell in np.ndenumerate(N):
        if cell.degree() > degrees[j]:
            raise InputError(
                f"N D^-1 is improper in row {i + 1}. Lower the degrees of N, or raise those of D."
            )
    inputs = elimination.inverse(coefficient(D, degrees))
    feedback = -elimination.product(inputs, lower_coefficients(D, degrees))
    shift, ends = chains(degrees)
    leading = coefficient(N, degrees)
    return System(
        shift + elimination.product(ends, feedback),
        elimination.product(ends, inputs),
        lower_coefficients(N, degrees) + elimination.product(leading, feedback),
        elimination.product(leading, inputs),
    )


def chains(degrees: Sequence[int]) -> tuple[Array, Array]:
    """Brunovsky's pair: a chain of integrators for each degree, driven at its end."""
    n = sum(degrees)
    shift, ends = elimination.zeros(n, n), elimination.zeros(n, len(degrees))
    for row, (j, power) in enumerate(chain_places(degrees)):
        if power + 1 < degrees[j]:
            shift[row, row + 1] += 1
        else:
            ends[row, j] += 1
    return shift, ends
