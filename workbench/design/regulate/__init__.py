"""Robust regulation by an internal model."""

from collections import deque
from dataclasses import dataclass
from typing import cast

import numpy as np

from ...errors import InputError, NotFound, Unsolvable
from ...geometry.structure import Structure, analyze
from ...linalg.arrays import Array, VectorLike
from ...model.plant import PlantLike, time_base_of
from ...model.region import Region
from ..method import FreePoles, Method, Poles, Problem, Suggestion
from ..observer import with_observer
from ..observer.result import Observer
from ..refusal import within_range
from ..result import warned
from .internal_model import read_frequencies, read_model
from .problem import Choice, are_same, regulator_problem
from .result import Regulation

MOST_OFFERS = 32


@within_range
def regulate(
    plant: PlantLike,
    poles: VectorLike | None = None,
    *,
    frequencies: VectorLike = (0,),
    observer: Observer | None = None,
    region: Region | None = None,
    tol: float | None = None,
) -> Regulation:
    """Make y follow v with no steady error, whatever d, from the sensors alone.

    That holds for commands and disturbances of the given frequencies, and still does on any other
    plant that the controller stabilizes. By default this is integral action. The
    controller is a servo compensator (Davison, 1976) with an observer.

    Parameters
    ----------
    plant : Plant or control system
        With no more outputs than inputs. If it has `sensors`, y must be a combination of them.
    poles : array_like, optional
        The state feedback's n + pq poles, for n states and p outputs. q counts 1 for each frequency
        of 0, and 2 for any other. The observer's n poles may follow in the same list. Include all
        the fixed poles, or none. By default both sets are chosen together, for the margins of the
        whole loop.
    frequencies : array_like
        In rad/s, or where dt is True in rad/sample. 0 stands for steps, and ``(0, 0)`` for ramps.
    observer : Observer, optional
        From `observer`, for the same plant. By default one of full order.
    region : Region, optional
        Where the default poles, and the fixed ones, must lie.
    tol : float, optional
        As in `analyze`.

    Raises
    ------
    Unsolvable
        Its ``evidence["reason"]`` is ``"rank"``, ``"unstabilizable"`` or ``"undetectable"`` (both
        with ``modes``), ``"zero"`` (with ``zeros`` and ``frequency``), or ``"unreadable"``. The
        last comes with the ``outputs`` that the sensors do not give, and the ``sensors`` to add,
        each a state's name or a row of C.

    Examples
    --------
    >>> from workbench import Plant
    >>> design = regulate(Plant(-1, 1), [-2, -3])
    >>> design.F.round(9).tolist(), design.closed_loop(0).real.round(9).tolist()
    ([[-4.0, -6.0]], [[1.0]])
    """
    structure = analyze(plant, region=region, tol=tol)
    model = read_model(frequencies, time_base_of(structure.plant))
    problem = regulator_problem(structure, model)
    own, observers = (problem.default().poles, None) if poles is None else problem.read(poles)
    if observer is not None and observers is not None:
        raise InputError(
            "poles goes on to the observer's, but observer is given too. Give only the first "
            f"{problem.count} poles, or leave observer out."
        )
    F = problem.feedback(own)
    found = problem.observer_for(F)
    found = found if observers is None else problem.observer(observers, found)
    design = problem.solve(F, own, found, asked=poles is not None)
    if observer is None:
        return warned(design)
    return cast(Regulation, with_observer(design, observer))


@dataclass(frozen=True)
class Options:
    frequencies: VectorLike = (0,)


def _pose(structure: Structure, options: Options) -> Problem:
    frequencies = read_frequencies(options.frequencies)
    try:
        model = read_model(frequencies, time_base_of(structure.plant))
        problem = regulator_problem(structure, model)
    except InputError as fault:
        # An edit of the plant or of its sample time can cause these, and must not be refused.
        raise Unsolvable(str(fault), reason="signals") from None
    # Poles do not fix the gains, so those that were offered with them are kept.
    offered = deque[Choice](maxlen=MOST_OFFERS)

    def suggest(speed: float) -> Suggestion:
        offered.append(choice := problem.default(speed))
        return Suggestion({"feedback": choice.poles, "observer": choice.observer.free_poles})

    def solve(poles: Poles, near: Array | None) -> Regulation:
        own, observers, known = poles["feedback"], poles["observer"], [problem.default(), *offered]
        F = next((x.F for x in known if are_same(own, x.poles)), None)
        found = next(
            (x.observer for x in known if are_same(observers, x.observer.free_poles)), None
        )
        asked = F is None or found is None
        F = problem.feedback(own, near) if F is None else F
        return problem.solve(F, own, found or problem.observer(observers), asked)

    def restore(poles: Poles, saved: dict[str, Array]) -> Regulation:
        observer = problem.observers.restore(poles["observer"], saved)
        if saved["F"].shape != problem.default().F.shape:
            raise NotFound("The saved gain is for another internal model.")
        return problem.solve(saved["F"], poles["feedback"], observer, asked=True)

    groups = (
        FreePoles("feedback", "visible", problem.count, lambda taken: problem.default().poles),
        FreePoles(
            "observer",
            "observer",
            problem.observers.count,
            lambda taken: problem.default().observer.free_poles,
        ),
    )
    fixed = np.concatenate([problem.immovable, problem.observers.fixed])
    return Problem(solve, groups, immovable=fixed, restore=restore, suggest=suggest, retunes=True)


METHOD = Method("regulate", "Regulate", _pose, Options)
