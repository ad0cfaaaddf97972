"""Rewrites the matrices of a LaTeX text as a MATLAB script, line for line."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

from ...errors import InputError
from .definitions import Statement, definition_in, statement_of
from .layout import equations_in, nodes_of
from .state_equations import IMPLICIT, Matrices, System, systems_in
from .tokens import LISTING, tokens_of

# Our exports say this in a comment, since -1 means nothing to a reader.
NO_SAMPLE_TIME = "Discrete time, with no sample time given.\n% Ts = -1\n"
LONGEST_CHAIN = 50


class Translation(NamedTuple):
    """What cannot be read is set to a name that has no value, and `problems` has the reason."""

    script: str
    problems: dict[str, str]
    doubt: str = ""


def as_script(source: str) -> str:
    """Its matrices alone, to paste into cells, where a name needs no value."""
    definitions = filter(None, map(definition_in, equations_in(nodes_of(tokens_of(source)))))
    statements = [statement_of(x, ()) for x in definitions if x.is_matrix]
    if problem := next((x.problem for x in statements if x.problem), ""):
        raise InputError(f"The LaTeX is not understood, because {problem}.")
    if not statements:
        raise InputError("The LaTeX has no matrix. Paste one such as a bmatrix.")
    return "\n".join(f"{x.name} = {x.value};" for x in statements)


def translated(source: str) -> Translation:
    equations = list(equations_in(nodes_of(tokens_of(source))))
    definitions = list(filter(None, map(definition_in, equations)))
    defined = {x.name for x in definitions}
    matrices = [statement_of(x, defined) for x in definitions if x.is_matrix]
    written = {x.name for x in matrices}
    others = [statement_of(x, defined) for x in definitions if x.name not in written]
    systems = systems_in(equations)
    if not matrices and not any(x.is_written_out for x in systems) and LISTING.search(source):
        return Translation(_listings(source), {})
    if NO_SAMPLE_TIME in source:
        others.append(Statement("Ts", 1, "-1"))
    scalars = _settled(others)
    if re.search("(?i)settl", source) and not re.search("(?i)sampl|discret", source):
        scalars.pop("Ts", None)
    last = source.count("\n") + 1
    statements = [*matrices, *_of_systems(systems, defined, written, scalars, last)]
    if any(x.descriptor and not x.is_written_out for x in systems):
        statements = [x._replace(problem=IMPLICIT) if x.name == "A" else x for x in statements]
    if "A_d" not in written:
        statements = [x._replace(name="Ed") if x.name == "E_d" else x for x in statements]
    taken = {x.name for x in statements}
    statements += [x for x in scalars.values() if _is_of_a_plant(x, taken)]
    translation = _written(list(_in_order(statements, scalars)), defined | taken)
    return translation._replace(doubt=_doubt_of(systems[0], written)) if systems else translation


def _doubt_of(system: System, written: Collection[str]) -> str:
    """The text's own state equation may have a sign or a delay that the letters do not show."""
    if system.is_written_out or not {"A", "B"} <= {*written}:
        return ""
    A, B, *_ = Matrices(system, "", written).statements()
    if not (A.uses <= {"A"} and B.uses <= {"B"}) or (A.value, B.value) == ("A", "B"):
        return ""
    return f"It was read as x' = Ax + Bu, but the state equation on line {system.line} differs."


def _listings(source: str) -> str:
    script = ""
    for found in LISTING.finditer(source):
        script += "\n" * (source.count("\n", 0, found.start(2)) - script.count("\n")) + found[2]
    return script


def _settled(statements: list[Statement]) -> dict[str, Statement]:
    """Prose has no order of events, so a name with two values has none."""
    found: dict[str, list[Statement]] = defaultdict(list)
    for statement in statements:
        found[statement.name].append(statement)
    settled = {}
    for name, each in found.items():
        numbers = [x for x in each if not x.uses and not x.problem]
        first, *rest = numbers or each
        if other := next((x for x in rest if x.value != first.value), None):
            first = Statement(
                name, first.line, problem=f"line {other.line} gives {name} another value"
            )
        settled[name] = first
    return settled


def _is_of_a_plant(statement: Statement, taken: Collection[str]) -> bool:
    """Such as D = 0 or C = B^T, and unlike E = mc^2."""
    name = statement.name
    if name in taken:
        return False
    return name == "Ts" or (name[0] in "BCD" and f"A{name[1:]}" in taken) or name == "A"


def _of_systems(
    systems: list[System],
    defined: Collection[str],
    written: Collection[str],
    scalars: dict[str, Statement],
    last: int,
) -> Iterator[Statement]:
    """A call of ss tells which matrices belong together, and in which time base."""
    periods: list[str] = [x for x in ("Ts", "T", "h", "dt") if x in scalars and not scalars[x].uses]
    number, calls = 0, dict[str, str]()
    for system in systems:
        dt = (periods or ["-1"])[0] if system.is_discrete else "0"
        if system.is_written_out:
            number += 1
            suffix = "" if number == 1 and "A" not in written else f"_line{system.line}"
            own = list(Matrices(system, suffix, defined).statements())
            yield from own
            names = {} if suffix else {x: x for x in "CD" if x in defined and "C" in written}
            names, line = names | {x.name[0]: x.name for x in own}, system.line
        else:
            own = list(Matrices(system, "", defined).statements())
            names, line = {x.name[0]: x.value.strip("[]") for x in own}, last
            if not {names["A"], names["B"]} <= {*written}:
                continue
            if "E" in names and names["E"] in written and names["A"] == "A":
                yield Statement("Ed", line, names["E"], uses=frozenset([names["E"]]))
            for letter in "CD":
                usual = letter + names["A"][1:]
                if names.get(letter) not in defined:
                    names[letter] = usual if usual in defined else ""
        C, D = names.get("C") or f"eye(size({names['A']}))", names.get("D") or "0"
        arguments = [names["A"], names["B"], C, D, dt]
        call = f"ss({', '.join(arguments)})"
        uses = frozenset(x for x in arguments if x.isidentifier())
        if call not in calls:
            name = "sys" + (names["A"][1:] if names["A"][0] == "A" else f"_{names['A']}")
            calls[call] = f"{name}_{len(calls) + 1}" if name in calls.values() else name
            yield Statement(calls[call], line, call, uses=uses)


def _in_order(statements: list[Statement], scalars: dict[str, Statement]) -> Iterator[Statement]:
    """A text often says "where m = 2" after the matrix. That moves up to where it is used."""
    statements = sorted(statements, key=lambda x: x.line)
    later = {**scalars, **{x.name: x for x in reversed(statements)}}
    done: set[str] = set()
    moved: list[Statement] = []

    def needed(statement: Statement, line: int, depth: int) -> Iterator[Statement]:
        done.add(statement.name)
        for name in sorted(statement.uses & later.keys()):
            if name not in done and depth < LONGEST_CHAIN:
                moved.append(later[name])
                yield from needed(later[name], line, depth + 1)
        yield statement if statement.problem else statement._replace(line=line)

    for statement in statements:
        if statement not in moved:
            yield from needed(statement, statement.line, 0)


def _written(statements: list[Statement], defined: Collection[str]) -> Translation:
    """A name such as i or gamma that the text does not define must not be MATLAB's own."""
    lines, problems, reached = dict[int, str](), {}, 1
    for k, statement in enumerate(statements):
        value, problem = statement.value, statement.problem
        if not problem and (missing := sorted(statement.uses - {*defined})):
            problem = f"the text gives no value for {missing[0]}"
        if problem:
            value = f"unreadable_{k}_"
            problems[value] = f"line {statement.line} is not understood, because {problem}."
        else:
            reached = max(reached, statement.line)
        lines[reached] = lines.get(reached, "") + f"{statement.name} = {value}; "
    script = "\n".join(lines.get(k, "") for k in range(1, reached + 1))
    return Translation(script, problems)
