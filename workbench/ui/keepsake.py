"""The study as the page keeps it in the browser, to be restored after a reload or a restart."""

import json
from typing import Any

from ..errors import InputError
from .desk import Desk


def view(desk: Desk) -> dict[str, Any]:
    """Empty until there is work to lose, and during a drag."""
    if not desk.history.past or desk.drag_start is not None or desk.stage.panels:
        return {}
    try:
        return {"json": json.dumps(desk.study.to_dict())}
    except InputError:
        return {}  # A script set an option that cannot be saved. Save says so.
