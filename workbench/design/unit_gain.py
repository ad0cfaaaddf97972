"""The G that makes each output settle on its own entry of v."""

from dataclasses import replace

import numpy as np

from ..errors import Unsolvable
from ..geometry.structure import Structure, analysis_of
from ..linalg.arrays import EPS, Array
from ..loop.loop import Loop, measurement_of
from .checks import GAIN_LIMIT, Check
from .feedback import Static, structure_of, with_gains
from .refusal import refusal
from .requirements import require_independent_outputs

# A loop that hides a pole at rest has its DC gain as a limit. It is taken this near, as a share of
# the slowest visible pole.
BESIDE_REST = 1e-8
UNIT_DC_GAIN = "the DC gain is the identity"


def with_unit_dc_gain(result: Static, saved: Array | None = None, diagonal: bool = False) -> Static:
    """A `saved` G is only checked. With `diagonal` the loop is already decoupled, and the columns
    of G are only rescaled.
    """
    structure = structure_of(result)
    units = analysis_of(structure).coordinates.units
    require_dc_gain(structure, result.visible_poles, result.cancelled)
    unseen = np.concatenate([result.hidden_poles, result.cancelled, result.immovable])
    G = saved
    if G is None:
        dc = _dc_gain(result.loop, structure, result.visible_poles, unseen)
        if diagonal:
            inverse = np.diag(1 / np.where(np.diag(dc) != 0, np.diag(dc), np.inf))
        else:
            bits = units.inputs
            inverse = np.ldexp(np.linalg.pinv(np.ldexp(dc, bits), rcond=0), bits[:, None])
        G = result.G @ np.ldexp(inverse, -units.outputs)
    result = with_gains(result, G=G)
    check = dc_check(result.loop, structure, result.visible_poles, unseen)
    return replace(result, checks=(*result.checks, check))


def require_dc_gain(structure: Structure, visible: Array, cancelled: Array) -> None:
    rest = analysis_of(structure).time.rest
    require_independent_outputs(structure)
    if _at_rest(structure, structure.zeros) > _at_rest(structure, cancelled):
        raise refusal(
            structure,
            f"The zero at {rest} blocks a constant output, so no G gives a unit DC gain.",
            reason="zero at rest",
            zeros=[complex(rest)],
        )
    if np.any(visible == rest):
        raise Unsolvable(
            f"With a pole at {rest} there is no DC gain. Move it.", reason="pole at rest"
        )


def dc_check(loop: Loop, structure: Structure, visible: Array, unseen: Array) -> Check:
    """`visible` and `unseen` are the loop's poles."""
    units, p = analysis_of(structure).coordinates.units, structure.plant.p

    def miss(values: Array) -> float:
        gain = np.ldexp(values[:, :p, 0].real, units.outputs)
        return float(np.abs(gain - np.eye(p)).max(initial=0))

    point = _dc_point(structure, visible, unseen)
    residual = measurement_of(loop).residual(point, miss, GAIN_LIMIT)
    return Check(UNIT_DC_GAIN, residual, GAIN_LIMIT)


def inverse_dc_gain(loop: Loop, structure: Structure, visible: Array, unseen: Array) -> Array:
    """For a loop with one v for each output."""
    bits = analysis_of(structure).coordinates.units.outputs
    balanced = np.ldexp(_dc_gain(loop, structure, visible, unseen), bits)
    return np.ldexp(np.linalg.inv(balanced), bits[:, None] - bits)


def _dc_gain(loop: Loop, structure: Structure, visible: Array, unseen: Array) -> Array:
    """To the outputs in the design coordinates."""
    measurement, point = measurement_of(loop), _dc_point(structure, visible, unseen)
    dc = measurement.response(point, 1e-3 * GAIN_LIMIT)[:, measurement.references, 0].real
    return np.where(np.isfinite(dc), dc, 0)


def _dc_point(structure: Structure, visible: Array, unseen: Array) -> Array:
    units, time = analysis_of(structure).coordinates.units, analysis_of(structure).time
    point = np.array([(time.rest - units.origin) / units.rate], dtype=complex)
    if _at_rest(structure, unseen):
        point += BESIDE_REST * time.speed(visible).min(initial=time.scale(units)) / units.rate
    return point


def _at_rest(structure: Structure, values: Array) -> int:
    units, time = analysis_of(structure).coordinates.units, analysis_of(structure).time
    near = 1e-12 * time.scale(units) + 4 * EPS * time.rest
    return int(np.count_nonzero(time.speed(values) <= near))
