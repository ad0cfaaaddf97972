"""The step responses that the Time figure draws: computed directly, or else simulated."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..cache import recent
from ..errors import InputError, message_of
from ..linalg.arrays import Array
from ..linalg.system import System
from ..loop.controller import measured_system, numbered
from ..loop.estimate import estimated
from ..loop.loop import Loop, controller_of
from ..loop.simulation.run import (
    Run,
)
from ..model.plant import Plant
from ..model.response import free_response, step_response
from .loops import PlottedLoops, open_loop

# Beside the terms that it is the sum of, a signal below this is rounding.
ROUNDING = 1e-11


@dataclass(frozen=True)
class TimeGrid:
    """`spacing` is in seconds, or in discrete time in steps."""

    spacing: float
    samples: int

    def times(self, step: float) -> Array:
        return np.arange(self.samples) * self.spacing * step

    @property
    def end(self) -> float:
        return self.spacing * (self.samples - 1)


class Response(NamedTuple):
    """A row for each signal. `run` is there if the loop was simulated. It may have ended early."""

    y: Array
    u: Array
    x: Array
    estimate: Array | None
    run: Run | None = None


def before_feedback(loops: PlottedLoops, grid: TimeGrid, source: int) -> Array:
    """The open loop has the closed one's start and d. A wanted response has neither."""
    plant, conditions = loops.before[1], loops.conditions
    y = conditions.step * _open_loop(plant, loops.disturbed, grid, source)
    if loops.wanted:
        return y
    for k, size in enumerate(loops.constant_d):
        if size:
            y = y + size * _open_loop(plant, True, grid, k)
    if "x0" not in conditions.arguments:
        return y
    free = free_response(plant.A, loops.x0[:, None], plant.dt, grid.spacing, grid.samples)
    return np.asarray(y + plant.C @ free[:, 0])


@recent(4)
def _open_loop(plant: Plant, disturbed: bool, grid: TimeGrid, source: int) -> Array:
    return _stepped(open_loop(plant, disturbed), plant.dt, grid, source)


def closed_response(loops: PlottedLoops, loop: Loop, grid: TimeGrid, source: int) -> Response:
    plant = loop.plant
    if loops.conditions.arguments or loops.closed is None:
        run = step_run(loops, loop, grid, source)
        missing = ((0, 0), (0, grid.samples - len(run.t)))
        y, u, x = (np.pad(rows, missing, constant_values=np.nan) for rows in (run.y, run.u, run.x))
        if run.estimate is None:
            return Response(y, u, x, None, run)
        return Response(y, u, x, np.pad(run.estimate, missing, constant_values=np.nan), run)
    controller = controller_of(loop)
    kept = plant.n + (controller.estimator.n if controller.estimator else 0)
    _, B, C, D = loops.closed
    with_states = loops.closed._replace(
        C=np.vstack([C, np.eye(kept, len(B))]), D=np.vstack([D, 0 * B[:kept]])
    )
    values = loops.conditions.step * _stepped(with_states, plant.dt, grid, source)
    y, u, z = np.vsplit(values, [plant.p, len(C)])
    if not _without_rounding(u, C[plant.p :], z).any():
        u = 0 * u
    if controller.estimator is None:
        return Response(y, u, z, None)
    sensed, d = measured_system(controller, plant), np.zeros((plant.E.shape[1], grid.samples))
    if loops.disturbed:
        d[source] = loops.conditions.step
    estimate = estimated(controller.estimator, sensed, z, u, np.zeros(1), d)
    return Response(y, u, z[: plant.n], estimate)


def step_run(
    loops: PlottedLoops, loop: Loop, grid: TimeGrid, source: int, quiet: bool = False
) -> Run:
    names = controller_of(loop).references
    if loops.disturbed:
        names = numbered("d", loop.plant.E.shape[1])
    step = loops.conditions.step * (np.arange(len(names)) == source)
    driven = {"d": step + loops.constant_d} if loops.disturbed else {"v": step}
    given = {**loops.conditions.arguments, **driven}
    return simulated(loop, grid.times(loops.time.step), given | ({"noise": 0} if quiet else {}))


def simulated(loop: Loop, t: Array, arguments: dict[str, Any]) -> Run:
    """`Loop.simulate`, whose errors are blamed on the settings of the Time tab."""
    try:
        return loop.simulate(t, **arguments)
    except InputError as fault:
        raise InputError(
            "The run cannot be made with these settings. " + message_of(fault)
        ) from None


def output_of(plant: Plant, response: Response, target: int) -> Array:
    """Without what rounding leaves where the output is 0."""
    return _without_rounding(response.y[target], plant.C[target], response.x)


def _without_rounding(signal: Array, gains: Array, states: Array) -> Array:
    terms = np.abs(gains).sum(axis=-1, keepdims=True) * np.abs(states).max(axis=0, initial=0)
    return np.where(np.abs(signal) > ROUNDING * terms, signal, 0 * signal)


def _stepped(system: System, dt: float, grid: TimeGrid, source: int) -> Array:
    """A row for each output."""
    return step_response(from_source(system, source), dt, grid.spacing, grid.samples)[:, 0]


def from_source(system: System, source: int) -> System:
    """A loop may have fewer references than the plant has inputs."""
    B, D = (M[:, source : source + 1].sum(axis=1, keepdims=True) for M in (system.B, system.D))
    return system._replace(B=B, D=D)
