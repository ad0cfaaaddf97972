"""Pole placement by state feedback."""

from dataclasses import dataclass

from ..geometry.partition import partition_poles
from ..geometry.structure import Structure, analyze
from ..linalg.arrays import MatrixLike, VectorLike
from ..model.plant import PlantLike
from .closing import as_requested
from .feedback import Feedback
from .method import Method, Problem, hiding_problem
from .preference import Prefer
from .refusal import within_range
from .requirements import choose_poles
from .result import warned


@within_range
def place(
    plant: PlantLike,
    poles: VectorLike | None = None,
    *,
    prefer: Prefer | None = None,
    near: Feedback | MatrixLike | None = None,
    tol: float | None = None,
) -> Feedback:
    """Find u = Fx + v that gives A + BF the poles asked for. ``result.K`` is -F.

    Poles may repeat any number of times, and B may have dependent columns. In discrete time,
    poles that are all at 0 bring the state to rest in the fewest steps.

    Parameters
    ----------
    plant : Plant or control system
        Only A and B matter.
    poles : array_like, optional
        Complex ones come in conjugate pairs. Include all the uncontrollable modes, or none. By
        default they are near the plant's own speed, and chosen for good margins.
    prefer : "margin", "gain" or "conditioning", optional
        With several inputs, many gains give the same poles. This chooses among them, for a low peak
        of the sensitivity, a small norm of F, or insensitive poles (Kautsky, Nichols and Van
        Dooren, 1985). The default is ``"conditioning"`` if `poles` are given, and otherwise
        ``"margin"``.
    near : result or array_like, optional
        An earlier design, or its F. The new F is chosen close to it, so that F does not jump when
        the poles move a little.
    tol : float, optional
        As in `analyze`.

    Raises
    ------
    Unsolvable
        If the list would move an uncontrollable mode.

    Examples
    --------
    >>> from workbench import Plant
    >>> place(Plant([[0, 1], [0, 0]], [0, 1]), [-2, -2]).F.tolist()
    [[-4.0, -4.0]]
    """
    structure = analyze(plant, tol=tol)
    partition = partition_poles(structure, None)
    request = choose_poles(structure, partition, poles, None, prefer)
    return warned(as_requested(Feedback, structure, partition, request, near))


@dataclass(frozen=True)
class Options:
    prefer: Prefer = "margin"


def _pose(structure: Structure, options: Options) -> Problem:
    return hiding_problem(Feedback, structure, partition_poles(structure, None), options.prefer)


METHOD = Method("place", "Place poles", _pose, Options)
