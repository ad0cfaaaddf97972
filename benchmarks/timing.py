"""Timing two things in turns, so that a busy machine slows both alike."""

import time
from collections.abc import Callable
from statistics import median
from typing import Any, NamedTuple


class Row(NamedTuple):
    """Times are in seconds."""

    work: str
    against: str
    ours: float
    theirs: float

    def __str__(self) -> str:
        ratio = self.ours / self.theirs
        result = f"{1 / ratio:.3g} times faster" if ratio < 0.7 else f"{ratio:.3g} times as long"
        times = " | ".join(f"{1000 * x:.3g} ms" if x < 1 else f"{x:.2f} s" for x in self[2:])
        return f"| {self.work} | {self.against} | {times} | {result} |"


HEAD = "| Work | Peer | Ours | Peer's | Ratio |\n| --- | --- | ---: | ---: | --- |"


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
