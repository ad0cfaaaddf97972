"""The pole map."""

from collections import Counter
from functools import lru_cache
from typing import Any

import numpy as np

from .. import text
from ..design.feedback import Feedback, other_poles
from ..geometry.structure import Structure, analysis_of
from ..linalg.arrays import Array
from ..plots.plane import outline
from ..study.study import can_cancel, problem_of, slots
from .desk import Desk


def view(desk: Desk) -> dict[str, Any]:
    study, problem = desk.study, problem_of(desk.study)
    structure, design = study.structure, study.design
    design = design if isinstance(design, Feedback) else None
    numbered, handles = Counter[str](), []
    for slot in slots(study):
        for index, pole in enumerate(study.poles[slot.name].tolist()):
            numbered[slot.role] += 1
            name = f"{slot.role} pole {numbered[slot.role]}"
            handles.append(
                {"name": name, "role": slot.role, "group": slot.name, "index": index, **_at(pole)}
            )
    achieved = np.zeros(0)
    if study.trial and study.nominal is not study.plant:
        achieved = study.trial.poles
    elif design:
        achieved = other_poles(design) if design.checks[0].ok else design.poles
    cancelled = tuple(problem.cancelled.tolist()) if problem else ()
    return {
        **_backdrop(structure, cancelled),
        "opening": desk.openings,
        "handles": handles,
        "clickable": can_cancel(study),
        "immovable": _points(problem.immovable if problem else structure.uncontrollable_modes),
        "achieved": _points(achieved),
    }


@lru_cache(4)
def _backdrop(structure: Structure, cancelled: tuple[complex, ...]) -> dict[str, Any]:
    """What a drag leaves alone."""
    open_loop, dt = analysis_of(structure).frame.poles, structure.plant.dt
    reach = float(f"{np.abs([0, *open_loop, *structure.zeros]).max() or 1:.0e}")
    return {
        "discrete": bool(dt),
        "zeros": [
            {**_at(zero), "times": times, "cancelled": cancelled.count(zero)}
            for zero, times in Counter(structure.zeros.tolist()).items()
        ],
        "open": _points(open_loop),
        "region": [[z.real, z.imag] for z in outline(structure.region, dt, reach).tolist()],
    }


def _at(point: complex) -> dict[str, Any]:
    return {"re": point.real, "im": point.imag, "text": text.number(point, 4)}


def _points(points: Array) -> list[dict[str, Any]]:
    return [_at(complex(point)) for point in points.tolist()]
