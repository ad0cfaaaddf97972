"""Opening a study of format version 1 with the design that the first release gave it."""

from dataclasses import replace
from typing import Any

from ..design.registry import METHODS
from ..model.plant import in_time_base, time_base_of
from ..model.time_base import Unshifted
from . import chosen_poles
from .choices import Choices
from .plain_data import read_text
from .steps import Steps


def in_next_layout(record: dict[str, Any]) -> dict[str, Any]:
    """The record as version 2 lays it out.

    In version 1 all methods share one set of options and of poles. An option of the study's own
    method goes to that method alone, and any other to each method that knows it. Where F is not
    unique, version 1 means the best-conditioned one.
    """
    method, options = read_text(record["method"]), {**record["options"]}
    own = METHODS[method].defaults.keys() if method in METHODS else set()
    nothing: dict[str, Any] = {"poles": {}, "poles_in_other_time_base": {}, "near": None}
    choices = {}
    for name, other in METHODS.items():
        known = other.defaults.keys() if name == method else other.defaults.keys() - own
        given = {key: value for key, value in options.items() if key in known}
        if "prefer" in other.defaults:
            given["prefer"] = "conditioning"
        if given:
            choices[name] = {**nothing, "options": given}
    mine = choices.get(method, {"options": {}})
    choices[method] = {**mine, **{key: record[key] for key in nothing}}
    return {**record, "choices": choices, "pinned": None}


def own_choices(steps: Steps) -> Choices:
    """The method's choices, with the poles and the gains that version 1 leaves out.

    For a plant that is sampled fast, the first release worked on A and not on A - I, which led to
    another of the equally good F. That one is found again, and kept if it passes the checks.
    """
    own, analyzed = _with_round_poles(steps), steps.solved.posed.analyzed
    plant = analyzed.plant
    if not time_base_of(plant).shift(plant.A):
        return own
    unshifted = replace(analyzed, plant=in_time_base(plant, Unshifted(plant.dt)))
    first = Steps.of(unshifted, None, steps.method, steps.choices, None)
    first = _choosing(first, _with_round_poles(first))
    if first.designed_for.dimensions != steps.designed_for.dimensions:
        return own
    kept = replace(own, saved=first.solved.to_save)
    design = _choosing(steps, kept).design
    return kept if design and design.ok else own


def _with_round_poles(steps: Steps) -> Choices:
    """Version 1 leaves out the poles that were not moved. The first release chose round ones."""
    poles = chosen_poles.filled(steps.own.poles, steps.free_groups, steps.designed_for)
    return replace(steps.own, poles={**steps.own.poles, **poles})


def _choosing(steps: Steps, own: Choices) -> Steps:
    choices = {**steps.choices, steps.method: own}
    return Steps.of(steps.solved.posed.analyzed, None, steps.method, choices, steps)
