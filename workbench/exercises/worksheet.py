"""An exercise on one of the topics: its questions, its solution and its checker."""

import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from types import SimpleNamespace
from typing import Any

import numpy as np

from .. import text
from ..errors import InputError
from ..linalg.arrays import frozen
from ..model.plant import Plant
from ..model.time_base import TimeBase
from . import writing
from .question import Posed, Question
from .seeded_random import SeededRandom
from .topics import TOPICS
from .verdict import Report, judged

WIDTH = 76
Rows = list[tuple[str, str]]


@dataclass(frozen=True, eq=False, repr=False)
class Worksheet(text.Tabulated):
    """An exercise on a topic. It displays the questions, and keeps the answers in `solution`."""

    _seed: int | str
    _topic: str
    _states: int
    _dt: float

    @cached_property
    def _posed(self) -> Posed:
        random = SeededRandom(self._seed, self._topic)
        return TOPICS[self._topic].pose(random, self._states, TimeBase.of(self._dt))

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        # The judges cannot be pickled, but the arguments make them again.
        return type(self), (self._seed, self._topic, self._states, self._dt)

    @property
    def _name(self) -> str:
        return f"Exercise {text.quoted(self._seed)} on {TOPICS[self._topic].title}"

    @cached_property
    def plant(self) -> Plant | None:
        """The plant, in small integers and with D = 0. The topic "calculus" has none."""
        given = {name: x for name, x in vars(self.given).items() if name in ("A", "B", "C", "E")}
        return Plant(**given, dt=self._dt, name=self._name) if "B" in given else None

    @property
    def given(self) -> SimpleNamespace:
        """The matrices that are displayed, and the poles that are asked for, as arrays."""
        return SimpleNamespace(**{name: frozen(x, int) for name, x in self._posed.given.items()})

    @property
    def solution(self) -> "WorkedSolution":
        """It displays how to find the answers, and holds each under its question's name."""
        return WorkedSolution(self._name, self._posed.questions)

    def check(self, **answers: Any) -> Report:
        """Judge any of the answers, and say what is wrong with a wrong one.

        Parameters
        ----------
        **answers
            Each under the name that its question displays. Subspaces, matrices and lists of poles
            are read as in `Exercise.check`. Yes and no are True and False, or the words.

        Returns
        -------
        Report
            It has a verdict under each question's name, or None if that was not answered.
        """
        questions = {question.name: question for question in self._posed.questions}
        given = {name: answer for name, answer in answers.items() if answer is not None}
        choices = f"Give {text.listed(questions, 'or')}."
        for name in answers:
            if name not in questions:
                raise InputError(f"This exercise has no question {text.quoted(name)}. {choices}")
        if not given:
            raise InputError(f"There is nothing to check. {choices}")
        verdicts = {
            name: judged(questions[name].judge, _unlabelled(name, answer))
            for name, answer in given.items()
        }
        return Report(**dict.fromkeys(questions) | verdicts)

    def _table(self) -> tuple[str, Rows]:
        posed = self._posed
        rows = [("given", _wrapped(posed.setting))]
        rows += [
            (k, writing.matrix(x)) for k, x in posed.given.items() if isinstance(x, np.ndarray)
        ]
        rows += [(f"{k}. {x.name}", _wrapped(x.asks)) for k, x in enumerate(posed.questions, 1)]
        time = f", {TimeBase.of(self._dt)}" if "B" in posed.given else ""
        return self._name + time, rows


class WorkedSolution(text.Tabulated):
    """The answers to a worksheet, each under its question's name. It displays the steps."""

    def __init__(self, name: str, questions: Sequence[Question]) -> None:
        vars(self).update({question.name: question.answer for question in questions})
        self._title = f"{name}: solution"
        self._rows = [
            (f"{k}. {question.name}", "\n".join(map(_wrapped, question.steps)))
            for k, question in enumerate(questions, start=1)
        ]

    def _table(self) -> tuple[str, Rows]:
        return self._title, self._rows


def _unlabelled(name: str, answer: Any) -> Any:
    """Text may start with its name, as in the solution."""
    return re.sub(rf"^\s*{name}\s*[=:]", "", answer) if isinstance(answer, str) else answer


def _wrapped(words: str) -> str:
    """A matrix keeps its lines, and no vector is broken."""
    if "\n" in words:
        return words
    joined = re.sub(r"\([^()]*\)", lambda found: found[0].replace(" ", "\0"), words)
    return textwrap.fill(joined, WIDTH, break_on_hyphens=False).replace("\0", " ")
