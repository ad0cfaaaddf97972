"""How the screen is shown: which panels, in what size, and which answers are covered."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from ..errors import InputError
from ..model.entries import is_list
from ..text import quoted

SECTIONS = ("plant", "parameters", "design")
FACTS = ("dim V*", "dim R*", "zeros")


@dataclass(frozen=True)
class Presentation:
    """`panels` is None for the whole screen. With `quiz`, the button that covers is on show."""

    panels: tuple[str, ...] | None = None
    present: bool = False
    quiz: bool = False
    covered: tuple[str, ...] = ()

    def shows(self, section: str) -> bool:
        """One of SECTIONS, or the results."""
        if self.panels is None:
            return True
        if section == "results":
            return any(name not in SECTIONS for name in self.panels)
        return section in self.panels or (section == "parameters" and "plant" in self.panels)

    def covering(self, on: bool) -> "Presentation":
        if not on:
            return replace(self, covered=())
        sections = [name for name in ("design", "results") if self.shows(name)]
        return replace(self, covered=(*FACTS, *sections))

    def revealing(self, answer: str) -> "Presentation":
        return replace(self, covered=tuple(name for name in self.covered if name != answer))


def read_panels(show: str | Sequence[str] | None, pages: Collection[str]) -> tuple[str, ...] | None:
    if show is None:
        return None
    known = {name.lower(): name for name in (*SECTIONS, *pages)}
    names: list[object] = list(show) if is_list(show) and len(show) else [show]
    panels = []
    for name in names:
        if not isinstance(name, str) or name.lower() not in known:
            raise InputError(
                f"show holds {quoted(name)}. Choose from: {', '.join(known.values())}."
            )
        panels.append(known[name.lower()])
    return tuple(panels)
