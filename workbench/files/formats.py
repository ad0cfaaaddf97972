"""Picks the reader for a file. The content decides where it can, since files are often misnamed."""

import re

from ..errors import InputError
from ..model.plant import Plant
from ..text import count
from . import displays, documents, enclosures, numerals
from .binary import members_of, variables_in_binary
from .findings import Findings
from .latex.read import is_latex, read_latex
from .matfiles.octave import is_octave_text
from .own_code import rebuilt_plant
from .plant_json import contents_of_json
from .reading import Contents, Reading
from .recognize import recognize
from .scripts.read import read_script
from .tables import variables_in_text


def contents_of_bytes(content: bytes) -> Contents:
    """Call this in the child process only, unless it is Octave's text."""
    if documents.LIVE_SCRIPT in members_of(content):
        return recognize(read_script(documents.code_of_live_script(content), "matlab"))
    variables = dict(variables_in_binary(content))
    if plant := enclosures.plant_in_workspace(variables.pop(enclosures.ENCLOSURE, ""), variables):
        return _exported(plant)
    return recognize(Findings.of(variables))


def _exported(plant: Plant) -> Contents:
    account = f"the workbench's own export, {count(plant.n, 'state')}"
    return Contents.of(Reading(plant, account, aliases=("B", "plant")))


def _of_notebook(source: str) -> Contents:
    scripts = documents.scripts_of_notebook(source)
    if plant := rebuilt_plant(scripts[0].source):
        return _exported(plant)
    return documents.contents_of_scripts(scripts)


def is_json(source: str, suffix: str) -> bool:
    return suffix == ".json" or bool(re.match(r"\s*(\[\s*)?\{", source))


def bare_text(source: str) -> str:
    """Without a terminal's colours, or the fence around code that was copied from a web page."""
    source = re.sub(r"\x1b\[[\d;]*m", "", source)
    fenced = re.fullmatch(r"(\s*)```\w*(\n.*)```\s*", source, re.DOTALL)
    return fenced[1] + fenced[2] if fenced else source


def _strict_json(source: str) -> str:
    """Without the comments and the last commas that people type. Strings stay as they are."""
    string = r'("(?:[^"\\\n]|\\.)*+"?)'
    source = re.sub(rf"{string}|(?://|#).*", r"\1", source)
    return re.sub(rf"{string}|,(?=\s*+[]}}])", r"\1", source)


def contents_of_text(source: str, suffix: str) -> Contents:
    source = bare_text(source)
    if documents.is_notebook(source):
        return _of_notebook(source)
    if is_json(source, suffix):
        return contents_of_json(_strict_json(source))
    if is_octave_text(content := source.encode(errors="replace")):
        return contents_of_bytes(content)
    if plant := enclosures.plant_in_text(source) or rebuilt_plant(source):
        return _exported(plant)
    if enclosures.is_bare_report(source):
        raise InputError(
            "It is a report, whose numbers are rounded, and it does not enclose its plant. Open "
            "the saved study, or an export in another format."
        )
    return recognize(_findings(source, suffix))


def _findings(source: str, suffix: str) -> Findings:
    is_script = suffix in (".m", ".py") and not source.lstrip().startswith(">>")
    if not is_script and suffix != ".tex" and (session := displays.session_of(source)):
        return displays.read_session(session)
    if is_script:
        return read_script(source, "matlab" if suffix == ".m" else "python")
    if suffix == ".tex" or is_latex(source):
        return read_latex(source)
    assigns = re.search(r"=\s*[-\w.]*[\[(]|\w *= *\S{1,99};", source)
    if assigns and suffix not in (".csv", ".tsv"):
        return read_script(source, None)
    findings = Findings.of(variables_in_text(source))
    if any(map(numerals.is_bracketed, re.findall(r"\([\d., ]+\)", source))):
        findings.remarks[""] = numerals.BRACKETS
    return findings
