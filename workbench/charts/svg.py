"""A flat plotly figure as static SVG: its curves, markers, shaded cells, labels and key."""

import math
import textwrap
from html import escape, unescape
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from ..linalg.arrays import Array
from ..text import shortened
from .colours import INK
from .style import Figure, caption_of

Trace = dict[str, Any]

LEFT, RIGHT, TOP, BOTTOM = 58, 110, 4, 42
DASHES = {"dash": "7,5", "dot": "2,4"}
LONGEST_KEY, LONGEST_TITLE = 13, 62
LONGEST_CAPTION, LINE, LETTER = 72, 15, 6.2
MIDDLE, END, BOLD = 'text-anchor="middle"', 'text-anchor="end"', 'font-weight="bold"'
# Each is ten wide, and drawn from its centre. plotly names variants such as "x-thin-open".
SYMBOLS = {
    "circle": "m-5 0a5 5 0 1 0 10 0a5 5 0 1 0-10 0",
    "cross": "m-5 0h10m-5-5v10",
    "diamond": "m0-5l5 5-5 5-5-5Z",
    "octagon": "m-2-5h4l3 3v4l-3 3h-4l-3-3v-4Z",
    "square": "m-4-4h8v8h-8Z",
    "star": "m0-6l1.5 4h4.2l-3.3 2.8 1.1 4.1-3.5-2.4-3.5 2.4 1.1-4.1-3.3-2.8h4.2Z",
    "triangle": "m0-5l5 9h-10Z",
    "x": "m-5-5l10 10m-10 0l10-10",
}


class Look(NamedTuple):
    """A curve may stray from its points by `tolerance` pixels, and so needs fewer of them."""

    width: int = 500
    height: int = 560
    ink: str = "#222"
    grid: str = "#ddd"
    tolerance: float = 0.05


ON_WHITE = Look()


class _Axis(NamedTuple):
    """From `low` to `high` in the data, and from `start` to `end` on the page."""

    low: float
    high: float
    start: float
    end: float
    options: dict[str, Any]

    def at(self, values: Array | float) -> Array:
        share = (values - self.low) / (self.high - self.low)
        # A browser drops a path whose points are astronomically far.
        return np.asarray(self.start + np.clip(share, -1e3, 1e3) * (self.end - self.start))

    def places(self, given: Any) -> Array:
        values = np.array(given, dtype=float)
        with np.errstate(all="ignore"):
            return self.at(np.log10(values) if self.options.get("type") == "log" else values)

    @property
    def scale(self) -> float:
        return abs((self.high - self.low) / (self.end - self.start))

    def widened(self, scale: float) -> "_Axis":
        middle, half = (self.low + self.high) / 2, scale * abs(self.end - self.start) / 2
        return self._replace(low=middle - half, high=middle + half)

    def ticks(self) -> list[tuple[float, str]]:
        """Each with its place on the page."""
        if "tickvals" in self.options:
            given = zip(self.options["tickvals"], self.options["ticktext"], strict=True)
            return [(float(self.at(value)), label) for value, label in given]
        step = self.options.get("dtick")
        if step is None:
            least = (self.high - self.low) / min(5.5, max(2, abs(self.end - self.start) / 16))
            decade = 10.0 ** math.floor(math.log10(least))
            step = next(k * decade for k in (1, 2, 5, 10, 20) if k * decade >= least)
        first, last = math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9)
        values = [k * step for k in range(first, last + 1)]
        shown = [10.0**x for x in values] if self.options.get("type") == "log" else values
        # Near z = 1, six digits may not tell two ticks apart.
        digits = 6 if len({f"{x:g}" for x in shown}) == len(shown) else 12
        suffix = self.options.get("ticksuffix", "")
        return [
            (float(self.at(value)), f"{x:.{digits}g}{suffix if x else ''}")
            for value, x in zip(values, shown, strict=True)
        ]


class _Frame(NamedTuple):
    """The room that the charts share."""

    left: float
    right: float
    top: float
    bottom: float

    def level(self, share: float) -> float:
        return self.bottom + share * (self.top - self.bottom)

    def along(self, share: float) -> float:
        return round(self.left + share * (self.right - self.left), 1)


def as_svg(figure: Figure, look: Look = ON_WHITE) -> str:
    layout, traces = figure["layout"], figure["data"]
    # The charts of a stack each have a key beside them. Other figures have one, below.
    stack = any("legend" in trace for trace in traces)
    margin = layout.get("margin", {})
    left, right = max(LEFT, margin.get("l", 0)), look.width - (RIGHT if stack else 18)
    titled = any(axis.get("title") for key, axis in layout.items() if key.startswith("xaxis"))
    bottom = look.height - (BOTTOM if titled else 18)
    frame = _Frame(left, right, max(TOP, margin.get("t", 0)), bottom)
    pairs = [(x.get("yaxis", "y"), x.get("xaxis", "x")) for x in traces]
    # Only a table of charts has several on one vertical axis.
    cells = {pair: _axes(layout, *pair, frame) for pair in pairs}
    charts = {name: axes for (name, _), axes in cells.items()}
    keyed = [x for x in traces if x.get("showlegend", True) and x.get("name")]
    parts = []
    for pair, (across, up) in cells.items():
        lowest = across.options.get("anchor", "y") == pair[0]
        parts += _grid(across, up, lowest, frame, look)
        # An inner svg clips its curves, and needs no id that another figure might share.
        edges = across.start, up.end, across.end - across.start, up.start - up.end
        parts.append(
            '<svg x="{0}" y="{1}" width="{2}" height="{3}" viewBox="{0} {1} {2} {3}">'.format(
                *(f"{round(x, 1):g}" for x in edges)
            )
        )
        drawn = (x for x, own in zip(traces, pairs, strict=True) if own == pair)
        parts += [*(_trace(x, across, up, look) for x in drawn), "</svg>"]
    for name, (_, up) in charts.items() if stack else ():
        title = layout.get(f"legend{name[1:]}", {}).get("title")
        if title:
            words = shortened(_plain(title["text"]), LONGEST_KEY + 3)
            parts.append(_text(right + 6, up.end - 6, words, BOLD))
        parts += _key_beside([x for x in keyed if x["yaxis"] == name], right + 6, up.end, look)
    parts += [_shape(shape, charts, frame) for shape in layout.get("shapes", ())]
    notes = layout.get("annotations", ())
    parts += [_annotation(note, charts, frame) for note in notes]
    key, height = _key_below([] if stack else keyed, look)
    for words in caption_of(figure):
        for line in textwrap.wrap(words, LONGEST_CAPTION):
            parts.append(_text(left, height + 10, line))
            height += LINE
    titles = "; ".join(_plain(x["text"]) for x in notes if x.get("yref") == "paper")
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" class="figure" '
        f'viewBox="0 0 {look.width} {height}" role="img" aria-label="{_escaped(titles)}" '
        f'font-size="11.5" font-family="sans-serif" fill="{look.ink}" stroke-linejoin="round">'
        f"{''.join(parts + key)}</svg>"
    )


def _axes(layout: dict[str, Any], name: str, partner: str, frame: _Frame) -> tuple[_Axis, _Axis]:
    own, shared = layout[f"yaxis{name[1:]}"], layout[f"xaxis{partner[1:]}"]
    bottom, top = map(frame.level, own.get("domain", (0, 1)))
    left, right = map(frame.along, shared.get("domain", (0, 1)))
    across = _Axis(shared["range"][0], shared["range"][1], left, right, shared)
    up = _Axis(own["range"][0], own["range"][1], bottom, top, own)
    if "scaleanchor" not in own:
        return across, up
    scale = max(across.scale, up.scale)
    return across.widened(scale), up.widened(scale)


def _grid(across: _Axis, up: _Axis, lowest: bool, frame: _Frame, look: Look) -> list[str]:
    columns, rows, lines = across.ticks(), up.ticks(), []
    leftmost, rightmost = across.start == frame.left, across.end == frame.right
    if across.options.get("showgrid", True):
        lines += [f"M{x:.1f} {up.start:.1f}V{up.end:.1f}" for x, _ in columns]
    if up.options.get("showgrid", True):
        lines += [f"M{across.start} {y:.1f}H{across.end}" for y, _ in rows]
    parts = [f'<path d="{"".join(lines)}" stroke="{look.grid}"/>']
    parts += [_text(across.start - 5, y + 4, label, END) for y, label in rows if leftmost]
    if up.options.get("title"):
        words, middle = _plain(up.options["title"]["text"]), (up.start + up.end) / 2
        parts.append(_text(-middle, 12, words, f'{MIDDLE} transform="rotate(-90)"'))
    if lowest:
        free = -math.inf
        for x, label in columns:
            inside = rightmost or x + LETTER * len(label) / 2 < across.end + LETTER
            if inside and x - LETTER * len(label) / 2 > free:
                parts.append(_text(x, up.start + 14, label, MIDDLE))
                free = x + LETTER * (len(label) / 2 + 1)
        if across.options.get("title"):
            words, middle = _plain(across.options["title"]["text"]), (across.start + across.end) / 2
            parts.append(_text(middle, up.start + 32, words, MIDDLE))
    return parts


def _trace(trace: Trace, across: _Axis, up: _Axis, look: Look) -> str:
    xs, ys = across.places(trace["x"]), up.places(trace["y"])
    if trace["type"] == "heatmap":
        return _cells(trace, xs, ys)
    if trace["mode"] == "markers":
        known = np.isfinite(xs + ys)
        return _markers(xs[known], ys[known], trace["marker"], look)
    if trace["mode"] == "text":
        colour = f'{MIDDLE} {BOLD} fill="{trace["textfont"]["color"]}"'
        labels = zip(xs, ys, trace["text"], strict=True)
        return "".join(_text(x, y + 4, _plain(words), colour) for x, y, words in labels)
    stairs, moves = trace["line"].get("shape") == "hv", []
    points = xs + 1j * np.where(np.isfinite(ys), ys, np.nan)
    for run in np.split(points, np.flatnonzero(np.isnan(points))):
        run = run[~np.isnan(run)]
        if not run.size:
            continue
        # Stairs that are finer than the tolerance may as well be a curve.
        steps = stairs and np.ptp(run.real) > 4 * look.tolerance * len(run)
        first, *rest = run if steps else _thinned(_near(run, across, up), look.tolerance)
        moves.append(f"M{first.real:.1f} {first.imag:.1f}")
        moves += [
            (f"H{z.real:.1f}V" if steps else f"L{z.real:.1f} ") + f"{z.imag:.1f}" for z in rest
        ]
    return _stroke("".join(moves), trace["line"], trace.get("fillcolor", "none"))


def _near(points: Array, across: _Axis, up: _Axis) -> Array:
    """Of a stretch that stays beyond one edge of the chart, only its ends."""
    x, y = points.real, points.imag
    side = np.select([x < across.start, x > across.end, y < up.end, y > up.start], [1, 2, 3, 4])
    kept = np.ones(len(points), dtype=bool)
    kept[1:-1] = (side[1:-1] == 0) | (side[1:-1] != side[:-2]) | (side[1:-1] != side[2:])
    return np.asarray(points[kept])


def _thinned(points: Array, tolerance: float) -> Array:
    """By Douglas and Peucker's method, which keeps every peak."""
    kept, stretches = {0, len(points) - 1}, [(0, len(points) - 1)]
    while stretches:
        first, last = stretches.pop()
        if last - first < 2:
            continue
        chord, offsets = points[last] - points[first], points[first:last] - points[first]
        along = np.clip((offsets / chord).real, 0, 1) if abs(chord) > 1e-9 else 0
        misses = np.abs(offsets - along * chord)
        if misses.max() > tolerance:
            kept.add(worst := first + int(misses.argmax()))
            stretches += [(first, worst), (worst, last)]
    return np.asarray(points[sorted(kept)])


def _markers(xs: Array, ys: Array, marker: dict[str, Any], look: Look) -> str:
    shape, size = marker["symbol"].split("-")[0], marker["size"] / 10
    hollow = "open" in marker["symbol"] or shape in ("x", "cross")
    paint = f'fill="none" stroke-width="{2 / size:.2g}" stroke' if hollow else "fill"
    places = dict.fromkeys(f"{x / size:.1f} {y / size:.1f}" for x, y in zip(xs, ys, strict=True))
    path = "".join(f"M{place}{SYMBOLS[shape]}" for place in places)
    colour = look.ink if marker["color"] == INK else marker["color"]
    return f'<path d="{path}" transform="scale({size:g})" {paint}="{colour}"/>'


def _cells(trace: Trace, xs: Array, ys: Array) -> str:
    """An even grid whose values number the colours. Neighbours of one colour are joined."""
    width, height = xs[1] - xs[0], abs(ys[1] - ys[0]) - trace.get("ygap", 0)
    paths: dict[int, str] = {}
    for y, row in zip(ys, trace["z"], strict=True):
        x = xs[0] - width / 2
        for shade, cells in groupby(row):
            length = width * len(list(cells))
            if shade is not None:
                box = f"M{x:.1f} {y - height / 2:.1f}h{length:.1f}v{height:.1f}h{-length:.1f}Z"
                paths[int(shade)] = paths.get(int(shade), "") + box
            x += length
    return "".join(f'<path d="{d}" fill="{trace["colorscale"][k][1]}"/>' for k, d in paths.items())


def _shape(shape: dict[str, Any], charts: dict[str, tuple[_Axis, _Axis]], frame: _Frame) -> str:
    """A rule up through the charts, or a band across one."""
    if shape["type"] == "line":
        x = charts["y"][0].at(shape["x0"])
        path = f"M{x:.1f} {frame.level(shape['y0']):.1f}V{frame.level(shape['y1']):.1f}"
        return _stroke(path, shape["line"])
    low, high = charts[shape["yref"]][1].places([shape["y0"], shape["y1"]])
    path = f"M{frame.left} {low:.1f}H{frame.right}V{high:.1f}H{frame.left}Z"
    return f'<path d="{path}" fill="{shape["fillcolor"]}"/>'


def _annotation(note: dict[str, Any], charts: dict[str, tuple[_Axis, _Axis]], frame: _Frame) -> str:
    """A chart's title, an arrowhead, or a label in the first chart."""
    words = _plain(note["text"])
    if note.get("yref") == "paper":
        corner = frame.along(note["x"]), frame.level(note["y"]) - 6
        across = charts["y"][0]
        share = (across.end - across.start) / (frame.right - frame.left)
        if share == 1:
            return _text(*corner, shortened(words, LONGEST_TITLE), BOLD)
        return _text(
            *corner, shortened(words, max(7, int(share * LONGEST_TITLE))), 'font-size="10"'
        )
    across, up = charts["y"]
    x, y = float(across.at(note["x"])), float(up.at(note["y"]))
    if "ax" not in note:
        return _text(x, y + 4, words, MIDDLE)
    angle = math.degrees(math.atan2(y - up.at(note["ay"]), x - across.at(note["ax"])))
    place = f"translate({x:.1f} {y:.1f}) rotate({angle:.0f})"
    return f'<path d="M0 0L-11 5V-5Z" transform="{place}" fill="{note["arrowcolor"]}"/>'


def _key_beside(traces: list[Trace], x: float, top: float, look: Look) -> list[str]:
    return [
        _entry(trace, x, top + 8 + LINE * k, LONGEST_KEY, look) for k, trace in enumerate(traces)
    ]


def _key_below(traces: list[Trace], look: Look) -> tuple[list[str], int]:
    """With the height of the figure and the key."""
    parts, x, height = [], math.inf, look.height
    for trace in traces:
        width = 34 + LETTER * min(len(trace["name"]), LONGEST_TITLE)
        if x + width > look.width:
            x, height = 8, height + LINE + 3
        parts.append(_entry(trace, x, height - 8, LONGEST_TITLE, look))
        x += width
    return parts, height


def _entry(trace: Trace, x: float, y: float, longest: int, look: Look) -> str:
    if "marker" in trace:
        sample = _markers(np.array([x + 12]), np.array([y]), trace["marker"], look)
    elif "fillcolor" in trace:
        sample = _stroke(f"M{x:.1f} {y - 5:.1f}h20v10h-20Z", trace["line"], trace["fillcolor"])
    else:
        sample = _stroke(f"M{x:.1f} {y:.1f}h20", trace["line"])
    return sample + _text(x + 24, y + 4, shortened(unescape(trace["name"]), longest))


def _stroke(path: str, line: dict[str, Any], fill: str = "none") -> str:
    dash = line.get("dash", "solid")
    dashes = "" if dash == "solid" else f' stroke-dasharray="{DASHES.get(dash, dash)}"'
    return (
        f'<path d="{path}" fill="{fill}" stroke="{line["color"]}" '
        f'stroke-width="{line["width"]}"{dashes}/>'
    )


def _plain(words: str) -> str:
    """Undoes `style.as_text` and `style.titled`."""
    return unescape(words.removeprefix("<b>").removesuffix("</b>"))


def _text(x: float, y: float, words: str, look: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" {look}>{_escaped(words)}</text>'


def _escaped(words: str) -> str:
    """XML has no way to write a control character."""
    return escape("".join(letter if letter.isprintable() else " " for letter in words))
