"""Whether the inputs can hold every output at the signals' frequencies, and how nearly they fail.

They can if [A - sI, B; C, D] has independent rows at each of them (Davison, 1976; Francis and
Wonham, 1976). For a plant of full row rank that fails exactly at its invariant zeros.
"""

from contextlib import suppress
from itertools import combinations, islice

import numpy as np

from ... import text
from ...errors import Unsolvable
from ...geometry.structure import Structure, analysis_of
from ...linalg.arrays import EPS, Array
from ...model.plant import system_of
from ...model.response import frequency_response
from ..refusal import refusal, unproved
from .internal_model import InternalModel, Signal, frequency_as_text

# A zero within this many times its own error of a signal may be on it.
DOUBTFUL = 30.0
# A balanced system matrix whose singular values are within this ratio has no zero at its point.
REGULAR = 1e-8
# A gain is nearly singular if its condition number is above this in any units, or if a zero is this
# many times nearer to the frequency than the plant's nearest pole.
NEARLY_SINGULAR = 100.0
MOST_SUBSETS = 200


def require_enough_inputs(structure: Structure) -> None:
    plant = structure.plant
    if structure.normal_rank >= plant.p:
        return
    outputs, most = text.count(plant.p, "output"), structure.normal_rank
    cause = f"its transfer matrix has rank {most}"
    if plant.m < plant.p:
        cause = text.count(plant.m, "input") if plant.m else "no input"
    way_out = "Add an input that reaches the output."
    if most:
        way_out = f"Control only {most} of them and keep the others as sensors, or add an input."
    message = (
        f"The plant has {outputs} but {cause}, so not every output can follow a command of its "
        f"own. {way_out}"
    )
    if plant.m < plant.p:
        raise Unsolvable(message, reason="rank", normal_rank=most)
    raise refusal(structure, message, reason="rank", normal_rank=most)


def require_no_zero(structure: Structure, model: InternalModel) -> None:
    zeros, time = analysis_of(structure).invariants.zeros, model.time
    for signal in model.signals:
        distances = _distances(zeros.values, signal)
        errors = zeros.errors + 4 * EPS * abs(signal.point)
        near = distances <= errors * (1 if analysis_of(structure).is_exact else DOUBTFUL)
        if not near.any() or _is_plainly_regular(structure, signal):
            continue
        other = "Leave that frequency out, c" if len(model.signals) > 1 else "C"
        message = (
            f"The plant has a zero at {time.roots(np.unique(zeros.values[near]), 6)}, which blocks "
            f"{model.words(signal._replace(times=1))}: no input can hold every output on them. "
            f"{other}ontrol another output, or add an input."
        )
        evidence = {
            "reason": "zero",
            "zeros": zeros.values[near].tolist(),
            "frequency": signal.frequency,
        }
        if (distances <= errors).any():
            raise refusal(structure, message, **evidence)
        raise unproved(message, "the zero misses them by little more than rounding.", **evidence)


def singularity_notes(structure: Structure, model: InternalModel) -> list[str]:
    """Neither test depends on the units of any signal, or of time."""
    notes, time = [], model.time
    for signal in model.signals:
        at = frequency_as_text(signal.frequency, time) if signal.frequency else "DC"
        if (condition := _least_condition(structure, signal)) > NEARLY_SINGULAR:
            notes.append(
                f"The gain at {at} is nearly singular: its condition number is at least "
                f"{text.number(condition, 2)} in any units. Some commands need very large inputs, "
                "and a small error in the model can make the loop unstable. Control fewer outputs."
            )
        elif (zero := _zero_beside(structure, signal)) is not None:
            notes.append(
                f"The gain at {at} is nearly singular: the zero at {time.pair(zero)} almost blocks "
                f"{model.words(signal._replace(times=1))}. They need very large inputs, or a long "
                "time. Control another output, or add an input."
            )
    return notes


def _is_plainly_regular(structure: Structure, signal: Signal) -> bool:
    """A computed zero far out can be so uncertain that its error covers any point."""
    analysis = analysis_of(structure)
    if analysis.is_exact:
        return False
    units = analysis.invariants.units
    system = units.apply(system_of(structure.plant))
    A = system.A - units.scaled_poles(signal.point) * np.eye(system.n)
    values = np.linalg.svd(system._replace(A=A).matrix, compute_uv=False)
    return bool(values[-1] > max(REGULAR, DOUBTFUL * analysis.precision) * values[0])


def _distances(points: Array, signal: Signal) -> Array:
    return np.asarray(np.abs(points.real + 1j * np.abs(points.imag) - signal.point))


def _pole_distances(structure: Structure, signal: Signal) -> Array:
    """0 for a pole that is on the signal's point to within rounding."""
    poles, time = structure.plant.poles, analysis_of(structure).time
    distances = _distances(poles, signal)
    rounding = 1e-9 * time.speed(poles).max(initial=0) + 8 * EPS * abs(signal.point)
    return np.where(distances > rounding, distances, 0.0)


def _least_condition(structure: Structure, signal: Signal) -> float:
    """The spectral radius of |G| |G⁻¹| bounds the condition number in any units from below (Bauer,
    1963). Of a wide gain, this is that of the best square part. At a pole there is no gain.
    """
    plant, coordinates = structure.plant, analysis_of(structure).coordinates
    if plant.p < 2 or not _pole_distances(structure, signal).all():
        return 1.0
    point = coordinates.units.scaled_poles(np.array([signal.point]))
    gain, least = frequency_response(coordinates.system, point)[..., 0], np.inf
    for tried, columns in enumerate(
        islice(combinations(range(plant.m), plant.p), MOST_SUBSETS + 1)
    ):
        if least <= NEARLY_SINGULAR or tried == MOST_SUBSETS:
            return 1.0
        with suppress(np.linalg.LinAlgError):
            part = gain[:, list(columns)]
            products = np.abs(part) @ np.abs(np.linalg.inv(part))
            least = min(least, float(np.abs(np.linalg.eigvals(products)).max()))
    return least if np.isfinite(least) else 1.0


def _zero_beside(structure: Structure, signal: Signal) -> complex | None:
    """A zero that a pole does not make up for."""
    poles, zeros = _pole_distances(structure, signal), structure.zeros
    if not zeros.size or not poles.size:
        return None
    distances = _distances(zeros, signal)
    # With one output, a pole on the point makes the gain infinite whatever the zeros are.
    others = poles if structure.plant.p == 1 else poles[poles > 0]
    if others.size and NEARLY_SINGULAR * distances.min() < others.min():
        return complex(zeros[distances.argmin()])
    return None
