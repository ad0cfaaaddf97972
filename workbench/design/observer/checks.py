"""An observer's claims, measured on the plant joined to its estimator."""

import numpy as np

from ...geometry.structure import Structure, analysis_of
from ...linalg.arrays import Array, frobenius_norm
from ...linalg.scaling import Units
from ...linalg.system import System
from ...model.plant import Plant, system_of, through_sensors
from ...model.pole_miss import POLE_LIMIT, PoleMiss
from ..checks import SUBSPACE_LIMIT, Check, loosened


def observer_checks(
    plant: Plant, dual: Structure, estimator: System, T: Array, wanted: Array, errors: Array
) -> list[Check]:
    """The estimator's state follows Tx. `errors` are those of the `wanted` poles."""
    analysis = analysis_of(dual)
    units, pole_limit, limit = analysis.coordinates.units, POLE_LIMIT, SUBSPACE_LIMIT
    if dual.plant.p or errors.any():
        pole_limit, limit = loosened(pole_limit, analysis), loosened(limit, analysis)
    x_units = np.exp2(-units.states)[:, None]
    z_units = np.linalg.norm(T * x_units.T, axis=1)[:, None]
    poles = np.linalg.eigvals(estimator.shifted(units.origin).A * z_units.T / z_units / units.rate)
    miss = PoleMiss(wanted, analysis.time, units, errors)(poles) if wanted.size else 0.0
    dependence = _dependence(plant, estimator, T, units, x_units, z_units)
    checks = [
        Check("the observer's poles are where they were asked", miss, pole_limit),
        Check("the estimate's error depends on neither x nor u", dependence, limit),
    ]
    if dual.plant.p:
        lengths = np.linalg.norm(plant.E / x_units, axis=0)
        felt = np.linalg.norm(T @ plant.E / z_units, axis=0) / np.where(lengths, lengths, 1)
        checks.append(Check("the estimate's error does not feel d", float(felt.max()), limit))
    return checks


def _dependence(
    plant: Plant, estimator: System, T: Array, units: Units, x_units: Array, z_units: Array
) -> float:
    """While z = Tx, neither z - Tx may move nor the estimate differ from x.

    This is how far they do, as a share of the terms that should cancel. Each term is a matrix over
    x and u, in which an input's unit is what moves the states at their own rate.
    """
    A, B, M, D = system_of(through_sensors(plant)).shifted(units.origin)
    N, into_z, P, direct = estimator.shifted(units.origin)
    x, u = np.split(np.eye(plant.n + plant.m), [plant.n])
    read = np.vstack([u, M @ x + D @ u])
    pushes = np.abs(B / x_units).max(axis=0, initial=0)
    columns = np.append(x_units, units.rate / np.where(pushes, pushes, np.inf))

    def share(rows: Array, *terms: Array) -> float:
        size = sum(frobenius_norm(term * columns / rows) for term in terms)
        return frobenius_norm(sum(terms) * columns / rows) / size if size else 0.0

    drift = share(z_units, N @ T @ x, into_z @ read, -T @ (A @ x + B @ u))
    return max(drift, share(x_units, P @ T @ x, direct @ read, -x))
