"""The picture of `space` as a flat figure, seen from where the screen first shows it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..charts.colours import CLOSED, GUIDE, OPEN, SUBSPACE_COLOURS
from ..charts.style import Figure, as_text
from ..linalg.arrays import Array
from ..text import shortened
from .scene import RADII

TURN, TILT, REACH = 0.4, 0.35, 1.5
ACROSS = np.array([np.sin(TURN), np.cos(TURN), 0])
UP = np.array([-np.cos(TURN) * np.sin(TILT), np.sin(TURN) * np.sin(TILT), np.cos(TILT)])


def flat_scene_figure(
    states: Sequence[str],
    spaces: Sequence[Mapping[str, Any]],
    paths: Sequence[Mapping[str, Any]],
) -> Figure:
    """A space has a `name`, its `shape` in words and `vectors`. A path has `name` and `points`."""
    view = np.array([ACROSS, UP]) if len(states) == 3 else np.eye(2, 3)

    def line(points: Array, look: dict[str, Any], name: str = "") -> dict[str, Any]:
        x, y = view @ points.T
        return {"type": "scatter", "mode": "lines", "x": x, "y": y, "line": look, "name": name}

    tips, turn = np.eye(3)[: len(states)], np.linspace(0, 2 * np.pi, 61)
    data = [line(np.outer([-1.25, 1.25], tip), GUIDE) for tip in tips]
    names = {"text": [as_text(shortened(x, 16)) for x in states], "textfont": GUIDE}
    data.append({**line(1.38 * tips, GUIDE), "mode": "text", **names})
    for space in spaces:
        colour, radius = SUBSPACE_COLOURS[space["name"]], RADII[space["name"]]
        vectors = np.array(space["vectors"])
        label, look = f"{space['name']}: {space['shape']}", {"color": colour, "width": 2}
        if len(vectors) == 2:
            rim = radius * np.column_stack([np.cos(turn), np.sin(turn)]) @ vectors
            data.append({**line(rim, look, label), "fill": "toself", "fillcolor": f"{colour}28"})
        elif len(vectors) == 1:
            data.append(line((0.2 + radius) * np.vstack([vectors, -vectors]), look, label))
        else:
            data.append(line(np.zeros((0, 3)), look, label))
    for path, look in zip(paths, (CLOSED, OPEN), strict=False):
        data.append(line(np.array(path["points"]), look, path["name"]))
    bare = {"range": [-REACH, REACH], "tickvals": [], "ticktext": []}
    return {"data": data, "layout": {"xaxis": bare, "yaxis": {**bare, "scaleanchor": "x"}}}
