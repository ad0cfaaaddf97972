"""A sweep as a figure: loci and strips for one parameter, a map for two."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...charts.style import CLOSED, OPEN, ROLE_COLOURS, Figure, as_text, titled
from ...linalg.arrays import Array
from ...loop.fragility import FRAGILE
from ...plots.curves import GAP, marks, plane_axes, tracks, window
from .sample import Sample, place
from .special import Special

# Light enough for either theme's text, and told apart by colour-blind eyes.
SHADES = ["#2a85d044", "#d9820066", "#c166a566", "#a8705a77", "#e6d43c66", "#009e7355"]
FAILED = "#88888866"
KINDS = {
    "structure": ("the structure jumps", ROLE_COLOURS["immovable"], "square"),
    "zero": ("a zero crosses", ROLE_COLOURS["cancelled"], "circle"),
    "design": ("solvability changes", ROLE_COLOURS["hidden"], "diamond"),
    "stability": ("stability changes", "#e5484d", "triangle-up"),
    "undefined": ("undefined", "#8c8c8c", "x"),
}
ASPECTS: dict[str, Callable[[Any], str]] = {
    "dim V*": lambda x: str(x.dimensions.vstar),
    "dim R*": lambda x: str(x.dimensions.rstar),
    "bad zeros": lambda x: str(x.bad_zeros),
    "solvable": lambda x: {True: "yes", False: "no", None: "not found"}[x.solvable],
    "stable": lambda x: {True: "yes", False: "no", None: ""}[x.stable],
}


def sweep_figure(
    values: dict[str, Array], samples: Array, special: Sequence[Special], now: Sample | None = None
) -> Figure:
    """`now` is marked."""
    return (_line if len(values) == 1 else _map)(values, samples, special, now)


def _line(
    values: dict[str, Array], samples: Array, special: Sequence[Special], now: Sample | None
) -> Figure:
    ((name, grid),), known = values.items(), [x for x in samples if x]
    frozen = any(x.stable is not None for x in known)
    families: list[tuple[str, str, dict[str, Any], str]] = [
        ("zeros", "zeros", {"color": ROLE_COLOURS["cancelled"], "width": 3}, "circle-open"),
        ("closed loop", "closed_poles", CLOSED, "x-thin-open")
        if frozen
        else ("poles", "poles", {**OPEN, "dash": "solid"}, "cross-thin-open"),
    ]
    at, data = np.array([x.at[name] for x in known]), list[dict[str, Any]]()
    everything = np.concatenate(
        [[0j], *(getattr(x, key) for x in known for _, key, _, _ in families)]
    )
    across, up = window(everything)
    for label, key, line, symbol in families:
        paths = tracks([getattr(x, key) for x in known], np.ptp(across))
        look = {"type": "scatter", "mode": "lines", "line": line, "name": label}
        along = np.resize(np.append(at, np.nan), len(paths))
        data.append({**look, "x": along, "y": paths.real, "yaxis": "y2", "showlegend": False})
        data.append({**look, "x": paths.real, "y": paths.imag, "xaxis": "x3", "yaxis": "y3"})
        present = getattr(now, key) if now else np.zeros(0)
        data.append({**marks(present, label, line["color"], symbol), "xaxis": "x3", "yaxis": "y3"})
    aspects = [k for k in ASPECTS if k != ("solvable" if frozen else "stable")]
    strips, labels = _strips(grid, samples, aspects)
    data += strips + _special_marks(special, lambda x: (x.at[name], -0.85))
    shapes = [_rule(x.at[name], KINDS[x.kind][1], "dot") for x in special]
    shapes += [_rule(now.at[name], CLOSED["color"], "solid")] if now else []
    margin = 0.02 * np.ptp(grid)
    x_axis = {"range": [grid[0] - margin, grid[-1] + margin], "title": {"text": as_text(name)}}
    rows = {"tickvals": list(range(len(aspects))), "ticktext": aspects, "showgrid": False}
    layout = {
        "margin": {"l": 76, "r": 14, "t": 24, "b": 40},
        "xaxis": {**x_axis, "zeroline": False, "fixedrange": True},
        "yaxis": {
            **rows,
            "domain": [0, 0.24],
            "range": [len(aspects) - 0.5, -1.3],
            "zeroline": False,
            "fixedrange": True,
        },
        "yaxis2": {"domain": [0.25, 0.54], "range": across},
        **plane_axes(across, up, "3", [0.7, 1]),
        "legend": {"x": 1, "xanchor": "right", "y": 1, "yanchor": "bottom", "orientation": "h"},
        "annotations": [titled("Loci", 1), titled("Real parts", 0.54), *labels],
        "shapes": shapes,
        "hovermode": "closest",
    }
    figure = {"data": data, "layout": layout}
    disks = np.array([x.disk for x in known])
    return figure if np.isnan(disks).all() else _with_margin(figure, at, disks)


def _with_margin(figure: Figure, at: Array, disks: Array) -> Figure:
    """Puts the disk margin between the strips and the real parts, over a band where it is small."""
    layout, top = figure["layout"], max(2 * FRAGILE, min(2.0, float(np.nanmax(disks))))
    look = {"type": "scatter", "mode": "lines", "line": CLOSED, "showlegend": False}
    curve = {**look, "x": at, "y": np.minimum(disks, 2), "yaxis": "y4", "name": "disk margin"}
    ends = {"xref": "paper", "x0": 0, "x1": 1, "yref": "y4", "y0": 0, "y1": FRAGILE}
    band = {"type": "rect", **ends, "fillcolor": _rgba(SHADES[1]), "line": {"width": 0}}
    loci, real_parts, *labels = layout["annotations"]
    title = titled(f"Disk margin: fragile below {FRAGILE}", 0.35)
    changes = {
        "yaxis": {**layout["yaxis"], "domain": [0, 0.21]},
        "yaxis4": {
            "domain": [0.22, 0.35],
            "range": [0, 1.08 * top],
            "nticks": 3,
            "fixedrange": True,
        },
        "yaxis2": {**layout["yaxis2"], "domain": [0.41, 0.6]},
        "yaxis3": {**layout["yaxis3"], "domain": [0.74, 1]},
        "annotations": [loci, {**real_parts, "y": 0.6}, title, *labels],
        "shapes": [*({**x, "y1": 0.6} for x in layout["shapes"]), {**band, "layer": "below"}],
    }
    return {"data": [*figure["data"], curve], "layout": {**layout, **changes}}


def _strips(grid: Array, samples: Array, aspects: list[str]) -> tuple[list[Any], list[Any]]:
    """A row of cells for each aspect, shaded by its value, with the value written on each run."""
    shades, labels = np.full((len(aspects), len(grid)), np.nan), []
    for row, aspect in enumerate(aspects):
        words = [x and ("undefined" if x.error else ASPECTS[aspect](x)) for x in samples]
        usual = {"bad zeros": "0", "solvable": "yes", "stable": "yes"}.get(aspect)
        commonest = sorted(filter(None, words), key=words.count, reverse=True)
        order = list(dict.fromkeys([usual, *commonest] if usual else commonest))
        shades[row] = [_shade(order, word) for word in words]
        ends = [k for k in range(1, len(grid)) if words[k] != words[k - 1]]
        for start, end in zip([0, *ends], [*ends, len(grid)], strict=True):
            if words[start] and end - start > len(grid) * len(words[start]) / 50:
                where = {"x": (grid[start] + grid[end - 1]) / 2, "y": row, "showarrow": False}
                labels.append({**where, "text": words[start]})
    return [{**_cells(grid, np.arange(len(aspects)), shades), "ygap": 2}], labels


def _map(
    values: dict[str, Array], samples: Array, special: Sequence[Special], now: Sample | None
) -> Figure:
    (first, xs), (second, ys) = values.items()
    good = [x for x in samples.flat if x and not x.error]
    inner = [x for x in samples[1:-1, 1:-1].flat if x and not x.error] or good
    # The edges of a range are often degenerate, and should not crowd the key.
    varying = [k for k, read in ASPECTS.items() if len(set(map(read, inner))) > 1] or ["dim V*"]

    def word(x: Sample | None) -> str | None:
        if x is None or x.error:
            return None if x is None else "undefined"
        return ", ".join(f"{aspect}: {ASPECTS[aspect](x)}" for aspect in varying)

    words = [word(x) for x in samples.T.flat]
    order = sorted(set(filter(None, words)))
    shades = np.reshape([_shade(order, x) for x in words], samples.T.shape)
    data = [_cells(xs, ys, shades)]
    for label in order:
        colour = _rgba([*SHADES, FAILED][int(_shade(order, label))])
        data.append({**marks(np.array([np.nan]), label, colour, "square", 14), "showlegend": True})
    if fragile := [complex(x.at[first], x.at[second]) for x in good if 0 < x.disk < FRAGILE]:
        dots = marks(np.array(fragile), "fragile", KINDS["stability"][1], "circle", 4)
        data.append({**dots, "showlegend": True, "hoverinfo": "skip"})
    for kind, (label, colour, _) in KINDS.items():
        points = np.array([complex(*x.at.values()) for x in special if x.kind == kind])
        if points.size:
            curve = _joined(points, xs[1] - xs[0], ys[1] - ys[0])
            look = {"mode": "lines", "line": {"color": colour, "width": 3}, "hoverinfo": "skip"}
            data.append(
                {"type": "scatter", "x": curve.real, "y": curve.imag, "name": label, **look}
            )
    data += _special_marks(special, lambda x: tuple(x.at.values()), 5)
    if now:
        here = np.array([complex(now.at[first], now.at[second])])
        data.append({**marks(here, "now", CLOSED["color"], "x", 14), "showlegend": True})
    still = {"showgrid": False, "zeroline": False, "fixedrange": True}
    layout = {
        "margin": {"l": 56, "r": 14, "t": 4, "b": 42},
        "xaxis": {**still, "title": {"text": as_text(first)}, "range": _padded(xs)},
        "yaxis": {**still, "title": {"text": as_text(second)}, "range": _padded(ys)},
        "legend": {"x": 0, "y": 1, "yanchor": "bottom", "orientation": "h"},
        "hovermode": "closest",
    }
    return {"data": data, "layout": layout}


def _joined(points: Array, width: float, height: float) -> Array:
    """Segments between points in the same cell of the grid, or next to it."""
    cells = points.real / width + 1j * points.imag / height
    gaps = np.abs(cells[:, None] - cells)
    # A corner is not cut: two points stay apart if a third is nearer to both.
    near = np.argwhere(np.triu(gaps < 1.45, 1))
    pairs = [(i, j) for i, j in near if np.maximum(gaps[i], gaps[j]).min() >= gaps[i, j]]
    return np.array([x for i, j in pairs for x in (points[i], points[j], GAP)] or [GAP])


def _padded(grid: Array) -> list[float]:
    return [grid[0] - (grid[1] - grid[0]) / 2, grid[-1] + (grid[-1] - grid[-2]) / 2]


def _shade(order: list[Any], word: str | None) -> float:
    if word == "undefined":
        return len(SHADES)
    return order.index(word) % len(SHADES) if word else np.nan


def _rgba(colour: str) -> str:
    red, green, blue, alpha = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{alpha / 255:.2f})"


def _cells(xs: Array, ys: Array, shades: Array) -> dict[str, Any]:
    scale = [[k / len(SHADES), _rgba(colour)] for k, colour in enumerate([*SHADES, FAILED])]
    rows = [[None if np.isnan(x) else x for x in row] for row in shades.tolist()]
    look = {"colorscale": scale, "zmin": 0, "zmax": len(SHADES), "showscale": False}
    place = {"x": xs.tolist(), "y": ys.tolist(), "z": rows}
    return {"type": "heatmap", **place, **look, "hoverinfo": "none", "meta": "grid"}


def _special_marks(
    special: Sequence[Special], where: Callable[[Special], tuple[float, ...]], size: int = 10
) -> list[dict[str, Any]]:
    """They are lists, so that a click gives the value with every digit."""
    traces = []
    for kind, (label, colour, symbol) in KINDS.items():
        if chosen := [x for x in special if x.kind == kind]:
            x, y = map(list, zip(*map(where, chosen), strict=True))
            words = [as_text(f"{place(item.at)}: {item.what}") for item in chosen]
            trace = marks(np.zeros(0), label, colour, symbol, size)
            traces.append(
                {**trace, "x": x, "y": y, "text": words, "hoverinfo": "text", "meta": "grid"}
            )
    return traces


def _rule(value: float, colour: str, dash: str) -> dict[str, Any]:
    ends = {"x0": value, "x1": value, "yref": "paper", "y0": 0, "y1": 0.54}
    return {"type": "line", **ends, "line": {"color": colour, "width": 1.5, "dash": dash}}
