"""A regulator under the signals that it was made for: the output, the error and the inputs."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from .. import text
from ..charts.colours import CLOSED, OPEN
from ..charts.style import Chart, Figure, round_up, signals_chart, span_of, stacked
from ..design.regulate.internal_model import InternalModel, Signal
from ..linalg.arrays import Array, equilibrated
from ..linalg.system import System
from ..loop.loop import Loop, signals_of
from ..loop.simulation.run import Run, fitted_points, mark_limits, moment, stairs_of
from ..model.plant import Plant, time_base_of
from ..model.response import free_response
from .horizon import rounded_time
from .loops import Conditions
from .modes import shown_poles
from .sampling import line_shape, spaced, time_axis
from .step_responses import TimeGrid, simulated

LEAST_SAMPLES, MOST_SAMPLES, SAMPLES_PER_PERIOD = 300, 3000, 24
TIME_CONSTANTS, PERIODS = 8, 3
# The error is reported for this last share of the run.
LAST = 0.1
UNSEEN = 1e-9


def horizon_of(loop: Loop, signals: Sequence[Signal], source: int | None = None) -> float:
    """Long enough for the slowest pole that `source` moves to settle, or for an unstable one to
    show.
    """
    time, poles, p = time_base_of(loop.plant), loop.poles, loop.plant.p
    if source is not None and loop.stable:
        A, B, C, D = signals_of(loop, "v" if source < p else "d", "y", "u")
        column = [source if source < p else source - p]
        shown = shown_poles(System(A, B[:, column], C, D[:, column]), poles, time.rest)
        poles = poles[shown.outputs.any(axis=0)] if shown.outputs.any() else poles
    decays = -time.to_s(poles).real
    horizon = TIME_CONSTANTS / max(abs(decays.min()), 1e-6 * np.median(np.abs(decays)), 1e-12)
    if loop.stable:
        periods = [2 * math.pi / x.frequency for x in signals if x.frequency]
        horizon = max(horizon, PERIODS * max(periods, default=0))
    return round_up(max(rounded_time(horizon), 2 * len(decays) * time.step * time.discrete))


def following_figure(
    loop: Loop, signals: Sequence[Signal], source: int, conditions: Conditions, horizon: float
) -> Figure:
    """The sum of `signals` is one command, or with a `source` beyond those, one disturbance."""
    plant, time = loop.plant, time_base_of(loop.plant)
    cycles = horizon * max(x.frequency for x in signals) / (2 * math.pi)
    samples = int(np.clip(SAMPLES_PER_PERIOD * cycles, LEAST_SAMPLES, MOST_SAMPLES))
    grid = TimeGrid(*spaced(time, horizon, samples, loop.poles))
    t, held = grid.times(time.step), line_shape(time, grid.spacing)
    axis, value = time_axis(time, float(t[-1])), _waveform(signals, conditions.step, t[-1])
    run, fitted, stairs = None, slice(None), held
    if conditions.arguments or not loop.stable:
        run = _simulated(loop, signals, source, conditions, t)
        t, y, u = run.t, run.y, run.u
        fitted, stairs = slice(fitted_points(run)), stairs_of(run, grid.spacing * time.step)
    else:
        y, u = np.split(conditions.step * _linear(loop, signals, source, grid), [plant.p])
    driving = value(t)
    errors = y - np.outer(np.arange(plant.p) == source, driving)
    errors[np.abs(errors) < UNSEEN * np.abs(errors[:, fitted]).max(initial=0)] = 0
    if source < plant.p:
        title, span = (
            f"{plant.outputs[source]} and its command",
            span_of(driving, y[source, fitted]),
        )
        lines = [("command", driving, OPEN | held), ("closed loop", y[source], CLOSED | held)]
        top = Chart(title, span, lines, key=True)
    else:
        name = f"d{source - plant.p + 1}"
        top = Chart(f"Disturbance {name}", span_of(driving), [(name, driving, OPEN | held)])
    error = signals_chart("Error y - v", plant.outputs, errors, held, fitted)
    effort = signals_chart("Control effort u", plant.inputs, u, stairs, fitted)
    if run:
        mark_limits(effort, run, len(t))
    figure = stacked(t, axis, [top, error, effort])
    caption = [] if run and run.diverged else [_verdict(plant, t, errors)]
    notes = [*(run.notes if run else ()), *conditions.set_aside]
    figure["layout"]["meta"] = {"caption": caption + notes}
    return figure


def _verdict(plant: Plant, t: Array, errors: Array) -> str:
    first = int((1 - LAST) * len(t))
    peak, left = (text.number(np.abs(x).max(), 2) for x in (errors, errors[:, first:]))
    rest = "gone" if left == "0" else f"at most {left}"
    return f"The error peaks at {peak}. From {moment(plant, t[first])} on it is {rest}."


def _linear(loop: Loop, signals: Sequence[Signal], source: int, grid: TimeGrid) -> Array:
    """Rows for y and u: the free motion of the loop joined to the generator of `_waveform`."""
    p, time = loop.plant.p, time_base_of(loop.plant)
    A, B, C, D = signals_of(loop, "v" if source < p else "d", "y", "u")
    column, model = [source if source < p else source - p], InternalModel(tuple(signals), time)
    end, start = grid.times(time.step)[-1], [np.zeros(len(A))]
    for x in signals:
        size = math.factorial(x.times - 1) / end ** (x.times - 1)
        start.append(size * np.eye(x.width * x.times)[-1])
    joint = np.block([[A, B[:, column] @ model.shown], [np.zeros((model.order, len(A))), model.S]])
    joint, scales = equilibrated(joint)
    first = (np.concatenate(start) / scales)[:, None]
    states = free_response(joint, first, time.dt, grid.spacing, grid.samples)[:, 0]
    return np.asarray(np.hstack([C, D[:, column] @ model.shown]) * scales @ states)


def _simulated(
    loop: Loop, signals: Sequence[Signal], source: int, conditions: Conditions, t: Array
) -> Run:
    p, arguments = loop.plant.p, dict(conditions.arguments)
    name, count = ("v", p) if source < p else ("d", loop.plant.E.shape[1])
    direction = np.arange(count) == (source if source < p else source - p)
    value, offset = _waveform(signals, conditions.step, t[-1]), np.array(arguments.get(name, 0))
    if any(x.frequency or x.times > 2 for x in signals):
        arguments[name] = lambda time: value(time) * direction + offset
    else:
        # Lines between the values are quicker, and are right for a step or a ramp.
        arguments[name] = (value(t)[:, None] * direction + offset).T
    return simulated(loop, t, arguments)


def _waveform(signals: Sequence[Signal], size: float, end: float) -> Callable[[Array], Array]:
    """Each signal has reached `size` at the end. A cosine shows at the Nyquist frequency too."""
    frequencies, degrees = np.array([(x.frequency, x.times - 1) for x in signals]).T
    phases = np.array([math.pi / 2 * (x.width - 1) for x in signals])

    def value(t: Array) -> Array:
        t = np.asarray(t)[..., None]
        return np.asarray(size * ((t / end) ** degrees * np.cos(frequencies * t - phases)).sum(-1))

    return value
