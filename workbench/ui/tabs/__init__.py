"""The tabs on the right. Only the one that is showing is computed."""

from typing import Any

from .. import methods
from ..desk import Desk
from . import algebra, charts, compare, steps, subspaces

TABS = {
    "Frequency": charts.frequency,
    "Time": charts.time,
    "Subspaces": subspaces.view,
    "Algebra": algebra.view,
    "Steps": steps.view,
}


def view(desk: Desk) -> dict[str, Any]:
    tabs = {**getattr(methods.panel(desk.study.method), "TABS", {}), **TABS}
    tabs |= {"Compare": compare.view} if desk.pinned else {}
    chosen = desk.choices["tab"] if desk.choices.get("tab") in tabs else next(iter(tabs))
    return {"names": list(tabs), "chosen": chosen, **tabs[chosen](desk)}
