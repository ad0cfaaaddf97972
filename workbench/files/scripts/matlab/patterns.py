"""MATLAB's functions that lay entries out: in bands, shifted, turned or sparse."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ....linalg.arrays import Array
from ...formulas import apply
from ...values import refuse
from .. import matrices
from ..budget import spend
from ..matrices import filled, whole
from .arrays import integer, matrix, positions


def _triangle(part: Callable[..., Array], value: Array, offset: Any = None) -> Array:
    return part(matrix(value), 0 if offset is None else integer(offset))


def _circshift(value: Array, shifts: Array, dimension: Any = None) -> Array:
    if matrix(shifts).size == 2 and dimension is None:
        return np.roll(matrix(value), [whole(x) for x in shifts.flat], (0, 1))
    axis = int(len(matrix(value)) == 1) if dimension is None else integer(dimension) - 1
    return np.roll(matrix(value), integer(shifts), axis)


def _sparse(*given: Array) -> Array:
    if len(given) == 1:
        return matrix(given[0])
    if len(given) == 2:
        return filled(list(map(integer, given)))
    rows, columns = (positions(x, 0) for x in given[:2])
    made = filled(list(map(integer, given[3:5])) or [max(rows) + 1, max(columns) + 1])
    for i, j, entry in np.broadcast(rows, columns, matrix(given[2]).ravel(order="F")):
        made[i, j] = apply("+", made[i, j], entry)
    return made


def _spdiags(bands: Array, offsets: Array, rows: Array, columns: Array) -> Array:
    if (n := integer(rows)) != integer(columns) or matrix(bands).shape != (n, offsets.size):
        refuse("it makes a band matrix that is not square")
    made = filled((n, n))
    spend(*bands.shape)
    for band, offset in zip(bands.T, map(whole, offsets.flat), strict=True):
        for j in range(max(0, offset), min(n, n + offset)):
            made[j - offset, j] = apply("+", made[j - offset, j], band[j])
    return made


def _toeplitz(first: Array, top: Any = None) -> Array:
    if top is not None:
        return matrices.toeplitz(matrix(first), matrix(top))
    column = matrices.each(matrices.conjugate, matrix(first))
    column.flat[0] = first.flat[0]
    return matrices.toeplitz(column, first)


FUNCTIONS: dict[str, Callable[..., Any]] = {
    "tril": partial(_triangle, np.tril),
    "triu": partial(_triangle, np.triu),
    "fliplr": lambda x: matrix(x)[:, ::-1],
    "flipud": lambda x: matrix(x)[::-1],
    "flip": lambda x: matrix(x)[::-1] if len(x) > 1 else x[:, ::-1],
    "rot90": lambda x: np.rot90(matrix(x)),
    "circshift": _circshift,
    "sparse": _sparse,
    "spdiags": _spdiags,
    "toeplitz": _toeplitz,
}
