"""How a design method presents itself to a study: options, free poles, and a way to solve."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from functools import partial
from typing import Any, Generic, Literal, NamedTuple, TypeVar, get_args, get_origin

import numpy as np

from .. import text
from ..errors import InputError, WorkbenchError
from ..geometry.partition import Partition
from ..geometry.structure import Structure
from ..linalg.arrays import Array
from ..model.plant import Plant
from .candidates import Candidate
from .closing import close_loop, restored
from .defaults import default_design
from .feedback import Static
from .preference import Prefer, as_preference
from .result import Design
from .round_poles import round_poles

Poles = Mapping[str, Array]
Options = TypeVar("Options")


@dataclass(frozen=True, eq=False)
class FreePoles:
    """A self-conjugate group. `default` is given the poles that are already taken."""

    name: str
    role: Literal["visible", "hidden", "observer"]
    count: int
    default: Callable[[Array], Array]


class Suggestion(NamedTuple):
    """`F` is the gain that comes with the poles, if it is the kind that the user prefers."""

    poles: Poles
    F: Array | None = None


@dataclass(frozen=True, eq=False)
class Problem:
    """`solve` takes each group's poles, and an earlier F or None. It does not warn.

    Where there is no solution, a method raises an error. With `obstacle`, or an error from `solve`
    whose evidence has a ``"nearest"`` result, the screen shows that result beside the reason.

    `restore` takes the poles and the `matrices` of a saved design, and checks them again. Without
    it, a saved controller that `solve` no longer gives is shown unchecked.

    `suggest` gives the poles that a new study has, at some multiple of the usual speed. Without it,
    each group has its `default`. With `retunes`, poles that the user has not placed are suggested
    anew after every change.
    """

    solve: Callable[[Poles, Array | None], Design]
    free_groups: tuple[FreePoles, ...] = ()
    cancelled: Array = field(default_factory=partial(np.zeros, 0))
    immovable: Array = field(default_factory=partial(np.zeros, 0))
    obstacle: WorkbenchError | None = None
    restore: Callable[[Poles, dict[str, Array]], Design] | None = None
    suggest: Callable[[float], Suggestion] | None = None
    retunes: bool = False


@dataclass(frozen=True)
class NoOptions:
    pass


@dataclass(frozen=True, eq=False)
class Method(Generic[Options]):
    """`options` is a dataclass in which every field has a default. `title` is for the menu."""

    name: str
    title: str
    pose: Callable[[Structure, Options], Problem]
    options: type[Options]
    # The given options for a plant with other sizes.
    resized: Callable[[Mapping[str, Any], Plant], Mapping[str, Any]] = lambda given, plant: given

    @property
    def defaults(self) -> dict[str, Any]:
        usual: Any = self.options()
        return {item.name: getattr(usual, item.name) for item in fields(usual)}

    def read_options(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Checks their names, and those that are a choice from a menu, where None is the usual."""
        usual: Any = self.options()
        types, read = {item.name: item.type for item in fields(usual)}, dict(given)
        for name, value in given.items():
            if name not in types:
                raise InputError(f"{self.name} has no option {name}.")
            choices = get_args(types[name]) if get_origin(types[name]) is Literal else ()
            if types[name] is bool:
                choices = (True, False)
            if choices and value is None:
                read[name] = getattr(usual, name)
            elif choices and not (isinstance(value, str | int | np.generic) and value in choices):
                wanted = text.listed(map(repr, choices), "or").replace("'", '"')
                raise InputError(f"{name} is {text.quoted(value)}. Give {wanted}.")
        return read


def hiding_problem(
    kind: type[Static],
    structure: Structure,
    partition: Partition,
    prefer: Prefer,
    finish: Callable[[Static, dict[str, Array]], Static] = lambda result, saved: result,
) -> Problem:
    """The problem of placing the poles that a partition leaves free.

    `finish` adds the gains on v and d: those among the saved matrices, or else its own.
    """
    prefer = as_preference(prefer)

    def solve(poles: Poles, near: Array | None) -> Static:
        chosen = poles["visible"], poles["hidden"]
        return finish(close_loop(kind, structure, partition, *chosen, near, prefer), {})

    def suggest(speed: float) -> Suggestion:
        default = default_design(structure, partition, speed)
        poles = {"visible": default.visible, "hidden": default.hidden}
        return suggestion(poles, default, partition, prefer)

    def restore(poles: Poles, saved: dict[str, Array]) -> Static:
        result = restored(kind, structure, partition, saved["F"], poles["visible"], poles["hidden"])
        return finish(result, saved)

    default = partial(round_poles, structure, partition)
    visible, hidden = partition.visible, partition.hidden
    groups = (
        FreePoles("visible", "visible", visible.count, partial(default, visible)),
        FreePoles("hidden", "hidden", hidden.count, partial(default, hidden)),
    )
    fixed = partition.cancelled, partition.immovable
    return Problem(solve, groups, *fixed, restore=restore, suggest=suggest)


def suggestion(poles: Poles, found: Candidate, partition: Partition, prefer: Prefer) -> Suggestion:
    if found.F is None or prefer != "margin":
        return Suggestion(poles)
    return Suggestion(poles, partition.coordinates.units.unscaled_feedback(found.F))
