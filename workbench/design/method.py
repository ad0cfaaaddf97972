"""How a design method presents itself to a study: options, free poles, and a way to solve."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from functools import partial
from typing import Any, Generic, Literal, TypeVar

import numpy as np

from ..errors import WorkbenchError
from ..geometry.structure import Structure
from ..linalg.arrays import Array
from .closing import close_loop, restored
from .defaults import default_poles
from .feedback import Static
from .partition import Partition
from .result import Design

Poles = Mapping[str, Array]
Options = TypeVar("Options")


@dataclass(frozen=True, eq=False)
class FreePoles:
    """A self-conjugate group. `default` is given the poles that are already taken."""

    name: str
    role: Literal["visible", "hidden"]
    count: int
    default: Callable[[Array], Array]


@dataclass(frozen=True, eq=False)
class Problem:
    """`solve` takes each group's poles, and an earlier F or None. It does not warn.

    Where there is no solution, a method raises an error. With `obstacle`, or an error from `solve`
    whose evidence has a ``"nearest"`` result, the screen shows that result beside the reason.

    `restore` takes the poles and the `matrices` of a saved design, and checks them again. Without
    it, a saved controller that `solve` no longer gives is shown unchecked.
    """

    solve: Callable[[Poles, Array | None], Design]
    free_groups: tuple[FreePoles, ...] = ()
    cancelled: Array = field(default_factory=partial(np.zeros, 0))
    immovable: Array = field(default_factory=partial(np.zeros, 0))
    obstacle: WorkbenchError | None = None
    restore: Callable[[Poles, dict[str, Array]], Design] | None = None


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

    @property
    def defaults(self) -> dict[str, Any]:
        usual: Any = self.options()
        return {item.name: getattr(usual, item.name) for item in fields(usual)}


def hiding_problem(
    kind: type[Static],
    structure: Structure,
    partition: Partition,
    finish: Callable[[Static, dict[str, Array]], Static] = lambda result, saved: result,
) -> Problem:
    """The problem of placing the poles that a partition leaves free.

    `finish` adds the gains on v and d: those among the saved matrices, or else its own.
    """

    def solve(poles: Poles, near: Array | None) -> Static:
        result = close_loop(kind, structure, partition, poles["visible"], poles["hidden"], near)
        return finish(result, {})

    def restore(poles: Poles, saved: dict[str, Array]) -> Static:
        result = restored(kind, structure, partition, saved["F"], poles["visible"], poles["hidden"])
        return finish(result, saved)

    default = partial(default_poles, structure, partition)
    visible, hidden = partition.visible, partition.hidden
    groups = (
        FreePoles("visible", "visible", visible.count, partial(default, visible)),
        FreePoles("hidden", "hidden", hidden.count, partial(default, hidden)),
    )
    return Problem(solve, groups, partition.cancelled, partition.immovable, restore=restore)
