"""The Q for which P Q = H, or the reason why there is none."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ... import text
from ...errors import NotFound, Unsolvable
from ...geometry.structure import analysis_of, analyze
from ...linalg.arrays import Array
from ...linalg.system import System
from ...model.connect import minimal_part, series
from ...model.plant import Plant, system_of, time_base_of
from ...model.region import Region, as_region, is_stable
from ..compensation import Compensation, compensation, matches
from ..lqr import Options, quadratic_problem
from ..refusal import refusal, unproved
from ..requirements import require_no_hidden_unstable_mode
from .joint import KINDS, JointRealization, joint_of
from .repair import diagnose, repaired


def wants_stability(kind: str) -> bool:
    return "stable" in kind or kind == "constant"


def solve(P: Plant, H: Plant, kind: str, region: Region | None) -> Compensation:
    joint = joint_of(P, H, as_region(region))

    def result(kind: str, approximate: bool = False) -> Compensation:
        Q = joint.solution(kind, approximate)
        return compensation(Compensation, P, H, Q, wants_stability(kind))

    for wanted in (f"stable {kind}", kind):
        if wanted in KINDS and joint.solvable_columns(wanted).all():
            return _stabilizing(result(wanted), wanted, region)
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


def exact_match(P: Plant, H: Plant, kind: str, region: Region | None) -> Compensation | None:
    """As `solve`, without the work of explaining a refusal."""
    joint = joint_of(P, H, as_region(region))
    if not joint.solvable_columns(kind).all():
        return None
    found = compensation(Compensation, P, H, joint.solution(kind), wants_stability(kind))
    return _stabilizing(found, kind, region)


def stabilizing_gain(system: System, dt: float) -> Array:
    """Some F for which A + BF is stable: the optimal one, in balanced units."""
    structure = analyze(Plant(*system, dt=dt))
    units = analysis_of(structure).coordinates.units
    weights = Options(Q=np.ldexp(1.0, -2 * units.states), R=np.ldexp(1.0, -2 * units.inputs))
    return quadratic_problem(structure, weights).solved().F


def _stabilizing(found: Compensation, kind: str, region: Region | None) -> Compensation:
    """With spare inputs Q is not unique, and only one that leaves Q P stable can stabilize P.

    Those are Q = Q1 M, where P = M^-1 N with M and N stable, and P Q1 = H M^-1.
    """
    P, H, time = found.P, found.H, time_base_of(found.P)
    if "stable" not in kind or H.m != P.p or found.internally_stable or is_stable(P.A, time):
        return found
    if (structure := analyze(P)).normal_rank == P.m:
        return found
    with suppress(Unsolvable, NotFound):
        require_no_hidden_unstable_mode(structure)
        own = minimal_part(system_of(P), time)
        L, identity = stabilizing_gain(own.dual, P.dt).T, np.eye(P.p)
        M, inverse = (
            System(own.A + L @ own.C, L, own.C, identity),
            System(own.A, -L, own.C, identity),
        )
        wanted = minimal_part(series(system_of(H), inverse), time)
        joint = JointRealization.of(P, Plant(*wanted, dt=P.dt), region)
        if joint.solvable_columns(kind).all():
            Q = minimal_part(series(joint.solution(kind), M), time)
            other = compensation(Compensation, P, H, Q, True)
            return other if other.ok and other.internally_stable else found
    return found
