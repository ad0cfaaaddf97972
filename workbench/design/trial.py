"""A finished controller, closed around a plant that it was not designed for."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import text
from ..errors import InputError
from ..geometry.structure import Structure, analyze
from ..linalg.arrays import Array
from ..linalg.spectrum import match
from ..loop import peaks
from ..loop.fragility import fragility_notes, is_fragile, margin_rows
from ..loop.loop import Loop, controller_of, loop_around
from ..model.plant import Plant, PlantLike, as_plant, time_base_of
from ..model.time_base import TimeBase
from .result import Design, is_kept, poles_with_role


@dataclass(frozen=True, eq=False, repr=False)
class Trial(text.Tabulated):
    """What `try_design` gives: a finished design's controller, closed around another plant.

    Attributes
    ----------
    design
        The design that was tried.
    loop : Loop
        Its controller, around the other plant.
    """

    design: Design
    loop: Loop

    @property
    def plant(self) -> Plant:
        """The other plant, which is in the loop."""
        return self.loop.plant

    @cached_property
    def closed_loop(self) -> Plant:
        """From v or r to y, with the plant's states first. Its E is how d enters."""
        return self.loop.channel("v", "y")

    @property
    def poles(self) -> Array:
        """Those of the closed loop."""
        return self.loop.poles

    @property
    def internally_stable(self) -> bool:
        """Whether all of `poles` are stable."""
        return self.loop.stable

    @property
    def fragile(self) -> bool:
        """Whether the loop is unstable, or its disk margin at this plant's input is below 0.25."""
        return is_fragile(self.loop)

    @cached_property
    def deviation(self) -> float:
        """The peak of the change in the response from v to y, over the designed response's peak."""
        poles = np.concatenate([self.poles, self.design.poles])
        return peaks.deviation(self.closed_loop, self.design.closed_loop, poles)

    @cached_property
    def leak(self) -> float:
        """The peak gain from d to y, on a grid of frequencies."""
        return peaks.leak(self.loop)

    @cached_property
    def pairs(self) -> list[tuple[complex, complex]]:
        """For each zero that the design cancels, where it is now, and the pole that was on it."""
        cancelled, before = poles_with_role(self.design, "cancelled"), self.design.poles
        zeros = analyze(self.plant).zeros if cancelled.size else cancelled
        if len(cancelled) > len(zeros):
            cancelled = cancelled[match(zeros, cancelled)]
        if len(before) > len(self.poles):
            before = cancelled
        poles = self.poles[match(before, self.poles)]
        found = zeros[match(cancelled, zeros)], poles[match(cancelled, before)]
        return list(zip(*(side.tolist() for side in found), strict=True))

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        return f"The design on {self.plant.name or 'another plant'}", [
            ("poles", time_base_of(self.plant).marked_roots(self.poles, 6)),
            *trial_rows(self),
            *margin_rows(self.loop),
            *(("note", note) for note in fragility_notes(self.loop)),
        ]


def try_design(design: Design, plant: PlantLike) -> Trial:
    """Close a finished design around another plant, to see what a model error leaves of it.

    Parameters
    ----------
    design : result
        The result of any design function. One of `match_model` that has no controller is run in
        open loop, as u = Q r.
    plant : Plant or control system
        With the same inputs, outputs and sample time as the one that it was made for. Its states,
        its sensors and its disturbances may differ in number, unless the controller measures them.

    Examples
    --------
    >>> import workbench as wb
    >>> tank = wb.example("quadruple-tank")
    >>> trial = try_design(wb.reduce_order(tank), tank.at(v1=0.7 * 0.95))
    >>> trial.internally_stable, [round(abs(pole / zero - 1), 3) for zero, pole in trial.pairs]
    (True, [0.019, 0.001])
    """
    if not isinstance(design, Design):
        raise InputError(f"design is {text.quoted(design)}. Give the result of a design function.")
    plant, controller = as_plant(plant), controller_of(design.loop)
    states, disturbances = controller.measures == "state", bool(controller.disturbances)
    sensors = controller.measures == "sensors"
    if len({_signals(x, states, disturbances, sensors) for x in (design.plant, plant)}) > 1:
        apart = sensors and (design.plant.sensors is not None or plant.sensors is not None)
        own, other = (_signals(x, True, True, apart) for x in (design.plant, plant))
        advice = "Give one alike." if states else "Only the states may differ in number."
        if apart and len(design.plant.sensor_names) != len(plant.sensor_names):
            advice = "Give it the same sensors, with with_sensors."
        raise InputError(f"The design is for {own}, but this plant has {other}. {advice}")
    return Trial(design, design.loop if plant is design.plant else loop_around(plant, controller))


def interchangeable(first: Plant, second: Plant) -> bool:
    """Whether every controller for one fits the other."""
    return _signals(first, True, True, True) == _signals(second, True, True, True)


def has_deviation(trial: Trial) -> bool:
    """Gains that were kept across a change of sampling have only themselves to differ from."""
    return not (is_kept(trial.design) and trial.plant is trial.design.plant)


def trial_rows(trial: Trial) -> list[tuple[str, str]]:
    time = time_base_of(trial.plant)
    rows = [("stable", "yes" if trial.internally_stable else "no")]
    if has_deviation(trial):
        rows.append(("response off by", text.percent(trial.deviation)))
    if trial.plant.E.size:
        rows.append(("gain from d to y", text.number(trial.leak, 3)))
    for zero, pole in trial.pairs:
        if zero.imag < 0:
            continue
        gap = _gap(zero, pole, time)
        miss = f"its pole is {text.number(gap, 2)} away" if gap else "still cancelled"
        rows.append((f"zero at {time.pair(zero)}", miss))
    return rows


def fixed_in(trial: Trial, structure: Structure, immovable: Array) -> tuple[Array, Array]:
    """The zeros of the trial's `structure` that are still cancelled, and those of the design's
    `immovable` modes that are still poles.
    """
    time, zeros = time_base_of(trial.plant), structure.zeros
    held = np.array([zero for zero, pole in trial.pairs if not _gap(zero, pole, time)], complex)
    stayed = [any(not _gap(mode, pole, time) for pole in trial.poles) for mode in immovable]
    return zeros[match(held[: len(zeros)], zeros)], immovable[np.array(stayed, dtype=bool)]


def _gap(zero: complex, pole: complex, time: TimeBase) -> float:
    return peaks.above_noise(abs(pole - zero), 1e3 * float(time.speed(zero)) + 1e-3 * time.rest)


def _signals(plant: Plant, states: bool, disturbances: bool, sensors: bool) -> str:
    counts = [text.count(plant.m, "input"), text.count(plant.p, "output")]
    if states:
        counts.insert(0, text.count(plant.n, "state"))
    if sensors:
        counts.append(text.count(len(plant.sensor_names), "sensor"))
    if disturbances:
        counts.append(text.count(plant.E.shape[1], "disturbance"))
    return f"{', '.join(counts)} and dt = {plant.dt}"
