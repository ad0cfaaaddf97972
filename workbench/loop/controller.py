"""A controller apart from any plant, and the equations of the loop that it closes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from ..linalg.arrays import Array
from ..linalg.system import System
from ..model.plant import Plant, system_of, through_sensors

Measures = Literal["state", "output", "sensors"]


class Columns(NamedTuple):
    references: Array
    measured: Array
    disturbances: Array


@dataclass(frozen=True, eq=False)
class Controller:
    """`system` goes from [v; what is measured; d, where it is measured] to u.

    `exact_gain` is the gain on what is measured in fractions, for a controller with no states.
    `estimator` is the observer inside it, from [u; what is measured; d, where it is measured] to
    the estimate of x. Its states are the controller's first.
    """

    system: System
    measures: Measures
    references: tuple[str, ...]
    disturbances: int = 0
    exact_gain: Array | None = None
    # It filters the references, and has no feedback to break.
    open_loop: bool = False
    estimator: System | None = None

    def columns(self, matrix: Array) -> Columns:
        """Those of B or of D."""
        first, last = len(self.references), matrix.shape[1] - self.disturbances
        return Columns(matrix[:, :first], matrix[:, first:last], matrix[:, last:])

    @property
    def feedback(self) -> System:
        """From what is measured to u."""
        A, B, C, D = self.system
        return System(A, self.columns(B).measured, C, self.columns(D).measured)


def numbered(letter: str, count: int) -> tuple[str, ...]:
    return tuple(f"{letter}{k + 1}" for k in range(count))


def gain_only(D: Array) -> System:
    return System(np.zeros((0, 0)), np.zeros((0, D.shape[1])), np.zeros((len(D), 0)), D)


def unity_feedback(C: System) -> Controller:
    """u = C (r - y)."""
    system = C._replace(B=np.hstack([C.B, -C.B]), D=np.hstack([C.D, -C.D]))
    return Controller(system, "output", numbered("r", C.D.shape[1]))


def in_open_loop(Q: System, outputs: int) -> Controller:
    """u = Q r."""
    B, D = (np.pad(matrix, ((0, 0), (0, outputs))) for matrix in (Q.B, Q.D))
    return Controller(Q._replace(B=B, D=D), "output", numbered("r", Q.D.shape[1]), open_loop=True)


def closed(
    plant: System,
    E: Array,
    controller: Controller,
    solve: Callable[[Array, Array], Array],
    noise: bool = False,
    sensed: System | None = None,
) -> System:
    """From v, d and, if asked, the noise on what is measured, to y and u. The plant's states come
    first. Entries are floats or fractions. `sensed` has the C and D of the sensors, if the
    controller reads those in place of y.

    Where the controller and the plant both pass their input on at once, u = M u + w, and
    ``solve(M, w)`` gives u.
    """
    (A, B, C, D), (Ac, Bc, Cc, Dc) = plant, controller.system
    _, _, Cm, Dm = sensed or plant
    into_states, into_u = controller.columns(Bc), controller.columns(Dc)
    on_outputs, n = controller.measures != "state", plant.n

    def on_states(gain: Array) -> Array:
        return gain @ Cm if on_outputs else gain

    def on_sources(columns: Columns) -> Array:
        unknown = np.zeros((len(columns.measured), E.shape[1]), dtype=E.dtype)
        parts = [columns.references, columns.disturbances if controller.disturbances else unknown]
        return np.hstack([*parts, columns.measured] if noise else parts)

    # Each row is a signal, as a function of the states and the sources.
    u = np.hstack([on_states(into_u.measured), Cc, on_sources(into_u)])
    if on_outputs and Dm.any():
        u = solve(into_u.measured @ Dm, u)
    plant_rates, y = B @ u, D @ u
    plant_rates[:, :n] += A
    first_d = n + len(Ac) + len(controller.references)
    plant_rates[:, first_d : first_d + E.shape[1]] += E
    y[:, :n] += C
    controller_rates = np.hstack([on_states(into_states.measured), Ac, on_sources(into_states)])
    if on_outputs:
        controller_rates = controller_rates + into_states.measured @ Dm @ u
    return System.split(np.vstack([plant_rates, controller_rates, y, u]), n + len(Ac))


def as_measured(controller: Controller, plant: Plant) -> Plant:
    """The plant whose outputs the controller reads, unless it reads the state."""
    return through_sensors(plant) if controller.measures == "sensors" else plant


def measured_system(controller: Controller, plant: Plant) -> System:
    """From u to what the controller measures."""
    if controller.measures == "state":
        return System(plant.A, plant.B, np.eye(plant.n), np.zeros(plant.B.shape))
    return system_of(as_measured(controller, plant))


def measured_names(controller: Controller, plant: Plant) -> tuple[str, ...]:
    if controller.measures == "state":
        return plant.states
    return as_measured(controller, plant).outputs


def controller_as_plant(controller: Controller, plant: Plant, dt: float) -> Plant:
    """With the names of its signals around `plant`."""
    disturbances = numbered("d", controller.disturbances)
    inputs = *controller.references, *measured_names(controller, plant), *disturbances
    return Plant(*controller.system, dt=dt, inputs=inputs, outputs=plant.inputs)
