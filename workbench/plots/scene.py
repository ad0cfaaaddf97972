"""The picture of `space`, as a figure in three dimensions."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..charts.colours import CLOSED, OPEN, SUBSPACE_COLOURS
from ..charts.style import Figure, as_text
from ..design.result import Design, hidden_basis
from ..geometry.structure import Structure
from ..linalg.arrays import Array
from ..loop.loop import Loop
from .space import FARTHEST, shadow, spaces_of, trajectories

# Subspaces often coincide, so each has its own radius.
RADII = {"ker C": 1.2, "im B": 0.85, "V*": 1.02, "R*": 0.7}


def scene_figure(
    structure: Structure, design: Design | None, loop: Loop | None, axes: Sequence[int]
) -> Figure:
    data, turn = [], np.linspace(0, 2 * np.pi, 49)
    for name, subspace in spaces_of(structure).items():
        colour, radius, vectors = (
            SUBSPACE_COLOURS[name],
            RADII[name],
            np.array(shadow(subspace, axes)),
        )
        label, line = f"{name}: dim {subspace.dim}", {"color": colour, "width": 5}
        if len(vectors) == 2:
            rim = radius * np.column_stack([np.cos(turn), np.sin(turn)]) @ vectors
            fan = np.arange(1, len(rim) - 2)
            disc = {"type": "mesh3d", **_xyz(rim), "i": 0 * fan, "j": fan, "k": fan + 1}
            data.append({**disc, "color": colour, "opacity": 0.2, "legendgroup": label})
            data.append(_line(rim, label, line))
        elif len(vectors) == 1:
            data.append(_line((0.2 + radius) * np.vstack([vectors, -vectors]), label, line))
        else:
            label += ", fills the view" if len(vectors) else ""
            data.append(_line(np.zeros((1, 3)), label, line))
    if design and loop and hidden_basis(design).size:
        for path, look in zip(
            trajectories(structure, design, loop, axes), (CLOSED, OPEN), strict=True
        ):
            dash = "dash" if "dash" in look else "solid"
            line = {**look, "width": 7, "dash": dash}
            data.append(_line(np.array(path["points"]), path["name"], line))
    names = [*(as_text(structure.plant.states[k]) for k in axes), ""]
    reach = [-FARTHEST - 0.1, FARTHEST + 0.1]
    scene = {f"{x}axis": {"title": {"text": names[k]}, "range": reach} for k, x in enumerate("xyz")}
    margin = dict.fromkeys("lrtb", 10)
    return {"data": data, "layout": {"scene": {**scene, "aspectmode": "cube"}, "margin": margin}}


def _line(points: Array, name: str, line: dict[str, Any]) -> dict[str, Any]:
    look = {"type": "scatter3d", "mode": "lines", "line": line}
    return {**look, **_xyz(points), "name": name, "legendgroup": name}


def _xyz(points: Array) -> dict[str, Array]:
    return dict(zip("xyz", points.T, strict=True))
