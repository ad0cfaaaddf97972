"""The Compare tab, which is there while a design is pinned."""

from typing import Any

from ...study.comparison import compared
from .. import blocks
from ..desk import Desk


def view(desk: Desk) -> dict[str, Any]:
    assert desk.pinned is not None
    return {"blocks": [blocks.table(("", "pinned", "now"), compared(desk.pinned, desk.study))]}
