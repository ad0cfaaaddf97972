"""`Observer`, and the estimator that follows from its T and L."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ... import text
from ...geometry.structure import Structure, analysis_of
from ...linalg.arrays import Array, complement, frozen
from ...linalg.scaling import Units
from ...linalg.system import System
from ...loop.controller import numbered
from ...loop.margins import Margins, margins
from ...model.plant import Plant, system_of, through_sensors, time_base_of
from ...model.region import Region
from ..checks import Check
from ..digits import harm_to_poles, least_digits
from ..gain_text import all_rounded, rounded
from ..result import MOST_SHOWN_ENTRIES


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Observer(text.Tabulated):
    """An estimator of a plant's state. Its own state z follows Tx.

    With w for what is measured, less any direct term from u, z' = Nz + TBu + Lw. For the full
    order, T is the identity, z is the estimate, and N is A - LM.

    Attributes
    ----------
    plant : Plant
    T, L : ndarray
    free_poles, fixed_poles : ndarray
        Those that were chosen, and those that every such observer has: the unobservable modes, or
        with unknown inputs the zeros from d to the sensors.
    unknown_inputs : bool
        Whether it was designed so that d has no effect on its error.
    covariance : ndarray or None
        For a Kalman filter, the covariance of the estimate's error.
    checks : tuple of Check
    """

    plant: Plant
    T: Array
    L: Array
    free_poles: Array
    fixed_poles: Array
    unknown_inputs: bool
    covariance: Array | None = None
    checks: tuple[Check, ...]
    _system: System
    _dual: Structure
    # The loop that L closes, and the gain from which a nearby observer is found.
    _correction: System
    _start: Array

    @cached_property
    def estimator(self) -> Plant:
        """From [u; sensors] to the estimate of x."""
        plant = self.plant
        inputs = *plant.inputs, *through_sensors(plant).outputs
        states = numbered("z", self._system.n)
        return Plant(*self._system, dt=plant.dt, states=states, inputs=inputs, outputs=plant.states)

    @cached_property
    def poles(self) -> Array:
        """The poles of the estimate's error, as computed from the gains."""
        return frozen(time_base_of(self.plant).eigenvalues(self._system.A), complex)

    @property
    def ok(self) -> bool:
        """Whether every check holds."""
        return all(check.ok for check in self.checks)

    @property
    def stable(self) -> bool:
        """Whether the error decays."""
        poles = np.concatenate([self.poles, self.free_poles])
        return bool(Region().contains(poles, self.plant.dt).all())

    @property
    def matrices(self) -> dict[str, Array]:
        """L, and T unless it is the identity, by the names that exports give them."""
        return {"Lo": self.L} if len(self.T) == self.plant.n else {"Lo": self.L, "To": self.T}

    @property
    def notes(self) -> tuple[str, ...]:
        """What a user must know before trusting the estimate."""
        notes = [
            f"The observer is too ill-conditioned to trust: {check.miss}. Move fewer of its poles, "
            "or move them less far."
            for check in self.checks
            if not check.ok
        ][:1]
        if not self.stable:
            notes.append("The observer is not stable: its error does not decay.")
        analysis = analysis_of(self._dual)
        is_close = self._dual.confidence == "borderline"
        if is_close if self.unknown_inputs else analysis.reach_is_borderline:
            notes.append(
                "What the sensors can observe is borderline, and the observer rests on it."
            )
        return tuple(notes)

    def margins(self) -> Margins:
        """The margins of the observer's own loop, which corrects the estimate through L.

        A controller that contains this observer has different margins: see `with_observer`.
        """
        return margins(Plant(*self._correction, dt=self.plant.dt))

    @cached_property
    def _digits(self) -> int:
        """Those that L and T need, if the poles are to stay."""
        time, units = time_base_of(self.plant), analysis_of(self._dual).coordinates.units

        def harm_at(digits: int) -> str:
            gains = {k: x.as_read for k, x in all_rounded(self.matrices, digits).items()}
            moved = time.eigenvalues(rebuilt(self, gains)._system.A)
            return harm_to_poles(self.poles, moved, time, units)

        return least_digits(harm_at).needed

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        time, order = time_base_of(self.plant), self._system.n
        rows = [
            rounded(matrix, self._digits).row(name[0])
            for name, matrix in self.matrices.items()
            if 0 < matrix.size <= MOST_SHOWN_ENTRIES
        ]
        groups = {"free poles": self.free_poles, "fixed poles": self.fixed_poles}
        groups["poles achieved"] = self.poles
        rows += [
            (name, time.marked_roots(poles, 6)) for name, poles in groups.items() if poles.size
        ]
        rows += [("check", repr(check)) for check in self.checks]
        rows += [("note", note) for note in self.notes]
        kind = "Unknown-input observer" if self.unknown_inputs else "Observer"
        kind = kind if self.covariance is None else "Kalman filter"
        return f"{kind} of order {order}, for {text.count(self.plant.n, 'state')}", rows


def estimator_of(observer: Observer) -> System:
    return observer._system


def rebuilt(observer: Observer, gains: Mapping[str, Array]) -> Observer:
    """With the estimator that follows from another Lo and To. Nothing is checked anew."""
    T, L = gains.get("To", observer.T), gains.get("Lo", observer.L)
    units = analysis_of(observer._dual).coordinates.units
    return replace(observer, T=T, L=L, _system=estimator_for(observer.plant, units, T, L))


def start_of(observer: Observer) -> Array:
    """What `ObserverProblem.solve` takes to stay next to this observer."""
    return observer._start


def estimator_for(plant: Plant, units: Units, T: Array, L: Array) -> System:
    """`units` are the dual's. In them, x is multiplied by what divides the dual's states."""
    A, B, M, D = system_of(through_sensors(plant))
    if len(T) == plant.n:
        N, P, Q = A - L @ M, np.eye(plant.n), np.zeros(M.T.shape)
    else:
        scales, sensors = np.exp2(-units.states), np.exp2(units.inputs)[:, None]
        T_scaled, M_scaled = T * scales, sensors * M * scales
        # What z leaves out is read from the sensors.
        left_out = complement(np.linalg.qr(T_scaled.T)[0])
        Q = scales[:, None] * left_out @ np.linalg.pinv(M_scaled @ left_out) * sensors.T
        right_inverse = scales[:, None] * np.linalg.pinv(T_scaled)
        shifted = A - units.origin * np.eye(plant.n)
        N = (T @ shifted - L @ M) @ right_inverse + units.origin * np.eye(len(T))
        P = right_inverse - Q @ M @ right_inverse
    return System(N, np.hstack([T @ B - L @ D, L]), P, np.hstack([0.0 - Q @ D, Q]))
