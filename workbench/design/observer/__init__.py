"""Observers, and controllers that feed back their estimate."""

import warnings

import numpy as np

from ...errors import InputError, WorkbenchWarning
from ...geometry.structure import analyze
from ...linalg.arrays import MatrixLike, VectorLike
from ...model.arguments import require_flags
from ...model.plant import PlantLike, through_sensors
from ...model.region import Region
from ...text import count, quoted
from ..feedback import Feedback, structure_of
from ..refusal import within_range
from ..result import Design, warned, with_other_observer
from .based import ObserverBased, joined, observer_for
from .kalman import kalman_filter, require_plain_filter
from .problem import ObserverProblem
from .recovery import default_observer
from .result import Observer


@within_range
def observer(
    plant: PlantLike,
    poles: VectorLike | None = None,
    *,
    reduced: bool = False,
    unknown_inputs: bool = False,
    process_noise: MatrixLike | None = None,
    sensor_noise: MatrixLike | None = None,
    region: Region | None = None,
    tol: float | None = None,
) -> Observer:
    """Estimate the state from u and the sensors. The result's `estimator` does that.

    Parameters
    ----------
    plant : Plant or control system
        Without `sensors`, y is what is measured.
    poles : array_like, optional
        The poles of the estimate's error. Include all the fixed ones, or none. By default they are
        those of a Kalman filter, somewhat faster than the plant.
    reduced : bool
        Estimate only what the sensors do not give directly. That saves a state for each sensor, but
        passes their noise on unfiltered.
    unknown_inputs : bool
        The estimate must converge whatever d does. That saves a state for each direction of E, and
        the zeros from d to the sensors become fixed poles.
    process_noise, sensor_noise : array_like, optional
        Give either for a Kalman filter, in place of `poles`. A number, or one for each signal, is a
        standard deviation, by default 1. A matrix is a covariance. The process noise enters through
        E, or without one through B. In discrete time the filter predicts one step.
    region : Region, optional
        Where the fixed poles must lie.
    tol : float, optional
        As in `analyze`.

    Raises
    ------
    Unsolvable
        Its ``evidence["reason"]`` is ``"undetectable"`` (with ``modes``), or with unknown inputs
        ``"rank"`` or ``"bad zero"``. Those two come with ``estimable``, the `Subspace` of the c for
        which c'x can be estimated. ``sensors`` names states to measure as well.

    Examples
    --------
    >>> from workbench import Plant
    >>> observer(Plant([[0, 1], [0, 0]], [0, 1], [1, 0]), [-2, -3]).L.tolist()
    [[5.0], [6.0]]
    """
    require_flags(reduced=reduced, unknown_inputs=unknown_inputs)
    structure = analyze(plant, region=region, tol=tol)
    if process_noise is None and sensor_noise is None:
        problem = ObserverProblem(structure, reduced, unknown_inputs)
        found = default_observer(problem) if poles is None else problem.solve(problem.read(poles))
    else:
        require_plain_filter(poles is not None or reduced or unknown_inputs)
        found = kalman_filter(structure, process_noise, sensor_noise)
    if found.notes:
        warnings.warn(" ".join(found.notes), WorkbenchWarning, stacklevel=3)
    return found


@within_range
def with_observer(design: Design, observer: Observer | None = None) -> Design:
    """Turn a state feedback into a controller that reads only the sensors.

    The response from v stays as it is, and the observer's poles join the loop's. The margins
    change, and so does the response from d, unless the observer ignores d. The `notes` say how.

    Parameters
    ----------
    design : result
        A state feedback, such as a result of `place`, `lqr` or `decouple`. If it already has an
        observer, that is replaced.
    observer : Observer, optional
        From `observer`, for the same plant. By default a full-order one that keeps the margins.

    Raises
    ------
    Unsolvable
        As `observer` does.

    Examples
    --------
    >>> import workbench as wb
    >>> plant = wb.Plant([[0, 1], [0, 0]], [0, 1], [1, 0])
    >>> design = with_observer(wb.place(plant, [-1, -2]), wb.observer(plant, [-5, -6]))
    >>> design.loop.measures, design.poles.real.round(9).tolist()
    ('sensors', [-6.0, -5.0, -2.0, -1.0])
    """
    if not isinstance(design, Design):
        raise InputError(f"design is {quoted(design)}. Give the result of a design function.")
    if observer is not None:
        _require_fit(observer, design)
    design = design.feedback if isinstance(design, ObserverBased) else design
    if design.loop.measures != "state":
        if other := with_other_observer(design, observer):
            return warned(other)
        raise InputError(
            f"This design reads the {design.loop.measures} and not the state, so it needs no "
            "observer. Give a state feedback, such as that of place or lqr."
        )
    if observer is None:
        structure = structure_of(design) if isinstance(design, Feedback) else analyze(design.plant)
        observer = observer_for(design, ObserverProblem(structure))
    return warned(joined(design, observer))


def _require_fit(observer: Observer, design: Design) -> None:
    if not isinstance(observer, Observer):
        raise InputError(
            f"observer is {quoted(observer)}. Give the result of observer(plant, poles), or None."
        )
    ours, theirs = (through_sensors(x.plant) for x in (design, observer))
    sizes = [
        f"{count(x.n, 'state')}, {count(x.m, 'input')}, {count(x.p, 'sensor')} and dt = {x.dt}"
        for x in (ours, theirs)
    ]
    if sizes[0] != sizes[1]:
        raise InputError(
            f"The design is for {sizes[0]}, but the observer is for {sizes[1]}. Make both for one "
            "plant, with its sensors."
        )
    if not all(np.array_equal(getattr(ours, x), getattr(theirs, x)) for x in "ABCD"):
        raise InputError(
            "The observer is for another plant than the design. Make both for one plant, with its "
            "sensors, and use try_design to see what a model error does."
        )
