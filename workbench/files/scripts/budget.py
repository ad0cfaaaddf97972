"""The limits on a script's work, which bound its time and its memory."""

import math
from contextvars import ContextVar
from dataclasses import dataclass

from ...model.entries import MOST_STATES
from ..values import refuse

MOST_ENTRIES = 2_000_000
MOST_STEPS = 300_000
# A loop that would take more steps is a simulation, and is not followed.
LONGEST_LOOP = 40_000
SHORT_LOOP = 3_000
ENTRIES_PER_STEP = 4


class Exhausted(Exception):
    """Nothing more of the script is followed."""


@dataclass
class Budget:
    """A step is one name, number or operator. There is a free one for each letter of the text."""

    free_steps: int
    steps: int = 0
    entries: int = 0

    @property
    def cost(self) -> int:
        return self.steps + self.entries // ENTRIES_PER_STEP

    @property
    def for_a_loop(self) -> int:
        """It shrinks, so that many simulations do not use up the whole."""
        return max(SHORT_LOOP, LONGEST_LOOP - max(self.cost - self.free_steps, 0) // 2)

    def step(self, steps: int = 1) -> None:
        self.steps += steps
        if self.steps > MOST_STEPS + self.free_steps:
            raise Exhausted


BUDGET: ContextVar[Budget] = ContextVar("budget")


def spend(*sizes: int) -> None:
    """Call it before computing an array with these sides."""
    budget, entries = BUDGET.get(), math.prod(max(size, 0) for size in sizes)
    if max(sizes, default=0) > MOST_STATES or budget.entries + entries > MOST_ENTRIES:
        refuse(f"it needs over {MOST_STATES:,} rows or columns, or too much arithmetic")
    budget.entries += entries


def spend_on_copy(entries: int) -> None:
    """Copying is far quicker than arithmetic."""
    spend(entries // 2000 + 1, min(entries, 2000) // 50)
