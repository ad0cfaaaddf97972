"""What a LaTeX text defines."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from ..findings import Findings
from ..recognize.candidate import numbers
from ..scripts.read import read_script
from ..systems import Model
from ..values import Unknown
from .script import translated

_FIRST_EXPORT = re.compile(r"(\\paragraph\{.*\n)?\\\[ A = \\begin\{bmatrix\}\n  \S")


def is_latex(source: str) -> bool:
    """A script may have LaTeX in a comment, or in the text of a label."""
    start = r"\\begin\s*\{(\w*matrix\*?|array)\}|\\pmatrix\s*\{|\\documentclass"
    lines = re.finditer(rf"^([^%#\n]*?)(?:{start})", source, re.MULTILINE)
    return any(not re.search(r"""[(,=]\s*[rf]*["']""", line[1]) for line in lines)


def read_latex(source: str) -> Findings:
    script, problems, doubt = translated(source)
    findings = read_script(script, "matlab")

    def explained(value: Any) -> Any:
        if isinstance(value, Model) and value.problem:
            value.problem = explained(value.problem)
        elif isinstance(value, Unknown):
            reasons = (why for name, why in problems.items() if name in value.reason)
            return replace(value, reason=next(reasons, value.reason))
        elif isinstance(value, np.ndarray) and value.dtype == object:
            value.flat[:] = [explained(entry) for entry in value.flat]
        return value

    for workspace in findings.workspaces:
        for binding in workspace.variables.values():
            binding.value = explained(binding.value)
    for use in findings.uses:
        for binding in filter(None, [use.made, *use.matrices.values()]):
            binding.value = explained(binding.value)
    if doubt:
        findings.doubts["A"] = doubt
    if _FIRST_EXPORT.match(source) and _may_be_discrete(findings):
        findings.doubts["A"] = (
            "This export is from a release that did not write the time base. It was read in "
            "continuous time, but its poles suggest discrete time. Open the .m or the .mat instead."
        )
    return findings


def _may_be_discrete(findings: Findings) -> bool:
    A = next(x for x in findings.workspaces if x.place == "end").variables.get("A")
    if A is None or (matrix := numbers(A.value)) is None or len(matrix) != matrix.shape[1]:
        return False
    poles = np.linalg.eigvals(matrix)
    return bool(np.abs(poles).max() < 1.1 and poles.real.max() > 0.1)
