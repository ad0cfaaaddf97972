"""Canonical forms and common divisors of polynomial matrices, with their transformations."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import text
from ..errors import InputError
from ..linalg.arrays import Array, MatrixLike
from ..model.polynomials import PolynomialMatrix, as_polynomial_matrix, cells_of, wrap
from . import euclid


@dataclass(frozen=True, eq=False, repr=False)
class Form(text.Tabulated):
    """``form = left @ matrix @ right``, where `left` and `right` are unimodular."""

    form: PolynomialMatrix
    left: PolynomialMatrix
    right: PolynomialMatrix

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        return "form = left @ matrix @ right", [(k, str(v)) for k, v in vars(self).items()]


@dataclass(frozen=True, eq=False, repr=False)
class CommonDivisor(text.Tabulated):
    """A greatest common `divisor`, and the two matrices without it: `first` and `second`.

    `unimodular` takes the two matrices, stacked (or side by side, for a left divisor), to the
    divisor followed by zeros. Its first rows (or columns) are Bezout's identity.
    """

    divisor: PolynomialMatrix
    first: PolynomialMatrix
    second: PolynomialMatrix
    unimodular: PolynomialMatrix

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        return "Greatest common divisor", [(k, str(v)) for k, v in vars(self).items()]


def row_reduced_form(matrix: PolynomialMatrix | MatrixLike) -> Form:
    """Make the leading coefficients of the rows independent. Zero rows come last.

    Parameters
    ----------
    matrix : PolynomialMatrix or nested list
    """
    cells, variable = _read(matrix)
    left = euclid.row_basis(cells)[1]
    return _form(variable, left @ cells, left, euclid.unit(cells.shape[1]))


def column_reduced_form(matrix: PolynomialMatrix | MatrixLike) -> Form:
    """Make the leading coefficients of the columns independent. Zero columns come last.

    Parameters
    ----------
    matrix : PolynomialMatrix or nested list
    """
    dual = row_reduced_form(as_polynomial_matrix(matrix).T)
    return Form(dual.form.T, dual.right.T, dual.left.T)


def hermite_form(matrix: PolynomialMatrix | MatrixLike) -> Form:
    """The upper echelon form under row operations, with monic pivots of highest column degree.

    Parameters
    ----------
    matrix : PolynomialMatrix or nested list
    """
    cells, variable = _read(matrix)
    return _form(variable, *euclid.hermite(cells), euclid.unit(cells.shape[1]))


def smith_form(matrix: PolynomialMatrix | MatrixLike) -> Form:
    """The diagonal form in which each monic entry divides the next.

    Parameters
    ----------
    matrix : PolynomialMatrix or nested list

    Examples
    --------
    >>> print(smith_form([["s", 1], [0, "s"]]).form)
    1   0
    0  s²
    """
    cells, variable = _read(matrix)
    left, form, right = euclid.smith(cells)
    return _form(variable, form, left, right)


def right_gcd(
    first: PolynomialMatrix | MatrixLike, second: PolynomialMatrix | MatrixLike
) -> CommonDivisor:
    """The greatest G with ``first = result.first @ G`` and ``second = result.second @ G``.

    Parameters
    ----------
    first, second : PolynomialMatrix or nested list
        With equally many columns.
    """
    (upper, variable), (lower, _) = _read(first), _read(second)
    if upper.shape[1] != lower.shape[1]:
        raise InputError(
            f"The sides to be divided have {upper.shape[1]} and {lower.shape[1]} entries. A right "
            "divisor needs equally many columns, and a left one equally many rows."
        )
    divisor, unimodular = euclid.row_basis(np.vstack([upper, lower]))
    rests = [euclid.right_quotient(x, divisor, [0] * upper.shape[1]) for x in (upper, lower)]
    return CommonDivisor(*(wrap(cells, variable) for cells in (divisor, *rests, unimodular)))


def left_gcd(
    first: PolynomialMatrix | MatrixLike, second: PolynomialMatrix | MatrixLike
) -> CommonDivisor:
    """The greatest G with ``first = G @ result.first`` and ``second = G @ result.second``.

    Parameters
    ----------
    first, second : PolynomialMatrix or nested list
        With equally many rows.
    """
    dual = right_gcd(as_polynomial_matrix(first).T, as_polynomial_matrix(second).T)
    return CommonDivisor(*(matrix.T for matrix in vars(dual).values()))


def _read(matrix: Any) -> tuple[Array, str]:
    matrix = as_polynomial_matrix(matrix)
    return cells_of(matrix), matrix.variable


def _form(variable: str, *parts: Array) -> Form:
    return Form(*(wrap(cells, variable) for cells in parts))
