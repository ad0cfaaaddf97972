"""Which error a failed design raises: `Unsolvable` if there is a proof, and else `NotFound`."""

from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import numpy as np

from ..errors import NotFound, Unsolvable
from ..geometry.structure import Structure, analysis_of

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")

OVERFLOW = (
    "The numbers overflowed on the way: the entries differ too much in size for floating point. "
    "Look for a mistyped exponent, or choose units that bring the entries nearer to 1."
)


def within_range(design: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    """LAPACK fails on what has overflowed, and that must not reach the user as a traceback."""

    @wraps(design)
    def guarded(*arguments: Arguments.args, **options: Arguments.kwargs) -> Value:
        try:
            with np.errstate(all="ignore"):
                return design(*arguments, **options)
        except (np.linalg.LinAlgError, OverflowError):
            raise NotFound(OVERFLOW) from None

    return guarded


def refusal(
    structure: Structure, message: str, *, by_reach: bool = False, **evidence: Any
) -> Unsolvable | NotFound:
    """With `by_reach`, the finding needs no more than the controllable subspace."""
    analysis = analysis_of(structure)
    if analysis.reach_is_borderline if by_reach else analysis.confidence == "borderline":
        return unproved(message, f"the structure is borderline. {structure.doubts[0]}", **evidence)
    return Unsolvable(message, **evidence)


def unproved(message: str, why: str, **evidence: Any) -> NotFound:
    return NotFound(f"{message} This is no proof, since {why}", **evidence)
