"""`Loop.simulate`.

With its limits the loop is piecewise linear. So it is stepped exactly, by matrix exponentials, and
only the times at which an input meets or leaves a limit are searched for.
"""

from collections.abc import Callable
from itertools import combinations

import numpy as np

from ... import text
from ...linalg.arrays import Array, MatrixLike, VectorLike, frozen
from ...model.plant import Plant, time_base_of
from ..controller import Controller, measured_names
from ..estimate import estimated
from . import arguments, stepping
from .implementation import Implementation
from .march import Path, runs_away
from .run import Run, moment
from .signals import read_source

Signal = MatrixLike | Callable[[float], VectorLike]


def simulate(
    plant: Plant,
    controller: Controller,
    t: VectorLike,
    *,
    v: Signal = 0,
    d: Signal = 0,
    x0: VectorLike = 0,
    limits: MatrixLike | None = None,
    noise: VectorLike = 0,
    sample_time: float | None = None,
    seed: int = 0,
) -> Run:
    times, start = arguments.read_times(t, plant), arguments.read_each("x0", x0, plant.n, "state")
    given = stepping.Experiment(
        times,
        read_source("v", v, len(controller.references), "reference", times),
        read_source("d", d, plant.E.shape[1], "disturbance", times),
        np.pad(start, (0, controller.system.n)),
        arguments.read_limits(limits, plant.inputs),
        arguments.read_noise(noise, len(measured_names(controller, plant))),
        arguments.read_seed(seed),
    )
    own = Implementation.of(plant, controller, arguments.read_sample_time(sample_time, plant))
    with np.errstate(all="ignore"):
        return _run(plant, own, given)


def _run(plant: Plant, own: Implementation, given: stepping.Experiment) -> Run:
    equations, t = own.equations, given.t
    if np.isfinite(given.limits).any():
        equations = own.limited
    if time_base_of(plant).discrete:
        x, path, rough = stepping.in_discrete_time(plant, equations, given, own.time.step)
    elif own.time.discrete:
        x, path, rough = stepping.sampled(plant, equations, given, own.time.step)
    else:
        x, path, rough = stepping.in_continuous_time(plant, equations, given)
    duration = (t[-1] - t[0]) / own.time.step
    diverged = path.ran_away or runs_away(equations, given.limits, path, duration)
    saturated = (path.asked < given.limits[:, 0]) | (path.asked > given.limits[:, 1])
    notes = _verdict(plant, own, t, saturated, diverged) + _cautions(plant, own, given, rough)
    return Run(
        t=frozen(t[: len(x)]),
        x=frozen(x.T),
        y=frozen(plant.C @ x.T + plant.D @ path.u.T),
        u=frozen(path.u.T),
        estimate=_estimate(own, path),
        saturated=frozen(saturated.T, bool),
        limits=frozen(given.limits),
        diverged=diverged,
        notes=tuple(notes),
        plant=plant,
        _implementation=own,
    )


def _estimate(own: Implementation, path: Path) -> Array | None:
    if own.controller.estimator is None:
        return None
    d, noise = np.vsplit(path.sources.T[len(own.controller.references) :], [own.E.shape[1]])
    return frozen(estimated(own.controller.estimator, own.sensed, path.z.T, path.u.T, noise, d))


def _verdict(
    plant: Plant, own: Implementation, t: Array, saturated: Array, diverged: bool
) -> list[str]:
    """`saturated` has a row for each time that was reached."""
    unstable = "the loop is not stable"
    if own.time.dt != plant.dt:
        unstable = f"sampled every {moment(plant, own.time.dt)}, {unstable}"
    if diverged:
        cause = "within its limits, u cannot hold the plant" if own.stable else unstable
        found = [f"The run diverges: {cause}."]
        if len(saturated) < len(t):
            found.append(f"It was stopped at {moment(plant, t[len(saturated) - 1])}.")
        return found
    if not own.stable:
        return [f"{unstable[0].upper()}{unstable[1:]}."]
    stuck = [name for name, at in zip(plant.inputs, saturated[-1], strict=True) if at]
    return [f"Still at a limit at the end: {', '.join(stuck)}."] if stuck else []


def _cautions(
    plant: Plant, own: Implementation, given: stepping.Experiment, rough: list[str]
) -> list[str]:
    found = [
        f"{name} changes too fast to be followed, so the run is approximate. Give its values at t."
        for name in rough
    ]
    for name, (low, high) in zip(plant.inputs, given.limits, strict=True):
        if low > 0 or high < 0:
            span = f"from {text.number(low)} to {text.number(high)}"
            found.append(f"{name} is kept {span}, so it is never 0.")
    if not own.controller.estimator and not _is_well_posed(own.equations.D, given.limits):
        found.append(
            "Through the plant's D, more than one u can fit the limits. An input is taken to stay "
            "free, or at its limit, for as long as it can."
        )
    counts = (given.t - given.t[0]) / own.time.step
    if time_base_of(plant).discrete and np.abs(counts - counts.round()).max() > 1e-3:
        found.append("A time between two samples has the values of the earlier one.")
    return found


def _is_well_posed(D: Array, limits: Array) -> bool:
    """u = sat(a + Du) has one solution for each a if no pattern changes the sign of det(I - D)."""
    limited = [k for k, row in enumerate(limits) if np.isfinite(row).any()]
    if not D.any() or len(limited) > 10:
        return True
    signs = set()
    for count in range(len(limited) + 1):
        for held in combinations(limited, count):
            free = ~np.isin(np.arange(len(D)), held)
            signs.add(np.sign(np.linalg.det(np.eye(len(D)) - free[:, None] * D)))
    return len(signs) == 1
