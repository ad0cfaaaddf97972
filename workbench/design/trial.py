"""A finished controller, closed around a plant that it was not designed for."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .. import text
from ..errors import InputError, Unsolvable
from ..geometry.structure import analyze
from ..linalg.arrays import Array, frobenius_norm, frozen
from ..linalg.spectrum import match
from ..linalg.system import System
from ..model.connect import feedback, series
from ..model.plant import Plant, as_plant, system_of, time_base_of
from ..model.region import is_stable
from ..model.response import boundary_points, frequency_response, peak_gain
from .compensation import Compensation, controller_of
from .feedback import Feedback, law_of
from .measure import Law
from .place_output.problem import OutputFeedback

ILL_POSED = "With this plant's D the loop is not well posed: u cannot be solved for."


@dataclass(frozen=True, eq=False, repr=False)
class Trial(text.Tabulated):
    """What is left of a design on another plant.

    Attributes
    ----------
    design
        As it was given.
    plant : Plant
        The one in the loop.
    closed_loop : Plant
        From v or r to y, with the plant's states first. Its E is how d enters.
    """

    design: Feedback | Compensation
    plant: Plant
    closed_loop: Plant

    @cached_property
    def poles(self) -> Array:
        """Those of the closed loop."""
        return frozen(time_base_of(self.plant).eigenvalues(self.closed_loop.A), complex)

    @property
    def internally_stable(self) -> bool:
        """Whether all of `poles` are stable."""
        return is_stable(self.closed_loop.A, time_base_of(self.plant))

    @cached_property
    def deviation(self) -> float:
        """The peak change of the response to y, over the peak of the one that was designed."""
        meant = system_of(try_design(self.design, _plant_of(self.design)).closed_loop)
        wanted = frequency_response(meant, self._points)
        usable = np.isfinite(wanted).all(axis=(0, 1))
        found, wanted = self.closed_loop(self._points[usable]), wanted[..., usable]
        return _above_noise(peak_gain(found - wanted) / (peak_gain(wanted) or 1), 1)

    @cached_property
    def leak(self) -> float:
        """The peak gain from d to y, on a grid of frequencies."""
        A, _, C, _ = system_of(self.closed_loop)
        if not (E := self.closed_loop.E).size:
            return 0.0
        states = Plant(A, E)(self._points)
        with np.errstate(all="ignore"):
            seen = peak_gain(np.tensordot(C, states, 1))
        return _above_noise(seen, frobenius_norm(C) * peak_gain(states))

    @cached_property
    def pairs(self) -> list[tuple[complex, complex]]:
        """For each zero that the design cancels, where it is now, and the pole that was on it."""
        cancelled, zeros = (
            getattr(self.design, "cancelled", self.poles[:0]),
            analyze(self.plant).zeros,
        )
        if len(cancelled) > len(zeros):
            cancelled = cancelled[match(zeros, cancelled)]
        poles = self.poles[match(self.design.poles, self.poles)]
        found = zeros[match(cancelled, zeros)], poles[match(cancelled, self.design.poles)]
        return list(zip(*(side.tolist() for side in found), strict=True))

    @cached_property
    def _points(self) -> Array:
        # A pole at rest, to within rounding, would put a point on top of itself.
        poles, time = np.concatenate([self.poles, self.design.poles]), time_base_of(self.plant)
        points, gaps = boundary_points(poles, time.dt), time.speed(poles)
        at_rest = gaps < 1e-7 * gaps.max(initial=0)
        if not at_rest.any():
            return points
        return np.asarray(points[time.speed(points) > 1e-3 * gaps[~at_rest].min()])

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        return f"The design on {self.plant.name or 'another plant'}", [
            ("poles", time_base_of(self.plant).roots(self.poles, 6)),
            *trial_rows(self),
        ]


def try_design(design: Any, plant: Any) -> Trial:
    """Close a finished design around another plant, to see what a model error leaves of it.

    Parameters
    ----------
    design : result
        Of any design function. One through Q acts by its controller, or without one in open loop.
    plant : Plant or control system
        With the same sizes and sample time as the one that it was made for.

    Examples
    --------
    >>> import workbench as wb
    >>> tank = wb.example("quadruple-tank")
    >>> trial = try_design(wb.reduce_order(tank), tank.at(v1=0.7 * 0.95))
    >>> trial.internally_stable, [round(abs(pole / zero - 1), 3) for zero, pole in trial.pairs]
    (True, [0.019, 0.001])
    """
    if not isinstance(design, Feedback | Compensation):
        raise InputError(f"design is {text.quoted(design)}. Give the result of a design function.")
    plant, own = as_plant(plant), _plant_of(design)
    if not interchangeable(own, plant):
        raise InputError(
            f"The design is for {_sizes(own)}, but this plant has {_sizes(plant)}. Give one alike."
        )
    A, B, C, D = wired(design, plant)
    references, p = B.shape[1] - plant.E.shape[1], plant.p
    matrices = A, B[:, :references], C[:p], D[:p, :references]
    return Trial(design, plant, Plant(*matrices, E=B[:, references:], dt=plant.dt))


def interchangeable(first: Plant, second: Plant) -> bool:
    return _sizes(first) == _sizes(second)


def trial_rows(trial: Trial) -> list[tuple[str, str]]:
    rows = [
        ("stable", "yes" if trial.internally_stable else "no"),
        ("response off by", text.percent(trial.deviation)),
    ]
    rows += [("gain from d to y", text.number(trial.leak, 3))] * bool(trial.plant.E.size)
    time = time_base_of(trial.plant)
    for zero, pole in trial.pairs:
        gap = _above_noise(abs(pole - zero), 1e3 * float(time.speed(zero)) + 1e-3 * time.rest)
        miss = f"its pole is {text.number(gap, 2)} away" if gap else "still cancelled"
        rows += [(f"zero at {time.pair(zero)}", miss)] * (zero.imag >= 0)
    return rows


def law_on(design: Feedback, plant: Plant) -> Law:
    """Output feedback comes to another state feedback when C or D changes."""
    law = law_of(design)
    if not isinstance(design, OutputFeedback) or plant is _plant_of(design):
        return law
    loop = np.eye(plant.m) - design.F @ plant.D
    if np.abs(np.linalg.eigvals(loop)).min(initial=1) < 1e-10:
        raise Unsolvable(ILL_POSED)
    reference = np.linalg.inv(loop)
    return Law(reference @ design.F @ plant.C, None, reference, law.disturbance)


def wired(design: Feedback | Compensation, plant: Plant) -> System:
    """The closed loop from the references and then d, to y and then u."""
    n, m, p, d = plant.n, plant.m, plant.p, plant.E.shape[1]
    C, D = np.vstack([plant.C, np.zeros((m, n))]), np.vstack([plant.D, np.eye(m)])
    if isinstance(design, Feedback):
        law = law_on(design, plant)
        A, B, C, D = System(plant.A, plant.B, C, D).with_feedback(law.state)
        gains = np.hstack([law.reference, law.disturbance])
        entering = np.hstack([np.zeros((n, law.reference.shape[1])), plant.E])
        return System(A, B @ gains + entering, C, D @ gains)
    controller = controller_of(design)
    forward = series(System(plant.A, plant.B, C, D), system_of(controller or design.Q))
    sensor = System(np.zeros((0, 0)), np.zeros((0, p + m)), np.zeros((p, 0)), np.eye(p, p + m))
    loop = feedback(forward, sensor, -1) if controller else forward
    if loop is None:
        raise Unsolvable(ILL_POSED)
    E = np.vstack([plant.E, np.zeros((loop.n - n, d))])
    return loop._replace(B=np.hstack([loop.B, E]), D=np.hstack([loop.D, np.zeros((p + m, d))]))


def _plant_of(design: Feedback | Compensation) -> Plant:
    return design.P if isinstance(design, Compensation) else design._structure.plant


def _sizes(plant: Plant) -> str:
    amounts = plant.n, plant.m, plant.p, plant.E.shape[1]
    counts = map(text.count, amounts, ("state", "input", "output", "disturbance"))
    return f"{', '.join(counts)} and dt = {plant.dt}"


def _above_noise(value: float, scale: float) -> float:
    return 0.0 if value < 1e-11 * scale else value
