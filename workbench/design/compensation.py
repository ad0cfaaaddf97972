"""The result of a design through Q, and the unity-feedback controller that it stands for."""

import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, TypeVar

import numpy as np

from .. import text
from ..errors import WorkbenchWarning
from ..linalg.arrays import Array, frozen
from ..model.connect import feedback, minimal_part, mismatch, series
from ..model.plant import Plant, system_of, time_base_of
from ..model.region import Region, is_stable
from ..model.response import boundary_points, peak_gain
from .checks import GAIN_LIMIT, Check


@dataclass(frozen=True, eq=False, repr=False)
class Compensation(text.Tabulated):
    """A Q for which P Q = H, with the evidence.

    Attributes
    ----------
    P, H, Q : Plant
        The plant, the wanted response from r to y, and the map from r to u, which is minimal.
    """

    P: Plant
    H: Plant
    Q: Plant
    _wants_stability: bool = True
    _more_checks: tuple[Check, ...] = ()
    _caveat: str = ""
    _title: ClassVar[str] = "Model matching"

    @cached_property
    def achieved(self) -> Plant:
        """P Q."""
        product = series(system_of(self.P), system_of(self.Q))
        return Plant(*product, dt=self.P.dt, outputs=self.P.outputs)

    @cached_property
    def error(self) -> float:
        """The peak of P Q - H over frequency, as a fraction of the peak of H."""
        points = boundary_points(np.concatenate([self.achieved.poles, self.H.poles]), self.P.dt)
        wanted, achieved = self.H(points), self.achieved(points)
        usable = np.isfinite(wanted).all(axis=(0, 1)) & np.isfinite(achieved).all(axis=(0, 1))
        wanted, achieved = wanted[..., usable], achieved[..., usable]
        return peak_gain(achieved - wanted) / (peak_gain(wanted) or 1)

    @property
    def controller(self) -> Plant | None:
        """C = Q (I - P Q)^-1, for u = C (r - y). None if H is not square, or no such C is proper.

        It warns if the loop that it closes is not internally stable.
        """
        if self._controller is not None and not self.internally_stable:
            warnings.warn(UNSTABLE_LOOP, WorkbenchWarning, stacklevel=2)
        return self._controller

    @cached_property
    def poles(self) -> Array:
        """Those of the controller closed around P; without a controller, those of P Q."""
        return frozen(time_base_of(self.P).eigenvalues((self._loop or self.achieved).A), complex)

    @property
    def internally_stable(self) -> bool:
        """Whether all of `poles` are stable."""
        return is_stable((self._loop or self.achieved).A, time_base_of(self.P))

    @cached_property
    def checks(self) -> tuple[Check, ...]:
        """Each claim with its residual."""
        time, achieved = time_base_of(self.P), system_of(self.achieved)
        checks = [Check("P Q is H", mismatch(achieved, system_of(self.H), time, True), GAIN_LIMIT)]
        if not self._wants_stability:
            return (*checks, *self._more_checks)
        unstable = int(np.sum(~Region().contains(self.Q.poles, time.dt)))
        checks.append(Check("Q is stable", float(unstable or not is_stable(self.Q.A, time)), 0))
        # The theory promises a stable loop only around a stable plant.
        promised = is_stable(self.P.A, time)
        if self._loop and (promised or self.internally_stable):
            miss = mismatch(system_of(self._loop), achieved, time, True)
            checks.append(Check("the controller's loop gives P Q", miss, GAIN_LIMIT))
            checks.append(Check("that loop is internally stable", 1.0 - self.internally_stable, 0))
        return (*checks, *self._more_checks)

    @property
    def ok(self) -> bool:
        """Whether every check holds."""
        return all(check.ok for check in self.checks)

    @cached_property
    def _controller(self) -> Plant | None:
        """Lemma 7 of Packard and Sastry: Q with a copy of P around it, in positive feedback."""
        if self.Q.m != self.P.p:
            return None
        with np.errstate(all="ignore"):
            system, time = feedback(system_of(self.Q), system_of(self.P), 1), time_base_of(self.P)
            if system is None or not np.isfinite(system.matrix).all():
                return None
            return Plant(*minimal_part(system, time), dt=time.dt, outputs=self.P.inputs)

    @cached_property
    def _loop(self) -> Plant | None:
        if self._controller is None:
            return None
        forward = series(system_of(self.P), system_of(self._controller))
        wire = system_of(Plant([], [], [], np.eye(self.P.p)))
        loop = feedback(forward, wire, -1)
        return loop and Plant(*loop, dt=self.P.dt)

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        rows = [("Q", f"order {self.Q.n}, poles {time_base_of(self.P).roots(self.Q.poles, 6)}")]
        if self._controller is not None:
            rows.append(("controller", f"order {self._controller.n}"))
        rows += [("check", repr(check)) for check in self.checks]
        return self._title, [*rows, *(("note", note) for note in notes(self))]


UNSTABLE_LOOP = (
    "The controller does not stabilize P internally: for that, Q must be stable, and I - H must "
    "cancel each unstable pole of P. Stabilize P first, or use Q in open loop."
)
Dynamic = TypeVar("Dynamic", bound=Compensation)


def controller_of(result: Compensation) -> Plant | None:
    """Without the warning."""
    return result._controller


def notes(result: Compensation) -> list[str]:
    missed = [check for check in result.checks if not check.ok]
    if missed:
        off = f"the claim that {missed[0].claim} is off by {text.number(missed[0].residual, 2)}"
        return [result._caveat or f"Not to be trusted: {off}."]
    return [UNSTABLE_LOOP] if result._controller and not result.internally_stable else []


def vouched(result: Dynamic) -> Dynamic:
    if not result.ok:
        warnings.warn(notes(result)[0], WorkbenchWarning, stacklevel=4)
    return result
