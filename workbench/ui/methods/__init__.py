"""A small panel for each design method, in a module of the method's name."""

from importlib import import_module
from typing import Any, Protocol, cast

from ...study.study import Study
from ..blocks import Block


class Panel(Protocol):
    """It may also have ``steps(study)`` for the Steps tab; ``PLOTS_DISTURBANCE``; ``TABS`` of its
    own; and, instead of a pole map and gains, ``content(screen)`` with ``act(screen, ...)`` for its
    gestures.
    """

    TITLE: str

    def options(self, study: Study) -> list[dict[str, Any]]:
        """Menus, each with the option's `name`, a `label`, its `choices` and the `chosen` one."""

    def facts(self, study: Study) -> list[str]:
        """A few words on the design, for the summary."""

    def gains(self, study: Study) -> list[Block]: ...


def menu(study: Study, name: str, label: str, choices: dict[Any, str]) -> dict[str, Any]:
    chosen = list(choices).index(study.options[name])
    return {"name": name, "label": label, "choices": list(choices.items()), "chosen": chosen}


def panel(method: str) -> Panel:
    return cast(Panel, import_module(f"{__name__}.{method}"))
