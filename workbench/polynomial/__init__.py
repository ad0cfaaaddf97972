"""Polynomial matrices, and the geometry of a plant seen through T(s) = R(s) P(s)^-1.

The names listed here are public. docs/algebra.md shows how to use them.
"""

from ..model.polynomials import PolynomialMatrix
from .antsaklis import interactor_geometry
from .forms import (
    column_reduced_form,
    hermite_form,
    left_gcd,
    right_gcd,
    row_reduced_form,
    smith_form,
)
from .matrix_fraction import matrix_fraction
from .stoyle import numerator_geometry

__all__ = [
    "PolynomialMatrix",
    "column_reduced_form",
    "hermite_form",
    "interactor_geometry",
    "left_gcd",
    "matrix_fraction",
    "numerator_geometry",
    "right_gcd",
    "row_reduced_form",
    "smith_form",
]
