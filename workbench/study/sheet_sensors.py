"""The sensors of a sheet: a row of M and of N each, and a name that follows what it reads."""

import re
from collections.abc import Mapping
from typing import NamedTuple

Cells = tuple[tuple[str, ...], ...]


class Sensor(NamedTuple):
    name: str
    on_states: tuple[str, ...]
    on_inputs: tuple[str, ...]

    @property
    def is_blank(self) -> bool:
        return {*self.on_states, *self.on_inputs} <= {"0"}

    def reads_as(self, other: "Sensor") -> bool:
        return self[1:] == other[1:]


class Signals(NamedTuple):
    """Each of a sheet's, as the sensor that would read it."""

    states: list[Sensor]
    outputs: list[Sensor]
    sensors: list[Sensor]

    @classmethod
    def of(cls, cells: Mapping[str, Cells], names: Mapping[str, tuple[str, ...]]) -> "Signals":
        zeros, no_inputs = ("0",) * len(names["states"]), ("0",) * len(names["inputs"])
        states = [
            Sensor(name, (*zeros[:k], "1", *zeros[k + 1 :]), no_inputs)
            for k, name in enumerate(names["states"])
        ]
        outputs = map(Sensor, names["outputs"], cells["C"], cells["D"])
        sensors = map(Sensor, names.get("sensors", ()), cells.get("M", ()), cells.get("N", ()))
        return cls(states, list(outputs), list(sensors))

    def read_by(self, sensor: Sensor) -> list[str]:
        """The states and outputs that it reads, each as it is."""
        alike = [x.name for x in (*self.states, *self.outputs) if sensor.reads_as(x)]
        return [] if sensor.is_blank else alike


def followed_names(before: Signals, after: Signals) -> tuple[str, ...]:
    """A sensor named "bank" must not keep that name when it reads something else. A name of the
    user's own stays.
    """
    borrowed = {x.name for x in before.sensors if x.name in before.read_by(x)}
    names = [x.name for x in after.sensors]
    for k, sensor in enumerate(after.sensors):
        fitting = after.read_by(sensor)
        is_numbered = bool(re.fullmatch(r"m\d+", sensor.name))
        if sensor.name not in fitting and (sensor.name in borrowed or (is_numbered and fitting)):
            numbered = (f"m{j}" for j in range(k + 1, k + len(names) + 2))
            others = {*names[:k], *names[k + 1 :]}
            names[k] = next(x for x in (*fitting, *numbered) if x not in others)
    return tuple(names)
