"""The steady-state Kalman filter: the optimal regulator of the dual plant."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError, NotFound, Unsolvable
from ...geometry.structure import Structure, analysis_of
from ...linalg.arrays import Array
from ...linalg.spectrum import without
from ...model.entries import read_matrix
from ...model.plant import Plant, through_sensors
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
    """A `saved` L is only checked."""
    plant, problem = structure.plant, ObserverProblem(replace(structure, region=Region()))
    Q, V = covariances(plant, process_noise, sensor_noise)
    cost = Cost(Q, 0 * V, np.zeros((plant.n, len(V))))
    try:
        optimal = QuadraticProblem(problem.dual, cost, V).solved(
            None if saved is None else -saved.T
        )
    except (Unsolvable, NotFound) as error:
        raise _in_a_filters_words(error, structure) from None
    poles = without(optimal.poles, problem.fixed)
    observer = problem.restore(poles, {"Lo": optimal.K.T})
    # Its poles were read from its gain, so the equation is what there is to check.
    residual = max(check.residual for check in optimal.checks if check.limit)
    on_gain = Check("L is the Kalman gain for these noise levels", residual, GAIN_LIMIT)
    return replace(observer, covariance=optimal.X, checks=(on_gain, *observer.checks[1:]))


def require_plain_filter(has_other_wishes: bool) -> None:
    if has_other_wishes:
        raise InputError(
            "Noise levels give a Kalman filter, which has the full order and chooses its own "
            "poles. Leave out either them, or poles, reduced and unknown_inputs."
        )


def covariances(plant: Plant, process_noise: Any, sensor_noise: Any) -> tuple[Array, Array]:
    """Of the noise on the states, and of that on the sensors."""
    G, noun = _noise_input(plant)
    W = _covariance("The process noise", process_noise, G.shape[1], noun)
    V = _covariance("The sensor noise", sensor_noise, through_sensors(plant).p, "sensor")
    if not least_eigenvalue(V) > 1e-14:
        raise InputError("The sensor noise must be above 0, in each sensor and in any mix of them.")
    return G @ W @ G.T, V


def _noise_input(plant: Plant) -> tuple[Array, str]:
    return (plant.E, "disturbance") if plant.E.shape[1] else (plant.B, "input")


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
            f"{name} has {count(values.size, 'value')}, but the plant has {count(size, noun)}. "
            f"Give one level for all, one for each, or a {size} x {size} covariance."
        )
    is_symmetric = np.abs(values - values.T).max() <= ROUNDING * np.abs(values).max()
    if not is_symmetric or (values.diagonal() < 0).any() or least_eigenvalue(values) < -ROUNDING:
        raise InputError(
            f"{name} is no covariance. Give a symmetric, positive semidefinite matrix."
        )
    return np.asarray(values + values.T) / 2


def _in_a_filters_words(
    error: Unsolvable | NotFound, structure: Structure
) -> Unsolvable | NotFound:
    if error.evidence.get("reason") != "unweighted mode":
        return NotFound(
            "The Kalman filter's Riccati equation could not be solved in floating point. Choose "
            "noise levels that differ less in size."
        )
    modes, (_, noun) = error.evidence["modes"], _noise_input(structure.plant)
    return type(error)(
        f"The noise, which enters as the {noun}s do, does not excite the mode at "
        f"{analysis_of(structure).time.roots(modes, 6, most=4)}. That is on the stability "
        "boundary, so no filter is both optimal and stable. Add a disturbance that reaches it, or "
        "place the observer's poles.",
        reason="unexcited mode",
        modes=modes,
    )
