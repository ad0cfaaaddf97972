"""Gives a plant other sensors or other disturbances."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .. import text
from ..errors import InputError
from ..linalg.arrays import frozen
from .arguments import fitted
from .discretization import Sampling, origin_of
from .entries import Entries, read_matrix
from .entry_algebra import blocks, picked
from .parameters import values_of
from .parts import Parts, made_by
from .sensors import Signals, as_names, read_sensors


def with_sensors(plant: Parts, sensors: Any, feedthrough: Any, names: Any) -> Parts:
    values = values_of(plant.parameters)
    chosen = as_names(sensors, (*plant.states, *plant.outputs), values)
    if origin := origin_of(plant):
        sampling, continuous = origin
        physical = chosen and {*chosen} <= {*continuous.states, *continuous.outputs}
        if sensors is None or physical or _keeps_the_states(sampling):
            return sampling(with_sensors(continuous, sensors, feedthrough, names))
    signals = Signals(plant.states, plant.outputs, plant.matrices.C, plant.matrices.D)
    found = read_sensors(sensors, feedthrough, names, signals, values)
    if found and not chosen:
        sensors, feedthrough = found.M, found.N
    again = partial(
        with_sensors,
        sensors=chosen or sensors,
        feedthrough=feedthrough,
        names=found and found.names,
    )
    return made_by(replace(plant, sensors=found), again, plant)


def with_disturbance(plant: Parts, E: Any) -> Parts:
    n, values = len(plant.states), values_of(plant.parameters)
    chosen = as_names(E, (*plant.inputs, *plant.states), values)
    if origin := origin_of(plant):
        sampling, continuous = origin
        if E is None or (chosen and {*chosen} <= {*continuous.inputs, *continuous.states}):
            return sampling(with_disturbance(continuous, E))
    if chosen:
        columns = _columns(plant, chosen)
    else:
        columns = fitted("E", read_matrix("E", [] if E is None else E, values), n, None, (n, 0))
    result = replace(plant, matrices=plant.matrices._replace(E=columns))
    return made_by(result, partial(with_disturbance, E=chosen or columns), plant)


def _keeps_the_states(sampling: Sampling) -> bool:
    return sampling.method == "zoh" and not sampling.delays


def _columns(plant: Parts, chosen: list[str]) -> Entries:
    """A disturbance adds to an input, or to the rate of a state."""
    known, n = (*plant.inputs, *plant.states), len(plant.states)
    direct = np.vstack([plant.matrices.D.values, plant.sensed().matrices.D.values])
    for name in chosen:
        if name not in known:
            raise InputError(
                f"E has {text.quoted(name)}, which is no input or state. Give a matrix, or names "
                f"from: {', '.join(known[:20])}."
            )
        if name in plant.inputs and direct[:, known.index(name)].any():
            raise InputError(
                f"The input {text.quoted(name)} reaches an output or a sensor at once, and a "
                "disturbance enters only the states. Give E as a matrix, such as that column of B."
            )
    every = blocks([[plant.matrices.B, Entries(frozen(np.eye(n)))]])
    return picked(every, range(n), map(known.index, chosen))
