"""Invariant subspaces of one's own choosing, their tests and their friends.

`workbench.analyze` gives a plant's standard ones, and `Subspace` the calculus with them.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .fixed_poles import is_detectable, is_stabilizable
    from .friends import friend, output_injection
    from .invariance import (
        is_conditioned_invariant,
        is_controlled_invariant,
        is_invariant,
        is_self_bounded,
        is_self_hidden,
    )
    from .recursions import (
        largest_controllability_subspace,
        largest_controlled_invariant,
        largest_invariant,
        least_conditioned_invariant,
        least_invariant,
        least_unobservability_subspace,
    )

__all__ = [
    "friend",
    "is_conditioned_invariant",
    "is_controlled_invariant",
    "is_detectable",
    "is_invariant",
    "is_self_bounded",
    "is_self_hidden",
    "is_stabilizable",
    "largest_controllability_subspace",
    "largest_controlled_invariant",
    "largest_invariant",
    "least_conditioned_invariant",
    "least_invariant",
    "least_unobservability_subspace",
    "output_injection",
]


def __getattr__(name: str) -> Any:
    """These load when they are first used, since `analyze` needs none of them."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    homes = ("recursions", "invariance", "fixed_poles", "friends")
    modules = (import_module(f"{__name__}.{home}") for home in homes)
    return next(getattr(module, name) for module in modules if hasattr(module, name))


def __dir__() -> list[str]:
    return __all__
