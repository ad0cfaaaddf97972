"""Finds the F for some poles, and checks the loop that it closes."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from .. import text
from ..errors import InputError, NotFound
from ..geometry.exact_gain import exact_feedback, unique_gain
from ..geometry.partition import Partition
from ..geometry.structure import Structure, analysis_of
from ..linalg import rational
from ..linalg.arrays import Array, MatrixLike, frobenius_norm, frozen
from ..linalg.single_input import MOST_UNCHECKED_STATES
from ..linalg.spectrum import match
from ..loop.controller import Controller, Measures, gain_only
from ..loop.loop import loop_around, measurement_of
from ..model.entries import read_matrix
from ..model.plant import system_of
from ..model.pole_miss import POLE_LIMIT, PoleMiss
from .checks import (
    GAIN_LIMIT,
    SUBSPACE_LIMIT,
    Check,
    cancellation_check,
    check_points,
    hiding_checks,
    loosened,
    missed_by_gain,
    reduction_check,
)
from .defaults import default_design
from .feedback import Feedback, Static, unstable_among, unstable_cancelled
from .preference import GainSearch, Prefer
from .requirements import Request
from .result import placed

ROUNDS_AFTER_A_LEAP = 2
OUT_OF_RANGE = (
    "These poles need gains beyond the range of floating point. Keep them nearer to the plant's "
    "own."
)
NO_GAIN = (
    "No gain could be computed: either it overflows, or the input reaches a mode so weakly that "
    "cancellation leaves no digit of it. Keep the poles nearer to the plant's own."
)


def close_loop(
    kind: type[Static],
    structure: Structure,
    partition: Partition,
    visible: Array,
    hidden: Array,
    near: Feedback | MatrixLike | None = None,
    prefer: Prefer = "conditioning",
) -> Static:
    """Find F for these poles, and measure what it does.

    Where the preferred gain is too ill-conditioned to hold the poles, the best-conditioned serves.
    """
    plant, units = structure.plant, partition.coordinates.units
    start = None if near is None else units.scaled_feedback(read_gain(near, plant.B.T.shape))
    missed: list[Static] = []
    with np.errstate(all="ignore"):
        for scaled in preferred_gains(structure, partition, visible, hidden, start, prefer):
            with suppress(NotFound):
                result = _checked(kind, structure, partition, scaled, visible, hidden)
                if result and not missed_by_gain(result.checks):
                    return result
                missed = [result] if result else missed
    try:
        result = _best_conditioned(kind, structure, partition, visible, hidden, start)
    except NotFound:
        if not missed:
            raise
        return missed[0]
    return missed[0] if missed and missed_by_gain(result.checks) else result


def as_requested(
    kind: type[Static],
    structure: Structure,
    partition: Partition,
    request: Request,
    near: Feedback | MatrixLike | None = None,
) -> Static:
    """`close_loop` for the design functions."""
    visible, hidden, prefer, F = request
    return close_loop(
        kind, structure, partition, visible, hidden, F if near is None else near, prefer
    )


def preferred_gains(
    structure: Structure,
    partition: Partition,
    visible: Array,
    hidden: Array,
    near: Array | None,
    prefer: Prefer,
) -> Iterator[Array]:
    """Gains to try in turn, in the design coordinates."""
    if prefer == "conditioning" or not partition.base_friend.size:
        return
    time, coordinates = analysis_of(structure).time, partition.coordinates
    wanted = np.concatenate([visible, hidden, partition.cancelled, partition.immovable])
    own = coordinates.poles[match(wanted, coordinates.poles)]
    # Rounding scatters poles that repeat, but not their sum. The checks tell whether all are met.
    slack = 1e-6 * time.speed(own).sum() + 1e-12 * coordinates.units.rate
    deadbeat = time.discrete and not wanted.any()
    if abs(np.sum(own - wanted)) <= slack and (prefer == "gain" or not deadbeat):
        yield np.zeros(partition.base_friend.shape)
    if not partition.has_choice and structure.plant.n <= MOST_UNCHECKED_STATES:
        only = partition.friend(hidden, visible, None, time.discrete)
        yield only if near is None else partition.with_idle_gain(only, near)
    search = GainSearch(partition, time, visible, hidden, prefer)
    F = None if near is None else search.following(near)
    if F is None:
        plain = partition.friend(hidden, visible, None, time.discrete)
        if near is None:
            default = default_design(structure, partition).F
            F = search.best([x for x in (default, partition.base_friend, plain) if x is not None])
        else:
            F = search.best([near, plain], ROUNDS_AFTER_A_LEAP)
    if F is not None:
        yield F
    # Sensitive poles may be met best by the very gain that they were read from.
    if F is not None and near is not None and frobenius_norm(F - near) < 1e-3 * frobenius_norm(F):
        yield near


def _checked(
    kind: type[Static],
    structure: Structure,
    partition: Partition,
    scaled: Array,
    visible: Array,
    hidden: Array,
) -> Static | None:
    """With the gain as fractions, if it is next to simple ones. None if it overflows."""
    with np.errstate(all="ignore"):
        F = partition.coordinates.units.unscaled_feedback(scaled) + 0.0
    free, dim = np.concatenate([visible, hidden]), partition.basis.shape[1]
    exact = exact_feedback(analysis_of(structure).typed, F, free, dim)
    if exact is not None and not _hides(partition, exact):
        exact = None
    if exact is None and not _is_usable(structure, F):
        return None
    return measured(kind, structure, partition, F, exact, visible, hidden)


def _best_conditioned(
    kind: type[Static],
    structure: Structure,
    partition: Partition,
    visible: Array,
    hidden: Array,
    near: Array | None,
) -> Static:
    plant, free = structure.plant, np.concatenate([visible, hidden])
    with np.errstate(all="ignore"):
        F = partition.friend(hidden, visible, near, analysis_of(structure).time.discrete)
    result = _checked(kind, structure, partition, F, visible, hidden)
    if result and placed(result):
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
    return second if result is None or placed(second) else result


def restored(
    kind: type[Static],
    structure: Structure,
    partition: Partition,
    F: Array,
    visible: Array,
    hidden: Array,
) -> Static:
    """Check a gain that was saved."""
    free, dim = np.concatenate([visible, hidden]), partition.basis.shape[1]
    exact = exact_feedback(analysis_of(structure).typed, F, free, dim, loosely=False)
    if exact is not None and not np.array_equal(rational.floats(exact), F):
        exact = None
    return measured(kind, structure, partition, F, exact, visible, hidden)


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
    # For a plant that is sampled fast, A - I keeps the rounding of a diagonal near 1.
    limit = 1e-12 + 1e-15 * coordinates.units.origin / coordinates.units.rate
    return all(check.ok for check in hiding_checks(coordinates.system, F, partition.basis, limit))


def measured(
    kind: type[Static],
    structure: Structure,
    partition: Partition,
    F: Array,
    exact: Array | None,
    visible: Array,
    hidden: Array,
    measures: Measures = "state",
) -> Static:
    """Check a gain against what it was meant to do. `exact` is the same gain in fractions."""
    plant, coordinates, analysis = structure.plant, partition.coordinates, analysis_of(structure)
    F, G = frozen(F + 0.0 if exact is None else rational.floats(exact)), frozen(np.eye(plant.m))
    if not _is_usable(structure, F if measures == "state" else F @ plant.C):
        raise NotFound(OUT_OF_RANGE)
    controller = Controller(gain_only(np.hstack([G, F])), measures, plant.inputs, exact_gain=exact)
    loop = loop_around(plant, controller, coordinates.units)
    wanted = np.concatenate([visible, hidden, partition.cancelled, partition.immovable])
    errors = np.concatenate([np.zeros(len(visible) + len(hidden)), partition.errors])
    limit = loosened(POLE_LIMIT, analysis) if len(wanted) > len(visible) else POLE_LIMIT
    miss = PoleMiss(wanted, analysis.time, coordinates.units, errors)
    residual = measurement_of(loop).pole_residual(miss, limit)
    on_poles = Check("the poles are where they were asked", residual, limit)
    checks, reduced = [on_poles], None
    if partition.basis.size:
        limit = loosened(SUBSPACE_LIMIT, analysis)
        checks += hiding_checks(
            coordinates.system, coordinates.units.scaled_feedback(F), partition.basis, limit
        )
    if partition.basis.size and structure.normal_rank:
        unseen = coordinates.units.scaled_poles(np.concatenate([hidden, partition.cancelled]))
        points = check_points(wanted, analysis.time, coordinates.units)
        limit = loosened(GAIN_LIMIT, analysis)
        on_response, reduced = reduction_check(
            measurement_of(loop), partition.basis, unseen, points, limit
        )
        checks.append(on_response)
    if partition.cancelled.size:
        unstable = unstable_among(structure, partition.cancelled)
        checks.append(
            cancellation_check(unstable, unstable_cancelled(structure, partition.cancelled))
        )
    return kind(
        loop=loop,
        F=F,
        G=G,
        exact_F=None if exact is None else [list(map(rational.to_fraction, row)) for row in exact],
        visible_poles=frozen(visible, complex),
        hidden_poles=frozen(hidden, complex),
        cancelled=frozen(partition.cancelled, complex),
        immovable=frozen(partition.immovable, complex),
        checks=tuple(checks),
        _structure=structure,
        _partition=partition,
        _placed=on_poles.ok,
        _reduced=reduced,
    )


def read_gain(near: Feedback | MatrixLike, shape: tuple[int, ...]) -> Array:
    F = read_matrix("near", near.F if isinstance(near, Feedback) else near).entries.values
    if F.shape != shape:
        raise InputError(
            f"near is {F.shape[0]} x {F.shape[1]}. Give an earlier result for this plant, or "
            f"its F, which is {shape[0]} x {shape[1]}."
        )
    return F
