"""The G that makes each output settle on its own entry of v."""

from dataclasses import replace

import numpy as np

from ..errors import Unsolvable
from ..geometry.structure import analysis_of
from ..linalg.arrays import EPS, Array
from ..loop.loop import measurement_of
from .checks import GAIN_LIMIT, Check
from .feedback import Static, structure_of, with_gains
from .refusal import refusal
from .requirements import require_independent_outputs

# A loop that hides a pole at rest has its DC gain as a limit. It is taken this near, as a share of
# the slowest visible pole.
BESIDE_REST = 1e-8


def with_unit_dc_gain(result: Static, saved: Array | None = None, diagonal: bool = False) -> Static:
    """A `saved` G is only checked. With `diagonal` the loop is already decoupled, and the columns
    of G are only rescaled.
    """
    structure = structure_of(result)
    units = analysis_of(structure).coordinates.units
    time, p = analysis_of(structure).time, structure.plant.p

    def at_rest(values: Array) -> int:
        near = 1e-12 * time.scale(units) + 4 * EPS * time.rest
        return int(np.count_nonzero(time.speed(values) <= near))

    require_independent_outputs(structure)
    if at_rest(structure.zeros) > at_rest(result.cancelled):
        raise refusal(
            structure,
            f"The zero at {time.rest} blocks a constant output, so no G gives a unit DC gain.",
            reason="zero at rest",
            zeros=[complex(time.rest)],
        )
    if np.any(result.visible_poles == time.rest):
        raise Unsolvable(
            f"With a pole at {time.rest} there is no DC gain. Move it.", reason="pole at rest"
        )
    point = np.array([(time.rest - units.origin) / units.rate], dtype=complex)
    if at_rest(np.concatenate([result.hidden_poles, result.cancelled, result.immovable])):
        slowest = time.speed(result.visible_poles).min(initial=time.scale(units))
        point += BESIDE_REST * slowest / units.rate
    loop = measurement_of(result.loop)
    dc = loop.response(point, 1e-3 * GAIN_LIMIT)[:, loop.references, 0].real
    dc = np.where(np.isfinite(dc), dc, 0)
    if diagonal:
        inverse = np.diag(1 / np.where(np.diag(dc) != 0, np.diag(dc), np.inf))
    else:
        bits = units.inputs
        inverse = np.ldexp(np.linalg.pinv(np.ldexp(dc, bits), rcond=0), bits[:, None])
    result = with_gains(
        result, G=result.G @ np.ldexp(inverse, -units.outputs) if saved is None else saved
    )

    def miss(values: Array) -> float:
        gain = np.ldexp(values[:, :p, 0].real, units.outputs)
        return float(np.abs(gain - np.eye(p)).max(initial=0))

    residual = measurement_of(result.loop).residual(point, miss, GAIN_LIMIT)
    check = Check("the DC gain is the identity", residual, GAIN_LIMIT)
    return replace(result, checks=(*result.checks, check))
