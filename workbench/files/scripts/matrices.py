"""Arithmetic on arrays of a script's entries, for both languages. Typed numbers stay exact."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import partial, reduce
from typing import Any

import numpy as np
import scipy.linalg

from ...linalg.arrays import Array
from ...model.expressions import HIGHEST_DEGREE
from ...model.syntax import LARGEST_EXPONENT
from ..formulas import Formula, apply, constants_in, is_symbolic, is_zero, opaque, plain
from ..values import refuse
from .budget import BUDGET, spend

LARGEST_EXACT = 40


def grid(rows: Sequence[Sequence[Any]]) -> Array:
    """Entries that are themselves lists or arrays stay whole."""
    made = np.empty((len(rows), len(rows[0]) if rows else 0), dtype=object)
    for i, row in enumerate(rows):
        if len(row) != made.shape[1]:
            refuse("its rows differ in length")
        for j, entry in enumerate(row):
            made[i, j] = entry
    return made


def scalar(entry: Any) -> Array:
    return grid([[entry]])


def filled(shape: Sequence[int], entry: Any = Fraction(0)) -> Array:
    spend(*shape)
    return np.full([max(side, 0) for side in shape], entry, dtype=object)


def identity(rows: int, columns: int | None = None, offset: int = 0) -> Array:
    made = filled((rows, rows if columns is None else columns))
    made[np.eye(len(made), made.shape[1], offset, dtype=bool)] = Fraction(1)
    return made


def decided(entry: Any) -> Any:
    """The number, where a size or a branch will rest on it. Its constants can then not slide."""
    for constant in constants_in([entry]):
        constant.fixed_at = min(constant.fixed_at, BUDGET.get().steps)
    return plain(entry)


def whole(entry: Any) -> int:
    value = decided(entry)
    if value != int(value):
        refuse("a size or a subscript is not a whole number")
    return int(value)


def each(function: Callable[..., Any], *arrays: Any) -> Any:
    """Entry by entry, with broadcasting."""
    spend(*np.broadcast_shapes(*map(np.shape, arrays)))
    return np.frompyfunc(function, len(arrays), 1)(*arrays)


def entrywise(sign: str, *arrays: Any) -> Any:
    return each(partial(apply, sign), *arrays)


def on_values(function: Callable[..., Any], *arrays: Any) -> Any:
    """Entry by entry, for a function that no formula can show."""
    return each(lambda *x: opaque(function(*map(plain, x)), constants_in(x)), *arrays)


def conjugate(entry: Any) -> Any:
    if is_symbolic(entry) or not isinstance(getattr(entry, "value", entry), complex):
        return entry
    return opaque(plain(entry).conjugate(), constants_in([entry]))


def numerically(function: Callable[..., Any], *arrays: Array) -> Array:
    """In floating point."""

    values = [np.array(each(plain, x), dtype=complex) for x in arrays]
    result = np.asarray(function(*(x if x.imag.any() else x.real for x in values)))
    constants = constants_in(entry for x in arrays for entry in x.flat)
    return np.asarray(each(lambda x: opaque(x, constants), result.astype(object)), dtype=object)


def total(entries: Iterable[Any]) -> Any:
    return reduce(partial(apply, "+"), entries, 0)


def product(left: Array, right: Array) -> Array:
    if left.shape[1] != len(right):
        refuse(f"it multiplies {size_of(left)} by {size_of(right)}")
    spend(len(left), right.shape[1])
    rows = [[(k, x) for k, x in enumerate(row) if not is_zero(x)] for row in np.asarray(left)]
    for row in rows:
        spend(len(row), right.shape[1])
    columns = np.asarray(right).T
    # The sum of no terms has the type that the whole product would have.
    zero = apply("*", 0, apply("*", left.flat[0], right.flat[0])) if left.size * right.size else 0
    made = filled((len(left), len(columns)), zero)
    for i, row in enumerate(rows):
        for j, column in enumerate(columns):
            made[i, j] = total([zero, *(apply("*", x, column[k]) for k, x in row)])
    return made


def solve(matrix: Array, rhs: Array) -> Array:
    if matrix.shape != (len(rhs), len(rhs)):
        refuse("it inverts a matrix that is not square, or not of the right size")
    entries = [*matrix.flat, *rhs.flat]
    if not any(map(is_symbolic, matrix.flat)):
        values = np.array(each(plain, np.asarray(matrix)), dtype=complex)
        if np.linalg.slogdet(values)[0] == 0:
            refuse("it inverts a singular matrix")
    rounded = any(isinstance(x, float | complex) for x in entries)
    if len(matrix) > LARGEST_EXACT or (
        rounded and not any(isinstance(x, Formula) for x in entries)
    ):
        return numerically(np.linalg.solve, np.asarray(matrix), np.asarray(rhs))
    reduced, determinant = _eliminated(np.hstack([np.asarray(matrix), np.asarray(rhs)]))
    if is_zero(determinant):
        refuse("it inverts a singular matrix")
    return reduced[:, len(matrix) :]


def inverse(matrix: Array) -> Array:
    return solve(matrix, identity(len(matrix)))


def determinant(matrix: Array) -> Any:
    _require_square(matrix)
    return _eliminated(np.array(matrix))[1]


def _eliminated(rows: Array) -> tuple[Array, Any]:
    """Gauss and Jordan's, with the determinant. It keeps the formulas of the entries."""

    def size(entry: Any) -> float:
        return 1e-300 if is_symbolic(entry) else abs(plain(entry))

    determinant: Any = Fraction(1)
    for k in range(len(rows)):
        pivot = max(range(k, len(rows)), key=lambda i: size(rows[i, k]))
        if not size(rows[pivot, k]):
            return rows, opaque(0, constants_in(rows.flat))
        rows[[k, pivot]] = rows[[pivot, k]]
        determinant = apply("*", apply("*", 1 if pivot == k else -1, determinant), rows[k, k])
        rows[k, k + 1 :] = entrywise("/", rows[k, k + 1 :], scalar(rows[k, k])[0])
        for i in range(len(rows)):
            if i != k and not is_zero(rows[i, k]):
                multiple = entrywise("*", rows[i, k : k + 1], rows[k, k + 1 :])
                rows[i, k + 1 :] = entrywise("-", rows[i, k + 1 :], multiple)
    return rows, determinant


def power(matrix: Array, exponent: Any) -> Array:
    _require_square(matrix)
    if (times := decided(exponent)) != int(times) or abs(times) > LARGEST_EXPONENT:
        refuse(f"the power of a matrix must be a whole number up to {LARGEST_EXPONENT}")
    base = inverse(matrix) if times < 0 else np.array(matrix)
    return reduce(product, [base] * abs(int(times))) if times else identity(len(matrix))


def exponential(matrix: Array) -> Array:
    """Exact where the series ends, as it does for a chain of integrators."""
    _require_square(matrix)
    strictly_upper = all(map(is_zero, np.asarray(matrix)[np.tril_indices(len(matrix))]))
    if not strictly_upper or len(matrix) > LARGEST_EXACT // 4:
        return numerically(scipy.linalg.expm, np.asarray(matrix))
    term = series = identity(len(matrix))
    for k in range(1, len(matrix)):
        term = entrywise("/", product(term, matrix), k)
        series = entrywise("+", series, term)
    return series


def kronecker(left: Array, right: Array) -> Array:
    shape = len(left) * len(right), left.shape[1] * right.shape[1]
    spend(*shape)
    left, right = np.asarray(left), np.asarray(right)
    return np.asarray(entrywise("*", left[:, None, :, None], right[:, None, :])).reshape(shape)


def block_diagonal(*blocks: Array) -> Array:
    made = filled([sum(block.shape[axis] for block in blocks) for axis in (0, 1)])
    i = j = 0
    for block in blocks:
        made[i : i + len(block), j : j + block.shape[1]] = block
        i, j = i + len(block), j + block.shape[1]
    return made


def diagonal_matrix(entries: Array, offset: int = 0) -> Array:
    spend(*[entries.size + abs(offset)] * 2)
    return np.diag(np.asarray(entries).ravel(), offset)


def toeplitz(column: Array, row: Array | None = None) -> Array:
    first, top = list(column.flat), list((column if row is None else row).flat)
    spend(len(first), len(top))
    return grid(
        [
            [first[i - j] if i >= j else top[j - i] for j in range(len(top))]
            for i in range(len(first))
        ]
    )


def evenly_spaced(low: Any, high: Any, amount: int) -> list[Any]:
    spend(amount)
    step = apply("/", apply("-", high, low), amount - 1)
    return [apply("+", low, apply("*", k, step)) for k in range(amount)]


def convolved(left: Sequence[Any], right: Sequence[Any]) -> tuple[Any, ...]:
    """The product of two polynomials."""
    if len(left) + len(right) > HIGHEST_DEGREE + 2:
        refuse(f"a polynomial has a degree above {HIGHEST_DEGREE}")
    spend(len(left), len(right))
    made: list[Any] = [0] * (len(left) + len(right) - 1)
    for i, x in enumerate(left):
        for j, y in enumerate(right):
            made[i + j] = apply("+", made[i + j], apply("*", x, y))
    return tuple(made)


def polynomial_sum(left: Sequence[Any], right: Sequence[Any]) -> tuple[Any, ...]:
    length = max(len(left), len(right))
    spend(length)
    padded = [[0] * (length - len(x)) + list(x) for x in (left, right)]
    return tuple(map(partial(apply, "+"), *padded))


def from_roots(roots: Iterable[Any]) -> tuple[Any, ...]:
    """Highest power first. It is real if the roots come in conjugate pairs."""
    roots = list(roots)
    made = reduce(convolved, [(1, apply("negative", x)) for x in roots], (Fraction(1),))
    values = np.array([0 if is_symbolic(x) else plain(x) for x in roots], dtype=complex)
    if not np.allclose(np.sort(values), np.sort(values.conj()), rtol=1e-12, atol=0):
        return made
    complex_ones = [isinstance(getattr(x, "value", x), complex) for x in made]
    return tuple(
        opaque(plain(x).real, constants_in([x])) if is_complex else x
        for x, is_complex in zip(made, complex_ones, strict=True)
    )


def characteristic(matrix: Array) -> tuple[Any, ...]:
    """By Faddeev and LeVerrier's recursion, which suits only exact numbers."""
    _require_square(matrix)
    if len(matrix) > 10 or any(isinstance(plain(x), float | complex) for x in matrix.flat):
        return tuple(numerically(np.poly, np.asarray(matrix)))
    coefficients, term = [Fraction(1)], identity(len(matrix))
    for k in range(1, len(matrix) + 1):
        term = product(matrix, term)
        coefficients.append(apply("/", total(term.diagonal()), -k))
        term = entrywise("+", term, entrywise("*", identity(len(matrix)), scalar(coefficients[-1])))
    return tuple(coefficients)


def size_of(matrix: Array) -> str:
    return " x ".join(map(str, matrix.shape))


def _require_square(matrix: Array) -> None:
    if matrix.ndim != 2 or len(matrix) != matrix.shape[1]:
        refuse(f"it needs a square matrix, and has a {size_of(matrix)} one")
