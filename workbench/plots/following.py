"""A regulator under the signals that it was made for: the output, the error and the inputs."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from .. import text
from ..charts.style import CLOSED, OPEN, Chart, Figure, round_up, signals_chart, span_of, stacked
from ..design.regulate.internal_model import Signal
from ..linalg.arrays import Array
from ..loop.loop import Loop
from ..loop.simulation.run import fitted_points, mark_limits, moment, stairs_of
from ..model.plant import time_base_of
from .loops import Conditions
from .sampling import line_shape, spaced, time_axis

LEAST_SAMPLES, MOST_SAMPLES, SAMPLES_PER_PERIOD = 300, 3000, 24
TIME_CONSTANTS, PERIODS = 8, 3
# The error is reported for this last share of the run.
LAST = 0.1
UNSEEN = 1e-9


def horizon_of(loop: Loop, signals: Sequence[Signal]) -> float:
    """Long enough for the slowest pole to settle, or for an unstable one to show."""
    time = time_base_of(loop.plant)
    decays = -time.to_s(loop.poles).real
    horizon = TIME_CONSTANTS / max(abs(decays.min()), 1e-6 * np.median(np.abs(decays)), 1e-12)
    if loop.stable:
        periods = [2 * math.pi / x.frequency for x in signals if x.frequency]
        horizon = max(horizon, PERIODS * max(periods, default=0))
    return round_up(max(horizon, 2 * len(decays) * time.step * time.discrete))


def following_figure(
    loop: Loop, signals: Sequence[Signal], source: int, conditions: Conditions, horizon: float
) -> Figure:
    """The sum of `signals` is one command, or with a `source` beyond those, one disturbance."""
    plant, time = loop.plant, time_base_of(loop.plant)
    cycles = horizon * max(x.frequency for x in signals) / (2 * math.pi)
    samples = int(np.clip(SAMPLES_PER_PERIOD * cycles, LEAST_SAMPLES, MOST_SAMPLES))
    spacing, count = spaced(time, horizon, samples, loop.poles)
    times = np.arange(count) * spacing * time.step
    value, arguments = _waveform(signals, conditions.step, times[-1]), dict(conditions.arguments)
    direction = np.arange(plant.p + plant.E.shape[1]) == source
    on_v, on_d = np.split(direction.astype(float), [plant.p])
    if source < plant.p:
        arguments["v"] = _given(value, on_v, 0, signals, times)
    else:
        arguments["d"] = _given(value, on_d, np.array(arguments.get("d", 0)), signals, times)
    run, held = loop.simulate(times, **arguments), line_shape(time, spacing)
    fitted, commands = slice(fitted_points(run)), np.outer(on_v, value(run.t))
    errors = run.y - commands
    errors[np.abs(errors) < UNSEEN * np.abs(errors[:, fitted]).max(initial=0)] = 0
    name, shown = f"d{source - plant.p + 1}", [value(run.t)]
    top = Chart(f"Disturbance {name}", span_of(*shown), [(name, shown[0], {**OPEN, **held})])
    if source < plant.p:
        name, y = plant.outputs[source], run.y[source]
        lines = [("command", shown[0], {**OPEN, **held}), ("closed loop", y, {**CLOSED, **held})]
        top = Chart(f"{name} and its command", span_of(*shown, y[fitted]), lines, key="beside")
    error = signals_chart("Error y - v", plant.outputs, errors, held, fitted)
    stairs = stairs_of(run, spacing * time.step)
    effort = signals_chart("Control effort u", plant.inputs, run.u, stairs, fitted)
    mark_limits(effort, run, len(run.t))
    figure = stacked(run.t, time_axis(time, float(times[-1])), [top, error, effort])
    caption = [*run.notes, *conditions.set_aside]
    if not run.diverged:
        first = int((1 - LAST) * len(run.t))
        peak, left = (text.number(np.abs(x).max(), 2) for x in (errors, errors[:, first:]))
        since = moment(plant, run.t[first])
        rest = "gone" if left == "0" else f"at most {left}"
        caption.insert(0, f"The error peaks at {peak}. From {since} on it is {rest}.")
    figure["layout"]["meta"] = {"caption": caption}
    return figure


def _waveform(signals: Sequence[Signal], size: float, end: float) -> Callable[[Array], Array]:
    """Each signal has reached `size` at the end. A cosine shows at the Nyquist frequency too."""
    frequencies, degrees = np.array([(x.frequency, x.times - 1) for x in signals]).T
    phases = np.array([math.pi / 2 * (x.width - 1) for x in signals])

    def value(t: Array) -> Array:
        t = np.asarray(t)[..., None]
        return np.asarray(size * ((t / end) ** degrees * np.cos(frequencies * t - phases)).sum(-1))

    return value


def _given(
    value: Callable[[Array], Array],
    direction: Array,
    offset: Array | float,
    signals: Sequence[Signal],
    times: Array,
) -> Array | Callable[[Array], Array]:
    """As `Loop.simulate` takes it. Lines between values are quicker, and are right for a ramp."""
    if any(x.frequency or x.times > 2 for x in signals):
        return lambda t: value(t) * direction + offset
    return np.asarray((value(times)[:, None] * direction + offset).T)
