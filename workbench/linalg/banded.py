"""The eigenvectors that feedback can give a pole, at O(n^2) for each pole.

In the right orthonormal basis the inputs drive only the first m states, and A is zero below its
m-th subdiagonal. The rows of A - pole I that no input drives are then already a trapezoid.
"""

import numpy as np
from scipy.linalg import lapack

from .arrays import Array


class BandedPair:
    """A pair whose B has orthonormal columns, in that `basis`. No rank is decided on the way."""

    def __init__(self, A: Array, B: Array) -> None:
        n, m = B.shape
        # A change of basis acts on the rows of [B A], and on the columns of A and of the basis.
        work = np.zeros((2 * n, m + n), order="F")
        work[:n, :m], work[:n, m:], work[n:, m:] = B, A, np.eye(n)
        for k in range(0, n - 1, m):
            panel, scales, _, _ = lapack.dgeqrf(work[k:n, k : k + m])
            turn = panel[:, : len(scales)], scales
            work[k:n, k:] = lapack.dormqr("L", "T", *turn, work[k:n, k:], 2 * n)[0]
            lapack.dormqr("R", "N", *turn, work[:, m + k :], 2 * n, overwrite_c=True)
        self.A, self.B, self.basis = work[:n, m:], work[:n, :m], work[n:, m:]
        self.undriven = np.asfortranarray(self.A[m:])
        self.shift = np.eye(n - m, n, m, order="F")
        self.last_columns = np.eye(n, m, m - n, order="F")


class Choices:
    """What one pole allows, from the factors [R 0] Z of the undriven rows of A - pole I."""

    def __init__(self, pair: BandedPair, pole: complex) -> None:
        if pole.imag:
            factor, self._turn, self._solve = lapack.ztzrzf, lapack.zunmrz, lapack.ztrtrs
        else:
            factor, self._turn, self._solve = lapack.dtzrzf, lapack.dormrz, lapack.dtrtrs
        equations = pair.undriven - (pole if pole.imag else pole.real) * pair.shift
        self._factors = factor(equations, overwrite_a=True)[:2]
        self._adjoint = "C" if pole.imag else "T"
        self.eigenvectors: Array = self._turn(
            *self._factors, pair.last_columns, "L", self._adjoint
        )[0]

    def above(self, vectors: Array) -> Array:
        """The shortest Jordan vector above each of `vectors`."""
        trapezoid, m = self._factors[0], self.eigenvectors.shape[1]
        padded = np.zeros(vectors.shape, trapezoid.dtype)
        padded[:-m] = self._solve(trapezoid[:, :-m], vectors[m:])[0]
        return np.asarray(self._turn(*self._factors, padded, "L", self._adjoint)[0])

    def pulled_back(self, rows: Array) -> Array:
        """The rows that measure on a vector what `rows` measure on the Jordan vector above it."""
        trapezoid, m = self._factors[0], self.eigenvectors.shape[1]
        turned = self._turn(*self._factors, rows, "R", self._adjoint)[0]
        padded = np.zeros(rows.shape, trapezoid.dtype)
        padded[:, m:] = self._solve(trapezoid[:, :-m], turned[:, :-m].T, trans=1)[0].T
        return padded
