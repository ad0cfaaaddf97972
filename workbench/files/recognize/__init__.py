"""Finds the plants among a file's variables, whatever the format was, and the likeliest of them."""

import copy
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError, WorkbenchWarning
from ...model.plant import Plant
from ...text import count
from ..findings import Findings
from ..reading import Contents, Reading
from ..systems import plant_of
from ..values import Unknown
from .candidate import Candidate
from .gather import MOST_CANDIDATES, candidates_in

MOST_NAMED = 6
# These come with a plant, and are not mistaken for it.
_BESIDE = ("loop", "controller", "converted")


def recognize(findings: Findings) -> Contents:
    plants: dict[Candidate, Plant] = {}
    failures: dict[Candidate, str] = {}
    for found in sorted(candidates_in(findings), key=_listing_order)[:MOST_CANDIDATES]:
        try:
            plant = _built(found)
        except InputError as error:
            failures[found] = _failure(found, str(error))
            continue
        if twin := next((x for x in plants if _are_equal(plants[x], plant)), None):
            twin.aliases += [found.name, *found.aliases]
            twin.role = twin.role if found.role or twin.role in ("loop", "sampled") else ""
        else:
            plants[found] = plant
    plants = {x: plant for x, plant in plants.items() if not _is_piece(x, list(plants))}
    if not plants and not failures:
        raise InputError(_nothing_found(findings))
    _find_loops(plants)
    likeliest = _likeliest(list(plants))
    names = _distinct_names([*likeliest, *(x for x in plants if x not in likeliest)])
    readings = {x: _readings(x, name, plants[x], findings) for x, name in names.items()}
    # One that was computed from a readable plant is not the one that the reader has missed.
    missed = [
        x
        for x in failures
        if x.role not in _BESIDE and not any(map(x.is_from, likeliest)) and x.place == "end"
    ]
    missed = [x for x in missed if x.system is None or x.name or not plants]
    default, refusal = None, failures[(missed or list(failures))[0]] if failures else ""
    if len(likeliest) == 1:
        (best,) = likeliest
        if not (missed and (best.role in _BESIDE or best.place in ("branch", "function"))):
            others = {x: readings[x][0] for x in readings if x is not best}
            doubts = _doubts_of_choice(
                best, readings[best][0], others, [failures[x] for x in missed]
            )
            default = replace(readings[best][0], doubts=(*readings[best][0].doubts, *doubts))
    elif likeliest and not missed:
        refusal = ""
    reasons = {name: why for x, why in failures.items() for name in (x.name, *x.aliases)}
    return Contents(
        tuple(x for found in readings.values() for x in found), default, refusal, reasons
    )


def _listing_order(found: Candidate) -> tuple[Any, ...]:
    places = ("end", "earlier", "branch", "function")
    is_lower = found.system is None and found.matrices["A"].name.islower()
    return (
        not found.name,
        places.index(found.place),
        found.name.startswith("self"),
        is_lower,
        found.role in _BESIDE,
    )


def _built(found: Candidate, **changes: Any) -> Plant:
    model = copy.copy(found.model)
    vars(model).update(changes)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", WorkbenchWarning)
        plant = plant_of(model, found.step)
    said = [str(x.message) for x in caught if x.category is WorkbenchWarning]
    found.doubts += [x for x in dict.fromkeys(said) if x not in found.doubts]
    return plant


def _failure(found: Candidate, reason: str) -> str:
    if found.system is None and not reason[0].islower():
        return reason
    name = found.name or f"The system on line {found.line}"
    return (
        reason
        if reason.startswith(f"{name} cannot")
        else f"{name} cannot be read: {reason.rstrip('.')}."
    )


def _are_equal(first: Plant, second: Plant) -> bool:
    same_time = first.dt == second.dt and (first.dt is True) == (second.dt is True)
    same_E = np.array_equal(first.E, second.E) or not second.E.size
    return (
        same_time
        and same_E
        and all(np.array_equal(getattr(first, x), getattr(second, x)) for x in "ABCD")
    )


def _is_piece(found: Candidate, readable: list[Candidate]) -> bool:
    """A system with no name, or a function's own variables, from which a plant was then made."""
    if found.name and found.place != "function":
        return False
    return any(
        x.name
        and x.place != "function"
        and x.role not in ("loop", "controller")
        and x.is_from(found)
        for x in readable
    )


def _find_loops(plants: dict[Candidate, Plant]) -> None:
    """``A - B*K`` is a closed loop, whatever it is named."""
    for found, plant in plants.items():
        if found.role or "A" not in found.matrices:
            continue
        sources = set(found.matrices["A"].ancestors())
        for other, open_loop in plants.items():
            made_of = {x.original for k, x in other.matrices.items() if k in "AB"}
            if (
                other is not found
                and len(made_of) == 2
                and made_of <= sources
                and open_loop.n == plant.n
            ):
                found.role = "loop" if open_loop.dt == plant.dt else "sampled"


def _likeliest(readable: list[Candidate]) -> list[Candidate]:
    def is_original(found: Candidate) -> bool:
        """One that joins several is as likely as they are."""
        parents = sum(found.is_from(x) for x in pool if x is not found)
        return not parents or (parents > 1 and not found.role and found.system is not None)

    tests: list[Callable[[Candidate], bool]] = [
        lambda x: x.role not in ("loop", "controller"),
        lambda x: x.place in ("end", "earlier"),
        lambda x: bool(x.name),
        is_original,
        lambda x: not x.role,
        lambda x: x.place == "end",
    ]
    pool = readable
    for test in tests:
        pool = list(filter(test, pool)) or pool
    # Of the versions of one plant, the last is the one that the script ends with.
    first_names = {x.matrices["A"].name if "A" in x.matrices else x.name for x in pool}
    if len(first_names) == 1 and all(x.place in ("end", "earlier") for x in pool):
        versions = {x.matrices["A"].step if "A" in x.matrices else x.step: x for x in pool}
        if len(versions) == len(pool):
            return [versions[max(versions)]]
    return pool


def _distinct_names(ordered: list[Candidate]) -> dict[Candidate, str]:
    names: dict[Candidate, str] = {}
    for k, found in enumerate(ordered, 1):
        line = found.line
        own = [found.name, *([found.matrices["A"].name] if found.system is None else [])]
        options = [*own, f"{found.name} (line {line})"] if found.name else [f"line {line}"]
        options = [*options[: None if line else len(own)], f"{found.name or 'plant'} ({k})"]
        names[found] = next(x for x in options if x not in names.values())
    return names


def _readings(found: Candidate, name: str, plant: Plant, findings: Findings) -> list[Reading]:
    """The plant, and then the same in the other time base, if that is in doubt."""

    def account(plant: Plant, assumed: list[str]) -> str:
        own = [found.system.name] if found.system and found.system.name else []
        read = own + [x.name for k, x in found.matrices.items() if x.name and (not own or k == "E")]
        read = read or [f"the system on line {found.line}"]
        notes = [note.rstrip(".") for note in plant.notes]
        return "; ".join([f"{', '.join(read)}, {count(plant.n, 'state')}", *assumed, *notes])

    first = min(x.step for x in (*found.bindings, *found.ancestors()))
    doubts = (
        *found.doubts,
        *(
            f"{x.words}, which may replace what is defined above it."
            for x in findings.intrusions
            if first < x.step <= found.step
        ),
    )
    reading = Reading(
        plant,
        account(plant, found.assumed),
        name,
        found.line,
        tuple(filter(None, [found.name, *found.aliases])),
        doubts[:MOST_NAMED],
    )
    try:
        other = None if found.other_dt is None else _built(found, dt=found.other_dt, plant=None)
    except InputError:
        other = None
    if other is None:
        return [reading]
    assumed = [x for x in found.assumed if not x.startswith("discrete")]
    time = "discrete" if other.dt else "continuous"
    second = Reading(
        other, account(other, [*assumed, time]), f"{name} ({time})", found.line, (), doubts
    )
    return [
        replace(reading, other_time=f'{found.time_doubt} That reading is named "{second.name}".'),
        second,
    ]


def _doubts_of_choice(
    best: Candidate, reading: Reading, others: dict[Candidate, Reading], missed: list[str]
) -> list[str]:
    doubts = [f"{reading.name} was read, but {reason}" for reason in missed[:1]]
    if best.role in ("loop", "controller"):
        kind = "closed loop" if best.role == "loop" else "controller"
        doubts.append(f"{reading.name} may be a {kind}, and no other plant was found.")
    rivals = [
        f'"{x.name}"' + (f" on line {x.line}" if x.line and "line" not in x.name else "")
        for found, x in others.items()
        if found.role not in _BESIDE
    ]
    if rivals:
        more = [f"{len(rivals) - MOST_NAMED} more"] * (len(rivals) > MOST_NAMED)
        where = f" on line {reading.line}" if reading.line else ""
        doubts.append(
            f"{reading.name}{where} was read, but the file also defines {', '.join(rivals[:MOST_NAMED] + more)}."
        )
    return doubts


def _nothing_found(findings: Findings) -> str:
    variables = next(x for x in findings.workspaces if x.place == "end").variables
    for binding in variables.values():
        if isinstance(binding.value, Unknown) and binding.value.is_object:
            return binding.value.reason
    names = [name for name in variables if name != "ans"]
    held = f" It holds {', '.join(names[:12])}." if names else ""
    elsewhere = "".join(f" {x.words}, which is not opened." for x in findings.intrusions[:1])
    return f"There is no system, and no matrices named A and B.{held}{elsewhere} Name or label them so."
