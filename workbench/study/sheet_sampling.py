"""How a sheet's continuous matrices are sampled, and the slider of the sample time."""

import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ..model.discretization import read_period
from ..model.parameters import Parameter
from ..model.plant import Plant, time_base_of

SLIDER = "dt"
USUAL_PERIOD = 0.1


@dataclass(frozen=True)
class SheetSampling:
    """`slider` names the sheet's parameter that is the sample time."""

    method: str
    slider: str = SLIDER
    delays: tuple[float, ...] = ()


def free_slider(taken: Collection[str]) -> str:
    name = SLIDER
    while name in taken:
        name += "_"
    return name


def period_slider(dt: float, before: Parameter | None = None) -> Parameter:
    """It keeps a range that holds it. A new range has two decades."""
    dt = read_period(dt)
    if before and 0 < before.low <= dt <= before.high:
        return Parameter(dt, before.low, before.high, "s")
    decade = min(max(round(math.log10(dt)), -300), 300)
    return Parameter(dt, f"1e{decade - 1}", f"1e{decade + 1}", "s")


def usual_period(plant: Plant) -> float:
    """A power of ten that gives the fastest pole a few samples in its time constant."""
    if time_base_of(plant).discrete:
        return USUAL_PERIOD
    fastest = float(np.abs(plant.poles).max(initial=0))
    if fastest <= 1e-7 * np.abs(plant.A).max(initial=0):
        return USUAL_PERIOD
    return float(f"1e{math.floor(math.log10(0.5 / fastest))}")
