"""A design's gains as people read them."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .. import text
from ..linalg import rational
from ..linalg.arrays import Array
from ..linalg.max_determinant import MOST_STATES_TO_SETTLE
from ..model.formulas import is_short, shown

if TYPE_CHECKING:
    from .feedback import Feedback


def gains_as_text(result: "Feedback") -> dict[str, list[list[str]]]:
    """F, and G and L where they do something."""
    gains = {"F": _feedback_as_text(result)}
    if not np.array_equal(result.G, np.eye(len(result.G))):
        gains["G"] = _rounded(result.G, _search_noise(result))
    if result._law.disturbance.any():
        gains["L"] = _rounded(result._law.disturbance)
    return gains


def _search_noise(result: "Feedback") -> float:
    """The search for robustness leaves more than rounding, far below the digits that are shown."""
    return 1e-5 if len(result.F) > 1 and result.F.shape[1] <= MOST_STATES_TO_SETTLE else 1e-13


def _rounded(matrix: Array, noise: float = 1e-13) -> list[list[str]]:
    sizes = np.abs(matrix)
    # Rows and columns each have their own unit, so `noise` must hold beside both.
    across, down = (sizes.max(axis=k, keepdims=True, initial=0) for k in (1, 0))
    signal = (sizes > 1e-13 * down) & (sizes > noise * np.minimum(across, down))
    return [[text.number(x, 4) for x in row] for row in matrix * signal]


def _feedback_as_text(result: "Feedback") -> list[list[str]]:
    """F in exact fractions where it has short ones. Rounding noise shows as 0."""
    if result.exact_F is not None:
        exact = [[rational.from_fraction(x) for x in row] for row in result.exact_F]
        alike = shown if all(x.q < 10 for row in exact for x in row) else _decimal_first
        return [[alike(x) for x in row] for row in exact]
    if result.F is not result._law.state:
        return _rounded(result.F)
    sizes = np.abs([result.F, result._partition.coordinates.units.scaled_feedback(result.F)])
    signal = sizes > _search_noise(result) * sizes.max(axis=(1, 2), keepdims=True, initial=0)
    signal = np.where(signal.any(axis=0), result.F, 0)
    return [[text.number(x, 4) for x in row] for row in signal]


def _decimal_first(value: Any) -> str:
    return rational.as_text(value) if is_short(value) else shown(value)
