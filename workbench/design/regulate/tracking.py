"""Measures the steady error of a closed loop."""

import math
import warnings

import numpy as np
import scipy.linalg

from ...linalg.arrays import Array, equilibrated
from ...linalg.scaling import Units
from ...linalg.system import System
from ...loop.loop import Loop, signals_of
from ..checks import GAIN_LIMIT, Check
from .internal_model import InternalModel, Signal


def tracking_checks(loop: Loop, model: InternalModel, units: Units) -> list[Check]:
    """At each signal's point, the response of y - v vanishes as often as the signal repeats."""
    plant, checks = loop.plant, []
    from_v = signals_of(loop, "v", "y", "x", "u")
    from_v = from_v._replace(D=from_v.D - np.eye(*from_v.D.shape))
    sources = {"y follows {} in v": from_v}
    if plant.E.size:
        sources["y rejects {} in d"] = signals_of(loop, "d", "y", "x", "u")
    for claim, system in sources.items():
        for signal in model.signals:
            residual = _steady_error(system, signal, units, commanded=system is from_v)
            checks.append(Check(claim.format(model.words(signal)), residual, GAIN_LIMIT))
    return checks


def _steady_error(system: System, signal: Signal, units: Units, commanded: bool) -> float:
    """`system` goes to the error, x and u. In balanced units, the error is taken as a share of the
    command where it stays bounded, and else of the motion of x and u.
    """
    p, bits = len(units.outputs), np.concatenate([units.outputs, units.states, units.inputs])
    worst, size = 0.0, np.zeros(system.B.shape[1])
    for k, term in enumerate(_taylor_terms(system, signal, units)):
        scaled = np.abs(term) * np.exp2(-bits)[:, None]
        size = np.maximum(size, scaled[p:].max(axis=0, initial=0))
        if commanded:
            size = np.maximum(size, np.exp2(-units.outputs))
        beside = np.exp2(-units.outputs) if commanded and not k else np.where(size, size, 1)
        if not np.isfinite(scaled).all():
            return math.inf
        worst = max(worst, float((scaled[:p] / beside).max(initial=0)))
    return worst


def _taylor_terms(system: System, signal: Signal, units: Units) -> list[Array]:
    """Those of the response about the signal's point, in the balanced unit of time."""
    shifted, scales = equilibrated(system.shifted(units.origin).A)
    pencil = (signal.point - units.origin) * np.eye(system.n) - shifted
    states, terms = system.B / scales[:, None] + 0j, []
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        factors = scipy.linalg.lu_factor(pencil, check_finite=False)
        for k in range(signal.times):
            right = states * units.rate if k else states
            states = scipy.linalg.lu_solve(factors, right, check_finite=False)
            # One step of refinement makes each row right by its own entries, whatever the gains.
            states += scipy.linalg.lu_solve(factors, right - pencil @ states, check_finite=False)
            terms.append(system.C * scales @ states + (0 if k else system.D))
    return terms
