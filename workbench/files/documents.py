"""The code of a notebook or of a MATLAB live script, as one script."""

import ast
import io
import json
import re
import textwrap
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple
from xml.etree import ElementTree

from ..errors import InputError
from .reading import Contents, Reading
from .recognize import recognize
from .scripts.matlab import parser as matlab
from .scripts.matlab.tree import Assign, Name
from .scripts.python import source as python
from .scripts.read import Language, language_of, read_script

LIVE_SCRIPT = "matlab/document.xml"
# After these cell magics the cell is the kernel's own code, and its variables stay.
_TRANSPARENT = ("time", "capture", "prun", "debug", "px")
_MAGIC = re.compile(r"\s*%%(\w+)[^\n]*")
_MAGICS_OF_MATLAB = re.compile(r"file|python|shell|html|javascript|latex|markdown|bash")
_ASSIGNED = re.compile(r"(?:^|[;,])\s*(\[[\w\s,~]*\]|\w+)[^=;\n%]*=(?!=)", re.MULTILINE)


class Place(NamedTuple):
    """Cells are counted from the top, those of text too."""

    cell: int
    line: int

    def __str__(self) -> str:
        return f"line {self.line} of cell {self.cell}"


class Script(NamedTuple):
    """`places` has one for each line."""

    source: str
    language: Language
    places: tuple[Place, ...]


def code_of_live_script(content: bytes) -> str:
    """Its lines have the numbers that the Live Editor gives them, which counts only code."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        document = archive.read(LIVE_SCRIPT)
    if b"<!DOCTYPE" in document.partition(b"<![CDATA[")[0]:
        raise InputError("It is not a live script as MATLAB writes them. Save it as a .m file.")
    blocks = []
    for paragraph in _paragraphs(ElementTree.fromstring(document)):
        style = paragraph.find("{*}pPr//{*}pStyle")
        if style is not None and "code" in style.attrib.values():
            blocks.append("".join(x.text or "" for x in paragraph.iterfind("{*}r/{*}t")))
    if not any(map(str.strip, blocks)):
        raise InputError("The live script has no code. Put the matrices in a block of code.")
    return "\n".join(blocks)


def _paragraphs(root: ElementTree.Element) -> Iterator[ElementTree.Element]:
    """A fallback says for an older release what has been said already."""
    waiting = [root]
    while waiting:
        kind = (element := waiting.pop()).tag.rpartition("}")[2]
        if kind == "p":
            yield element
        elif kind != "Fallback":
            waiting += reversed(element)


def is_notebook(source: str) -> bool:
    return source.lstrip().startswith("{") and bool(
        re.search(r'"cell_type"\s*:|"nbformat"\s*:', source)
    )


def scripts_of_notebook(source: str) -> list[Script]:
    """The code in the kernel's language, and then any that a magic such as %%octave sets apart."""
    try:
        notebook = json.loads(source)
        sheets = notebook.get("worksheets", [notebook])
        cells = [
            (number, _text(cell.get("source", cell.get("input", ""))))
            for number, cell in enumerate((x for sheet in sheets for x in sheet["cells"]), 1)
            if cell.get("cell_type") == "code"
        ]
        language = _language(notebook.get("metadata") or {}, cells)
    except InputError:
        raise
    except (AttributeError, LookupError, RecursionError, TypeError, ValueError):
        raise InputError(
            "The notebook is damaged, or was cut short. Open it in Jupyter and save it again."
        ) from None
    found: dict[Language, list[tuple[Place, str]]] = {language: []}
    for number, code in cells:
        own, code = _without_magic(code, language)
        if own:
            lines = (_python_lines if own == "python" else _matlab_lines)(code)
            found.setdefault(own, []).extend((Place(number, k), x) for k, x in lines)
    return [
        Script("\n".join(x for _, x in lines), own, tuple(place for place, _ in lines))
        for own, lines in found.items()
    ]


def _text(source: Any) -> str:
    return re.sub(r"\r\n?", "\n", "".join(source))


def _language(metadata: dict[str, Any], cells: list[tuple[int, str]]) -> Language:
    kernel, info = (metadata.get(key) or {} for key in ("kernelspec", "language_info"))
    said = kernel.get("language") or info.get("name") or metadata.get("language") or ""
    words = f"{said} {kernel.get('name', '')}".lower()
    if re.search("matlab|octave", words):
        return "matlab"
    if re.search("python|sage", words):
        return "python"
    if said:
        raise InputError(
            f"The notebook is in {str(said)[:40]}, and only Python, MATLAB and Octave are read. "
            "Save the matrices as CSV or JSON."
        )
    return language_of("\n".join(code for _, code in cells))


def _without_magic(code: str, kernel: Language) -> tuple[Language | None, str]:
    """The cell's language, or None if it is no code of either. In MATLAB, %% begins a section."""
    while magic := _MAGIC.match(code):
        if kernel == "matlab" and not _MAGICS_OF_MATLAB.fullmatch(magic[1]):
            break
        code = "\n" * magic[0].count("\n") + code[magic.end() :]
        if magic[1] in ("octave", "matlab"):
            return "matlab", code
        if magic[1] not in _TRANSPARENT:
            return None, ""
    return kernel, code


def _parses(code: str) -> bool:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            ast.parse(code)
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return False
    return True


def _python_lines(code: str) -> Iterator[tuple[int, str]]:
    """Each cell is mended by itself, so that an open bracket or string cannot reach the next."""
    lines, done = textwrap.dedent(code).split("\n"), 0
    try:
        statements = python.parse("\n".join(lines))
    except InputError:
        yield 1, " = ".join([*_assigned(code), python.UNPARSED])
        return
    for statement in statements:
        # It ends this cell, and the reader goes on with the next.
        if isinstance(statement, ast.Raise):
            return
        first = min(x.lineno for x in (statement, *getattr(statement, "decorator_list", ())))
        own = lines[first - 1 : statement.end_lineno]
        if first <= done:
            continue
        if _parses("\n".join(own)) and not _is_mended(statement):
            yield from enumerate(own, first)
            done = first + len(own) - 1
        else:
            last = statement.end_lineno or first
            for k, line in enumerate(ast.unparse(statement).split("\n"), first):
                yield min(k, last), line


def _is_mended(statement: ast.stmt) -> bool:
    return any(getattr(x, "id", "") == python.UNPARSED for x in ast.walk(statement))


def _matlab_lines(code: str) -> Iterator[tuple[int, str]]:
    """A cell whose blocks stay open would take in the next. A function may lack its end."""
    is_function = re.search(r"^\s*function\b", code, re.MULTILINE)
    for ending in ("\n", "\n%}", *(["\nend"] if is_function else [])):
        try:
            last = matlab.parse(f"{code}{ending}\nnext_cell = 0")[-1:]
        except InputError:
            break
        if last and isinstance(last[0], Assign) and last[0].targets == [Name("next_cell")]:
            yield from enumerate(f"{code}{ending}".split("\n"), 1)
            return
    for k, line in enumerate(code.split("\n"), 1):
        yield from ((k, f"{name} = ?;") for name in _assigned(line))


def _assigned(code: str) -> list[str]:
    names = (x for target in _ASSIGNED.findall(code) for x in re.findall(r"[A-Za-z]\w*", target))
    return [x for x in dict.fromkeys(names) if _parses(f"{x} = 0")]


def contents_of_scripts(scripts: list[Script]) -> Contents:
    """Of the first that has a plant."""
    outcomes: list[Contents] = []
    for source, language, places in scripts:
        try:
            outcomes.append(_with_places(recognize(read_script(source, language)), places))
        except InputError as error:
            outcomes.append(Contents((), refusal=_in_cells(str(error), places)))
        if outcomes[-1].readings:
            return outcomes[-1]
    return outcomes[0]


def _with_places(contents: Contents, places: tuple[Place, ...]) -> Contents:
    """Names the cell wherever a line of the script is named."""

    def reading(old: Reading) -> Reading:
        return replace(
            old,
            name=_in_cells(old.name, places),
            account=_in_cells(old.account, places),
            doubts=tuple(_in_cells(x, places) for x in old.doubts),
            other_time=_in_cells(old.other_time, places),
            place=_in_cells(f"line {old.line}", places),
        )

    return replace(
        contents,
        readings=tuple(map(reading, contents.readings)),
        default=contents.default and reading(contents.default),
        refusal=_in_cells(contents.refusal, places),
        failures={name: _in_cells(x, places) for name, x in contents.failures.items()},
    )


def _in_cells(words: str, places: tuple[Place, ...]) -> str:
    def place(found: re.Match[str]) -> str:
        k = int(found[2]) - 1
        return found[1] + str(places[k])[1:] if 0 <= k < len(places) else found[0]

    return re.sub(r"\b([Ll])ine (\d+)\b", place, words)
