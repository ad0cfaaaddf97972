"""Small helpers on float arrays. All of them accept empty matrices."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import blas, lapack

Array: TypeAlias = NDArray[Any]
# What users may give. Text such as "1/3" counts as a number, and one number as a list of one.
Number: TypeAlias = complex | Fraction | Decimal | str | np.number[Any]
VectorLike: TypeAlias = Number | Iterable[Number] | Array
MatrixLike: TypeAlias = VectorLike | Sequence[VectorLike]

EPS = float(np.finfo(float).eps)
# From this many rows, applying reflectors is quicker than multiplying by the matrix that they form.
REFLECTED_ROWS = 64
_NORMS = blas.dnrm2, blas.dznrm2


def frozen(values: Any, dtype: type = float) -> Array:
    """A read-only copy, so that a result cannot be changed behind a cache's back."""
    array: Array = np.array(values, dtype=dtype)
    array.setflags(write=False)
    return array


def frobenius_norm(matrix: Array) -> float:
    """The Frobenius norm, without overflow or underflow."""
    return float(_NORMS[matrix.dtype.kind == "c"](matrix.ravel())) if matrix.size else 0.0


def orthonormal(columns: Array, complete: bool = False) -> Array:
    """An orthonormal basis for independent columns, whose rows may differ wildly in size.

    With `complete`, it goes on to span the whole space.
    """
    basis = np.eye(len(columns), len(columns) if complete else columns.shape[1], order="F")
    if columns.size == 0:
        return basis
    # Householder QR keeps small rows accurate when the large ones come first.
    order = np.argsort(-np.abs(columns).max(axis=1), kind="stable")
    workspace = 64 * (len(columns) + 1)
    basis[:, : columns.shape[1]], _, scales, _, _ = lapack.dgeqp3(columns[order], workspace)
    return np.asarray(lapack.dorgqr(basis, scales, workspace, True)[0][np.argsort(order)])


def complement(basis: Array) -> Array:
    """An orthonormal basis of what is orthogonal to `basis` (or to each of a stack)."""
    if basis.shape[-1] == basis.shape[-2]:
        return basis[..., :0]
    if basis.ndim == 2 and basis.dtype == float and 0 < basis.shape[1] < len(basis):
        # For a small matrix, numpy's wrapper takes longer than the work.
        (n, dim), workspace = basis.shape, 64 * len(basis)
        whole = np.empty((n, n), order="F")
        whole[:, :dim], scales, _, _ = lapack.dgeqrf(basis, workspace)
        return np.asarray(lapack.dorgqr(whole, scales, workspace, True)[0][:, dim:])
    return np.linalg.qr(basis, mode="complete")[0][..., basis.shape[-1] :]


def change_basis(matrices: Array, bases: Array) -> None:
    """Put the first n rows and columns of a stack in new coordinates, for bases of n rows.

    The new axes span the basis first, and the others are its `complement`.
    """
    n, dim = bases.shape[1:]
    if dim and n < REFLECTED_ROWS:
        axes = np.linalg.qr(bases, mode="complete")[0]
        matrices[:, :, :n] = matrices[:, :, :n] @ axes
        matrices[:, :n] = axes.mT @ matrices[:, :n]
    elif dim:
        for matrix, basis in zip(matrices, bases, strict=True):
            # The reflectors multiply to I - Y T Y'.
            packed, T, _ = lapack.dgeqrt(dim, basis)
            Y = np.tril(packed, -1) + np.eye(n, dim)
            matrix[:, :n] -= matrix[:, :n] @ Y @ T @ Y.T
            matrix[:n] -= Y @ (T.T @ (Y.T @ matrix[:n]))


def dominant(columns: Array, dim: int) -> Array:
    """The `dim` orthonormal directions that hold most of `columns`."""
    return np.linalg.svd(columns, full_matrices=False)[0][..., :dim]


def null_space(matrix: Array, dim: int) -> Array:
    """The `dim` orthonormal directions that `matrix` shrinks most."""
    if not dim:
        return np.zeros((*matrix.shape[:-2], matrix.shape[-1], 0), matrix.dtype)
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
    balanced, _, _, scales, _ = lapack.dgebal(matrix, scale=1, permute=0)
    return balanced, scales
