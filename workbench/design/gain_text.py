"""Gains as people read them."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np

from ..linalg.arrays import Array
from ..linalg.max_determinant import MOST_STATES_TO_SETTLE
from ..linalg.scaling import Units
from ..model.time_base import TimeBase
from ..model.written import DIGITS, ROUNDING, Written, as_fractions, signal_in, written

Gains = dict[str, Written]
# In characters: what the screen's narrowest column holds in its smallest type.
WIDEST = 48
# Making a realization minimal leaves more than rounding.
REALIZATION_NOISE = 1e-11


def search_noise(F: Array) -> float:
    """The search for robustness leaves more than rounding, far below the digits that are shown."""
    return 1e-5 if len(F) > 1 and F.shape[1] <= MOST_STATES_TO_SETTLE else ROUNDING


def rounded(matrix: Array, digits: int = DIGITS, noise: float = ROUNDING) -> Written:
    down = np.abs(matrix).max(axis=0, initial=0)
    signal = signal_in(matrix, _beyond(digits, noise)) & (np.abs(matrix) > ROUNDING * down)
    return written(matrix, digits, signal=signal)


def all_rounded(matrices: Mapping[str, Array], digits: int, noise: float = ROUNDING) -> Gains:
    return {name: rounded(x, digits, noise) for name, x in matrices.items() if x.size}


def written_realizations(matrices: Mapping[str, Array], digits: int, time: TimeBase) -> Gains:
    """For names such as Ka to Kd. One may be all noise, which shows only beside the other three."""
    found = {}
    for name, matrix in matrices.items():
        kin = [other for key, other in matrices.items() if key[0] == name[0]]
        noise = _beyond(digits, REALIZATION_NOISE) * max(np.abs(x).max(initial=0) for x in kin)
        if matrix.size:
            own = time if name[1:] == "a" else None
            found[name] = written(matrix, digits, signal=np.abs(matrix) > noise, time=own)
    return found


def rounded_state_gain(F: Array, units: Units, digits: int) -> Written:
    """An entry is noise only if it is small in the user's units and in balanced ones."""
    sizes, noise = np.abs([F, units.scaled_feedback(F)]), _beyond(digits, search_noise(F))
    signal = sizes > noise * sizes.max(axis=(1, 2), keepdims=True, initial=0)
    return written(F, digits, signal=signal.any(axis=0))


def exact_gain(F: Sequence[Sequence[Fraction]], digits: int) -> Written:
    """Fractions that are too wide to take in give way to decimals."""
    values = as_fractions(F)
    exact = written(values, digits)
    return exact if exact.width <= WIDEST else written(values, digits, longest=0)


def _beyond(digits: int, noise: float) -> float:
    """Where more digits are needed, so may be the entries that passed for noise."""
    return min(noise, 10.0 ** -(digits + 1))
