"""Step responses: an output, the control inputs and the states."""

from dataclasses import dataclass
from statistics import median
from typing import NamedTuple

import numpy as np

from .. import text
from ..cache import recent
from ..charts.style import CLOSED, ESTIMATE, OPEN, Chart, Figure, signals_chart, span_of, stacked
from ..design.result import poles_with_role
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
from .loops import ALL_STATES, PlottedLoops, open_loop
from .sampling import line_shape, spaced, time_axis

SAMPLES = 300
# Noise is drawn at every sample of a controller, so no more than these are run.
MOST_NOISY_SAMPLES = 100_000
# The figures under the plot are read from closer and longer looks too, where it would miss a peak.
CLOSER, MOST_LOOKS = 16, 4


@dataclass(frozen=True)
class TimeGrid:
    """`spacing` is in seconds, or in discrete time in steps."""

    spacing: float
    samples: int

    def times(self, step: float) -> Array:
        return np.arange(self.samples) * self.spacing * step


class Response(NamedTuple):
    """A row for each signal. `run` is there if the loop was simulated. It may have ended early."""

    y: Array
    u: Array
    x: Array
    estimate: Array | None
    run: Run | None = None


def time_grid(loops: PlottedLoops, source: int = 0) -> TimeGrid:
    """For the step on `source`. Limits slow it down, and it is then drawn for longer."""
    conditions, time = loops.conditions, loops.time
    horizon = conditions.duration or _horizon(loops)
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


def _horizon(loops: PlottedLoops) -> float:
    """Long enough for the slow poles that the output sees to settle, or for a fast one to show."""
    time, design = loops.time, loops.design
    seen = loops.open_poles if loops.wanted else loops.closed_poles
    if design and design.pole_groups and not (loops.disturbed or _constant_d(loops).any()):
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
    return float(horizon)


def time_figure(loops: PlottedLoops, grid: TimeGrid, source: int, target: int) -> Figure:
    """A step on input `source`, seen at output `target`. Its caption has the figures of merit."""
    plant, time, size = loops.structure.plant, loops.time, loops.conditions.step
    held, times = line_shape(time, grid.spacing), grid.times(time.step)
    before_name, unforced = loops.before[0], _before(loops, grid, source)[target]
    step = "step" if size == 1 else f"step of {text.number(size, 4)}"
    title = f"{step} on {loops.source_name(source)}" if size else "no step"
    if _constant_d(loops).any():
        title += ", with d"
    output = Chart(f"{plant.outputs[target]}, {title}", (0, 0), key="beside")
    output.lines.append((before_name, unforced, {**OPEN, **held}))
    effort, states = Chart("Control effort u", (0, 0)), Chart("States in closed loop", (0, 0))
    scaled_by, caption, estimates = [unforced], [], []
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
        # An open loop that runs away, or dwarfs the closed one, leaves the chart.
        stable = np.all(time.margin(loops.open_poles) > 1e-7 * min(time.step, 1))
        alike = stable and np.abs(unforced).max() < 10 * np.abs(response[fitted]).max()
        scaled_by = [response[fitted], unforced] if alike else [response[fitted]]
        if not response.any():
            scaled_by = [unforced if stable else unforced[: grid.samples // 4]]
        caption = [_merits(loops, loops.loop, closed, grid, source, target)]
        caption += [*(run.notes if run else ()), *loops.conditions.set_aside]
        if has_estimate(loops.loop) and loops.estimated != ALL_STATES:
            estimates = [_estimate_chart(loops, loops.loop, closed, grid, fitted)]
            states.lines = states.lines if loops.estimated is None else []
    output.span = span_of(*scaled_by)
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
    if (loops.disturbed or _constant_d(loops).any()) and abs(x[-1] - estimate[-1]) > BAND * size:
        remark = ", misled by d"
    elif "x0" not in loops.conditions.arguments:
        wrong = wrong_start(estimator, time, state, t)
        estimate, remark = estimate + size * wrong, ", started wrong" if wrong.any() else ""
    look = line_shape(loops.time, grid.spacing)
    lines = [("state", x, {**CLOSED, **look}), ("estimate", estimate, {**ESTIMATE, **look})]
    title = f"{loop.plant.states[state]} and its estimate{remark}"
    return Chart(title, span_of(x[fitted], estimate[fitted]), lines, key="beside")


def _before(loops: PlottedLoops, grid: TimeGrid, source: int) -> Array:
    """The open loop has the closed one's start and d. A wanted response has neither."""
    plant, conditions = loops.before[1], loops.conditions
    y = conditions.step * _open_loop(plant, loops.disturbed, grid, source)
    if loops.wanted:
        return y
    for k, size in enumerate(_constant_d(loops)):
        if size:
            y = y + size * _open_loop(plant, True, grid, k)
    if "x0" not in conditions.arguments:
        return y
    x0 = np.broadcast_to(conditions.arguments["x0"], plant.n)[:, None]
    free = free_response(plant.A, x0, plant.dt, grid.spacing, grid.samples)
    return np.asarray(y + plant.C @ free[:, 0])


def _constant_d(loops: PlottedLoops) -> Array:
    count = loops.structure.plant.E.shape[1]
    return np.broadcast_to(loops.conditions.arguments.get("d", 0.0), count)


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
    driven = {"d": step + _constant_d(loops)} if loops.disturbed else {"v": step}
    given = {**loops.conditions.arguments, **driven}
    try:
        return loop.simulate(grid.times(loops.time.step), **given | ({"noise": 0} if quiet else {}))
    except InputError as fault:
        raise InputError(
            "The run cannot be made with these settings. " + message_of(fault)
        ) from None


def _output(plant: Plant, response: Response, target: int) -> Array:
    """Without what rounding leaves where the output is 0."""
    y, terms = response.y[target], np.abs(response.x).max(axis=0, initial=0)
    return np.where(np.abs(y) > 1e-11 * np.abs(plant.C[target]).sum() * terms, y, 0 * y)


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
    d = _constant_d(loops)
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
        # How much of d is left is then the question.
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
