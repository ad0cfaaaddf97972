"""Pole placement by state feedback."""

from ..geometry.structure import Structure, analyze
from ..linalg.arrays import MatrixLike, VectorLike
from ..model.plant import PlantLike
from .closing import close_loop
from .feedback import Feedback
from .method import Method, NoOptions, Problem, hiding_problem
from .partition import partition_poles
from .refusal import within_range
from .requirements import choose_poles
from .result import warned


@within_range
def place(
    plant: PlantLike,
    poles: VectorLike | None = None,
    *,
    near: Feedback | MatrixLike | None = None,
    tol: float | None = None,
) -> Feedback:
    """Find u = Fx + v that gives A + BF the poles asked for. ``result.K`` is -F.

    Poles may repeat any number of times, and B may have dependent columns. Freedom that is left
    over makes the poles insensitive (Kautsky, Nichols and Van Dooren, 1985).

    Parameters
    ----------
    plant : Plant or control system
        Only A and B matter.
    poles : array_like, optional
        Complex ones come in conjugate pairs. Uncontrollable modes may be listed, all of them, or
        left out. By default, stable poles at the plant's own pace.
    near : result or array_like, optional
        An earlier design, or its F. Where several F are about equally robust, this keeps to the
        one next to it, so that F does not jump along a path of poles.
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
    visible, hidden = choose_poles(structure, partition, poles, None)
    return warned(close_loop(Feedback, structure, partition, visible, hidden, near))


def _pose(structure: Structure, options: NoOptions) -> Problem:
    return hiding_problem(Feedback, structure, partition_poles(structure, None))


METHOD = Method("place", "Place poles", _pose, NoOptions)
