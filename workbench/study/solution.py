"""The steps from a study's choices to its design. Each keeps what it has computed.

A step never changes, so a new study takes over each step whose inputs are still the same objects.
"""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from ..design.checks import missed_by_gain
from ..design.method import FreePoles, Method, Problem, Suggestion
from ..design.refusal import within_range
from ..design.result import Design, as_kept
from ..errors import InputError, NotFound, Unsolvable, WorkbenchError
from ..geometry.structure import Structure, analyze
from ..linalg.arrays import Array
from ..loop.loop import controller_of, loop_around
from ..model.plant import Plant
from ..model.poles import paired
from ..model.region import Region
from .choices import Choices, SavedDesign
from .chosen_poles import filled

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

UNCHECKED = (
    "This is the controller as it was saved. The method now gives another, and has not checked it."
)


@dataclass(frozen=True, eq=False)
class Analyzed:
    plant: Plant
    region: Region
    tol: float | None

    @cached_property
    def structure(self) -> Structure:
        return analyze(self.plant, region=self.region, tol=self.tol)


@dataclass(frozen=True, eq=False)
class Posed:
    analyzed: Analyzed
    method: Method[Any]
    given: Mapping[str, Any]

    @property
    def options(self) -> dict[str, Any]:
        return {name: self.given.get(name, usual) for name, usual in self.method.defaults.items()}

    @cached_property
    def problem(self) -> Problem | WorkbenchError:
        options = self.method.options(**self.options)
        try:
            return within_range(self.method.pose)(self.analyzed.structure, options)
        except (Unsolvable, NotFound) as error:
            return error.with_traceback(None)

    @property
    def free_groups(self) -> tuple[FreePoles, ...]:
        return () if isinstance(self.problem, WorkbenchError) else self.problem.free_groups


@dataclass(frozen=True, eq=False)
class Solved:
    posed: Posed
    choices: Choices

    @cached_property
    def suggestion(self) -> Suggestion | None:
        """The method's own poles, if there is a group for which the user has chosen none."""
        problem, wanted = self.posed.problem, self._wanted
        unchosen = any(x.count and not len(wanted.get(x.name, ())) for x in self.posed.free_groups)
        if isinstance(problem, WorkbenchError) or problem.suggest is None or not unchosen:
            return None
        try:
            return within_range(problem.suggest)(self.choices.speed)
        except (Unsolvable, NotFound):
            return None

    @cached_property
    def poles(self) -> dict[str, Array]:
        wanted = {name: poles for name, poles in self._wanted.items() if len(poles)}
        if self.suggestion:
            wanted = {**self.suggestion.poles, **wanted}
        return filled(wanted, self.posed.free_groups, self.posed.analyzed.structure)

    @cached_property
    def outcome(self) -> Design | WorkbenchError:
        problem = self.posed.problem
        if isinstance(problem, WorkbenchError):
            return problem
        poles = {name: paired(values, name) for name, values in self.poles.items()}
        near = self.choices.near
        if self.suggestion and self.suggestion.F is not None and near is None:
            near = self.suggestion.F
        try:
            found: Design | WorkbenchError = within_range(problem.solve)(poles, near)
        except (Unsolvable, NotFound) as error:
            found = error.with_traceback(None)
        saved = self._saved
        if saved is None or (isinstance(found, Design) and _same_gains(found, saved)):
            return found
        try:
            return self._restored(problem, poles, saved) or found
        except (Unsolvable, NotFound):
            return found
        except (LookupError, ValueError):
            raise InputError("The study is damaged: its gains do not fit its plant.") from None

    @property
    def design(self) -> Design | None:
        """After a failure, the nearest design, if there is one."""
        outcome = self.outcome
        return outcome.evidence.get("nearest") if isinstance(outcome, WorkbenchError) else outcome

    @property
    def to_save(self) -> SavedDesign | None:
        """Only a solution is saved. The nearest design to an impossible one is found anew."""
        problem, design = self.posed.problem, self.outcome
        if isinstance(problem, WorkbenchError) or isinstance(design, WorkbenchError):
            return None
        controller = None if problem.restore else controller_of(design.loop)
        if problem.obstacle and not self._saved:
            return None
        return SavedDesign(self.poles, design.matrices, controller)

    @property
    def _wanted(self) -> Mapping[str, Array]:
        return self._saved.poles if self._saved else self.choices.poles

    @property
    def _saved(self) -> SavedDesign | None:
        """Gains for other numbers of poles belong to another structure, and mean nothing here."""
        saved, counts = self.choices.saved, {x.name: x.count for x in self.posed.free_groups}
        fits = saved is not None and counts == {k: len(v) for k, v in saved.poles.items()}
        return saved if fits else None

    def _restored(
        self, problem: Problem, poles: dict[str, Array], saved: SavedDesign
    ) -> Design | None:
        if problem.restore:
            design = within_range(problem.restore)(poles, saved.matrices)
            return as_kept(design) if missed_by_gain(design.checks) else design
        if saved.controller is None:
            return None
        loop = loop_around(self.posed.analyzed.plant, saved.controller)
        _ = loop.poles  # A controller that does not fit must fail here, and not in a plot.
        return Design(loop=loop, checks=(), _caveat=UNCHECKED)


Step = TypeVar("Step", bound="DataclassInstance")


def reused(step: Step, *earlier: Step) -> Step:
    """An earlier step with the same inputs, if there is one."""
    for other in earlier:
        if all(getattr(step, x.name) is getattr(other, x.name) for x in fields(step)):
            return other
    return step


def _same_gains(design: Design, saved: SavedDesign) -> bool:
    found = design.matrices
    return found.keys() == saved.matrices.keys() and all(
        np.array_equal(found[name], matrix) for name, matrix in saved.matrices.items()
    )
