"""The limits that the Limits figure draws, from the text of a design's option ``limits``."""

from collections.abc import Mapping

import numpy as np

from .. import text
from ..design.q_design.family import Family
from ..design.q_design.limits import InputPeak, NoiseGain, Sensitivity, curves_of
from ..errors import InputError
from ..model.poles import read_points
from .style import round_up


def limits_from(
    family: Family, given: Mapping[str, str]
) -> tuple[NoiseGain, Sensitivity, InputPeak, float | None]:
    """The last is the input's limit. A limit that is blank is off."""
    texts = {**{name: f"{x:.3g}" for name, x in _usual(family).items()}, **given}

    def number(name: str) -> float:
        found = read_points(str(texts[name]).replace(",", " ").split(), f"the {name}")
        if len(found) != 1 or found[0].imag:
            raise InputError(f"The {name} is {text.quoted(texts[name])}. Give one number.")
        return float(found[0].real)

    def limit(name: str) -> float | None:
        return number(name) if str(texts.get(name, "")).strip() else None

    noise = NoiseGain((number("noise from"), number("noise to")), limit("noise limit"))
    band, most = (number("sensitivity from"), number("sensitivity to")), limit("input limit")
    peak = InputPeak(np.eye(family.size).tolist(), number("horizon"), most or 1)
    return noise, Sensitivity(band, limit("sensitivity limit")), peak, most


def _usual(family: Family) -> dict[str, float]:
    pace = float(f"{family.pace:.1g}")
    noise = NoiseGain((pace / 20, 25 * pace))
    peak = float(curves_of(noise, family, np.full(family.size, pace), 200).max())
    return {
        "noise from": noise.band[0],
        "noise to": noise.band[1],
        "noise limit": round_up(1.05 * peak),
        "sensitivity from": pace / 200,
        "sensitivity to": pace / 4,
        "horizon": max(12 / pace, 10 * family.plant.dt),
    }
