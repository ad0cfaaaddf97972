"""The tabs on the right. Only the one that is showing is computed."""

from typing import Any

from ..desk import Desk
from . import charts, subspaces

TABS = {"Frequency": charts.frequency, "Time": charts.time, "Subspaces": subspaces.view}


def view(desk: Desk) -> dict[str, Any]:
    return {"names": list(TABS), "chosen": desk.tab, **TABS[desk.tab](desk)}
