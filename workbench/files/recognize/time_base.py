"""Whether a plant's matrices are continuous or discrete. A variable named Ts alone is no proof."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from ...text import number
from ..findings import Binding, Findings, Workspace
from ..systems import StateSpace, sample_time
from ..values import Unknown
from .candidate import Candidate, are_same, numbers
from .names import SURE_PERIODS, is_period, last_part, parts_of_A

# What our own exports hold beside the plant.
_EXPORTED = re.compile(r"[FGL]|[QKWZ][a-dl]|Tz|umin|umax|remarks")
_SAMPLED_ENDINGS = ("d", "z", "k", "dis", "disc", "discrete")
_CONTINUOUS_ENDINGS = ("c", "cont", "continuous")


def settle_time(found: Candidate, workspace: Workspace, findings: Findings) -> None:
    """For a plant that is given by its matrices alone."""
    if not isinstance(found.model, StateSpace):
        return
    A = found.matrices["A"]
    period, values = _period(found, workspace), numbers(found.model.A)
    if period and isinstance(period.value, Unknown):
        if not findings.is_script:
            found.model.problem = Unknown(f"{period.name} cannot be read: {period.value.reason}")
        period = None
    given: Any = period.value.item() if period else True
    seconds = _seconds(period) if period else None
    dt = given if not isinstance(given, str) else seconds
    because = f"{period.name} = {number(seconds)}" if period and seconds is not None else ""
    looks_discrete = values is not None and _looks_discrete(values)

    def decide(chosen: Any, reason: str, other: Any = None) -> None:
        found.model.dt, found.other_dt = chosen, other
        if sample_time(chosen):
            found.assumed.append(f"discrete, since {reason}")
        if other is not None:
            found.time_doubt = f"{A.name} was read in {_words(chosen)}, but it may be in {_words(other)}: {reason}."

    shown = [x for x in findings.uses if x.dt is not None and are_same(x.matrices.get("A"), A)]
    discrete, continuous = (
        [x for x in shown if bool(sample_time(x.dt)) == kind] for kind in (True, False)
    )
    step = _step_within(found) if looks_discrete else None
    if discrete and (looks_discrete or not continuous):
        use = next((x for x in discrete if x.dt is not True), discrete[0])
        # A sample time of -1 says that there is none.
        chosen = use.dt if use.dt is not True or use.made else step.value if step else dt or True
        decide(chosen, f"line {use.line} has {use.words}", 0 if continuous and not step else None)
    elif step:
        decide(
            step.value, f"{A.name} is computed from {step.name} = {number(sample_time(step.value))}"
        )
    elif continuous:
        use = (discrete or continuous)[0]
        decide(0, f"line {use.line} has {use.words}", use.dt if discrete else None)
    elif seconds in (0, -1) or (period and _is_plain(period, workspace, findings)):
        decide(dt, because)
    elif _ending(A.name) in _SAMPLED_ENDINGS and looks_discrete:
        decide(dt, because or f"it is named {A.name}", None if period else 0)
    elif period and looks_discrete:
        decide(dt, because, 0 if findings.is_script else None)
    elif period and not (period.name != "Ts" and period.is_read):
        decide(0, f"{because} is there, and nothing shows what it is for", dt)
    elif looks_discrete and findings.is_busy and _is_near_identity(values):
        decide(0, "its poles are all near 1, and no sample time is given", True)


def check_time(found: Candidate, findings: Findings) -> None:
    """``ss`` without a sample time is continuous, but the same A may go to ``dlqr``."""
    if found.model.problem or sample_time(found.model.dt) or "A" not in found.matrices:
        return
    for use in findings.uses:
        if (
            use.dt is not None
            and sample_time(use.dt)
            and not use.made
            and are_same(use.matrices.get("A"), found.matrices["A"])
        ):
            found.other_dt = use.dt
            found.time_doubt = f"It was read in continuous time, but it may be in {_words(use.dt)}: line {use.line} has {use.words}."
            return


def _words(dt: Any) -> str:
    seconds = sample_time(dt)
    if not seconds or seconds is True:
        return "discrete time" if seconds else "continuous time"
    return f"discrete time with dt = {number(seconds)}"


def _ending(name: str) -> str:
    parts = parts_of_A(name)
    return parts[2].strip("_").lower() if parts else "d" if name == "Phi" else ""


def _period(found: Candidate, workspace: Workspace) -> Binding | None:
    """Its own, as in ``sys.Ts``, or one that it shares, unless that is its sampled twin's."""
    name, variables = found.matrices["A"].name, workspace.variables
    prefix, _, suffix = parts_of_A(name) or ("", "", "")
    endings = {_ending(x) for x in variables if x != name and np.size(variables[x].value) > 1}
    has_twin = endings & {*_SAMPLED_ENDINGS} and _ending(name) not in _SAMPLED_ENDINGS
    has_twin = has_twin or (_ending(name) in _CONTINUOUS_ENDINGS and "A" in variables)
    own = [f"{prefix}{x}{suffix}" for x in SURE_PERIODS if prefix or suffix]
    for key in [*own, *([] if has_twin else SURE_PERIODS)]:
        if (given := variables.get(key)) and (
            isinstance(given.value, Unknown) or _seconds(given) is not None
        ):
            return given
    return None


def _seconds(period: Binding) -> float | None:
    values = numbers(period.value)
    return (
        float(values.item())
        if values is not None and values.size == 1 and (values.item() >= 0 or values.item() == -1)
        else None
    )


def _is_plain(period: Binding, workspace: Workspace, findings: Findings) -> bool:
    """Whether the file gives only the matrices and their sample time."""
    if "." in period.name:
        return not findings.is_script or not findings.is_busy
    if findings.is_script:
        return period.name == "Ts" and not (period.is_read or findings.is_busy or findings.uses)
    return all(
        re.match(r"(?i)[a-e]($|[_\d]|lat|lon|d$|c$)|ABCD|nx|ts|dt", last_part(x))
        or _EXPORTED.fullmatch(x)
        for x in workspace.variables
    )


def _step_within(found: Candidate) -> Binding | None:
    """The sample time from which A was computed, as in ``[1 dt; 0 1]`` or ``expm(A*Ts)``."""
    steps = [x for x in found.matrices["A"].ancestors() if is_period(x.name)]
    for step in sorted(steps, key=lambda x: (len(x.name) == 1, -x.step)):
        value = np.array(step.value, dtype=object, ndmin=2)
        if (_seconds(replace(step, value=value)) or 0) > 0:
            return replace(step, value=value.item())
    return None


def _looks_discrete(A: Any) -> bool:
    """Sampled poles lie in or near the right half of the unit disc, and continuous ones seldom do."""
    if not A.size or len(A) != A.shape[1] or len(A) > 500:
        return False
    return bool(np.trace(A) > 0 and np.abs(np.linalg.eigvals(A)).max() <= 1.5)


def _is_near_identity(A: Any) -> bool:
    poles = np.linalg.eigvals(A)
    return len(A) > 1 and (np.abs(poles - 1) < 0.5).all() and not np.array_equal(A, A.round())
