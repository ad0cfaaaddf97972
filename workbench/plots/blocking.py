"""Zero blocking: the input and the states move, and the output does not."""

from typing import NamedTuple

import numpy as np

from ..charts.colours import CLOSED, OPEN, signal_colour
from ..charts.style import Chart, Figure, signals_chart, span_of, stacked
from ..geometry.blocking import ZeroDirection
from ..geometry.structure import Structure, analysis_of
from ..linalg.arrays import Array
from ..model.plant import time_base_of
from ..model.response import free_response
from ..model.time_base import TimeBase
from .sampling import line_shape, spaced, time_axis

SAMPLES = 150


class Motion(NamedTuple):
    """A row for each signal. `from_rest` is the output for the same input from x = 0."""

    time: Array
    inputs: Array
    states: Array
    outputs: Array
    from_rest: Array


def blocked_motion(structure: Structure, direction: ZeroDirection) -> Motion:
    """The plant is simulated, driven by an oscillator: nothing here assumes that y is 0."""
    plant, z, u0 = structure.plant, direction.zero, direction.input
    source = np.array([[z.real, -z.imag], [z.imag, z.real]])
    mix = np.column_stack([u0.real, -u0.imag])
    joint = np.block([[plant.A, plant.B @ mix], [np.zeros((2, plant.n)), source]])
    time = time_base_of(plant)
    spacing, samples = _steps(z, analysis_of(structure).coordinates.poles, time)
    starts = np.column_stack([[*x, 1, 0] for x in (direction.state.real, np.zeros(plant.n))])
    paths = free_response(joint, starts, plant.dt, spacing, samples)
    x, u = paths[: plant.n], np.tensordot(mix, paths[plant.n :], 1)
    y = np.tensordot(plant.C, x, 1) + np.tensordot(plant.D, u, 1)
    terms = np.abs(plant.C).sum(axis=1, keepdims=True) * np.abs(x[:, 0]).max()
    outputs = np.where(np.abs(y[:, 0]) > 1e-9 * terms, y[:, 0], 0)
    return Motion(np.arange(samples) * spacing * time.step, u[:, 0], x[:, 0], outputs, y[:, 1])


def blocking_figure(structure: Structure, motion: Motion) -> Figure:
    plant, time = structure.plant, time_base_of(structure.plant)
    held = line_shape(time, motion.time[1] / time.step)
    early = motion.from_rest[:, : max(3, len(motion.time) // 2)]
    output = Chart("Output y", span_of(early, -0.3 * early, motion.outputs), key=True)
    for k, row in enumerate(motion.from_rest[:5]):
        # The first of the signals' colours is that of the blocked outputs.
        look = {**OPEN, **held} | ({"color": signal_colour(k + 1)} if plant.p > 1 else {})
        name = f"{plant.outputs[k][:14]} from rest" if plant.p > 1 else "from rest"
        output.lines.append((name, row, look))
    output.lines += [("from x(0)", row, {**CLOSED, **held}) for row in motion.outputs[:6]]
    charts = [
        signals_chart("Input u", plant.inputs, motion.inputs, held),
        signals_chart("States", plant.states, motion.states, held),
        output,
    ]
    return stacked(motion.time, time_axis(time, float(motion.time[-1])), charts)


def _steps(zero: complex, poles: Array, time: TimeBase) -> tuple[float, int]:
    """Long enough to show the zero's motion, and too short for the plant to magnify rounding."""
    points = np.append(poles, zero) + 0j
    if time.discrete:
        points = np.where(np.abs(points) > 0.05, points, 0.05)
    *rates, own = time.to_s(points)
    pace = abs(own) or float(np.median(np.abs(rates))) or 1 / time.step
    horizon = min(15 / pace if own.imag else 4 / pace, 2.5 / max(own.real, 1e-300))
    horizon = min(horizon, 8 / max(*np.real(rates), 1e-300))
    if time.discrete and horizon <= SAMPLES * time.step:
        return 1, max(int(horizon / time.step), 5) + 1
    return spaced(time, horizon, SAMPLES, np.array([zero]))
