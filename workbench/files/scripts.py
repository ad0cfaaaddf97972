"""The variables that a MATLAB script, or pasted numpy or LaTeX text, defines. Nothing is run."""

import re
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from ..errors import InputError
from .matrix_expressions import Evaluator, indices
from .recognize import Unusable

_PIECE = re.compile(
    r"""(?P<skip>^[ \t]*%\{[ \t]*$.*?(?:^[ \t]*%\}[ \t]*$|\Z) | [%\#][^\n]*)
      | (?P<more>\.\.\.[^\n]*\n?)
      | (?P<string>(?<![\w)\]}.'])'[^'\n]*' | "[^"\n]*")
      | [^][(){};,\n%\#.'"]+ | .""",
    re.VERBOSE | re.MULTILINE | re.DOTALL,
)
_NAME = r"[A-Za-z]\w*(?:\.[A-Za-z]\w*)*"
_ASSIGNMENT = re.compile(r"([^=]*?[^=<>~!])=(?!=)(.*)", re.DOTALL)
_OPENS = {"for", "parfor", "while", "if", "switch", "try"}
_CHANGES_ANYTHING = {"load", "eval", "evalin", "assignin", "run"}


def variables_in_script(source: str, is_matlab: bool) -> dict[str, Any]:
    """Outside a MATLAB file, ``[[1, 2], [3, 4]]`` has two rows, as in Python."""
    source = _from_latex(source).replace("−", "-").replace("\xa0", " ")
    python = not is_matlab and bool(re.search(r"\b(np|numpy)\.|array\(|=\s*\[\s*\[[^;]*$", source))
    # numpy prints dots for the rows that it leaves out. They must not pass for a continuation.
    source, script = source.replace("...", "…") if python else source, _Script(python)
    for line, statement in _statements(source, python):
        script.read(line, statement)
    # In a script, dt is usually a simulation's step, and a Ts for c2d is not the plant's.
    for name in ("dt", "ts", *["Ts"] * ("c2d" in source)):
        script.variables.pop(name, None)
    return script.variables


def _statements(source: str, python: bool) -> Iterator[tuple[int, str]]:
    parts: list[str] = []
    line, first, depth = 1, 1, 0
    for piece in _PIECE.finditer(source + "\n"):
        text = piece[0]
        if not depth and text in (";", ",", "\n"):
            yield first, "".join(parts).rstrip() if python else "".join(parts).strip()
            parts, first = [], line + (text == "\n")
        elif piece["more"]:
            parts.append(" ")
        elif not piece["skip"]:
            depth = max(0, depth + (text in "([{") - (text in ")]}"))
            parts.append((" " if python else " ; ") if text == "\n" else text)
        line += text.count("\n")
    yield first, "".join(parts)


class _Script:
    def __init__(self, python: bool) -> None:
        self.variables: dict[str, Any] = {}
        self.evaluator, self.blocks = Evaluator(self.variables), 0
        self.evaluator.python = python

    def read(self, line: int, statement: str) -> None:
        indented, statement = (
            statement[:1].isspace(),
            statement.strip().removeprefix(">>").lstrip("> "),
        )
        word = re.split(r"\W", statement)[0]
        found = _ASSIGNMENT.fullmatch(statement)
        if not self.evaluator.python:
            closes = re.fullmatch(r"end(if|for|while|switch|_try_catch)?", statement)
            # A function after the first assignment is a helper, with variables of its own.
            opens = word in _OPENS or (word == "function" and bool(self.variables))
            self.blocks = max(0, self.blocks + opens - bool(closes))
        if word in _CHANGES_ANYTHING and not (found and found[1].strip() == word):
            self._spoil(list(self.variables), f"line {line} may change it by {word}")
        elif word in ("clear", "clearvars") and not found:
            named = set(statement.split()[1:]) - {"all", "variables"}
            for name in named & self.variables.keys() if named else list(self.variables):
                del self.variables[name]
        elif found and word != "function" and found[1].count("(") == found[1].count(")"):
            target = re.sub(
                r"^(else|try|otherwise|(par)?for)\b|^if\s*\(.*?\)", "", found[1]
            ).strip()
            names = re.findall(_NAME, target)[: None if target[:1] == "[" else 1]
            if word in ("if", "elseif", "while", "case"):
                names = re.findall(_NAME, re.sub(r"\([^()]*\)\s*$", "", target))[-1:]
            try:
                if self.blocks or (indented and self.evaluator.python):
                    raise InputError("it is inside a loop, a branch or a function")
                self._assign(target, names, found[2].strip())
            except InputError as error:
                reason = f"line {line} is not understood, because {error}"
                self._spoil(names, str(error).rstrip(".") if error.evidence else reason)

    def _spoil(self, names: list[str], reason: str) -> None:
        for name in names:
            self.variables[name] = Unusable(f"{reason}.")
            for field in [key for key in self.variables if key.startswith(f"{name}.")]:
                self.variables[field] = self.variables[name]

    def _assign(self, target: str, names: list[str], source: str) -> None:
        evaluator = self.evaluator
        if evaluator.python:
            source = re.sub(r",\s*dtype\s*=\s*[\w.]+", "", source).replace("**", "^")
            source = re.sub(r"\]\s*,?\s*\[", "];[", source)
        model = re.fullmatch(r"(?:\w+\.)?(ss|dss|StateSpace)\s*\((.*)\)", source, re.DOTALL)
        if model and re.fullmatch(_NAME, target):
            self._assign_model(target, model[1], model[2])
        elif re.fullmatch(_NAME, target):
            value = evaluator.value(source)
            self._spoil(names, "it was replaced")
            self.variables[target] = value
        elif target[:1] == "[" and re.match(r"size\s*\(", source) and len(names) == 2:
            sizes = evaluator.value(source).flat
            self.variables.update({k: np.array([[x]]) for k, x in zip(names, sizes, strict=False)})
        elif (part := re.fullmatch(rf"({_NAME})\s*\((.*)\)", target)) and not evaluator.python:
            changed, value = evaluator.value(part[1]).copy(), evaluator.value(source)
            evaluator.spend(*changed.shape)
            where = indices(evaluator.arguments(part[2]), changed.shape)
            shape = changed[where].shape
            if (
                value.size > 1
                and value.shape != shape
                and not (1 in shape and value.T.shape == shape)
            ) or not value.size:
                raise InputError("the two sides differ in size")
            changed[where] = value if value.size == 1 else value.reshape(shape)
            self.variables[part[1]] = changed
        else:
            raise InputError("that kind of assignment is not read")

    def _assign_model(self, name: str, kind: str, arguments: str) -> None:
        """``ss(A, B, C, D, Ts)`` acts as a struct. Options by name may follow."""
        plain, *options = re.split(r""",\s*(?=['"])""", arguments)
        fields = ["A", "B", "C", "D", *["E"] * (kind == "dss"), "Ts"]
        if any(
            re.match(r"""['"]ts['"]|['"].*delay""", option, re.IGNORECASE) for option in options
        ):
            self._spoil([f"{name}.A", f"{name}.B"], "its ss call has a delay or a named Ts")
            return
        values = self.evaluator.arguments(plain)
        if not len(fields) - 1 <= len(values) <= len(fields) or any(
            isinstance(x, slice) for x in values
        ):
            raise InputError("ss needs A, B, C and D")
        for field, value in zip(fields, [*values, np.array([[Fraction(0)]])], strict=False):
            self.variables[f"{name}.{field}"] = value


def _from_latex(source: str) -> str:
    """Rewrite each ``A = \\begin{bmatrix} ... \\end{bmatrix}`` as MATLAB, and drop the rest."""
    if "matrix}" not in source:
        return source
    source = re.sub(r"\\(?:mathbf|mathrm|bm|boldsymbol|text)\{(\w+)\}", r"\1", source)
    pattern = (
        r"([A-Za-z](?:_\{?\w+\}?)?)\s*&?\s*=([^=\\]{0,40}(?:\\[^b][^=\\]{0,40}){0,3})"
        r"\\begin\{[bp]matrix\}([^=]*?)\\end\{[bp]matrix\}(\s*\^\S*)?"
    )
    statements: list[str] = []
    for found in re.finditer(pattern, source):
        name, scale, body, power = found.groups()
        turned = {"": "", "^T": "'", "^{T}": "'", "^\\top": "'", "^{\\top}": "'"}.get(
            (power or "").strip(" ,.$"), "?"
        )
        factor = {"": "", "-": "-"}.get(scale.strip(" &\n"), f"({_formula(scale)})*")
        padding = "\n" * (source.count("\n", 0, found.start()) - "".join(statements).count("\n"))
        statements.append(
            f"{padding}{re.sub('[{}]', '', name)} = {factor}[{_formula(body)}]{turned};"
        )
    statements += [
        f"{name} = {value};"
        for name, value in re.findall(
            r"\b(D|T_?s)\s*&?=\s*([-\d.]+)\s*(?=$|[,$]|\\[]\\q])",
            source.replace("T_s", "Ts"),
            re.MULTILINE,
        )
    ]
    return "".join(statements)


def _formula(latex: str) -> str:
    latex = re.sub(r"\\\\(\[\w+\])?", ";", latex.replace(",", "?").replace("\\?", ""))
    latex = re.sub(r"\\(left|right|[;!])|\\phantom\{[^}]*\}|\s", "", latex).replace("&", ",")
    latex = re.sub(r"\\[dt]?frac\{([^{}]*)\}\{([^{}]*)\}", r"((\1)/(\2))", latex)
    return (
        re.sub(r"\\(times|cdot)", "*", latex).replace("\\", "").replace("{", "(").replace("}", ")")
    )
