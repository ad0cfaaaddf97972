"""Small caches of recent results, which can all be cleared at once.

What is computed from one immutable object is a cached property of it, and goes when it goes. What
must outlive its object, or depends on several, is kept here, for a few recent arguments. So a cache
never changes a result, and memory stays bounded.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

_CACHES: list[Any] = []


def recent(count: int) -> Callable[[Function], Function]:
    """Keep a function's results for its last `count` arguments, which must be immutable."""

    def keep(function: Function) -> Function:
        _CACHES.append(kept := lru_cache(count)(function))
        return cast(Function, kept)

    return keep


def clear() -> None:
    for kept in _CACHES:
        kept.cache_clear()
