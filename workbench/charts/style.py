"""Colours, and a stack of charts that share their horizontal axis."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field
from html import escape
from importlib.resources import files
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ..linalg.arrays import Array

if TYPE_CHECKING:
    import plotly.graph_objects

# After Okabe and Ito's palette for colour-blind eyes, shifted to read on light and on dark.
ROLE_COLOURS = {
    "visible": "#2a85d0",
    "hidden": "#009e73",
    "observer": "#9147ff",
    "cancelled": "#d98200",
    "immovable": "#c166a5",
}
# Of the points that a refusal names.
OBSTACLE_COLOUR = "#e0352b"
CLOSED: dict[str, Any] = {"color": ROLE_COLOURS["visible"], "width": 2.5}
OPEN: dict[str, Any] = {"color": "#8c8c8c", "width": 2, "dash": "dash"}
ESTIMATE: dict[str, Any] = {"color": ROLE_COLOURS["observer"], "width": 2.5, "dash": "5px,4px"}
LIMIT: dict[str, Any] = {"color": "#8c8c8c", "width": 1}
# For several signals in one chart. They differ by dash, and borrow no other role's colour.
SIGNALS = [
    {"color": colour, "dash": dash, "width": 2}
    for colour in (ROLE_COLOURS["visible"], "#a8705a")
    for dash in ("solid", "2px,3px", "9px,3px,2px,3px")
]

Figure = dict[str, Any]


@dataclass
class Chart:
    """`lines` holds a name, the values and a style for each curve."""

    title: str
    span: tuple[float, float]
    lines: list[tuple[str, Array, dict[str, Any]]] = field(default_factory=list)
    axis: dict[str, Any] = field(default_factory=dict)
    key: Literal["above", "beside", None] = None


def stacked(x: Array, x_axis: dict[str, Any], charts: list[Chart]) -> Figure:
    """Titles sit above their charts, where they have room for the user's names."""
    charts = [chart for chart in charts if chart.lines]
    data: list[dict[str, Any]] = []
    layout: dict[str, Any] = {
        "margin": {
            "l": 52,
            "r": 88 if any(chart.key == "beside" for chart in charts) else 14,
            "t": 4,
            "b": 42,
        },
        "xaxis": {**x_axis, "anchor": f"y{len(charts)}", "zeroline": False},
        "annotations": [],
        "hovermode": "closest",
    }
    height = 1 / max(len(charts), 1)
    for k, chart in enumerate(charts):
        suffix, top = str(k + 1) if k else "", 1 - k * height - 0.045
        domain = [max(0.0, top - height + 0.055), top]
        layout[f"yaxis{suffix}"] = {"domain": domain, "range": list(chart.span), **chart.axis}
        layout["annotations"].append(titled(chart.title, top))
        corner = {"x": 1, "xanchor": "right", "y": top, "yanchor": "bottom", "orientation": "h"}
        if chart.key == "beside":
            corner = {"x": 1, "xanchor": "left", "y": top, "yanchor": "top", "font": {"size": 11}}
            corner |= {"maxheight": height - 0.02}
        layout[f"legend{suffix}"] = {**corner, "bgcolor": "rgba(0,0,0,0)"}
        named = set()
        for name, values, line in chart.lines:
            trace = {"type": "scatter", "mode": "lines", "x": x, "y": values}
            look = {"line": {**line, "simplify": False}, "name": as_text(name[:24])}
            place = {"yaxis": f"y{suffix}", "legend": f"legend{suffix}"}
            keyed = bool(chart.key) and name not in named
            data.append({**trace, **look, **place, "showlegend": keyed})
            named.add(name)
    return {"data": data, "layout": layout}


def titled(title: str, top: float) -> dict[str, Any]:
    paper = {"xref": "paper", "yref": "paper", "x": 0, "y": top, "showarrow": False}
    return {**paper, "text": f"<b>{as_text(title)}</b>", "xanchor": "left", "yanchor": "bottom"}


def overlay(figure: Figure, other: Figure, name: str) -> None:
    """Add another figure's closed-loop curves, dotted."""
    for trace in other["data"]:
        if trace["name"] == "closed loop":
            line = {**trace["line"], "color": SIGNALS[-1]["color"], "dash": "dot", "width": 2}
            figure["data"].append({**trace, "name": name, "line": line})


def caption_of(figure: Figure) -> list[str]:
    """The sentences that go under it."""
    return list(figure["layout"].get("meta", {}).get("caption", ()))


def to_plotly(figure: Figure) -> "plotly.graph_objects.Figure":
    import plotly.graph_objects

    drawn = plotly.graph_objects.Figure(figure).update_layout(template="plotly_white", height=560)
    if lines := [as_text(x) for words in caption_of(figure) for x in textwrap.wrap(words, 90)]:
        place = {"xref": "paper", "yref": "paper", "x": 0, "y": 0, "yshift": -44, "yanchor": "top"}
        drawn.add_annotation(text="<br>".join(lines), showarrow=False, align="left", **place)
        drawn.update_layout(margin={"b": 52 + 16 * len(lines)}, height=570 + 16 * len(lines))
    return drawn


def plotly_library() -> bytes:
    return (files("plotly") / "package_data" / "plotly.min.js").read_bytes()


def as_text(name: str) -> str:
    """plotly reads a little HTML, and MathJax between dollar signs."""
    return escape(name, quote=False).replace("$", "&#36;")


def round_up(value: float) -> float:
    """The next of 1, 1.5, 2, 3, 5, 7 and 10 times a power of ten."""
    decade = 10.0 ** math.floor(math.log10(value))
    return decade * next(step for step in (1, 1.5, 2, 3, 5, 7, 10, 15) if step * decade >= value)


def finite(*arrays: Array) -> Array:
    values = np.concatenate([np.zeros(0), *(np.ravel(array) for array in arrays)])
    return np.asarray(values[np.isfinite(values)])


def span_of(*curves: Array) -> tuple[float, float]:
    values = np.clip(finite(*curves), -1e30, 1e30)
    low, high = -float(values.min(initial=0)), float(values.max(initial=0))
    margin = 0.08 * max(low, high)
    if margin < 1e-30:
        return -1, 1
    return -round_up(low + margin), round_up(high + margin)


def signals_chart(
    title: str,
    names: Sequence[str],
    rows: Array,
    look: dict[str, Any],
    fitted: Array | slice = slice(None),
) -> Chart:
    """The largest few of the rows. The axis fits the `fitted` columns."""
    if len(rows) > len(SIGNALS):
        title += f", the largest {len(SIGNALS)}"
    largest = np.sort(np.argsort(-np.abs(rows[:, fitted]).max(axis=1))[: len(SIGNALS)])
    lines = [
        (names[k], rows[k], {**line, **look}) for k, line in zip(largest, SIGNALS, strict=False)
    ]
    return Chart(title, span_of(rows[:, fitted]), lines, key="beside")
