"""A live workbench for geometric multivariable control.

>>> import workbench as wb
>>> structure = wb.analyze(wb.example("antsaklis"))
>>> structure.vstar.dim, structure.rstar.dim, structure.zeros.real.tolist()
(4, 2, [-2.0, -1.0])
"""

from typing import TYPE_CHECKING, Any

from . import polynomial
from .design.decouple import decouple
from .design.decouple_disturbance import decouple_disturbance
from .design.match_model import match_model, model_solvability
from .design.place import place
from .design.place_output import place_output
from .design.q_design import optimize_bandwidths, q_design
from .design.q_design.limits import InputPeak, NoiseGain, Sensitivity
from .design.reduce_order import reduce_order
from .design.trial import try_design
from .errors import InputError, NotFound, Unsolvable, WorkbenchError, WorkbenchWarning
from .examples import example
from .exercises.task import exercise
from .files.load import load_plant
from .geometry.structure import analyze
from .linalg.subspace import Subspace, containment
from .model.parameters import Parameter
from .model.plant import Plant
from .model.region import Region
from .polynomial.interactor import interactor
from .study.study import Study
from .study.sweep import sweep

if TYPE_CHECKING:
    from .ui.bench import Workbench

__all__ = [
    "InputError",
    "InputPeak",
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
    "example",
    "exercise",
    "interactor",
    "load_plant",
    "match_model",
    "model_solvability",
    "optimize_bandwidths",
    "place",
    "place_output",
    "polynomial",
    "q_design",
    "reduce_order",
    "sweep",
    "try_design",
]


def __getattr__(name: str) -> Any:
    # The widget libraries are slow to import, and scripts do not need them.
    if name == "Workbench":
        from .ui.bench import Workbench

        return Workbench
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
