"""The limits of a design through Q, read from the text in its option ``limits``."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import text
from ..cache import recent
from ..charts.style import Figure, round_up
from ..design.q_design.family import Family, family_of
from ..design.q_design.limits import InputPeak, Limit, NoiseGain, Sensitivity, bound_of, curves_of
from ..design.refusal import within_range
from ..errors import InputError, NotFound, Unsolvable, Worded
from ..geometry.structure import Structure
from ..interruption import checkpoint
from ..linalg.arrays import Array
from ..model.entries import read_entry
from ..model.poles import read_points
from ..plots.limits import limits_figure

# The names of the limits. Those in a group are checked against each other.
TOGETHER = (
    ("noise limit",),
    ("noise from", "noise to"),
    ("sensitivity limit",),
    ("sensitivity from", "sensitivity to"),
    ("input limit",),
    ("horizon",),
    ("weights",),
    ("lower bounds",),
)
# What the screen calls each.
DESCRIBED = {
    "noise limit": "The limit on the noise gain",
    "noise from": "The start of the noise gain's band",
    "noise to": "The end of the noise gain's band",
    "sensitivity limit": "The limit on the sensitivity",
    "sensitivity from": "The start of the sensitivity's band",
    "sensitivity to": "The end of the sensitivity's band",
    "input limit": "The limit on the input peak",
    "horizon": "The input peak's last time",
    "weights": "The list of weights",
    "lower bounds": "The least bandwidth",
}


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
    try:
        return read_limits(family, given)
    except InputError:
        return read_limits(family, fitting(family, given))


def fitting(family: Family, given: Mapping[str, str]) -> dict[str, str]:
    """Without those that an edit of the plant has left unfit. They give way to the usual ones."""
    kept: dict[str, str] = {}
    for names in TOGETHER:
        part = {name: given[name] for name in names if name in given}
        with suppress(InputError):
            if part and read_limits(family, part):
                kept |= part
    return kept


def require_q_options(structure: Structure, given: Mapping[str, Any]) -> None:
    """Those that a plant's edit may leave unfit give way. When they are given, they must fit."""
    limits, bandwidths = given.get("limits", {}), given.get("bandwidths")
    if not isinstance(limits, Mapping):
        raise InputError(f"limits is {text.quoted(limits)}. Give a dict of text, by name.")
    for name in limits.keys() - DESCRIBED.keys():
        raise InputError(f"limits has {text.quoted(name)}. Choose from: {', '.join(DESCRIBED)}.")
    # A plant with no design through Q has nothing to check them against.
    with suppress(Unsolvable, NotFound):
        family = within_range(family_of)(structure.plant)
        if limits:
            read_limits(family, limits)
        if bandwidths is not None:
            points = read_points(bandwidths, "bandwidths")
            family.read(np.minimum(points.real, family.highest).tolist(), "bandwidths")


def read_limits(family: Family, given: Mapping[str, str]) -> ChosenLimits:
    texts = {**_usual(family_of(family.plant)), **given}

    def values(name: str) -> list[float]:
        words = str(texts[name]).strip(" []()").replace(",", " ").split()
        return [read_entry(word, _named(name)).value for word in words]

    def unfit(name: str, remedy: str) -> InputError:
        found = text.quoted(texts[name]) if values(name) else "empty"
        return InputError(_named(name) + f" is {found}. Give {remedy}.")

    def one(name: str) -> float:
        if len(found := values(name)) != 1 or found[0] <= 0:
            raise unfit(name, "one number above 0")
        return found[0]

    def limit(name: str) -> float | None:
        return one(name) if values(name) else None

    def band(name: str) -> tuple[float, float]:
        low, high = 0 if values(f"{name} from") == [0] else one(f"{name} from"), one(f"{name} to")
        if low >= high:
            raise InputError(
                f"The {name}'s band runs from {text.number(low)} to {text.number(high)}. Give the "
                "lower frequency first."
            )
        return low, high

    noise = NoiseGain(band("noise"), limit("noise limit"))
    sensitivity = Sensitivity(band("sensitivity"), limit("sensitivity limit"))
    most = limit("input limit")
    peak = InputPeak(np.eye(family.size).tolist(), one("horizon"), most or 1)
    limits: list[Limit] = [x for x in (noise, sensitivity) if x.limit is not None]
    if most is not None:
        limits.append(peak)
    weights = values("weights")
    if len(weights) != family.size or min(weights) < 0 or not any(weights):
        wanted = text.count(family.size, "weight")
        raise unfit("weights", f"{wanted}, one for each channel: none negative, and not all 0")
    lower = family.read(values("lower bounds") or 0, _named("lower bounds"), 0)
    return ChosenLimits(
        texts, noise, sensitivity, peak, tuple(limits), tuple(weights), tuple(lower)
    )


def _named(name: str) -> Worded:
    return Worded(f'limits["{name}"]', DESCRIBED[name])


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
