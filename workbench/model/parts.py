"""All that a `Plant` is made of, for the modules below it that make one plant from others."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from .entries import Entries
from .parameters import Parameter, values_of
from .sensors import Sensors


class Note(NamedTuple):
    """What was approximated or assumed. `delays` are formulas that must not turn negative."""

    words: str
    delays: tuple[str, ...] = ()


class Matrices(NamedTuple):
    A: Entries
    B: Entries
    C: Entries
    D: Entries
    E: Entries


@dataclass(frozen=True, eq=False)
class Recipe:
    """How to make a plant again whose entries no formula gives, as with those of exp(A dt)."""

    operation: Callable[..., "Parts"]
    sources: tuple["Parts", ...]


@dataclass(frozen=True, eq=False)
class Parts:
    matrices: Matrices
    dt: float
    name: str | None
    states: tuple[str, ...]
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()
    recipe: Recipe | None = None
    sensors: Sensors | None = None

    def sensed(self) -> "Parts":
        """With what is measured for its outputs, and with no `recipe` if that differs."""
        if (own := self.sensors) is None:
            return self
        matrices = self.matrices._replace(C=own.M, D=own.N)
        return replace(self, matrices=matrices, outputs=own.names, sensors=None, recipe=None)

    def transformed(self, change: Callable[[Matrices], Matrices]) -> "Parts":
        """By a change that treats each output alike, and so each sensor too."""
        sensors = self.sensors
        if sensors:
            seen = change(self.sensed().matrices)
            sensors = Sensors(seen.C, seen.D, sensors.names)
        return replace(self, matrices=change(self.matrices), sensors=sensors)

    def at(self, changes: Mapping[str, Parameter]) -> "Parts":
        """Names that are not its own are passed over."""
        changes = {name: new for name, new in changes.items() if name in self.parameters}
        if self.recipe:
            return self.recipe.operation(*(source.at(changes) for source in self.recipe.sources))
        known = {**self.parameters, **changes}
        values = values_of(known)
        matrices = (matrix.at(letter, values) for letter, matrix in self.matrices._asdict().items())
        sensors = self.sensors and self.sensors.at(values)
        return replace(self, matrices=Matrices(*matrices), parameters=known, sensors=sensors)


def made_by(result: Parts, operation: Callable[..., Parts], *sources: Parts) -> Parts:
    """`result`, which is what `operation` gave, ready to follow the sources' parameters."""
    if any(source.recipe for source in sources) and result.parameters:
        return replace(result, recipe=Recipe(operation, sources))
    return replace(result, recipe=None).at({})
