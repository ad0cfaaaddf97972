"""What a study comes to at one point of a sweep."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ... import text
from ...errors import NotFound, WorkbenchError, message_of
from ...geometry.invariants import Dimensions
from ...geometry.structure import analysis_of
from ...linalg.arrays import Array
from ...loop.fragility import quick_disk
from ..study import Study, snapshot_of


def _none() -> Array:
    return np.zeros(0, dtype=complex)


@dataclass(frozen=True, eq=False)
class Sample:
    """One point of a sweep.

    Attributes
    ----------
    at : dict
        The swept parameters' values.
    error : str
        Why the point failed, if it did. The rest is then empty.
    dimensions : Dimensions or None
    exact : bool
        Whether those were found in exact arithmetic.
    zeros, poles, closed_poles : ndarray
    bad_zeros : int
        How many zeros are outside the region.
    solvable : bool or None
        Whether the study's design problem has a solution. None where a search gave up.
    stable : bool or None
        With a frozen controller, whether its loop is stable.
    design_stable : bool or None
        Without one, whether the design for this point is. None where there is no design.
    disk : float
        The disk margin at the plant's input. NaN where there is no loop, or a very large one.
    refusal : str
        Why there is no design, where it is not `solvable`.
    frozen : bool
        Whether the controller is the study's frozen one.
    """

    at: dict[str, float]
    error: str = ""
    dimensions: Dimensions | None = None
    exact: bool = False
    zeros: Array = field(default_factory=_none)
    poles: Array = field(default_factory=_none)
    closed_poles: Array = field(default_factory=_none)
    bad_zeros: int = 0
    solvable: bool | None = None
    stable: bool | None = None
    disk: float = math.nan
    refusal: str = ""
    frozen: bool = False
    design_stable: bool | None = None

    @property
    def loop_stable(self) -> bool | None:
        """Whichever of `stable` and `design_stable` applies."""
        return self.stable if self.frozen else self.design_stable


def sample(study: Study, at: Mapping[str, float], margin: bool = True) -> Sample:
    """Never raises: one bad point must not cost the others. A search needs no `margin`."""
    try:
        there = study.with_parameters(**at)
        point = sample_of(there, at)
        if study.nominal and not there.nominal:
            # The frozen controller does not fit here, and the study has gone on to another.
            misfit = "The frozen controller does not fit the plant here."
            return replace(point, closed_poles=_none(), stable=None, refusal=misfit, frozen=True)
        loop = snapshot_of(there).loop if margin and not point.error else None
        return replace(point, disk=quick_disk(loop)) if loop else point
    except Exception as error:
        return failed(at, error)


def sample_of(study: Study, at: Mapping[str, float]) -> Sample:
    for fault in study.sheet.faults.values():
        return Sample(dict(at), fault)
    structure, loop = study.structure, study.trial if study.nominal else study.design
    # A frozen controller is in the loop even if it is only the nearest design.
    has_design = study.design is not None and (study.nominal or study.failure is None)
    stable = bool(loop and loop.loop.stable) if has_design else None
    return Sample(
        dict(at),
        dimensions=structure.dimensions,
        exact=structure.confidence == "exact",
        zeros=structure.zeros,
        poles=analysis_of(structure).coordinates.poles + 0j,
        closed_poles=_none() if loop is None else loop.poles,
        bad_zeros=len(structure.zeros) - len(structure.good_zeros),
        solvable=None if isinstance(study.failure, NotFound) else study.failure is None,
        stable=stable if study.nominal else None,
        design_stable=None if study.nominal else stable,
        refusal=message_of(study.failure) if study.failure else "",
        frozen=study.nominal is not None,
    )


def failed(at: Mapping[str, float], error: BaseException) -> Sample:
    if isinstance(error, WorkbenchError):
        return Sample(dict(at), message_of(error))
    return Sample(dict(at), f"{type(error).__name__}: {error}")


def place(at: Mapping[str, float], digits: int = 6) -> str:
    return ", ".join(f"{name} = {text.number(value, digits)}" for name, value in at.items())
