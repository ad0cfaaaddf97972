"""Noninteracting control (Falb and Wolovich; Wonham and Morse; Antsaklis, 1980, after Lemma 10)."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ... import text
from ...errors import InputError
from ...geometry.partition import partition_poles
from ...geometry.structure import Structure, analyze
from ...linalg.arrays import Array, MatrixLike, VectorLike
from ...model.arguments import require_flags
from ...model.entries import is_list
from ...model.plant import Plant, PlantLike
from ...model.poles import read_points
from ...model.region import Region
from ..closing import as_requested
from ..method import Method, Poles, Problem
from ..preference import Prefer, as_preference
from ..refusal import within_range
from ..requirements import choose_poles
from ..result import Design, warned
from ..unit_gain import with_unit_dc_gain
from .channels import Channels
from .groups import read_groups
from .poles import completed, read_poles
from .problem import Options, channels_for, posed, problem_for
from .result import Decoupling, DynamicDecoupling
from .ways_out import naming_ways_out


@within_range
def decouple(
    plant: PlantLike,
    poles: MatrixLike | None = None,
    *,
    hidden_poles: VectorLike | None = None,
    region: Region | None = None,
    static: bool = False,
    dynamic: bool = False,
    groups: Sequence[Sequence[int | str] | int | str] | None = None,
    prefer: Prefer | None = None,
    tol: float | None = None,
) -> Decoupling | DynamicDecoupling:
    """Make the closed loop diagonal, or block diagonal, with a unit DC gain.

    The law is u = Fx + Gv, and K is -F. With `dynamic` it may have a compensator too. Bad zeros
    stay in the channels that need them, and the other zeros are cancelled.

    Parameters
    ----------
    plant : Plant or control system
        With at least as many inputs as outputs. Without `dynamic`, `groups` or `static`, its
        decoupling matrix must have independent rows, so that its interactor is diagonal.
    poles : list of array_like, optional
        One list for each output, or for each group. Its length is the channel's essential order
        plus the number of its bad zeros. The essential order is the least relative degree that the
        output can have in a decoupled loop, which without a compensator is its own.
    hidden_poles : array_like, optional
        The poles inside R*, which a plant with spare inputs may have. There are dim R* of them, or
        fewer if states of R* serve as states of the compensator.
    region : Region, optional
        Which zeros may be cancelled.
    static : bool
        Make only the DC gain diagonal. Nothing is cancelled, and `poles` are all the poles.
    dynamic : bool
        Add a compensator where feedback alone cannot decouple. For a square plant it has the fewest
        states possible. Bad zeros that outputs share are repeated in their channels.
    groups : list of list of int or str, optional
        The outputs of each channel, by name or by number from 0. Entry i of v still sets output i,
        and disturbs only the outputs of its own group.
    prefer : "margin", "gain" or "conditioning", optional
        As in `place`. With a compensator or with groups, the default is always margin.
    tol : float, optional
        As in `analyze`.

    Raises
    ------
    Unsolvable
        Its ``evidence["reason"]`` is ``"rank"``, ``"unstabilizable"``, ``"interactor"``,
        ``"bad zero"`` or ``"zero at rest"``. ``evidence["options"]`` lists the arguments that were
        tried and found to work, such as ``{"dynamic": True}``.
    NotFound
        Instead of ``"interactor"`` and ``"bad zero"`` for a wide plant, where they prove nothing.

    Examples
    --------
    >>> from workbench import example
    >>> loop = decouple(example("quadruple-tank"), [[-0.1], [-0.2]]).closed_loop
    >>> abs(loop(0.2j)).round(4).tolist()
    [[0.4472, 0.0], [0.0, 0.7071]]
    >>> design = decouple(example("quadruple-tank-nonminimum-phase"), dynamic=True)
    >>> design.added_states, design.repeated_zeros.real.round(4).tolist()
    (1, [0.0128])
    """
    require_flags(static=static)
    structure = analyze(plant, region=region, tol=tol)
    options = Options(static, dynamic, groups, as_preference(prefer))
    _require_sound(options, structure.plant)
    if static and dynamic:
        raise InputError(
            "static=True decouples only the DC gain, which needs no compensator. Leave out static "
            "or dynamic."
        )
    with naming_ways_out(structure, options):
        design: Any
        if static:
            design = _static(structure, poles, hidden_poles, prefer)
        else:
            design = _by_channels(structure, options, poles, hidden_poles, prefer)
    result: Decoupling | DynamicDecoupling = warned(design)
    return result


def _static(structure: Structure, poles: Any, hidden_poles: Any, prefer: Prefer | None) -> Design:
    nested = is_list(poles) and all(map(is_list, poles))
    partition = partition_poles(structure, None)
    flat = [pole for group in poles for pole in group] if nested else poles
    request = choose_poles(structure, partition, flat, hidden_poles, prefer)
    return with_unit_dc_gain(as_requested(Decoupling, structure, partition, request))


def _by_channels(
    structure: Structure, options: Options, poles: Any, hidden_poles: Any, prefer: Prefer | None
) -> Design:
    # With a pole given for each dimension of R*, none of its states goes to a compensator.
    whole = hidden_poles is not None and (
        len(read_points(hidden_poles, "hidden_poles")) == structure.dimensions.rstar
    )
    channels, order = channels_for(structure, options, not whole), "essential order"
    if isinstance(channels, Channels):
        channels.prefer, order = as_preference(prefer, poles), "relative degree"
    problem, near = problem_for(channels), None
    given = read_poles(problem.free_groups, poles, hidden_poles, order)
    if poles is None and problem.suggest:
        suggested, near = problem.suggest(1.0)
        given = {**suggested, **given}
    return problem.solve(completed(problem.free_groups, given), near)


def _require_sound(options: Options, plant: Plant) -> None:
    if not isinstance(options.dynamic, bool | np.bool_ | int):
        raise InputError(f"dynamic is {text.quoted(options.dynamic)}. Give True or False.")
    read_groups(options.groups, plant)


def _pose(structure: Structure, options: Options) -> Problem:
    _require_sound(options, structure.plant)
    with naming_ways_out(structure, options):
        problem = posed(structure, options)

    def solve(poles: Poles, near: Array | None) -> Design:
        with naming_ways_out(structure, options):
            return problem.solve(poles, near)

    return replace(problem, solve=solve)


def _resized(given: Mapping[str, Any], plant: Plant) -> Mapping[str, Any]:
    """Groups that no longer fit the outputs are dropped."""
    try:
        read_groups(given.get("groups"), plant)
    except InputError:
        return {name: value for name, value in given.items() if name != "groups"}
    return given


METHOD = Method("decouple", "Decouple the outputs", _pose, Options, _resized)
