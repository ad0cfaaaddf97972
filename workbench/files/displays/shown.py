"""What a window shows of a variable, still as text, and the statement that gives it that value."""

import re
from dataclasses import dataclass, field
from decimal import Decimal

from ..scripts.read import Language

Cells = list[list[str]]

NUMBER = r"(?:(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d{1,3})?)"
# With fewer digits than this, a display has shown all there are. With more, all that matter.
FEWEST_ROUNDED, MOST_ROUNDED = 4, 12


@dataclass
class Fraction:
    """An entry of a transfer matrix: coefficients, highest power first, and a delay."""

    numerator: list[str]
    denominator: list[str]
    delay: str = "0"


@dataclass
class Shown:
    """A matrix, the `matrices` of a state-space system, or the `fractions` of a transfer matrix.

    It takes up the lines from `start` to before `end`, counted from 0. `dt` is as in `Plant`.
    `rounding` is such as "4 decimals". `doubt` is a sentence on what the display may have lost.
    `problem` says why it cannot be read.
    """

    name: str
    start: int
    end: int
    cells: Cells | None = None
    matrices: dict[str, Cells] = field(default_factory=dict)
    fractions: list[list[Fraction]] = field(default_factory=list)
    dt: str = "0"
    names: dict[str, list[str]] = field(default_factory=dict)
    delays: dict[str, list[str]] = field(default_factory=dict)
    rounding: str = ""
    doubt: str = ""
    problem: str = ""

    @property
    def is_system(self) -> bool:
        return self.cells is None


@dataclass
class Session:
    """`commands` has a line for each of the text's lines, which is blank where that is output."""

    language: Language
    commands: list[str]
    shown: list[Shown]


def significant_digits(numbers: list[str]) -> str:
    """The rounding of a display that drops trailing zeros, if it seems to have rounded."""
    found = [Decimal(x) for number in numbers for x in re.findall(rf"(?<![\w^]){NUMBER}", number)]
    most = max((len(x.as_tuple().digits) for x in found), default=0)
    return f"{most} digits" if FEWEST_ROUNDED <= most <= MOST_ROUNDED else ""


def expression(shown: Shown, language: Language) -> str:
    return _in_python(shown) if language == "python" else _in_matlab(shown)


def _in_matlab(shown: Shown) -> str:
    def matrix(cells: Cells) -> str:
        return f"[{'; '.join(map(', '.join, cells))}]"

    def cell_array(cells: Cells) -> str:
        return f"{{{matrix(cells)[1:-1]}}}"

    if shown.cells is not None:
        return matrix(shown.cells)
    options = [f"'{kind}Delay', {matrix([x])}" for kind, x in shown.delays.items()]
    for kind, names in shown.names.items():
        listed = [["'" + name.replace("'", "''") + "'" for name in names]]
        options.append(f"'{kind[:-1].title()}Name', {cell_array(listed)}")
    if shown.fractions:
        function, rows = "tf", shown.fractions
        arguments = [
            cell_array([[matrix([getattr(x, side)]) for x in row] for row in rows])
            for side in ("numerator", "denominator")
        ]
        if any(x.delay != "0" for row in rows for x in row):
            options.append(f"'IODelay', {matrix([[x.delay for x in row] for row in rows])}")
    else:
        function = "dss" if "E" in shown.matrices else "ss"
        arguments = [matrix(shown.matrices[letter]) for letter in sorted(shown.matrices)]
    dt = "-1" if shown.dt == "True" else shown.dt
    return f"{function}({', '.join([*arguments, dt, *options])})"


def _in_python(shown: Shown) -> str:
    def listed(items: list[str]) -> str:
        return f"[{', '.join(items)}]"

    def matrix(cells: Cells) -> str:
        return listed(list(map(listed, cells)))

    if shown.cells is not None:
        return f"numpy.array({matrix(shown.cells)})"
    options = [f"{kind}={names!r}" for kind, names in shown.names.items()]
    if shown.fractions:
        function = "tf"
        arguments = [
            matrix([[listed(getattr(x, side)) for x in row] for row in shown.fractions])
            for side in ("numerator", "denominator")
        ]
    else:
        function, arguments = "ss", [matrix(shown.matrices[letter]) for letter in "ABCD"]
    return f"control.{function}({', '.join([*arguments, shown.dt, *options])})"
