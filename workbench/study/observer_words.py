"""The kinds of observer by name, and the sentence on a change of it."""

from typing import Any

from ..design.observer.based import ObserverBased, what_survives
from .study import Study

WHOLE_STATE, KALMAN = "the whole state", "a Kalman filter"
# Each with its arguments for `Study.with_observer`.
KINDS: dict[str, dict[str, Any]] = {
    WHOLE_STATE: {"on": False},
    "an observer": {},
    "a reduced observer": {"reduced": True},
    "an unknown-input observer": {"unknown_inputs": True},
    "a reduced unknown-input observer": {"reduced": True, "unknown_inputs": True},
    KALMAN: {"process_noise": 1, "sensor_noise": 1},
}


def kind_of(study: Study) -> str:
    if study.observer is None:
        return WHOLE_STATE
    chosen = {name: x for name, x in study.observer.items() if x is not None and x is not False}
    return next((kind for kind, settings in KINDS.items() if settings == chosen), KALMAN)


def on_the_observer(study: Study) -> str:
    """What the feedback reads, and what that leaves of it. A refusal speaks for itself."""
    design = study.design
    if study.observer is None:
        return f"The feedback reads {WHOLE_STATE}."
    if not isinstance(design, ObserverBased):
        return ""
    order = len(design.observer.poles)
    lead = f"The feedback uses {kind_of(study)} of order {order}."
    return " ".join([lead, *what_survives(design)])
