"""All of a study's steps, from its plant to its design, and what can be read from them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..design.method import FreePoles, Problem
from ..design.registry import METHODS
from ..design.result import Design
from ..design.round_poles import LARGEST_RESHAPED
from ..errors import WorkbenchError
from ..geometry.structure import Structure
from ..linalg.arrays import Array
from ..model.plant import Plant
from .choices import NO_CHOICES, Choices
from .observing import OBSERVER, Estimated, Observed, Sensed
from .solution import Analyzed, Posed, Solved, reused


@dataclass(frozen=True, eq=False)
class Steps:
    """`present` is of the plant in the loop. The design is for the nominal one, if there is one.

    `choices` are those of each method that has been visited, and of the observer.
    """

    present: Analyzed
    observed: Observed
    choices: Mapping[str, Choices]

    @classmethod
    def of(
        cls,
        present: Analyzed,
        nominal: Plant | None,
        method: str,
        choices: Mapping[str, Choices],
        before: "Steps | None",
    ) -> "Steps":
        """With each step of `before` that still holds."""
        old = [before.observed] if before else []
        known = [before.present, before.solved.posed.analyzed] if before else []
        own, observer = (choices.get(name, NO_CHOICES) for name in (method, OBSERVER))
        present = reused(present, *known)
        designed = reused(replace(present, plant=nominal or present.plant), present, *known)
        posed = reused(
            Posed(designed, METHODS[method], own.options), *(x.solved.posed for x in old)
        )
        solved = reused(Solved(posed, own), *(x.solved for x in old))
        sensed = reused(Sensed(designed, observer.options), *(x.estimated.sensed for x in old))
        estimated = reused(Estimated(sensed, observer), *(x.estimated for x in old))
        return cls(present, reused(Observed(solved, estimated), *old), choices)

    @property
    def solved(self) -> Solved:
        return self.observed.solved

    @property
    def method(self) -> str:
        return self.solved.posed.method.name

    @property
    def own(self) -> Choices:
        return self.solved.choices

    @property
    def designed_for(self) -> Structure:
        return self.solved.posed.analyzed.structure

    @property
    def problem(self) -> Problem | None:
        """With the observer's free and fixed poles, if one applies."""
        problem = self.solved.posed.problem
        if isinstance(problem, WorkbenchError):
            return None
        if not self.observed.applies:
            return problem
        immovable = np.concatenate([problem.immovable, self.observed.fixed])
        return replace(problem, free_groups=self.free_groups, immovable=immovable)

    @property
    def free_groups(self) -> tuple[FreePoles, ...]:
        return self.solved.posed.free_groups + self.observed.free_groups

    @property
    def design(self) -> Design | None:
        outcome = self.observed.outcome
        return None if isinstance(outcome, WorkbenchError) else outcome

    @property
    def failure(self) -> WorkbenchError | None:
        for outcome in (self.observed.outcome, self.solved.outcome):
            if isinstance(outcome, WorkbenchError):
                return outcome
        return self.problem.obstacle if self.problem else None

    @property
    def gain(self) -> Array | None:
        design = self.solved.design
        return design.matrices.get("F") if design else None

    def gain_with(self, chosen: Mapping[str, Array]) -> Array | None:
        """The F to go on from, unless a group keeps its default poles, which bring their own."""
        groups = self.solved.posed.free_groups
        return self.gain if all(x.name in chosen for x in groups if x.count) else None

    @property
    def kept_poles(self) -> dict[str, Array]:
        """Poles on the screen count as chosen, unless they move with the plant: a large plant's
        own, and the defaults of a method that `retunes`.
        """
        most = math.inf
        if isinstance(problem := self.solved.posed.problem, Problem) and problem.suggest:
            most = 0 if problem.retunes else LARGEST_RESHAPED
        shown = {k: v for k, v in self.solved.poles.items() if 0 < len(v) <= most}
        longer = {k: v for k, v in self.own.poles.items() if len(v) >= len(shown.get(k, ()))}
        return {**shown, **longer}
