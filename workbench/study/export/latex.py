"""LaTeX that needs no package, and compiles both by itself and inside another document."""

import re
import textwrap
import unicodedata
from collections.abc import Iterator

import numpy as np

from ...files.enclosures import with_plant_in_comments
from ...files.latex.script import NO_SAMPLE_TIME
from ...files.latex.tokens import IN_ONE_PIECE
from ...model.plant import Plant, entries_of, sensors_of, time_base_of
from ...model.written import ROUNDING, Written, written
from ..snapshot import Snapshot
from ..title import title_of
from .contents import (
    Cells,
    legend,
    on_sensors,
    printable_lines,
    remarks,
    written_gains,
)

# In points. The article class has lines of 345, and a label takes the rest.
WIDEST, WIDEST_BLOCK = 290, 250
SMALL = r"\footnotesize\arraycolsep=3pt"
MOST_ROWS = 30
LONGEST_EXACT = 20
LONGEST_WORD = 24
ROUNDED = "A matrix with ≈ is rounded. The .m and .mat exports have every digit."

# \begin{document} makes \@nodocument \relax. The bmatrix of amsmath stops at 10 columns.
OPENING = r"""% Compile this file by itself, or \input it. It needs no package.
\expandafter\ifx\csname @nodocument\endcsname\relax
  \def\workbenchend{}
\else
  \documentclass{article}
  \def\workbenchend{\end{document}}
  \begin{document}
\fi
\begingroup
\raggedright
\def\arraystretch{1.2}
\def\bmatrix{\left[\begin{array}{*{30}c}}
\def\endbmatrix{\end{array}\right]}
"""
ENDING = "\\par\\endgroup\n\\workbenchend\n"

SIGNS = {
    **{sign: f"\\{sign}" for sign in "#%&_{}"},
    **{sign: f"${sign}$" for sign in "<>|"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "$": r"{\char36}",
    '"': "''",
    # So that the workbench does not read "D = 0" in a note as part of the plant.
    "=": "{=}",
    "±": r"$\pm$",
    "×": r"$\times$",
    "≈": r"$\approx$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "°": r"$^\circ$",
    "−": "$-$",
    "–": "--",
    "—": "---",
    "‘": "`",
    "’": "'",
    "“": "``",
    "”": "''",
    "…": "...",
    "ß": r"\ss{}",
    "ø": r"\o{}",
    "Ø": r"\O{}",
}
ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))
GREEK = dict(
    zip(
        "αβγδεζηθκλμνξπρστφχψωΔΣΦΩ",
        """alpha beta gamma delta varepsilon zeta eta theta kappa lambda mu nu xi pi rho sigma tau
        varphi chi psi omega Delta Sigma Phi Omega""".split(),  # noqa: SIM905
        strict=True,
    )
)


def document(study: Snapshot) -> str:
    plant, design = study.plant, study.design
    parts = [OPENING]
    if plant.name:
        parts.append(f"\\paragraph{{{_prose(title_of(study.sheet, plant.name))}}}")
    parts.append(_time_base(plant))
    said = [*printable_lines(study.notes), *remarks(study), *on_sensors(plant, "Cm", "Dm")]
    said += legend(design) if design else []
    parts += [f"{_prose(line)}\n" for line in [*said, ROUNDED] if line.strip()]
    parts.append(r"\medskip")
    for name, matrix in (_written_plant(plant) | (written_gains(design) if design else {})).items():
        parts += _displays(name, matrix)
    return with_plant_in_comments("\n".join([*parts, ENDING]), plant)


def _time_base(plant: Plant) -> str:
    if plant.dt is True:
        return NO_SAMPLE_TIME
    if plant.dt:
        seconds = np.format_float_positional(plant.dt, trim="-")
        return f"Discrete time, with the sample time $T_s = {seconds}$~s.\n"
    return "Continuous time.\n"


def _written_plant(plant: Plant) -> dict[str, Written]:
    """Typed entries are exact, and computed ones are rounded."""
    found, own = {}, sensors_of(plant)
    for name, entries in (entries_of(plant) | ({"Cm": own.M, "Dm": own.N} if own else {})).items():
        if not entries.values.size:
            continue
        exact, sizes = entries.exact(), np.abs(entries.values)
        is_noisy = exact is None and not entries.computed
        found["Ed" if name == "E" else name] = written(
            entries.values if exact is None else exact,
            6,
            longest=LONGEST_EXACT,
            signal=sizes > ROUNDING * sizes.max() if is_noisy else None,
            time=time_base_of(plant) if name == "A" else None,
        )
    return found


def relation(exact: bool) -> str:
    return "=" if exact else r"\approx"


def _displays(name: str, matrix: Written) -> list[str]:
    """A matrix that is too large for the page is set smaller, and beyond that in blocks."""
    cells, sign = matrix.cells, relation(matrix.exact)
    label = name[0]
    if len(name) > 1:
        label += f"_{name[1]}" if len(name) == 2 else f"_{{\\mbox{{{_prose(name[1:])}}}}}"
    whole, columns = f"{label} {sign} {_bmatrix(cells)}", zip(*cells, strict=True)
    widths = [max(map(_width, column)) for column in columns]
    if len(cells) <= MOST_ROWS and sum(widths) + 10 * len(widths) <= WIDEST:
        return [_display(whole)]
    small = [0.85 * width + 6 for width in widths]
    if len(cells) <= MOST_ROWS and sum(small) <= WIDEST:
        return [_display(whole, SMALL)]
    found = [IN_ONE_PIECE, f"\\iffalse\n{whole}\n\\fi"]
    for top in range(0, len(cells), MOST_ROWS):
        rows = cells[top : top + MOST_ROWS]
        for left, right in _column_spans(small):
            place = f"{top + 1}{{:}}{top + len(rows)},\\,{left + 1}{{:}}{right}"
            block = _bmatrix([row[left:right] for row in rows])
            found.append(_display(f"{label}({place}) {sign} {block}", SMALL))
    return found


def _display(equation: str, size: str = "") -> str:
    """Each is a paragraph, since TeX does not break a page between the displays in one."""
    return f"{{{size}\\noindent\\[ {equation} \\]\\par}}"


def _column_spans(widths: list[float]) -> Iterator[tuple[int, int]]:
    left = 0
    for k in range(1, len(widths)):
        if sum(widths[left : k + 1]) > WIDEST_BLOCK:
            yield left, k
            left = k
    yield left, len(widths)


def _width(cell: str) -> float:
    """In points, in a 10-point font."""
    if "/" in cell:
        return 11 + 4 * max(map(len, cell.lstrip("-").split("/")))
    widths = {"-": 8, ".": 3, "e": 22, "+": 0}
    return sum(widths.get(sign, 5) for sign in cell)


def _bmatrix(cells: Cells) -> str:
    body = " \\\\\n  ".join(" & ".join(map(math_number, row)) for row in cells)
    return f"\\begin{{bmatrix}}\n  {body}\n\\end{{bmatrix}}"


def math_number(cell: str) -> str:
    cell = re.sub(r"(\d+)/(\d+)", r"\\frac{\1}{\2}", cell)
    return re.sub(r"e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", cell)


def _prose(words: str) -> str:
    """In ASCII, and with places to break a word that is longer than a line."""
    escaped = []
    for word in unicodedata.normalize("NFC", " ".join(printable_lines(words))).split():
        pieces = textwrap.wrap(word, LONGEST_WORD, break_on_hyphens=False)
        escaped.append(r"\allowbreak ".join("".join(map(_character, x)) for x in pieces))
    return textwrap.fill(" ".join(escaped), 200, break_long_words=False, break_on_hyphens=False)


def _character(sign: str) -> str:
    if sign in SIGNS or sign.isascii():
        return SIGNS.get(sign, sign)
    plain = unicodedata.normalize("NFKD", sign)
    base, mark = plain[0], plain[1:]
    if plain in GREEK:
        return f"$\\{GREEK[plain]}$"
    if base.isascii() and base.isalpha() and mark in ACCENTS:
        return f"\\{ACCENTS[mark]}{{{base}}}"
    if unicodedata.decomposition(sign).startswith("<super>") and plain in "−0123456789":
        return f"$^{{{plain.replace('−', '-')}}}$"
    # pdflatex stops at a character that its fonts lack.
    return rf"\allowbreak [U+{ord(sign):04X}]"
