"""How a design method presents itself to a study: free poles to fill in, and a way to solve."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

from ..errors import WorkbenchError
from ..geometry.structure import Structure
from ..linalg.arrays import Array
from .closing import close_loop
from .compensation import Compensation
from .defaults import default_poles
from .feedback import Feedback
from .partition import Partition


@dataclass(frozen=True, eq=False)
class FreePoles:
    """A self-conjugate set of free poles. `default` is given the poles that are already taken."""

    name: str
    role: Literal["visible", "hidden"]
    count: int
    default: Callable[[Array], Array]


@dataclass(frozen=True, eq=False)
class Problem:
    """`solve` takes each slot's poles, and an earlier F or None. It does not warn.

    Where there is no solution, a method raises an error. With `obstacle`, or an error from `solve`
    whose evidence has a ``"nearest"`` result, the screen shows that result beside the reason.
    """

    free_groups: tuple[FreePoles, ...]
    cancelled: Array
    immovable: Array
    solve: Callable[[Mapping[str, Array], Array | None], Feedback | Compensation]
    obstacle: WorkbenchError | None = None


@dataclass(frozen=True, eq=False)
class Method:
    """`pose` takes a structure and the options, whose defaults are in `options`."""

    name: str
    pose: Callable[..., Problem]
    options: Mapping[str, Any] = field(default_factory=dict)


def hiding_problem(kind: type[Feedback], structure: Structure, partition: Partition) -> Problem:
    """The problem of placing the poles that a layout leaves free."""

    def group(role: Literal["visible", "hidden"]) -> FreePoles:
        block = getattr(partition, role)
        return FreePoles(
            role, role, block.count, partial(default_poles, structure, partition, block)
        )

    def solve(poles: Mapping[str, Array], near: Array | None) -> Feedback:
        return close_loop(kind, structure, partition, poles["visible"], poles["hidden"], near)

    return Problem(
        (group("visible"), group("hidden")), partition.cancelled, partition.immovable, solve
    )
