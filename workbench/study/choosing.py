"""What each choice changes in a study. Each function gives the `Choices` that are new, by name."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from .. import text
from ..design.method import FreePoles
from ..design.registry import METHODS
from ..design.round_poles import faster
from ..errors import InputError
from ..geometry.structure import pick_zeros
from ..linalg.arrays import MatrixLike, VectorLike
from ..linalg.spectrum import match
from ..model.entries import read_entry, read_matrix
from ..model.plant import time_base_of
from ..model.poles import paired, read_points
from . import chosen_poles, record
from .carrying import with_carried_poles
from .choices import NO_CHOICES, Choices, SavedDesign
from .observing import OBSERVER, forgotten, settings_in
from .steps import Steps

MOST_SPEED = 1e4

Changes = dict[str, Choices]


def held_observer(steps: Steps) -> Changes:
    """Keeps the observer as it is, while the state feedback changes."""
    return {OBSERVER: steps.observed.held} if steps.observed.applies else {}


def of_observer(steps: Steps, settings: Mapping[str, Any] | None) -> Changes:
    own = steps.choices.get(OBSERVER, NO_CHOICES)
    if settings is None:
        return {OBSERVER: replace(own, options={**own.options, "on": False})}
    if settings_in({**own.options, "on": True}) != settings:
        own = replace(forgotten(own), near=None, saved=None)
    return {OBSERVER: replace(own, options={**settings, "on": True})}


def of_poles(steps: Steps, free: FreePoles, poles: VectorLike) -> Changes:
    points = read_points(poles, "poles")
    if len(points) != free.count:
        raise InputError(f"Give {text.count(free.count, f'{free.name} pole')}, not {len(points)}.")
    exact = paired(points, "poles")
    in_order = exact[match(points, exact)]
    if free in steps.observed.free_groups:
        return {OBSERVER: steps.observed.placing(in_order)}
    chosen = {**steps.kept_poles, free.name: in_order}
    own = replace(steps.own, poles=chosen, near=steps.gain, saved=None, unplaced=False)
    return {**held_observer(steps), steps.method: own}


def of_gains(steps: Steps, gains: Mapping[str, MatrixLike]) -> Changes:
    design, problem = steps.design, steps.problem
    if design is None or problem is None or steps.failure or not problem.restore:
        raise InputError(
            f"There is no design whose gains could be replaced. {steps.failure or ''}".strip()
        )
    matrices = dict(design.matrices)
    for name, given in gains.items():
        if name not in matrices:
            raise InputError(f"The design has no {name}. Choose from: {', '.join(matrices)}.")
        found, wanted = read_matrix(name, given).entries.values, matrices[name].shape
        if found.shape != wanted:
            shapes = (" x ".join(map(str, x)) for x in (found.shape, wanted))
            raise InputError("{} is {}. It must be {}.".format(name, *shapes))
        matrices[name] = found
    changes = held_observer(steps)
    if changes and (saved := changes[OBSERVER].saved):
        saved = replace(saved, matrices={name: matrices.pop(name) for name in saved.matrices})
        changes[OBSERVER] = replace(changes[OBSERVER], saved=saved)
    own = replace(steps.own, saved=SavedDesign(steps.solved.poles, matrices))
    return {**changes, steps.method: own}


def of_speed(steps: Steps, given: float) -> Changes:
    speed = read_entry(given, "The speed").value
    if not 1 / MOST_SPEED <= speed <= MOST_SPEED:
        raise InputError(
            f"The speed is {text.number(speed)}. Give a factor from {1 / MOST_SPEED:g} to "
            f"{MOST_SPEED:g}."
        )
    if not any(free.count for free in steps.free_groups):
        raise InputError(f"{METHODS[steps.method].title} leaves no pole free to speed up.")
    time, factor = time_base_of(steps.designed_for.plant), speed / steps.own.speed
    chosen = {name: faster(x, time, factor) for name, x in steps.kept_poles.items()}
    near = steps.gain_with(chosen)
    own = replace(steps.own, poles=chosen, near=near, saved=None, speed=speed, unplaced=False)
    observer = {
        name: steps.observed.placing(faster(poles, time, factor))
        for name, poles in steps.observed.poles.items()
    }
    return {**observer, steps.method: own}


def of_method(steps: Steps, method: str, options: Mapping[str, Any], shown: bool) -> Changes:
    """Poles that were never `shown` are not found just to be kept."""
    left, stays = steps.own, method == steps.method
    if shown and (left.poles or left.saved or (options and stays)):
        left = left.keeping(steps.kept_poles)
    changes = {steps.method: left}
    if stays and shown:
        changes |= held_observer(steps)
    elif not stays and OBSERVER in steps.choices:
        changes[OBSERVER] = forgotten(steps.choices[OBSERVER])
    own = left if stays else steps.choices.get(method, NO_CHOICES)
    if not own.poles and not own.saved and not left.unplaced:
        own = replace(own, poles=left.poles, other_plane=own.other_plane or left.other_plane)
    if options:
        given = {name: record.keyed(value, "_", " ") for name, value in options.items()}
        own = replace(own, options={**own.options, **given}, near=None, saved=None)
    return {**changes, method: own}


def carried(steps: Steps, after: Steps) -> Changes:
    """Every method's choices, as far as they fit the other study's plant."""
    plants = steps.present.plant, after.present.plant
    same_sizes = len({(x.n, x.m, x.p) for x in plants}) == 1

    def fitted(name: str, own: Choices) -> Choices:
        options, cancel = own.options, own.options.get("cancel", "")
        if not same_sizes and name in METHODS:
            options = METHODS[name].resized(options, after.present.plant)
        if not isinstance(cancel, str):
            old, new = steps.designed_for, after.designed_for
            zeros = chosen_poles.followed(pick_zeros(old, cancel, "cancel"), old, new)
            options = {**options, "cancel": zeros}
        own = replace(own, options=options, near=own.near if same_sizes else None, saved=None)
        return with_carried_poles(own, *plants)

    kept, near = steps.kept_poles, steps.own.near
    if steps.solved.posed.options.get("prefer", "conditioning") != "conditioning":
        near = steps.gain_with(kept) if same_sizes else None
    choices = {**steps.choices, steps.method: replace(steps.own.keeping(kept), near=near)}
    if steps.observed.applies:
        choices[OBSERVER] = steps.observed.carried
    return {name: fitted(name, own) for name, own in choices.items()}
