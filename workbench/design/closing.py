"""Closes a loop, and measures it."""

import warnings
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from .. import text
from ..errors import InputError, NotFound, WorkbenchWarning
from ..geometry.structure import Structure, analysis_of
from ..linalg import rational
from ..linalg.arrays import Array, frozen
from ..model.entries import read_matrix
from ..model.plant import system_of
from .checks import (
    GAIN_LIMIT,
    POLE_LIMIT,
    SUBSPACE_LIMIT,
    Check,
    PoleMiss,
    cancellation_check,
    check_points,
    hiding_checks,
    loosened,
    reduction_check,
)
from .feedback import Feedback, remarks, rests_on_a_doubt, unstable_among, unstable_cancelled
from .fractions import exact_feedback, unique_gain
from .measure import Law, MeasuredLoop
from .partition import Partition

Result = TypeVar("Result", bound=Feedback)

OUT_OF_RANGE = (
    "These poles need gains beyond the range of floating point. Keep them nearer to the plant's "
    "own."
)
NO_GAIN = (
    "No gain could be computed: either it overflows, or the input reaches a mode so weakly that "
    "cancellation leaves no digit of it. Keep the poles nearer to the plant's own."
)


def close_loop(
    kind: type[Result],
    structure: Structure,
    partition: Partition,
    visible: Array,
    hidden: Array,
    near: Any = None,
) -> Result:
    """Find F for these poles, and measure what it does."""
    plant, units = structure.plant, partition.coordinates.units
    start = None if near is None else units.scaled_feedback(read_gain(near, plant.B.T.shape))
    with np.errstate(all="ignore"):
        F = units.unscaled_feedback(partition.friend(inner=hidden, outer=visible, near=start)) + 0.0
    free, dim = np.concatenate([visible, hidden]), partition.basis.shape[1]
    exact = exact_feedback(analysis_of(structure).typed, F, free, dim)
    if exact is not None and not _hides(partition, exact):
        exact = None
    result = None
    if _is_usable(structure, F) or exact is not None:
        result = measured(kind, structure, partition, F, exact, visible, hidden)
        if result.checks[0].ok:
            return result
    # With one input the poles fix F, and exact arithmetic gives its nearest floats.
    best = None
    if structure.controllable.dim == plant.n:
        best = unique_gain(plant, np.concatenate([free, partition.cancelled]))
    if best is None:
        if result is None:
            raise NotFound(NO_GAIN)
        return result
    second = measured(kind, structure, partition, best, None, visible, hidden)
    if result is None and not second.ok:
        raise NotFound(
            f"These poles need a gain of {text.number(np.abs(best).max(), 1)}, whose terms cancel "
            "in A + BF. After that cancellation, floating point has too few digits left to hold "
            "the poles. The input barely reaches a mode: move it less far, or add an input."
        )
    return second if result is None or second.checks[0].ok else result


def _is_usable(structure: Structure, F: Array) -> bool:
    coordinates = analysis_of(structure).coordinates
    with np.errstate(all="ignore"):
        closed = coordinates.system.with_feedback(coordinates.units.scaled_feedback(F))
        unscaled = system_of(structure.plant).with_feedback(F)
    in_range = np.abs(np.concatenate([closed.A, closed.C])).max(initial=0) < 1e150
    return bool(in_range and np.isfinite(np.concatenate([unscaled.A, unscaled.C])).all())


def _hides(partition: Partition, exact: Array) -> bool:
    """Whether it hides this very subspace, and not just as many states."""
    coordinates = partition.coordinates
    F = coordinates.units.scaled_feedback(rational.floats(exact))
    # The diagonal was rounded before the shift.
    limit = 1e-12 + 1e-15 * coordinates.units.origin / coordinates.units.rate
    return all(check.ok for check in hiding_checks(coordinates.system, F, partition.basis, limit))


def measured(
    kind: type[Result],
    structure: Structure,
    partition: Partition,
    F: Array,
    exact: Array | None,
    visible: Array,
    hidden: Array,
    output: Array | None = None,
) -> Result:
    """Check a gain against what it was meant to do. `exact` is the same gain in fractions, and
    `output` the output feedback that it stands for.
    """
    plant, coordinates, analysis = structure.plant, partition.coordinates, analysis_of(structure)
    F, G = frozen(F if exact is None else rational.floats(exact)), frozen(np.eye(plant.m))
    if not _is_usable(structure, F):
        raise NotFound(OUT_OF_RANGE)
    reference = G if output is None else np.linalg.inv(G - output @ plant.D)
    law = Law(F, exact, reference, np.zeros((plant.m, plant.E.shape[1])), output)
    loop, free = MeasuredLoop(plant, coordinates, law), np.concatenate([visible, hidden])
    wanted = np.concatenate([free, partition.cancelled, partition.immovable])
    errors = np.concatenate([np.zeros(len(free)), partition.errors])
    limit = loosened(POLE_LIMIT, analysis) if len(wanted) > len(visible) else POLE_LIMIT
    achieved, miss = loop.poles(PoleMiss(wanted, analysis.time, coordinates.units, errors), limit)
    checks, reduced = [Check("the poles are where they were asked", miss, limit)], None
    if partition.basis.size:
        limit = loosened(SUBSPACE_LIMIT, analysis)
        checks += hiding_checks(
            coordinates.system, coordinates.units.scaled_feedback(F), partition.basis, limit
        )
    if partition.basis.size and structure.normal_rank:
        unseen = coordinates.units.scaled_poles(np.concatenate([hidden, partition.cancelled]))
        points = check_points(wanted, analysis.time, coordinates.units)
        limit = loosened(GAIN_LIMIT, analysis)
        on_response, reduced = reduction_check(loop, partition.basis, unseen, points, limit)
        checks.append(on_response)
    if partition.cancelled.size:
        unstable = unstable_among(structure, partition.cancelled)
        checks.append(
            cancellation_check(unstable, unstable_cancelled(structure, partition.cancelled))
        )
    return kind(
        F,
        G,
        None if exact is None else [[rational.to_fraction(x) for x in row] for row in exact],
        poles=frozen(np.sort_complex(coordinates.units.unscaled_poles(achieved)), complex),
        visible_poles=frozen(visible, complex),
        hidden_poles=frozen(hidden, complex),
        cancelled=frozen(partition.cancelled, complex),
        immovable=frozen(partition.immovable, complex),
        checks=tuple(checks),
        _structure=structure,
        _partition=partition,
        _law=law,
        _reduced=reduced,
    )


def measured_loop(result: Feedback) -> MeasuredLoop:
    return MeasuredLoop(result._structure.plant, result._partition.coordinates, result._law)


def warned(result: Result) -> Result:
    """For the public functions: a design that is in doubt says so."""
    if not result.ok or rests_on_a_doubt(result):
        warnings.warn(" ".join(remarks(result)), WorkbenchWarning, stacklevel=4)
    return result


def read_gain(near: Any, shape: tuple[int, ...]) -> Array:
    F = read_matrix("near", near.F if isinstance(near, Feedback) else near)[0].values
    if F.shape != shape:
        raise InputError(
            f"near is {F.shape[0]} x {F.shape[1]}. Give an earlier result for this plant, or "
            f"its F, which is {shape[0]} x {shape[1]}."
        )
    return F


def with_reference(result: Result, G: Array) -> Result:
    return replace(result, G=frozen(G), _law=result._law._replace(reference=G))
