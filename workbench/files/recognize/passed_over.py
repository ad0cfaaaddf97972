"""Doubts about matrices that may have been a plant's C or E, and were not taken."""

import re

import numpy as np

from ..findings import Findings, Workspace
from .candidate import Candidate, are_same, numbers
from .letters import shape_of


def note_other_outputs(found: Candidate, workspace: Workspace) -> None:
    """A script with no C may have C1 and C2, and nothing tells which of them is y."""
    A, variables = found.matrices["A"], workspace.variables
    if "C" in found.matrices or not A.step or shape_of(A) in ((), (1, 1)):
        return
    names = [
        name
        for name, x in variables.items()
        if re.fullmatch(r"C\w+", name)
        and f"A{name[1:]}" not in variables
        and shape_of(x)[1:] == shape_of(A)[1:]
        and A.original not in x.ancestors()
        and x.original not in A.ancestors()
    ]
    if names:
        found.doubts.append(
            f"There is no C, so C = I, but {' or '.join(names)} may be the output matrix."
        )


def note_noise_input(found: Candidate, findings: Findings) -> None:
    """The G of ``lqe(A, G, C, ...)``, unless it is only B or the identity."""
    for use in findings.uses if "E" not in found.matrices else ():
        G, (A, B) = use.matrices.get("G"), map(found.matrices.get, "AB")
        if not G or not G.name or not are_same(use.matrices["A"], A) or are_same(G, B):
            continue
        if (values := numbers(G.value)) is not None and not np.array_equal(
            values, np.eye(len(values))
        ):
            found.doubts.append(
                f"Line {use.line} has noise enter through {G.name}, which was not read. Name it Bw "
                "to make it the disturbance input."
            )
            return
