"""Timing two things in turns, so that a busy machine slows both alike."""

import time
from collections.abc import Callable
from statistics import median
from typing import Any, NamedTuple


class Row(NamedTuple):
    """Times are in seconds. `target` is the most that ours may take, in units of the peer's."""

    work: str
    against: str
    ours: float
    theirs: float
    target: float | None = None

    def __str__(self) -> str:
        def ratio(value: float) -> str:
            return f"{1 / value:.3g} times faster" if value < 1 else f"{value:.3g} times as long"

        times = " | ".join(f"{1000 * x:.3g} ms" if x < 1 else f"{x:.2f} s" for x in self[2:4])
        goal = ""
        if self.target:
            goal = "no slower" if self.target == 1 else ratio(self.target)
            goal += ": met" if self.ours <= self.target * self.theirs else ": **missed**"
        result = ratio(self.ours / self.theirs)
        return f"| {self.work} | {self.against} | {times} | {result} | {goal} |"


HEAD = "| Work | Peer | Ours | Peer's | Ratio | Target |\n| --- | --- | ---: | ---: | --- | --- |"


def seconds(work: Callable[[], Any]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def in_turns(
    pair: Callable[[int], tuple[Callable[[], Any], Callable[[], Any]]], rounds: int
) -> tuple[float, float]:
    """The median times of ours and the peer's. `pair` makes both for a fresh seed.

    The first round only loads the code.
    """
    times = [[seconds(work) for work in pair(seed)] for seed in range(rounds + 1)][1:]
    return median(x for x, _ in times), median(x for _, x in times)
