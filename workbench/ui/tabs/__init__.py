"""The tabs of results. Only the one that is showing is computed."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypedDict

from ...errors import WorkbenchError, on_screen
from .. import blocks, methods
from ..screen_state import ScreenState
from . import algebra, charts, compare, steps, subspaces, sweep
from .pictures import PICTURES

Tab = Callable[[ScreenState], blocks.Page]


class TabView(TypedDict):
    """`questions` has the group of each tab. It is empty where the caller chose the tabs."""

    names: list[str]
    questions: list[str]
    chosen: str
    tools: list[blocks.BlockData]
    figure: blocks.PackedFigure | None
    blocks: list[blocks.BlockData]
    working: bool
    refused: str | None


def _pictures(screen: ScreenState) -> blocks.Page:
    chosen = screen.chosen("picture", len(PICTURES))
    page = _drawn(list(PICTURES.values())[chosen], screen)
    return replace(page, tools=[blocks.Menu("picture", list(PICTURES), chosen), *page.tools])


TABS: dict[str, Tab] = {
    "Frequency": charts.frequency,
    "Time": charts.time,
    "Subspaces": subspaces.view,
    "Pictures": _pictures,
    "Algebra": algebra.view,
    "Steps": steps.view,
    "Sweep": sweep.view,
}
# A method's own tabs show responses too.
RESPONSES = "How does it respond?"
QUESTIONS = {
    **dict.fromkeys(["Subspaces", "Pictures", "Algebra", "Steps"], "What is inside?"),
    **dict.fromkeys(["Sweep", "Compare"], "What if?"),
}


def view(screen: ScreenState) -> TabView:
    tabs = {**methods.panel(screen.study.method).tabs, **TABS}
    if screen.presentation.panels is not None:
        pages = {**tabs, **PICTURES}
        tabs = {name: pages[name] for name in screen.presentation.panels if name in pages} or tabs
    elif not screen.study.sheet.sliders:
        del tabs["Sweep"]
    if screen.study.pinned:
        tabs["Compare"] = compare.view
    chosen = screen.choices.tab if screen.choices.tab in tabs else next(iter(tabs))
    page = _drawn(tabs[chosen], screen)
    return {
        "names": list(tabs),
        "questions": []
        if screen.presentation.panels
        else [QUESTIONS.get(x, RESPONSES) for x in tabs],
        "chosen": chosen,
        "tools": [block.data for block in page.tools],
        "figure": page.figure,
        "blocks": [block.data for block in page.blocks],
        "working": page.working,
        "refused": screen.refused.field if screen.refused else None,
    }


def _drawn(tab: Tab, screen: ScreenState) -> blocks.Page:
    """A page that does not apply to the plant says why."""
    try:
        return tab(screen)
    except WorkbenchError as reason:
        return blocks.Page([blocks.Paragraph(on_screen(reason))])
