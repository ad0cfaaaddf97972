"""Disturbance decoupling (Wonham; Stoyle and Vardulakis, 1981, section 6)."""

from dataclasses import dataclass

from ...errors import InputError, Unsolvable
from ...geometry.disturbance import Disturbance
from ...geometry.structure import Structure, analyze
from ...linalg.arrays import MatrixLike, VectorLike
from ...model.plant import PlantLike
from ...model.region import Region
from ..closing import as_requested
from ..feedback import Feedback
from ..method import Method, Problem, hiding_problem
from ..preference import Prefer, as_preference
from ..refusal import within_range
from ..requirements import choose_poles
from ..result import warned
from .nearest import Nearest
from .problem import Rejection, RejectionProblem

NO_DISTURBANCE = "The plant has no disturbance to decouple. Give it a matrix E."


@within_range
def decouple_disturbance(
    plant: PlantLike,
    poles: VectorLike | None = None,
    *,
    hidden_poles: VectorLike | None = None,
    measured: bool = False,
    region: Region | None = None,
    stable: bool = True,
    static: bool = False,
    nearest: bool = False,
    prefer: Prefer | None = None,
    near: Feedback | MatrixLike | None = None,
    tol: float | None = None,
) -> Rejection:
    """Find u = Fx + Gv + Ld such that d never reaches y. ``result.K`` is -F.

    Besides R*, only what the disturbance reaches is hidden. The zeros in that are the
    `fixed_poles` of every solution, and all other poles are free.

    Parameters
    ----------
    plant : Plant
        With a matrix E.
    poles : array_like, optional
        The free poles that the output sees.
    hidden_poles : array_like, optional
        The dim R* poles inside R*.
    measured : bool
        Whether the controller knows d. If not, L is 0.
    region : Region, optional
        Where the fixed poles must lie.
    stable : bool
        False drops that demand.
    static : bool
        Also choose G so that the DC gain from v to y is the identity.
    nearest : bool
        If there is no solution, come near to one instead of raising. The result then warns, and
        `leak` says what is left.
    prefer : "margin", "gain" or "conditioning", optional
        As in `place`.
    near : result or array_like, optional
        As in `place`.
    tol : float, optional
        As in `analyze`.

    Raises
    ------
    Unsolvable
        Its ``evidence["reason"]`` is ``"outside"`` (with ``containment`` and ``columns``, counted
        from 1), ``"unstabilizable"`` (with ``modes``) or ``"bad zero"`` (with ``zeros``).
        ``measuring_helps`` says whether `measured` would solve it.

    Examples
    --------
    >>> from workbench import example
    >>> result = decouple_disturbance(example("stoyle-6.1"), [-1, -1, -2, -2, -3])
    >>> result.fixed_poles.tolist(), result.ok
    ([(-1-1j), (-1+1j)], True)
    """
    structure = analyze(plant, region=region, tol=tol)
    if not structure.plant.E.shape[1]:
        raise InputError(NO_DISTURBANCE)
    problem = RejectionProblem(Disturbance(structure, measured), stable, static)
    if problem.obstacle and not nearest:
        raise problem.obstacle
    unasked = poles is None and hidden_poles is None and near is None
    if problem.obstacle and unasked and as_preference(prefer) == "margin":
        return warned(Nearest(problem).default)
    request = choose_poles(structure, problem.partition, poles, hidden_poles, prefer)
    result = as_requested(Rejection, structure, problem.partition, request, near)
    return warned(
        Nearest(problem).finish(result, {}) if problem.obstacle else problem.finish(result, {})
    )


@dataclass(frozen=True)
class Options:
    measured: bool = False
    stable: bool = True
    static: bool = False
    prefer: Prefer = "margin"


def _pose(structure: Structure, options: Options) -> Problem:
    if not structure.plant.E.shape[1]:
        raise Unsolvable(NO_DISTURBANCE.replace("Give it a matrix E", "Add one above the matrices"))
    disturbance = Disturbance(structure, options.measured)
    problem = RejectionProblem(disturbance, options.stable, options.static)
    if problem.obstacle:
        return Nearest(problem).posed(options.prefer)
    return hiding_problem(Rejection, structure, problem.partition, options.prefer, problem.finish)


METHOD = Method("decouple_disturbance", "Reject a disturbance", _pose, Options)
