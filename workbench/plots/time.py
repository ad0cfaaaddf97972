"""Step responses: an output, the control inputs and the states."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .. import text
from ..cache import recent
from ..charts.colours import CLOSED, ESTIMATE, OPEN
from ..charts.style import Chart, Figure, signals_chart, span_of, stacked, tiled
from ..errors import InputError, message_of
from ..linalg.arrays import Array
from ..linalg.system import System
from ..loop.controller import measured_system, numbered
from ..loop.estimate import estimated
from ..loop.loop import Loop, controller_of, signals_of
from ..loop.simulation.run import (
    Run,
    estimator_of,
    fitted_points,
    is_stable,
    mark_limits,
    moment,
    stairs_of,
)
from ..loop.simulation.transient import BAND, transient
from ..model.plant import Plant
from ..model.response import free_response, step_response
from ..model.time_base import TimeBase
from .estimate import has_estimate, least_measured_state, wrong_start
from .horizon import step_horizon
from .loops import ALL_STATES, Channel, PlottedLoops, open_loop
from .sampling import line_shape, spaced, time_axis

SAMPLES = 300
# Noise is drawn at every sample of a controller, so no more than these are run.
MOST_NOISY_SAMPLES = 100_000
# The figures under the plot are read from closer and longer looks too, where it would miss a peak.
CLOSER, MOST_LOOKS = 16, 4
# A long response that is drawn with a short one has up to this many times its samples.
MOST_REFINED = 3
# Beside the terms that it is the sum of, a signal below this is rounding.
ROUNDING = 1e-11


@dataclass(frozen=True)
class TimeGrid:
    """`spacing` is in seconds, or in discrete time in steps."""

    spacing: float
    samples: int

    def times(self, step: float) -> Array:
        return np.arange(self.samples) * self.spacing * step

    @property
    def end(self) -> float:
        return self.spacing * (self.samples - 1)


class Response(NamedTuple):
    """A row for each signal. `run` is there if the loop was simulated. It may have ended early."""

    y: Array
    u: Array
    x: Array
    estimate: Array | None
    run: Run | None = None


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
    if not is_stable(_simulated(loops, loops.loop, TimeGrid(1, 1), source)):
        return grid(horizon)
    run = _simulated(loops, loops.loop, grid(10 * horizon), source, quiet=True)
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
        unforced = _before(loops, grid, source)
        closed = _closed(loops, loops.loop, grid, source) if loops.loop else None
        run = closed.run if closed else None
        notes += run.notes if run else ()
        for row, curves, target in zip(rows, scaled_by, targets, strict=True):
            chart = Chart(f"{loops.source_name(source)} → {plant.outputs[target]}", (0, 0))
            chart.lines.append((loops.before[0], unforced[target], {**OPEN, **held}))
            response = np.zeros(0)
            if closed:
                response = _output(plant, closed, target)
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
    before_name, unforced = loops.before[0], _before(loops, grid, source)[target]
    title = f"{_step(loops)} on {loops.source_name(source)}" if size else "no step"
    if loops.constant_d.any():
        title += ", with d"
    output = Chart(f"{plant.outputs[target]}, {title}", (0, 0), key=True)
    output.lines.append((before_name, unforced, {**OPEN, **held}))
    effort, states = Chart("Control effort u", (0, 0)), Chart("States in closed loop", (0, 0))
    scaled_by, caption, estimates = np.zeros(0), [], []
    if loops.loop is not None:
        closed = _closed(loops, loops.loop, grid, source)
        run, response = closed.run, _output(plant, closed, target)
        fitted = slice(fitted_points(run) if run else None)
        output.lines.append(("closed loop", response, {**CLOSED, **held}))
        stairs = stairs_of(run, grid.spacing * time.step) if run else held
        effort = signals_chart(effort.title, plant.inputs, closed.u, stairs, fitted)
        states = signals_chart(states.title, plant.states, closed.x, held, fitted)
        if run:
            mark_limits(effort, run, grid.samples)
        scaled_by = response[fitted]
        caption = [_merits(loops, loops.loop, closed, grid, source, target)]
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


def _before(loops: PlottedLoops, grid: TimeGrid, source: int) -> Array:
    """The open loop has the closed one's start and d. A wanted response has neither."""
    plant, conditions = loops.before[1], loops.conditions
    y = conditions.step * _open_loop(plant, loops.disturbed, grid, source)
    if loops.wanted:
        return y
    for k, size in enumerate(loops.constant_d):
        if size:
            y = y + size * _open_loop(plant, True, grid, k)
    if "x0" not in conditions.arguments:
        return y
    free = free_response(plant.A, loops.x0[:, None], plant.dt, grid.spacing, grid.samples)
    return np.asarray(y + plant.C @ free[:, 0])


@recent(4)
def _open_loop(plant: Plant, disturbed: bool, grid: TimeGrid, source: int) -> Array:
    return _stepped(open_loop(plant, disturbed), plant.dt, grid, source)


def _closed(loops: PlottedLoops, loop: Loop, grid: TimeGrid, source: int) -> Response:
    plant = loop.plant
    if loops.conditions.arguments or loops.closed is None:
        run = _simulated(loops, loop, grid, source)
        missing = ((0, 0), (0, grid.samples - len(run.t)))
        y, u, x = (np.pad(rows, missing, constant_values=np.nan) for rows in (run.y, run.u, run.x))
        if run.estimate is None:
            return Response(y, u, x, None, run)
        return Response(y, u, x, np.pad(run.estimate, missing, constant_values=np.nan), run)
    controller = controller_of(loop)
    kept = plant.n + (controller.estimator.n if controller.estimator else 0)
    _, B, C, D = loops.closed
    with_states = loops.closed._replace(
        C=np.vstack([C, np.eye(kept, len(B))]), D=np.vstack([D, 0 * B[:kept]])
    )
    values = loops.conditions.step * _stepped(with_states, plant.dt, grid, source)
    y, u, z = np.vsplit(values, [plant.p, len(C)])
    if not _without_rounding(u, C[plant.p :], z).any():
        u = 0 * u
    if controller.estimator is None:
        return Response(y, u, z, None)
    sensed, d = measured_system(controller, plant), np.zeros((plant.E.shape[1], grid.samples))
    if loops.disturbed:
        d[source] = loops.conditions.step
    estimate = estimated(controller.estimator, sensed, z, u, np.zeros(1), d)
    return Response(y, u, z[: plant.n], estimate)


def _simulated(
    loops: PlottedLoops, loop: Loop, grid: TimeGrid, source: int, quiet: bool = False
) -> Run:
    names = controller_of(loop).references
    if loops.disturbed:
        names = numbered("d", loop.plant.E.shape[1])
    step = loops.conditions.step * (np.arange(len(names)) == source)
    driven = {"d": step + loops.constant_d} if loops.disturbed else {"v": step}
    given = {**loops.conditions.arguments, **driven}
    return simulated(loop, grid.times(loops.time.step), given | ({"noise": 0} if quiet else {}))


def simulated(loop: Loop, t: Array, arguments: dict[str, Any]) -> Run:
    """`Loop.simulate`, whose errors are blamed on the settings of the Time tab."""
    try:
        return loop.simulate(t, **arguments)
    except InputError as fault:
        raise InputError(
            "The run cannot be made with these settings. " + message_of(fault)
        ) from None


def _output(plant: Plant, response: Response, target: int) -> Array:
    """Without what rounding leaves where the output is 0."""
    return _without_rounding(response.y[target], plant.C[target], response.x)


def _without_rounding(signal: Array, gains: Array, states: Array) -> Array:
    terms = np.abs(gains).sum(axis=-1, keepdims=True) * np.abs(states).max(axis=0, initial=0)
    return np.where(np.abs(signal) > ROUNDING * terms, signal, 0 * signal)


def _stepped(system: System, dt: float, grid: TimeGrid, source: int) -> Array:
    """A row for each output."""
    return step_response(_from(system, source), dt, grid.spacing, grid.samples)[:, 0]


def _from(system: System, source: int) -> System:
    """A loop may have fewer references than the plant has inputs."""
    B, D = (M[:, source : source + 1].sum(axis=1, keepdims=True) for M in (system.B, system.D))
    return system._replace(B=B, D=D)


def _merits(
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
        final = loops.conditions.step * _steady_gain(_from(loops.closed, source), time)[:, 0]
        if d.any():
            final = final + _steady_gain(signals_of(loop, "d", "y", "u"), time) @ d
    except np.linalg.LinAlgError:
        return ""  # Its slowest pole is lost in rounding.
    t, y, peak = grid.times(time.step), _output(plant, drawn, target), np.abs(drawn.u).max()
    if not run:
        # A slow pole that y does not show may take u on, long after the plot has ended.
        peak = max(peak, np.abs(final[plant.p :]).max())
    start, looks = plant.C[target] @ drawn.x[:, 0], _closer_grids(loops, grid)
    found = transient(t, y, start, final[target], time.discrete)
    if found.settling is None and (not run or (d.any() and not loops.conditions.noisy)):
        looks += _longer_grids(loops, grid)
    for look in looks:
        more = _closed(loops, loop, look, source)
        t, at = np.unique(np.concatenate([t, look.times(time.step)]), return_index=True)
        y = np.concatenate([y, _output(plant, more, target)])[at]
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
