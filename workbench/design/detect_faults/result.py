"""`FaultDetector`, and what it shows when it is run."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from ... import text
from ...geometry.structure import Structure, cautions
from ...geometry.subspace import Subspace
from ...linalg.arrays import Array, VectorLike, frozen
from ...linalg.system import System
from ...loop.controller import Controller, numbered
from ...loop.simulation import Signal, simulate
from ...loop.simulation.arguments import read_times
from ...loop.simulation.signals import read_source
from ...model.plant import Plant, PlantLike, relabelled, through_sensors, time_base_of
from ..gain_text import Gains
from ..result import Design, PoleGroup, is_kept, poles_with_role, realization
from ..trial import try_design
from .joined import Joined

# A pole with less damping than this hardly decays.
BARELY = 1e-4
UNSTABLE_PLANT = (
    "The plant is not stable, and a detector does not change that. Its residuals stay right under "
    "any controller, as long as it reads the u that the plant gets."
)


@dataclass(frozen=True, eq=False, repr=False)
class ResidualRun(text.Tabulated):
    """What `FaultDetector.simulate` gives.

    Attributes
    ----------
    t : ndarray
    r, sensors, u : ndarray
        The residuals, what is measured without its noise, and the inputs. Each has a row for each
        signal and a column for each time.
    """

    t: Array
    r: Array
    sensors: Array
    u: Array

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        rows = [
            (name, f"ends at {text.number(row[-1], 4)}, peak {text.number(np.abs(row).max(), 4)}")
            for name, row in zip(numbered("r", len(self.r)), self.r, strict=True)
        ]
        return f"Residuals from t = {text.number(self.t[0])} to {text.number(self.t[-1])}", rows


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FaultDetector(Design):
    """A `Design` that only watches: its loop has u = v, and the detector's states.

    Attributes
    ----------
    residual_poles : tuple of ndarray
        The poles of each residual. All of them are free.
    fading : tuple of int
        The faults, counted from 1, whose residuals return to 0 while the fault stays constant.
        Those have a peak gain of 1, and the others a DC gain of 1.
    """

    residual_poles: tuple[Array, ...]
    fading: tuple[int, ...]
    _system: System
    # The dual plant with all faults for its outputs, and then without each in turn.
    _duals: tuple[Structure, ...]
    _title: ClassVar[str] = "Fault detector, from [u; sensors] to the residuals"

    @cached_property
    def estimator(self) -> Plant:
        """From [u; sensors] to one residual for each column of E."""
        plant = self.plant
        inputs, outputs = (*plant.inputs, *plant.sensor_names), numbered("r", plant.E.shape[1])
        states = numbered("w", self._system.n)
        return Plant(*self._system, dt=plant.dt, states=states, inputs=inputs, outputs=outputs)

    @property
    def matrices(self) -> dict[str, Array]:
        """Ra to Rd realize the `estimator`."""
        return realization("R", self._system)

    @property
    def pole_groups(self) -> tuple[PoleGroup, ...]:
        """One for each residual."""
        names = numbered("r", len(self.residual_poles))
        return tuple(
            PoleGroup(f"{name} poles", "observer", poles)
            for name, poles in zip(names, self.residual_poles, strict=True)
        )

    @cached_property
    def blind_to(self) -> tuple[Subspace, ...]:
        """For each fault, the least unobservability subspace that holds the other columns of E.

        The fault's own column lies outside it, and its residual sees none of it.
        """
        return tuple(dual.rstar.perp for dual in self._duals[1:])

    def joined(self, plant: PlantLike | None = None) -> Plant:
        """The plant and the detector together, from [u; d] to the residuals.

        Parameters
        ----------
        plant : Plant, optional
            A plant other than the one that the detector was made for, to see what a model error
            does.
        """
        plant = self._watched(plant)
        inputs = *plant.inputs, *numbered("d", plant.E.shape[1])
        system = joined_to(self, plant).system
        return Plant(*system, dt=plant.dt, inputs=inputs, outputs=self.estimator.outputs)

    def simulate(
        self,
        t: VectorLike,
        u: Signal = 0,
        d: Signal = 0,
        x0: VectorLike = 0,
        noise: VectorLike = 0,
        sample_time: float | None = None,
        seed: int = 0,
        plant: PlantLike | None = None,
    ) -> ResidualRun:
        """Run the plant with the detector beside it, which starts at rest.

        Parameters
        ----------
        t, x0, noise, sample_time, seed
            As in `Loop.simulate`.
        u, d : number, array_like or callable
            The inputs and the faults, like v and d there.
        plant : Plant, optional
            As in `joined`.
        """
        sensed = through_sensors(self._watched(plant))
        (A, B, C, D), m = self._system, sensed.m
        # Read here first, so that an error names the argument u and not v.
        read_source("u", u, m, "input", read_times(t, sensed))
        # The residuals leave the controller as further inputs, which drive nothing.
        idle = ((0, 0), (0, len(C)))
        wide = relabelled(sensed, B=np.pad(sensed.B, idle), D=np.pad(sensed.D, idle), inputs=None)
        system = System(A, B, np.pad(C, ((m, 0), (0, 0))), np.vstack([np.eye(m, B.shape[1]), D]))
        both = Controller(system, "output", sensed.inputs, open_loop=True)
        run = simulate(
            wide, both, t, v=u, d=d, x0=x0, noise=noise, sample_time=sample_time, seed=seed
        )
        return ResidualRun(run.t, frozen(run.u[m:]), run.y, frozen(run.u[:m]))

    def _watched(self, plant: PlantLike | None) -> Plant:
        return self.plant if plant is None else try_design(self, plant).plant

    def _cautions(self) -> list[str]:
        time, poles = time_base_of(self.plant), poles_with_role(self)
        notes = super()._cautions() if is_kept(self) or not self.ok else []
        if (unstable := poles[time.margin(poles) <= 0]).size:
            where = time.roots(unstable, most=4)
            return [f"The detector is not stable: its pole at {where} does not decay."]
        if (ringing := poles[time.margin(poles) < BARELY * time.speed(poles)]).size:
            where = time.roots(ringing, most=4)
            notes.append(f"The detector's pole at {where} hardly decays, so a residual may ring.")
        if self.fading:
            notes.append(
                f"A constant fault {' or '.join(f'd{k}' for k in self.fading)} fades from its "
                f"residual, which has a zero at {time.rest} whatever the design. It shows the "
                "fault's changes, with a peak gain of 1."
            )
        return notes if self.internally_stable else [*notes, UNSTABLE_PLANT]

    def _doubts(self) -> list[str]:
        return [
            f"Of the plant from the faults to the sensors: {note}"
            for note in dict.fromkeys(x for dual in self._duals for x in cautions(dual)[:1])
        ][:1]

    def _calls_for_a_warning(self) -> bool:
        return any(dual.confidence == "borderline" for dual in self._duals)

    def _written_gains(self, digits: int) -> Gains:
        # A realization says little to the eye, and `estimator` shows it.
        return {}

    def _rows(self) -> list[tuple[str, str]]:
        head, rows = peak_gain_table(self, self.plant)
        # The last row has the loop's poles, of which the others are the plant's own.
        return [*super()._rows()[:-1], ("peak gains", text.aligned([head, *rows]))]


def joined_to(detector: FaultDetector, plant: Plant) -> Joined:
    return Joined(plant, detector._system, poles_with_role(detector))


def peak_gain_table(detector: FaultDetector, plant: Plant) -> tuple[list[str], list[list[str]]]:
    """The head, and for each residual its peak gain from u, from each fault and from noise."""
    joined, faults = joined_to(detector, plant), numbered("d", plant.E.shape[1])
    from_u, from_d = np.split(joined.peak_gains(), [plant.m], axis=1)
    gains = np.column_stack([from_u.max(axis=1, initial=0), from_d, joined.noise_gains()])
    rows = [[f"r{k + 1}", *(text.number(x, 2) for x in row)] for k, row in enumerate(gains)]
    return ["from", "u", *faults, "noise"], rows
