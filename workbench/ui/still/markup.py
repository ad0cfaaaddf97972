"""The pieces of a still.

An untrusted notebook keeps only plain tags, a few inline styles and images, so only those are used.
Text takes the page's colour, and the figures a grey that reads on light and on dark.
"""

import base64
from collections.abc import Iterable, Sequence
from html import escape

from ... import text
from ...charts.style import Figure
from ...charts.svg import Look, as_svg

INK, GRID, CAUTION = "#7c7c7c", "#8883", "#d98200"
EDGE = "1px solid #8886"
LONGEST_CELL, LONGEST_NAME, LONGEST_WORDS = 90, 18, 2000
# A larger matrix shows only its corner.
MOST_ENTRIES, MOST_ROWS, CORNER = 240, 24, 6
LARGEST_FIGURE = 24_000


def plain(words: str) -> str:
    return escape(text.shortened(words, LONGEST_WORDS))


def line(content: str, style: str = "") -> str:
    return f'<div style="margin:4px 0;{style}">{content}</div>' if content else ""


def sentence(words: str) -> str:
    return line(plain(words), "white-space:pre-wrap")


def aside(words: str) -> str:
    return line(plain(words), "opacity:0.75")


def caution(words: str) -> str:
    return line(plain(words), f"border-left:3px solid {CAUTION};padding-left:6px")


def heading(title: str, detail: str = "") -> str:
    return line(
        f"<b>{plain(title)}</b>&ensp; {plain(detail)}" if detail else f"<b>{plain(title)}</b>"
    )


def folded(summary: str, content: str) -> str:
    return f"<details><summary>{plain(summary)}</summary>{content}</details>"


def beside(parts: Iterable[str], style: str = "") -> str:
    """Side by side where there is room."""
    box = f"display:inline-block;vertical-align:top;margin-right:14px;max-width:100%;{style}"
    return "".join(f'<div style="{box}">{part}</div>' for part in parts if part)


def columns(rows: Sequence[Sequence[str]], style: str = "") -> str:
    """Text in columns is a fraction of the size of a table, and no theme restyles it."""
    if not rows or not rows[0]:
        return ""
    if _is_large(rows):
        corner = [[*row[:CORNER], *["…"][: len(row) > CORNER]] for row in rows[:CORNER]]
        return columns([*corner, ["…"] * len(corner[0])] if len(rows) > CORNER else corner, style)
    cells = [[text.shortened(cell, LONGEST_CELL) for cell in row] for row in rows]
    look = "margin:2px 0;padding:0 6px;white-space:pre;overflow:auto;font-family:monospace"
    return f'<div style="{look};font-size:12px;{style}">{escape(text.aligned(cells))}</div>'


def _is_large(rows: Sequence[Sequence[str]]) -> bool:
    return len(rows) > MOST_ROWS or len(rows) * len(rows[0]) > MOST_ENTRIES


def matrix(name: str, cells: Sequence[Sequence[str]]) -> str:
    if not cells or not cells[0]:
        return ""
    # A wide one scrolls, and its size says that there is more.
    size = f"{len(cells)} × {len(cells[0])}"
    detail = f"(a corner of {size})" if _is_large(cells) else ""
    if not detail and len(cells[0]) > CORNER:
        detail = f"({size})"
    brackets = f"border-left:{EDGE};border-right:{EDGE};border-radius:4px"
    return beside([(heading(name, detail) if name or detail else "") + columns(cells, brackets)])


def picture(figure: Figure, description: str, width: int, height: int) -> str:
    """Curves are drawn more coarsely until the picture is small enough."""
    for tolerance in (0.25, 1, 3):
        drawn = as_svg(figure, Look(width, height, INK, GRID, tolerance)).encode()
        if len(drawn) <= LARGEST_FIGURE:
            source = f"data:image/svg+xml;base64,{base64.b64encode(drawn).decode()}"
            return (
                f'<img alt="{plain(description)}" width="{width}" style="max-width:100%" '
                f'src="{source}">'
            )
    return aside(f"{description}: this has too many curves to keep. The live widget draws it.")
