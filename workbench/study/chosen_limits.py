"""The limits of a design through Q, read from the text in its option ``limits``."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import text
from ..cache import recent
from ..charts.style import Figure, round_up
from ..design.q_design.family import Family, family_of
from ..design.q_design.limits import InputPeak, Limit, NoiseGain, Sensitivity, bound_of, curves_of
from ..errors import InputError
from ..interruption import checkpoint
from ..linalg.arrays import Array
from ..model.poles import read_points
from ..plots.limits import limits_figure


@dataclass(frozen=True)
class ChosenLimits:
    """`limits` has those that are on. Empty text means no limit."""

    texts: dict[str, str]
    noise: NoiseGain
    sensitivity: Sensitivity
    peak: InputPeak
    limits: tuple[Limit, ...]
    weights: tuple[float, ...]
    lower: tuple[float, ...]

    def figure(self, family: Family, bandwidths: Array) -> Figure:
        most = bound_of(self.peak) if self.peak in self.limits else None
        return limits_figure(family, bandwidths, self.noise, self.sensitivity, self.peak, most)


def fitted_limits(family: Family, given: Mapping[str, str]) -> ChosenLimits:
    """Weights and bounds give way to the usual ones after an edit changed the channels."""
    try:
        return read_limits(family, given)
    except InputError:
        kept = {k: v for k, v in given.items() if k not in ("weights", "lower bounds")}
        return read_limits(family, kept)


def read_limits(family: Family, given: Mapping[str, str]) -> ChosenLimits:
    texts = {**_usual(family_of(family.plant)), **given}

    def values(name: str) -> list[float]:
        points = read_points(str(texts[name]).replace(",", " ").split(), f"the {name}")
        return [x.real if not x.imag else x for x in points.tolist()]

    def one(name: str, needed: bool = True) -> Any:
        if len(found := values(name)) > 1 or (needed and not found):
            raise InputError(f"The {name} is {text.quoted(texts[name])}. Give one number.")
        return found[0] if found else None

    noise = NoiseGain((one("noise from"), one("noise to")), one("noise limit", False))
    band = one("sensitivity from"), one("sensitivity to")
    sensitivity, most = (
        Sensitivity(band, one("sensitivity limit", False)),
        one("input limit", False),
    )
    peak = InputPeak(np.eye(family.size).tolist(), one("horizon"), 1 if most is None else most)
    limits: list[Limit] = [x for x in (noise, sensitivity) if x.limit is not None]
    weights, lower = (
        values("weights"),
        family.read(values("lower bounds") or 0, "The lower bound", 0),
    )
    if len(weights) != family.size:
        raise InputError(f"Give {text.count(family.size, 'weight')}, one for each channel.")
    if most is not None:
        limits.append(peak)
    return ChosenLimits(
        texts, noise, sensitivity, peak, tuple(limits), tuple(weights), tuple(lower)
    )


@recent(2)
def _usual(family: Family) -> dict[str, str]:
    pace = float(f"{family.pace:.1g}")
    numbers = {
        "noise from": pace / 20,
        "noise to": 25 * pace,
        "sensitivity from": pace / 200,
        "sensitivity to": pace / 4,
        "horizon": max(12 / pace, 10 * family.plant.dt),
    }
    noise = NoiseGain((pace / 20, 25 * pace))
    numbers["noise limit"] = round_up(
        1.05 * peak_on_grid(noise, family, np.full(family.size, pace))
    )
    blank = dict.fromkeys(("sensitivity limit", "input limit"), "")
    lists = {"weights": ", ".join("1" * family.size), "lower bounds": f"{pace / 4:.3g}"}
    return {**{name: f"{value:.3g}" for name, value in numbers.items()}, **blank, **lists}


def peak_on_grid(limit: Limit, family: Family, z: Array, count: int = 200) -> float:
    checkpoint("checking the limits")
    return float(curves_of(limit, family, z, count).max())
