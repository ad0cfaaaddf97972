"""Something in a file that may be a plant."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...errors import InputError
from ..findings import Binding, Place
from ..systems import Model, floats


@dataclass(eq=False)
class Candidate:
    """`matrices` are the variables that stand for A to E, and `system` the one that holds it all.

    `role` is as in `Model`, or "variant" or "block" of another. `other_dt` is the time base that it
    has if ours is the wrong guess.
    """

    name: str
    model: Model
    place: Place
    step: int
    matrices: dict[str, Binding] = field(default_factory=dict)
    system: Binding | None = None
    aliases: list[str] = field(default_factory=list)
    role: str = ""
    # Whether the script hands its matrices to a function such as lqr.
    is_used: bool = False
    assumed: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    time_reason: str = ""
    other_dt: Any = None
    time_doubt: str = ""
    # Other candidates that turned out to be the same plant.
    twins: list["Candidate"] = field(default_factory=list)
    _ancestors: dict[Binding, set[Binding]] = field(default_factory=dict)

    @property
    def bindings(self) -> list[Binding]:
        return [*([self.system] if self.system else []), *self.matrices.values()]

    @property
    def line(self) -> int | None:
        is_named = self.system and self.system.name
        return (self.bindings[0] if is_named else self.matrices.get("A", self.bindings[0])).line

    @property
    def identity(self) -> set[Any]:
        """What is computed from one of these is computed from this candidate."""
        own = [x.original for x in (self.system, self.matrices.get("A")) if x]
        return {*own, self.model.origin}.union(*(x.identity for x in self.twins)) - {None}

    def ancestors(self) -> set[Binding]:
        for binding in set(self.bindings) - self._ancestors.keys():
            self._ancestors[binding] = set(binding.ancestors())
        return set().union(*self._ancestors.values())

    def is_from(self, other: "Candidate") -> bool:
        return bool((other.identity - self.identity) & self.ancestors())


def numbers(value: Any) -> Any:
    """As floats, or None if it is not a matrix of them."""
    try:
        return floats(value) if isinstance(value, np.ndarray) else None
    except InputError:
        return None


def are_same(first: Binding | None, second: Binding | None) -> bool:
    """By their numbers, or if they have none, by being one variable."""
    if not first or not second:
        return False
    if np.size(first.value) != np.size(second.value):
        return False
    x, y = numbers(first.value), numbers(second.value)
    if x is None or y is None:
        return first.original is second.original and first.name == second.name
    return np.array_equal(x, y) or (1 in x.shape and np.array_equal(x.T, y))


def share_A_and_B(first: dict[str, Binding], second: dict[str, Binding]) -> bool:
    return all(are_same(first.get(letter), second.get(letter)) for letter in "AB")
