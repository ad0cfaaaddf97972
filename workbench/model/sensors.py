"""What a plant measures, where that is not y."""

from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple

import numpy as np

from .. import text
from ..errors import InputError
from ..linalg.arrays import frozen
from .arguments import fitted, read_names
from .arithmetic import Values
from .entries import Entries, is_list, read_matrix
from .entry_algebra import blocks, picked, zeros

# As the arguments of `Plant` are called.
MATRIX, FEEDTHROUGH = "sensors", "sensor_feedthrough"


class Sensors(NamedTuple):
    """What is measured is Mx + Nu."""

    M: Entries
    N: Entries
    names: tuple[str, ...]

    @property
    def has_feedthrough(self) -> bool:
        return bool(self.N.values.any() or self.N.formulas)

    @property
    def matrices(self) -> dict[str, Entries]:
        """As `Plant` takes them, and without an N that is 0."""
        return {MATRIX: self.M, FEEDTHROUGH: self.N} if self.has_feedthrough else {MATRIX: self.M}

    def mapped(self, change: Callable[[Entries], Entries]) -> "Sensors":
        return Sensors(change(self.M), change(self.N), self.names)

    def at(self, values: Values) -> "Sensors":
        return Sensors(self.M.at(MATRIX, values), self.N.at(FEEDTHROUGH, values), self.names)


class Signals(NamedTuple):
    """Those of a plant that a sensor can be named after."""

    states: tuple[str, ...]
    outputs: tuple[str, ...]
    C: Entries
    D: Entries

    def rows(self) -> tuple[Entries, Entries]:
        """M and N for the states and then the outputs."""
        n, m = len(self.states), self.D.values.shape[1]
        identity = Entries(frozen(np.eye(n)))
        return blocks([[identity], [self.C]]), blocks([[zeros(n, m)], [self.D]])


def read_sensors(
    given: Any, feedthrough: Any, names: Any, signals: Signals, values: Values
) -> Sensors | None:
    if given is None:
        if feedthrough is not None or names is not None:
            extra = "sensor_names" if feedthrough is None else FEEDTHROUGH
            raise InputError(f"{extra} is given without sensors. Give sensors too, or neither.")
        return None
    n, m = len(signals.states), signals.D.values.shape[1]
    if (chosen := as_names(given, (*signals.states, *signals.outputs), values)) is not None:
        if feedthrough is not None:
            raise InputError(
                f"Sensors that are chosen by name have their own {FEEDTHROUGH}. Leave it out, or "
                "give sensors as a matrix."
            )
        M, N, own = named(chosen, signals)
    else:
        direct = None if feedthrough is None else read_matrix(FEEDTHROUGH, feedthrough, values)
        count = len(direct.entries.values) if direct and not n else 0
        M = fitted(MATRIX, read_matrix(MATRIX, given, values), None, n, (count, n))
        N = zeros(len(M.values), m)
        if direct and not (direct.flat and direct.entries.as_text() == [["0"]]):
            N = fitted(FEEDTHROUGH, direct, len(M.values), m, N.values.shape, "sensors")
        own = usual_names(M, N, signals)
    return Sensors(M, N, own if names is None else _read_names(names, len(own)))


def named(chosen: Sequence[str], signals: Signals) -> Sensors:
    """A name that a state and an output share is the state's."""
    known = *signals.states, *signals.outputs
    for name in chosen:
        if name not in known:
            raise InputError(
                f"sensors has {text.quoted(name)}, which is no state or output. Give a matrix, or "
                f"names from: {', '.join(list(dict.fromkeys(known))[:20])}."
            )
    rows = [known.index(name) for name in chosen]
    M, N = (picked(x, rows, range(x.values.shape[1])) for x in signals.rows())
    return Sensors(M, N, tuple(map(str, chosen)))


def usual_names(M: Entries, N: Entries, signals: Signals) -> tuple[str, ...]:
    """A sensor that reads one state or output takes its name. The others are m1, m2 and so on."""
    known, names = (*signals.states, *signals.outputs), list[str]()
    rows = np.hstack([matrix.values for matrix in signals.rows()])
    varying = {at[0] for matrix in (M, N) for at in matrix.formulas}
    for k, row in enumerate(np.hstack([M.values, N.values])):
        same = np.flatnonzero((rows == row).all(axis=1) & row.any() & (k not in varying))
        names.append(next((known[j] for j in same if known[j] not in names), f"m{k + 1}"))
    return tuple(names)


def as_names(given: Any, known: Collection[str], values: Values) -> list[str] | None:
    """The names, unless it is a matrix: a flat list of text may be either."""
    items = list(given) if is_list(given) else [given]
    if not items or not all(isinstance(item, str) for item in items):
        return None
    if all(item in known for item in items):
        return items
    try:
        read_matrix(MATRIX, items, values)
    except InputError:
        # A misspelt name is then reported as one.
        if not any(
            item[:1].isdigit() or {*item} & {*"+*/^"} for item in items if item not in known
        ):
            return items
    return None


def _read_names(names: Any, count: int) -> tuple[str, ...]:
    try:
        return read_names("sensor_names", names, "m", count)
    except InputError:
        raise InputError(
            f"sensor_names is {text.quoted(names)}. Give a name as text for each of "
            f"{text.count(count, 'sensor')}."
        ) from None
