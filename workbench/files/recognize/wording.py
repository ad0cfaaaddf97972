"""The names of a file's plants, and the sentences on what was read and what is in doubt."""

from collections.abc import Mapping

from ...model.plant import Plant
from ...text import count
from ..findings import Findings
from ..values import Unknown
from .candidate import Candidate
from .ranking import rivals

MOST_NAMED = 6


def distinct_names(ordered: list[Candidate], taken: set[str]) -> dict[Candidate, str]:
    """The first to ask for a name gets it."""
    names: dict[Candidate, str] = {}
    for k, found in enumerate(ordered, 1):
        options = [found.name, found.matrices["A"].name if found.system is None else ""]
        if found.line:
            options.append(f"{found.name or 'system'} (line {found.line})")
        options.append(f"{found.name or 'system'} ({k})")
        names[found] = next(x for x in options if x not in ("", *taken, *names.values()))
    return names


def account(found: Candidate, plant: Plant, findings: Findings, assumed: list[str]) -> str:
    own = [found.system.name] if found.system and found.system.name else []
    matrices = [x.name for k, x in found.matrices.items() if x.name and (not own or k == "E")]
    read = ", ".join(own + matrices) or f"the system on line {found.line}"
    notes = [note.rstrip(".") for note in plant.notes]
    clauses = [*assumed, *_about(found, findings.remarks), *notes]
    return "; ".join([f"{read}, {count(plant.n, 'state')}", *filter(None, clauses)])


def doubts(found: Candidate, findings: Findings) -> tuple[str, ...]:
    first = min(x.step for x in (*found.bindings, *found.ancestors()))
    intrusions = [
        f"{x.words}, which may replace what is defined above it."
        for x in findings.intrusions
        if first < x.step <= found.step
    ]
    said = [*found.doubts, *_about(found, findings.doubts), *intrusions[:2]]
    return tuple(dict.fromkeys(said))


def _about(found: Candidate, sentences: Mapping[str, str]) -> list[str]:
    """Those on the whole file, and on the variables that it is made of."""
    used = {"", *(x.name for x in (*found.bindings, *found.ancestors()))}
    return list(dict.fromkeys(words for name, words in sentences.items() if name in used))


def doubts_of_choice(
    best: Candidate, names: Mapping[Candidate, str], missed: list[str]
) -> list[str]:
    def placed(found: Candidate) -> str:
        name, variable = names[found], found.bindings[0].name
        if "(line" in name or not found.line:
            return f'"{name}"'
        place = f"line {found.line}"
        return f'"{name}" ({place if variable in ("", name) else f"{variable}, {place}"})'

    said = [f"{placed(best)} was read, but {reason}" for reason in missed[:1]]
    if best.role in ("loop", "controller"):
        kind = "closed loop" if best.role == "loop" else "controller"
        said.append(f"{placed(best)} may be a {kind}, but no likelier plant was found.")
    if others := list(map(placed, rivals(best, names))):
        more = f", and {len(others) - MOST_NAMED} more" if others[MOST_NAMED:] else ""
        listed = ", ".join(others[:MOST_NAMED]) + more
        said.append(f"{placed(best)} was read, but the file also defines {listed}.")
    return said


def failure(found: Candidate, reason: str) -> str:
    """`reason` is a sentence, or the end of one."""
    name = found.name or f"The system on line {found.line}"
    is_whole = not reason[0].islower() or reason.startswith(f"{name} cannot")
    if found.system is None and is_whole:
        return reason
    return f"{name} cannot be read: {reason.rstrip('.')}."


def unknown_variables(findings: Findings) -> dict[str, str]:
    """For whoever asks for one of a script's variables by name."""
    return {
        name: f"{name} cannot be read: {x.value.reason}"
        for workspace in findings.workspaces
        for name, x in workspace.variables.items()
        if workspace.place == "end" and x.step and isinstance(x.value, Unknown)
    }


def nothing_found(findings: Findings) -> str:
    variables = next(x for x in findings.workspaces if x.place == "end").variables
    for binding in variables.values():
        if isinstance(binding.value, Unknown) and binding.value.is_object:
            return binding.value.reason
    names = [name for name in variables if name != "ans"]
    held = f" It holds {', '.join(names[:12])}." if names else ""
    elsewhere = "".join(f" {x.words}: open that instead." for x in findings.intrusions[:1])
    remedy = elsewhere or " Name or label them so."
    return f"There is no system, and no matrices named A and B.{held}{remedy}"
