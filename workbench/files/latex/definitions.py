"""The names that a LaTeX text gives values to."""

import re
from collections.abc import Collection
from contextlib import suppress
from typing import NamedTuple

from ...errors import InputError
from .formulas import LETTERS, Formula, refuse
from .layout import GROUP, SPACES, WORD, Equation, Nodes, has_matrix, spelled

# A leading m is taken for milli, as in mH, and not for a metre.
_SI = re.compile(
    r"(?!m[mNsVAHFJW](?!\^-))(kg|rad|sec|seconds?|Hz|Pa|Wb|\\Omega|ohms?|[mNsVAHFJWK]|\\cdot|[-^/()*\d])*"
)
_OTHER_UNITS = re.compile(
    r"[mkcnpMG]?g|[mkcn]m|[mknpMGu](?:[NsVAHFJW]|Hz|Pa)|k|milli\w+|min(utes?)?|h|hours?|days?|deg"
    r"|degrees?|rpm|lbs?|lbf|ft|inch(es)?|mph|slugs?|tons?|bar|psi|\\mu|µ|\\%|°"
)
_OPERATORS = ("rank", "det", "tr", "trace", "adj", "inv", "exp", "ker", "im", "Im", "Re", "eig")
LONGEST_SCALAR = 50
_UNIT_COMMANDS = ("\\si", "\\unit")


class Definition(NamedTuple):
    name: str
    line: int
    is_turned: bool
    equation: Equation

    @property
    def is_matrix(self) -> bool:
        return any(map(has_matrix, self.equation.sides[1:]))


class Statement(NamedTuple):
    """`value` is MATLAB's. If it is empty, `problem` says why."""

    name: str
    line: int
    value: str = ""
    problem: str = ""
    uses: frozenset[str] = frozenset()


def without_prose(side: Nodes) -> Nodes:
    """In "so that A" the side is A, but in "T A" it is a product."""
    for k in range(len(side) - 1, -1, -1):
        words = spelled(side[k : k + 1])
        is_set_off = k + 1 < len(side) and (side[k + 1].spaced or side[k].text == WORD)
        is_word = re.fullmatch(r"[A-Za-z][a-z]+|[A-Za-z]{5,}:?", words) and is_set_off
        is_word = is_word and side[k].text != GROUP and spelled(side[k - 1 : k]) not in ("_", "^")
        if words == ":" or (is_word and words not in _OPERATORS):
            return side[k + 1 :]
    return side


def definition_in(equation: Equation) -> Definition | None:
    with suppress(InputError):
        left = without_prose(equation.sides[0])
        if found := Formula(left).name():
            # Our exports write the controller so, and K_a must not pass for a plant's A.
            name = re.sub(r"^(T(?=_s$)|[KQ](?=_[a-d]$))_", r"\1", found[0])
            # They write a fault detector so too, but an R_a that is a number is a resistance.
            if re.fullmatch(r"R_[a-d]", name) and has_matrix(equation.sides[-1]):
                name = name.replace("_", "")
            return Definition(name, left[-1].line, found[1], equation)
    return None


def statement_of(definition: Definition, defined: Collection[str]) -> Statement:
    """Of several sides, the one that needs fewest unknown names counts, and of those the last."""
    equation, found, is_matrix = definition.equation, [], definition.is_matrix
    for side, is_rounded in zip(equation.sides[1:], equation.is_rounded[1:], strict=True):
        if is_matrix and not has_matrix(side):
            continue
        statement = Statement(definition.name, definition.line)
        try:
            value, uses = _value(definition, side, defined)
            statement = statement._replace(value=value, uses=uses)
        except InputError as error:
            statement = statement._replace(problem=str(error))
        unknown = [x for x in statement.uses if x not in defined or x == definition.name]
        found.append(((bool(statement.problem), len(unknown), is_rounded), statement))
    return min(reversed(found), key=lambda pair: pair[0])[1]


def _value(
    definition: Definition, side: Nodes, defined: Collection[str]
) -> tuple[str, frozenset[str]]:
    scale = ""
    if not has_matrix(side):
        is_last = side is definition.equation.sides[-1]
        if is_last and re.match(r",-?[\d.]+(,|\$|$)", spelled(definition.equation.after)):
            refuse(f"{definition.name} has several values")
        side, unit = _split_unit(side, definition.equation.after if is_last else [])
        if definition.name in ("Ts", "dt") and re.fullmatch("ms(ec)?|milliseconds?", unit):
            scale = "/1000"
        elif not _SI.fullmatch(unit):
            refuse(f"{definition.name} is in {unit}, and units are not converted. Write it in SI")
    formula = Formula(side, defined)
    value = formula.whole()
    if value == "I" and "I" not in defined and definition.name.startswith("C"):
        A = f"A{definition.name[1:]}"
        return f"eye(size({A}))", frozenset([A])
    if scale or definition.is_turned:
        value = f"({value})" + (scale or "'")
    return value, frozenset(formula.names)


def _split_unit(side: Nodes, after: Nodes) -> tuple[Nodes, str]:
    """A unit is upright, or follows a lone number after a space, or follows the formula."""
    if len(side) > 2 and side[0].text in ("\\SI", "\\qty"):
        return side[1:2], _unit(side[2:])
    for k, node in enumerate(side[:LONGEST_SCALAR]):
        before = spelled(side[:k])
        is_number = re.fullmatch(r"-?[\d.]+((\\times|\\cdot)10\^-?\d+)?", before)
        is_letter = node.text.isalpha() or node.text in (*LETTERS, GROUP)
        is_apart = k and (side[k - 1].text in SPACES or node.spaced)
        is_upright = node.text in (WORD, *_UNIT_COMMANDS) and spelled([node]) not in ("e", "E")
        if is_number and is_apart and is_letter and not is_upright:
            words = _unit(side[k:])
            is_upright = bool(_SI.fullmatch(words) or _OTHER_UNITS.match(words))
            is_upright = is_upright and (side[k - 1].text in SPACES or len(words) > 1)
        if is_upright and before and before[-1] not in "_^":
            return side[:k], _unit(side[k:])
    if after and after[0].text in ("$", "\\)"):
        word = spelled([x for x in after[1:] if x.text not in (*SPACES, "$")][:1])
        return side, word if _OTHER_UNITS.fullmatch(word) else ""
    return side, ""


def _unit(nodes: Nodes) -> str:
    words = spelled([x for x in nodes if x.text not in _UNIT_COMMANDS])
    spellings = {"kilo\\gram": "kg", "kilogram": "kg", "milli\\second": "ms", "second": "s"}
    spellings |= {"meter": "m", "metre": "m", "newton": "N", "per": "/", "squared": "^2"}
    for long, short in spellings.items():
        words = words.replace(f"\\{long}", short)
    return words
