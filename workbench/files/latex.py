"""Rewrites the matrices of a LaTeX text as a MATLAB script, line for line."""

import re


def as_script(source: str) -> str:
    """Rewrite each ``A = \\begin{bmatrix} ... \\end{bmatrix}`` as MATLAB, and drop the rest."""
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
