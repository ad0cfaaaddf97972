"""A slider for each parameter."""

import math
from typing import TypedDict

from .. import text
from ..model.parameters import Parameter
from .screen_state import ScreenState


class SliderRow(TypedDict):
    """`texts` fill the boxes, and `place` has the attributes of the range input."""

    name: str
    texts: dict[str, str]
    place: dict[str, float]
    waiting: bool


class SlidersView(TypedDict):
    rows: list[SliderRow]


def view(screen: ScreenState) -> SlidersView:
    return {"rows": [_row(name, x) for name, x in screen.study.sheet.sliders.items()]}


def _row(name: str, given: Parameter | None) -> SliderRow:
    parameter = given or Parameter(1)
    texts = {
        "value": text.number(given.value, 8) if given else "",
        "low": text.number(parameter.low, 8),
        "high": text.number(parameter.high, 8),
        "unit": parameter.unit,
    }
    # A power of ten that gives 50 to 500 stops. The ends may be too far apart to subtract.
    stride = max(parameter.high / 50 - parameter.low / 50, 1e-320)
    step = float(f"1e{math.floor(math.log10(stride) + 1e-9)}")
    place = {"min": parameter.low, "max": parameter.high, "step": step, "value": parameter.value}
    return {"name": name, "texts": texts, "place": place, "waiting": given is None}
