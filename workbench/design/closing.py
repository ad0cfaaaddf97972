"""Closes a loop, and measures it."""

import warnings
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from ..errors import InputError, NotFound, Unsolvable, WorkbenchWarning
from ..geometry.structure import Structure, analysis_of
from ..linalg import rational
from ..linalg.arrays import Array, frozen
from ..model.entries import read_matrix
from ..model.plant import system_of
from .checks import GAIN_LIMIT, Check, cancellation_check, hiding_checks, pole_check
from .choice import require_independent_outputs
from .feedback import Feedback, Law, remarks, rests_on_a_doubt, stable_zeros, visible_part
from .fractions import exact_feedback
from .layout import Layout

Result = TypeVar("Result", bound=Feedback)


def close_loop(
    kind: type[Result],
    structure: Structure,
    layout: Layout,
    visible: Array,
    hidden: Array,
    near: Any = None,
) -> Result:
    """Find F for these poles, and measure what it does."""
    plant, units = structure.plant, layout.frame.units
    start = None if near is None else units.scaled_feedback(read_gain(near, plant.B.T.shape))
    with np.errstate(all="ignore"):
        F = units.unscaled_feedback(layout.friend(inner=hidden, outer=visible, near=start)) + 0.0
    free, dim = np.concatenate([visible, hidden]), layout.basis.shape[1]
    exact = exact_feedback(analysis_of(structure).typed, F, free, dim)
    if exact is not None and not _hides(layout, exact):
        exact = None
    return measured(kind, structure, layout, F, exact, visible, hidden)


def _hides(layout: Layout, exact: Array) -> bool:
    """Whether it hides this very subspace, and not just as many states."""
    F = layout.frame.units.scaled_feedback(rational.floats(exact))
    return all(
        check.residual < 1e-12 for check in hiding_checks(layout.frame.system, F, layout.basis)
    )


def measured(
    kind: type[Result],
    structure: Structure,
    layout: Layout,
    F: Array,
    exact: Array | None,
    visible: Array,
    hidden: Array,
) -> Result:
    """Check a gain against what it was meant to do. `exact` is the same gain in fractions."""
    plant, units, system = structure.plant, layout.frame.units, layout.frame.system
    if exact is not None:
        F = rational.floats(exact)
    with np.errstate(all="ignore"):
        scaled = units.scaled_feedback(F)
        closed, unscaled = system.with_feedback(scaled), system_of(plant).with_feedback(F)
    usable = np.abs(np.concatenate([closed.A, closed.C])).max(initial=0) < 1e150
    usable &= np.isfinite(np.concatenate([unscaled.A, unscaled.C])).all()
    if not usable:
        raise NotFound(
            "These poles need gains beyond the range of floating point. Keep them nearer to the "
            "plant's own."
        )
    achieved = np.sort_complex(np.linalg.eigvals(closed.A)) * units.rate
    wanted = np.concatenate([visible, hidden, layout.cancelled, layout.immovable])
    checks = [pole_check(wanted, achieved, units.rate, plant.dt)]
    if layout.basis.size:
        checks += hiding_checks(system, scaled, layout.basis)
    if layout.cancelled.size:
        checks.append(cancellation_check(layout.cancelled, stable_zeros(structure)))
    F, G = frozen(F), frozen(np.eye(plant.m))
    return kind(
        F,
        G,
        None if exact is None else [[rational.to_fraction(x) for x in row] for row in exact],
        poles=frozen(achieved, complex),
        visible_poles=frozen(visible, complex),
        hidden_poles=frozen(hidden, complex),
        cancelled=frozen(layout.cancelled, complex),
        immovable=frozen(layout.immovable, complex),
        checks=tuple(checks),
        _structure=structure,
        _layout=layout,
        _law=Law(F, exact, G, np.zeros((plant.m, plant.E.shape[1]))),
    )


def warned(result: Result) -> Result:
    """For the public functions: a design that is in doubt says so."""
    if not result.ok or rests_on_a_doubt(result):
        warnings.warn(" ".join(remarks(result)), WorkbenchWarning, stacklevel=3)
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


def with_unit_dc_gain(result: Result, diagonal: bool = False) -> Result:
    """Scale v so that each output settles on its own entry of it.

    With `diagonal` the loop is already decoupled, and the columns of G are only rescaled.
    """
    structure, units = result._structure, result._layout.frame.units
    plant, rest = structure.plant, int(bool(structure.plant.dt))

    def at_rest(values: Array) -> bool:
        return bool(np.any(np.abs(values - rest) <= 1e-12 * units.rate))

    require_independent_outputs(structure)
    kept = np.sum(structure.zeros == rest) > np.sum(result.cancelled == rest)
    if kept or at_rest(structure.zeros[~np.isin(structure.zeros, result.cancelled)]):
        raise Unsolvable(
            f"The zero at {rest} blocks a constant output, so no G gives a unit DC gain.",
            reason="zero at rest",
            zeros=[complex(rest)],
        )
    if at_rest(result.visible_poles):
        raise Unsolvable(
            f"With a pole at {rest} there is no DC gain. Move it.", reason="pole at rest"
        )
    dc = np.nan_to_num(visible_part(result)(rest).real)
    if diagonal:
        scale = np.diag(1 / np.where(np.diag(dc) != 0, np.diag(dc), np.inf))
    else:
        inverse = np.linalg.pinv(np.ldexp(dc, units.inputs - units.outputs[:, None]), rcond=0)
        scale = np.ldexp(inverse, units.inputs[:, None] - units.outputs)
    result = with_reference(result, result.G @ scale)
    miss = np.ldexp(
        visible_part(result)(rest).real - np.eye(plant.p), units.outputs - units.outputs[:, None]
    )
    check = Check("the DC gain is the identity", float(np.abs(miss).max(initial=0)), GAIN_LIMIT)
    return replace(result, checks=(*result.checks, check))
