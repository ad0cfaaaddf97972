"""The line under a step response: its overshoot, its settling time and the peak input."""

import numpy as np

from .. import text
from ..linalg.arrays import Array
from ..linalg.system import System
from ..loop.loop import Loop, signals_of
from ..loop.simulation.run import (
    is_stable,
    moment,
)
from ..loop.simulation.transient import transient
from ..model.time_base import TimeBase
from .loops import PlottedLoops
from .step_responses import Response, TimeGrid, closed_response, from_source, output_of

# Where the plot would miss a peak or the settling, up to `MOST_LOOKS` more responses are computed,
# each about `CLOSER` times finer or longer than the last.
CLOSER, MOST_LOOKS = 16, 4


def merits(
    loops: PlottedLoops, loop: Loop, drawn: Response, grid: TimeGrid, source: int, target: int
) -> str:
    """Overshoot, settling time and peak input, in one line."""
    plant, time, run = loop.plant, loops.time, drawn.run
    if run and (run.diverged or not is_stable(run)):
        return ""  # Its notes say so.
    if not loop.stable or loops.closed is None:
        return "The loop is not stable, so it has no settling time."
    d = loops.constant_d
    try:
        final = loops.conditions.step * _steady_gain(from_source(loops.closed, source), time)[:, 0]
        if d.any():
            final = final + _steady_gain(signals_of(loop, "d", "y", "u"), time) @ d
    except np.linalg.LinAlgError:
        return ""  # Its slowest pole is lost in rounding.
    t, y, peak = grid.times(time.step), output_of(plant, drawn, target), np.abs(drawn.u).max()
    if not run:
        # A slow pole that y does not show may take u on, long after the plot has ended.
        peak = max(peak, np.abs(final[plant.p :]).max())
    start, looks = plant.C[target] @ drawn.x[:, 0], _closer_grids(loops, grid)
    found = transient(t, y, start, final[target], time.discrete)
    if found.settling is None and (not run or (d.any() and not loops.conditions.noisy)):
        looks += _longer_grids(loops, grid)
    for look in looks:
        more = closed_response(loops, loop, look, source)
        t, at = np.unique(np.concatenate([t, look.times(time.step)]), return_index=True)
        y = np.concatenate([y, output_of(plant, more, target)])[at]
        peak = max(peak, np.abs(more.u).max())
    effort = f"peak |u| {text.number(peak, 3)}"
    if not y.any():
        return f"Stays at 0 · {effort}"
    if looks:
        found = transient(t, y, start, final[target], time.discrete)
    swing = f"Peak {text.number(found.peak, 3)}"
    if found.overshoot is not None:
        swing = f"Overshoot {text.percent(round(found.overshoot, 3))}"
    settling = f"not settled by {moment(plant, t[-1])}"
    if found.settling is not None:
        settling = f"settling time {moment(plant, found.settling)}"
    if d.any() and found.settling is not None:
        # With a disturbance, the steady value says how much of it is left.
        steady = final[target] * (abs(final[target]) > 1e-9 * np.abs(y).max())
        settling += f", at {text.number(steady, 4)}"
    return f"{swing} · {settling} · {effort}"


def _steady_gain(system: System, time: TimeBase) -> Array:
    A, B, C, D = system.shifted(time.rest)
    return np.asarray(D - C @ np.linalg.solve(A, B))


def _closer_grids(loops: PlottedLoops, grid: TimeGrid) -> list[TimeGrid]:
    """Each covers the start of the one before. Noise would be drawn anew, so it gets none."""
    time, spacing = loops.time, grid.spacing
    found: list[TimeGrid] = []
    fastest = np.abs(time.to_s(loops.closed_poles)).max(initial=0) * time.step
    while fastest * spacing > 0.5 and len(found) < MOST_LOOKS and not loops.conditions.noisy:
        if time.discrete and spacing == 1:
            break
        spacing = max(1, spacing // CLOSER) if time.discrete else spacing / CLOSER
        found.append(TimeGrid(spacing, grid.samples))
    return found


def _longer_grids(loops: PlottedLoops, grid: TimeGrid) -> list[TimeGrid]:
    """Until the slowest pole is done."""
    time, spacing = loops.time, grid.spacing
    found: list[TimeGrid] = []
    slowest = np.abs(time.to_s(loops.closed_poles).real).min(initial=np.inf) * time.step
    while slowest * spacing * grid.samples < 5.5 and len(found) < MOST_LOOKS:
        # An odd factor, so as to see a mode that changes sign at every step.
        spacing *= CLOSER - 1
        found.append(TimeGrid(spacing, grid.samples))
    return found
