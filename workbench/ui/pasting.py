"""Pasting into the cells: a whole plant, a whole matrix or a block of one."""

from dataclasses import replace

from .. import text
from ..errors import InputError
from ..files.blocks import Block, may_hold_plant, read_block
from ..study.sheet import AXES, Sheet
from . import file_gestures
from .screen_state import OtherPaste, ScreenState


def on_paste(screen: ScreenState, matrix: str, row: int, column: int, text: str) -> None:
    if may_hold_plant(text):
        file_gestures.on_open(screen, text.encode(errors="replace"), "Pasted text")
        return
    sheet = screen.study.sheet
    if matrix not in sheet.cells:
        raise InputError("Paste into a cell of A, B, C, D or E.")
    block = read_block(text, matrix, sheet.parameters)
    height, width = len(block.cells), max(map(len, block.cells))
    # M and N name too many other things to be sent to the sensors from A.
    is_astray = matrix == "A" and height != width and block.name in tuple("ABCDE")
    if block.name == matrix or is_astray:
        matrix, row, column = block.name, 0, 0
    if row or column:
        _write(screen, sheet.written(matrix, row, column, block.cells), block.remarks)
    else:
        _paste_at_corner(screen, matrix, _turned_to_fit(block, matrix, sheet))


def on_other_paste(screen: ScreenState) -> None:
    if other := screen.other_paste:
        present = OtherPaste(other.back, screen.study.sheet, other.label)
        screen.edit(other.sheet)
        screen.other_paste = present


def _paste_at_corner(screen: ScreenState, matrix: str, block: Block) -> None:
    """A smaller block may be the whole matrix or a part of it. One click gives the other."""
    sheet, height, width = screen.study.sheet, len(block.cells), max(map(len, block.cells))
    part = sheet.written(matrix, 0, 0, block.cells)
    whole = part.trimmed(matrix, height, width)
    single = height == width == 1 and block.name != matrix
    if whole == part or single or (matrix == "A" and height != width):
        _write(screen, part, block.remarks)
        return
    lost = " and ".join(
        f"the last {text.count(extra, kind[:-1]).removeprefix('1 ')}"
        for kind in dict.fromkeys(AXES[matrix])
        if (extra := len(part.names[kind]) - len(whole.names[kind]))
    )
    cut, keep = f"Cut {matrix} to {height} x {width}", f"Keep the rest of {matrix}"
    # Only A may take states away, and only a matrix that came as one inputs or outputs.
    if matrix == "A" or (block.is_whole and whole.names["states"] == part.names["states"]):
        remark = f"{matrix} is now {height} x {width}, without {lost}."
        if matrix == "A":
            remark += " B and C are still the old ones, cut to fit."
        _write(screen, whole, (remark, *block.remarks))
        screen.other_paste = OtherPaste(keep, part, cut)
    else:
        remark = f"The block is {height} x {width}, and the rest of {matrix} is from before."
        _write(screen, part, (remark, *block.remarks))
        screen.other_paste = OtherPaste(cut, whole, keep)


def _turned_to_fit(block: Block, matrix: str, sheet: Sheet) -> Block:
    """As in a file, a vector with an entry for each state is a column of B or a row of C."""
    n, shape = len(sheet.names["states"]), (len(block.cells), len(block.cells[0]))
    lying = {"B": (1, n), "E": (1, n), "C": (n, 1), "M": (n, 1)}.get(matrix)
    if not block.is_whole or n == 1 or shape != lying:
        return block
    cells = [list(line) for line in zip(*block.cells, strict=True)]
    return replace(block, cells=cells, remarks=(*block.remarks, "It was transposed to fit."))


def _write(screen: ScreenState, sheet: Sheet, remarks: tuple[str, ...]) -> None:
    screen.edit(sheet)
    screen.remark(*remarks)
