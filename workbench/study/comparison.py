"""Two studies side by side."""

import numpy as np

from .. import text
from ..design.compensation import Compensation
from ..model.plant import time_base_of
from ..model.response import boundary_points, peak_gain
from .study import Study


def compared(first: Study, second: Study) -> list[tuple[str, str, str]]:
    """A label, and each study's value."""
    left, right = _figures(first), _figures(second)
    return [(label, left.get(label, ""), right.get(label, "")) for label in {**left, **right}]


def _figures(study: Study) -> dict[str, str]:
    dims, design = study.structure.dimensions, study.design
    time = time_base_of(study.plant)
    figures = {
        "method": study.method + ", frozen" * bool(study.nominal),
        **{name: text.number(x.value) for name, x in study.plant.parameters.items()},
        "dim V*, dim R*": f"{dims.vstar}, {dims.rstar}",
        "zeros": time.roots(study.structure.zeros, 3, most=3),
        **{f"{name} poles": time.roots(x, 3, most=3) for name, x in study.poles.items() if x.size},
    }
    if design is None:
        return {**figures, "checks": "no design"}
    if isinstance(design, Compensation):
        loop, figures["order of Q"] = design.achieved, str(design.Q.n)
    else:
        loop, figures["largest entry of F"] = (
            design.closed_loop,
            text.number(np.abs(design.F).max(initial=0), 4),
        )
    closed = study.trial or design
    loop = study.trial.closed_loop if study.trial else loop
    peak = peak_gain(loop(boundary_points(closed.poles, loop.dt)))
    return {
        **figures,
        "peak gain to y": text.number(peak, 4),
        "internally stable": "yes" if closed.internally_stable else "no",
        "checks": "hold" if design.ok else "fail",
    }
