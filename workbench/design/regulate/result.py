"""`Regulation`, and how one is closed and checked from its gains."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ...errors import Worded
from ...geometry.structure import analysis_of
from ...linalg.arrays import Array, MatrixLike, frozen
from ...loop.controller import Controller, numbered
from ...loop.loop import Loop, loop_around, measurement_of
from ...model.plant import Plant
from ...model.pole_miss import PoleMiss
from ...model.region import Region
from ..checks import Check
from ..gain_text import Gains, all_rounded
from ..observer.based import LOOP_POLE_LIMIT, observer_based
from ..observer.result import Observer, rebuilt
from ..refusal import within_range
from ..result import Design, PoleGroup, is_kept, poles_with_role
from .francis import Francis, read_exosystem, require_solved, solve_francis, usual_exosystem
from .internal_model import listed
from .servo import Servo
from .solvability import singularity_notes
from .tracking import tracking_checks

UNREAD_FEEDTHROUGH = (
    "The sensors do not feel the direct term Du of {0}, so the controller adds it from the model. "
    "An error in D, or at the actuators, leaves a steady error. Measure {0} itself to avoid that."
)
TUSTIN = (
    "Tustin's rule moves a frequency w to (2/h) atan(wh/2), which leaves a small steady error. To "
    "run at a sample time h, "
    + Worded("design for plant.sampled(h).", "choose “sampled” in the menu under the matrices.")
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Regulation(Design):
    """A `Design` in which y follows v with no steady error, whatever d.

    The error y - v drives the internal model, whose state is c. The control law is u = F [estimate
    of x; c]. The controller's states are the observer's, and then c.

    Attributes
    ----------
    F : ndarray
        [Fx Fc].
    observer : Observer
    feedback_poles : ndarray
        The free poles of the state feedback, on the plant and the internal model together.
    immovable : ndarray
        The plant's uncontrollable modes.
    """

    F: Array
    observer: Observer
    feedback_poles: Array
    immovable: Array
    _servo: Servo
    # Whether the poles were the user's choice, and not only read from default gains.
    _asked: bool
    _title: ClassVar[str] = "Regulator u = Fx (estimate of x) + Fc (internal model)"

    @property
    def Fx(self) -> Array:
        """The part of F that acts on the estimate of x."""
        return self.F[:, : self.plant.n]

    @property
    def Fc(self) -> Array:
        """The part of F that acts on the internal model. For steps it is the integral gain."""
        return self.F[:, self.plant.n :]

    @property
    def K(self) -> Array:
        """-F, for python-control's convention."""
        return frozen(0.0 - self.F)

    @property
    def frequencies(self) -> tuple[float, ...]:
        """The frequencies of the signals, rising, each as often as it was given."""
        return self._servo.model.frequencies

    @cached_property
    def internal_model(self) -> Plant:
        """From the error y - v to c: one copy of the signals' generator for each output."""
        servo, names = self._servo, numbered("c", len(self._servo.A))
        errors = [f"{name} error" for name in self.plant.outputs]
        return Plant(servo.A, servo.B, dt=self.plant.dt, states=names, inputs=errors, outputs=names)

    @cached_property
    def francis(self) -> Francis:
        """The solution of Francis's equations, for the signals in each v and in each d."""
        exosystem = usual_exosystem(self.plant, self._servo.model)
        return within_range(solve_francis)(self._servo.structure, self.loop, *exosystem)

    def francis_for(
        self, S: MatrixLike, V: MatrixLike | None = None, W: MatrixLike | None = None
    ) -> Francis:
        """Solve Francis's equations for an exosystem of your own.

        Parameters
        ----------
        S : array_like
            The matrix of the exosystem w' = Sw. The loop settles into the solution if S has only
            the design's frequencies.
        V, W : array_like, optional
            The command is v = Vw, and the disturbance d = Ww. By default 0.
        """
        exosystem = read_exosystem(self.plant, S, V, W)
        found = within_range(solve_francis)(self._servo.structure, self.loop, *exosystem)
        return require_solved(found)

    @cached_property
    def internally_stable(self) -> bool:
        """Whether every pole is stable. A pole asked for on the boundary counts as unstable."""
        asked = poles_with_role(self, "visible", "observer")
        as_asked = is_kept(self) or Region().contains(asked, self.plant.dt).all()
        return bool(self.loop.stable and as_asked)

    @property
    def matrices(self) -> dict[str, Array]:
        """F, and then the observer's L and T as Lo and To."""
        return {"F": self.F} | self.observer.matrices

    @property
    def pole_groups(self) -> tuple[PoleGroup, ...]:
        """The state feedback's and the observer's, each free and fixed."""
        return (
            PoleGroup("feedback poles", "visible", self.feedback_poles),
            PoleGroup("observer poles", "observer", self.observer.free_poles),
            PoleGroup("immovable modes", "immovable", self.immovable),
            PoleGroup("observer's fixed poles", "immovable", self.observer.fixed_poles),
        )

    @cached_property
    def _hazards(self) -> list[str]:
        """What no choice of poles would mend."""
        servo = self._servo
        notes = singularity_notes(servo.structure, servo.model)
        if (unread := np.flatnonzero(servo.readout.from_inputs.any(axis=1))).size:
            notes.append(UNREAD_FEEDTHROUGH.format(listed([self.plant.outputs[k] for k in unread])))
        return notes

    def _cautions(self) -> list[str]:
        notes = [self._caveat] if self._caveat else []
        if not self.internally_stable:
            notes.append("The loop is not stable, so the error does not die away.")
        elif not notes and (missed := next((x for x in self.checks if not x.ok), None)):
            way_out = "Move fewer poles, or move them less far." if self._asked else ""
            notes.append(f"Too ill-conditioned to trust: {missed.miss}. {way_out}".strip())
        return [*notes, *self._hazards]

    def _doubts(self) -> list[str]:
        structure = self._servo.structure
        if structure.confidence != "borderline":
            return []
        return [f"The design rests on a borderline structure. {structure.doubts[0]}"]

    def _with_observer(self, observer: Any) -> "Regulation":
        if observer is None:
            return self
        return closed(self._servo, self.F, self.feedback_poles, observer, self._asked)

    def _written_gains(self, digits: int) -> Gains:
        """The two parts of F are in different units, so each is rounded on its own."""
        return all_rounded({"Fx": self.Fx, "Fc": self.Fc} | self.observer.matrices, digits)

    def _controller_from(self, gains: Mapping[str, Array]) -> Controller:
        law = self._servo.law(np.hstack([gains.get("Fx", self.Fx), gains.get("Fc", self.Fc)]))
        return observer_based(rebuilt(self.observer, gains), law, numbered("v", self.plant.p))

    def _rows(self) -> list[tuple[str, str]]:
        rows = [("signals", str(self._servo.model))]
        if any(self.frequencies) and not self.plant.dt:
            rows.append(("if sampled", TUSTIN))
        return [*rows, *super()._rows()]


def servo_of(design: Regulation) -> Servo:
    return design._servo


def loop_with(servo: Servo, F: Array, observer: Observer) -> Loop:
    plant = servo.structure.plant
    controller = observer_based(observer, servo.law(F), numbered("v", plant.p))
    return loop_around(plant, controller, analysis_of(servo.structure).coordinates.units)


def closed(servo: Servo, F: Array, poles: Array, observer: Observer, asked: bool) -> Regulation:
    """Every claim is measured on the whole loop."""
    loop, analysis = loop_with(servo, F, observer), analysis_of(servo.structure)
    fixed = servo.partition.immovable
    design = Regulation(
        loop=loop,
        checks=(),
        F=frozen(F + 0.0),
        observer=observer,
        feedback_poles=frozen(poles, complex),
        immovable=frozen(fixed, complex),
        _servo=servo,
        _asked=asked,
    )
    measurement = measurement_of(loop)
    miss = PoleMiss(poles_with_role(design), analysis.time, measurement.units)
    on_poles = Check(
        "the poles are those of the state feedback and of the observer",
        measurement.pole_residual(miss, LOOP_POLE_LIMIT),
        LOOP_POLE_LIMIT,
    )
    checks = [Check("the loop is stable", float(not design.internally_stable), 0)]
    # Default gains promise no poles. Those of a large loop may be too sensitive to be named.
    checks += [on_poles] if asked or on_poles.ok else []
    checks += tracking_checks(loop, servo.model, analysis.invariants.units)
    return replace(design, checks=tuple(checks), _placed=on_poles.ok)
