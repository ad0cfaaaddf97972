"""Sums, products and blocks of `Entries`. Typed entries stay exact, and formulas stay formulas."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np
from flint import fmpq

from ..linalg import rational
from ..linalg.arrays import Array, frozen
from .arithmetic import names_in
from .entries import Entries
from .syntax import is_sum, with_names_replaced

Place = tuple[int, ...]


def zeros(rows: int, columns: int) -> Entries:
    return Entries(frozen(np.zeros((rows, columns))))


def from_fractions(exact: Array) -> Entries:
    given = {at: x for at, x in np.ndenumerate(exact) if x}
    return Entries(rational.floats(exact), given)


def blocks(rows: Sequence[Sequence[Entries]]) -> Entries:
    given: dict[Place, fmpq] = {}
    formulas: dict[Place, str] = {}
    top = 0
    for row in rows:
        left = 0
        for block in row:
            given |= {(top + i, left + j): x for (i, j), x in block.given.items()}
            formulas |= {(top + i, left + j): x for (i, j), x in block.formulas.items()}
            left += block.values.shape[1]
        top += len(row[0].values)
    values = np.vstack([np.hstack([block.values for block in row]) for row in rows])
    computed = any(block.computed for row in rows for block in row)
    return Entries(frozen(values), given, formulas, computed)


def block_diagonal(matrices: Iterable[Entries]) -> Entries:
    def apart(first: Entries, second: Entries) -> Entries:
        (a, b), (c, d) = first.values.shape, second.values.shape
        return blocks([[first, zeros(a, d)], [zeros(c, b), second]])

    return reduce(apart, matrices, zeros(0, 0))


def picked(matrix: Entries, rows: Iterable[int], columns: Iterable[int]) -> Entries:
    rows, columns = list(rows), list(columns)
    places: list[tuple[Place, Place]] = [
        ((i, j), (r, c)) for i, r in enumerate(rows) for j, c in enumerate(columns)
    ]
    given = {new: matrix.given[old] for new, old in places if old in matrix.given}
    formulas = {new: matrix.formulas[old] for new, old in places if old in matrix.formulas}
    return Entries(frozen(matrix.values[rows][:, columns]), given, formulas, matrix.computed)


def product(left: Entries, right: Entries) -> Entries:
    first, second = left.exact(), right.exact()
    if first is None or second is None:
        with np.errstate(all="ignore"):
            values = frozen(left.values @ right.values)
        result = Entries(values, computed=left.computed or right.computed)
    else:
        exact = rational.from_objects(first) * rational.from_objects(second)
        result = from_fractions(rational.as_objects(exact))
    if not left.formulas and not right.formulas:
        return result
    rows, columns, formulas = left.as_text(), right.transposed().as_text(), dict[Place, str]()
    for i, j in np.ndindex(result.values.shape):
        used = [
            k for k, pair in enumerate(zip(rows[i], columns[j], strict=True)) if "0" not in pair
        ]
        if any((i, k) in left.formulas or (k, j) in right.formulas for k in used):
            terms = [_times(rows[i][k], columns[j][k]) for k in used]
            formulas[i, j] = " + ".join(terms).replace("+ -", "- ")
    return replace(result, formulas=formulas)


def total(first: Entries, second: Entries) -> Entries:
    identity = Entries(frozen(np.eye(len(first.values))))
    return product(blocks([[identity, identity]]), blocks([[first], [second]]))


def with_values(matrix: Entries, values: Mapping[str, str]) -> Entries:
    """With numbers written in place of some parameters."""
    written = {at: with_names_replaced(x, values) for at, x in matrix.formulas.items()}
    return replace(matrix, formulas={at: x for at, x in written.items() if names_in(x)})


def _times(left: str, right: str) -> str:
    negative, factors = False, []
    for factor in sorted((left, right), key=lambda x: bool(names_in(x))):
        if is_sum(factor):
            factor = f"({factor})"
        elif factor[0] == "-":
            negative, factor = not negative, factor[1:]
        if factor != "1":
            factors.append(factor)
    sign = "" if len(factors) == 2 and factors[1].startswith("1/") else "*"
    if not sign:
        factors[1] = factors[1][1:]
    return ("-" if negative else "") + (sign.join(factors) or "1")
