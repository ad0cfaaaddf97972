"""The root locus of u = -ky."""

from itertools import pairwise

import numpy as np

from ..charts.colours import CLOSED, GUIDE, INK, OPEN, SIGNALS
from ..charts.style import Figure
from ..geometry.structure import Structure, analysis_of
from ..interruption import checkpoint
from ..linalg.arrays import Array, frobenius_norm
from ..linalg.spectrum import match
from ..model.plant import Plant, system_of, time_base_of
from ..model.time_base import TimeBase
from .curves import followed, marks, one_line, plane_axes, window
from .plane import NEAR, is_crowded

MOST_GAINS = 600


def root_locus(plant: Plant, sign: int, reach: float, centre: int = 0) -> tuple[Array, list[Array]]:
    """Gains from 0 up, and the poles at each, measured from `centre`. The gains are closer where
    the poles within `reach` of it move fast.
    """
    A, B, C, D = system_of(plant).shifted(centre)
    gain = frobenius_norm(plant(centre + reach * np.exp(1.1j))) or 1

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


def _until_last_turn(branches: Array, reach: float, time: TimeBase, centre: int) -> Array:
    """Each branch, until it last meets the real axis or the stability boundary within `reach`."""
    near = np.logical_and.accumulate(np.abs(branches) < reach)
    unstable = time.margin(centre + branches) < 0
    turns = (np.diff(branches.imag == 0, axis=0) | np.diff(unstable, axis=0)) & near[1:]
    return np.asarray(branches[1:][np.logical_or.accumulate(turns[::-1])[::-1]])


def has_close_up(structure: Structure) -> bool:
    """Whether the locus begins in a crowd at z = 1."""
    poles = analysis_of(structure).coordinates.poles
    return is_crowded(time_base_of(structure.plant), poles.tolist(), structure.zeros.tolist())


def root_locus_figure(structure: Structure, sign: int, close_up: bool = False) -> Figure:
    """A `close_up` is of the crowd at z = 1, and leaves the far poles and zeros outside."""
    plant, time = structure.plant, time_base_of(structure.plant)
    centre = time.rest if close_up else 0
    landmarks = np.concatenate([plant.poles, structure.zeros]) - centre
    if close_up:
        landmarks = landmarks[np.abs(landmarks) < NEAR]
    elif time.discrete:
        landmarks = np.append(landmarks, [-1, 1, 1j])
    (left, right), (_, top) = window(landmarks)
    margin = 0.3 * max(right - left, top)
    reach = max(-left, right, top) + margin
    gains, poles = root_locus(plant, sign, reach, centre)
    branches = _joined(followed(poles).T, reach / 10)
    shown = np.append(_until_last_turn(branches, 2 * reach, time, centre), 0)
    left = min(left - 2 * margin, 1.1 * shown.real.min())
    right = max(right + margin, 1.1 * shown.real.max())
    up = max(top + margin, 1.1 * shown.imag.max())
    line = {"type": "scatter", "mode": "lines", "showlegend": False}
    data: list[Figure] = []
    # A colour for each branch, until they run out.
    for k, look in enumerate(SIGNALS[: branches.shape[1]]):
        paths = centre + one_line(branches.T[k :: len(SIGNALS)], 50 * reach)
        hover = {
            "customdata": np.resize(np.append(gains, 0), len(paths)),
            "hovertemplate": "k = %{customdata:.3g}<extra></extra>",
        }
        solid = {"line": {**CLOSED, "color": look["color"]}, "name": "locus"}
        data.append({**line, **hover, **solid, "x": paths.real, "y": paths.imag})
    ends = [
        marks(plant.poles, "poles, at k = 0", OPEN["color"], "cross-thin-open", 13),
        marks(structure.zeros, "zeros", INK, "circle-open", 12),
    ]
    data += [{**trace, "showlegend": True} for trace in ends]
    if time.discrete:
        arc = min(np.pi, 8 * reach) * np.linspace(-1, 1, 91)
        circle = np.exp(1j * np.union1d(np.linspace(-np.pi, np.pi, 91), arc))
        data.append(
            {
                **line,
                "x": circle.real,
                "y": circle.imag,
                "line": GUIDE,
                "hoverinfo": "skip",
            }
        )
    layout = plane_axes([centre + left, centre + right], [-up, up])
    if close_up:
        # plotly would write 200μj.
        layout["yaxis"] |= {"exponentformat": "none", "automargin": True}
        layout["xaxis"] |= {"nticks": 6, "tickangle": 0}
    layout["yaxis"]["scaleanchor"] = "x"
    legend = {"x": 1, "xanchor": "right", "y": 1, "yanchor": "bottom", "orientation": "h"}
    margins = {"l": 52, "r": 14, "t": 24, "b": 26}
    return {
        "data": data,
        "layout": {**layout, "margin": margins, "legend": legend, "hovermode": "closest"},
    }
