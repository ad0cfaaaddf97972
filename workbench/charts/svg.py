"""A stack of charts as static SVG, from the figure that `style.stacked` gives plotly."""

import math
import textwrap
from html import escape, unescape
from typing import Any, NamedTuple

import numpy as np

from ..linalg.arrays import Array
from ..text import shortened
from .style import Figure, caption_of

WIDTH, HEIGHT = 500, 560
LEFT, RIGHT, TOP, BOTTOM = 58, 110, 4, 42
DASHES = {"solid": "none", "dash": "7,5", "dot": "2,4"}
LONGEST_KEY, LONGEST_TITLE = 13, 62
LONGEST_CAPTION, LINE = 72, 15


class _Axis(NamedTuple):
    """From `low` to `high` in the data, and from `start` to `end` on the page."""

    low: float
    high: float
    start: float
    end: float

    def at(self, values: Array | float) -> Array:
        share = (values - self.low) / (self.high - self.low)
        # A browser drops a path whose points are astronomically far.
        return np.asarray(self.start + np.clip(share, -1e3, 1e3) * (self.end - self.start))

    def ticks(self, step: float | None) -> list[float]:
        if step is None:
            least = (self.high - self.low) / 5.5
            decade = 10.0 ** math.floor(math.log10(least))
            step = next(k * decade for k in (1, 2, 5, 10, 20) if k * decade >= least)
        first, last = math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9)
        return [k * step for k in range(first, last + 1)]


def as_svg(figure: Figure) -> str:
    layout, shared = figure["layout"], figure["layout"]["xaxis"]
    logarithmic = shared.get("type") == "log"
    across = _Axis(shared["range"][0], shared["range"][1], LEFT, WIDTH - RIGHT)
    ticks = across.ticks(shared.get("dtick"))
    titles = [unescape(x["text"][len("<b>") : -len("</b>")]) for x in layout["annotations"]]
    parts = []
    for k, title in enumerate(titles):
        suffix = str(k + 1) if k else ""
        own = layout[f"yaxis{suffix}"]
        bottom, top = (TOP + (1 - x) * (HEIGHT - TOP - BOTTOM) for x in own["domain"])
        up = _Axis(own["range"][0], own["range"][1], bottom, top)
        traces = [trace for trace in figure["data"] if trace["yaxis"] == f"y{suffix}"]
        parts.append(_text(LEFT, top - 6, shortened(title, LONGEST_TITLE), 'font-weight="bold"'))
        parts += _grid(across, ticks, up, up.ticks(own.get("dtick")))
        # An inner svg clips its curves, and needs no id that another figure might share.
        box = LEFT, round(top, 1), across.end - LEFT, round(bottom - top, 1)
        parts.append(
            '<svg x="{0}" y="{1}" width="{2}" height="{3}" viewBox="{0} {1} {2} {3}">'.format(*box)
        )
        parts += [*(_curve(trace, across, up, logarithmic) for trace in traces), "</svg>"]
        parts += _key([trace for trace in traces if trace["showlegend"]], top)
    middle = 'text-anchor="middle"'
    for tick in ticks:
        label = f"{10.0**tick if logarithmic else tick:g}"
        parts.append(_text(float(across.at(tick)), HEIGHT - BOTTOM + 12, label, middle))
    parts.append(_text((LEFT + across.end) / 2, HEIGHT - 10, shared["title"]["text"], middle))
    caption = [x for words in caption_of(figure) for x in textwrap.wrap(words, LONGEST_CAPTION)]
    parts += [_text(LEFT, HEIGHT + 10 + LINE * k, line) for k, line in enumerate(caption)]
    height = HEIGHT + LINE * len(caption)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" class="figure" viewBox="0 0 {WIDTH} {height}" '
        f'role="img" aria-label="{escape("; ".join(titles))}" font-size="11.5" fill="#222">'
        f"{''.join(parts)}</svg>"
    )


def _grid(across: _Axis, columns: list[float], up: _Axis, rows: list[float]) -> list[str]:
    lines = [f"M{across.at(x):.1f} {up.start:.1f}V{up.end:.1f}" for x in columns]
    lines += [f"M{across.start} {up.at(y):.1f}H{across.end}" for y in rows]
    labels = [_text(LEFT - 5, float(up.at(y)) + 4, f"{y:g}", 'text-anchor="end"') for y in rows]
    return [f'<path d="{"".join(lines)}" stroke="#ddd"/>', *labels]


def _curve(trace: dict[str, Any], across: _Axis, up: _Axis, logarithmic: bool) -> str:
    xs, ys = across.at(np.log10(trace["x"]) if logarithmic else trace["x"]), up.at(trace["y"])
    stairs, moves, drawing = trace["line"].get("shape") == "hv", [], False
    for x, y in zip(xs.tolist(), ys.tolist(), strict=True):
        if math.isnan(y):
            drawing = False
        elif drawing and stairs:
            moves.append(f"H{x:.1f}V{y:.1f}")
        else:
            moves.append(f"{'L' if drawing else 'M'}{x:.1f} {y:.1f}")
            drawing = True
    return _stroke("".join(moves), trace["line"])


def _key(traces: list[dict[str, Any]], top: float) -> list[str]:
    parts, x = [], WIDTH - RIGHT + 6
    for k, trace in enumerate(traces):
        y = top + 8 + 15 * k
        parts.append(_stroke(f"M{x} {y:.1f}h20", trace["line"]))
        parts.append(_text(x + 24, y + 4, shortened(unescape(trace["name"]), LONGEST_KEY)))
    return parts


def _stroke(path: str, line: dict[str, Any]) -> str:
    dash = line.get("dash", "solid")
    return (
        f'<path d="{path}" fill="none" stroke="{line["color"]}" stroke-width="{line["width"]}" '
        f'stroke-linejoin="round" stroke-dasharray="{DASHES.get(dash, dash)}"/>'
    )


def _text(x: float, y: float, words: str, look: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" {look}>{escape(words)}</text>'
