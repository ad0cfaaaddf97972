"""The Compare tab, which is there while a design is pinned."""

from typing import Any

from ...study.comparison import compared
from .. import blocks
from ..screen_state import ScreenState


def view(screen: ScreenState) -> dict[str, Any]:
    assert screen.pinned is not None
    return {"blocks": [blocks.table(("", "pinned", "now"), compared(screen.pinned, screen.study))]}
