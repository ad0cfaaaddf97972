"""The tabs on the right. Only the one that is showing is computed."""

from collections.abc import Callable
from typing import Any

from ...errors import WorkbenchError
from .. import blocks, methods
from ..desk import Desk
from . import algebra, charts, compare, steps, subspaces, sweep
from .pictures import PICTURES

Page = Callable[[Desk], dict[str, Any]]


def _pictures(desk: Desk) -> dict[str, Any]:
    chosen = desk.chosen("picture", len(PICTURES))
    page = _drawn(list(PICTURES.values())[chosen], desk)
    return {
        **page,
        "tools": [blocks.menu("picture", list(PICTURES), chosen), *page.get("tools", ())],
    }


TABS: dict[str, Page] = {
    "Frequency": charts.frequency,
    "Time": charts.time,
    "Subspaces": subspaces.view,
    "Pictures": _pictures,
    "Sweep": sweep.view,
    "Algebra": algebra.view,
    "Steps": steps.view,
}


def view(desk: Desk) -> dict[str, Any]:
    tabs = {**getattr(methods.panel(desk.study.method), "TABS", {}), **TABS}
    if desk.stage.panels is not None:
        pages = {**tabs, **PICTURES}
        tabs = {name: pages[name] for name in desk.stage.panels if name in pages} or tabs
    elif not desk.study.sheet.sliders:
        del tabs["Sweep"]
    tabs |= {"Compare": compare.view} if desk.pinned else {}
    chosen = desk.choices["tab"] if desk.choices.get("tab") in tabs else next(iter(tabs))
    return {"names": list(tabs), "chosen": chosen, **_drawn(tabs[chosen], desk)}


def _drawn(page: Page, desk: Desk) -> dict[str, Any]:
    """A page that does not apply to the plant says why."""
    try:
        return page(desk)
    except WorkbenchError as reason:
        return {"blocks": [blocks.paragraph(str(reason))]}
