"""The settings of the Time tab."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from .. import text
from ..errors import InputError
from ..loop.controller import measured_names
from ..loop.loop import Loop, controller_of
from ..loop.simulation import arguments
from ..model.plant import Plant, time_base_of
from ..plots.loops import Conditions

Range = tuple[float, float]
Numbers = float | tuple[float, ...]


@dataclass(frozen=True)
class Simulation:
    """As in `Loop.simulate`. `step` is the size of the step, and `duration` how long it is drawn.
    `d` is a constant disturbance, which acts along with the step.

    What was given once for all signals is kept so, and fits a plant of any size. Other settings
    are kept too while they do not fit, and apply again when they do.
    """

    limits: Range | tuple[Range, ...] | None = None
    noise: Numbers = 0.0
    x0: Numbers = 0.0
    sample_time: float | None = None
    seed: int = 0
    step: float = 1.0
    duration: float | None = None
    d: Numbers = 0.0

    @classmethod
    def from_record(cls, record: Any) -> "Simulation":
        if record is None:
            return cls()
        if not isinstance(record, dict):
            raise TypeError("its simulation is not a table of settings")
        try:
            return cls(**{name: _read(name, value) for name, value in record.items()})
        except InputError as fault:
            raise InputError(f"The study is damaged, in its simulation: {fault}") from None

    def to_record(self) -> dict[str, Any]:
        """Those that are set. JSON has no infinity, so a missing limit is None."""
        return {name: _plain(value) for name, value in self.chosen.items()}

    @property
    def chosen(self) -> dict[str, Any]:
        values = ((x, getattr(self, x.name)) for x in fields(self))
        return {x.name: value for x, value in values if value != x.default}

    def changed(self, settings: Mapping[str, Any], plant: Plant) -> "Simulation":
        """None puts a setting back as it was at first."""
        read = {name: _read(name, value) for name, value in settings.items()}
        arguments.read_limits(read.get("limits"), plant.inputs)
        arguments.read_each("x0", read.get("x0", 0), plant.n, "state")
        arguments.read_each("d", read.get("d", 0), plant.E.shape[1], "disturbance")
        if read.get("d") and not plant.E.size:
            raise InputError("d is given, but the plant has no disturbance. Add one first.")
        if "sample_time" in read:
            read["sample_time"] = arguments.read_sample_time(read["sample_time"], plant)
        counts = {"state": plant.n, "output": plant.p}
        if plant.sensors is not None:
            counts["sensor"] = len(plant.sensors)
        if isinstance(noise := read.get("noise"), tuple) and len(noise) not in counts.values():
            listed = " or ".join(text.count(count, noun) for noun, count in counts.items())
            raise InputError(
                f"noise has {text.count(len(noise), 'number')}. Give one for each signal that the "
                f"controller measures, which is {listed}, or a single number for all."
            )
        return replace(self, **read)

    def conditions(self, loop: Loop | None, plant: Plant) -> Conditions:
        """What applies to this loop, and a sentence on each setting that does not."""
        measured = len(measured_names(controller_of(loop), plant)) if loop else 0
        sizes = {
            "limits": ("The limits are", plant.m, "input"),
            "x0": ("The initial state is", plant.n, "state"),
            "noise": ("The noise is", measured, "measured signal"),
            "d": ("The constant d is", plant.E.shape[1], "disturbance"),
        }
        found = {k: v for k, v in self.chosen.items() if k not in ("step", "duration")}
        aside = []
        for name, (subject, count, noun) in sizes.items():
            value: Any = found.get(name)
            for_each = arguments.is_for_each(value) if name == "limits" else type(value) is tuple
            if for_each and len(value) != count:
                del found[name]
                given = f"given for {text.count(len(value), noun)}"
                aside.append(f"{subject} set aside: {given}, and the loop has {count}.")
        if "d" in found and not plant.E.size:
            del found["d"]
            aside.append("The constant d is set aside: the plant has no disturbance.")
        if self.sample_time and time_base_of(plant).discrete:
            del found["sample_time"]
            aside.append("The controller's sample time is set aside: the plant is discrete.")
        if "noise" not in found:
            found.pop("seed", None)
        return Conditions(found, self.step, self.duration, tuple(aside) if loop else ())


def _read(name: str, value: Any) -> Any:
    """A setting as it is kept, with the checks that need no plant."""
    defaults = {x.name: x.default for x in fields(Simulation)}
    if name not in defaults:
        raise InputError(f"{text.quoted(name)} is no setting. Choose from: {', '.join(defaults)}.")
    if value is None:
        return defaults[name]
    if name == "limits":
        if not arguments.is_for_each(value):
            limits: Any = arguments.read_range(name, value)
        else:
            limits = tuple(
                arguments.read_range(f"limits for input {k + 1}", x) for k, x in enumerate(value)
            )
        return limits if np.isfinite(limits).any() else None
    if name in ("noise", "x0", "d"):
        values = arguments.read_numbers(name, value)
        if values.size > max(values.shape, default=1):
            raise InputError(f"{name} has the shape {values.shape}. Give a flat list, or a number.")
        if name == "noise":
            arguments.read_noise(value, values.size)
        if not values.any():
            return 0.0
        return tuple(values.ravel().tolist()) if values.ndim else float(values)
    if name == "seed":
        return arguments.read_seed(value)
    return (arguments.read_number if name == "step" else arguments.read_seconds)(name, value)


def _plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return [_plain(x) for x in value]
    return None if isinstance(value, float) and math.isinf(value) else value
