"""The Nyquist plot of the loop, broken at the plant's input."""

from typing import Any, NamedTuple

import numpy as np

from ..cache import recent
from ..charts.colours import (
    CLOSED,
    GUIDE,
    LIMIT,
    OBSTACLE_COLOUR,
    OPEN,
    PINNED,
    SIGNALS,
    Line,
    signal_colour,
    translucent,
)
from ..charts.style import Figure, as_text
from ..design.result import Design
from ..errors import InputError, Unsolvable
from ..geometry.structure import Structure
from ..linalg.arrays import Array
from ..linalg.system import System
from ..loop.controller import gain_only, unity_feedback
from ..loop.fragility import quick_disk
from ..loop.loop import Loop, controller_of, loop_around
from ..model.plant import system_of
from ..model.response import frequency_response
from .curves import followed, marks, one_line, plane_axes
from .loops import PlottedLoops
from .sampling import about_rest, moving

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


def loci_of(loops: PlottedLoops | None) -> Array | None:
    """For a loop that is drawn beside another, and may have none."""
    if loops is None or loops.loop is None:
        return None
    return _loci(loops.structure, loops.design, loops.loop)


@recent(1)
def _loci(structure: Structure, design: Design | None, loop: Loop) -> Array | None:
    try:
        return nyquist(PlottedLoops(structure, design, loop)).loci
    except InputError:
        return None


def nyquist_figure(plot: Nyquist, beside: Array | None = None, name: str = "") -> Figure:
    """Arrows point the way of rising frequency. Far parts are left outside the view. The loci
    `beside` are dotted, and have that `name`.
    """
    everything = np.append(plot.loci, [] if beside is None else beside)
    sizes = np.abs(everything)
    reach = max(1.2, sizes.max()) if sizes.max() < 12 else 5
    if plot.disk:
        # The loop is stable, and what matters is near -1.
        reach = min(reach, 3)
    seen = np.append(everything[sizes <= reach], [1, -1, 1j])
    margin, top = 0.15 * reach, np.abs(seen.imag).max()
    across, up = [seen.real.min() - margin, seen.real.max() + margin], [-top - margin, top + margin]

    def near(points: Array) -> Array:
        return np.asarray(points / np.maximum(1, np.abs(points) / (1e3 * reach)))

    data, arrows = [_curve(np.exp(1j * np.linspace(0, 2 * np.pi, 90)), GUIDE)], []
    hover = {
        "hoverinfo": None,
        "customdata": plot.omega,
        "hovertemplate": "ω = %{customdata:.3g}<extra></extra>",
    }
    for k, locus in enumerate(near(plot.loci)):
        colour = signal_colour(k)
        label = "L" if len(plot.loci) == 1 else f"locus {k + 1}" if k < len(SIGNALS) else ""
        data.append(_curve(locus, {**CLOSED, "color": colour}, label) | hover)
        mirrored = {**OPEN, "color": colour, "width": 1.25}
        data.append(_curve(locus.conj(), mirrored, "ω < 0" if k == len(plot.loci) - 1 else ""))
        lengths = np.cumsum(np.abs(np.diff(locus)) * (np.abs(locus[1:]) < reach))
        if lengths[-1] > 0.1 * reach:
            at = int(np.searchsorted(lengths, lengths[-1] / 2))
            start, end = locus[at : at + 2]
            arrows += [
                _arrow(start, end, reach, colour),
                _arrow(end.conj(), start.conj(), reach, colour),
            ]
    if beside is not None:
        halves = near(np.vstack([beside, beside.conj()]))
        data.append(_curve(one_line(halves, np.inf), {**PINNED, "width": 2}, name))
    if plot.disk:
        data.append(_disk(plot.disk))
    data.append(marks(np.array([-1 + 0j]), "-1", OBSTACLE_COLOUR, "cross", 7 if plot.disk else 13))
    layout = {
        "margin": {"l": 46, "r": 14, "t": 6, "b": 26},
        **plane_axes(across, up),
        "annotations": arrows,
    }
    layout["yaxis"]["scaleanchor"] = "x"
    return {"data": data, "layout": {**layout, "hovermode": "closest"}}


def _curve(points: Array, line: Line, name: str = "") -> dict[str, Any]:
    """One with a name is in the key."""
    look = {"type": "scatter", "mode": "lines", "line": line, "hoverinfo": "skip"}
    named = {"name": as_text(name), "showlegend": bool(name)}
    return {**look, **named, "x": points.real, "y": points.imag}


def _disk(size: float) -> dict[str, object]:
    """No locus enters it: it holds -1/f for each factor f that the disk margin allows."""
    # A margin of 2 would make the disk the whole left half plane.
    change = min(size, 1.999) * np.exp(1j * np.linspace(0, 2 * np.pi, 181))
    edge = (change - 2) / (change + 2)
    shaded = {"fill": "toself", "fillcolor": translucent(OBSTACLE_COLOUR, 0.16)}
    return _curve(edge, LIMIT, "disk margin") | shaded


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


def _arrow(start: complex, end: complex, reach: float, colour: str) -> dict[str, object]:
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
        "arrowcolor": colour,
        "text": "",
    }
