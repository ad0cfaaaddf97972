"""What a study is called, and whether it is still the example that it started from."""

from typing import Literal

from ..cache import recent
from ..examples import example_titled
from .sheet import Sheet

Change = Literal["nothing", "parameters", "plant"]


def change_from_example(sheet: Sheet) -> Change:
    """Names and the ranges of sliders do not count. A plant that is no example has no change."""
    original = _example_sheet(sheet.title)
    if original is None:
        return "nothing"
    if (sheet.cells, sheet.dt, sheet.sampling) != (original.cells, original.dt, original.sampling):
        return "plant"
    return "nothing" if _values(sheet) == _values(original) else "parameters"


def title_of(sheet: Sheet, untitled: str = "Your plant") -> str:
    edited = change_from_example(sheet) != "nothing"
    return f"Edited: {sheet.title}" if edited else sheet.title or untitled


@recent(4)
def _example_sheet(title: str | None) -> Sheet | None:
    example = example_titled(title)
    return None if example is None else Sheet.of(example)


def _values(sheet: Sheet) -> dict[str, float | None]:
    return {name: given.value if given else None for name, given in sheet.sliders.items()}
