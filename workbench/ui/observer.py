"""The switch from the whole state to an observer, and a Kalman filter's boxes."""

from typing import Any, TypedDict

from ..study.observer_words import KINDS, kind_of
from ..study.study import Study, feedback_of
from . import blocks
from .screen_state import ScreenState
from .typed_matrix import matrix_as_text, matrix_from_text

WAY_BACK = "Or choose “from the whole state”, beside the method."
# Each with its name on the page, and its hint.
NOISES = {
    "process_noise": (
        "process noise level",
        "The standard deviation of d, or with no d of a noise on u. With commas, one for each.",
    ),
    "sensor_noise": (
        "sensor noise level",
        "The standard deviation that the filter expects. With commas, one for each sensor.",
    ),
}


class Switch(TypedDict):
    choices: list[str]
    chosen: int


def switch(study: Study) -> Switch | None:
    """Only for a method that feeds back the state."""
    if not _reads_the_state(study):
        return None
    kinds = _offered(study)
    return {"choices": [f"from {x}" for x in kinds], "chosen": kinds.index(kind_of(study))}


def is_refused(study: Study) -> bool:
    """Whether the method has a design, and it is the observer that cannot be had."""
    return study.design is None and _reads_the_state(study)


def noise_boxes(study: Study) -> list[blocks.Block]:
    levels = _levels(study)
    if not levels or not _reads_the_state(study):
        return []
    process, sensor = (
        blocks.Box(name, label, matrix_as_text(label, levels[name]), "1", hint)
        for name, (label, hint) in NOISES.items()
    )
    return [blocks.Fields(["process noise", process, "sensor noise", sensor], {"kind": "noise"})]


def on_observer(screen: ScreenState, choice: str) -> None:
    kind, study = choice.removeprefix("from "), screen.study
    if kind != kind_of(study):
        screen.commit(study.with_observer(**KINDS[kind]))


def on_noise(screen: ScreenState, field: str, text: str) -> None:
    """One that was on its way when the switch moved is dropped."""
    if levels := _levels(screen.study):
        level = matrix_from_text(f"The {NOISES[field][0]}", text)
        levels[field] = 1 if level is None else level
        screen.commit(screen.study.with_observer(**levels))


def _levels(study: Study) -> dict[str, Any]:
    """Empty unless the observer is a Kalman filter."""
    levels = {name: (study.observer or {}).get(name) for name in NOISES}
    return levels if any(x is not None for x in levels.values()) else {}


def _reads_the_state(study: Study) -> bool:
    design = feedback_of(study)
    return design is not None and design.loop.measures == "state"


def _offered(study: Study) -> list[str]:
    """An observer that ignores d needs a d."""
    has_d, present = study.plant.E.size, kind_of(study)
    return [k for k, x in KINDS.items() if has_d or k == present or not x.get("unknown_inputs")]
