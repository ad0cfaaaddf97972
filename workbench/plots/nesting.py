"""The Hasse diagram of a plant's subspaces: where each goes, and the whole as a figure.

The height of a subspace is the rank of its dimension, and each keeps near a lane of its own. Places
depend only on how the subspaces nest, so nothing moves until that changes.
"""

from collections.abc import Sequence
from typing import Any, TypedDict

import numpy as np

from ..cache import recent
from ..charts.colours import GREY, SUBSPACE_COLOURS
from ..charts.style import Figure
from ..geometry import nesting as names
from ..geometry.nesting import Hasse
from ..linalg.arrays import Array

# In pixels, where the text is 12 high. The dimensions are written left of AXIS.
WIDTH, HEIGHT, AXIS, TALL, LEAST_RISE = 340, 222, 44, 22, 33
# The names of one subspace share a frame, which is RIM wider than their own boxes.
LETTER, PADDING, EQUALS, RIM, GAP = 6.6, 14, 14, 2.5, 20
STARTS, PLACES, WIDENINGS = 6, 45, 6

# Each with its lane, from 0 at the left to 1, and its colour. Equal ones are written in this order.
LOOKS = {
    names.EVERYTHING: (0.5, GREY),
    names.ORIGIN: (0.5, GREY),
    names.VSTAR: (0.3, SUBSPACE_COLOURS["V*"]),
    names.VGOOD: (0.3, SUBSPACE_COLOURS["V*"]),
    names.RSTAR: (0.4, SUBSPACE_COLOURS["R*"]),
    names.SSTAR: (0.72, SUBSPACE_COLOURS["S*"]),
    names.KERNEL: (0.2, SUBSPACE_COLOURS["ker C"]),
    names.INPUTS: (0.82, SUBSPACE_COLOURS["im B"]),
    names.DISTURBANCES: (0.08, SUBSPACE_COLOURS["im E"]),
    names.SUM: (0.55, GREY),
    names.FREE_INPUTS: (0.55, GREY),
    names.HIDDEN_DISTURBANCES: (0.2, GREY),
}


class Label(TypedDict):
    """One name of a subspace, in a box with its centre at `x`."""

    name: str
    colour: str
    x: float
    width: float


class Node(TypedDict):
    dim: int
    x: float
    y: float
    width: float
    labels: list[Label]


class Layout(TypedDict):
    """y runs downwards. An edge joins the top of one node to the bottom of another."""

    width: float
    height: float
    axis: float
    tall: float
    rim: float
    nodes: list[Node]
    edges: list[tuple[int, int]]


@recent(16)
def laid_out(hasse: Hasse) -> Layout:
    levels = sorted(set(hasse.dims), reverse=True)
    height = max(HEIGHT, LEAST_RISE * len(levels))
    rise = (height - TALL - 2 * RIM) / max(len(levels) - 1, 1)
    ys = np.array([TALL / 2 + RIM + rise * levels.index(dim) for dim in hasse.dims])
    widths = np.array([_width_of(node) for node in hasse.nodes])
    lanes = np.array([np.mean([LOOKS[name][0] for name in node]) for node in hasse.nodes])
    width = max(WIDTH, AXIS + max((widths[ys == y] + GAP).sum() for y in ys))
    for _ in range(WIDENINGS):
        xs, clear = _Placing(hasse.edges, ys, widths, lanes, width).best()
        if clear:
            break
        width *= 1.12
    nodes: list[Node] = [
        {"dim": dim, "x": x, "y": y, "width": size, "labels": _labels(node, x - size / 2)}
        for node, dim, x, y, size in zip(
            hasse.nodes, hasse.dims, *(v.round(1).tolist() for v in (xs, ys, widths)), strict=True
        )
    ]
    edges = list(hasse.edges)
    return Layout(
        width=round(width), height=height, axis=AXIS, tall=TALL, rim=RIM, nodes=nodes, edges=edges
    )


def _box_width(name: str) -> float:
    return round(PADDING + LETTER * len(name), 1)


def _width_of(node: Sequence[str]) -> float:
    frame = EQUALS * (len(node) - 1) + 2 * RIM if len(node) > 1 else 0
    return sum(map(_box_width, node)) + frame


def _labels(node: Sequence[str], left: float) -> list[Label]:
    labels: list[Label] = []
    left += RIM if len(node) > 1 else 0
    for name in sorted(node, key=list(LOOKS).index):
        width = _box_width(name)
        labels.append(Label(name=name, colour=LOOKS[name][1], x=left + width / 2, width=width))
        left += width + EQUALS
    return labels


class _Placing:
    """Moves one node at a time, until no box covers another box or a line that is not its own."""

    def __init__(
        self, edges: Sequence[tuple[int, int]], ys: Array, widths: Array, lanes: Array, width: float
    ) -> None:
        self.lower, self.upper = np.array(edges, dtype=int).reshape(-1, 2).T
        self.ys, self.halves = ys, (widths + GAP) / 2
        self.least, self.most = AXIS + self.halves - GAP / 2, width - self.halves
        self.homes = np.clip(AXIS + lanes * (width - AXIS), self.least, self.most)

    def best(self) -> tuple[Array, bool]:
        """The places, and whether nothing is covered."""
        xs = self._settled(self.homes)
        if self._covered(xs[None]).any():
            starts = np.random.default_rng(0).uniform(self.least, self.most, (STARTS, len(xs)))
            tried = np.array([self._settled(start) for start in starts])
            xs = tried[self._cost(tried).argmin()]
        return xs, not self._covered(xs[None]).any()

    def _settled(self, xs: Array) -> Array:
        places = np.vstack([self.homes, np.linspace(self.least, self.most, PLACES)])
        moved = np.eye(len(xs), dtype=bool)
        while True:
            tried = np.vstack([xs, np.where(moved, places[:, None], xs).reshape(-1, len(xs))])
            costs = self._cost(tried)
            if costs.min() > costs[0] - 1e-6:
                return xs
            xs = tried[costs.argmin()]

    def _cost(self, xs: Array) -> Array:
        """For each row of places."""
        covered = self._covered(xs)
        strayed = ((xs - self.homes) ** 2).sum(axis=1) / 100
        return np.asarray(1e3 * (covered > 0) + 100 * covered + 60 * self._crossings(xs) + strayed)

    def _covered(self, xs: Array) -> Array:
        """By how many pixels, in all."""
        ys, halves = self.ys, self.halves
        i, j = np.nonzero(np.triu(ys[:, None] == ys, 1))
        boxes = np.maximum(halves[i] + halves[j] - np.abs(xs[:, i] - xs[:, j]), 0)
        edge, node = np.nonzero((ys[self.upper, None] < ys) & (ys < ys[self.lower, None]))
        top, bottom = (self._on_edge(xs, edge, ys[node] + x) for x in (-TALL / 2, TALL / 2))
        reach = halves[node] + np.abs(top - bottom) / 2
        lines = np.maximum(reach - np.abs((top + bottom) / 2 - xs[:, node]), 0)
        return np.asarray(boxes.sum(axis=1) + lines.sum(axis=1))

    def _crossings(self, xs: Array) -> Array:
        tops, bottoms = self.ys[self.upper] + TALL / 2, self.ys[self.lower] - TALL / 2
        top, bottom = np.maximum.outer(tops, tops), np.minimum.outer(bottoms, bottoms)
        i, j = np.nonzero(np.triu(top < bottom, 1))
        above, below = (
            self._on_edge(xs, i, y[i, j]) - self._on_edge(xs, j, y[i, j]) for y in (top, bottom)
        )
        return np.asarray((above * below < -1e-6).sum(axis=1))

    def _on_edge(self, xs: Array, edges: Array, y: Array) -> Array:
        """Where each of `edges` is at its height in `y`."""
        lower, upper = self.lower[edges], self.upper[edges]
        share = (y - self.ys[upper] - TALL / 2) / (self.ys[lower] - self.ys[upper] - TALL)
        return np.asarray(xs[:, upper] + share * (xs[:, lower] - xs[:, upper]))


def nesting_figure(layout: Layout, ink: str = "#222", chosen: str | None = None) -> Figure:
    """The box of `chosen` has a heavy outline."""
    nodes, tall = layout["nodes"], layout["tall"]
    plain = {"type": "scatter", "showlegend": False, "hoverinfo": "skip"}

    def line(xs: list[float], ys: list[float], colour: str, width: float) -> dict[str, Any]:
        return {
            **plain,
            "mode": "lines",
            "x": xs,
            "y": ys,
            "line": {"color": colour, "width": width},
        }

    def box(x: float, y: float, width: float, tall: float, colour: str, weight: float) -> Figure:
        xs = [x + side * width / 2 for side in (-1, 1, 1, -1, -1)]
        return line(xs, [side * tall / 2 - y for side in (1, 1, -1, -1, 1)], colour, weight)

    data, words = [], []
    for lower, upper in ((nodes[i], nodes[j]) for i, j in layout["edges"]):
        ends = [tall / 2 - lower["y"], -tall / 2 - upper["y"]]
        data.append(line([lower["x"], upper["x"]], ends, GREY, 1.5))
    for node in nodes:
        y, merged = node["y"], len(node["labels"]) > 1
        if merged:
            data.append(box(node["x"], y, node["width"], tall, GREY, 1))
        for k, label in enumerate(node["labels"]):
            name, colour, x, width = label["name"], label["colour"], label["x"], label["width"]
            words.append((x, -y, name))
            if k:
                words.append((x - (width + EQUALS) / 2, -y, "="))
            if name not in (names.ORIGIN, names.EVERYTHING):
                weight = 3.5 if name == chosen else 1.5
                drawn = box(x, y, width, tall - 2 * RIM if merged else tall, colour, weight)
                data.append({**drawn, "fill": "toself", "fillcolor": _tint(colour)})
    xs, ys, texts = zip(*words, strict=True)
    data.append(
        {**plain, "mode": "text", "x": xs, "y": ys, "text": texts, "textfont": {"color": ink}}
    )
    levels = {-node["y"]: f"dim {node['dim']}" for node in nodes}
    across = {"range": [layout["axis"] - 4, layout["width"]], "tickvals": [], "ticktext": []}
    up = {"range": [-layout["height"], 0], "tickvals": list(levels), "ticktext": [*levels.values()]}
    up["showgrid"] = False
    axes = {"xaxis": {**across, "zeroline": False}, "yaxis": {**up, "zeroline": False}}
    return {"data": data, "layout": axes}


def _tint(colour: str) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},0.16)"
