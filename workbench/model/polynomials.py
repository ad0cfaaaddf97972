"""Matrices of polynomials with rational coefficients."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from flint import fmpq, fmpq_poly

from .. import text
from ..errors import InputError
from ..linalg import elimination, rational
from ..linalg.arrays import Array, MatrixLike, VectorLike
from . import formulas
from .entries import as_rows, cell_name, read_entry
from .expressions import parse_ratio
from .symbols import as_formulas
from .written import Notation

S = fmpq_poly([0, 1])


class PolynomialMatrix(text.Tabulated):
    """A matrix of polynomials, in exact arithmetic. It has ``+``, ``-``, ``@``, ``==`` and slices,
    and ``matrix(s)`` is its value at a point.

    Parameters
    ----------
    rows : nested list
        Entries are numbers, or text such as ``"s^2 + 1/2"``.
    variable : str
        The letter in that text.

    Examples
    --------
    >>> PolynomialMatrix([["s+1", 1], [0, "s-1"]]).det()
    Polynomial matrix, 1 x 1
      rows  s² - 1
    """

    _cells: Array

    def __init__(self, rows: "PolynomialMatrix | MatrixLike", variable: str = "s") -> None:
        self._cells, self.variable = read_polynomials("The matrix", rows, variable)[0], variable

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns."""
        return len(self._cells), self._cells.shape[1]

    @property
    def degree(self) -> int:
        """The highest degree of an entry; -1 for a zero matrix."""
        return max((cell.degree() for cell in self._cells.flat), default=-1)

    @property
    def T(self) -> "PolynomialMatrix":
        """The transpose."""
        return wrap(self._cells.T, self.variable)

    @property
    def coefficients(self) -> Array:
        """``coefficients[k]`` is the matrix of fractions that multiplies the k-th power."""
        powers = [coefficient(self._cells, k) for k in range(max(self.degree, 0) + 1)]
        return np.asarray(np.frompyfunc(rational.to_fraction, 1, 1)(np.array(powers)))

    def det(self) -> "PolynomialMatrix":
        """The determinant, as a 1 x 1 matrix."""
        if self.shape[0] != self.shape[1]:
            raise InputError(f"The matrix is {_size(self)}. Only a square one has a determinant.")
        return wrap(diagonal([determinant(self._cells)]), self.variable)

    def __call__(self, s: VectorLike) -> Array:
        points = np.asarray(s, dtype=complex)
        values = np.zeros(self.shape + points.shape, dtype=complex)
        for at, cell in np.ndenumerate(self._cells):
            values[at] = np.polyval([rational.to_float(c) for c in cell.coeffs()[::-1]], points)
        return values

    def __getitem__(self, where: Any) -> "PolynomialMatrix":
        down, across = where if isinstance(where, tuple) else (where, slice(None))
        rows, columns = (
            np.atleast_1d(np.arange(k)[i]) for k, i in zip(self.shape, (down, across), strict=True)
        )
        return wrap(self._cells[np.ix_(rows, columns)], self.variable)

    def __matmul__(self, other: Any) -> "PolynomialMatrix":
        other = as_polynomial_matrix(other, self.variable)
        if self.shape[1] != other.shape[0]:
            raise InputError(f"A {_size(self)} matrix cannot multiply a {_size(other)} one.")
        return wrap(self._cells @ other._cells, self.variable)

    def __add__(self, other: Any) -> "PolynomialMatrix":
        other = as_polynomial_matrix(other, self.variable)
        if self.shape != other.shape:
            raise InputError(f"A {_size(self)} matrix and a {_size(other)} one cannot be added.")
        return wrap(self._cells + other._cells, self.variable)

    def __neg__(self) -> "PolynomialMatrix":
        return wrap(-self._cells, self.variable)

    def __sub__(self, other: Any) -> "PolynomialMatrix":
        return self + -as_polynomial_matrix(other, self.variable)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, PolynomialMatrix):
            return NotImplemented
        return bool(np.array_equal(self._cells, other._cells))

    def __str__(self) -> str:
        write = partial(formulas.expanded, variable=self.variable, notation=_notation_of(self))
        return text.aligned(map(write, row) for row in self._cells)

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        return f"Polynomial matrix, {_size(self)}", [table_row("rows", self)]


def table_row(name: str, matrix: PolynomialMatrix) -> tuple[str, str]:
    return text.marked(name, _notation_of(matrix).exact), str(matrix)


def _notation_of(matrix: PolynomialMatrix) -> Notation:
    return Notation.of(abs(x) for cell in matrix._cells.flat for x in cell.coeffs())


# Inside the package a polynomial matrix is a bare object array of flint's polynomials.


def wrap(cells: Array, variable: str) -> PolynomialMatrix:
    matrix = PolynomialMatrix.__new__(PolynomialMatrix)
    matrix._cells, matrix.variable = polynomials(cells), variable
    return matrix


def cells_of(matrix: PolynomialMatrix) -> Array:
    return matrix._cells.copy()


def as_polynomial_matrix(given: Any, variable: str = "s") -> PolynomialMatrix:
    return given if isinstance(given, PolynomialMatrix) else PolynomialMatrix(given, variable)


def read_polynomials(name: str, given: Any, variable: str) -> tuple[Array, bool]:
    """The cells, and whether every number in them was typed."""
    if isinstance(given, PolynomialMatrix):
        return cells_of(given), True
    rows, typed = as_rows(name, as_formulas(given))[0], True
    cells = np.empty((len(rows), len(rows[0])), dtype=object)
    for i, j in np.ndindex(cells.shape):
        entry, place = rows[i][j], cell_name(name, i, j)
        if isinstance(entry, str):
            ratio = parse_ratio(entry, variable, place)
            if ratio.denominator != 1:
                raise InputError(f"{place} is {text.quoted(entry)}. It must be a polynomial.")
            cells[i, j], typed = ratio.numerator, typed and ratio.typed
        elif hasattr(entry, "den"):
            raise InputError(f'{place} is a transfer function. Give it as text, such as "s+1".')
        else:
            value, exact = read_entry(entry, place)
            typed &= exact is not None or rational.nearly_typed_value(value) is not None
            cells[i, j] = fmpq_poly([exact or rational.meaning(value)])
    return cells, typed


def polynomials(cells: Array) -> Array:
    """Constants become polynomials of degree 0."""
    result = np.empty(cells.shape, dtype=object)
    for at, cell in np.ndenumerate(cells):
        result[at] = cell if isinstance(cell, fmpq_poly) else fmpq_poly([cell])
    return result


def scaled(factor: fmpq_poly, cells: Array) -> Array:
    """numpy would take a bare polynomial for the list of its coefficients."""
    return np.asarray(diagonal([factor])[0] * cells)


def diagonal(entries: Sequence[fmpq_poly]) -> Array:
    cells = polynomials(elimination.zeros(len(entries), len(entries)))
    for k, entry in enumerate(entries):
        cells[k, k] = entry
    return cells


def coefficient(cells: Array, powers: Any) -> Array:
    """Of each entry, the coefficient of a power: one for all, or one that varies by entry."""
    result, powers = elimination.zeros(*cells.shape), np.broadcast_to(powers, cells.shape)
    for at, cell in np.ndenumerate(cells):
        result[at] = cell[int(powers[at])] if powers[at] >= 0 else fmpq(0)
    return result


def powers_matrix(degrees: Sequence[int]) -> Array:
    """The structure theorem's S(s): column j holds 1, s, ... up to but without s**degrees[j]."""
    cells = polynomials(elimination.zeros(sum(degrees), len(degrees)))
    for row, (j, k) in enumerate(chain_places(degrees)):
        cells[row, j] = S**k
    return cells


def chain_places(degrees: Sequence[int]) -> list[tuple[int, int]]:
    """The column and the power of each row of S(s)."""
    return [(j, k) for j, degree in enumerate(degrees) for k in range(degree)]


def lower_coefficients(cells: Array, degrees: Sequence[int]) -> Array:
    """The constant M for which M S(s) is the part of `cells` below the column `degrees`."""
    places = np.array(chain_places(degrees), dtype=int).reshape(-1, 2)
    return coefficient(cells[:, places[:, 0]], places[:, 1])


def determinant(cells: Array) -> fmpq_poly:
    """By Bareiss's elimination, whose divisions are exact."""
    rows, previous, sign = [list(row) for row in polynomials(cells)], fmpq_poly([1]), 1
    while rows:
        k = next((i for i, row in enumerate(rows) if row[0] != 0), None)
        if k is None:
            return fmpq_poly()
        top, sign = rows.pop(k), sign * (-1) ** k
        rows = [
            [(top[0] * r[j] - r[0] * top[j]) // previous for j in range(1, len(r))] for r in rows
        ]
        previous = top[0]
    return sign * previous


def _size(matrix: PolynomialMatrix) -> str:
    return "{} x {}".format(*matrix.shape)
