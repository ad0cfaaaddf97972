"""All the margins of a loop, against python-control's disk margin on a grid."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import control
import numpy as np
import scipy.linalg

from workbench.loop.margins import margins
from workbench.model.plant import Plant

from .timing import HEAD, Row, in_turns

POINTS = 500


def loop_gain(seed: int, n: int, m: int) -> control.StateSpace:
    """An unstable plant, under a gain that is a little off the optimal one."""
    random = np.random.default_rng(seed)
    A = random.standard_normal((n, n)) / np.sqrt(n) - 0.5 * np.eye(n)
    B = random.standard_normal((n, m))
    best = B.T @ scipy.linalg.solve_continuous_are(A, B, np.eye(n), np.eye(m))
    # An unstable loop would be no work.
    while True:
        K = best * (1 + 0.1 * random.standard_normal(best.shape))
        if np.linalg.eigvals(A - B @ K).real.max() < 0:
            return control.ss(A, B, K, 0)


def all_margins(L: control.StateSpace) -> tuple[Any, ...]:
    found = margins(Plant(L.A, L.B, L.C))
    return found.stable, found.sensitivity_peak, found.disk, found.gain, found.phase, found.delay


def pair(n: int, m: int, seed: int) -> tuple[Callable[[], Any], Callable[[], Any]]:
    L, omega = loop_gain(seed, n, m), np.logspace(-2, 2, POINTS)
    return partial(all_margins, L), partial(control.disk_margins, L, omega)


def rows() -> Iterator[Row]:
    for n, m in ((10, 2), (50, 4)):
        work, peer = f"All margins, {n} states, {m} inputs", f"`disk_margins` on {POINTS} points"
        yield Row(work, peer, *in_turns(partial(pair, n, m), 15))


if __name__ == "__main__":
    print(HEAD, *rows(), sep="\n")
