"""Parts what Python printed into commands, numpy's arrays and python-control's systems."""

import re
from decimal import Decimal

from .reader import Reader
from .shown import MOST_ROUNDED, NUMBER, Cells, Session, Shown
from .transfer import CHANNEL, RULE, read_transfer

PROMPT = re.compile(r"(?:>>>|In \[\d*\]:)(?: (.*)|$)")
_MORE = re.compile(r" *\.\.\.:?(?: (.*)|$)")
_OUT = re.compile(r"^Out ?\[\d+\]: ?")
_TITLE = re.compile(r"<(StateSpace|LinearIOSystem|LinearICSystem|TransferFunction)>: ?(.*)")
_SIGNALS = re.compile(r"(Inputs|Outputs|States) \(\d+\): (.*)")
_TIME = re.compile(rf"dt ?(?:[=:] ?({NUMBER}|True|None)|unspecified)")
_LABEL = r"(?:[Mm]atrix )?([A-Za-z][\w.]*)(?: [Mm]atrix)? ?[=:]*"
_ARRAY = re.compile(rf"(?:{_LABEL}\s*)?(?:(?:array|matrix)\()?(?=\[)")
_REPR = re.compile(r"(StateSpace|TransferFunction)(Continuous|Discrete)?\(")
_ENTRY = rf"[-+]?(?:{NUMBER}|nan|inf)"
# Rows in brackets of their own, with no commas, as in no script but a rare one for MATLAB.
_PRINTED_ROWS = re.compile(rf"\[\[\s*{_ENTRY}[-+\d.e\s]*\](\]\s*$|\n\s*(\.\.\.\n\s*)?\[)", re.M)
_LEFT_OUT = "numpy has left out part of it. Print it after np.set_printoptions(threshold=10**6)"


def is_printed(source: str, is_pasted: bool) -> bool:
    lines = [line.strip() for line in source.split("\n")]
    if any(
        PROMPT.match(x) or _TITLE.match(x) or CHANNEL.fullmatch(x) or _OUT.match(x) for x in lines
    ):
        return True
    if is_pasted and re.fullmatch(r"\[\s*-?\d+\.\d*(e[-+]\d+)?\s[-+\d.e\s]*\]", source.strip()):
        # numpy wraps a long vector, and indents the rest by one space.
        return all(len(line) > 60 for line in source.strip().split("\n")[:-1])
    filled = [line for line in lines if line]
    if filled and _REPR.match(filled[0]):
        return True
    if len(filled) in (3, 4) and re.fullmatch("-+", filled[1]):
        return len(filled) == 3 or bool(_TIME.fullmatch(filled[3]))
    # A script has more than arrays of numbers, with their labels.
    rest = re.sub(r"((array|matrix)\()?\[[-+\d.e\s,\[\]]*+\)?", "\n", source)
    if re.search(r"[\[;'*(]|= *(?!True|None)[^\s\d]|^(import|from) ", rest, re.MULTILINE):
        return False
    left_out = re.search(r"\[\[.* \.\.\.,? ", source)
    labelled = re.search(r"^[\w ]+[:=]?\n\s*(array\()?\[\[|^[\w ]+: *(array\()?\[\[", source, re.M)
    return bool(left_out or labelled or _PRINTED_ROWS.search(source))


def read_printed(source: str) -> Session:
    return _Printout([_OUT.sub("", line) for line in source.split("\n")]).session()


def read_array(shown: Shown, printed: str) -> None:
    """Fills in `shown` from the brackets and all between them. A row may run over lines."""
    rows = [re.findall(r"[^\s,]+", row) for row in re.findall(r"\[([^][]*)\]", printed)]
    shown.cells = rows
    entries = [entry for row in rows for entry in row]
    if "..." in printed:
        shown.problem = _LEFT_OUT
    elif re.match(r"\[\s*\[\s*\[", printed) or len(set(map(len, rows))) != 1:
        shown.problem = "its rows differ in length"
    elif not entries or not all(re.fullmatch(rf"[-+]?{NUMBER}", entry) for entry in entries):
        shown.problem = "it has an entry that is not a real number"
    else:
        shown.cells = [[re.sub(r"\.$", "", entry) for entry in row] for row in rows]
        shown.rounding = _rounding(entries)


def _rounding(entries: list[str]) -> str:
    """numpy shows up to 8 decimals, and pads with zeros only where it writes exponents."""
    mantissas = [Decimal(re.split("[eE]", entry)[0]).normalize() for entry in entries]
    places = max((-int(x.as_tuple().exponent) for x in mantissas), default=0)
    if not 7 <= places <= MOST_ROUNDED:
        return ""
    return "9 digits" if any("e" in entry for entry in entries) else "8 decimals"


class _Printout(Reader):
    language = "python"

    def read(self, k: int) -> int:
        line = self.lines[k]
        if found := PROMPT.match(line):
            self.commands[k] = found[1] or ""
            asked = re.fullmatch(r"print\(([\w.]+)\)|([\w.]+)", self.commands[k].strip())
            self.asked = asked[1] or asked[2] if asked else ""
            while k + 1 < len(self.lines) and (more := _MORE.match(self.raw[k + 1])):
                k += 1
                self.commands[k] = more[1] or ""
            return k + 1
        if _REPR.match(line):
            return self.call(k)
        if _TITLE.match(line) or CHANNEL.fullmatch(line) or self.is_fraction(k):
            shown = self.system(k)
        elif array := self.array(k):
            shown = self.system(k) if self.begins_system(array) else array
        else:
            self.commands[k] = line if re.match(r"[\w.\[\], :]+[-+*/@]?=\s*\S", line) else ""
            return k + 1
        self.shown.append(shown)
        return shown.end

    def is_fraction(self, k: int) -> bool:
        return bool(RULE.fullmatch(self.line(k + 1))) and bool(
            re.search(r"\d|\b[sz]\b", self.line(k))
        )

    def call(self, k: int) -> int:
        """The repr of a system is Python already, but for scipy's last argument."""
        start, depth = k, 0
        while k < len(self.lines) and (depth > 0 or k == start):
            line = re.sub(r"\bdt: ", "dt=", self.lines[k])
            self.commands[k] = re.sub(r"\b(array|matrix)\(", "numpy.array(", line)
            depth += line.count("(") - line.count(")")
            k += 1
        call = _REPR.sub(r"control.\1(", self.commands[start], count=1)
        self.commands[start] = f"{self.asked or 'sys'} = {call}"
        return k

    def array(self, start: int) -> Shown | None:
        """With its label, which is before it or on the line above."""
        k, label = start, re.fullmatch(_LABEL, self.line(start))
        if label:
            k = self.next_filled(k + 1)
        found = _ARRAY.match(self.line(k))
        if not found or (label and found[1]):
            return None
        parts: list[str] = []
        depth = 0
        while k < len(self.lines) and (depth > 0 or not parts):
            parts.append(self.lines[k] if parts else self.lines[k][found.end() :])
            depth += parts[-1].count("[") - parts[-1].count("]")
            k += 1
        shown = Shown((label or found)[1] or self.asked or "ans", start, k)
        read_array(shown, "\n".join(parts))
        if depth or not re.search(r"\](,? ?dtype=\w+)?\)?,?$", parts[-1]):
            shown.problem = "its brackets are not closed, or something follows them"
        return shown

    def begins_system(self, first: Shown) -> bool:
        """Older versions print no title: only A to D, and then the sample time if there is one."""
        found: Shown | None = first
        for letter in "ABCD":
            if not found or found.name != letter:
                return False
            end = self.next_filled(found.end)
            found = self.array(end) if letter != "D" else None
        return bool(_TIME.fullmatch(self.line(end)))

    def system(self, k: int) -> Shown:
        title = _TITLE.match(self.line(k))
        own = title[2] if title and title[2].isidentifier() else ""
        shown = Shown(self.asked or own or "sys", k, k)
        k += bool(title)
        while found := _SIGNALS.match(self.line(k)):
            names = re.findall(r"'([^']*)'", found[2])
            if not all(re.fullmatch(r"[xuy]\[\d+\]", name) for name in names):
                shown.names[found[1].lower()] = names
            k += 1
        k = self.next_filled(self.time(shown, k))
        arrays: dict[str, Cells] = {}
        while len(arrays) < 4 and (array := self.array(k)) and array.name == "ABCD"[len(arrays)]:
            arrays[array.name] = array.cells or []
            shown.problem = shown.problem or array.problem
            shown.rounding = shown.rounding or array.rounding
            k = self.next_filled(array.end)
        if 0 < len(arrays) < 4:
            shown.problem = f"it has no {'ABCD'[len(arrays)]}. Copy it down to its last line"
        start = k
        while not arrays and (CHANNEL.fullmatch(self.line(k)) or self.is_fraction(k)):
            fraction = self.is_fraction(k)
            k = self.next_filled(k + (3 if fraction else 1))
            if fraction and not CHANNEL.fullmatch(self.line(k)):
                break
        shown.matrices, shown.end = arrays, max(self.time(shown, k), shown.start + 1)
        if not arrays:
            read_transfer(shown, self.lines[start:k])
        return shown

    def time(self, shown: Shown, k: int) -> int:
        found = _TIME.fullmatch(self.line(k))
        if found:
            shown.dt = {None: "True", "None": "0"}.get(found[1], found[1])
        return k + bool(found)
