"""A controller as it is run: sampled if that is asked for, and guarded against windup."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ... import text
from ...errors import InputError, Worded
from ...linalg.arrays import Array
from ...linalg.system import System
from ...model.plant import Plant, system_of, time_base_of
from ...model.sampling import tustin, zero_order_hold
from ...model.time_base import TimeBase
from ..controller import Controller, as_measured
from .antiwindup import antiwindup_gain
from .equations import Equations


@dataclass(frozen=True, eq=False)
class Implementation:
    """`system` and `E` are the plant's as `controller` sees it, which is at its samples.
    `sensed` is `system` with the sensors for its outputs, if the controller reads those.
    """

    system: System
    E: Array
    controller: Controller
    time: TimeBase
    sensed: System

    @classmethod
    def of(
        cls, plant: Plant, controller: Controller, sample_time: float | None
    ) -> "Implementation":
        sensed = system_of(as_measured(controller, plant))
        if sample_time is None:
            return cls(system_of(plant), plant.E, controller, time_base_of(plant), sensed)
        joint = system_of(plant)._replace(B=np.hstack([plant.B, plant.E]))
        name = Worded("sample_time", "The controller's sample time")
        fault = name + f" is {text.number(sample_time)}"
        try:
            A, B, C, D = zero_order_hold(joint, sample_time)
        except InputError:
            raise InputError(
                fault + ", and the plant's state overflows within one sample. Sample faster."
            ) from None
        try:
            # Tustin's states do not depend on how systems are joined, so they stay the observer's.
            estimator = controller.estimator and tustin(controller.estimator, sample_time)
            sampled = replace(
                controller, system=tustin(controller.system, sample_time), estimator=estimator
            )
        except InputError:
            raise InputError(
                fault + ", at which Tustin's rule sends a pole of the controller to infinity. "
                "Sample faster."
            ) from None
        system = System(A, B[:, : plant.m], C, D)
        sensed = system._replace(C=sensed.C, D=sensed.D)
        found = cls(system, B[:, plant.m :], sampled, TimeBase.of(sample_time), sensed)
        if np.abs(1 - np.linalg.eigvals(found.equations.D)).min(initial=1) < 1e-10:
            raise InputError(fault + ", at which u cannot be solved for. Choose another.")
        return found

    @cached_property
    def equations(self) -> Equations:
        return Equations.of(self.sensed, self.E, self.controller, self.time.discrete)

    @cached_property
    def antiwindup(self) -> Array:
        with np.errstate(all="ignore"):
            return antiwindup_gain(self.equations, self.system, self.controller)

    @cached_property
    def limited(self) -> Equations:
        """An observer takes the true Du off what it measures, so u does not act on itself."""
        guarded = self.equations.with_antiwindup(self.antiwindup)
        return guarded.solved_for_u() if self.controller.estimator else guarded

    @cached_property
    def stable(self) -> bool:
        """Whether it is while no limit is met."""
        poles = self.time.eigenvalues(self.equations.linear().A)
        rounding = 1e-14 * np.abs(poles).max(initial=0)
        return bool((self.time.margin(poles) > rounding).all())
