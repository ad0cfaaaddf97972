"""For how long a response is drawn."""

from statistics import median

import numpy as np

from ..design.result import poles_with_role
from ..linalg.arrays import Array
from ..linalg.spectrum import without
from ..linalg.system import System
from ..loop.loop import signals_of
from .loops import PlottedLoops, open_loop
from .modes import MOST_STATES, shown_poles


def step_horizon(loops: PlottedLoops, source: int, target: int | None) -> float:
    """Long enough for the slow poles that the output shows to settle, or for a fast one to show.

    A free pole that it does not show has no say, so moving that leaves the axis as it is. With no
    `target`, it is for all the outputs.
    """
    time, poles, p = loops.time, loops.closed_poles, loops.structure.plant.p
    shown = shown_poles(_driven(loops, source), poles, time.rest)
    anywhere = shown.outputs[:p].any(axis=0)
    own = anywhere if target is None else shown.outputs[target]
    seen = next((poles[x] for x in (own, anywhere, shown.states) if x.any()), poles)
    if (
        len(poles) > MOST_STATES
        and loops.design
        and not (loops.disturbed or loops.constant_d.any())
    ):
        # With too many states to test which poles y shows, the design's own list is used.
        seen = visible if (visible := poles_with_role(loops.design, "visible")).size else seen
    rates = loops.rates(seen)
    horizon = 0.0 if time.discrete else 10.0
    if rates.size:
        times = np.minimum(6 / np.maximum(np.abs(rates.real), 1e-300), 60 / np.abs(rates))
        horizon = min(times.max(), 30 * median({rounded_time(x) for x in times}))
    # The states take longer where a fixed pole that y does not show is slower.
    free = poles_with_role(loops.design, "hidden", "observer") if loops.design else poles[:0]
    fixed = np.isin(poles, without(poles, free)) if len(free) <= len(poles) else True
    slowest = np.abs(loops.rates(poles[shown.states & fixed]).real).min(initial=np.inf)
    horizon = max(horizon, min(2.5 * horizon, 5 / max(slowest, 1e-300)))
    growth = loops.rates(poles).real.max(initial=0)
    if growth * horizon > 6:
        horizon = 6 / growth
    return max(rounded_time(horizon), max(len(seen) + 3, 10) * time.step if time.discrete else 0)


def rounded_time(time: float) -> float:
    """Rounding scatters a repeated pole, which must not tip the axis over to the next length."""
    return float(f"{time:.2g}")


def _driven(loops: PlottedLoops, source: int) -> System:
    """With an input for the step, and for the constant d and the initial state if there are any."""
    plant = loops.structure.plant
    A, B, C, _ = loops.closed or open_loop(plant, loops.disturbed)
    columns: list[Array] = [B[:, source : source + 1]]
    if loops.constant_d.any():
        entry = signals_of(loops.loop, "d").B if loops.loop else plant.E
        columns.append(entry @ loops.constant_d[:, None])
    if "x0" in loops.conditions.arguments:
        columns.append(np.eye(len(A), plant.n) @ loops.x0[:, None])
    B = np.hstack(columns)
    return System(A, B, C, np.zeros((len(C), B.shape[1])))
