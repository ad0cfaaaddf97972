"""The Nyquist plot of the loop, broken at the plant's input."""

from typing import NamedTuple

import numpy as np

from ..charts.style import CLOSED, Figure
from ..errors import InputError, Unsolvable
from ..linalg.arrays import Array
from ..linalg.system import System
from ..loop.controller import gain_only, unity_feedback
from ..loop.fragility import quick_disk
from ..loop.loop import controller_of, loop_around
from ..model.plant import system_of
from ..model.response import frequency_response
from .curves import followed, marks, plane_axes
from .loops import PlottedLoops
from .sampling import about_rest, moving

CRITICAL, DISK = "#e5484d", "rgba(229,72,77,0.14)"
# Of the chords, none may turn further than this around -1.
WIDEST_TURN = 0.06


class Nyquist(NamedTuple):
    """`loci` has a row for each eigenvalue of L, along the upper half of the contour.

    `disk` is the disk margin, or 0 where there is none.
    """

    name: str
    omega: Array
    loci: Array
    unstable_poles: int
    turns: int
    nearest: float
    disk: float


def nyquist(loops: PlottedLoops) -> Nyquist:
    """The contour passes on the unstable side of poles that lie on the boundary."""
    name, L = _loop_gain(loops)
    time = loops.time
    poles = time.eigenvalues(L.A)
    closed = loops.loop.poles if loops.loop else time.eigenvalues(L.with_feedback(_closing(L)).A)
    both = np.concatenate([poles, closed])
    rates = time.to_s(both[np.abs(both) > 1e-6] if time.discrete else both)
    sizes = np.abs(moving(time, rates, loops.scale if time.discrete else np.inf, 1e-4))
    low, high = (sizes.min(), sizes.max()) if sizes.size else (1 / time.step,) * 2
    on_axis = np.abs(rates.real) <= 1e-4 * np.maximum(np.abs(rates), low)
    shift = 1e-3 * low * on_axis.any()
    top = time.nyquist if time.discrete else 1e4 * high
    omega = np.concatenate([[0], np.geomspace(1e-5 * min(low, top), top, 200), rates.imag])
    omega = np.unique(omega[(omega >= 0) & (omega <= top)])

    def eigenvalues(omega: Array) -> Array:
        points = time.from_s(shift + 1j * omega)
        response = np.moveaxis(frequency_response(*about_rest(L, time, points)), -1, 0)
        return np.linalg.eigvals(np.nan_to_num(response, posinf=1e100, neginf=-1e100))

    values = eigenvalues(omega)
    for _ in range(14):
        phase = np.angle(1 + values).sum(axis=1)
        size = np.log(np.abs(1 + values) + 1e-300).sum(axis=1)
        steps = np.hypot(np.angle(np.exp(1j * np.diff(phase))), np.diff(size))
        middles = ((omega[1:] + omega[:-1]) / 2)[steps > WIDEST_TURN]
        if not middles.size or len(omega) > 3000:
            break
        omega, order = np.unique(np.concatenate([omega, middles]), return_index=True)
        values = np.vstack([values, eigenvalues(middles)])[order]
    phase = np.unwrap(np.angle(1 + values).sum(axis=1))
    unstable = time.to_s(poles).real > shift
    turns, nearest = round((phase[-1] - phase[0]) / np.pi), float(np.abs(1 + values).min())
    loci = followed(list(values))
    return Nyquist(name, omega, loci, int(unstable.sum()), turns, nearest, _disk_margin(loops))


def nyquist_figure(plot: Nyquist) -> Figure:
    """Arrows point the way of rising frequency. Far parts are left outside the view."""
    sizes = np.abs(plot.loci)
    reach = max(1.2, sizes.max()) if sizes.max() < 12 else 5
    if plot.disk:
        # The loop is stable, and what matters is near -1.
        reach = min(reach, 3)
    seen = np.append(plot.loci[sizes <= reach], [1, -1, 1j])
    margin, top = 0.15 * reach, np.abs(seen.imag).max()
    across, up = [seen.real.min() - margin, seen.real.max() + margin], [-top - margin, top + margin]
    circle = np.exp(1j * np.linspace(0, 2 * np.pi, 90))
    line = {"type": "scatter", "mode": "lines", "showlegend": False, "hoverinfo": "skip"}
    data = [
        {
            **line,
            "x": circle.real,
            "y": circle.imag,
            "line": {"color": "#888", "width": 1, "dash": "dot"},
        }
    ]
    arrows = []
    for locus in plot.loci:
        locus = locus / np.maximum(1, np.abs(locus) / (1e3 * reach))
        hover = {
            "hoverinfo": None,
            "customdata": plot.omega,
            "hovertemplate": "ω = %{customdata:.3g}<extra></extra>",
        }
        data.append(
            {**line, **hover, "x": locus.real, "y": locus.imag, "line": CLOSED, "name": "L"}
        )
        data.append(
            {
                **line,
                "x": locus.real,
                "y": -locus.imag,
                "line": {**CLOSED, "width": 1.5, "dash": "dash"},
            }
        )
        lengths = np.cumsum(np.abs(np.diff(locus)) * (np.abs(locus[1:]) < reach))
        if lengths[-1] > 0.1 * reach:
            k = int(np.searchsorted(lengths, lengths[-1] / 2))
            arrows += [
                _arrow(locus[k], locus[k + 1], reach),
                _arrow(locus[k + 1].conj(), locus[k].conj(), reach),
            ]
    if plot.disk:
        data.append({**line, **_disk(plot.disk)})
    data.append(marks(np.array([-1 + 0j]), "-1", CRITICAL, "cross", 7 if plot.disk else 13))
    layout = {
        "margin": {"l": 46, "r": 14, "t": 6, "b": 26},
        **plane_axes(across, up),
        "annotations": arrows,
    }
    layout["yaxis"]["scaleanchor"] = "x"
    return {"data": data, "layout": {**layout, "hovermode": "closest"}}


def _disk(size: float) -> dict[str, object]:
    """No locus enters it: it holds -1/f for each factor f that the disk margin allows."""
    # At 2 it is the left half plane.
    change = min(size, 1.999) * np.exp(1j * np.linspace(0, 2 * np.pi, 181))
    edge = (change - 2) / (change + 2)
    look = {"fill": "toself", "fillcolor": DISK, "line": {"color": CRITICAL, "width": 1}}
    return {"x": edge.real, "y": edge.imag, "name": "disk margin", **look}


def _disk_margin(loops: PlottedLoops) -> float:
    plant = loops.structure.plant
    try:
        loop = loops.loop or loop_around(plant, unity_feedback(gain_only(np.eye(plant.m))))
    except Unsolvable:
        return 0.0
    disk = quick_disk(loop)
    return 0.0 if np.isnan(disk) else disk


def _loop_gain(loops: PlottedLoops) -> tuple[str, System]:
    plant, loop = loops.structure.plant, loops.loop
    if loop is None:
        if plant.m != plant.p:
            raise InputError(
                "There is no design, and the plant is not square: so there is no loop."
            )
        return "L = P", system_of(plant)
    controller = controller_of(loop)
    if controller.open_loop:
        raise InputError("This design has no controller in feedback, so there is no loop to break.")
    if controller.system.n or loops.wanted:
        name = "L = CP"
    elif loop.measures == "state":
        name = f"L = -F({loops.time.variable}I - A)⁻¹B"
    else:
        name = "L = -FP"
    return name, system_of(loop.gain())


def _closing(L: System) -> Array:
    return np.asarray(-np.linalg.pinv(np.eye(len(L.D)) + L.D) @ L.C)


def _arrow(start: complex, end: complex, reach: float) -> dict[str, object]:
    tail = end - (end - start) / abs(end - start) * 0.03 * reach
    ends = {
        "x": end.real,
        "y": end.imag,
        "ax": tail.real,
        "ay": tail.imag,
        "axref": "x",
        "ayref": "y",
    }
    return {
        **ends,
        "arrowhead": 2,
        "arrowsize": 1.3,
        "arrowwidth": 2,
        "arrowcolor": CLOSED["color"],
        "text": "",
    }
