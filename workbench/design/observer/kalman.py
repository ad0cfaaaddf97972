"""The steady-state Kalman filter: the optimal regulator of the dual plant."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError, NotFound, Unsolvable
from ...geometry.structure import Structure, analysis_of
from ...linalg.arrays import Array
from ...linalg.spectrum import without
from ...model.entries import read_matrix
from ...model.region import Region
from ...text import count, number
from ..checks import GAIN_LIMIT, Check
from ..lqr.solution import QuadraticProblem
from ..lqr.weights import ROUNDING, Cost, least_eigenvalue
from .problem import ObserverProblem
from .result import Observer


def kalman_filter(
    structure: Structure, process_noise: Any, sensor_noise: Any, saved: Array | None = None
) -> Observer:
    """Noise drives the plant through E, or without one through B. A `saved` L is only checked."""
    plant, problem = structure.plant, ObserverProblem(replace(structure, region=Region()))
    G, noun = (plant.E, "disturbance") if plant.E.shape[1] else (plant.B, "input")
    W = _covariance("The process noise", process_noise, G.shape[1], noun)
    V = _covariance("The sensor noise", sensor_noise, problem.dual.plant.m, "sensor")
    if not least_eigenvalue(V) > 1e-14:
        raise InputError(
            "The sensor noise must be above 0 in every sensor, and in every mix of them."
        )
    cost = Cost(G @ W @ G.T, 0 * V, np.zeros((plant.n, len(V))))
    try:
        optimal = QuadraticProblem(problem.dual, cost, V).solved(
            None if saved is None else -saved.T
        )
    except (Unsolvable, NotFound) as error:
        raise _in_a_filters_words(error, structure, noun) from None
    poles = without(optimal.poles, problem.fixed)
    observer = problem.restore(poles, {"Lo": optimal.K.T})
    # Its poles were read from its gain, so the equation is what there is to check.
    residual = max(check.residual for check in optimal.checks if check.limit)
    on_gain = Check("L is the Kalman gain for these noise levels", residual, GAIN_LIMIT)
    return replace(observer, covariance=optimal.X, checks=(on_gain, *observer.checks[1:]))


def _covariance(name: str, given: Any, size: int, noun: str) -> Array:
    """A number, or one for each signal, is a standard deviation. A matrix is a covariance."""
    entries, flat = read_matrix(name, 1 if given is None else given)
    values = entries.values
    if flat and values.size in (1, size):
        if (values < 0).any():
            raise InputError(f"{name} is {number(values.min())}. Give a level of 0 or more.")
        return np.asarray(np.eye(size) * values**2)
    if values.shape != (size, size):
        raise InputError(
            f"{name} has {count(values.size, 'value')}, but the plant has {count(size, noun)}. Give "
            f"one level for all, one for each, or a {size} x {size} covariance."
        )
    is_symmetric = np.abs(values - values.T).max() <= ROUNDING * np.abs(values).max()
    if not is_symmetric or (values.diagonal() < 0).any() or least_eigenvalue(values) < -ROUNDING:
        raise InputError(
            f"{name} is no covariance. Give a symmetric, positive semidefinite matrix."
        )
    return np.asarray(values + values.T) / 2


def _in_a_filters_words(
    error: Unsolvable | NotFound, structure: Structure, noun: str
) -> Unsolvable | NotFound:
    if error.evidence.get("reason") != "unweighted mode":
        return NotFound(
            "The Kalman filter's Riccati equation could not be solved in floating point. Choose "
            "noise levels that differ less in size."
        )
    modes = error.evidence["modes"]
    return type(error)(
        f"The noise, which enters as the {noun}s do, does not excite the mode at "
        f"{analysis_of(structure).time.roots(modes, 6, most=4)}. That is on the stability boundary, "
        "so no filter is both optimal and stable. Add a disturbance that reaches it, or place the "
        "observer's poles.",
        reason="unexcited mode",
        modes=modes,
    )
