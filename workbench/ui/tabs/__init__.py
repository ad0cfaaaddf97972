"""The tabs on the right. Only the one that is showing is computed."""

from collections.abc import Callable
from typing import Any

from ...errors import WorkbenchError
from .. import blocks, methods
from ..screen_state import ScreenState
from . import algebra, charts, compare, steps, subspaces, sweep
from .pictures import PICTURES

Page = Callable[[ScreenState], dict[str, Any]]


def _pictures(screen: ScreenState) -> dict[str, Any]:
    chosen = screen.chosen("picture", len(PICTURES))
    page = _drawn(list(PICTURES.values())[chosen], screen)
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


def view(screen: ScreenState) -> dict[str, Any]:
    tabs = {**getattr(methods.panel(screen.study.method), "TABS", {}), **TABS}
    if screen.presentation.panels is not None:
        pages = {**tabs, **PICTURES}
        tabs = {name: pages[name] for name in screen.presentation.panels if name in pages} or tabs
    elif not screen.study.sheet.sliders:
        del tabs["Sweep"]
    tabs |= {"Compare": compare.view} if screen.pinned else {}
    chosen = screen.choices["tab"] if screen.choices.get("tab") in tabs else next(iter(tabs))
    return {"names": list(tabs), "chosen": chosen, **_drawn(tabs[chosen], screen)}


def _drawn(page: Page, screen: ScreenState) -> dict[str, Any]:
    """A page that does not apply to the plant says why."""
    try:
        return page(screen)
    except WorkbenchError as reason:
        return {"blocks": [blocks.paragraph(str(reason))]}
