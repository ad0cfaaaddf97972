"""The panel of `reduce_order`."""

from typing import Any

from ...design.feedback import Feedback
from ...study.study import Study
from .place import gains

__all__ = ["TITLE", "facts", "gains", "options"]

TITLE = "Reduce the order"


def options(study: Study) -> list[dict[str, Any]]:
    cancel = study.options["cancel"]
    choices: list[list[Any]] = [["good", "good zeros"], ["all", "all zeros"], [[], "no zero"]]
    chosen = ["good", "all"].index(cancel) if isinstance(cancel, str) else 2
    if chosen == 2 and len(cancel):
        chosen, choices = 3, [*choices, [None, "those clicked"]]
    return [{"name": "cancel", "label": "cancel", "choices": choices, "chosen": chosen}]


def facts(study: Study) -> list[str]:
    design = study.design
    assert isinstance(design, Feedback)
    return [f"order {study.plant.n} → {len(design.visible_poles) + len(design.immovable)}"]
