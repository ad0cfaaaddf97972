"""Disturbance decoupling (Wonham; Stoyle and Vardulakis, 1981, section 6)."""

from dataclasses import dataclass

from ...errors import InputError, Unsolvable, Worded
from ...geometry.disturbance import Disturbance
from ...geometry.structure import Structure, analyze
from ...linalg.arrays import MatrixLike, VectorLike
from ...model.arguments import require_flags
from ...model.plant import PlantLike
from ...model.region import Region
from ..closing import as_requested
from ..feedback import Feedback
from ..method import Method, Problem, hiding_problem
from ..preference import Prefer, as_preference
from ..refusal import within_range
from ..requirements import choose_poles
from ..result import warned
from .from_sensors import SensedRejection
from .nearest import Nearest
from .problem import Rejection, RejectionProblem
from .sensed_problem import SensedProblem
from .sensing import Sensing

NO_DISTURBANCE = "The plant has no disturbance to decouple. " + Worded(
    "Give it a matrix E.", "Add one above the matrices."
)
NO_NEAREST = (
    "There is no nearest design from the sensors. For one that leaks, leave out from_sensors and "
    "pass the result to with_observer."
)


@within_range
def decouple_disturbance(
    plant: PlantLike,
    poles: VectorLike | None = None,
    *,
    hidden_poles: VectorLike | None = None,
    measured: bool = False,
    from_sensors: bool = False,
    observer_poles: VectorLike | None = None,
    disturbed_poles: VectorLike | None = None,
    region: Region | None = None,
    stable: bool = True,
    static: bool = False,
    nearest: bool = False,
    prefer: Prefer | None = None,
    near: Feedback | MatrixLike | None = None,
    tol: float | None = None,
) -> Rejection | SensedRejection:
    """Find u = Fx + Gv + Ld such that d never reaches y. ``result.K`` is -F.

    It hides R* and the modes of the zeros that d excites, and nothing more. Those zeros, and any
    uncontrollable modes, are the `fixed_poles` of every solution. All other poles are free.

    Parameters
    ----------
    plant : Plant
        With a matrix E.
    poles : array_like, optional
        The free poles that the output sees.
    hidden_poles : array_like, optional
        The poles inside R*, which y does not show. There are dim R* of them.
    measured : bool
        Whether the controller knows d. If not, L is 0.
    from_sensors : bool
        Read only the sensors, and not x. The controller then has an observer, and the result has
        the state feedback as `feedback`. There is a solution if the subspace `sgood` lies in
        `vgood`: see `SensedRejection`.
    observer_poles, disturbed_poles : array_like, optional
        With `from_sensors`, the observer's free poles: those that d does not excite, and those
        that it does. By default they are chosen for the margins of the whole loop.
    region : Region, optional
        Where the fixed poles must lie.
    stable : bool
        With False the fixed poles may lie anywhere, so the loop may be unstable.
    static : bool
        Also choose G so that the DC gain from v to y is the identity.
    nearest : bool
        If there is no solution, return a design that lets little of d through, instead of raising.
        It warns, and its `leak` is the peak gain from d to y. Not with `from_sensors`.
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
        ``measuring_helps`` says whether `measured` would solve it. With `from_sensors` there are
        also ``sgood``, ``vgood``, their ``containment``, and the ``side`` at fault. Where that is
        ``"sensors"`` and not ``"feedback"``, the reason is ``"undetectable"``, ``"late"``,
        ``"bad zero"`` or ``"infinite gain"``, and ``sensors`` names states to measure as well.

    Examples
    --------
    >>> from workbench import example
    >>> result = decouple_disturbance(example("stoyle-6.1"), [-1, -1, -2, -2, -3])
    >>> result.fixed_poles.tolist(), result.ok
    ([(-1-1j), (-1+1j)], True)
    """
    require_flags(
        measured=measured, from_sensors=from_sensors, stable=stable, static=static, nearest=nearest
    )
    structure = analyze(plant, region=region, tol=tol)
    if not structure.plant.E.shape[1]:
        raise InputError(NO_DISTURBANCE)
    problem = RejectionProblem(Disturbance(structure, measured), stable, static)
    unasked = poles is None and hidden_poles is None and near is None
    observer = observer_poles, disturbed_poles
    if from_sensors:
        sensing = Sensing(problem)
        if sensing.obstacle and nearest:
            raise type(sensing.obstacle)(
                f"{sensing.obstacle} {NO_NEAREST}", **sensing.obstacle.evidence
            )
        sensed = SensedProblem(sensing, as_preference(prefer, poles))
        if unasked and all(x is None for x in observer):
            return warned(sensed.default)
        request = choose_poles(structure, problem.partition, poles, hidden_poles, prefer)
        feedback = as_requested(Rejection, structure, problem.partition, request, near)
        return warned(sensed.as_asked(problem.finish(feedback, {}), *observer))
    if any(x is not None for x in observer):
        raise InputError("A state feedback has no observer's poles. Give from_sensors=True too.")
    if problem.obstacle and not nearest:
        raise problem.obstacle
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
    from_sensors: bool = False


def _pose(structure: Structure, options: Options) -> Problem:
    if not structure.plant.E.shape[1]:
        raise Unsolvable(NO_DISTURBANCE)
    disturbance = Disturbance(structure, options.measured)
    problem = RejectionProblem(disturbance, options.stable, options.static)
    if options.from_sensors:
        return SensedProblem(Sensing(problem), options.prefer).posed
    if problem.obstacle:
        return Nearest(problem).posed(options.prefer)
    return hiding_problem(Rejection, structure, problem.partition, options.prefer, problem.finish)


METHOD = Method("decouple_disturbance", "Reject a disturbance", _pose, Options)
