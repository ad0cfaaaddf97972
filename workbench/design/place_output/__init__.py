"""Pole placement by static output feedback."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

from ...errors import InputError
from ...geometry.structure import Structure, analyze
from ...linalg.arrays import Array, MatrixLike, VectorLike
from ...model.plant import PlantLike
from ...model.poles import paired, read_points
from ...text import quoted
from ..closing import read_gain
from ..feedback import Feedback
from ..method import FreePoles, Method, Problem
from ..refusal import within_range
from ..result import warned
from .problem import OutputFeedback, OutputFeedbackProblem

# The screen tries fewer starts than a script, so that a drag stays quick.
STARTS_ON_SCREEN = 12


@within_range
def place_output(
    plant: PlantLike,
    poles: VectorLike,
    *,
    near: Feedback | MatrixLike | None = None,
    tol: float | None = None,
) -> OutputFeedback:
    """Find u = Fy + v that gives the closed loop these poles. ``result.K`` is -F.

    Vardulakis's condition (1975) is tried first. It is only sufficient, so where it fails a search
    follows. ``result.method`` says which gave the answer.

    Parameters
    ----------
    plant : Plant or control system
    poles : array_like
        At most one for each state. With fewer, ``result.other_poles`` says where the rest went,
        and it warns if one of those is unstable.
    near : result or array_like, optional
        An earlier design, or its F, from which the search continues.
    tol : float, optional
        As in `analyze`.

    Raises
    ------
    Unsolvable
        Only with a proof. Its ``evidence["reason"]`` is ``"fixed mode"`` (with ``modes``), or
        ``"linear"`` where the plant has in effect one input or one output.
    NotFound
        If the search gave up. Here, and with the reason ``"linear"``, ``evidence["nearest"]`` is
        the best design found, and ``evidence["poles"]`` its poles.

    Examples
    --------
    >>> from workbench import example
    >>> result = place_output(example("vardulakis"), [-1, -2, -3, -4])
    >>> result.method, result.K.tolist()
    ('Vardulakis', [[7.0, -14.0, -15.0], [-1.0, 7.0, 8.0]])
    """
    problem = OutputFeedbackProblem(analyze(plant, tol=tol))
    free = paired(problem.without_fixed(read_points(poles, "poles")), "poles")
    start = None if near is None else read_gain(near, problem.structure.plant.D.T.shape)
    return warned(problem.solve(free, start))


@dataclass(frozen=True)
class Options:
    count: int | None = None


def _pose(structure: Structure, options: Options) -> Problem:
    problem, count = OutputFeedbackProblem(structure), options.count
    if count is not None and (not isinstance(count, int) or count < 0):
        raise InputError(f"count is {quoted(count)}. Give how many poles to place, or None.")
    amount = problem.usual_count if count is None else min(count, problem.order)

    def solve(poles: Mapping[str, Array], near: Array | None) -> OutputFeedback:
        return problem.solve(poles["visible"], near, STARTS_ON_SCREEN)

    group = FreePoles("visible", "visible", amount, partial(problem.round_poles, amount))

    def restore(poles: Mapping[str, Array], saved: dict[str, Array]) -> OutputFeedback:
        return problem.checked(poles["visible"], saved["F"], None, "saved gains")

    return Problem(solve, (group,), immovable=problem.fixed, restore=restore)


METHOD = Method("place_output", "Output feedback", _pose, Options)
