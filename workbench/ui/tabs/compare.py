"""The Compare tab, which is there while a design is pinned."""

from ...study.comparison import compared
from .. import blocks
from ..screen_state import ScreenState


def view(screen: ScreenState) -> blocks.Page:
    study = screen.study
    assert study.pinned is not None
    return blocks.Page([blocks.Table(("", "pinned", "now"), compared(study.pinned, study))])
