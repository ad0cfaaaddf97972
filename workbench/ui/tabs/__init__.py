"""The tabs on the right. Only the one that is showing is computed."""

from typing import Any

from ..desk import Desk
from . import algebra, charts, steps, subspaces

TABS = {
    "Frequency": charts.frequency,
    "Time": charts.time,
    "Subspaces": subspaces.view,
    "Algebra": algebra.view,
    "Steps": steps.view,
}


def view(desk: Desk) -> dict[str, Any]:
    chosen = desk.choices.get("tab", "Frequency")
    return {"names": list(TABS), "chosen": chosen, **TABS[chosen](desk)}
