"""A live workbench for geometric multivariable control.

>>> import workbench as wb
>>> structure = wb.analyze(wb.example("antsaklis"))
>>> structure.vstar.dim, structure.rstar.dim, structure.zeros.real.tolist()
(4, 2, [-2.0, -1.0])
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import InputError, NotFound, Unsolvable, WorkbenchError, WorkbenchWarning

if TYPE_CHECKING:
    from . import geometry, polynomial
    from .design.decouple import decouple
    from .design.decouple_disturbance import decouple_disturbance
    from .design.detect_faults import detect_faults
    from .design.lqr import lqr
    from .design.match_model import match_model, model_solvability
    from .design.observer import observer, with_observer
    from .design.place import place
    from .design.place_output import place_output
    from .design.q_design import optimize_bandwidths, q_design
    from .design.q_design.limits import InputPeak, NoiseGain, Sensitivity
    from .design.reduce_order import reduce_order
    from .design.regulate import regulate
    from .design.trial import try_design
    from .examples import example
    from .exercises.task import exercise
    from .files.load import load_plant, load_plants
    from .geometry.structure import analyze
    from .geometry.subspace import Subspace, containment
    from .loop.loop import Loop
    from .loop.margins import margins
    from .model.parameters import Parameter
    from .model.plant import Plant
    from .model.region import Region
    from .polynomial.interactor import interactor
    from .study.study import Study
    from .study.sweep import sweep
    from .ui.bench import Workbench

# These load when they are first used, since a script seldom needs more than a few, and
# the commands that start a server need none.
_HOMES = {
    "analyze": "geometry.structure",
    **dict.fromkeys(("Subspace", "containment"), "geometry.subspace"),
    "Parameter": "model.parameters",
    "Plant": "model.plant",
    "Region": "model.region",
    "decouple": "design.decouple",
    "decouple_disturbance": "design.decouple_disturbance",
    "detect_faults": "design.detect_faults",
    **dict.fromkeys(("match_model", "model_solvability"), "design.match_model"),
    "lqr": "design.lqr",
    **dict.fromkeys(("observer", "with_observer"), "design.observer"),
    "place": "design.place",
    "place_output": "design.place_output",
    **dict.fromkeys(("optimize_bandwidths", "q_design"), "design.q_design"),
    **dict.fromkeys(("InputPeak", "NoiseGain", "Sensitivity"), "design.q_design.limits"),
    "reduce_order": "design.reduce_order",
    "regulate": "design.regulate",
    "try_design": "design.trial",
    "example": "examples",
    "exercise": "exercises.task",
    **dict.fromkeys(("load_plant", "load_plants"), "files.load"),
    "Loop": "loop.loop",
    "margins": "loop.margins",
    "interactor": "polynomial.interactor",
    "Study": "study.study",
    "sweep": "study.sweep",
    "Workbench": "ui.bench",
}

__all__ = [
    "InputError",
    "InputPeak",
    "Loop",
    "NoiseGain",
    "NotFound",
    "Parameter",
    "Plant",
    "Region",
    "Sensitivity",
    "Study",
    "Subspace",
    "Unsolvable",
    "Workbench",
    "WorkbenchError",
    "WorkbenchWarning",
    "analyze",
    "containment",
    "decouple",
    "decouple_disturbance",
    "detect_faults",
    "example",
    "exercise",
    "geometry",
    "interactor",
    "load_plant",
    "load_plants",
    "lqr",
    "margins",
    "match_model",
    "model_solvability",
    "observer",
    "optimize_bandwidths",
    "place",
    "place_output",
    "polynomial",
    "q_design",
    "reduce_order",
    "regulate",
    "sweep",
    "try_design",
    "with_observer",
]


def __getattr__(name: str) -> Any:
    if name in ("geometry", "polynomial"):
        return import_module(f"{__name__}.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
