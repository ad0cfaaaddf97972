"""Small helpers on float arrays. All of them accept empty matrices."""

from typing import Any, TypeAlias

import numpy as np
import scipy.linalg
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

EPS = float(np.finfo(float).eps)


def frozen(values: Any, dtype: type = float) -> Array:
    """A read-only copy, so that a result cannot be changed behind a cache's back."""
    array: Array = np.array(values, dtype=dtype)
    array.setflags(write=False)
    return array


def size(matrix: Array) -> float:
    """The Frobenius norm, without overflow or underflow."""
    return float(scipy.linalg.norm(matrix.ravel(), check_finite=False)) if matrix.size else 0.0


def orthonormal(columns: Array) -> Array:
    """An orthonormal basis for independent columns, whose rows may differ wildly in size."""
    if columns.size == 0:
        return np.zeros(columns.shape)
    # Householder QR keeps small rows accurate when the large ones come first.
    order = np.argsort(-np.abs(columns).max(axis=1), kind="stable")
    basis = np.empty(columns.shape)
    basis[order] = scipy.linalg.qr(columns[order], mode="economic", pivoting=True)[0]
    return basis


def complement(basis: Array) -> Array:
    """An orthonormal basis of what is orthogonal to `basis` (or to each of a stack)."""
    return np.linalg.qr(basis, mode="complete")[0][..., basis.shape[-1] :]


def dominant(columns: Array, dim: int) -> Array:
    """The `dim` orthonormal directions that hold most of `columns`."""
    return np.linalg.svd(columns, full_matrices=False)[0][..., :dim]


def null_space(matrix: Array, dim: int) -> Array:
    """The `dim` orthonormal directions that `matrix` shrinks most."""
    right = np.linalg.svd(matrix, full_matrices=matrix.shape[-2] < matrix.shape[-1])[2]
    return right[..., matrix.shape[-1] - dim :, :].conj().mT


def solve_with_rank(matrix: Array, rhs: Array, rank: int) -> Array:
    """The least-norm solution of ``matrix @ x = rhs`` when the rank is already known."""
    left, values, right = np.linalg.svd(matrix, full_matrices=False)
    values = values[..., :rank, None]
    along = left[..., :rank].mT @ rhs
    return right[..., :rank, :].mT @ (along / np.where(values > 0, values, np.inf))


def equilibrated(matrix: Array) -> tuple[Array, Array]:
    """LAPACK's balancing of a square matrix, and its powers of two: x = scales * (balanced x)."""
    if not matrix.size:
        return matrix, np.zeros(0)
    balanced, _, _, scales, _ = scipy.linalg.lapack.dgebal(matrix, scale=1, permute=0)
    return balanced, scales
