"""``ss`` has no place for a disturbance input, so people append it: ``ss(A, [B Bd], C, D)``."""

import re

import numpy as np

from ..findings import Binding, Findings
from ..names import last_part
from ..systems import StateSpace
from .candidate import Candidate, are_same, numbers, share_A_and_B

_DISTURBANCE = re.compile(r"[EG]|[BEG]_?(d|w|v|dist\w*|noise|pert\w*)")


def split_inputs(system: Candidate, lettered: list[Candidate], findings: Findings) -> None:
    """The appended columns become the E of the system, and of the matrices that made it."""
    model = system.model
    call = next((x.matrices for x in findings.uses if x.made and x.made is model.origin), {})
    if not isinstance(model, StateSpace) or "B" not in call or model.plant is not None:
        return
    whole, direct = numbers(model.B), numbers(model.D)
    if whole is None or direct is None or direct.shape[1] != whole.shape[1] or model.input_delay:
        return
    blocks = _blocks(call["B"], findings)
    for E in (x for x in blocks if _DISTURBANCE.fullmatch(last_part(x.name))):
        m = whole.shape[1] - E.value.shape[1]
        B = next((x for x in blocks if x.name != E.name and _equals(x, whole[:, :m])), None)
        # A plant's disturbance cannot reach y directly.
        if m < 1 or not B or not _equals(E, whole[:, m:]) or direct[:, m:].any():
            continue
        model.B, model.E, model.D = model.B[:, :m], model.B[:, m:], model.D[:, :m]
        model.names = {**model.names, "inputs": model.names.get("inputs", [])[:m]}
        system.assumed.append(f"{E.name} is the disturbance input")
        for found in lettered:
            if share_A_and_B(found.matrices, {"A": call["A"], "B": B}):
                _add_E(found, E)
        return


def _blocks(stacked: Binding, findings: Findings) -> list[Binding]:
    sources = set(stacked.ancestors())
    variables = (x for workspace in findings.workspaces for x in workspace.variables.values())
    found = {(x.name, x.original): x for x in variables if x.original in sources}
    return [x for x in found.values() if numbers(x.value) is not None]


def _equals(block: Binding, columns: np.ndarray) -> bool:
    return np.array_equal(numbers(block.value), columns)


def _add_E(found: Candidate, E: Binding) -> None:
    if isinstance(found.model, StateSpace) and not are_same(found.matrices.get("E"), E):
        found.matrices["E"], found.model.E = E, E.value
