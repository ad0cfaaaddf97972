"""Gains as people read them."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from flint import fmpq

from .. import text
from ..linalg import rational
from ..linalg.arrays import Array
from ..linalg.max_determinant import MOST_STATES_TO_SETTLE
from ..linalg.scaling import Units
from ..model.formulas import is_short, shown

ROUNDING = 1e-13


def search_noise(F: Array) -> float:
    """The search for robustness leaves more than rounding, far below the digits that are shown."""
    return 1e-5 if len(F) > 1 and F.shape[1] <= MOST_STATES_TO_SETTLE else ROUNDING


def rounded(matrix: Array, noise: float = ROUNDING) -> list[list[str]]:
    sizes = np.abs(matrix)
    # Rows and columns each have their own unit, so `noise` must hold beside both.
    across, down = (sizes.max(axis=k, keepdims=True, initial=0) for k in (1, 0))
    signal = (sizes > ROUNDING * down) & (sizes > noise * np.minimum(across, down))
    return [[text.number(x, 4) for x in row] for row in np.where(signal, matrix, 0)]


def rounded_state_gain(F: Array, units: Units) -> list[list[str]]:
    """An entry is noise only if it is small in the user's units and in balanced ones."""
    sizes = np.abs([F, units.scaled_feedback(F)])
    signal = sizes > search_noise(F) * sizes.max(axis=(1, 2), keepdims=True, initial=0)
    return [[text.number(x, 4) for x in row] for row in np.where(signal.any(axis=0), F, 0)]


def as_fractions(matrix: Sequence[Sequence[Fraction]]) -> list[list[str]]:
    exact = [[rational.from_fraction(x) for x in row] for row in matrix]
    write = shown if all(x.q < 10 for row in exact for x in row) else _decimal_first
    return [[write(x) for x in row] for row in exact]


def _decimal_first(value: fmpq) -> str:
    return rational.as_text(value) if is_short(value) else shown(value)
