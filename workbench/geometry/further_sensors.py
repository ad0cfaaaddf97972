"""Which states, if they were measured too, would make a problem solvable."""

from collections.abc import Callable
from functools import cache

from ..interruption import checkpoint

States = tuple[int, ...]
# Each try costs an analysis, so only a small plant has each of its states tried alone.
MOST_TRIED_ALONE = 12


def further_sensors(n: int, suffice: Callable[[States], bool]) -> States | None:
    """Some states that `suffice`, of which none can be spared. None if not even all of them do.

    A further sensor never does harm, so halves of the states can be ruled out at once.
    """

    @cache
    def would_do(states: States) -> bool:
        checkpoint("trying further sensors")
        return suffice(tuple(sorted(states)))

    def needed(kept: States, among: States) -> States:
        """`kept` does not suffice, but does with all of `among`."""
        if len(among) == 1:
            return among
        first, second = among[: len(among) // 2], among[len(among) // 2 :]
        later = () if would_do(kept + first) else needed(kept + first, second)
        if later and would_do(kept + later):
            return later
        return needed(kept + later, first) + later

    everything = tuple(range(n))
    if not n or not would_do(everything):
        return None
    alone = ((k,) for k in everything if n <= MOST_TRIED_ALONE and would_do((k,)))
    return next(alone, None) or needed((), everything)
