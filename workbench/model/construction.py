"""From the arguments of `Plant` to its parts, and back."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from .. import text
from ..errors import InputError
from .arguments import as_sample_time, read_matrices, read_names
from .arithmetic import names_in
from .entries import Entries
from .parameters import read_parameters, values_of
from .parts import Matrices, Parts
from .sensors import FEEDTHROUGH, MATRIX, Signals, read_sensors

LABELS = ("dt", "name", "states", "inputs", "outputs", "parameters")


def read_parts(given: Mapping[str, Any]) -> Parts:
    """It keeps only the parameters that the entries use."""
    known = read_parameters(given["parameters"])
    values = values_of(known)
    A, B, C, D, E = (given[letter] for letter in "ABCDE")
    matrices = Matrices(**read_matrices(A, B, C, D, E, values))
    if (name := given["name"]) is not None and not isinstance(name, str):
        raise InputError(f"name is {text.quoted(name)}. Give it as text.")
    dt, (p, n), m = as_sample_time(given["dt"]), matrices.C.values.shape, matrices.B.values.shape[1]
    states, inputs, outputs = (
        read_names(kind, given[kind], letter, count)
        for kind, letter, count in (("states", "x", n), ("inputs", "u", m), ("outputs", "y", p))
    )
    signals = Signals(states, outputs, matrices.C, matrices.D)
    sensors = read_sensors(
        given[MATRIX], given[FEEDTHROUGH], given["sensor_names"], signals, values
    )
    if not known:
        matrices, sensors = Matrices(*map(_numbers, matrices)), sensors and sensors.mapped(_numbers)
    every = [*matrices, *(sensors[:2] if sensors else ())]
    used = {name for x in every for formula in x.formulas.values() for name in names_in(formula)}
    parameters = {name: value for name, value in known.items() if name in used}
    return Parts(matrices, dt, name, states, inputs, outputs, parameters, sensors=sensors)


def as_arguments(parts: Parts) -> dict[str, Any]:
    given = parts.matrices._asdict() | {label: getattr(parts, label) for label in LABELS}
    if parts.sensors:
        given |= {**parts.sensors.matrices, "sensor_names": parts.sensors.names}
    return given


def _numbers(matrix: Entries) -> Entries:
    return replace(matrix, formulas={})
