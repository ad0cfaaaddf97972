"""One matrix that is pasted into the cells: from a spreadsheet, a window or a script."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace

from ..errors import InputError
from ..model.arithmetic import FUNCTIONS
from ..model.notation import split_at_spaces
from ..text import quoted, shortened
from . import displays, latex, numerals
from .displays.shown import Cells, Session
from .formats import bare_text
from .scripts.read import matrix_cells
from .tables import without_marks

LONGEST = 1_500_000

_NAMED = re.compile(r"\s*([A-Za-z][\w.]*)\s*=(?!=)\s*(\S.*)", re.DOTALL)
_WORDS = re.compile(r"[^\W\d][\w .']*(\s[(\[].*[)\]]|\[.*\])?\s*[=:]?")
_SYSTEM = re.compile(r"\b(d?ss|tf|zpk|tf2ss|StateSpace\w*|TransferFunction\w*|wb\.\w[\w.]*)\s*\(")


@dataclass(frozen=True)
class Block:
    """`is_whole` says that it came as a matrix, in brackets or by name, and not as some cells.

    `remarks` are whole sentences on what was assumed.
    """

    cells: Cells
    name: str = ""
    is_whole: bool = False
    remarks: tuple[str, ...] = ()


def may_hold_plant(pasted: str) -> bool:
    """Whether it is to be read as a file. A system is, and so are matrices named A and B."""
    pasted = bare_text(pasted)
    if re.match(r'\s*(\[\s*)?\{\s*"', pasted) or _SYSTEM.search(pasted):
        return True
    session = displays.session_of(_plain(pasted))
    if session and any(shown.is_system for shown in session.shown):
        return True
    assigned = r"(^|[\s;,.>{\[$]|\w_)X[}\w]*+(\s[Mm]atrix)?\s*&?[=:]|\[X\w*,[\w, ~]{,80}\]\s*="
    labelled = r"(^|[\t,;])(matrix )?X(_\w+| matrix)? *($|[\t,;])"
    flags = re.IGNORECASE | re.MULTILINE
    if all(re.search(assigned.replace("X", x), pasted, flags) for x in "AB"):
        return True
    either = f"{assigned}|{labelled}" if "[" not in pasted else assigned
    lower = re.search(r"^a[\t,;]*\n(.*\d.*\n)+[\s,;]*b[\t,;]*$", _plain(pasted), re.MULTILINE)
    return bool(lower) or all(
        re.search(either.replace("X", x), _plain(pasted), re.MULTILINE) for x in "AB"
    )


def read_block(pasted: str, wanted: str = "", parameters: Collection[str] = ()) -> Block:
    """Of several matrices, the one named `wanted`. `parameters` are never taken for labels."""
    source = _plain(bare_text(pasted))
    if len(source) > LONGEST:
        raise InputError("The pasted text is too long for one matrix. Open it as a file.")
    if not source.strip():
        return Block([[""]])
    if "\\begin{" in source:
        source = latex.as_script(source if re.search(r"=|\\approx", source) else f"M = {source}")
    elif session := displays.session_of(source, is_pasted=True):
        if session.shown:
            return _displayed(session, wanted)
        source = "\n".join(session.commands)
    name, source = "", re.sub(r"\A(\s*([%#]|import) .*\n)+", "", source)
    if (found := _NAMED.fullmatch(source)) and ("\t" not in source or "[" in source):
        name, source = found[1], found[2]
    if re.search(r"(\A|[;\n]) *+[\w(),.]++ *= *[^\s=]", source) and "\t" not in source:
        raise InputError(
            "The pasted text has several statements, and no A and B. Paste one matrix, or a "
            "whole plant."
        )
    if _is_expression(source):
        cells = matrix_cells(_one_expression(source))
        if not cells or not cells[0]:
            raise InputError("The pasted matrix is empty.")
        return Block(cells, name, is_whole=True)
    block = _from_rows(source, parameters)
    return replace(block, name=name, is_whole=True) if name else block


def _plain(pasted: str) -> str:
    pasted = without_marks(pasted)
    return pasted.replace("\r\n", "\n").replace("\r", "\n").replace("−", "-").lstrip("\ufeff")


def _is_expression(source: str) -> bool:
    """A call that a cell can hold, such as sqrt(2) or k(m+1), stays as it is."""
    if re.match(r"[^\t\n]*\[", source) and not re.match(r"[^\t\n\[]*\w ?\[[^]\t]*\]\t", source):
        return True
    calls = set(re.findall(r"(?<![\w.])([A-Za-z][\w.]++)\(", source)) - set(FUNCTIONS)
    return bool(calls) and "\t" not in source and "\n" not in source.strip()


def _one_expression(source: str) -> str:
    """Rows may come with no brackets around them all, as a symbolic matrix is displayed."""
    source = re.sub(r"\AMatrix\(", "array(", source.strip().rstrip(";,"))
    rows = re.findall(r"\[([^][;]*)\]", source)
    between = re.sub(r"\[[^][;]*\]", "", source)
    return f"[{'; '.join(rows)}]" if len(rows) > 1 and not between.strip(",; \n") else source


def _displayed(session: Session, wanted: str) -> Block:
    named = [shown for shown in session.shown if _letter(shown.name) == wanted]
    names = list(dict.fromkeys(shown.name for shown in session.shown))
    if not named and len(names) > 1:
        raise InputError(
            f"The pasted text shows {shortened(', '.join(names), 60)}, and no {wanted}. Copy one "
            "matrix alone."
        )
    shown = (named or session.shown)[-1]
    if shown.problem or not shown.cells:
        raise InputError(f"The pasted matrix cannot be read: {shown.problem or 'it is empty'}.")
    remarks = [f"The display is rounded to {shown.rounding}."] if shown.rounding else []
    remarks += [shown.doubt] if shown.doubt else []
    if others := [name for name in names if name != shown.name]:
        remarks.append(f"Left out: {shortened(', '.join(others), 40)}.")
    return Block(shown.cells, "" if shown.name == "ans" else shown.name, True, tuple(remarks))


def _letter(name: str) -> str:
    return name.rpartition(".")[2].upper()


def _from_rows(source: str, parameters: Collection[str]) -> Block:
    lines = [line.strip(" ") for line in source.split("\n")]
    lines = "\n".join(lines).strip("\n").split("\n")
    # Some editors rather indent with a tab.
    is_sheet = any("\t" in line.strip() for line in lines) or not re.search(r"\S +\S", source)
    if "\t" in source and is_sheet:
        rows = [line.split("\t") for line in lines if line]
    else:
        rows = _split_lines([line.strip() for line in lines])
    rows = _without_margins([[numerals.tidied(cell) for cell in row] for row in rows])
    block = _without_labels(rows, parameters)
    for k, row in enumerate(block.cells):
        if len(row) != len(block.cells[0]) and "\t" not in source:
            raise InputError(
                f"Row {k + 1} of the pasted text has {len(row)} entries, and row 1 has "
                f"{len(block.cells[0])}. Make all rows the same length."
            )
    return _with_plain_numbers(block, "\t" in source)


def _split_lines(lines: list[str]) -> Cells:
    filled = [line.removesuffix(";").strip() for line in lines if line]
    parts = [part.strip() for line in filled for part in line.split(";")]
    # A semicolon ends a row where rows have entries of their own, as in MATLAB. In CSV it parts
    # the entries.
    if len(parts) > len(filled):
        if all(len(_split_line(part)) == 1 for part in parts) and len(filled) > 1:
            return [line.split(";") for line in filled]
        short = all(re.fullmatch(r"[^,\s]+(,[^,\s]+)+", part) for part in parts)
        return [part.split(",") if short else _split_line(part) for part in parts]
    rows = [_split_line(line) for line in filled]
    if any(len(row) > 1 for row in rows):
        return [
            line.split(",") if len(row) == 1 else row
            for line, row in zip(filled, rows, strict=True)
        ]
    # In one column a blank line is an empty cell, unless every other line is blank.
    spaced = len(filled) > 2 and not any(lines[1::2]) and all(lines[::2])
    return rows if spaced else [[line.removesuffix(";")] for line in lines]


def _split_line(line: str) -> list[str]:
    """A comma that may be a decimal sign or group thousands stays, to be judged with the rest."""
    if numerals.is_numeral(numerals.tidied(line)) and (" " not in line or " 0" in line):
        return [line]
    if ", " in line or ("," in line and " " not in line):
        return [cell.strip() for cell in line.removesuffix(",").split(",")]
    return split_at_spaces(line)


def _without_margins(rows: Cells) -> Cells:
    """Empty rows and columns around a full block were selected by accident. Around one with
    blanks of its own, they are zeros too.
    """
    filled = [(i, j) for i, row in enumerate(rows) for j, cell in enumerate(row) if cell]
    if not filled:
        return rows
    down, across = ([place[k] for place in filled] for k in (0, 1))
    kept = slice(min(across), max(across) + 1)
    inner = [row[kept] for row in rows[min(down) : max(down) + 1]]
    has_words = any(cell[:1].isalpha() for row in inner for cell in row)
    return inner if has_words or all(map(all, inner)) else rows


def _without_labels(rows: Cells, parameters: Collection[str]) -> Block:
    """Words along an edge of a block of numbers. One small letter is rather a parameter."""

    def is_label(cell: str) -> bool:
        found = _WORDS.fullmatch(cell)
        return bool(found) and cell not in (*parameters, "pi", "NaN", "Inf", "nan", "inf")

    def are_labels(cells: list[str]) -> bool:
        words = [cell for cell in cells if cell]
        doubtful = all(re.fullmatch("[a-z]", cell) for cell in words) and not has_corner
        return bool(words) and all(map(is_label, words)) and not doubtful

    is_header = all(map(is_label, rows[0])) or (
        _count(rows[0]) and _count([x[0] for x in rows[1:]])
    )
    if is_header and len(rows) > 1 and len(rows[0]) + 1 == len(rows[1]):
        rows = [["", *rows[0]], *rows[1:]]
    has_corner, left_out, cells = len(rows) > 1 and not rows[0][0], [], rows
    if has_corner and _count(rows[0][1:]) and _count([row[0] for row in rows[1:]]):
        left_out, cells = ["the numbers of rows and columns"], [row[1:] for row in rows[1:]]
    while len(cells) > 1 and (are_labels(cells[0]) or (left_out and not any(cells[0]))):
        left_out, cells = left_out + cells[0], cells[1:]
    while len(cells) > 1 and are_labels(cells[-1]):
        left_out, cells = left_out + cells[-1], cells[:-1]
    for edge, rest in ((0, slice(1, None)), (-1, slice(-1))):
        if min(map(len, cells)) > 1 and are_labels([row[edge] for row in cells]):
            left_out, cells = left_out + [row[edge] for row in cells], [row[rest] for row in cells]
    if not left_out or not any(numerals.is_numeral(cell) for row in cells for cell in row):
        return Block(rows)
    left_out = [label for label in left_out if label]
    name = next((x[0] for x in left_out[:1] if re.fullmatch(r"[A-E]\s*[=:]?", x)), "")
    remark = f"Left out as labels: {shortened(', '.join(left_out), 50)}."
    return Block(_without_margins(cells), name, bool(name), (remark,))


def _count(cells: list[str]) -> bool:
    """Whether they number rows or columns, as pandas does."""
    return len(cells) > 1 and any(
        cells == [str(k + first) for k in range(len(cells))] for first in (0, 1)
    )


def _with_plain_numbers(block: Block, is_sheet: bool) -> Block:
    """What can be read in two ways stays as it is, and so marks its cell."""
    cells = [cell for row in block.cells for cell in row]
    signs, commas = numerals.decimal_signs(cells), [cell for cell in cells if "," in cell]
    # With no tab, 0,5 and 1,200,300 may be rows of CSV.
    grouped = any(re.search(r",0\d\d|,\d{3}\.", cell) for cell in commas)
    if len(signs) != 1 or (commas and not is_sheet and not (grouped and signs == ["."])):
        return block
    remarks = []
    if brackets := [cell for cell in cells if numerals.is_bracketed(cell)]:
        remarks.append(f"{quoted(brackets[0])} is taken as negative, as in a spreadsheet.")
    spaced = [cell for cell in cells if " " in cell and numerals.is_numeral(cell)]
    if (commas or spaced) and not is_sheet:
        remarks.append(f"{quoted([*commas, *spaced][0])} is taken as one number.")
    plain = [[numerals.plain_numeral(x, signs[0]) or x for x in row] for row in block.cells]
    return replace(block, cells=plain, remarks=(*block.remarks, *remarks))
