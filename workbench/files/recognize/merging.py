"""The matrices that a system was made from, or that were taken from it, are no other plant."""

from ..findings import Binding, Findings
from ..names import last_part
from ..systems import StateSpace
from .candidate import Candidate, are_same, share_A_and_B
from .letters import settle_E, shape_of
from .sensors import share_sensors


def absorbed(found: Candidate, systems: list[Candidate], findings: Findings) -> bool:
    """Whether one of the systems now stands for these matrices.

    If a named one has their A and B but another C, they stay, as a variant of it.
    """
    A, C = found.matrices["A"], found.matrices.get("C")
    is_borrowed = C and last_part(C.name) == "C" and last_part(A.name) != "A"
    has_own_C = C and shape_of(C) and not is_borrowed
    alike = [
        (system, matrices)
        for system in systems
        for matrices in made_from(system, findings)
        if share_A_and_B(found.matrices, matrices)
    ]
    for system, matrices in alike:
        if not has_own_C or are_same(C, matrices.get("C")):
            system.aliases += [found.name, *found.aliases]
            _merge(found, system)
            return True
    if named := next((x for x, _ in alike if x.name and not x.role and not x.matrices), None):
        found.role = "variant"
        _merge(found, named)
    elif not alike and any(_had_an_earlier_B(x, found, findings) for x in systems):
        found.role = "variant"
    return False


def _had_an_earlier_B(system: Candidate, found: Candidate, findings: Findings) -> bool:
    """B has been changed since the system was made, as for a simulation with a disturbance."""
    A, B = found.matrices["A"], found.matrices.get("B")
    return any(
        B and x["A"].original is A.original and x["B"].name == B.name and x["B"].step < B.step
        for x in made_from(system, findings)
        if system.name and not system.role and not system.model.problem
    )


def made_from(system: Candidate, findings: Findings) -> list[dict[str, Binding]]:
    """The arguments of the call that made it, and its matrices as they are now."""
    model = system.model
    calls = [x.matrices for x in findings.uses if x.made is model.origin and x.made]
    found = [matrices for matrices in calls if "B" in matrices]
    if isinstance(model, StateSpace):
        found.append({letter: Binding("", getattr(model, letter)) for letter in "ABCD"})
    return found


def _merge(found: Candidate, system: Candidate) -> None:
    if system.matrices:
        return
    system.matrices = {letter: found.matrices[letter] for letter in "AB"}
    if not system.name:
        system.name, system.place = found.name, found.place
        system.role, system.is_used = system.role or found.role, True
    share_sensors(found, system)
    model = system.model
    if isinstance(model, StateSpace) and all(
        x is None for x in (model.plant, model.descriptor, model.E)
    ):
        system.doubts += found.doubts
        if "E" in found.matrices and isinstance(found.model, StateSpace):
            model.E, system.matrices["E"] = found.model.E, found.matrices["E"]
            settle_E(system, is_beside_ss=True)
            system.assumed = list(dict.fromkeys(system.assumed))
