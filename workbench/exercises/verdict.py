"""What the checker says."""

import textwrap
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any

from .. import text
from ..errors import InputError
from .answer import Answer

LABELS = {"vstar": "V*", "rstar": "R*", "sstar": "S*"}


@dataclass(frozen=True)
class Verdict:
    """Whether one answer is right, and why not."""

    ok: bool
    message: str

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        return self.message


Judge = Callable[[Any], Verdict]
# Says what is wrong with a matrix, or returns None.
Diagnosis = Callable[[Answer], str | None]


def right(remark: str = "") -> Verdict:
    return Verdict(True, f"Right. {remark}".strip())


def wrong(reason: str) -> Verdict:
    return Verdict(False, f"Not yet. {reason}")


def judged(judge: Judge, answer: Any) -> Verdict:
    try:
        return judge(answer)
    except InputError as error:
        # A slip in one answer should cost a student neither a traceback nor the other verdicts.
        return Verdict(False, f"Cannot be read. {error}")


def allowing_for_rounding(judge: Callable[[Answer], Verdict], answer: Answer) -> Verdict:
    """Judge the numbers as they were typed, and failing that, as rounded ones."""
    verdict, rounded = judge(answer), replace(answer, rounded=True)
    if verdict or not any(rounded.units.flat):
        return verdict
    verdict = judge(rounded)
    remark = ' Your decimals were read as rounded: a fraction such as "1/3" is exact.'
    return Verdict(True, verdict.message + remark) if verdict else verdict


class Report(text.Tabulated, SimpleNamespace):
    """Under each question's name a `Verdict`, or None if no answer was given.

    It is true if all that were given are right.
    """

    vstar: Verdict | None = None
    rstar: Verdict | None = None
    zeros: Verdict | None = None
    F: Verdict | None = None

    @property
    def ok(self) -> bool:
        """Whether every answer that was given is right."""
        return all(self._given.values())

    def __bool__(self) -> bool:
        return self.ok

    @property
    def _given(self) -> Mapping[str, Verdict]:
        return {LABELS.get(name, name): x for name, x in vars(self).items() if x is not None}

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        given = self._given
        title = f"{sum(map(bool, given.values()))} of {text.count(len(given), 'answer')} right"
        return title, [(label, textwrap.fill(v.message, 84)) for label, v in given.items()]
