"""Noninteracting control (Falb and Wolovich; Antsaklis, 1980, remark after Lemma 10)."""

from dataclasses import dataclass
from typing import Any

from ...geometry.structure import Structure, analyze
from ...linalg.arrays import MatrixLike, VectorLike
from ...model.entries import is_list
from ...model.plant import PlantLike
from ...model.region import Region
from ..closing import as_requested
from ..method import Method, Problem, hiding_problem
from ..partition import partition_poles
from ..preference import Prefer, as_preference
from ..refusal import within_range
from ..requirements import choose_poles
from ..result import warned
from ..unit_gain import with_unit_dc_gain
from .channels import Channels, Decoupling
from .defaults import DefaultPoles


@within_range
def decouple(
    plant: PlantLike,
    poles: MatrixLike | None = None,
    *,
    hidden_poles: VectorLike | None = None,
    region: Region | None = None,
    static: bool = False,
    prefer: Prefer | None = None,
    tol: float | None = None,
) -> Decoupling:
    """Find u = Fx + Gv that makes the closed loop diagonal, with a unit DC gain. K is -F.

    A bad zero that belongs to one output stays in its channel. The other zeros are cancelled.

    Parameters
    ----------
    plant : Plant or control system
        Square or wide, with a diagonal interactor.
    poles : list of array_like, optional
        One list for each output, as long as its relative degree plus its own bad zeros.
    hidden_poles : array_like, optional
        The dim R* poles inside R*, which a wide plant may have.
    region : Region, optional
        Which zeros may be cancelled.
    static : bool
        Make only the DC gain diagonal. Nothing is cancelled, and `poles` are all the poles.
    prefer : "margin", "gain" or "conditioning", optional
        As in `place`. A square plant has a choice only with `static`.
    tol : float, optional
        As in `analyze`.

    Raises
    ------
    Unsolvable
        Its ``evidence["reason"]`` is ``"rank"``, ``"unstabilizable"``, ``"interactor"``,
        ``"bad zero"`` or ``"zero at rest"``.
    NotFound
        Instead of ``"interactor"`` and ``"bad zero"`` for a wide plant, where they prove nothing.

    Examples
    --------
    >>> from workbench import example
    >>> loop = decouple(example("quadruple-tank"), [[-0.1], [-0.2]]).closed_loop
    >>> abs(loop(0.2j)).round(4).tolist()
    [[0.4472, 0.0], [0.0, 0.7071]]
    """
    structure = analyze(plant, region=region, tol=tol)
    if static:
        groups: Any = poles
        nested = is_list(groups) and all(map(is_list, groups))
        partition = partition_poles(structure, None)
        flat = [pole for group in groups for pole in group] if nested else poles
        request = choose_poles(structure, partition, flat, hidden_poles, prefer)
        return warned(with_unit_dc_gain(as_requested(Decoupling, structure, partition, request)))
    channels = Channels(structure, as_preference(prefer, poles))
    given, near = channels.read(poles, hidden_poles), None
    if poles is None:
        suggested, near = DefaultPoles(channels).suggest(1.0)
        given = {**suggested, **given}
    return warned(channels.solve(channels.completed(given), near))


@dataclass(frozen=True)
class Options:
    static: bool = False
    prefer: Prefer = "margin"


def _pose(structure: Structure, options: Options) -> Problem:
    if options.static:
        return hiding_problem(
            Decoupling,
            structure,
            partition_poles(structure, None),
            options.prefer,
            lambda result, saved: with_unit_dc_gain(result, saved.get("G")),
        )
    channels = Channels(structure, as_preference(options.prefer))
    groups, cancelled = channels.free_groups(), channels.cancelled
    suggest = DefaultPoles(channels).suggest
    return Problem(channels.solve, groups, cancelled, restore=channels.restore, suggest=suggest)


METHOD = Method("decouple", "Decouple the outputs", _pose, Options)
