"""The motion that a zero keeps from the output."""

from dataclasses import dataclass

import numpy as np

from .. import text
from ..linalg.arrays import Array, frozen, null_space
from .coordinates import Coordinates


@dataclass(frozen=True, eq=False, repr=False)
class ZeroDirection(text.Tabulated):
    """From x(0) = `state`, the input `input` exp(`zero` t) keeps the output at 0.

    In discrete time the input is `input` `zero`^k. For a complex zero, take real parts.
    """

    zero: complex
    state: Array
    input: Array

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        vectors = {"state": self.state, "input": self.input}
        rows = [(name, ", ".join(text.number(x, 4) for x in v)) for name, v in vectors.items()]
        return f"Direction of the zero at {text.number(self.zero)}", rows


def direction_of(coordinates: Coordinates, zero: complex) -> ZeroDirection:
    """An eigenvector of the motion in V* modulo R*, completed inside R* at the least cost."""
    (friend, free, motion), r = coordinates.restriction, coordinates.invariants.dimensions.rstar
    shifted = motion.A - coordinates.units.scaled_poles(zero if zero.imag else zero.real) * np.eye(
        motion.n
    )
    outer = null_space(shifted[r:, r:], 1)[:, 0]
    steering = np.hstack([shifted[:r, :r], motion.B[:r]])
    inner, push = np.split(np.linalg.lstsq(steering, -shifted[:r, r:] @ outer)[0], [r])
    within = np.concatenate([inner, outer])
    x, u = coordinates.vstar @ within, friend @ within + free @ push
    if (
        coordinates.units.origin
        and np.count_nonzero(coordinates.invariants.zeros.values == zero) == 1
    ):
        motions = coordinates.blocked_motions(zero)
        x, u = np.split(motions @ np.linalg.lstsq(motions[: len(x)], x)[0], [len(x)])
    noise = 1e-14 * np.abs(x).max()
    x, u = (
        (np.where(abs(v.real) > noise, v.real, 0) + 1j * np.where(abs(v.imag) > noise, v.imag, 0))
        * np.exp2(bits)
        for v, bits in ((x, coordinates.units.states), (u, coordinates.units.inputs))
    )
    # Of entries that tie for the largest, the first is taken, whatever the rounding.
    largest = x[np.argmax(np.abs(x) > 0.999 * np.abs(x).max())]
    x, u = (
        frozen(v / largest + 0, complex) if zero.imag else frozen((v / largest).real + 0)
        for v in (x, u)
    )
    return ZeroDirection(zero, x, u)
