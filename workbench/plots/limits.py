"""A design's noise gain, sensitivity and input peak against their limits."""

import numpy as np

from ..charts.colours import LIMIT, SIGNALS
from ..charts.style import Chart, Figure, round_up, stacked
from ..design.q_design.family import Family
from ..design.q_design.limits import InputPeak, NoiseGain, Sensitivity, curves_of, grid_of
from ..linalg.arrays import Array
from ..model.plant import time_base_of
from .sampling import time_axis


def limits_figure(
    family: Family,
    bandwidths: Array,
    noise: NoiseGain,
    sensitivity: Sensitivity,
    peak: InputPeak,
    peak_limit: float | None,
) -> Figure:
    ends = [*noise.band, *sensitivity.band]
    band = (min(end for end in ends if end) / 2, max(ends) * 2)
    omega = grid_of(NoiseGain(band), family, 300)
    time, charts = time_base_of(family.plant), []
    for name, given in (("Noise gain", noise), ("Sensitivity", sensitivity)):
        curves = curves_of(type(given)(band), family, bandwidths, 300)
        if family.inner:
            curves = curves[:1]  # The inner loop mixes the channels, so only the largest counts.
        low, high = given.band
        inside = (omega >= low) & (omega <= high)
        charts.append(_chart(f"{name}, by rad/{time.unit}", curves, given.limit, inside))
    times = grid_of(peak, family, 200)
    largest = curves_of(peak, family, bandwidths, 200).max(axis=0, keepdims=True)
    charts.append(_chart("Largest input, for unit steps", largest, peak_limit, times >= 0))
    ends = np.log10(omega[[0, -1]]).tolist()
    axis = {"type": "log", "dtick": 1, "exponentformat": "power", "range": ends}
    figure = stacked(omega, axis, charts)
    layout = figure["layout"]
    # The last chart is over time, so the frequency axis moves up and needs room.
    layout["xaxis"].update(anchor="y2", title=None)
    layout["xaxis2"] = {"anchor": "y3", **time_axis(time, float(times[-1]))}
    layout["yaxis3"]["domain"][1] = layout["annotations"][2]["y"] = layout["legend3"]["y"] = 0.24
    for trace in figure["data"]:
        if trace["yaxis"] == "y3":
            trace.update(x=times, xaxis="x2")
    return figure


def _chart(title: str, curves: Array, limit: float | None, inside: Array) -> Chart:
    """With a limit, the range follows that, so it holds still under a slider."""
    top = round_up(
        max(1.5 * limit, 2.0 * (len(curves) > 1)) if limit else 1.05 * curves.max() + 1e-30
    )
    chart = Chart(title, (0, top), key=bool(limit) or len(curves) > 1)
    for k, curve in enumerate(curves):
        name = f"channel {k + 1}" if len(curves) > 1 else "this design"
        chart.lines.append((name, curve, SIGNALS[k % len(SIGNALS)]))
    if limit:
        chart.lines.append(("limit", np.where(inside, limit, np.nan), {**LIMIT, "width": 3}))
    return chart
