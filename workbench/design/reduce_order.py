"""Maximal order reduction (Antsaklis, 1980)."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from ..errors import InputError
from ..geometry.partition import partition_poles
from ..geometry.structure import Structure, analyze, pick_zeros
from ..linalg.arrays import Array, MatrixLike, VectorLike
from ..linalg.rational import floats
from ..model.plant import Plant, PlantLike
from ..model.region import Region
from ..text import quoted
from .by_interactor import feedback_by_interactor
from .closing import as_requested, measured
from .feedback import Feedback, visible_part
from .method import Method, Problem, hiding_problem
from .preference import Prefer
from .refusal import within_range
from .requirements import choose_poles
from .result import warned

Cancel = Literal["good", "all"] | VectorLike


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Reduction(Feedback):
    """A `Feedback` that hides states from the output."""

    @cached_property
    def reduced(self) -> Plant:
        """The closed loop from v to y without its hidden states."""
        return visible_part(self)

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        title, rows = super()._table()
        n, hidden = self._partition.basis.shape
        return f"{title}, order {n} → {n - hidden}", rows


@within_range
def reduce_order(
    plant: PlantLike,
    poles: VectorLike | None = None,
    *,
    hidden_poles: VectorLike | None = None,
    cancel: Cancel = "good",
    region: Region | None = None,
    prefer: Prefer | None = None,
    near: Feedback | MatrixLike | None = None,
    route: str = "geometric",
    tol: float | None = None,
) -> Reduction:
    """Find u = Fx + v that hides as many states from the output as it can. ``result.K`` is -F.

    R* and the modes of the cancelled zeros become unobservable. Each cancelled zero gets a pole on
    it. You choose the other poles: those that y shows, and those inside R*.

    Parameters
    ----------
    plant : Plant or control system
        Of any shape or rank, continuous or discrete.
    poles : array_like, optional
        The poles that the output sees. Uncontrollable modes among them may be listed or left out.
    hidden_poles : array_like, optional
        The poles inside R*, which y does not show. There are dim R* of them.
    cancel : "good", "all" or array_like
        The zeros in the region, every zero, or the listed ones. Cancelling an unstable zero makes
        the loop internally unstable: the result then fails a check, and warns. It also warns if a
        good zero is only barely stable.
    region : Region, optional
        Which zeros are good, and where default poles go.
    prefer : "margin", "gain" or "conditioning", optional
        As in `place`.
    near : result or array_like, optional
        As in `place`.
    route : "geometric" or "interactor"
        ``"interactor"`` is Antsaklis's own construction, in exact fractions, for controllable
        plants of up to 20 states. Where several gains give the same poles, it does not look for the
        most robust.
    tol : float, optional
        As in `analyze`.

    References
    ----------
    P. J. Antsaklis, "Maximal order reduction and supremal (A,B)-invariant and controllability
    subspaces", IEEE Transactions on Automatic Control 25(1), 1980.

    Examples
    --------
    >>> from workbench import example
    >>> result = reduce_order(example("antsaklis"), [-3], hidden_poles=[-4, -5])
    >>> result.reduced.n, result.ok
    (1, True)
    """
    structure = analyze(plant, region=region, tol=tol)
    partition = partition_poles(structure, zeros_to_cancel(structure, cancel))
    request = choose_poles(structure, partition, poles, hidden_poles, prefer)
    if route == "geometric":
        result = as_requested(Reduction, structure, partition, request, near)
    elif route == "interactor":
        visible, hidden = request.visible, request.hidden
        F, exact = feedback_by_interactor(structure.plant, partition.cancelled, visible, hidden)
        gains = floats(F), F if exact else None
        result = measured(Reduction, structure, partition, *gains, visible, hidden)
    else:
        raise InputError(f'route is {quoted(route)}. Give "geometric" or "interactor".')
    by_default = isinstance(cancel, str) and cancel == "good"
    return warned(result if by_default else replace(result, _zeros_were_chosen=True))


def zeros_to_cancel(structure: Structure, cancel: Cancel) -> Array:
    if isinstance(cancel, str) and cancel in ("good", "all"):
        return structure.good_zeros if cancel == "good" else structure.zeros
    if cancel is None or isinstance(cancel, str | bool):
        raise InputError(f'cancel is {quoted(cancel)}. Give "good", "all" or a list of zeros.')
    return pick_zeros(structure, cancel, "cancel")


@dataclass(frozen=True)
class Options:
    cancel: Cancel = "good"
    prefer: Prefer = "margin"


def _pose(structure: Structure, options: Options) -> Problem:
    partition = partition_poles(structure, zeros_to_cancel(structure, options.cancel))
    return hiding_problem(Reduction, structure, partition, options.prefer)


METHOD = Method("reduce_order", "Reduce the order", _pose, Options)
