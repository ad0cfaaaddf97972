"""Hyman's recurrence, which solves (sI - H) x = b u for a Hessenberg H at many points s."""

import numpy as np
from scipy.linalg import blas

from .arrays import Array

# So many rows share one matrix product.
BLOCK = 8
# The natural logarithm of the growth that a recurrence is allowed before it is rescaled.
MOST_GROWTH = 600


class HymanRecurrence:
    """Work space for up to n states, with a column for each point.

    A call to numpy or BLAS costs more here than its arithmetic. So the calls work in place, take
    no keywords, and use views that are made once.
    """

    def __init__(self, n: int, points: Array) -> None:
        self.real = _aligned(n + 3, 2 * len(points))
        self.x = self.real.view(complex)
        self.x[-1], self.farthest = points, np.abs(points).max()
        self.rows, self.real_rows = list(self.x), list(self.real)

    def solve(self, pair: Array) -> tuple[Array, Array]:
        """The vectors (u, x) with s x = b u + H x, for `pair` = [b H]. The next call reuses them.

        Only the upper triangle of `pair` counts. The last entry of x starts at 1. Each vector is
        divided as it grows, and the second result is the logarithm of its divisor.
        """
        n, rows, real_rows = len(pair), self.rows, self.real_rows
        real, (product, points), real_product = self.real[: n + 1], rows[-2:], real_rows[-2]
        inverses = 1 / pair.diagonal()
        weights = np.multiply(pair, -inverses[:, None], order="C")
        bound = self.farthest * np.abs(inverses) + np.abs(weights).sum(axis=1)
        growth, scales, columns = np.log1p(bound).tolist(), inverses.tolist(), real.T
        self.x[n], grown, length = 1, 0.0, real.shape[1]
        log_divisors = np.zeros(len(points))
        for end in range(n, 0, -BLOCK):
            start = max(end - BLOCK, 0)
            if (grown := grown + sum(growth[start:end])) > MOST_GROWTH:
                largest = np.maximum(real[end:].max(axis=0), -real[end:].min(axis=0))
                largest = np.maximum(largest[::2], largest[1::2])
                real[end:] *= np.repeat(1 / largest, 2)
                log_divisors += np.log(largest)
                grown = sum(growth[start:end])
            np.matmul(weights[start:end, end:], real[end:], out=real[start:end])
            for i in range(end - 1, start - 1, -1):
                np.multiply(rows[i + 1], points, product)
                blas.daxpy(real_product, real_rows[i], length, scales[i])
                if i + 1 < end:
                    later = columns[:, i + 1 : end]
                    blas.dgemv(1, later, weights[i], 1, real_rows[i], i + 1, 1, 0, 1, 0, 1)
        return self.x[: n + 1], log_divisors


def _aligned(rows: int, columns: int) -> Array:
    """An empty matrix that starts on a cache line, which makes vector instructions quicker."""
    room = np.empty(rows * columns + 8)
    start = -room.ctypes.data % 64 // 8
    return room[start : start + rows * columns].reshape(rows, columns)
