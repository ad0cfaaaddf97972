"""Step responses: an output, the control inputs and the states."""

from dataclasses import dataclass
from statistics import median

import numpy as np

from ..cache import recent
from ..charts.style import CLOSED, OPEN, Chart, Figure, signals_chart, span_of, stacked
from ..design.result import poles_with_role
from ..linalg.arrays import Array
from ..linalg.system import System
from ..model.plant import Plant
from ..model.response import step_response
from .loops import PlottedLoops, open_loop
from .sampling import line_shape, spaced, time_axis

SAMPLES = 300


@dataclass(frozen=True)
class TimeGrid:
    """`spacing` is in seconds, or in discrete time in steps."""

    spacing: float
    samples: int


def time_grid(loops: PlottedLoops) -> TimeGrid:
    """Long enough for the slow poles that the output sees to settle, or for a fast one to show."""
    time, design = loops.time, loops.design
    seen = loops.open_poles if loops.wanted else loops.closed_poles
    if design and design.pole_groups and not loops.disturbed:
        seen = poles_with_role(design, "visible")
    rates = loops.rates(seen if seen.size else loops.closed_poles)
    horizon = 0.0 if time.discrete else 10.0
    if rates.size:
        times = np.minimum(6 / np.maximum(np.abs(rates.real), 1e-300), 60 / np.abs(rates))
        horizon = min(times.max(), 30 * median(times.tolist()))
    everything = loops.rates(loops.closed_poles).real
    growth, slowest = everything.max(initial=0), np.abs(everything).min(initial=np.inf)
    # The states take longer where a hidden pole is slower.
    horizon = max(horizon, min(2.5 * horizon, 5 / max(slowest, 1e-300)))
    if growth * horizon > 6:
        horizon = 6 / growth
    if time.discrete:
        horizon = max(horizon, max(len(seen) + 3, 10) * time.step)
    return TimeGrid(*spaced(time, horizon, SAMPLES, loops.closed_poles))


def time_figure(loops: PlottedLoops, grid: TimeGrid, source: int, target: int) -> Figure:
    """A unit step on input `source`, seen at output `target`."""
    plant, time = loops.structure.plant, loops.time
    held = line_shape(time, grid.spacing)
    before_name, before = loops.before
    unforced = _open_loop(before, loops.disturbed, grid, source)[target]
    output = Chart(
        f"{plant.outputs[target]}, step on {loops.source_name(source)}", (0, 0), key="beside"
    )
    output.lines.append((before_name, unforced, {**OPEN, **held}))
    effort, states = Chart("Control effort u", (0, 0)), Chart("States in closed loop", (0, 0))
    scaled_by = [unforced]
    if loops.closed is not None:
        _, B, C, D = loops.closed
        with_states = loops.closed._replace(
            C=np.vstack([C, np.eye(plant.n, len(B))]), D=np.vstack([D, 0 * B[: plant.n]])
        )
        values, end = _stepped(with_states, plant.dt, grid, source), len(C)
        y, u, x = values[: plant.p], values[plant.p : end], values[end:]
        response = _without_noise(
            y[target], np.abs(plant.C[target]).sum() * np.abs(x).max(axis=0, initial=0)
        )
        output.lines.append(("closed loop", response, {**CLOSED, **held}))
        effort = signals_chart(effort.title, plant.inputs, u, held)
        states = signals_chart(states.title, plant.states, x, held)
        # An open loop that runs away, or dwarfs the closed one, leaves the chart.
        stable = np.all(time.margin(loops.open_poles) > 1e-7 * min(time.step, 1))
        alike = stable and np.abs(unforced).max() < 10 * np.abs(response).max()
        scaled_by = [response, unforced] if alike else [response]
        if not response.any():
            scaled_by = [unforced if stable else unforced[: grid.samples // 4]]
    output.span = span_of(*scaled_by)
    times = np.arange(grid.samples) * grid.spacing * time.step
    return stacked(times, time_axis(time, float(times[-1])), [output, effort, states])


@recent(2)
def _open_loop(plant: Plant, disturbed: bool, grid: TimeGrid, source: int) -> Array:
    return _stepped(open_loop(plant, disturbed), plant.dt, grid, source)


def _stepped(system: System, dt: float, grid: TimeGrid, source: int) -> Array:
    """A row for each output. A loop may have fewer references than the plant has inputs."""
    A, B, C, D = system
    B, D = (M[:, source : source + 1].sum(axis=1, keepdims=True) for M in (B, D))
    return step_response(System(A, B, C, D), dt, grid.spacing, grid.samples)[:, 0]


def _without_noise(values: Array, terms: Array) -> Array:
    return np.where(np.abs(values) > 1e-11 * terms, values, 0 * values)
