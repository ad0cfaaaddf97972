"""The four matrices of a linear system, with no names, no checks and no time base."""

from typing import NamedTuple

import numpy as np

from .arrays import Array


class System(NamedTuple):
    """A, B, C, D. Each may be a stack of copies along a leading axis."""

    A: Array
    B: Array
    C: Array
    D: Array

    @classmethod
    def split(cls, matrix: Array, n: int) -> "System":
        """Undo `matrix`."""
        top, bottom = matrix[..., :n, :], matrix[..., n:, :]
        return cls(top[..., :n], top[..., n:], bottom[..., :n], bottom[..., n:])

    @property
    def n(self) -> int:
        return int(self.A.shape[-1])

    @property
    def matrix(self) -> Array:
        """[A B; C D], as a new array."""
        (*copies, n, m), p = self.B.shape, self.C.shape[-2]
        matrix = np.empty((*copies, n + p, n + m), dtype=np.result_type(*self))
        for block, values in zip(System.split(matrix, n), self, strict=True):
            block[...] = values
        return matrix

    @property
    def dual(self) -> "System":
        return System(self.A.mT, self.C.mT, self.B.mT, self.D.mT)

    @property
    def without_outputs(self) -> "System":
        return System(self.A, self.B, self.C[..., :0, :], self.D[..., :0, :])

    def shifted(self, origin: float) -> "System":
        """With A - origin I for A, which moves every pole and zero alike."""
        return self._replace(A=self.A - origin * np.eye(self.n)) if origin else self

    def projected(self, basis: Array) -> "System":
        """The system seen in the orthonormal columns of `basis`."""
        return System(basis.mT @ self.A @ basis, basis.mT @ self.B, self.C @ basis, self.D)

    def with_feedback(self, F: Array) -> "System":
        """The loop closed by u = Fx + v."""
        return System(self.A + self.B @ F, self.B, self.C + self.D @ F, self.D)
