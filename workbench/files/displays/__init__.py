"""Text copied from the window of MATLAB, Octave or Python.

It is rewritten as a script, line for line: commands stay, and each display becomes an assignment.
"""

import re
from typing import Any

import numpy as np

from ...errors import InputError
from ..findings import Findings
from ..names import is_matrix_letter
from ..scripts.read import read_script
from ..systems import Model, StateSpace, Transfer, floats
from . import printed, window
from .shown import Session, Shown, expression

# A display has at least four digits of each entry, or five of the largest.
AGREEMENT, AGREEMENT_WITH_LARGEST = 6e-4, 6e-5
_BLOCK_COMMENT = re.compile(r'^ *%\{ *$.*?(^ *%\}|\Z)|""".*?("""|\Z)', re.MULTILINE | re.DOTALL)


def session_of(source: str, is_pasted: bool = False) -> Session | None:
    """None for a script or a table. What `is_pasted` into a cell needs no heading."""
    source = source.replace("\xa0", " ").replace("−", "-")
    # A script may quote its results in a comment.
    bare = _BLOCK_COMMENT.sub("", source)
    has_prompt = any(map(window.PROMPT.match, bare.split("\n")))
    if not has_prompt and printed.is_printed(bare, is_pasted):
        return printed.read_printed(source)
    return window.read_window(source) if window.is_window(bare) else None


def read_session(session: Session) -> Findings:
    for shown in session.shown:
        matters = shown.is_system or (shown.name != "ans" and is_matrix_letter(shown.name))
        if shown.problem and matters:
            what = "The display" if shown.name == "ans" else f"The display of {shown.name}"
            raise InputError(f"{what} at line {shown.start + 1} cannot be read: {shown.problem}.")
    needed = _needed(session)
    statements = {shown.start: _assignment(shown.name, shown, session) for shown in needed}
    for shown in needed:
        statements |= dict.fromkeys(_echoed(shown, session), "")
    findings = read_script(_script(session, statements), session.language)
    # With no commands it is a list of values, as a table is.
    findings.is_script = not all(re.fullmatch(r"(\w+ = [\d.]+)?", x) for x in session.commands)
    for shown in needed:
        if shown.rounding:
            findings.remarks[shown.name] = f"the display is rounded to {shown.rounding}"
        if shown.doubt:
            findings.doubts[shown.name] = shown.doubt
    return findings


def _assignment(name: str, shown: Shown, session: Session) -> str:
    value = "unreadable_display" if shown.problem else expression(shown, session.language)
    return f"{name} = {value};"


def _script(session: Session, statements: dict[int, str]) -> str:
    return "\n".join(statements.get(k, line) for k, line in enumerate(session.commands))


def _echoed(shown: Shown, session: Session) -> list[int]:
    """The line of the command that only made what is shown. The display stands for it."""
    typed = (k for k in range(shown.start - 1, max(shown.start - 9, -1), -1) if session.commands[k])
    last = next(typed, None)
    if last is None or any(last < other.start < shown.start for other in session.shown):
        return []
    pattern = rf"{re.escape(shown.name)}\s*=\s*\w+\([^;=]*\)\s*"
    return [last] if re.fullmatch(pattern, session.commands[last]) else []


def _needed(session: Session) -> list[Shown]:
    """A display adds nothing where the commands give the same value, with all its digits."""
    probes = {
        x.start: f"A_typed{x.start} = {x.name}; {_assignment(f'A_shown{x.start}', x, session)} "
        f"{x.name} = A_shown{x.start};"
        for x in session.shown
    }
    workspaces = read_script(_script(session, probes), session.language).workspaces
    found = {name: x.value for space in workspaces for name, x in space.variables.items()}
    needed: list[Shown] = []
    for shown in session.shown:
        agrees = _agree(found.get(f"A_typed{shown.start}"), found.get(f"A_shown{shown.start}"))
        before = next((x for x in reversed(needed) if x.name == shown.name), None)
        # A variable is displayed again for more digits, so the later display counts.
        if before and agrees and "=" not in "".join(session.commands[before.end : shown.start]):
            needed.remove(before)
        if before or not agrees:
            needed.append(shown)
    return needed


def _agree(typed: Any, shown: Any) -> bool:
    if isinstance(typed, Model) and isinstance(shown, Model):
        if typed.problem or bool(typed.dt) != bool(shown.dt):
            return False
        if isinstance(typed, StateSpace) and isinstance(shown, StateSpace):
            return all(_agree(getattr(typed, x), getattr(shown, x)) for x in "ABCD")
        return isinstance(typed, Transfer) and isinstance(shown, Transfer) and _same(typed, shown)
    if not isinstance(typed, np.ndarray) or np.shape(typed) != np.shape(shown) or not typed.size:
        return False
    try:
        first, second = floats(typed), floats(shown)
    except InputError:
        return False
    return np.allclose(second, first, AGREEMENT, AGREEMENT_WITH_LARGEST * np.abs(first).max())


def _same(typed: Transfer, shown: Transfer) -> bool:
    """Each numerator times the other's denominator, since factors may have been cancelled."""
    if list(map(len, typed.entries)) != list(map(len, shown.entries)):
        return False
    for rows in zip(typed.entries, shown.entries, strict=True):
        for one, other in zip(*rows, strict=True):
            try:
                a, b, c, d = (
                    floats(np.array([x], dtype=object))[0] for x in (*one[:2], *other[:2])
                )
            except InputError:
                return False
            left, right = np.polymul(a, d), np.polymul(c, b)
            if np.abs(np.polysub(left, right)).max() > 5 * AGREEMENT * np.abs(left).max():
                return False
    return True
