"""Whether a plant's matrices are continuous or discrete. A variable named Ts alone is no proof."""

import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...text import number
from ..findings import Binding, Findings, Use, Workspace
from ..formulas import Formula, constants_in, is_number, is_zero
from ..names import SURE_PERIODS, is_period, last_part, parts_of_A
from ..systems import StateSpace, sample_time
from ..values import Unknown
from .candidate import Candidate, are_same, numbers

# The matrices of a plant, and what our own exports hold beside them.
_PLAIN = re.compile(
    r"(?i:[a-e]([_\d]\w*|lat|lon|[cd])?|ABCD|nx|ts|dt)|[FGLN]|[QKWZ][a-dl]|Tz|umin|umax|remarks"
    r"|sensors|sensor_feedthrough|[OR][a-d]|[LT]o"
)
_SAMPLED_ENDINGS = {"d", "z", "k", "dis", "disc", "discrete"}
_CONTINUOUS_ENDINGS = {"c", "cont", "continuous"}
LARGEST_JUDGED = 500


class Verdict(NamedTuple):
    """`other` is the time base that it may have instead."""

    dt: Any
    because: str = ""
    other: Any = None


def settle_time(found: Candidate, workspace: Workspace, findings: Findings) -> None:
    """For a plant that is given by its matrices alone."""
    if not isinstance(found.model, StateSpace):
        return
    period, A = _period(found, workspace, findings), numbers(found.model.A)
    if period and isinstance(period.value, Unknown):
        if not findings.is_script:
            found.model.problem = Unknown(f"{period.name} cannot be read: {period.value.reason}")
        period = None
    looks_discrete = _looks_discrete(A)
    others = _other_periods(found, workspace)
    likeliest = period or _simulation_step(workspace, findings) or _lone_period(others)
    verdict = _by_use(found, likeliest, findings, looks_discrete)
    if verdict and period and verdict.other is None and _is_guessed(found, verdict, findings):
        verdict = _unless_a_duration(verdict, period, others)
    if period and not verdict:
        verdict = _by_period(found, period, looks_discrete, _is_plain(period, workspace, findings))
    if not verdict and looks_discrete:
        verdict = _by_looks(found, A)
    _adopt(found, verdict or Verdict(0))


def check_time(found: Candidate, findings: Findings) -> None:
    """``ss`` without a sample time is continuous, but the same A may go to ``dlqr``."""
    if found.model.problem or sample_time(found.model.dt) or "A" not in found.matrices:
        return
    if uses := [x for x in _uses_of(found, findings, discrete=True) if not x.made]:
        _adopt(found, Verdict(0, _words_of(uses[0]), uses[0].dt))


def _adopt(found: Candidate, verdict: Verdict) -> None:
    found.model.dt, found.other_dt = verdict.dt, verdict.other
    if sample_time(verdict.dt):
        found.time_reason = f"discrete, since {verdict.because}"
    if verdict.other is not None:
        reason = "The only sign of that is that" if sample_time(verdict.dt) else "But"
        found.time_doubt = (
            f"{found.matrices['A'].name} was read in {_words(verdict.dt)}. {reason} "
            f"{verdict.because}, so it may be in {_words(verdict.other)}."
        )


def _uses_of(found: Candidate, findings: Findings, discrete: bool) -> list[Use]:
    timed = [x for x in findings.uses if x.dt is not None and bool(sample_time(x.dt)) == discrete]
    return [x for x in timed if are_same(x.matrices.get("A"), found.matrices["A"])]


def _by_use(
    found: Candidate, period: Binding | None, findings: Findings, looks_discrete: bool
) -> Verdict | None:
    discrete, continuous = (_uses_of(found, findings, kind) for kind in (True, False))
    step = _step_within(found) if looks_discrete else None
    if discrete and (looks_discrete or not continuous):
        use = next((x for x in discrete if x.dt is not True), discrete[0])
        # In ss, a sample time of -1 says that there is none.
        given = (step or period) if use.dt is True and not use.made else None
        dt = (given and _value(given)) or use.dt
        return Verdict(dt, _words_of(use), 0 if continuous and not step else None)
    if step:
        name = found.matrices["A"].name
        return Verdict(_value(step), f"{name} is computed from {_stated(step)}")
    if continuous:
        return Verdict(0, _words_of(discrete[0]), discrete[0].dt) if discrete else Verdict(0)
    return None


def _by_period(found: Candidate, period: Binding, looks_discrete: bool, is_plain: bool) -> Verdict:
    dt, stated = _value(period), _stated(period)
    is_named_so = _ending(found.matrices["A"].name) in _SAMPLED_ENDINGS
    if is_plain or _seconds(period) in (0, -1) or (looks_discrete and is_named_so):
        return Verdict(dt, stated)
    if looks_discrete:
        return Verdict(dt, stated, 0)
    # A dt that the script uses is the step of its simulation.
    return Verdict(0) if period.name != "Ts" and period.is_read else Verdict(0, stated, dt)


def _by_looks(found: Candidate, A: Any) -> Verdict | None:
    name = found.matrices["A"].name
    if _ending(name) in _SAMPLED_ENDINGS:
        return Verdict(True, f"it is named {name}", 0)
    if step := _step_beside_a_1(found.matrices["A"].value):
        return Verdict(step, f"{name} adds {step.operands[0].name} times one state to another", 0)
    poles = np.linalg.eigvals(A)
    are_sampled = ((np.abs(poles) < 1) & (poles.real > 0.3)).all()
    is_near_identity = (np.abs(A.diagonal() - 1) < 0.2).all()
    if len(A) > 1 and (are_sampled or is_near_identity) and not np.array_equal(A, A.round()):
        return Verdict(0, "it looks like a sampled plant's", True)
    return None


def _step_beside_a_1(A: Any) -> Formula | None:
    """The small constant of a row such as ``[1 tau 0]``, whatever it is named."""
    for i, row in enumerate(A.tolist()):
        others = [x for j, x in enumerate(row) if j != i and not is_zero(x)]
        is_constant = len(others) == 1 and getattr(others[0], "sign", "") == "constant"
        if row[i] == 1 and is_constant and 0 < others[0].value <= 0.5:
            return others[0]
    return None


def _looks_discrete(A: Any) -> bool:
    """Sampled poles lie in or near the right half of the unit disc. Continuous ones seldom do."""
    if A is None or not 0 < len(A) == A.shape[1] <= LARGEST_JUDGED:
        return False
    return bool(np.trace(A) > 0 and np.abs(np.linalg.eigvals(A)).max() <= 1.5)


def _ending(name: str) -> str:
    if parts := parts_of_A(name):
        return parts[2].strip("_").lower()
    return "d" if name == "Phi" else ""


def _period(found: Candidate, workspace: Workspace, findings: Findings) -> Binding | None:
    """Its own, as in ``sys.Ts``, or one that it shares, unless that is its sampled twin's."""
    name, variables = found.matrices["A"].name, workspace.variables
    prefix, _, suffix = parts_of_A(name) or ("", "", "")
    others = {_ending(k) for k, x in variables.items() if k != name and np.size(x.value) > 1}
    has_twin = others & _SAMPLED_ENDINGS and _ending(name) not in _SAMPLED_ENDINGS
    has_twin = has_twin or (_ending(name) in _CONTINUOUS_ENDINGS and "A" in variables)
    own = [f"{prefix}{x}{suffix}" for x in SURE_PERIODS if prefix or suffix]
    given = [variables[x] for x in (*own, *(() if has_twin else SURE_PERIODS)) if x in variables]
    durations = [duration for duration, _ in findings.divisions]
    given = [x for x in given if x.original not in durations]
    return next((x for x in given if isinstance(x.value, Unknown) or _seconds(x) is not None), None)


def _simulation_step(workspace: Workspace, findings: Findings) -> Binding | None:
    """A T or an h is the sample time of a discrete plant, if a duration is divided by it."""
    steps = [step for _, step in findings.divisions]
    found = [x for x in workspace.variables.values() if x.original in steps and is_period(x.name)]
    return found[0] if len(found) == 1 and _seconds(found[0]) else None


def _other_periods(found: Candidate, workspace: Workspace) -> list[Binding]:
    """Positive numbers such as T or Te, which did not go into the plant."""
    ingredients = found.ancestors()
    return [
        x
        for name, x in workspace.variables.items()
        if x.step and is_period(name) and name not in ("t", "h") and "." not in name
        if x.original not in ingredients and (_seconds(x) or 0) > 0
    ]


def _lone_period(others: list[Binding]) -> Binding | None:
    """A T alone is as often a horizon, and a large Ta a temperature."""
    found = [x for x in others if len(x.name) > 1 and (_seconds(x) or 0) < 1]
    return found[0] if len(found) == len(others) == 1 else None


def _is_guessed(found: Candidate, verdict: Verdict, findings: Findings) -> bool:
    """Whether it is surely discrete, but only a name gives its sample time."""
    uses = _uses_of(found, findings, discrete=True)
    is_stated = any(x.made or x.dt is not True for x in uses) or _step_within(found)
    return bool(sample_time(verdict.dt)) and not is_stated


def _unless_a_duration(verdict: Verdict, period: Binding, others: list[Binding]) -> Verdict:
    """A Ts that is used beside a much shorter T is likelier a settling time."""
    shorter = [
        x
        for x in others
        # Beside a Ts, a dt is the step of a simulation.
        if (x.name.lower() != "dt" or period.name == "ts")
        and 5 * (_seconds(x) or 0) <= (_seconds(period) or 0)
    ]
    if len(shorter) != 1 or not period.is_read:
        return verdict
    because = f"{verdict.because}, and {_stated(shorter[0])} is much shorter than {period.name}"
    return Verdict(_value(shorter[0]), because, verdict.dt)


def _step_within(found: Candidate) -> Binding | None:
    """The sample time from which A was computed, as in ``[1 dt; 0 1]`` or ``expm(A*Ts)``."""
    A = found.matrices["A"]
    entries = A.value.flat if A.value.dtype == object else ()
    # A field such as self.dt is no variable, but it is a named constant.
    fields = [Binding(x.name, x.value) for x in constants_in(entries)]
    steps = [x for x in (*A.ancestors(), *fields) if is_period(x.name)]
    for step in sorted(steps, key=lambda x: (len(x.name) == 1, -x.step, x.name)):
        if is_number(step.value):
            step = replace(step, value=np.array([[step.value]], dtype=object))
        if (_seconds(step) or 0) > 0:
            return step
    return None


def _is_plain(period: Binding, workspace: Workspace, findings: Findings) -> bool:
    """Whether the file gives only the matrices and their sample time."""
    if "." in period.name:
        return not findings.is_busy
    if findings.is_script:
        return period.name == "Ts" and not (period.is_read or findings.is_busy or findings.uses)
    return all(_PLAIN.fullmatch(last_part(name)) for name in workspace.variables)


def _seconds(period: Binding) -> float | None:
    """None if it cannot be a sample time."""
    values = numbers(period.value)
    seconds = None if values is None or values.size != 1 else float(values.item())
    return seconds if seconds is not None and (seconds >= 0 or seconds == -1) else None


def _value(period: Binding) -> Any:
    """A constant stays one, since it can then be no slider."""
    entry = period.value.item()
    return entry if isinstance(entry, Formula) else _seconds(period)


def _stated(period: Binding) -> str:
    return f"{period.name} = {number(_seconds(period) or 0)}"


def _words_of(use: Use) -> str:
    return f"line {use.line} has {use.words}"


def _words(dt: Any) -> str:
    seconds = sample_time(dt)
    if not seconds or seconds is True:
        return "discrete time" if seconds else "continuous time"
    return f"discrete time with dt = {number(seconds)}"
