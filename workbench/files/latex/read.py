"""What a LaTeX text defines."""

import re
from dataclasses import replace
from typing import Any

from ..findings import Findings
from ..scripts.read import read_script
from ..systems import Model
from ..values import Unknown
from .script import translated


def is_latex(source: str) -> bool:
    """A script may have LaTeX in a comment, or in the text of a label."""
    start = r"\\begin\s*\{(\w*matrix\*?|array)\}|\\pmatrix\s*\{|\\documentclass"
    lines = re.finditer(rf"^([^%#\n]*?)(?:{start})", source, re.MULTILINE)
    return any(not re.search(r"""[(,=]\s*[rf]*["']""", line[1]) for line in lines)


def read_latex(source: str) -> Findings:
    script, problems = translated(source)
    findings = read_script(script, "matlab")

    def explained(value: Any) -> Any:
        if isinstance(value, Model) and value.problem:
            value.problem = explained(value.problem)
        elif isinstance(value, Unknown):
            reasons = (why for name, why in problems.items() if name in value.reason)
            return replace(value, reason=next(reasons, value.reason))
        elif getattr(value, "dtype", None) == object:
            value.flat = [explained(entry) for entry in value.flat]
        return value

    for workspace in findings.workspaces:
        for binding in workspace.variables.values():
            binding.value = explained(binding.value)
    for use in findings.uses:
        for binding in filter(None, [use.made, *use.matrices.values()]):
            binding.value = explained(binding.value)
    return findings
