"""The exact motion of a linear system over any length of time."""

import math

import numpy as np

from ...linalg.arrays import Array, equilibrated

# Over the finest step the state changes by this share at most, and so few terms give every digit.
SMALL_CHANGE = 2.0**-6
TERMS = 7


class Flow:
    """Of s' = As, or of s+ = As in whole steps.

    Level k is a step of ``finest * 2**k``, and any duration is a sum of such steps. A level holds
    the change of the state, exp(Ah) - I, which unlike exp(Ah) keeps its digits when h is short.
    """

    def __init__(self, A: Array, finest: float, discrete: bool = False) -> None:
        self.A, self.finest = A, finest
        identity = np.eye(len(A))
        self._changes = [A - identity if discrete else self._series(identity, finest)]

    @classmethod
    def continuous(cls, A: Array, states: int, usual: float, finest: float = math.inf) -> "Flow":
        """The `usual` step is a level. After the first `states`, s holds only polynomials."""
        norm = np.abs(equilibrated(A[:states, :states])[0]).sum(axis=0).max(initial=0)
        shortest = min(usual, finest, SMALL_CHANGE / max(norm, 1e-300))
        return cls(A, math.ldexp(usual, math.floor(math.log2(shortest / usual))))

    def change(self, level: int) -> Array:
        while len(self._changes) <= level:
            half = self._changes[-1]
            self._changes.append(half @ half + 2 * half)
        return self._changes[level]

    def level_within(self, duration: float) -> int:
        """That of the longest step that is no longer, or else the finest."""
        return max(0, math.frexp(duration / self.finest * (1 + 1e-12))[1] - 1)

    def moved(self, state: Array, duration: float) -> Array:
        count = duration / self.finest
        steps = round(count)
        if abs(count - steps) > 1e-11 * count:
            state = state + self._series(state, duration - steps * self.finest)
        while steps:
            level = steps.bit_length() - 1
            state = state + self.change(level) @ state
            steps -= 1 << level
        return state

    def _series(self, state: Array, duration: float) -> Array:
        """Taylor's, without its first term."""
        change = self.A @ state * (duration / TERMS)
        for k in range(TERMS - 1, 0, -1):
            change = self.A @ (state + change) * (duration / k)
        return np.asarray(change)
