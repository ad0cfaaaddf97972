"""The study as the page keeps it in the browser, to be restored after a reload or a restart."""

import json
from typing import TypedDict

from ..errors import InputError
from .screen_state import ScreenState


class AutosaveView(TypedDict, total=False):
    json: str


def view(screen: ScreenState) -> AutosaveView:
    """Empty until there is work to lose, and during a drag."""
    if not screen.history.past or screen.drag_start is not None or screen.presentation.panels:
        return {}
    try:
        return {"json": json.dumps(screen.study.to_dict())}
    except InputError:
        return {}  # A script set an option that cannot be saved. Save says so.
