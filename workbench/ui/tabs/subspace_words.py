"""What the Subspaces tab says of the chosen subspace."""

import numpy as np

from ... import text
from ...cache import recent
from ...design.result import partition_of, placed, poles_with_role, seen_poles
from ...errors import NotFound
from ...geometry import nesting as names
from ...geometry.nesting import Nesting
from ...geometry.structure import bad_among
from ...geometry.subspace_poles import STANDARD, Poles, Side, poles_of
from ...linalg.arrays import Array
from ...linalg.spectrum import without
from ...model.plant import time_base_of
from ...plots.loops import without_observer
from ...study.study import Study

MOST_POLES = 8
# The first is chosen at the start.
MEANINGS = {
    names.VSTAR: "The states from which some input keeps y = 0 for ever.",
    names.RSTAR: "The part of V* in which the state can be steered while y = 0.",
    names.VGOOD: "The states from which some input keeps y = 0 while the state decays.",
    names.SSTAR: "The states that impulses in u reach with no impulse in y.",
    names.KERNEL: "The states with Cx = 0.",
    names.INPUTS: "The directions in which the input pushes the state.",
    names.DISTURBANCES: "The directions in which the disturbance pushes the state.",
    names.SUM: "With independent outputs, it is everything just if the plant is right invertible.",
    names.FREE_INPUTS: "The directions in which the input pushes without leaving V*.",
    names.HIDDEN_DISTURBANCES: "The directions of the disturbance that a feedback can hide from y.",
    names.CONTROLLABLE: "The states that the input can reach from the origin.",
    names.UNOBSERVABLE: "The states from which y stays 0 with no input.",
}
TITLES = {names.VGOOD: "good part of V*"}
SSTAR_IN_STEPS = "The states that the input reaches from the origin while y is still 0."
NO_POLES = (
    "none, for it is not invariant: no feedback and no output injection keeps the state in it"
)


def title(name: str) -> str:
    return TITLES.get(name, name)


def meaning(nesting: Nesting, name: str) -> str:
    plant = nesting.structure.plant
    if name == names.SSTAR and time_base_of(plant).discrete:
        return SSTAR_IN_STEPS
    if name == names.DISTURBANCES:
        return f"{MEANINGS[name]} {_rejection(nesting)}"
    if name == names.KERNEL and not nesting.lies_in(names.VSTAR, name):
        return f"{MEANINGS[name]} V* does not lie in it, since Du can cancel Cx."
    if name == names.INPUTS and not nesting.lies_in(name, names.SSTAR):
        return f"{MEANINGS[name]} It does not lie in S*, since D takes an input straight to y."
    return MEANINGS[name]


def _rejection(nesting: Nesting) -> str:
    structure = nesting.structure
    if not nesting.lies_in(names.DISTURBANCES, names.VSTAR):
        return "V* does not hold it, so no state feedback alone keeps d from y."
    if not nesting.lies_in(names.DISTURBANCES, names.VGOOD):
        return "V* holds it, so a state feedback keeps d from y, but only by cancelling a bad zero."
    modes = structure.uncontrollable_modes
    if not structure.region.contains(modes, structure.plant.dt).all():
        return "The good part holds it, but an uncontrollable mode lies outside the region."
    return "The good part holds it, so a state feedback keeps d from y and cancels no bad zero."


def doubts(nesting: Nesting, name: str) -> list[str]:
    close, words = nesting.close_calls(name), []
    if nesting.structure.confidence == "borderline":
        words.append("Borderline: a rank decision of this plant was too close to call.")
    if isinstance(poles := _poles(nesting, name), Poles) and poles.borderline:
        words.append("Borderline: which of its poles are fixed was too close to call.")
    if name in close:
        words.append("Borderline: its dimension was too close to call.")
    if others := [x for x in close if x != name]:
        words.append(f"Borderline: how it meets {text.listed(others)} was too close to call.")
    return words


def relation_rows(nesting: Nesting, name: str) -> list[tuple[str, str]]:
    rows: dict[str, list[str]] = {"equals": [], "lies in": [], "holds": [], "meets": []}
    dim = nesting.dim(name)
    for other in (x for x in names.MAIN if x in nesting.names and x != name):
        meet, theirs = nesting.meet(name, other), nesting.dim(other)
        if meet == dim == theirs:
            rows["equals"].append(other)
        elif meet == dim:
            rows["lies in"].append(other)
        elif meet == theirs:
            rows["holds"].append(other)
        else:
            rows["meets"].append(f"{other} in dim {meet}" if meet else f"{other} only in 0")
    return [(verb, ", ".join(others)) for verb, others in rows.items() if others]


def pole_rows(nesting: Nesting, name: str, study: Study) -> list[tuple[str, str]]:
    poles = _poles(nesting, name)
    if isinstance(poles, str):
        return [("poles", poles)]
    inner, outer = _as_designed(nesting, poles, study)
    return [
        ("poles inside", _side(nesting, poles, poles.inside, inner)),
        ("poles outside", _side(nesting, poles, poles.outside, outer)),
    ]


@recent(2)
def _poles(nesting: Nesting, name: str) -> Poles | str:
    """Or why there are none."""
    try:
        return poles_of(nesting, name) or NO_POLES
    except NotFound:
        return "unknown, for it is too close to call whether it is invariant"


def _side(nesting: Nesting, poles: Poles, side: Side, now: Array | None) -> str:
    structure, lines = nesting.structure, []

    def listed(points: Array) -> str:
        return time_base_of(structure.plant).marked_roots(np.sort(points)[::-1], most=MOST_POLES)

    if side.free:
        free = f"{side.free} free{' by output injection' * (poles.gain == 'injection')}"
        lines.append(f"{free}, now at {listed(now)}" if now is not None else free)
    zeros_inside = poles.of in (names.VSTAR, names.VGOOD) and side is poles.inside
    if zeros_inside or (poles.of == names.SSTAR and side is poles.outside):
        bad = bad_among(structure, side.fixed)
        for kind, zeros in (("good", without(side.fixed, bad)), ("bad", bad)):
            if zeros.size:
                lines.append(f"{text.count(len(zeros), f'{kind} zero')}, fixed at {listed(zeros)}")
    elif side.fixed.size and poles.of in STANDARD:
        mode = "uncontrollable mode" if poles.gain == "feedback" else "unobservable mode"
        lines.append(f"{text.count(len(side.fixed), mode)}, fixed at {listed(side.fixed)}")
    elif side.fixed.size:
        lines.append(f"{len(side.fixed)} fixed at {listed(side.fixed)}")
    return "\n".join(lines) or "none"


def _as_designed(nesting: Nesting, poles: Poles, study: Study) -> tuple[Array | None, Array | None]:
    """Where the design on the screen has the free poles inside, and those outside.

    Those inside are R*'s, if it hides R*. Those outside need it to keep the subspace invariant.
    """
    design = study.design and without_observer(study.design)
    partition = partition_of(design) if design else None
    if not (design and partition and placed(design)) or study.nominal not in (None, study.plant):
        return None, None
    fixed = np.concatenate([poles.inside.fixed, poles.outside.fixed])
    if poles.of == names.CONTROLLABLE:
        return seen_poles(design, fixed), None
    hidden = poles_with_role(design, "hidden")
    if poles.of not in (names.RSTAR, names.VGOOD, names.VSTAR) or len(hidden) != poles.inside.free:
        return None, None
    left = without(nesting.structure.zeros, partition.cancelled)
    if np.isin(poles.inside.fixed, left).any():
        return hidden, None
    return hidden, seen_poles(design, np.concatenate([hidden, fixed]))
