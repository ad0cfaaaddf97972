"""The states that the inputs of a floating-point system reach."""

from functools import cached_property

import numpy as np

from .arrays import Array, change_basis
from .deflation import Growth, grow
from .hessenberg import staircase
from .rank import RankDecision, RankTest, roundings
from .system import System


class Reach:
    """Judged on a system and its shaken copies, with a branch of `rank_test`.

    Outputs are ignored.
    """

    def __init__(self, stack: System, rank_test: RankTest, name: str) -> None:
        self._stack, self._rank_test, self._name = stack.without_outputs, rank_test, name
        self.basis: Array = np.broadcast_to(np.eye(stack.n), stack.A.shape)
        self.doubtful: list[RankDecision] = []
        if not _plainly_controllable(stack, rank_test):
            self.basis, _, self.doubtful = self.deflation

    @property
    def dim(self) -> int:
        return int(self.basis.shape[-1])

    @property
    def is_everything(self) -> bool:
        return self.dim == self._stack.n

    @property
    def quotient(self) -> Array:
        """A on the states that are not reached, for each copy."""
        A = self._stack.A
        if 0 < self.dim < self._stack.n:
            A = A.copy()
            change_basis(A, self.basis)
        return A[:, self.dim :, self.dim :]

    @property
    def growth(self) -> Growth:
        """The steps to `dim`. What only the short cut could see is taken a state at a time."""
        _, found, _ = self.deflation
        states = (*filter(None, found.states), *[1] * (self.dim - found.dim), 0)
        return Growth((0,) * len(states), states)

    @cached_property
    def deflation(self) -> tuple[Array, Growth, list[RankDecision]]:
        rank_test = self._rank_test.branch()
        return *grow(self._stack, rank_test, self._name), rank_test.doubtful


def _plainly_controllable(stack: System, rank_test: RankTest) -> bool:
    """Whether one mixture of the inputs reaches every state, beyond doubt. False proves nothing.

    A single input's staircase is one Hessenberg reduction. Its reflectors spread their rounding
    over all entries, exact zeros too, so the copies are shaken once more, all over.
    """
    A, B = stack.A, stack.B
    if not B.size:
        return False
    b = B @ np.cos(np.arange(B.shape[-1]))
    noises = roundings((stack.n + 1, stack.n), max(np.abs(A[0]).max(), np.abs(B[0]).max()))
    shaken = (
        staircase(A[k] + noise[1:], b[k] + noise[0])
        for k, noise in zip(range(1, len(A)), noises, strict=False)
    )
    return rank_test.plainly_nonzero(staircase(A[0], b[0]), shaken)
