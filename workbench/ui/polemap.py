"""The pole map."""

from collections import Counter
from typing import TypedDict

import numpy as np

from .. import text
from ..cache import recent
from ..design.trial import fixed_in
from ..geometry.structure import Structure, analysis_of
from ..linalg.arrays import Array
from ..model.plant import time_base_of
from ..model.time_base import TimeBase
from ..plots.plane import NEAR, is_crowded, outline
from ..plots.pole_map import achieved_poles, kalman_poles, obstacles_of
from ..study.study import can_cancel, free_groups, problem_of
from . import methods
from .screen_state import ScreenState


class Point(TypedDict):
    re: float
    im: float
    text: str
    title: str


class Handle(Point):
    name: str
    role: str
    group: str
    index: int


class Zero(Point):
    times: int
    cancelled: int


class Backdrop(TypedDict):
    """What a drag leaves alone."""

    discrete: bool
    zeros: list[Zero]
    open: list[Point]
    region: list[list[float]]


class PoleMapView(Backdrop):
    crowd: dict[str, float] | None
    opening: int
    handles: list[Handle]
    clickable: bool
    immovable: list[Point]
    kalman: list[Point]
    achieved: list[Point]
    obstacle: list[Point]
    paths: list[list[list[float]]]


def view(screen: ScreenState) -> PoleMapView:
    study, problem = screen.study, problem_of(screen.study)
    structure, design = study.structure, study.design
    time = time_base_of(structure.plant)
    poles = analysis_of(structure).coordinates.poles.tolist()
    numbered, handles = Counter[str](), []
    for free in free_groups(study):
        for index, pole in enumerate(study.poles[free.name].tolist()):
            numbered[free.role] += 1
            name = f"{free.role} pole {numbered[free.role]}"
            handles.append(
                Handle(name=name, role=free.role, group=free.name, index=index, **_at(pole, time))
            )
            poles.append(pole)
    achieved = np.zeros(0)
    cancelled = problem.cancelled if problem else np.zeros(0)
    immovable = problem.immovable if problem else structure.uncontrollable_modes
    if study.trial and study.nominal is not study.plant:
        achieved = study.trial.poles
        cancelled, immovable = fixed_in(study.trial, structure, immovable)
    elif design:
        achieved = achieved_poles(design)
    paths = methods.panel(study.method).paths
    crowded = is_crowded(time, poles, structure.zeros.tolist())
    return {
        **_backdrop(structure, tuple(cancelled.tolist())),
        "crowd": {"centre": time.rest, "radius": NEAR} if crowded else None,
        "opening": screen.openings,
        "handles": handles,
        "clickable": can_cancel(study),
        "immovable": _points(immovable, time),
        "kalman": _points(kalman_poles(design), time),
        "achieved": _points(achieved, time),
        "obstacle": _points(obstacles_of(study.failure), time),
        "paths": [np.column_stack([row.real, row.imag]).tolist() for row in paths(study)]
        if paths
        else [],
    }


@recent(4)
def _backdrop(structure: Structure, cancelled: tuple[complex, ...]) -> Backdrop:
    open_loop, time = analysis_of(structure).coordinates.poles, time_base_of(structure.plant)
    reach = float(f"{np.abs([0, *open_loop, *structure.zeros]).max() or 1:.0e}")
    return {
        "discrete": time.discrete,
        "zeros": [
            {**_at(zero, time), "times": times, "cancelled": cancelled.count(zero)}
            for zero, times in Counter(structure.zeros.tolist()).items()
        ],
        "open": _points(open_loop, time),
        "region": [[z.real, z.imag] for z in outline(structure.region, time, reach).tolist()],
    }


def _at(point: complex, time: TimeBase) -> Point:
    """Near z = 1 the `title` adds the point of the s plane, which says more."""
    title = written = time.number(point)
    if time.discrete and time.unit == "s" and abs(point - time.rest) < NEAR:
        s = complex(time.to_s(point))
        # Rounding is not shown.
        s = complex(*(x if abs(x) * time.step > 1e-12 else 0 for x in (s.real, s.imag)))
        title += f" (s = {text.number(s, 3)})"
    return {"re": point.real, "im": point.imag, "text": written, "title": title}


def _points(points: Array, time: TimeBase) -> list[Point]:
    return [_at(complex(point), time) for point in points.tolist()]
