"""A fault is played: first u steps, then the fault does, and its own residual rises."""

import numpy as np

from .. import text
from ..charts.colours import CLOSED, OPEN
from ..charts.style import Chart, Figure, signals_chart, span_of, stacked
from ..design.detect_faults.result import FaultDetector
from ..design.result import poles_with_role
from ..linalg.arrays import Array
from ..loop.controller import numbered
from ..loop.simulation.arguments import read_limits
from ..model.plant import Plant, through_sensors, time_base_of
from .loops import Conditions
from .sampling import line_shape, spaced, time_axis

SAMPLES = 300
# An unstable plant runs until it has grown by e to this power. The residuals keep their digits.
MOST_GROWTH = 16
# Noise is drawn at every sample of the detector, so no more than these are run.
MOST_SAMPLES = 100_000
# Beside the size of the step, a residual below this is rounding.
SILENT = 1e-6
SILENCE = "With no fault, the sensors follow u and every residual stays at 0."


def fault_times(
    detector: FaultDetector, plant: Plant, conditions: Conditions, fault: int | None = None
) -> Array:
    """Long enough for the residuals to settle after the fault, which comes a third of the way."""
    time, poles = time_base_of(plant), poles_with_role(detector)
    alone = not conditions.arguments and _is_same(detector, plant)
    if fault is not None and alone and detector.residual_poles[fault].size:
        poles = detector.residual_poles[fault]  # No other residual moves.
    rates = time.to_s(poles)
    settling = np.minimum(7 / np.maximum(np.abs(rates.real), 1e-300), 70 / np.abs(rates))
    horizon = 1.5 * min(settling.max(), 30 * float(np.median(settling)))
    if time.discrete:
        horizon = max(horizon, 1.5 * (len(poles) + 6) * time.step)
    # The round horizon may be half as long again.
    growth = np.append(time.to_s(plant.poles), rates).real.max()
    if growth * horizon > MOST_GROWTH / 1.5:
        horizon = MOST_GROWTH / 1.5 / growth
    horizon = conditions.duration or horizon
    if interval := time.step if time.discrete else conditions.arguments.get("sample_time"):
        horizon = min(max(horizon, 3 * interval), MOST_SAMPLES * interval)
    if conditions.duration and not time.discrete:
        return np.linspace(0, horizon, SAMPLES + 1)
    spacing, count = spaced(time, horizon, SAMPLES, poles)
    return np.arange(count) * spacing * time.step


def residuals_figure(
    detector: FaultDetector, plant: Plant, conditions: Conditions, fault: int | None, t: Array
) -> Figure:
    """`plant` may be another than the detector was made for. With no `fault`, only u steps."""
    time, size, arguments = time_base_of(plant), conditions.step, dict(conditions.arguments)
    # Nothing is fed back, so limits only cut the step, and the detector reads what is left.
    u = np.clip(size, *read_limits(arguments.pop("limits", None), plant.inputs).T)
    onset, names = len(t) // 3, numbered("d", plant.E.shape[1])
    run = detector.simulate(t, u=u, plant=plant, **arguments)
    r, sensors = np.array(run.r), np.array(run.sensors)
    if fault is not None:
        # By superposition, so that the fault is a clean step whatever the times are.
        own = {name: x for name, x in arguments.items() if name == "sample_time"}
        d = size * np.eye(len(names))[fault]
        added = detector.simulate(t[onset:] - t[onset], d=d, plant=plant, **own)
        end = min(r.shape[1], onset + len(added.t))
        r, sensors = r[:, :end], sensors[:, :end]
        r[:, onset:] += added.r[:, : max(end - onset, 0)]
        sensors[:, onset:] += added.sensors[:, : max(end - onset, 0)]
    r[np.abs(r) < SILENT * abs(size)] = 0
    t, held = t[: r.shape[1]], line_shape(time, round(float(t[1] / time.step)))
    residuals = signals_chart("Residuals", numbered("r", len(r)), r, held)
    residuals.span, look = span_of(r, np.array([size, -0.1 * size])), {**CLOSED, **held}
    if fault is not None:
        own_name = f"r{fault + 1}"
        look = next((line for name, _, line in residuals.lines if name == own_name), look)
        others = [x for x in residuals.lines if x[0] != own_name]
        residuals.lines = [(own_name, r[fault], look), *others]
    causes = Chart("What is played", span_of(np.append(u, size)), key=True)
    if plant.m:
        causes.lines.append(("u", np.full(len(t), u[np.argmax(np.abs(u))]), OPEN))
    if fault is not None:
        step = size * (np.arange(len(t)) >= onset)
        causes.lines.append((f"fault {names[fault]}", step, {**look, "shape": "hv"}))
    measured = signals_chart("What the sensors read", plant.sensor_names, sensors, held)
    figure = stacked(t, time_axis(time, float(t[-1])), [residuals, measured, causes])
    caption = [_on_the_run(r, onset, fault), *_on_causes(detector, plant, arguments, r, onset)]
    figure["layout"]["meta"] = {"caption": [*caption, *conditions.set_aside]}
    return figure


def _on_the_run(r: Array, onset: int, fault: int | None) -> str:
    names, peaks = numbered("r", len(r)), np.abs(r).max(axis=1)
    others = [k for k in range(len(r)) if k != fault]
    moved = [f"{names[k]} by {text.number(peaks[k], 2)}" for k in others if peaks[k]]
    if fault is None:
        return f"With no fault, {text.listed(moved[:6])} moved." if moved else SILENCE
    own = f"After the fault d{fault + 1}, {names[fault]} ends at {text.number(r[fault, -1], 3)}"
    if peaks[fault] > 1.2 * abs(r[fault, -1]):
        own += f", with a peak of {text.number(peaks[fault], 3)}"
    if moved:
        return f"{own}. Other residuals move too: {text.listed(moved[:6])}."
    if r[fault, :onset].any():
        return f"{own}. It moved before the fault too."
    return f"{own}. {'No other residual moves, and none' if others else 'It never'} answers to u."


def _on_causes(
    detector: FaultDetector, plant: Plant, arguments: dict[str, object], r: Array, onset: int
) -> list[str]:
    causes = {
        "the plant is not the one that the detector was made for": not _is_same(detector, plant),
        "the sensors are noisy": "noise" in arguments,
        "the detector starts at rest, and the plant does not": "x0" in arguments,
        "the detector is sampled": "sample_time" in arguments,
    }
    found = [cause for cause, holds in causes.items() if holds and r[:, :onset].any()]
    said = [f"Residuals move with no fault because {text.listed(found)}."] if found else []
    if (time_base_of(plant).margin(plant.poles) < 0).any():
        said.append("The plant is unstable and runs here with no controller.")
    return said


def _is_same(detector: FaultDetector, plant: Plant) -> bool:
    ours, theirs = (through_sensors(x) for x in (detector.plant, plant))
    return all(np.array_equal(getattr(ours, x), getattr(theirs, x)) for x in "ABCDE")
