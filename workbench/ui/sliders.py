"""A slider for each parameter."""

import math
from typing import Any

from .. import text
from ..model.parameters import Parameter
from .screen_state import ScreenState


def view(screen: ScreenState) -> dict[str, Any]:
    return {"rows": [_row(name, x) for name, x in screen.study.sheet.sliders.items()]}


def _row(name: str, given: Parameter | None) -> dict[str, Any]:
    parameter = given or Parameter(1)
    texts = {key: text.number(getattr(parameter, key), 8) for key in ("value", "low", "high")}
    texts |= {"unit": parameter.unit} | ({} if given else {"value": ""})
    step = float(f"1e{math.floor(math.log10((parameter.high - parameter.low) / 50))}")
    place = {"min": parameter.low, "max": parameter.high, "step": step, "value": parameter.value}
    return {"name": name, "texts": texts, "place": place, "waiting": given is None}
