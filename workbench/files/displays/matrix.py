"""One matrix as MATLAB or Octave shows it: with a scale factor, in groups of columns, or sparse."""

import re
from decimal import Decimal

from ...errors import InputError
from ...model.entries import MOST_STATES
from ...text import quoted
from .shown import MOST_ROUNDED, NUMBER, Cells, Shown

SCALE = re.compile(r"(1\.0+e[-+]\d{1,3})\s*\*|Common scale factor is (\S+)")
COLUMNS = re.compile(r"Columns? (\d+)(?:(?: through | and )(\d+))?:?")
_SPARSE = re.compile(r"\((\d{1,9}), ?(\d{1,9})\) +(?:-> +)?(\S+)")
_SIZE = re.compile(
    r"Compressed Column Sparse \(rows = (\d+), cols = (\d+).*|(\d+)[x×](\d+) sparse.*"
)
_KIND = re.compile(
    r"(Diagonal|Permutation) Matrix"
    r"|\d+[x×]\d+ (double|single|logical|u?int\d+) (matrix|(row|column) vector|array)"
)
_ENTRY = re.compile(rf"[-+]?(?:{NUMBER}(?:/\d+)?|Inf|NaN)(?:[-+]{NUMBER}i)?")
_ROW = re.compile(r"[-+]?(\.?\d|Inf\b|NaN\b|NA\b)|\*(\s|$)|(\.\.\.|[⋮:])(\s|$)")


def is_part(line: str) -> bool:
    """Whether a stripped line can belong to a matrix."""
    kinds = (SCALE, COLUMNS, _SPARSE, _SIZE, _KIND)
    return bool(_ROW.match(line)) or any(kind.fullmatch(line) for kind in kinds)


def is_marked(line: str) -> bool:
    """Whether only a window has such a line."""
    return any(kind.fullmatch(line) for kind in (SCALE, COLUMNS, _SPARSE, _SIZE, _KIND))


def read_matrix(shown: Shown, lines: list[str]) -> None:
    """Fills in `shown` from the lines under its heading."""
    lines = [line.strip() for line in lines if line.strip()]
    scales = {found[1] or found[2] for line in lines if (found := SCALE.fullmatch(line))}
    lines = [line for line in lines if not SCALE.fullmatch(line) and not _KIND.fullmatch(line)]
    shown.cells = []
    try:
        sparse = any(_SPARSE.fullmatch(line) or _SIZE.fullmatch(line) for line in lines)
        cells = _from_sparse(lines) if sparse else _from_groups(lines)
        entries = [entry for row in cells for entry in row]
        for entry in [*entries, *scales]:
            if not _ENTRY.fullmatch(entry):
                raise InputError(f"it has {quoted(entry)} where a number belongs")
        if len(scales) > 1 or (scales and not all(re.fullmatch(f"-?{NUMBER}", x) for x in entries)):
            raise InputError("its scale factor does not fit its entries")
    except InputError as error:
        shown.problem = str(error)
        return
    scale = Decimal(min(scales, default=1)).normalize()
    shown.cells = [[_scaled(entry, scale) for entry in row] for row in cells]
    shown.rounding = _rounding(entries, scale)
    # Both programs write a true zero as 0.
    for i, row in enumerate(cells):
        for j, entry in enumerate(row):
            if not shown.doubt and shown.rounding and re.fullmatch(r"-?0\.0{4,}", entry):
                owner = "" if shown.name == "ans" else f" of {shown.name}"
                shown.doubt = (
                    f"Row {i + 1} column {j + 1}{owner} shows as {entry}, so it is small but not "
                    "zero, and it was read as 0. For its digits, display it after “format long g”."
                )


def _from_groups(lines: list[str]) -> Cells:
    groups: list[Cells] = [[]]
    spans = []
    for line in lines:
        if found := COLUMNS.fullmatch(line):
            spans.append((int(found[1]), int(found[2] or found[1])))
            groups.append([])
        else:
            groups[-1].append(re.sub(r"\s+([-+])\s*(?=\S+i\b)", r"\1", line).split())
    groups = [group for group in groups if group]
    if any(len(set(map(len, group))) > 1 for group in groups):
        raise InputError("its rows differ in length")
    if len(set(map(len, groups))) > 1:
        raise InputError("its groups of columns differ in height")
    width = 0
    # The heading of the first group is easily left out of a selection.
    for span, group in zip([None] * (len(groups) - len(spans)) + spans, groups, strict=False):
        if span not in (None, (width + 1, width + len(group[0]))) or len(spans) > len(groups):
            raise InputError("some of its columns are missing")
        width += len(group[0])
    return [[x for part in parts for x in part] for parts in zip(*groups, strict=True)]


def _from_sparse(lines: list[str]) -> Cells:
    size = _SIZE.fullmatch(lines[0])
    if not size:
        raise InputError("it is sparse, and does not show its size. Display it with full()")
    height, width = (int(x) for x in size.groups() if x)
    if max(height, width) > MOST_STATES // 4:
        raise InputError("it is too large to paste. Save it in a MAT-file")
    cells = [["0"] * width for _ in range(height)]
    for line in lines[1:]:
        found = _SPARSE.fullmatch(line)
        if not found or not (0 < int(found[1]) <= height and 0 < int(found[2]) <= width):
            raise InputError(f"it has {quoted(line)} where an entry belongs")
        cells[int(found[1]) - 1][int(found[2]) - 1] = found[3]
    return cells


def _scaled(entry: str, scale: Decimal) -> str:
    if not re.fullmatch(f"-?{NUMBER}", entry):
        return entry
    value = (Decimal(entry) * scale).normalize()
    return "0" if not value else f"{value:f}" if abs(value.adjusted()) < 7 else f"{value:e}"


def _rounding(entries: list[str], scale: Decimal) -> str:
    if any("/" in entry for entry in entries):
        return "short fractions"
    decimals = [Decimal(x) for x in entries if re.fullmatch(f"-?{NUMBER}", x) and "." in x]
    digits = max((len(x.as_tuple().digits) for x in decimals), default=0)
    places = {-int(x.as_tuple().exponent) for x in decimals}
    if digits > MOST_ROUNDED or not places:
        return ""
    if len(places) > 1 or any("e" in entry.lower() for entry in entries):
        return f"{digits} digits" if digits >= 5 else ""
    if max(places) < 4 and digits < 5 and scale == 1:
        return ""
    return f"the nearest {_scaled(f'1e-{max(places)}', scale)}"
