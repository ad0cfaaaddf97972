"""The figures of a step response: an output, the control inputs and the states."""

import math
from collections.abc import Sequence

import numpy as np

from .. import text
from ..charts.colours import CLOSED, ESTIMATE, OPEN
from ..charts.style import Chart, Figure, signals_chart, span_of, stacked, tiled
from ..linalg.arrays import Array
from ..loop.loop import Loop, controller_of
from ..loop.simulation.run import (
    estimator_of,
    fitted_points,
    is_stable,
    mark_limits,
    stairs_of,
)
from ..loop.simulation.transient import BAND
from ..model.time_base import TimeBase
from .estimate import has_estimate, least_measured_state, wrong_start
from .horizon import step_horizon
from .loops import ALL_STATES, Channel, PlottedLoops
from .merits import merits
from .sampling import line_shape, spaced, time_axis
from .step_responses import (
    Response,
    TimeGrid,
    before_feedback,
    closed_response,
    output_of,
    step_run,
)

SAMPLES = 300
# Noise is drawn at every sample of a controller, so no more than these are run.
MOST_NOISY_SAMPLES = 100_000
# A long response that is drawn with a short one has up to this many times its samples.
MOST_REFINED = 3


def time_grid(loops: PlottedLoops, source: int = 0, target: int | None = None) -> TimeGrid:
    """For the step on `source`, at one output or all. Limits slow it, so it is drawn longer."""
    conditions, time = loops.conditions, loops.time
    horizon = conditions.duration or step_horizon(loops, source, target)
    interval = time.step if time.discrete else conditions.arguments.get("sample_time")
    longest = MOST_NOISY_SAMPLES * interval if interval and conditions.noisy else np.inf

    def grid(horizon: float) -> TimeGrid:
        horizon = max(min(horizon, longest), time.step if time.discrete else 0)
        if conditions.duration and not time.discrete:
            return TimeGrid(horizon / SAMPLES, SAMPLES + 1)
        return TimeGrid(*spaced(time, horizon, SAMPLES, loops.closed_poles))

    if conditions.duration or not loops.loop or "limits" not in conditions.arguments:
        return grid(horizon)
    if not is_stable(step_run(loops, loops.loop, TimeGrid(1, 1), source)):
        return grid(horizon)
    run = step_run(loops, loops.loop, grid(10 * horizon), source, quiet=True)
    limited = run.t[run.saturated.any(axis=0)]
    if run.diverged or not limited.size:
        return grid(horizon)
    return grid(2 * horizon if limited[-1] == run.t[-1] else horizon + float(limited[-1]))


def common_times(grids: Sequence[TimeGrid], time: TimeBase) -> TimeGrid:
    """As long as the longest, and nearly as fine as the finest."""
    longest = max(grids, key=lambda grid: grid.end)
    ratio = longest.spacing / min(grid.spacing for grid in grids)
    spacing = longest.spacing / min(int(ratio), MOST_REFINED)
    if time.discrete and spacing != longest.spacing:
        # An odd one, so as to see a mode that changes sign at every step.
        spacing = math.ceil(spacing) | 1
    return TimeGrid(spacing, round(longest.end / spacing) + 1)


def time_channels_figure(
    sources: Sequence[Channel], grid: TimeGrid, targets: Sequence[int]
) -> Figure:
    """A column for the step on each source, and a row for each output."""
    first = sources[0].loops
    plant, time = first.structure.plant, first.time
    held, times = line_shape(time, grid.spacing), grid.times(time.step)
    rows: list[list[Chart]] = [[] for _ in targets]
    scaled_by: list[list[tuple[Array, Array]]] = [[] for _ in targets]
    notes: list[str] = []
    for loops, source in sources:
        unforced = before_feedback(loops, grid, source)
        closed = closed_response(loops, loops.loop, grid, source) if loops.loop else None
        run = closed.run if closed else None
        notes += run.notes if run else ()
        for row, curves, target in zip(rows, scaled_by, targets, strict=True):
            chart = Chart(f"{loops.source_name(source)} → {plant.outputs[target]}", (0, 0))
            chart.lines.append((loops.before[0], unforced[target], {**OPEN, **held}))
            response = np.zeros(0)
            if closed:
                response = output_of(plant, closed, target)
                chart.lines.append(("closed loop", response, {**CLOSED, **held}))
            row.append(chart)
            curves.append((unforced[target], response[: fitted_points(run) if run else None]))
    for row, curves in zip(rows, scaled_by, strict=True):
        row[0].span = _output_span(first, *zip(*curves, strict=True))
    rows[0][0].key = True
    size = first.conditions.step
    title = "Step response" if size == 1 else _step(first).capitalize() if size else "No step"
    title += ", with d" if first.constant_d.any() else ""
    figure = tiled(times, time_axis(time, float(times[-1])), rows, title)
    caption = [*list(dict.fromkeys(notes))[:2], *first.conditions.set_aside]
    figure["layout"]["meta"] = {"caption": caption}
    return figure


def _step(loops: PlottedLoops) -> str:
    size = loops.conditions.step
    return "step" if size == 1 else f"step of {text.number(size, 4)}"


def _output_span(
    loops: PlottedLoops, unforced: Sequence[Array], closed: Sequence[Array]
) -> tuple[float, float]:
    """An open loop that runs away, or dwarfs the closed one, leaves the chart."""
    if loops.loop is None:
        return span_of(*unforced)
    stable = np.all(loops.time.margin(loops.open_poles) > 1e-7 * min(loops.time.step, 1))
    if not (peak := max(np.abs(y).max(initial=0) for y in closed)):
        return span_of(*(y if stable else y[: len(y) // 4] for y in unforced))
    return span_of(*closed, *(y for y in unforced if stable and np.abs(y).max() < 10 * peak))


def time_figure(loops: PlottedLoops, grid: TimeGrid, source: int, target: int) -> Figure:
    """A step on input `source`, seen at output `target`. Its caption has the figures of merit."""
    plant, time, size = loops.structure.plant, loops.time, loops.conditions.step
    held, times = line_shape(time, grid.spacing), grid.times(time.step)
    before_name, unforced = loops.before[0], before_feedback(loops, grid, source)[target]
    title = f"{_step(loops)} on {loops.source_name(source)}" if size else "no step"
    if loops.constant_d.any():
        title += ", with d"
    output = Chart(f"{plant.outputs[target]}, {title}", (0, 0), key=True)
    output.lines.append((before_name, unforced, {**OPEN, **held}))
    effort, states = Chart("Control effort u", (0, 0)), Chart("States in closed loop", (0, 0))
    scaled_by, caption, estimates = np.zeros(0), [], []
    if loops.loop is not None:
        closed = closed_response(loops, loops.loop, grid, source)
        run, response = closed.run, output_of(plant, closed, target)
        fitted = slice(fitted_points(run) if run else None)
        output.lines.append(("closed loop", response, {**CLOSED, **held}))
        stairs = stairs_of(run, grid.spacing * time.step) if run else held
        effort = signals_chart(effort.title, plant.inputs, closed.u, stairs, fitted)
        states = signals_chart(states.title, plant.states, closed.x, held, fitted)
        if run:
            mark_limits(effort, run, grid.samples)
        scaled_by = response[fitted]
        caption = [merits(loops, loops.loop, closed, grid, source, target)]
        caption += [*(run.notes if run else ()), *loops.conditions.set_aside]
        if has_estimate(loops.loop) and loops.estimated != ALL_STATES:
            estimates = [_estimate_chart(loops, loops.loop, closed, grid, fitted)]
            states.lines = states.lines if loops.estimated is None else []
    output.span = _output_span(loops, [unforced], [scaled_by])
    figure = stacked(times, time_axis(time, float(times[-1])), [output, effort, states, *estimates])
    figure["layout"]["meta"] = {"caption": [words for words in caption if words]}
    return figure


def _estimate_chart(
    loops: PlottedLoops, loop: Loop, closed: Response, grid: TimeGrid, fitted: slice
) -> Chart:
    """From rest an estimate is right throughout, and shows nothing. So unless an initial state or
    d puts it off, it is that of a copy of the observer, which has the same inputs and starts wrong.
    """
    state = least_measured_state(loop) if loops.estimated is None else loops.estimated
    estimator, time = controller_of(loop).estimator, loops.time
    if closed.run:
        estimator, time = estimator_of(closed.run)
    assert estimator is not None and closed.estimate is not None
    t = grid.times(loops.time.step)
    x, estimate = closed.x[state], closed.estimate[state]
    size, remark = np.abs([x[fitted], estimate[fitted]]).max() or 1, ""
    if (loops.disturbed or loops.constant_d.any()) and abs(x[-1] - estimate[-1]) > BAND * size:
        remark = ", misled by d"
    elif "x0" not in loops.conditions.arguments:
        wrong = wrong_start(estimator, time, state, t)
        estimate, remark = estimate + size * wrong, ", started wrong" if wrong.any() else ""
    look = line_shape(loops.time, grid.spacing)
    lines = [("state", x, {**CLOSED, **look}), ("estimate", estimate, {**ESTIMATE, **look})]
    title = f"{loop.plant.states[state]} and its estimate{remark}"
    return Chart(title, span_of(x[fitted], estimate[fitted]), lines, key=True)
