"""Exact model matching in the state space (Packard and Sastry, 1985)."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ... import text
from ...errors import InputError, NotFound, Unsolvable, message_of
from ...geometry.structure import Structure
from ...linalg.arrays import Array, MatrixLike
from ...model.plant import Plant, PlantLike, as_plant, time_base_of
from ...model.region import Region
from ..compensation import Compensation, compensation, matches, restored
from ..method import Method, Poles, Problem
from ..refusal import refusal, unproved, within_range
from ..result import warned
from ..round_poles import spare_poles
from .joint import KINDS, JointRealization, Solvability, read_pair
from .repair import diagnose, repaired


@within_range
def match_model(
    P: PlantLike | MatrixLike,
    H: PlantLike | MatrixLike,
    *,
    stable: bool = True,
    strictly_proper: bool = False,
    region: Region | None = None,
    constant: bool = False,
    approximate: bool = False,
) -> Compensation:
    """Solve P(s) Q(s) = H(s) for a proper Q, and build the controller u = C (r - y) from it.

    Parameters
    ----------
    P, H : Plant, control system or nested list of str
        With equally many rows. Neither need be square.
    stable, strictly_proper : bool
        What Q must be.
    region : Region, optional
        Where the poles of a stable Q must lie.
    constant : bool
        Q must be a constant matrix.
    approximate : bool
        If there is no solution, return the paper's stable approximation instead of raising. It
        warns, and ``result.error`` says how far it is off.

    Raises
    ------
    Unsolvable
        Its evidence has the ``containment`` measure; the ``columns`` of H at fault, counted from
        1; the ``zeros`` and the ``roll_off`` that each lacks; and ``repaired``, an H that has them.

    Examples
    --------
    >>> result = match_model([["(s+1)/((s+2)(s+3))"]], [["1/(s+1)"]])
    >>> result.Q.n, result.Q.D.round(9).tolist(), result.ok
    (2, [[1.0]], True)
    """
    kind = "strictly proper" if strictly_proper else "proper"
    if stable:
        kind = f"stable {kind}"
    try:
        return warned(_solve(*read_pair(P, H), "constant" if constant else kind, region))
    except (Unsolvable, NotFound) as error:
        if approximate and "nearest" in error.evidence:
            return warned(error.evidence["nearest"])
        raise


@within_range
def model_solvability(
    P: PlantLike | MatrixLike,
    H: PlantLike | MatrixLike | None = None,
    *,
    region: Region | None = None,
) -> Solvability:
    """Which kinds of Q solve P Q = H, as a whole and for each column of H.

    Parameters
    ----------
    P, H : Plant, control system or nested list of str
        Without H, P is a joint realization in which H is the map from d to y. The measures are
        then those of that realization.
    region : Region, optional
        What counts as stable.

    Examples
    --------
    >>> table = model_solvability([["(s-1)/(s+1)^2"]], [["1/(s+1)"]])
    >>> table["proper"].exists, table["stable proper"].exists
    (True, False)
    """
    if H is None and not as_plant(P).E.size:
        raise InputError("Give H, or a plant whose matrix E realizes it.")
    joint = (
        JointRealization(as_plant(P), region)
        if H is None
        else JointRealization.of(*read_pair(P, H), region)
    )
    return Solvability({kind: joint.verdict(kind) for kind in KINDS})


def _is_stable(kind: str) -> bool:
    return "stable" in kind or kind == "constant"


def _solve(P: Plant, H: Plant, kind: str, region: Region | None) -> Compensation:
    joint = JointRealization.of(P, H, region)

    def result(kind: str, approximate: bool = False) -> Compensation:
        Q = joint.solution(kind, approximate)
        return compensation(Compensation, P, H, Q, _is_stable(kind))

    for wanted in (f"stable {kind}", kind):
        if wanted in KINDS and joint.solvable_columns(wanted).all():
            return result(wanted)
    # The data may be less accurate than the test assumes. A Q that checks out is a solution.
    barely = joint.solvable_columns(kind, angle=1e-5).all()
    if barely and matches(close := result(kind)):
        return close
    verdict = joint.verdict(kind)
    faulty = np.flatnonzero(np.logical_not(verdict.columns_exist)).tolist()
    causes = [] if kind == "constant" else [diagnose(P, H, j, kind, region) for j in faulty]
    listed = text.listed(str(j + 1) for j in faulty)
    dynamic = f"columns {listed} of H need" if len(faulty) > 1 else f"column {listed} of H needs"
    reasons = "; ".join(map(str, causes)) or f"{dynamic} dynamics"
    message = (
        f"No {kind} Q gives H (containment measure {text.number(verdict.measure, 3)}): {reasons}."
    )
    evidence: dict[str, Any] = {
        "containment": verdict.measure,
        "columns": [j + 1 for j in faulty],
        "zeros": {cause.column: cause.zeros.tolist() for cause in causes},
        "roll_off": {cause.column: cause.roll_off for cause in causes},
        "causes": causes,
    }
    if causes and not any(cause.out_of_range for cause in causes):
        evidence["repaired"] = repaired(H, causes, time_base_of(P))
    with suppress(Unsolvable, NotFound):
        nearest = result(kind if kind in KINDS[:3] else f"stable {kind}", approximate=True)
        error = text.number(nearest.error, 3)
        caveat = f"{message} This approximation misses H by {error} of its peak."
        evidence["nearest"] = replace(nearest, _caveat=caveat)
    if barely:
        raise unproved(message, "rounding may explain so small a measure.", **evidence)
    raise refusal(joint.structure, message, **evidence)


def usual_model(structure: Structure) -> list[list[str]]:
    """A first H for the screen: the same lag in each channel."""
    plant, pole = structure.plant, spare_poles(structure, 1, structure.zeros)[0].real
    time = time_base_of(plant)
    lag = f"{time.rest - pole:.6g}/({time.variable}{-pole + 0.0:+.{time.digits(pole, 6)}g})"
    return [[lag if i == j else "0" for j in range(plant.p)] for i in range(plant.p)]


@dataclass(frozen=True)
class Options:
    H: PlantLike | MatrixLike | None = None
    kind: str = "stable proper"


def _pose(structure: Structure, options: Options) -> Problem:
    kind = options.kind
    if kind not in KINDS:
        raise InputError(f"kind is {text.quoted(kind)}. Choose from: {', '.join(KINDS)}.")

    def pair() -> tuple[Plant, Plant]:
        try:
            H = usual_model(structure) if options.H is None else options.H
            return read_pair(structure.plant, H)
        except InputError as error:
            # An edit of the plant may leave the H that was typed unfit. That is no refusal.
            raise Unsolvable(message_of(error)) from None

    def restore(poles: Poles, saved: dict[str, Array]) -> Compensation:
        return restored(Compensation, *pair(), saved, _is_stable(kind))

    return Problem(lambda poles, near: _solve(*pair(), kind, structure.region), restore=restore)


METHOD = Method("match_model", "Match a model", _pose, Options)
