"""`exercise`: a plant to work by hand, with its questions, its solution and its checker."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from .. import text
from ..errors import InputError
from ..geometry.subspace import Subspace
from ..linalg.arrays import Array, MatrixLike, VectorLike, frozen
from ..model.arguments import as_sample_time
from ..model.plant import Plant, time_base_of
from ..model.time_base import TimeBase
from .build import build
from .check_feedback import check_feedback
from .check_subspaces import check_rstar, check_vstar
from .check_zeros import check_zeros
from .key import Key
from .seeded_random import SeededRandom
from .solution import Solution
from .topics import TOPICS
from .verdict import Report, judged
from .wanted import choose_poles, choose_structure, whole_number
from .worksheet import Worksheet
from .writing import poles_at

CHECKS = {"vstar": check_vstar, "rstar": check_rstar, "zeros": check_zeros, "F": check_feedback}


class _Default(int):
    """A size that was left out. A topic that chooses its own sizes refuses any that was given."""


INPUTS, OUTPUTS = _Default(2), _Default(1)


@dataclass(frozen=True, eq=False, repr=False)
class Exercise(text.Tabulated):
    """It displays the plant and the questions, and keeps the answers in `solution`.

    Attributes
    ----------
    plant : Plant
        Controllable and observable, in small integers, with D = 0.
    poles, hidden_poles : ndarray
        What the last question asks for: the poles that the output sees, and those inside R*.
    """

    plant: Plant
    poles: Array
    hidden_poles: Array
    _key: Key

    @property
    def solution(self) -> Solution:
        """The answers `vstar`, `rstar`, `zeros` and `F`. It displays how to find them."""
        return Solution(self._key, self.plant)

    def check(
        self,
        *,
        vstar: Subspace | MatrixLike | None = None,
        rstar: Subspace | MatrixLike | None = None,
        zeros: VectorLike | None = None,
        F: MatrixLike | None = None,
    ) -> Report:
        """Judge any of the answers, and say what is wrong with a wrong one.

        Entries are numbers, fractions, or text such as ``"1/3"``, and are judged exactly. An
        answer that is right but for rounding, to two places or three significant figures or more,
        passes with a remark. A whole answer may be text, as the solution displays it.

        Parameters
        ----------
        vstar, rstar : array_like, str or Subspace, optional
            Vectors that span the subspace, as columns or as rows. ``[]`` or ``"{0}"`` is the zero
            subspace.
        zeros : array_like or str, optional
            In any order, each as often as its multiplicity: ``"-3 (×2), -1±2j"``, or ``"none"``.
        F : array_like or str, optional
            The m x n feedback u = Fx. Any that does what the question asks is right.

        Returns
        -------
        Report
            `ok`, or its truth, says whether all that was given is right. Its `vstar`, `rstar`,
            `zeros` and `F` each have `ok` and a `message`, or are None if not given.
        """
        answers = {"vstar": vstar, "rstar": rstar, "zeros": zeros, "F": F}
        given = {name: answer for name, answer in answers.items() if answer is not None}
        if not given:
            raise InputError("There is nothing to check. Give vstar, rstar, zeros or F.")
        return Report(
            **{name: judged(partial(CHECKS[name], self._key), x) for name, x in given.items()}
        )

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        title, matrices = self.plant._table()
        poles = poles_at("the visible pole{}", self.poles)
        if self.hidden_poles.size:
            poles += " and " + poles_at("the pole{} inside R*", self.hidden_poles)
        change = "x(k+1)" if time_base_of(self.plant).discrete else "dx/dt"
        return title, [
            ("plant", f"{change} = Ax + Bu,  y = Cx"),
            *((letter, matrix) for letter, matrix in matrices if letter != "D"),
            ("1. vstar", "Find a basis of V*, the largest (A, B)-invariant subspace in ker C."),
            ("2. rstar", "Find a basis of R*, the largest controllability subspace in ker C."),
            ("3. zeros", "Find the invariant zeros, each as often as it repeats."),
            (
                "4. F",
                f"Find u = Fx that makes V* invariant, and so unseen at y, and puts\n{poles}.",
            ),
        ]


def exercise(
    seed: int | str,
    *,
    topic: str = "vstar",
    states: int = 4,
    inputs: int = INPUTS,
    outputs: int = OUTPUTS,
    vstar: int | None = None,
    rstar: int | None = None,
    zeros: VectorLike | None = None,
    dt: float = 0,
) -> Exercise | Worksheet:
    """Make a plant of small integers with a wanted structure, to be worked by hand.

    The result displays the questions. It has the `plant`, a worked `solution`, and `check` for a
    student's answers.

    The default topic asks for V*, R*, the zeros and a feedback that hides V*. For it you may choose
    the structure. Such a plant exists if dim V* = dim R* + the number of zeros, dim V* is below the
    number of states, and R* is 0 where there is one input. (The last two keep the transfer matrix
    from being 0.) B and C have full rank wherever the structure allows it.

    Parameters
    ----------
    seed : int or str
        The same arguments give the same exercise on every machine. A student's name will do.
    topic : str
        "vstar" gives an `Exercise`. The others give a `Worksheet`, and take only `states` and
        `dt`: "calculus", "controlled", "conditioned", "kalman", "morse", "decoupling",
        "group-decoupling", "dynamic-decoupling", "observer" and "unknown-inputs".
    states, inputs, outputs : int
        Up to 10 states, 5 inputs and 5 outputs. A worksheet may have 4 to 6 states.
    vstar, rstar : int, optional
        The dimensions of V* and R*. What is left out is chosen from the seed, to fit the rest.
    zeros : list or int, optional
        The invariant zeros, as whole numbers or pairs such as ``-1+2j, -1-2j``, or how many.
    dt : float or bool
        0 for continuous time. In discrete time, the question asks for every free pole at 0.

    Examples
    --------
    >>> task = exercise(1, vstar=2, zeros=[-3])
    >>> task.solution.rstar.shape, task.check(zeros=[-3], F=task.solution.F).ok
    ((4, 1), True)
    >>> print(task.check(zeros=[3]).zeros)
    Not yet. The signs are reversed: a factor s + a belongs to the zero -a.
    >>> task = exercise(1, topic="observer")
    >>> print(task.check(L=-task.solution.L).L)
    Not yet. This L is right for A + LC. Here the error follows A - LC, so change its sign.
    """
    dt = as_sample_time(dt)
    if not isinstance(topic, str) or topic != "vstar":
        chosen = {
            "inputs": inputs,
            "outputs": outputs,
            "vstar": vstar,
            "rstar": rstar,
            "zeros": zeros,
        }
        return _worksheet(seed, topic, states, dt, chosen)
    sizes, values = choose_structure(
        SeededRandom(seed, "structure"), states, inputs, outputs, vstar, rstar, zeros
    )
    random = SeededRandom(seed, "plant")
    free = choose_poles(random, sizes.visible + sizes.rstar, values, TimeBase.of(dt))
    poles, hidden_poles = sorted(free[: sizes.visible]), sorted(free[sizes.visible :])
    key = build(random, sizes, values, poles, hidden_poles)
    plant = Plant(*key.system, dt=dt, name=f"Exercise {text.quoted(seed)}")
    return Exercise(plant, frozen(poles, int), frozen(hidden_poles, int), key)


def _worksheet(seed: Any, topic: Any, states: Any, dt: float, chosen: dict[str, Any]) -> Worksheet:
    if not isinstance(topic, str) or topic not in TOPICS:
        names = text.listed((f'"{name}"' for name in ("vstar", *TOPICS)), "or")
        raise InputError(f"topic is {text.quoted(topic)}. Give {names}.")
    for name, value in chosen.items():
        if value is not None and not isinstance(value, _Default):
            raise InputError(
                f'{name} is {text.quoted(value)}, but the topic "{topic}" chooses that from the '
                f'seed. Leave {name} out, or ask for the topic "vstar".'
            )
    states = whole_number("states", states, TOPICS[topic].fewest_states, TOPICS[topic].most_states)
    # A bad seed is refused now, and not when the worksheet is first displayed.
    SeededRandom(seed, topic)
    return Worksheet(seed, topic, states, dt)
