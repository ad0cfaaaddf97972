"""The result of a design through Q, and the controller that it stands for."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, TypeVar

import numpy as np

from ..errors import NotFound, Unsolvable, WorkbenchWarning
from ..geometry.structure import analyze
from ..linalg.arrays import Array
from ..linalg.system import System
from ..loop.controller import Controller, in_open_loop, unity_feedback
from ..loop.loop import Loop, controller_of, loop_around, signals_of
from ..loop.peaks import deviation
from ..model.connect import feedback, minimal_part, mismatch, series
from ..model.plant import Plant, system_of, time_base_of
from ..model.region import Region, is_stable
from .barely_good import barely_good_in, price_of
from .checks import GAIN_LIMIT, Check
from .gain_text import Gains, written_realizations
from .requirements import require_no_hidden_unstable_mode
from .result import Design, realization, realized

UNSTABLE_LOOP = (
    "The controller does not stabilize P internally: for that, Q must be stable, and I - H must "
    "cancel each unstable pole of P. {}"
)
ADD_AN_INNER_LOOP = (
    "Q in open loop leaves those poles too. Design through Q adds a loop that stabilizes P; or "
    "stabilize P first, and match H around that closed loop."
)
OPEN_AROUND_UNSTABLE = (
    "Q acts in open loop, and P is not stable: P Q is H on paper, but the least disturbance does "
    "not die away. Stabilize P first, and match H around that closed loop."
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Compensation(Design):
    """A `Design` with a Q for which P Q = H. Without a `controller`, its loop is the open u = Q r.

    Attributes
    ----------
    H, Q : Plant
        The wanted response from r to y, and the map from r to u, which is minimal.
    """

    H: Plant
    Q: Plant
    # Whether P Q is H, whatever else holds.
    _matches: bool
    _title: ClassVar[str] = "Model matching"

    @property
    def P(self) -> Plant:
        """The plant."""
        return self.plant

    @property
    def wanted(self) -> Plant:
        """H."""
        return self.H

    @cached_property
    def achieved(self) -> Plant:
        """P Q."""
        if self._two_freedoms:
            return Plant(*signals_of(self.loop, "v", "y"), dt=self.P.dt, outputs=self.P.outputs)
        product = series(system_of(self.P), system_of(self.Q))
        return Plant(*product, dt=self.P.dt, outputs=self.P.outputs)

    @cached_property
    def error(self) -> float:
        """The peak of P Q - H over frequency, as a fraction of the peak of H."""
        return deviation(self.achieved, self.H, np.concatenate([self.achieved.poles, self.H.poles]))

    @property
    def controller(self) -> Plant | None:
        """C = Q (I - P Q)^-1, for u = C (r - y). None if H is not square, or no such C is proper.

        It warns if the loop that it closes is not internally stable. Where `q_design` has to
        stabilize the plant, no such C gives H, and this is ``loop.controller``, from [r; y] to u.
        """
        if self._two_freedoms:
            return self.loop.controller
        if self._unity is None:
            return None
        if not self.internally_stable:
            warnings.warn(self._instability, WorkbenchWarning, stacklevel=2)
        return Plant(*self._unity, dt=self.P.dt, outputs=self.P.inputs)

    @property
    def matrices(self) -> dict[str, Array]:
        """Qa to Qd realize Q, and Ka to Kd the controller, if there is one."""
        found = realization("Q", system_of(self.Q))
        K = controller_of(self.loop).system if self._two_freedoms else self._unity
        return {**found, **realization("K", K)} if K else found

    @property
    def _two_freedoms(self) -> bool:
        """Whether the controller reads r and y apart, and not only their difference."""
        own = controller_of(self.loop)
        references, measured, _ = own.columns(np.vstack([own.system.B, own.system.D]))
        return not own.open_loop and not np.array_equal(references, -measured)

    @property
    def _instability(self) -> str:
        """Why the loop is not stable, and the way out."""
        if is_stable(self.P.A, time_base_of(self.P)):
            return UNSTABLE_LOOP.format("Ask for a stable Q.") if self._unity else ""
        try:
            require_no_hidden_unstable_mode(analyze(self.P))
        except (Unsolvable, NotFound) as obstacle:
            return f"P Q is H, but the loop is not stable. {obstacle}"
        return UNSTABLE_LOOP.format(ADD_AN_INNER_LOOP) if self._unity else OPEN_AROUND_UNSTABLE

    @property
    def _unity(self) -> System | None:
        own = controller_of(self.loop)
        if own.open_loop or self._two_freedoms:
            return None
        A, B, C, D = own.system
        return System(A, own.columns(B).references, C, own.columns(D).references)

    def _cautions(self) -> list[str]:
        if not self.ok:
            return super()._cautions()
        notes = [] if self.internally_stable or not self._instability else [self._instability]
        if self._barely_good.size:
            way_out = "match a model H with the same zeros"
            notes.append(price_of(self._barely_good, time_base_of(self.P), way_out))
        return notes

    @cached_property
    def _barely_good(self) -> Array:
        return barely_good_in(self.Q, self.P, self.H)

    def _calls_for_a_warning(self) -> bool:
        return bool(self._barely_good.size)

    def _written_gains(self, digits: int) -> Gains:
        return written_realizations(self.matrices, digits, time_base_of(self.P))

    def _controller_from(self, gains: Mapping[str, Array]) -> Controller:
        own = controller_of(self.loop)
        if own.open_loop:
            return in_open_loop(realized("Q", gains, system_of(self.Q)), self.P.p)
        if self._unity:
            return unity_feedback(realized("K", gains, self._unity))
        return replace(own, system=realized("K", gains, own.system))

    def _rows(self) -> list[tuple[str, str]]:
        poles = time_base_of(self.P).marked_roots(self.Q.poles, 6)
        rows = [("Q", f"order {self.Q.n}, poles {poles}")]
        if self._two_freedoms:
            order = controller_of(self.loop).system.n
            return [*rows, ("controller", f"order {order}, from [r; y] to u")]
        return [*rows, ("controller", f"order {self._unity.n}")] if self._unity else rows


Dynamic = TypeVar("Dynamic", bound=Compensation)


def compensation(
    kind: type[Dynamic], P: Plant, H: Plant, Q: System, stable: bool, C: System | None = None
) -> Dynamic:
    """Close the loop that Q stands for, and check it. `C` is its controller, if that is known."""
    time, achieved = time_base_of(P), series(system_of(P), Q)
    filtered, loop = Plant(*Q, dt=P.dt, outputs=P.inputs), _loop_of(P, Q, C)
    matches = Check("P Q is H", mismatch(achieved, system_of(H), time, True), GAIN_LIMIT)
    checks = [matches]
    if stable:
        checks.append(stability_check(filtered))
    # The theory promises a stable loop only around a stable plant.
    if stable and not controller_of(loop).open_loop and (loop.stable or is_stable(P.A, time)):
        miss = mismatch(signals_of(loop, "v", "y"), achieved, time, True)
        checks.append(Check("the controller's loop gives P Q", miss, GAIN_LIMIT))
        checks.append(Check("that loop is internally stable", 0.0 if loop.stable else 1.0, 0))
    return kind(loop=loop, checks=tuple(checks), H=H, Q=filtered, _matches=matches.ok)


def stability_check(Q: Plant) -> Check:
    unstable = int(np.sum(~Region().contains(Q.poles, Q.dt)))
    return Check("Q is stable", float(unstable or not is_stable(Q.A, time_base_of(Q))), 0)


def saved_system(name: str, saved: dict[str, Array]) -> System:
    return System(*(saved[name + letter] for letter in "abcd"))


def restored(
    kind: type[Dynamic], P: Plant, H: Plant, saved: dict[str, Array], stable: bool
) -> Dynamic:
    """From what `matrices` gave."""
    C = saved_system("K", saved) if "Ka" in saved else None
    return compensation(kind, P, H, saved_system("Q", saved), stable, C)


def matches(result: Compensation) -> bool:
    return result._matches


def _loop_of(P: Plant, Q: System, C: System | None) -> Loop:
    """Lemma 7 of Packard and Sastry: C is Q with a copy of P around it, in positive feedback."""
    if C is None and Q.D.shape[1] == P.p:
        whole = feedback(Q, system_of(P), 1)
        if whole and np.isfinite(whole.matrix).all():
            C = minimal_part(whole, time_base_of(P))
    try:
        return loop_around(P, unity_feedback(C) if C else in_open_loop(Q, P.p))
    except Unsolvable:
        return loop_around(P, in_open_loop(Q, P.p))
