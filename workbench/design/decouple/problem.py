"""From the options of `decouple` to the problem that they pose."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...cache import recent
from ...errors import NotFound, Unsolvable, WorkbenchError
from ...geometry.partition import partition_poles
from ...geometry.structure import Structure
from ...model.plant import time_base_of
from ..method import Problem, hiding_problem
from ..preference import Prefer, as_preference
from ..requirements import require_independent_outputs, require_stabilizable
from ..unit_gain import with_unit_dc_gain
from .channels import Channels, needs_more_than_feedback
from .defaults import DefaultPoles
from .extension import Extension
from .extension_defaults import ExtensionDefaults
from .groups import each_alone, read_groups
from .result import Decoupling
from .spare_inputs import Lending, states_to_lend
from .subsystems import Subsystems, cancellable

_defaults_of = recent(1)(ExtensionDefaults)


@dataclass(frozen=True)
class Options:
    """`static` overrides `dynamic` and `groups`."""

    static: bool = False
    dynamic: bool = False
    groups: Any = None
    prefer: Prefer = "margin"


def posed(structure: Structure, options: Options) -> Problem:
    if options.static:
        return hiding_problem(
            Decoupling,
            structure,
            partition_poles(structure, None),
            options.prefer,
            lambda result, saved: with_unit_dc_gain(result, saved.get("G")),
        )
    return problem_for(channels_for(structure, options))


def problem_for(channels: Channels | Extension) -> Problem:
    defaults = DefaultPoles(channels) if isinstance(channels, Channels) else _defaults_of(channels)
    return Problem(
        channels.solve,
        channels.free_groups(),
        channels.cancelled,
        restore=channels.restore,
        suggest=defaults.suggest,
    )


def channels_for(
    structure: Structure, options: Options, may_lend: bool = True
) -> Channels | Extension:
    """Single outputs that feedback alone decouples need only be looked at one by one."""
    groups, prefer = read_groups(options.groups, structure.plant), as_preference(options.prefer)
    require_independent_outputs(structure, ", even statically")
    require_stabilizable(structure)
    cancels_all = not options.dynamic or len(cancellable(structure)) == len(structure.good_zeros)
    if groups == each_alone(structure.plant) and cancels_all:
        try:
            return Channels(structure, prefer)
        except (Unsolvable, NotFound):
            if not options.dynamic:
                raise
    subsystems = Subsystems(structure, groups)
    lent = states_to_lend(subsystems) if may_lend else 0
    if not options.dynamic and subsystems.added > lent:
        raise _overlap(subsystems)
    if lent:
        lending = Lending(subsystems, prefer)
        if not options.dynamic or _is_worth_it(lending):
            return lending
    return Extension(subsystems, prefer)


def _is_worth_it(lending: Lending) -> bool:
    """A state less is not worth a fragile loop."""
    with suppress(NotFound, np.linalg.LinAlgError):
        design = lending.solve(_defaults_of(lending).suggest(1.0).poles)
        return design.ok and not design.fragile
    return False


def _overlap(subsystems: Subsystems) -> WorkbenchError:
    structure, parts = subsystems.structure, subsystems.parts
    orders, degree = [x.system.n - len(x.zeros) for x in parts], sum(structure.infinite_zero_orders)
    if sum(orders) > degree:
        return needs_more_than_feedback(
            subsystems.consulted,
            f"The groups are coupled at high frequency: their essential orders {orders} sum to "
            f"{sum(orders)}, but the interactor's degree is {degree}.",
            reason="interactor",
            essential_orders=orders,
        )
    zeros = np.unique(subsystems.repeated_zeros)
    return needs_more_than_feedback(
        subsystems.consulted,
        f"The bad zero at {time_base_of(structure.plant).roots(zeros, 6, most=4)} belongs to no "
        "single group, so decoupling would cancel it.",
        reason="bad zero",
        zeros=zeros.tolist(),
    )
