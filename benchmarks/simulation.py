"""A saturated run of 1,000 steps, against python-control's integration of the same loop."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import control
import numpy as np

import workbench as wb

from .timing import HEAD, Row, in_turns

TIMES = np.linspace(0, 10, 1001)


def pair(n: int, m: int, seed: int) -> tuple[Callable[[], Any], Callable[[], Any]]:
    """LQR around a stable plant. The limits are 30% of what it asks for at the start."""
    random = np.random.default_rng(seed)
    A, B, C = (random.standard_normal(shape) for shape in ((n, n), (n, m), (m, n)))
    A = A / np.sqrt(n)
    A -= (np.linalg.eigvals(A).real.max() + 0.1) * np.eye(n)
    F, x0 = -control.lqr(A, B, np.eye(n), np.eye(m))[0], random.standard_normal(n)
    limit = 0.3 * np.abs(F @ x0).max()
    controller = wb.Plant([], [], [], np.hstack([np.eye(m), F]))
    loop = wb.Loop(wb.Plant(A, B, C), controller, measures="state")
    peer = control.nlsys(
        lambda t, x, v, _: A @ x + B @ np.clip(F @ x + v, -limit, limit),
        lambda t, x, v, _: C @ x,
        states=n,
        inputs=m,
        outputs=m,
    )
    ours = partial(loop.simulate, TIMES, x0=x0, limits=limit)
    theirs = partial(
        control.input_output_response, peer, TIMES, 0, x0, solve_ivp_kwargs={"rtol": 1e-6}
    )
    run, wanted = ours(), theirs().outputs
    assert run.saturated.any() and np.abs(run.y - wanted).max() < 1e-3 * np.abs(wanted).max()
    return ours, theirs


def rows() -> Iterator[Row]:
    for n, m in ((10, 2), (50, 4)):
        yield Row(
            f"A saturated run of 1,000 steps, {n} states and {m} inputs",
            "`input_output_response`, rtol 1e-6",
            *in_turns(partial(pair, n, m), 9),
        )


if __name__ == "__main__":
    print(HEAD, *rows(), sep="\n")
