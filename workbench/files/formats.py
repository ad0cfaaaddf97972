"""Picks the reader for a file. The content decides where it can, since files are often misnamed."""

import re

from ..errors import InputError
from . import latex
from .binary import variables_in_binary
from .findings import Findings
from .plant_json import contents_of_json
from .reading import Contents
from .recognize import recognize
from .scripts.read import read_script
from .tables import variables_in_text


def contents_of_bytes(content: bytes) -> Contents:
    """Call this in the child process only."""
    return recognize(Findings.of(dict(variables_in_binary(content))))


def is_json(source: str, suffix: str) -> bool:
    return suffix == ".json" or bool(re.match(r"\s*(\[\s*)?\{", source))


def contents_of_text(source: str, suffix: str) -> Contents:
    if is_json(source, suffix):
        return contents_of_json(source)
    if source.startswith("# Created by Octave"):
        raise InputError("It is in Octave's text format. In Octave, save it with the option -v7.")
    return recognize(_findings(source, suffix))


def _findings(source: str, suffix: str) -> Findings:
    if suffix in (".m", ".py"):
        return read_script(source, "matlab" if suffix == ".m" else "python")
    if suffix == ".tex" or re.search(r"^[^%#\n]*\\begin\{\w*matrix\}", source, re.MULTILINE):
        return read_script(latex.as_script(source), "matlab")
    assigns = re.search(r"=\s*[-\w.]*[\[(]|\w *= *\S{1,99};", source)
    if assigns and suffix not in (".csv", ".tsv"):
        return read_script(source, None)
    return Findings.of(variables_in_text(source))
