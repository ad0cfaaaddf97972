"""Transfer matrices as MATLAB, Octave and python-control draw them, with a rule of dashes."""

import re

from flint import fmpq_poly

from ...errors import InputError
from ...linalg import rational
from ...model.expressions import parse_ratio
from .shown import NUMBER, Fraction, Shown, significant_digits

RULE = re.compile(r"(?P<factor>[^-]*(?:\(-[^-]*)?\*)?\s*-+")
INPUT = re.compile(r"(?:From|Transfer function (?:'.*?' )?from) input\b(.*?) to output(.*)")
CHANNEL = re.compile(r"Input ([1-9]\d{0,3}) to output ([1-9]\d{0,3}):")
_OUTPUT = re.compile(r"#?([^:]+):(.*)")
_DELAY = re.compile(rf"(?:exp\(-(?:({NUMBER})\*)?s\)|[zq]\^\(-(\d+)\))\s*\*\s*")


def read_transfer(shown: Shown, lines: list[str]) -> None:
    """Fills in `shown` from the lines between its heading and its sample time."""
    try:
        # A long polynomial goes on with a sign, on another line.
        joined = re.sub(r"\n(?=[-+] )", " ", "\n".join(filter(None, map(str.strip, lines))))
        texts = _texts(joined.splitlines(), shown.names)
        places = range(1 + max(i for i, _ in texts)), range(1 + max(j for _, j in texts))
        if len(texts) != len(places[0]) * len(places[1]):
            raise InputError("some of its entries are missing")
        shown.fractions = [[_fraction(texts[i, j]) for j in places[1]] for i in places[0]]
    except InputError as error:
        shown.problem = str(error).rstrip(".")
        return
    shown.rounding = significant_digits(list(texts.values()))
    letters = set(re.findall(r"(?<![a-z])[a-z](?![a-z])", re.sub(NUMBER, " ", str(texts))))
    if letters & {"z", "q"} and shown.dt == "0":
        shown.dt = "True"


def _texts(lines: list[str], names: dict[str, list[str]]) -> dict[tuple[int, int], str]:
    """Each entry on one line, by its row and column."""
    texts: dict[tuple[int, int], str] = {}
    inputs: list[str] = []
    outputs: list[str] = []
    row = column = k = 0
    while k < len(lines):
        line, k = lines[k], k + 1
        if found := CHANNEL.fullmatch(line):
            row, column = int(found[2]) - 1, int(found[1]) - 1
            continue
        if found := INPUT.match(line):
            row, column = 0, len(inputs)
            inputs.append(found[1].strip(" \"'"))
            outputs = re.findall(r'"(.*)"', found[2])
            continue
        label, body = _labelled(lines[k]) if k + 1 < len(lines) else ("", "")
        if not _labelled(line)[0] and (rule := RULE.fullmatch(body)):
            body, k = f"{rule['factor'] or ''}({line})/({lines[k + 1]})", k + 2
        else:
            label, body = _labelled(line)
        if (row, column) in texts or (inputs and row and not label):
            raise InputError("its lines are broken. Widen the window, and display it again")
        texts[row, column] = body
        outputs += [label] if label else []
        row += bool(label)
    if not texts:
        raise InputError("it has no entries")
    for kind, given in (("inputs", inputs), ("outputs", outputs)):
        if given and not any(re.fullmatch(r"[uy]?\d*", name) for name in given):
            names[kind] = given
    return texts


def _labelled(line: str) -> tuple[str, str]:
    found = _OUTPUT.fullmatch(line)
    return (found[1].strip(), found[2].strip()) if found else ("", line)


def _fraction(entry: str) -> Fraction:
    delay = "0"
    if found := _DELAY.match(entry):
        delay, entry = found[1] or found[2] or "1", entry[found.end() :]
    # MATLAB writes 2s^2 in a factor, and may call the variable p or q.
    ratio = parse_ratio(re.sub(r"(?<![a-df-z])[zpq](?![a-z])", "s", entry), "s", "an entry")
    return Fraction(_coefficients(ratio.numerator), _coefficients(ratio.denominator), delay)


def _coefficients(polynomial: fmpq_poly) -> list[str]:
    return [rational.as_text(x) for x in reversed(polynomial.coeffs())] or ["0"]
