"""The panel of `reduce_order`."""

from ...design.result import poles_with_role
from ...study.study import Study, feedback_of
from . import OptionMenu, Panel


def options(study: Study) -> list[OptionMenu]:
    cancel = study.options["cancel"]
    choices: list[tuple[object, str]] = [
        ("good", "good zeros"),
        ("all", "all zeros"),
        ([], "no zero"),
    ]
    if isinstance(cancel, str):
        chosen = ["good", "all"].index(cancel)
    else:
        if len(cancel):
            choices.append((None, "those clicked"))
        chosen = len(choices) - 1
    return [{"name": "cancel", "label": "cancel", "choices": choices, "chosen": chosen}]


def facts(study: Study) -> list[str]:
    design = feedback_of(study)
    assert design is not None
    return [f"order {study.plant.n} → {len(poles_with_role(design, 'visible', 'immovable'))}"]


PANEL = Panel(options=options, facts=facts)
