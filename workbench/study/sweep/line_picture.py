"""A sweep of one parameter as a figure: loci, real parts, the disk margin and strips."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np

from ...charts.colours import CLOSED, GREY, INK, OPEN, translucent
from ...charts.style import Figure, as_text, titled
from ...linalg.arrays import Array
from ...loop.fragility import FRAGILE
from ...plots.curves import marks, plane_axes, tracks, window
from .sample import Sample
from .shading import COUNTS, OUTCOMES, STRUCTURE, cells, outcome, special_marks
from .special import Special

# Where each chart lies, from the bottom: the strips, the margin, the real parts and the loci.
WITH_MARGIN = {"y": (0, 0.21), "y4": (0.23, 0.34), "y2": (0.41, 0.62), "y3": (0.77, 1)}
WITHOUT_MARGIN = {"y": (0, 0.23), "y2": (0.25, 0.56), "y3": (0.71, 1)}
# In a figure that is lower than this many lines of its text, only two have room.
SHORT, SHORT_LINES = {"y": (0, 0.5), "y2": (0.53, 1)}, 30
FRAGILE_BAND = translucent(GREY, 0.25)
Cell = tuple[str, str | None]


def line_figure(
    values: dict[str, Array], samples: Array, special: Sequence[Special], now: Sample | None
) -> Figure:
    ((name, grid),), known = values.items(), [x for x in samples if x]
    at, disks = np.array([x.at[name] for x in known]), np.array([x.disk for x in known])
    data, across, up = _roots(at, known, now)
    rows = _strips(samples)
    colours = [[colour for _, colour in row] for row in rows.values()]
    data.append({**cells(grid, np.arange(len(rows)), colours), "ygap": 2})
    data += special_marks(special, lambda x: (x.at[name], -1), 10)
    has_margin = not np.isnan(disks).all()
    if has_margin:
        look = {"type": "scatter", "mode": "lines", "line": CLOSED, "showlegend": False}
        data.append(
            {**look, "x": at, "y": np.minimum(disks, 2), "yaxis": "y4", "name": "disk margin"}
        )
    rules = [(x.at[name], GREY, "dot") for x in special]
    rules += [(now.at[name], CLOSED["color"], "solid")] if now else []
    still, beyond = {"fixedrange": True, "zeroline": False}, 0.02 * np.ptp(grid)
    title = {"text": as_text(name)}
    shared = {
        "margin": {"l": 76, "r": 14, "t": 24, "b": 40},
        "xaxis": {**still, "range": [grid[0] - beyond, grid[-1] + beyond], "title": title},
        "legend": {"x": 1, "xanchor": "right", "y": 1, "yanchor": "bottom", "orientation": "h"},
        "hovermode": "closest",
    }
    names = {"tickvals": list(range(len(rows))), "ticktext": list(rows), "showgrid": False}
    highest = max(2 * FRAGILE, min(2.0, np.nan_to_num(disks).max(initial=0)))
    plane = plane_axes(across, up, "3")
    axes = {
        "y": {**still, **names, "range": [len(rows) - 0.5, -1.6]},
        "y2": {"range": across},
        "y3": plane["yaxis3"],
        "y4": {"range": [0, 1.08 * highest], "nticks": 3, "fixedrange": True},
    }
    titles = {"y3": "Loci", "y2": "Real parts", "y4": f"Disk margin: fragile below {FRAGILE}"}

    def laid_out(domains: dict[str, Any]) -> dict[str, Any]:
        layout: dict[str, Any] = {
            f"yaxis{key[1:]}": {**axes[key], "domain": list(x)} for key, x in domains.items()
        }
        notes = [titled(words, domains[key][1]) for key, words in titles.items() if key in domains]
        layout["annotations"] = notes + _labels(grid, rows, [x for x, _, _ in rules])
        # The rules stop at each chart's edge, and so cross no title.
        along = [x for key, x in domains.items() if key != "y3"]
        layout["shapes"] = [_rule(*rule, *domain) for rule in rules for domain in along]
        if "y3" in domains:
            layout["xaxis3"] = plane["xaxis3"]
        if "y4" in domains:
            ends = {"xref": "paper", "x0": 0, "x1": 1, "yref": "y4", "y0": 0, "y1": FRAGILE}
            look = {"fillcolor": FRAGILE_BAND, "line": {"width": 0}, "layer": "below"}
            layout["shapes"].append({"type": "rect", **ends, **look})
        return shared | layout

    layout = laid_out(WITH_MARGIN if has_margin else WITHOUT_MARGIN)
    short = {"lines": SHORT_LINES, "layout": laid_out(SHORT)}
    return {"data": data, "layout": {**layout, "meta": {"short": short}}}


def _roots(
    at: Array, known: list[Sample], now: Sample | None
) -> tuple[list[dict[str, Any]], list[float], list[float]]:
    """The traces of the real parts and of the loci, and the ranges of the plane."""
    families: list[tuple[str, str, dict[str, Any], str]] = [
        ("zeros", "zeros", {"color": INK, "width": 3}, "circle-open"),
        ("closed loop", "closed_poles", {**CLOSED, "width": 2}, "x-thin-open")
        if any(x.frozen for x in known)
        else ("poles", "poles", OPEN, "cross-thin-open"),
    ]
    points = [getattr(x, key) for x in known for _, key, _, _ in families]
    (across, up), data = window(np.concatenate([[0j], *points])), list[dict[str, Any]]()
    for label, key, line, symbol in families:
        paths = tracks([getattr(x, key) for x in known], np.ptp(across))
        look = {"type": "scatter", "mode": "lines", "line": line, "name": label}
        plane = {"xaxis": "x3", "yaxis": "y3", "showlegend": False}
        along = np.resize(np.append(at, np.nan), len(paths))
        data.append({**look, "x": along, "y": paths.real, "yaxis": "y2", "showlegend": True})
        data.append({**look, "x": paths.real, "y": paths.imag, **plane})
        present = getattr(now, key) if now else np.zeros(0)
        data.append({**marks(present, label, line["color"], symbol), **plane})
    return data, across, up


def _strips(samples: Array) -> dict[str, list[Cell]]:
    """For each strip, the word and the colour at each point."""
    good = [x for x in samples if x and not x.error]
    rows: dict[str, dict[Sample, Cell]] = {}
    for aspect, read in STRUCTURE.items():
        counts = [read(x) for x in good]
        usual = [0] if aspect == "bad zeros" else []
        order = list(dict.fromkeys(usual + sorted(set(counts), key=counts.count, reverse=True)))
        rows[aspect] = {x: (str(read(x)), COUNTS[order.index(read(x)) % len(COUNTS)]) for x in good}
    frozen = any(x.frozen for x in good)
    if not frozen:
        answers = {
            True: ("yes", COUNTS[0]),
            False: ("no", OUTCOMES["no design"]),
            None: ("none found", OUTCOMES["none found"]),
        }
        rows["solvable"] = {x: answers[x.solvable] for x in good}
    if frozen or any(x.loop_stable is False for x in good):
        words = {"stable": "yes", "unstable": "no"}
        rows["stable"] = {x: (words.get(key := outcome(x), key), OUTCOMES[key]) for x in good}
    failed = "no result", OUTCOMES["no result"]
    return {
        aspect: [row.get(x, failed) if x else ("", None) for x in samples]
        for aspect, row in rows.items()
    }


def _labels(grid: Array, rows: dict[str, list[Cell]], rules: list[float]) -> list[dict[str, Any]]:
    """Each word once on its run of points, between the rules, if there is room for it."""
    labels = []
    for y, row in enumerate(rows.values()):
        for (word, _), run in groupby(range(len(grid)), row.__getitem__):
            held = grid[list(run)]
            edges = np.sort(np.clip([held[0], held[-1], *rules], held[0], held[-1]))
            widest = np.diff(edges).argmax()
            if word and np.ptp(held) > np.ptp(grid) * len(word) / 40:
                x = float(edges[widest : widest + 2].mean())
                labels.append({"x": x, "y": y, "text": word, "showarrow": False})
    return labels


def _rule(value: float, colour: str, dash: str, bottom: float, top: float) -> dict[str, Any]:
    ends = {"x0": value, "x1": value, "yref": "paper", "y0": bottom, "y1": top}
    return {"type": "line", **ends, "line": {"color": colour, "width": 1.5, "dash": dash}}
