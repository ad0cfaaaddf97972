"""`Run`: what a simulation gives."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ... import text
from ...charts.colours import LIMIT
from ...charts.style import Chart, Figure, signals_chart, stacked, to_plotly
from ...charts.svg import as_svg
from ...linalg.arrays import Array, frozen
from ...linalg.system import System
from ...model.plant import Plant, time_base_of
from ...model.time_base import TimeBase
from ..controller import controller_as_plant
from .implementation import Implementation

if TYPE_CHECKING:
    import plotly.graph_objects

# A notebook's display is thinned to about this many points a curve.
MOST_DRAWN = 2000
# Of a run that diverges, the axes fit the part in which it has grown by less than this.
MOST_SHOWN_GROWTH = 30


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Run(text.Tabulated):
    """What `Loop.simulate` gives. In a notebook it draws itself.

    Attributes
    ----------
    t : ndarray
        The times. A run that diverges may end before the last that was asked for.
    x, y, u : ndarray
        The plant's states, its outputs without the noise, and its inputs within their limits. Each
        has a row for each signal and a column for each time.
    estimate : ndarray or None
        Like `x`: what the controller's observer takes the state to be, if it has one. It starts
        from rest, and a sampled controller holds it between samples.
    saturated : ndarray of bool
        Like `u`: where the controller asked for more than the limits allow.
    limits : ndarray
        A row of low and high for each input.
    diverged : bool
        Whether the loop grows without bound, or would if its signals stayed as they ended.
    notes : tuple of str
        What a reader must know, such as that it diverges.
    plant : Plant
    """

    t: Array
    x: Array
    y: Array
    u: Array
    estimate: Array | None
    saturated: Array
    limits: Array
    diverged: bool
    notes: tuple[str, ...]
    plant: Plant
    _implementation: Implementation

    @cached_property
    def controller(self) -> Plant:
        """The controller that ran, with the inputs of `Loop.controller`. With a sample time, it is
        that controller discretized by Tustin's rule.
        """
        own = self._implementation
        return controller_as_plant(own.controller, self.plant, own.time.dt)

    @property
    def antiwindup(self) -> Array:
        """The L that adds L (u - what `controller` asks for) to its state equation."""
        return frozen(self._implementation.antiwindup)

    def figure(self) -> "plotly.graph_objects.Figure":
        """The outputs, the inputs and the states over time, as a plotly figure."""
        return to_plotly(self._drawing(np.arange(len(self.t))))

    def _drawing(self, points: Array) -> Figure:
        plant, t, time = self.plant, self.t, time_base_of(self.plant)
        stairs = stairs_of(self, float(np.diff(t[points]).max(initial=0)))
        smooth = stairs if time.discrete else {}
        fitted = points < fitted_points(self)
        outputs = signals_chart("Outputs y", plant.outputs, self.y[:, points], smooth, fitted)
        inputs = signals_chart("Control effort u", plant.inputs, self.u[:, points], stairs, fitted)
        states = signals_chart("States", plant.states, self.x[:, points], smooth, fitted)
        mark_limits(inputs, self, len(points))
        label = "time (s)" if time.unit == "s" else "samples"
        axis = {"range": [t[0], t[-1] if len(t) > 1 else t[0] + 1], "title": {"text": label}}
        charts = [outputs, inputs, states]
        if self.estimate is not None:
            error = (self.x - self.estimate)[:, points]
            charts.append(
                signals_chart("States less their estimates", plant.states, error, smooth, fitted)
            )
        return stacked(t[points], axis, charts)

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        plant, own = self.plant, self._implementation.time
        span = f"{text.number(self.t[0])} to {moment(plant, self.t[-1])}"
        rows = [("t", f"{text.count(len(self.t), 'point')}, from {span}")]
        if own.dt != plant.dt:
            rows.append(("controller", f"sampled every {moment(plant, own.dt)}"))
        shares = [text.percent(x) for x in self.saturated.mean(axis=1)]
        listed = {
            "last y": zip(plant.outputs, map(_short, self.y[:, -1]), strict=True),
            "peak |u|": zip(plant.inputs, map(_short, np.abs(self.u).max(axis=1)), strict=True),
            "at a limit": (x for x in zip(plant.inputs, shares, strict=True) if x[1] != "0%"),
        }
        for label, pairs in listed.items():
            if words := ", ".join(f"{name}: {value}" for name, value in pairs):
                rows.append((label, text.shortened(words, 200)))
        title = f"Run of the loop around {plant.name or 'a plant'}"
        return title, [*rows, *(("note", x) for x in self.notes)]

    def _repr_html_(self) -> str:
        """With no script, so it shows wherever the notebook is read."""
        drawing = self._drawing(_thinned(np.vstack([self.y, self.u])))
        picture = f'<div style="max-width:31rem;background:#fff">{as_svg(drawing)}</div>'
        return super()._repr_html_() + (picture if drawing["data"] else "")


def moment(plant: Plant, time: float) -> str:
    """A time, with its unit."""
    return f"{text.number(time, 3)} {'s' if time_base_of(plant).unit == 's' else 'samples'}"


def is_stable(run: Run) -> bool:
    """Whether its loop is while no limit is met. Sampling may have made it unstable."""
    return run._implementation.stable


def estimator_of(run: Run) -> tuple[System | None, TimeBase]:
    """As it ran, which may be sampled."""
    return run._implementation.controller.estimator, run._implementation.time


def stairs_of(run: Run, spacing: float) -> dict[str, Any]:
    """The look of u: stairs, if it is held and every sample is drawn."""
    time = run._implementation.time
    return {"shape": "hv"} if time.discrete and spacing < 1.01 * time.step else {}


def fitted_points(run: Run) -> int:
    """How many of the first points the axes should fit, so that a runaway hides nothing."""
    if not run.diverged:
        return len(run.t)
    sizes = np.abs(run.x).max(axis=0, initial=0)
    if not sizes.any():
        return len(run.t)
    moving = int(np.flatnonzero(sizes)[0])
    at_limit = np.flatnonzero(run.saturated.any(axis=0))
    early = max(moving + len(sizes) // 20, at_limit[0] if at_limit.size else 0)
    beyond = np.flatnonzero(sizes > MOST_SHOWN_GROWTH * sizes[: early + 1].max())
    return int(beyond[0]) if beyond.size else len(run.t)


def mark_limits(chart: Chart, run: Run, points: int) -> None:
    """A thin line at each limit. One that is far from being met lies outside the chart."""
    for limit in np.unique(run.limits[np.isfinite(run.limits)])[:12] if chart.lines else ():
        chart.lines.append(("limit", np.full(points, limit), LIMIT))


def _short(value: float) -> str:
    return text.number(value, 4)


def _thinned(rows: Array) -> Array:
    """Evenly spaced points, and those where a signal is greatest or least."""
    count = rows.shape[1]
    even = np.arange(0, count, max(1, count // MOST_DRAWN))
    return np.unique(np.r_[even, count - 1, rows.argmax(axis=1), rows.argmin(axis=1)])
