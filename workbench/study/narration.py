"""One sentence on what changed between two studies."""

import numpy as np

from .. import text
from ..design.observer.based import ObserverBased
from ..geometry.structure import Structure
from ..linalg.arrays import Array
from ..linalg.spectrum import without
from ..model.plant import Plant, notes_of, sampling_of, through_sensors, time_base_of
from ..model.time_base import TimeBase
from .carrying import is_resampled
from .observer_words import on_the_observer
from .study import Study, problem_of

DYNAMIC = "This method designs a controller with states of its own."
WEIGHTED = "The weights fix the poles. Slide the cost of effort, and they follow their path."
FROZEN = (
    "The controller is frozen. Change the plant, to see what a model error leaves of the design."
)
UNFROZEN = (
    "The frozen controller does not fit this time base, so the design follows the plant again."
)
SAME_GAINS = "The frozen gains stay as they were."
NOT_SAMPLED = "Nothing was sampled: for that, choose “sampled” in the menu under the matrices. "
# What a design has when one of its options is off or on, is replaced, or is chosen from a menu.
SWITCHED = {
    "groups": ("each output alone", "other groups of outputs"),
    "dynamic": ("no compensator", "a compensator if it needs one"),
    "static": ("any DC gain", "the identity as its DC gain"),
    "measured": ("d unknown", "d measured"),
    "stable": ("stability waived", "a need for stability"),
    "from_sensors": ("the state to read", "only the sensors to read"),
}
REPLACED = {
    "Q": "other weights on x",
    "Qy": "other weights on y",
    "R": "other weights on u",
    "count": "another number of poles to place",
    "frequencies": "other signals to follow",
    "bandwidths": "other bandwidths",
    "limits": "other limits",
    "goal": "another goal for Optimize",
}
CHOSEN = {"prefer": "a preference for {}", "weigh": "weights on the {}", "kind": "a {} Q"}


def describe(study: Study) -> str:
    dims, n = study.structure.dimensions, study.plant.n
    if isinstance(study.design, ObserverBased):
        return on_the_observer(study)
    if study.design and not study.poles:
        return _without_free_poles(study)
    if study.design and study.design.loop.measures == "sensors":
        return _from_the_sensors(study)
    if study.design and study.design.loop.measures != "state" and "F" in study.design.matrices:
        gains = text.count(study.plant.m * study.plant.p, "gain")
        return f"Feedback from the outputs has {gains} with which to move {text.count(n, 'pole')}."
    if not dims.vstar:
        return "V* is zero, so no feedback can hide a state from the output."
    sentence = (
        f"Feedback can hide {dims.vstar} of {text.count(n, 'state')} from the output: "
        f"{dims.rstar} in R* and {dims.zeros} on the zeros."
    )
    if bad := dims.zeros - len(study.structure.good_zeros):
        left = text.count(bad, "bad zero")
        sentence += f" Leaving {left} uncancelled, it hides {dims.vstar - bad}."
    return sentence


def narrate(before: Study, after: Study) -> str:
    if before.nominal and not after.nominal:
        if before.plant.dt != after.plant.dt:
            return f"{_sampling_changes(before, after)}{UNFROZEN}"
        return f"{_sampling_changes(before, after)}The design follows the plant again."
    if after.nominal and not before.nominal:
        return FROZEN if after.nominal is after.plant else "The controller is frozen."
    if before.plant is not after.plant or before.tol != after.tol:
        clauses = _structure_changes(before.structure, after.structure)
        clauses = _sensor_changes(before.plant, after.plant) + clauses
        changes = _sentence(clauses or ["the dimensions and the zeros are unchanged"])
        if after.nominal and is_resampled(before.plant, after.plant):
            changes = f"{SAME_GAINS} {changes}"
        if before.design is None and isinstance(after.design, ObserverBased):
            changes += f" {on_the_observer(after)}"
        notes = [f"{x.words} " for x in notes_of(after.plant) if x not in notes_of(before.plant)]
        causes = _sampling_changes(before, after), _parameter_changes(before, after)
        return "".join([*notes, *causes, changes])
    if before.method != after.method and not after.poles:
        return _without_free_poles(after) if after.design else ""
    if before.method != after.method:
        return f"This method leaves {text.count(sum(map(len, after.poles.values())), 'pole')} free."
    if before.observer != after.observer:
        return on_the_observer(after)
    if before.simulation != after.simulation:
        return "The Time tab has other settings."
    if before.speed != after.speed:
        return (
            f"All the free poles moved, to {text.number(after.speed, 3)} times their first speed."
        )
    clauses = _cancellation_changes(before, after)
    # What is cancelled is told by its zeros, however it was chosen.
    changed = [
        _option(after.method, k, v)
        for k, v in after.options.items()
        if k not in ("cancel", "path") and str(before.options[k]) != str(v)
    ]
    if changed and not clauses:
        clauses.append(f"the design now has {', '.join(changed)}")
    if before.region != after.region:
        clauses.insert(0, f"the region is now: {after.region}")
    return _sentence(clauses or _pole_changes(before, after) or ["the design is unchanged"])


def _without_free_poles(study: Study) -> str:
    return WEIGHTED if study.design and "F" in study.design.matrices else DYNAMIC


def _sensor_changes(before: Plant, after: Plant) -> list[str]:
    if after.sensors is None:
        return [] if before.sensors is None else ["y is measured again"]
    if before.sensors is not None and before.sensor_names == after.sensor_names:
        return []
    return [f"the sensors now read {text.shortened(', '.join(after.sensor_names), 80)}"]


def _from_the_sensors(study: Study) -> str:
    sensors = text.count(through_sensors(study.plant).p, "sensor")
    free = text.count(sum(map(len, study.poles.values())), "pole")
    return f"This design reads {sensors}, and leaves {free} free."


def _option(method: str, name: str, value: object) -> str:
    """What the design now has. An option that is not listed is named as its menu is."""
    if name == "effort" and isinstance(value, float):
        return f"a cost of effort of {text.number(value, 3)}"
    if name == "inner_speed" and isinstance(value, float):
        return f"an inner loop at speed {text.number(value, 3)}"
    if name == "static" and method == "decouple":
        return "decoupling only at DC" if value else "decoupling at every frequency"
    if name in SWITCHED:
        return SWITCHED[name][bool(value)]
    if name in REPLACED:
        return REPLACED[name]
    if name in CHOSEN:
        return CHOSEN[name].format("least gain" if value == "gain" else value)
    label = name.replace("_", " ")
    if isinstance(value, bool):
        return f"“{label}: {'yes' if value else 'no'}”"
    if isinstance(value, float):
        return f"{label} = {text.number(value, 3)}"
    is_short = isinstance(value, str | int) and len(str(value)) < 25
    return f"{label} = {value}" if is_short else f"another {label}"


def _sentence(clauses: list[str]) -> str:
    joined = "; ".join(clauses[:4])
    return f"{joined[0].upper()}{joined[1:]}."


def _sampling_changes(before: Study, after: Study) -> str:
    old, new = (origin and origin[0] for origin in map(sampling_of, (before.plant, after.plant)))
    if new and new != old:
        return f"{new} "
    if old and not after.plant.dt:
        return "The plant is continuous again. "
    if not new and after.plant.dt and (old or not before.plant.dt):
        return NOT_SAMPLED
    return ""


def _parameter_changes(before: Study, after: Study) -> str:
    old, designed = before.plant.parameters, after.nominal.parameters if after.nominal else {}
    clauses = []
    for name, now in after.plant.parameters.items():
        value = f"{text.number(now.value)} {now.unit}".strip()
        if name not in old:
            clauses.append(f"{name} is a new parameter, at {value}")
        elif old[name].value != now.value:
            clauses.append(f"{name} is now {value}")
            if name in designed and designed[name].value not in (0, now.value):
                clauses[-1] += (
                    f", {100 * (now.value / designed[name].value - 1):+.3g}% from the design value"
                )
    return "; ".join(clauses[:4]) + ". " if clauses else ""


def _structure_changes(before: Structure, after: Structure) -> list[str]:
    old, new, clauses = before.dimensions, after.dimensions, []
    if resized := before.plant.n != after.plant.n:
        clauses.append(f"the plant now has {text.count(after.plant.n, 'state')}")
    time = time_base_of(after.plant)
    other_plane = time_base_of(before.plant).name != time.name
    resampled = other_plane and is_resampled(before.plant, after.plant)
    if other_plane and not resampled and not sampling_of(after.plant):
        clauses.append(
            f"the same matrices now run in {time.name} time, where the {time.stable_set} is stable"
        )
    for name, was, now in (("V*", old.vstar, new.vstar), ("R*", old.rstar, new.rstar)):
        if was != now:
            clauses.append(f"{name} {'grew' if now > was else 'shrank'} from {was} to {now}")
    stuck, freed = _differences(time, before.uncontrollable_modes, after.uncontrollable_modes)
    if len(stuck) > len(freed):
        verb = "became" if not resized else "is" if len(stuck) == 1 else "are"
        clauses.append(f"{_the(time, 'mode', stuck)} {verb} uncontrollable")
    elif len(freed) > len(stuck) and not resized:
        clauses.append(f"{_the(time, 'mode', freed)} became controllable")
    came, went = _differences(time, before.zeros, after.zeros)
    if resampled and came.size and went.size:
        more = len(after.zeros) - len(before.zeros)
        added = f"sampling added {text.count(more, 'zero')}, and " if more > 0 else ""
        verb = "zero is" if len(after.zeros) == 1 else "zeros are"
        clauses.append(f"{added}the {verb} now at {time.roots(after.zeros, most=4)}")
    elif came.size and went.size:
        clauses.append(f"{_the(time, 'zero', went)} became {time.roots(came, most=3)}")
    elif came.size:
        clauses.append(f"{_the(time, 'zero', came, article='new')} appeared")
    elif went.size:
        clauses.append(f"{_the(time, 'zero', went)} vanished")
    if old.normal_rank != new.normal_rank:
        clauses.append(f"the normal rank went from {old.normal_rank} to {new.normal_rank}")
    if not clauses and old != new:
        clauses.append(f"the plant now has {new.contrast(old)}")
    return clauses


def _cancellation_changes(before: Study, after: Study) -> list[str]:
    old, new = problem_of(before), problem_of(after)
    if old is None or new is None:
        return []
    time = time_base_of(after.plant)
    cancelled, released = _differences(time, old.cancelled, new.cancelled)
    changes = (("cancelled", cancelled), ("released", released))
    return [f"{verb} {_the(time, 'zero', zeros)}" for verb, zeros in changes if zeros.size]


def _pole_changes(before: Study, after: Study) -> list[str]:
    time, clauses = time_base_of(after.plant), []
    for name, poles in after.poles.items():
        came, went = _differences(time, before.poles.get(name, poles), poles)
        if came.size and went.size:
            clauses.append(
                f"{_the(time, f'{name} pole', went)} moved to {time.roots(came, most=3)}"
            )
            if name == "hidden":
                clauses.append("F changed, but the output cannot tell")
            elif name == "observer" and isinstance(after.design, ObserverBased):
                clauses.append("the margins feel that, but the response from v does not")
    return clauses


def _differences(time: TimeBase, old: Array, new: Array) -> tuple[Array, Array]:
    """What came and what went, to the digits that a sentence shows."""
    if np.array_equal(old, new):
        return new[:0], old[:0]
    shown = {x: complex(time.number(x)) for x in {*old.tolist(), *new.tolist()}}
    old, new = (np.array([shown[x] for x in side.tolist()]) for side in (old, new))
    kept = [v for v in set(old.tolist()) for _ in range(min(np.sum(old == v), np.sum(new == v)))]
    return without(new, np.array(kept)), without(old, np.array(kept))


def _the(time: TimeBase, noun: str, values: Array, article: str = "the") -> str:
    one = len(values) == 1
    lead = "a new" if article == "new" and one else article
    return f"{lead} {noun}{'' if one else 's'} at {time.roots(values, most=3)}"
