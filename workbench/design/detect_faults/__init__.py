"""Fault detection and isolation by residuals (Massoumnia, Verghese and Willsky, 1989)."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ... import text
from ...errors import InputError, Unsolvable, Worded
from ...geometry.structure import Structure, analysis_of, analyze
from ...linalg.arrays import Array, Number, VectorLike
from ...linalg.system import System
from ...loop.controller import numbered
from ...model.entries import is_list
from ...model.plant import PlantLike
from ...model.poles import paired, read_points
from ...model.region import Region
from ..method import FreePoles, Method, NoOptions, Poles, Problem, Suggestion
from ..refusal import within_range
from ..result import warned
from ..round_poles import faster
from .problem import DetectionProblem
from .result import FaultDetector

NO_FAULT = "The plant has no fault to detect. Each column of E is one. " + Worded(
    "Give it that matrix.", "Add a disturbance above the matrices."
)


@within_range
def detect_faults(
    plant: PlantLike,
    poles: Number | VectorLike | Sequence[VectorLike] | None = None,
    *,
    region: Region | None = None,
    tol: float | None = None,
) -> FaultDetector:
    """Find for each fault, a column of E, a signal that responds to it alone: its residual.

    ``result.estimator`` goes from [u; sensors] to the residuals. They do not respond to u. Each
    settles at the size of a constant fault, unless a zero at s = 0 (z = 1) makes it return to 0.
    The plant need not be stable.

    Parameters
    ----------
    plant : Plant
        With a matrix E. Without `sensors`, y is measured.
    poles : number, array_like or list of array_like, optional
        A list of poles for each residual, or all of them in one list, or one number for all.
    region : Region, optional
        Where the default poles lie.
    tol : float, optional
        As in `analyze`.

    Raises
    ------
    Unsolvable
        Its evidence has the faults that are ``unseen``, and the groups that look ``alike``, counted
        from 1. ``sensors`` names states to measure as well.

    Examples
    --------
    >>> from workbench import Plant
    >>> plant = Plant([[-1, 1], [1, -2]], [1, 0], E=[[1, 0], [0, 1]])
    >>> detector = detect_faults(plant, -5)
    >>> detector.simulate(4, u=1, d=[0, 0.3]).r[:, -1].round(6) + 0
    array([0. , 0.3])
    """
    structure = analyze(plant, region=region, tol=tol)
    if not structure.plant.E.shape[1]:
        raise InputError(NO_FAULT)
    problem = DetectionProblem(structure)
    counts = [residual.count for residual in problem.residuals]
    return warned(problem.solve(problem.default if poles is None else _read_poles(poles, counts)))


def _read_poles(poles: Any, counts: list[int]) -> list[Array]:
    if is_list(poles) and any(map(is_list, poles)):
        groups = [read_points(own, f"poles[{k}]") for k, own in enumerate(poles)]
        found = f"lists of {text.listed([str(len(own)) for own in groups])}"
    else:
        points = read_points(poles, "poles")
        points = points if is_list(poles) else np.repeat(points, sum(counts))
        groups, found = np.split(points, np.cumsum(counts)[:-1]), text.count(len(points), "value")
    if list(map(len, groups)) != counts:
        raise InputError(
            f"poles holds {found}, but the residuals have {text.listed(list(map(str, counts)))} "
            "poles. Give a list for each residual, or one number for all."
        )
    return [paired(own, f"The list for r{k + 1}") for k, own in enumerate(groups)]


def _pose(structure: Structure, options: NoOptions) -> Problem:
    if not structure.plant.E.shape[1]:
        raise Unsolvable(NO_FAULT)
    problem, time = DetectionProblem(structure), analysis_of(structure).time
    names = numbered("r", len(problem.residuals))

    def solve(poles: Poles, near: Array | None) -> FaultDetector:
        return problem.solve([poles[name] for name in names])

    def restore(poles: Poles, saved: dict[str, Array]) -> FaultDetector:
        detector = System(*(saved[f"R{letter}"] for letter in "abcd"))
        return problem.checked(detector, [poles[name] for name in names])

    def suggest(speed: float) -> Suggestion:
        found = [own if speed == 1 else faster(own, time, speed) for own in problem.default]
        return Suggestion(dict(zip(names, found, strict=True)))

    groups = tuple(
        FreePoles(name, "observer", residual.count, residual.default)
        for name, residual in zip(names, problem.residuals, strict=True)
    )
    return Problem(solve, groups, restore=restore, suggest=suggest)


METHOD = Method("detect_faults", "Detect faults", _pose, NoOptions)
