"""A method's part of the screen. A module of the method's name may define its `PANEL`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from importlib import import_module
from importlib.util import find_spec
from typing import Any, Literal, TypedDict, get_args, get_origin

from ...cache import recent
from ...design.registry import METHODS
from ...design.result import partition_of
from ...linalg.arrays import Array
from ...study.study import Study, problem_of
from .. import blocks
from ..screen_state import ScreenState


class OptionMenu(TypedDict):
    """`name` is the option's. Each choice is a value and its words."""

    name: str
    label: str
    choices: list[tuple[object, str]]
    chosen: int


def menu(study: Study, name: str, label: str, choices: Mapping[Any, str]) -> OptionMenu:
    chosen = list(choices).index(study.options[name])
    return {"name": name, "label": label, "choices": list(choices.items()), "chosen": chosen}


def option_menus(study: Study) -> list[OptionMenu]:
    """One for each option whose type is bool or a Literal, but for `preference_menu`'s."""
    menus = []
    for option in fields(METHODS[study.method].options):
        if option.name == "prefer":
            continue
        label = option.name.replace("_", " ")
        if option.type is bool:
            menus.append(menu(study, option.name, label, {False: "no", True: "yes"}))
        elif get_origin(option.type) is Literal:
            menus.append(
                menu(study, option.name, label, {x: str(x) for x in get_args(option.type)})
            )
    return menus


def preference_menu(study: Study) -> list[OptionMenu]:
    """Only where the poles leave F free."""
    partition = partition_of(study.design) if study.design else None
    if "prefer" not in study.options or not (partition and partition.has_choice):
        return []
    choices = {"margin": "margin", "gain": "least gain", "conditioning": "conditioning"}
    return [menu(study, "prefer", "prefer", choices)]


@dataclass(frozen=True)
class Panel:
    """The defaults serve a method that has no module here."""

    options: Callable[[Study], list[OptionMenu]] = option_menus
    # A few words on the design, for the summary.
    facts: Callable[[Study], list[str]] = lambda study: []
    # Shown instead of the pole map and the design's matrices.
    content: Callable[[ScreenState], Sequence[blocks.Block]] | None = None
    # Shown below the pole map.
    controls: Callable[[Study], Sequence[blocks.Block]] = lambda study: []
    # Shown at the top of the Subspaces tab.
    subspaces: Callable[[Study], Sequence[blocks.Block]] = lambda study: []
    # Lines for the pole map: a row of points for each.
    paths: Callable[[Study], Array] | None = None
    # The handlers of the content's gestures. A form's is "submit".
    actions: Mapping[str, Callable[..., None]] = field(default_factory=dict)
    steps: Callable[[Study], list[blocks.Step]] = lambda study: []
    tabs: Mapping[str, Callable[[ScreenState], blocks.Page]] = field(default_factory=dict)
    plots_disturbance: bool = False

    def has_pole_map(self, study: Study) -> bool:
        """An unsolvable problem keeps the map, whose zeros and modes may show why."""
        if self.content:
            return False
        problem = problem_of(study)
        return problem is None or bool(problem.free_groups) or self.paths is not None


@recent(32)
def panel(method: str) -> Panel:
    module = f"{__name__}.{method}"
    return import_module(module).PANEL if find_spec(module) else Panel()
