"""Finds the plants among a file's variables, whatever the format was, and the likeliest of them.

`gather` lists the candidates, `ranking` says which the author meant, and `wording` what was read.
"""

import copy
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError, WorkbenchWarning
from ...model.plant import Plant
from ..findings import Findings
from ..reading import Contents, Reading
from ..systems import plant_of
from . import ranking, wording
from .candidate import Candidate
from .gather import candidates_in


def recognize(findings: Findings) -> Contents:
    plants, failures = _sorted_out(candidates_in(findings))
    if not plants and not failures:
        raise InputError(wording.nothing_found(findings))
    plants = {x: plant for x, plant in plants.items() if not ranking.is_piece(x, plants)}
    ranking.find_roles(plants)
    likeliest = ranking.likeliest(list(plants))
    unread = ranking.missed(list(failures), likeliest)
    # The name of a variable belongs to its last value, even if that cannot be read.
    taken = {x.name for x in unread}
    names = wording.distinct_names([*likeliest, *(x for x in plants if x not in likeliest)], taken)
    for found in plants:
        found.aliases = [
            x for x in (found.name or None, *found.aliases) if x is not None and x not in taken
        ]
    readings = {x: _readings(x, name, plants[x], findings) for x, name in names.items()}
    missed = [failures[x] for x in unread]
    default = None
    if len(likeliest) == 1 and ranking.can_stand_in(likeliest[0], unread):
        first = readings[likeliest[0]][0]
        doubts = wording.doubts_of_choice(likeliest[0], names, missed)
        default = replace(first, doubts=(*first.doubts, *doubts))
    refusal = next(iter(missed if plants else [*missed, *failures.values()]), "")
    reasons = wording.unknown_variables(findings)
    reasons |= {name: why for x, why in failures.items() for name in (x.name, *x.aliases)}
    return Contents(tuple(x for own in readings.values() for x in own), default, refusal, reasons)


def _sorted_out(
    candidates: list[Candidate],
) -> tuple[dict[Candidate, Plant], dict[Candidate, str]]:
    """The distinct plants, and why each of the other candidates is none."""
    plants: dict[Candidate, Plant] = {}
    failures: dict[Candidate, str] = {}
    for found in candidates:
        try:
            plant = _built(found)
        except InputError as error:
            failures[found] = wording.failure(found, str(error))
            continue
        if twin := next((x for x in plants if _are_equal(plants[x], plant)), None):
            twin.aliases += [found.name, *found.aliases]
            twin.twins.append(found)
        else:
            plants[found] = plant
    return plants, failures


def _built(found: Candidate, **changes: Any) -> Plant:
    model = copy.copy(found.model)
    vars(model).update(changes)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", WorkbenchWarning)
        plant = plant_of(model, found.step)
    found.doubts += [str(x.message) for x in caught if x.category is WorkbenchWarning]
    return plant


def _are_equal(first: Plant, second: Plant) -> bool:
    """The second may lack the E, and the sensors."""
    letters = [*"ABCDE"] if second.E.size else [*"ABCD"]
    if second.sensors is not None:
        letters += ["sensors", "sensor_feedthrough"]
    same_time = repr(first.dt) == repr(second.dt)
    return same_time and all(np.array_equal(getattr(first, x), getattr(second, x)) for x in letters)


def _readings(found: Candidate, name: str, plant: Plant, findings: Findings) -> list[Reading]:
    """The plant, and then the same in the other time base, if that is in doubt."""
    account = wording.account(found, plant, findings, [*found.assumed, found.time_reason])
    doubts = wording.doubts(found, findings)
    reading = Reading(plant, account, name, found.line, tuple(found.aliases), doubts)
    if found.other_dt is None:
        return [reading]
    try:
        other = _built(found, dt=found.other_dt, plant=None)
    except InputError:
        return [reading]
    time = "discrete" if other.dt else "continuous"
    account = wording.account(found, other, findings, [*found.assumed, time])
    second = replace(reading, plant=other, account=account, name=f"{name} ({time})", aliases=())
    doubt = f'{found.time_doubt} That reading is named "{second.name}".'
    return [replace(reading, other_time=doubt), second]
