"""Which of a file's plants its author meant, by how they were made and named."""

from collections.abc import Callable, Collection, Mapping

import numpy as np

from ...model.plant import Plant
from ..names import is_plant_name, parts_of_A
from ..systems import Transfer
from .candidate import Candidate

_FEEDBACK = ("loop", "controller")


def is_piece(found: Candidate, readable: Collection[Candidate]) -> bool:
    """A system with no name, or a function's own variables, from which a plant was then made."""
    if found.name and found.place != "function":
        return False
    others = [x for x in readable if x.name and x is not found]
    if found.name:
        return any(
            x.is_from(found) for x in others if x.place != "function" and x.role not in _FEEDBACK
        )
    return any(found.is_from(x) or (x.role != "loop" and x.is_from(found)) for x in others)


def find_roles(plants: Mapping[Candidate, Plant]) -> None:
    """What is computed from a plant's A and B, and has its size, is its loop or its samples."""
    for found, plant in plants.items():
        # One system may have two names, and the better one counts.
        if found.role in ("controller", "converted") and any(not x.role for x in found.twins):
            found.role = ""
        if found.role or "A" not in found.matrices:
            continue
        sources = set(found.matrices["A"].ancestors())
        for other, original in plants.items():
            pair = {x.original for letter, x in other.matrices.items() if letter in "AB"}
            if other is not found and len(pair) == 2 and pair <= sources and original.n == plant.n:
                found.role = "loop" if original.dt == plant.dt else "sampled"
    _find_conversions({x: plant for x, plant in plants.items() if x.role not in _FEEDBACK})
    _find_blocks(plants)


def _find_blocks(plants: Mapping[Candidate, Plant]) -> None:
    """The G11 and G12 of ``G = [G11 G12]``."""
    for whole, plant in plants.items():
        channels = plant.m * plant.p
        smaller = [x for x, part in plants.items() if part.m * part.p < channels and not x.role]
        blocks = [x for x in smaller if whole.is_from(x)]
        # Two readings of one A are not two blocks.
        are_several = any(x.identity.isdisjoint(y.identity) for x in blocks for y in blocks)
        if not whole.role and len(blocks) > 1 and are_several:
            for block in blocks:
                block.role = "block"


def _find_conversions(plants: Mapping[Candidate, Plant]) -> None:
    """Of the forms of one system, the plant is the first that has states of its author's."""

    def order(found: Candidate) -> tuple[bool, bool, bool, int]:
        is_transfer = isinstance(found.model, Transfer)
        return found.place != "end", is_transfer, not found.name, found.bindings[0].step

    firsts: list[Candidate] = []
    for found in sorted(plants, key=order):
        relatives = [x for x in firsts if _may_be_one_system(x, found)]
        # Integrators that y does not see leave the response as it was.
        relatives = [
            x for x in relatives if not (_overwrites(x, found) and plants[x].n > plants[found].n)
        ]
        if first := next((x for x in relatives if _respond_alike(plants[x], plants[found])), None):
            found.role = "converted"
            first.twins.append(found)
        else:
            found.role = "" if found.role == "converted" else found.role
            firsts.append(found)


def _may_be_one_system(first: Candidate, second: Candidate) -> bool:
    """Two sets of matrices that were typed apart are two plants, however alike they respond."""
    # A file of values does not tell what was computed from what.
    if isinstance(second.model, Transfer) or (second.system and not second.step):
        return True
    return first.is_from(second) or bool(second.ancestors() & (first.ancestors() | first.identity))


def _respond_alike(first: Plant, second: Plant) -> bool:
    if (first.m, first.p, first.dt) != (second.m, second.p, second.dt) or max(
        first.n, second.n
    ) > 50:
        return False
    sizes = np.abs(first.poles)
    points = np.exp(0.9j) * np.array([*np.unique(sizes[sizes > 0]), 1])
    return bool(np.allclose(first(points), second(points), rtol=1e-9, atol=0))


def likeliest(readable: list[Candidate]) -> list[Candidate]:
    """Several, if nothing tells them apart."""

    def is_original(found: Candidate) -> bool:
        """A system that joins several is as likely as they are."""
        parents = [x for x in pool if x is not found and found.is_from(x)]
        # A plant and its sampled version are not several.
        roots = [x for x in parents if not any(x.is_from(y) for y in parents if y is not x)]
        return not parents or (len(roots) > 1 and not found.role and found.system is not None)

    preferences: list[Callable[[Candidate], bool]] = [
        lambda x: x.role not in _FEEDBACK,
        lambda x: x.role not in ("converted", "block"),
        lambda x: bool(x.name),
        lambda x: x.place in ("end", "earlier"),
        is_original,
        lambda x: not x.role,
        lambda x: x.place == "end",
        _is_written_out,
        lambda x: x.system is not None and "plant" in x.name.lower(),
    ]
    pool = readable
    for is_preferred in preferences:
        pool = list(filter(is_preferred, pool)) or pool
    return _last_version(pool) or pool


def _is_written_out(found: Candidate) -> bool:
    """Whether its matrices stand in the file under the usual letters, or in a call to ``ss``."""
    if found.system and found.line:
        return not isinstance(found.model, Transfer)
    return "A" in found.matrices and parts_of_A(found.matrices["A"].name) is not None


def _last_version(pool: list[Candidate]) -> list[Candidate]:
    """If they are all versions of one variable, the one that the script ends with."""
    variables = [x.matrices.get("A", x.bindings[0]) for x in pool]
    by_step = {variable.step: x for variable, x in zip(variables, pool, strict=True)}
    is_one_variable = len({x.name for x in variables}) == 1 and len(by_step) == len(pool)
    is_ordered = all(x.place in ("end", "earlier") for x in pool)
    return [by_step[max(by_step)]] if is_one_variable and is_ordered else []


def missed(failures: list[Candidate], chosen: list[Candidate]) -> list[Candidate]:
    """Those that could not be read, and may have been the plant rather than come from it."""
    return [
        x
        for x in sorted(failures, key=lambda x: x.name != "A")
        if x.name
        and x.place == "end"
        and x.role not in (*_FEEDBACK, "converted")
        and not any(y.is_from(x) for y in chosen)
        and (not any(map(x.is_from, chosen)) or x.name in [y.name for y in chosen])
    ]


def can_stand_in(found: Candidate, missed: list[Candidate]) -> bool:
    """Whether it may open, with a warning, in place of those that could not be read."""
    is_unfinished = not found.is_used and any(x.name == found.name for x in missed)
    is_doubtful = found.role in _FEEDBACK or found.place in ("branch", "function")
    return not missed or not (is_unfinished or is_doubtful)


def _overwrites(later: Candidate, best: Candidate) -> bool:
    """As in ``A = A - B*K``, which may close a loop or add a spring."""
    old, new = best.matrices.get("A"), later.matrices.get("A")
    return bool(old and new and old.name == new.name and old.original in new.sources)


def rivals(best: Candidate, readable: Collection[Candidate]) -> list[Candidate]:
    """The others that somebody may have meant. A name alone is too little to rule one out."""
    is_sure = bool(best.matrices) or any(map(is_plant_name, [best.name, *best.aliases]))
    return [
        x
        for x in readable
        if x is not best
        and (
            x.role in ("", "sampled", "variant")
            or _overwrites(x, best)
            or not (is_sure or x.is_from(best) or x.model.role or x.role == "block")
        )
    ]
