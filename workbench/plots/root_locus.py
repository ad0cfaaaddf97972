"""The root locus of u = -ky."""

from itertools import pairwise

import numpy as np

from ..geometry.structure import Structure
from ..linalg.arrays import Array, size
from ..linalg.spectrum import match
from ..model.plant import Plant
from ..pacing import checkpoint
from .curves import followed, marks, one_line, plane_axes, window
from .style import CLOSED, OPEN, ROLE_COLOURS, Figure

MOST_GAINS = 600


def root_locus(plant: Plant, sign: int, reach: float) -> tuple[Array, list[Array]]:
    """Gains from 0 up, closer where the poles within `reach` move fast, and the poles at each."""
    A, B, C, D = plant.A, plant.B, plant.C, plant.D
    gain = size(plant(reach * np.exp(1.1j))) or 1

    def poles(k: float) -> Array:
        checkpoint("following the root locus")
        loop = np.linalg.pinv(np.eye(plant.p) + sign * k * D) if D.any() else np.eye(plant.p)
        return np.linalg.eigvals(A - sign * k * B @ loop @ C) + 0j

    found = {k: poles(k) for k in [0.0, *(np.logspace(-7, 5, 37) / gain).tolist()]}
    for _ in range(9):
        for low, high in pairwise(sorted(found)):
            before, after = found[low], found[high][match(found[low], found[high])]
            near = np.minimum(np.abs(before), np.abs(after)) < 2 * reach
            if len(found) < MOST_GAINS * min(1, 30 / plant.n) and np.any(
                near & (np.abs(after - before) > reach / 60)
            ):
                middle = (low * high) ** 0.5 or high / 30
                found[middle] = poles(middle)
    return sign * np.array(sorted(found)), [found[k] for k in sorted(found)]


def _joined(branches: Array, gap: float) -> Array:
    """A row for each gain. No gain hits a break point, so the pair nearest to one is put on it."""
    real = np.pad(branches.imag == 0, ((1, 1), (0, 0)))
    beside = (real[:-2] | real[2:]) & (np.abs(branches.imag) < gap)
    return np.where(beside, branches.real, branches)


def _until_last_turn(branches: Array, reach: float, dt: float) -> Array:
    """Each branch, until it last meets the real axis or the stability boundary within `reach`."""
    near = np.logical_and.accumulate(np.abs(branches) < reach)
    unstable = np.abs(branches) > 1 if dt else branches.real > 0
    turns = (np.diff(branches.imag == 0, axis=0) | np.diff(unstable, axis=0)) & near[1:]
    return np.asarray(branches[1:][np.logical_or.accumulate(turns[::-1])[::-1]])


def root_locus_figure(structure: Structure, sign: int) -> Figure:
    plant = structure.plant
    landmarks = np.concatenate([plant.poles, structure.zeros, [-1, 1, 1j] if plant.dt else []])
    (left, right), (_, top) = window(landmarks)
    margin = 0.3 * max(right - left, top)
    reach = max(-left, right, top) + margin
    gains, poles = root_locus(plant, sign, reach)
    branches = _joined(followed(poles).T, reach / 10)
    paths = one_line(branches.T, 50 * reach)
    shown = np.append(_until_last_turn(branches, 2 * reach, plant.dt), 0)
    left = min(left - 2 * margin, 1.1 * shown.real.min())
    right = max(right + margin, 1.1 * shown.real.max())
    up = max(top + margin, 1.1 * shown.imag.max())
    line = {"type": "scatter", "mode": "lines", "showlegend": False}
    hover = {
        "customdata": np.resize(np.append(gains, 0), len(paths)),
        "hovertemplate": "k = %{customdata:.3g}<extra></extra>",
    }
    data = [
        {**line, **hover, "x": paths.real, "y": paths.imag, "line": CLOSED, "name": "locus"},
        {
            **marks(plant.poles, "poles, at k = 0", OPEN["color"], "cross-thin-open", 13),
            "showlegend": True,
        },
        {
            **marks(structure.zeros, "zeros", ROLE_COLOURS["pinned"], "circle-open", 12),
            "showlegend": True,
        },
    ]
    if plant.dt:
        circle = np.exp(1j * np.linspace(0, 2 * np.pi, 90))
        data.append(
            {
                **line,
                "x": circle.real,
                "y": circle.imag,
                "line": {**OPEN, "width": 1},
                "hoverinfo": "skip",
            }
        )
    layout = plane_axes([left, right], [-up, up])
    layout["yaxis"]["scaleanchor"] = "x"
    legend = {"x": 1, "xanchor": "right", "y": 1, "yanchor": "bottom", "orientation": "h"}
    margins = {"l": 52, "r": 14, "t": 24, "b": 26}
    return {
        "data": data,
        "layout": {**layout, "margin": margins, "legend": legend, "hovermode": "closest"},
    }
