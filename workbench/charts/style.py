"""Charts as a plotly figure: a stack that shares its horizontal axis, or a table of them."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field
from html import escape
from importlib.resources import files
from typing import TYPE_CHECKING, Any

import numpy as np

from ..linalg.arrays import Array
from .colours import PINNED, SIGNALS, Line

if TYPE_CHECKING:
    import plotly.graph_objects

# A phase axis has no more steps than this.
MOST_STEPS = 4.5

Figure = dict[str, Any]


@dataclass
class Chart:
    """`lines` holds a name, the values and a style for each curve. A `key` names them."""

    title: str
    span: tuple[float, float]
    lines: list[tuple[str, Array, Line]] = field(default_factory=list)
    axis: dict[str, Any] = field(default_factory=dict)
    key: bool = False


def stacked(x: Array, x_axis: dict[str, Any], charts: list[Chart]) -> Figure:
    """Titles sit above their charts, where they have room for the user's names."""
    return tiled(x, x_axis, [[chart] for chart in charts if chart.lines])


def tiled(x: Array, x_axis: dict[str, Any], rows: list[list[Chart]], title: str = "") -> Figure:
    """A column shares its horizontal axis. A row shares the vertical axis and the key of its first
    chart. `title` heads the first row's key.
    """
    data: list[dict[str, Any]] = []
    layout: dict[str, Any] = {
        "margin": {"l": 46, "r": 14, "t": 4, "b": 42},
        "annotations": [],
        "hovermode": "closest",
    }
    columns = len(rows[0]) if rows else 1
    height, width = 1 / max(len(rows), 1), 1.04 / columns
    for j in range(columns):
        place = {"anchor": f"y{_suffix(len(rows) - 1)}", "zeroline": False}
        domain = [j * width, min(1.0, (j + 1) * width - 0.04)]
        layout[f"xaxis{_suffix(j)}"] = {**x_axis, **place, "domain": domain}
    for i, row in enumerate(rows):
        suffix, top, first = _suffix(i), 1 - i * height - 0.045, row[0]
        domain = [max(0.0, top - height + 0.055), top]
        layout[f"yaxis{suffix}"] = {"domain": domain, "range": list(first.span), **first.axis}
        corner = {"x": 1.01, "xanchor": "left", "y": top, "yanchor": "top"}
        layout[f"legend{suffix}"] = {**corner, "maxheight": height, "bgcolor": "rgba(0,0,0,0)"}
        for j, chart in enumerate(row):
            layout["annotations"].append(titled(chart.title, top, j * width))
            place = {"yaxis": f"y{suffix}", "legend": f"legend{suffix}"}
            place |= {"xaxis": f"x{_suffix(j)}"} if j else {}
            data += [trace | place for trace in _traces(x, chart)]
    if title:
        layout["legend"]["title"] = {"text": as_text(title)}
    return {"data": data, "layout": layout}


def _suffix(k: int) -> str:
    """plotly's axes are y, y2, y3 and so on."""
    return str(k + 1) if k > 0 else ""


def _traces(x: Array, chart: Chart) -> list[dict[str, Any]]:
    traces, named = list[dict[str, Any]](), set[str]()
    for name, values, line in chart.lines:
        trace: dict[str, Any] = {"type": "scatter", "mode": "lines", "x": x, "y": values}
        look: dict[str, Any] = {"line": {**line, "simplify": False}, "name": as_text(name[:24])}
        traces.append({**trace, **look, "showlegend": chart.key and name not in named})
        named.add(name)
    return traces


def titled(title: str, top: float, left: float = 0) -> dict[str, Any]:
    paper = {"xref": "paper", "yref": "paper", "x": left, "y": top, "showarrow": False}
    return {**paper, "text": f"<b>{as_text(title)}</b>", "xanchor": "left", "yanchor": "bottom"}


def overlay(
    figure: Figure, other: Figure, name: str, signals: Sequence[str] = (), fitted: bool = True
) -> None:
    """Add another figure's closed-loop curves, dotted. So too its curves on the axes `signals`,
    each in its own colour. If `fitted`, the vertical axes widen to hold them.
    """
    own = {(x["yaxis"], x["name"]): x["line"] for x in figure["data"] if x["name"] != "limit"}
    for trace in other["data"]:
        axis = trace["yaxis"]
        if trace["name"] == "closed loop":
            width = min(PINNED["width"], trace["line"]["width"])
            look: dict[str, Any] = {
                "name": name,
                "line": {**trace["line"], **PINNED, "width": width},
            }
        elif axis in signals and (line := own.get((axis, trace["name"]))):
            line = {**trace["line"], **PINNED, "color": line["color"], "width": 2}
            look = {"name": f"{trace['name']}, {name}", "line": line, "showlegend": False}
        else:
            continue
        if (key := f"yaxis{axis[1:]}") in figure["layout"]:
            figure["data"].append(trace | look)
            if fitted:
                _widen(figure["layout"][key], finite(trace["y"]), other["layout"][key]["range"])


def _widen(axis: dict[str, Any], values: Array, span: Sequence[float]) -> None:
    """To the end of `span` on each side where the values leave the axis."""
    low, high = axis["range"]
    low = min(low, span[0]) if (values < low).any() else low
    high = max(high, span[1]) if (values > high).any() else high
    axis["range"] = [low, high]
    while "dtick" in axis and high - low > MOST_STEPS * axis["dtick"]:
        axis["dtick"] *= 2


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
    look: Line,
    fitted: Array | slice = slice(None),
) -> Chart:
    """The largest few of the rows. The axis fits the `fitted` columns."""
    if len(rows) > len(SIGNALS):
        title += f", the largest {len(SIGNALS)}"
    largest = np.sort(np.argsort(-np.abs(rows[:, fitted]).max(axis=1))[: len(SIGNALS)])
    lines = [
        (names[k], rows[k], {**line, **look}) for k, line in zip(largest, SIGNALS, strict=False)
    ]
    return Chart(title, span_of(rows[:, fitted]), lines, key=True)
