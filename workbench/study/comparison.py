"""Two studies side by side."""

import numpy as np

from .. import text
from ..design.observer.based import ObserverBased
from ..design.registry import METHODS
from ..loop.fragility import FRAGILE, disk_as_text, quick_margins
from ..loop.loop import Loop, controller_of
from ..loop.margins import wording
from ..loop.peaks import leak
from ..model.plant import time_base_of
from ..model.response import boundary_points, peak_gain
from .observer_words import kind_of
from .study import Study, feedback_of, snapshot_of


def compared(first: Study, second: Study) -> list[tuple[str, str, str]]:
    """A label, and each study's value."""
    observed = any(isinstance(x.design, ObserverBased) for x in (first, second))
    left, right = _figures(first, observed), _figures(second, observed)
    rows = [(label, left.get(label, ""), right.get(label, "")) for label in {**left, **right}]
    if first.plant.dt != second.plant.dt:
        rows.insert(1, ("sample time", _sample_time(first), _sample_time(second)))
    return rows


def _sample_time(study: Study) -> str:
    time = time_base_of(study.plant)
    return wording.duration(time.step, time.unit) if time.discrete else "continuous"


def _figures(study: Study, observed: bool) -> dict[str, str]:
    """With `observed`, one of the two designs has an observer."""
    dims, design, feedback = study.structure.dimensions, study.design, feedback_of(study)
    reads_state = feedback is not None and feedback.loop.measures == "state"
    time, title = time_base_of(study.plant), METHODS[study.method].title
    figures = {
        "method": f"{title}, frozen" if study.nominal else title,
        **({"feedback from": kind_of(study)} if observed and reads_state else {}),
        **{name: text.number(x.value) for name, x in study.plant.parameters.items()},
        "dim V*, dim R*": f"{dims.vstar}, {dims.rstar}",
        "zeros": time.marked_roots(study.structure.zeros, 3, most=3),
        **{
            f"{name} poles": time.marked_roots(x, 3, most=3)
            for name, x in study.poles.items()
            if x.size
        },
    }
    loop = snapshot_of(study).loop
    if design is None or loop is None:
        return {**figures, "checks": "no design" if design is None else "no loop"}
    matrices = design.matrices
    if "F" in matrices:
        figures["largest entry of F"] = text.number(np.abs(matrices["F"]).max(initial=0), 4)
    if "Qa" in matrices:
        figures["order of Q"] = str(len(matrices["Qa"]))
    elif "F" not in matrices or observed or controller_of(loop).system.n:
        figures["order of the controller"] = str(controller_of(loop).system.n)
    peak = peak_gain(loop.channel("v", "y")(boundary_points(loop.poles, time.dt)))
    figures["peak gain to y"] = text.number(peak, 4)
    if observed and study.plant.E.size:
        figures["peak gain from d to y"] = text.number(leak(loop), 3)
    return {
        **figures,
        "internally stable": "yes" if (study.trial or design).internally_stable else "no",
        **_margins(loop),
        "checks": "hold" if design.ok else "fail",
    }


def _margins(loop: Loop) -> dict[str, str]:
    """At the plant's input."""
    found = quick_margins(loop)
    if found is None or not found.stable:
        return {"disk margin": "not computed" if found is None else "none"}
    return {
        "disk margin": disk_as_text(found.disk) + (", fragile" if found.disk < FRAGILE else ""),
        "sensitivity peak": text.number(found.sensitivity_peak, 3),
        "gain margin": wording.factors(found.gain),
        "phase margin": wording.degrees(found.phase),
        "delay margin": wording.duration(found.delay, time_base_of(loop.plant).unit),
    }
