"""The menus that choose a signal. A choice follows its signal, and not its place in the menu."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ..loop.controller import numbered
from ..study.responses import ALL, sources_of
from ..study.study import Study, snapshot_of

Names = tuple[str, ...]


class Chosen(NamedTuple):
    """One of the `names` that a menu had."""

    names: Names
    place: int


class SignalMenu(NamedTuple):
    """Menus that `share` a choice follow each other. `names` has one for each of its places."""

    share: str
    names: Callable[[Study], Names]


def _or_all(names: Names) -> Names:
    return (*names, ALL) if len(names) > 1 else names


def _faults(study: Study) -> Names:
    return numbered("d", study.plant.E.shape[1])


def _loop_inputs(study: Study) -> Names:
    plant = study.plant
    return (ALL, *plant.inputs) if plant.m == plant.p > 1 else plant.inputs


NO_SIGNAL = "none"
MENUS = {
    "plotted input": SignalMenu("input", lambda x: _or_all(sources_of(snapshot_of(x)))),
    "driven signal": SignalMenu("input", lambda x: sources_of(snapshot_of(x))),
    "played fault": SignalMenu("input", lambda x: (*_faults(x), NO_SIGNAL)),
    "plotted output": SignalMenu("output", lambda x: _or_all(x.plant.outputs)),
    "estimated state": SignalMenu("state", lambda x: (NO_SIGNAL, *x.plant.states)),
    "loop input": SignalMenu("loop input", _loop_inputs),
    "loop output": SignalMenu("loop output", lambda x: x.plant.outputs),
}


def chosen_in(study: Study, places: dict[str, int]) -> dict[str, Chosen]:
    """What a gesture chose on the screen of this study, by what its menus share."""
    found = {}
    for name, place in places.items():
        if name in MENUS and (names := MENUS[name].names(study)):
            found[MENUS[name].share] = Chosen(names, max(0, min(place, len(names) - 1)))
    return found


def place_of(chosen: Chosen | None, names: Names, usual: int) -> int:
    """Where the signal is now, or the `usual` place for as long as it is gone.

    One that has another name is known by its place: it was renamed, or u2 has become v2 or r2.
    """
    if chosen is None:
        return usual
    name = chosen.names[chosen.place]
    if names[chosen.place : chosen.place + 1] == (name,):
        return chosen.place
    if name in names:
        return names.index(name)
    before, now = _renamable(chosen.names), _renamable(names)
    if name in before and (k := before.index(name)) < len(now) and now[k] not in before:
        return names.index(now[k])
    return usual


def _renamable(names: Sequence[str]) -> list[str]:
    return [x for x in names if x not in (ALL, NO_SIGNAL) and not re.fullmatch(r"d\d+", x)]
