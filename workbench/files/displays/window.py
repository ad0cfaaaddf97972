"""Parts the text of MATLAB's or Octave's window into the commands and what they showed."""

import re
from itertools import takewhile

from ...errors import InputError
from . import matrix
from .reader import Reader
from .shown import NUMBER, Cells, Session, Shown, significant_digits
from .transfer import INPUT, RULE, read_transfer

PROMPT = re.compile(r"\s*(?:(?:K|EDU|Trial)?>>(?!>)|octave(?:[-\w.]*:\d+)?>|debug>)\s?(.*)")
_NAME = r"[A-Za-z]\w*(?:\.[A-Za-z]\w*)*"
_HEADING = re.compile(rf"({_NAME})\s*=(?:\s*\d+[x×]\d+(?: \w+)?)?")
_SCALAR = re.compile(rf"({_NAME})\s*=\s*(-?{NUMBER})")
_STATEMENT = re.compile(
    r"[\w.()\[\]{}:,~ ]+[-+*/]?=(?!=).*\S"
    r"|(for|if|else|elseif|while|end\w*|load|clear|syms)\b|%[{}]$"
)
_TIME = re.compile(
    r"(?:Sampl(?:e|ing) time|サンプル時間|采样时间|샘플 시간) ?[:：] ?"
    rf"(?:({NUMBER})\s*(\w*)|unspecified|-1|未指定|지정되지 않음)"
)
_KIND = re.compile(
    r"(Continuous|Discrete)-time (identified )?(state-space |zero/pole/gain )?"
    r"(model|transfer function)\b.*"
    r"|Static gain\.|(連続時間|连续时间|연속시간|離散時間|离散时间|이산시간).{,20}[.。]"
)
_DELAYS = re.compile(r"(Input|Output) delays \((.*)\):(.*)")
_OLD_TITLE = re.compile(r"(Transfer function|Zero/pole/gain):")
_POLYNOMIAL = re.compile(r"(#?\d+:|y\d+:)?([-+*^().\d\seszpq]|exp)+")
# In lines. MATLAB breaks a long one, with blank lines between.
LONGEST_POLYNOMIAL = 40
_SYMBOLIC_ROW = re.compile(r"\[([^][;]+)\]")
_SECONDS = {
    **dict.fromkeys(["", "second", "秒", "초"], ""),
    "millisecond": "/1000",
    "minute": "*60",
    "hour": "*3600",
}


def is_window(source: str) -> bool:
    """By a line that no script or table has, or else by having nothing but headed matrices."""
    lines = [line for line in map(str.strip, source.split("\n")) if line]
    for line in lines:
        if PROMPT.match(line) or matrix.is_marked(line) or INPUT.match(line):
            return True
        if _KIND.fullmatch(line) or _OLD_TITLE.fullmatch(line) or _TIME.fullmatch(line):
            return not re.search("[,;\t]", source)
    if not any(map(_HEADING.fullmatch, lines)):
        return False
    for above, line, below in zip(["", *lines], lines, lines[1:], strict=False):
        is_part_of_system = _letter(line) and (_HEADING.fullmatch(above) or "." in line)
        if (is_part_of_system and _is_header(below)) or (_is_rule(line) and above[-1:] != "="):
            return not re.search("[,;\t]", source)
    return all(
        _HEADING.fullmatch(x) or _SCALAR.fullmatch(x) or re.fullmatch(r"[-+\d.eEi/* ]+", x)
        for x in lines
    )


def read_window(source: str) -> Session:
    return _Window(source.split("\n")).session()


def _is_rule(line: str) -> bool:
    return "---" in line and bool(RULE.fullmatch(line.rpartition(":")[2].strip()))


class _Window(Reader):
    language = "matlab"

    def __init__(self, lines: list[str]) -> None:
        super().__init__(lines)
        # The struct whose fields are being listed, and the line of the last command.
        self.struct = ("", 0)
        self.asked_at = 0

    def read(self, k: int) -> int:
        line = self.lines[k]
        if PROMPT.match(line):
            return self.command(k)
        if found := _HEADING.fullmatch(line):
            return self.display(self.named(found[1], k), k, self.next_filled(k + 1))
        if (found := _SCALAR.fullmatch(line)) and not self.is_typed(k):
            self.shown.append(Shown(self.named(found[1], k), k, k + 1))
            matrix.read_matrix(self.shown[-1], [found[2]])
            self.answered(self.shown[-1])
            return k + 1
        if _STATEMENT.match(line):
            return self.command(k)
        return self.display(self.named("ans", k), k, k)

    def is_typed(self, k: int) -> bool:
        """Within a loop or a branch that was typed, an assignment is no output."""
        before = next((line for line in reversed(self.commands[max(k - 50, 0) : k]) if line), "")
        return bool(re.match(r"\s*(for|if|else|elseif|while)\b(?!.*\bend)", before))

    def command(self, k: int) -> int:
        """It goes on while a bracket is open. One that is never closed was not run."""
        start, depth = k, 0
        while k < len(self.lines) and (k == start or not PROMPT.match(self.lines[k])):
            line = self.lines[k]
            while found := PROMPT.match(line):
                line = found[1]
            self.commands[k] = line = line.removeprefix("> ")
            code = re.sub(r"""(?<![\w)\]}.'])'[^']*'|"[^"]*"|%.*""", "", line)
            depth += len(re.findall(r"[\[{]", code)) - len(re.findall(r"[]}]", code))
            k += 1
            if depth <= 0 and "..." not in code:
                break
        if depth > 0 and k < len(self.lines):
            self.commands[start:k] = [""] * (k - start)
        asked = re.fullmatch(rf"(?:disp|full)\(({_NAME})\)|({_NAME})", self.commands[start].strip())
        self.asked, self.struct = (asked[1] or asked[2] if asked else ""), ("", 0)
        self.asked_at = start
        return k

    def answered(self, shown: Shown) -> None:
        """A bare name would otherwise be taken for a script that is run."""
        if shown.name == self.asked:
            self.commands[self.asked_at] = ""

    def named(self, name: str, k: int) -> str:
        struct, indent = self.struct
        if struct and self.indent(k) > indent:
            return f"{struct}.{name}"
        return self.asked if name == "ans" and self.asked else name

    def indent(self, k: int) -> int:
        return len(self.raw[k]) - len(self.raw[k].lstrip())

    def body(self, k: int) -> list[str]:
        """The lines from here to the next heading, command or footer."""

        def goes_on(line: str) -> bool:
            footer = _TIME.fullmatch(line) or _KIND.fullmatch(line) or " delays" in line
            return not (footer or PROMPT.match(line) or "=" in line or line.startswith("Name:"))

        return list(takewhile(goes_on, (self.lines[i] for i in range(k, len(self.lines)))))

    def display(self, name: str, start: int, k: int) -> int:
        first, shown = self.line(k), Shown(name, start, start + 1)
        if "structure containing" in first or first.startswith("struct with"):
            self.struct = name, self.indent(start)
            return k + 1
        following = self.line(self.next_filled(k + 1))
        if _letter(self.line(start)) and _is_header(first):
            shown.name = name.rpartition(".")[0] or self.asked or "sys"
            k = self.state_space(shown, start)
        elif _letter(first) and _is_header(following) and start < k:
            k = self.state_space(shown, k)
        elif INPUT.match(first) or _OLD_TITLE.fullmatch(first) or self.is_transfer(k):
            titled = re.match(r"Transfer function '(\w+)'", first)
            shown.name = titled[1] if titled and titled[1] != "ans" else name
            k += bool(_OLD_TITLE.fullmatch(first))
            body = self.body(k)
            k = self.footer(shown, k + len(body))
            read_transfer(shown, body)
        elif matrix.is_part(first):
            rest = (self.lines[i] for i in range(k, len(self.lines)))
            body = list(takewhile(lambda line: not line or matrix.is_part(line), rest))
            matrix.read_matrix(shown, body)
            k += len(body)
        elif _SYMBOLIC_ROW.fullmatch(first) and start < k:
            shown.cells = []
            while found := _SYMBOLIC_ROW.fullmatch(self.line(k)):
                shown.cells.append([entry.strip() for entry in found[1].split(",")])
                k += 1
        elif first == "[]" or re.match(r"\d+[x×]\d+ empty", first):
            shown.cells, k = [], k + 1
        else:
            # Whatever this shows, the variable no longer has the value that it had.
            self.commands[start] = f"{name} = unreadable_display;" if start < k else ""
            return start + 1
        self.answered(shown)
        shown.end = k
        self.shown.append(shown)
        return k

    def is_transfer(self, k: int) -> bool:
        """By a rule under a polynomial, or by the footer under a polynomial alone."""
        ahead = [line for line in self.lines[k : k + LONGEST_POLYNOMIAL] if line]
        above = list(takewhile(lambda x: _POLYNOMIAL.fullmatch(x) and not _is_rule(x), ahead))
        below = ahead[len(above)] if above and len(above) < len(ahead) else ""
        is_footer = below.endswith(("transfer function.", "gain model."))
        return _is_rule(below) or is_footer or bool(below and above[0].startswith(("exp(", "z^(")))

    def state_space(self, shown: Shown, k: int) -> int:
        while (letter := _letter(self.line(k))) and letter not in shown.matrices:
            k = self.next_filled(k + 1)
            if not _is_header(self.line(k)):
                shown.problem = f"its {letter} has no row of names"
                break
            groups: list[Cells] = []
            header: list[str] = []
            for line in self.body(k):
                if _is_header(line) and not (groups and _is_row(line, len(header))):
                    header = re.split(r"\s{2,}", line) if "  " in line else line.split()
                    if len(header) == 1 and not groups and " " in line:
                        header = [line]
                    groups.append([["", *header]])
                elif line:
                    groups[-1].append(line.rsplit(None, len(header)))
                k += 1
                if self.is_note(k):
                    break
            try:
                _join(shown, letter, groups)
            except InputError as error:
                shown.problem, shown.matrices[letter] = str(error), []
        if len(shown.matrices) == 1 and _letter(self.line(shown.start)):
            (letter, shown.cells), shown.matrices = shown.matrices.popitem(), {}
            shown.name = letter
        elif not shown.problem and not shown.matrices.keys() >= set("ABCD"):
            missing = min(set("ABCD") - shown.matrices.keys())
            shown.problem = f"it has no {missing}. Copy it down to its last line"
        matrices = [shown.cells or [], *shown.matrices.values()]
        entries = [x for cells in matrices for row in cells for x in row]
        shown.rounding = "" if shown.problem else significant_digits(entries)
        return self.footer(shown, k)

    def is_note(self, k: int) -> bool:
        """Words after a blank line, with no row of numbers under them."""
        below = self.line(k + 1)
        return _is_header(self.line(k)) and not self.line(k - 1) and not _is_row(below, 1)

    def footer(self, shown: Shown, k: int) -> int:
        """The delays and the time base, which may come after lines on groups or a name."""
        end, timed = k, False
        while (k := self.next_filled(k)) < len(self.lines):
            line = self.lines[k]
            if PROMPT.match(line) or _HEADING.fullmatch(line) or INPUT.match(line):
                break
            k += 1
            if found := _TIME.fullmatch(line):
                unit = _SECONDS.get((found[2] or "").removesuffix("s"))
                if unit is None:
                    shown.problem = f"its sample time is in {found[2]}. Give it in seconds"
                shown.dt, end, timed = f"{found[1]}{unit}" if found[1] else "True", k, True
            elif found := _DELAYS.match(line):
                shown.delays[found[1]], end = found[3].split(), k
                if not re.search("second|sampl|listed by", found[2]) or "milli" in found[2]:
                    shown.problem = f"its delays are in {found[2]}. Give them in seconds"
            elif re.search(r"(internal|I/O) delays", line, re.IGNORECASE):
                shown.problem = "it has internal delays, which it does not show. Use pade first"
            elif _KIND.fullmatch(line):
                shown.dt = "True" if line[0] in "D離离이" and not timed else shown.dt
                return k
        if shown.matrices and not timed:
            shown.doubt = (
                f"The display of {shown.name} ends before the line on its time base, so it is "
                "taken as continuous."
            )
        return end


def _letter(line: str) -> str:
    """Of ``A =``, or of Octave's ``sys.a =``."""
    found = re.fullmatch(rf"(?:{_NAME}\.)?([A-Ea-e])\s*=", line)
    return found[1].upper() if found else ""


def _is_header(line: str) -> bool:
    """The names of columns."""
    if matrix.is_part(line) or PROMPT.match(line) or "=" in line or INPUT.match(line):
        return False
    return bool(re.match(r"[^\W\d]|\?", line)) and not _is_row(line, 1) and "struct" not in line


def _is_row(line: str, width: int) -> bool:
    parts = line.rsplit(None, width)
    return len(parts) > width and all(re.fullmatch(f"-?{NUMBER}", x) for x in parts[1:])


def _join(shown: Shown, letter: str, groups: list[Cells]) -> None:
    """Each group of columns has a row of names on top, and a name before each row."""
    if len(set(map(len, groups))) != 1 or len(groups[0]) < 2:
        raise InputError(f"some rows of its {letter} are missing")
    for header, *rows in groups:
        if not all(_is_row(" ".join(row), len(header) - 1) for row in rows):
            raise InputError(f"its {letter} does not have a number in every place")
    header, *cells = [[x for row in rows for x in row[1:]] for rows in zip(*groups, strict=True)]
    shown.matrices[letter] = cells
    labels = [row[0] for row in groups[0][1:]]
    kinds = {"A": ("states", labels), "B": ("inputs", header), "C": ("outputs", labels)}
    kind, names = kinds.get(letter, ("", []))
    if len(set(names)) == len(names) and not all(re.fullmatch(r"[xuy]\d+|\?", x) for x in names):
        shown.names[kind] = names
