"""Plants that are given as a numerator and a denominator, with no call to ``tf``."""

import re
from collections.abc import Iterator
from typing import Any

from ..findings import Binding, Findings, Workspace
from ..formulas import is_zero
from ..names import role_by_name
from ..systems import Model, Ratio, Transfer
from ..values import Unknown
from .candidate import Candidate
from .letters import shape_of


def by_polynomials(findings: Findings, end: Workspace, are_alone: bool) -> Iterator[Candidate]:
    """Those of ``step(num, den)``, and the pairs that they were computed from.

    If they `are_alone` in the file, names such as ``numG`` and ``denG`` are enough.
    """
    uses = [x for x in findings.uses if "n" in x.matrices]
    used = {x.matrices["d"].original for x in uses}
    factors = {x for use in uses for x in use.matrices["d"].ancestors()}
    for top, bottom in _named_pairs(end):
        if bottom.original not in used and (bottom.original in factors or (are_alone and not uses)):
            found = _candidate(top, bottom, 0)
            if found and not uses and (period := end.variables.get("Ts")):
                _doubt_time(found, period)
            yield from filter(None, [found])
    yield from filter(None, (_candidate(x.matrices["n"], x.matrices["d"], x.dt) for x in uses))


def _named_pairs(workspace: Workspace) -> Iterator[tuple[Binding, Binding]]:
    others = {"num": "den", "Num": "Den", "NUM": "DEN", "numerator": "denominator"}
    for name, top in workspace.variables.items():
        for word, other in others.items():
            if word in name and (bottom := workspace.variables.get(name.replace(word, other))):
                yield top, bottom


def _candidate(top: Binding, bottom: Binding, dt: Any) -> Candidate | None:
    model: Model
    if unknown := next((x.value for x in (top, bottom) if isinstance(x.value, Unknown)), None):
        model = Model(problem=unknown)
    elif 1 in shape_of(top) and 1 in shape_of(bottom):
        model = Transfer([[Ratio(_trimmed(top), _trimmed(bottom))]], dt=dt)
    else:
        return None
    model.origin = bottom.original
    system = Binding(top.name, model, top.line, top.step, (top.original, bottom.original))
    found = Candidate(top.name, model, "end", top.step, system=system, aliases=[bottom.name])
    ending = re.sub("(?i)num(erator)?", "", top.name).strip("_")
    found.role = role_by_name(ending[:1].upper() + ending[1:], is_system=True)
    return found


def _doubt_time(found: Candidate, period: Binding) -> None:
    if shape_of(period) == (1, 1):
        found.other_dt = period.value.item() or None
        found.time_doubt = f"{found.name} was read in continuous time, but a Ts is there too."


def _trimmed(coefficients: Binding) -> tuple[Any, ...]:
    entries = coefficients.value.ravel().tolist()
    return tuple(entries[next((k for k, x in enumerate(entries) if not is_zero(x)), -1) :])
