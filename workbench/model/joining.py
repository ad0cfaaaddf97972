"""Plants in series and in parallel, some of a plant's channels, and its dual."""

import operator
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .. import text
from ..errors import InputError
from ..linalg.arrays import frozen
from .arguments import read_names
from .entries import MOST_STATES, Entries, is_list, read_matrix
from .entry_algebra import block_diagonal, blocks, picked, product, total, with_values, zeros
from .parameters import values_of
from .parts import Matrices, Note, Parts, made_by
from .sensors import Sensors, Signals, usual_names
from .time_base import TimeBase


def cascade(after: Matrices, before: Matrices, after_first: bool = False) -> Matrices:
    """The input passes `before`, whose states and disturbances come first unless `after_first`."""
    order = slice(None, None, -1 if after_first else 1)
    unlinked = zeros(len(before.A.values), len(after.A.values))
    A = [[before.A, unlinked][order], [product(after.B, before.C), after.A][order]][order]
    B = [[before.B], [product(after.B, before.D)]][order]
    C = [product(after.D, before.C), after.C][order]
    E = block_diagonal([before.E, after.E][order])
    return Matrices(blocks(A), blocks(B), blocks([C]), product(after.D, before.D), E)


def series(after: Parts, before: Parts) -> Parts:
    if len(after.inputs) != len(before.outputs):
        raise InputError(
            f"A {_size(after)} plant cannot multiply a {_size(before)} one. In P * Q the signal "
            f"passes Q first, and Q has {text.count(len(before.outputs), 'output')} for P's "
            f"{text.count(len(after.inputs), 'input')}. Choose channels, as in Q[0, :]."
        )
    joined = _joined(before, after, lambda first, second: cascade(second, first), True)
    inputs = _chosen_names(before.inputs, after.inputs if _is_scaling(before) else (), "u")
    outputs = _chosen_names(after.outputs, before.outputs if _is_scaling(after) else (), "y")
    return made_by(replace(joined, inputs=inputs, outputs=outputs), series, after, before)


def parallel(first: Parts, second: Parts) -> Parts:
    if _size(first) != _size(second):
        raise InputError(
            f"A {_size(first)} plant and a {_size(second)} one cannot be added. Give two with the "
            "same numbers of outputs and inputs."
        )

    def summed(P: Matrices, Q: Matrices) -> Matrices:
        A, E = block_diagonal([P.A, Q.A]), block_diagonal([P.E, Q.E])
        return Matrices(A, blocks([[P.B], [Q.B]]), blocks([[P.C, Q.C]]), total(P.D, Q.D), E)

    inputs = _chosen_names(first.inputs, second.inputs, "u")
    outputs = _chosen_names(first.outputs, second.outputs, "y")
    joined = replace(_joined(first, second, summed, False), inputs=inputs, outputs=outputs)
    return made_by(joined, parallel, first, second)


def channels(plant: Parts, outputs: list[int], inputs: list[int]) -> Parts:
    (A, B, C, D, E), states = plant.matrices, range(len(plant.states))
    B, C, D = picked(B, states, inputs), picked(C, outputs, states), picked(D, outputs, inputs)
    own = plant.sensors
    result = replace(
        plant,
        matrices=Matrices(A, B, C, D, E),
        sensors=own and own._replace(N=picked(own.N, range(len(own.names)), inputs)),
        inputs=tuple(plant.inputs[j] for j in inputs),
        outputs=tuple(plant.outputs[i] for i in outputs),
    )
    return made_by(result, partial(channels, outputs=outputs, inputs=inputs), plant)


def dual(plant: Parts) -> Parts:
    """Where it has sensors, they and the disturbances change places, as outputs and inputs do."""
    A, B, C, D, M = (matrix.transposed() for matrix in plant.matrices)
    outputs, E, sensors = _renumbered(plant.inputs, "u", "y"), zeros(len(plant.states), 0), None
    if plant.sensors:
        E, N = plant.sensors.M.transposed(), zeros(len(M.values), len(plant.outputs))
        if len(M.values):
            sensors = Sensors(M, N, usual_names(M, N, Signals(plant.states, outputs, B, D)))
    result = replace(
        plant,
        matrices=Matrices(A, C, B, D, E),
        sensors=sensors,
        name=plant.name and f"Dual of {plant.name}",
        inputs=_renumbered(plant.outputs, "y", "u"),
        outputs=outputs,
    )
    return made_by(result, dual, plant)


def as_gain(given: Any, beside: Parts, for_number: Any) -> Parts:
    """A number or a matrix as a plant with no states. A number multiplies `for_number`."""
    gain, flat = read_matrix("The gain", given, values_of(beside.parameters))
    if flat and gain.values.size == 1:
        pattern = Entries(frozen(for_number))
        gain = product(block_diagonal([gain] * len(pattern.values)), pattern)
    p, m = gain.values.shape
    matrices = Matrices(zeros(0, 0), zeros(0, m), zeros(p, 0), gain, zeros(0, 0))
    inputs, outputs = read_names("inputs", None, "u", m), read_names("outputs", None, "y", p)
    known = beside.parameters if gain.formulas else {}
    return Parts(matrices, 0, None, (), inputs, outputs, known)


def read_channels(key: Any, plant: Parts) -> tuple[list[int], list[int]]:
    if not isinstance(key, tuple) or len(key) != 2:
        raise InputError(
            f"The index is {text.quoted(key)}. Give outputs and then inputs, as in plant[0, :]."
        )
    return _places(key[0], plant.outputs, "output"), _places(key[1], plant.inputs, "input")


def distinct_names(
    first: tuple[str, ...], second: tuple[str, ...], letter: str = "x"
) -> tuple[str, ...]:
    """Both lists. Those that were only numbered are numbered on."""
    names = list(first)
    for k, name in enumerate(second, 1):
        name = f"{letter}{len(first) + k}" if name == f"{letter}{k}" else name
        while name in names:
            name += "'"
        names.append(name)
    return tuple(names)


def _joined(
    first: Parts, second: Parts, join: Callable[[Matrices, Matrices], Matrices], in_series: bool
) -> Parts:
    """With the inputs and outputs of `first`."""
    if (n := len(first.states) + len(second.states)) > MOST_STATES:
        raise InputError(f"Joined, they have {n:,} states. The limit is {MOST_STATES:,}.")
    one, other = first.parameters, second.parameters
    clashing = [name for name in one if name in other and one[name].value != other[name].value]
    first, second = _with_fixed(first, clashing), _with_fixed(second, clashing)
    matrices, sensors = join(first.matrices, second.matrices), _sensors(first, second, in_series)
    if not all(np.isfinite(x.values).all() for x in (*matrices, *(sensors[:2] if sensors else ()))):
        raise InputError("Joined, they have an entry beyond 1e308. Change the units.")
    notes = [*first.notes, *second.notes]
    if clashing:
        names = ", ".join(clashing)
        notes.append(Note(f"The joined plants differ in {names}, so each keeps its own value."))
    return replace(
        first,
        matrices=matrices,
        sensors=sensors,
        dt=_common_dt(first, second),
        name=None if first.states and second.states else first.name or second.name,
        states=distinct_names(first.states, second.states),
        parameters={name: x for name, x in {**one, **other}.items() if name not in clashing},
        notes=tuple(dict.fromkeys(notes)),
    )


def _sensors(first: Parts, second: Parts, in_series: bool) -> Sensors | None:
    """Those of each plant that has any. In series, the input of `second` is the y of `first`."""
    if not first.sensors and not second.sensors:
        return None
    one, other = (
        x.sensors or Sensors(zeros(0, len(x.states)), zeros(0, len(x.inputs)), ())
        for x in (first, second)
    )
    across, N = zeros(len(other.names), len(first.states)), other.N
    if in_series:
        across, N = product(N, first.matrices.C), product(N, first.matrices.D)
    M = blocks([[one.M, zeros(len(one.names), len(second.states))], [across, other.M]])
    # A sensor that is named after its state follows that state's new name.
    states = distinct_names(first.states, second.states)[len(first.states) :]
    renamed = dict(zip(second.states, states, strict=True))
    names = distinct_names(one.names, tuple(renamed.get(x, x) for x in other.names), "m")
    return Sensors(M, blocks([[one.N], [N]]), names)


def _with_fixed(plant: Parts, names: list[str]) -> Parts:
    values = {name: f"({plant.parameters[name].value!r})" for name in names}
    fixed = partial(with_values, values=values)
    sensors = plant.sensors and plant.sensors.mapped(fixed)
    return replace(plant, matrices=Matrices(*map(fixed, plant.matrices)), sensors=sensors)


def _common_dt(first: Parts, second: Parts) -> float:
    """A gain with no sample time fits either time base."""
    times = [TimeBase.of(x.dt) for x in (first, second) if x.states or x.dt]
    if len(times) == 2 and not times[0].fits(times[1]):
        raise InputError(
            f"One plant is in {times[0]} and the other in {times[1]}. Give both the same sample "
            "time, with sampled(dt) for a continuous one."
        )
    return min((time.dt for time in times), key=lambda dt: dt is True, default=0)


def _is_scaling(plant: Parts) -> bool:
    """Whether each signal passes on its own, and so can keep its name."""
    D = plant.matrices.D.values
    return not plant.states and len(D) == D.shape[1] and not (D - np.diag(D.diagonal())).any()


def _chosen_names(own: tuple[str, ...], other: tuple[str, ...], letter: str) -> tuple[str, ...]:
    return other if other and own == read_names("", None, letter, len(own)) else own


def _renumbered(names: tuple[str, ...], old: str, new: str) -> tuple[str, ...]:
    return tuple(re.sub(rf"^{old}(?=\d+$)", new, name) for name in names)


def _places(key: Any, names: tuple[str, ...], kind: str) -> list[int]:
    places = range(len(names))
    try:
        if isinstance(key, slice):
            return list(places[key])
        items = list(key) if is_list(key) else [key]
        if not any(isinstance(item, bool | np.bool_) for item in items):
            return [
                names.index(item) if isinstance(item, str) else places[operator.index(item)]
                for item in items
            ]
    except (IndexError, TypeError, ValueError):
        pass
    raise InputError(
        f"The plant has no {kind} {text.quoted(key)}. Give numbers from 0 to {len(names) - 1}, a "
        f"slice, or names from: {', '.join(names[:20])}."
    )


def _size(plant: Parts) -> str:
    return f"{len(plant.outputs)} x {len(plant.inputs)}"
