"""Everything in a file that may be a plant, each thing once."""

import copy
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..findings import Binding, Findings, Use, Workspace
from ..formulas import OUR_STATES, constants_in, is_zero
from ..systems import Model, Ratio, StateSpace, Transfer
from ..values import Unknown
from .candidate import Candidate, are_same
from .letters import by_letters, gathered, plausibility, settle_E, shape_of
from .names import last_part, role_by_name
from .time_base import check_time, settle_time

MOST_CANDIDATES = 100
_PLACES = ("end", "earlier", "branch", "function")


def candidates_in(findings: Findings) -> list[Candidate]:
    """The end of the file comes first, and of earlier versions the latest."""
    workspaces = sorted(findings.workspaces, key=lambda x: (_PLACES.index(x.place), -x.step))
    end = workspaces[0]
    systems = [x for workspace in workspaces for x in _named_systems(workspace)]
    origins = {x.model.origin for x in systems}
    systems += [_system(x.made, end) for x in findings.uses if x.made and x.made not in origins]
    systems = [x for x in systems if _has_states(x.model)][: 3 * MOST_CANDIDATES]
    lettered = [(x, workspace) for workspace in workspaces for x in by_letters(workspace)]
    for found, workspace in _by_use(findings, end):
        if not any(_share_A_and_B(found.matrices, x.matrices) for x, _ in lettered):
            lettered.append((found, workspace))
    systems += _polynomial_pairs(findings, end, with_unused=not systems)
    # Scalars named A and B are constants, where there is a real plant beside them.
    if systems or any(plausibility(x) for x, _ in lettered):
        lettered = [
            (x, workspace) for x, workspace in lettered if plausibility(x) or _is_used(x, findings)
        ]
    if any(plausibility(x) == 2 and not x.model.problem and not x.role for x, _ in lettered):
        lettered = [
            (x, workspace) for x, workspace in lettered if plausibility(x) != 1 or x.name == "A"
        ]
    kept: list[Candidate] = []
    for found, workspace in lettered[:MOST_CANDIDATES]:
        is_fragment = "C" not in found.matrices and any(
            _share_A_and_B(found.matrices, x.matrices) for x in kept
        )
        if not is_fragment and not _absorbed(found, systems, findings):
            settle_E(found, is_beside_ss=False)
            settle_time(found, workspace, findings)
            _note_our_states(found)
            found.is_used = _is_used(found, findings)
            kept.append(found)
    for system in systems:
        _complete(system, findings)
    return sorted([*kept, *systems], key=_listing_order)[:MOST_CANDIDATES]


def _listing_order(found: Candidate) -> tuple[bool | int, ...]:
    """Of two that are the same plant, or want the same name, the first has its way."""
    is_lower = found.system is None and found.matrices["A"].name.islower()
    is_inner = found.name.startswith("self")
    return not found.name, _PLACES.index(found.place), is_inner, is_lower, bool(found.role)


def _named_systems(workspace: Workspace) -> Iterator[Candidate]:
    for binding in workspace.variables.values():
        if isinstance(binding.value, Model):
            yield _system(binding, workspace)


def _system(binding: Binding, workspace: Workspace) -> Candidate:
    name, model = binding.name, copy.copy(binding.value)
    found = Candidate(name, model, workspace.place, binding.step, system=binding)
    found.aliases = [f"{name}.A", f"{name}.B"] if name else []
    named = [x for x in (binding, *binding.ancestors()) if isinstance(x.value, Model) and x.name]
    roles = [role_by_name(x.name, is_system=True) for x in named if name]
    own = role_by_name(name, is_system=True) if name else ""
    found.role = own or ("loop" if any(roles) and model.role != "controller" else model.role)
    return found


def _has_states(model: Model) -> bool:
    """A gain, ``s`` and a pure delay are only pieces."""
    if model.problem or not isinstance(model, Transfer):
        return (
            bool(model.problem)
            or not isinstance(model, StateSpace)
            or bool(model.A.size or model.plant)
        )
    return any(len(x.denominator) > 1 for row in model.entries for x in row) and not all(
        len(x.numerator) > len(x.denominator) for row in model.entries for x in row
    )


def _by_use(findings: Findings, end: Workspace) -> Iterator[tuple[Candidate, Workspace]]:
    """Whatever they are named, the first arguments of ``lqr(F, G, Q, R)`` are an A and a B."""
    for use in findings.uses:
        A, B = use.matrices.get("A"), use.matrices.get("B")
        if use.made or not A or not B or not A.name or not B.name or not shape_of(A):
            continue
        others = [x.matrices for x in (use, *findings.uses) if are_same(x.matrices.get("A"), A)]
        given = {k: next((x[k] for x in others if k in x), None) for k in "CD"}
        variables = {**end.variables, **{f"the {k}": x for k, x in given.items() if x}}
        workspace = Workspace(
            variables, "end" if are_same(variables.get(A.name), A) else "earlier", A.step
        )
        usual = ["H"] * (last_part(A.name) in ("F", "Phi"))
        names = {"C": ["the C", *usual, "C"], "D": ["the D"]}
        yield gathered(workspace, A, B, names), workspace


def _polynomial_pairs(findings: Findings, end: Workspace, with_unused: bool) -> Iterator[Candidate]:
    """``step(num, den)``, and a num and a den that are just there."""
    uses = [x for x in findings.uses if "n" in x.matrices]
    pair = {"n": end.variables.get("num"), "d": end.variables.get("den")}
    if with_unused and not uses and all(pair.values()) and not by_letters(end):
        uses = [Use("", 0, pair, 0)]  # type: ignore[arg-type]
    for use in uses:
        top, bottom = use.matrices["n"], use.matrices["d"]
        if unknown := next((x.value for x in (top, bottom) if isinstance(x.value, Unknown)), None):
            model = Model(problem=unknown)
        elif 1 in shape_of(bottom) and 1 in shape_of(top):
            model = Transfer([[Ratio(*(_trimmed(x.value) for x in (top, bottom)))]], dt=use.dt)
        else:
            continue
        sources = top.original, bottom.original
        found = _system(
            Binding(top.name, model, top.line or use.line or None, top.step, sources), end
        )
        found.role, found.aliases = role_by_name(top.name, is_system=False), [bottom.name]
        if not use.words and (period := end.variables.get("Ts")) and shape_of(period) == (1, 1):
            found.other_dt = period.value.item()
            found.time_doubt = "num and den were read in continuous time, but a Ts is there too."
        if _has_states(model):
            yield found


def _trimmed(coefficients: np.ndarray) -> tuple[object, ...]:
    entries = coefficients.ravel().tolist()
    return tuple(entries[next((k for k, x in enumerate(entries) if not is_zero(x)), -1) :])


def _share_A_and_B(first: dict[str, Binding], second: dict[str, Binding]) -> bool:
    return all(are_same(first.get(letter), second.get(letter)) for letter in "AB")


def _is_used(found: Candidate, findings: Findings) -> bool:
    return any(_share_A_and_B(found.matrices, use.matrices) for use in findings.uses)


def _made_from(system: Candidate, findings: Findings) -> list[dict[str, Binding]]:
    """The arguments of the call that made it, and its matrices as they are now."""
    model = system.model
    calls = [
        x.matrices for x in findings.uses if x.made and x.made is model.origin and "B" in x.matrices
    ]
    if isinstance(model, StateSpace):
        return [*calls, {letter: Binding("", getattr(model, letter)) for letter in "ABCD"}]
    return calls


def _absorbed(found: Candidate, systems: list[Candidate], findings: Findings) -> bool:
    """The matrices that a system was made from, or that were taken from it, are no other plant."""
    C = found.matrices.get("C")
    has_own_C = (
        C
        and shape_of(C)
        and (last_part(C.name) != "C" or last_part(found.matrices["A"].name) == "A")
    )
    for system in systems:
        for matrices in _made_from(system, findings):
            if _share_A_and_B(found.matrices, matrices) and (
                not has_own_C or are_same(C, matrices.get("C"))
            ):
                _merge(found, system)
                return True
    return False


def _merge(found: Candidate, system: Candidate) -> None:
    system.aliases += [found.name, *found.aliases]
    if system.matrices:
        return
    system.matrices = {k: x for k, x in found.matrices.items() if k in "ABE"}
    if not system.name:
        system.name, system.place = found.name, found.place
        system.role, system.is_used = system.role or found.role, True
    model = system.model
    is_free = isinstance(model, StateSpace) and model.plant is None and model.descriptor is None
    if is_free and isinstance(model, StateSpace) and model.E is None:
        model.E = getattr(found.model, "E", None)
        settle_E(system, is_beside_ss=True)
        system.doubts += found.doubts
    else:
        system.matrices.pop("E", None)


def _complete(system: Candidate, findings: Findings) -> None:
    model = system.model
    if not system.matrices:
        calls = [x for x in _made_from(system, findings) if x["A"].name]
        system.matrices = {"A": replace(calls[0]["A"], copy_of=Binding("", None))} if calls else {}
    check_time(system, findings)
    if isinstance(model, StateSpace) and model.A.size and not model.C.size and model.plant is None:
        model.C, model.D = np.eye(len(model.A)), np.zeros(model.B.shape)
        system.assumed.append("no C, so C = I")
    if isinstance(model, Transfer):
        system.assumed.append("a minimal realization of its transfer function")


def _note_our_states(found: Candidate) -> None:
    """A B or a C that was typed for the toolbox's states does not fit ours."""
    typed = [
        x.name
        for letter, x in found.matrices.items()
        if letter != "D" and shape_of(x) and OUR_STATES not in constants_in(x.value.flat)
    ]
    if typed and found.matrices["A"].name not in typed and shape_of(found.matrices["A"]):
        found.doubts.append(
            f"{found.matrices['A'].name} realizes a transfer function, in states that may not be "
            f"those for which {typed[0]} was written."
        )
