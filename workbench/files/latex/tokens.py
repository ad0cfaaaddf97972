"""LaTeX as tokens: without its comments, and with the author's own macros expanded."""

import re
from typing import NamedTuple

from ...errors import InputError

MOST_TOKENS = 2_000_000
# Our exports keep a matrix that is too large for a page in one piece, which is not typeset.
IN_ONE_PIECE = "% In one piece, to copy or for the workbench to open:"
LISTING = re.compile(
    r"^[^%\n]*?\\begin\{(verbatim|lstlisting|minted)\}[^\n]*(.*?)\\end\{\1\}",
    re.DOTALL | re.MULTILINE,
)

_TOKEN = re.compile(
    r"(?P<gap>%[^\n]*|\s+)|\\(?:begin|end)\s*\{[A-Za-z]+\*?\}|\\verb(?P<fence>[^\w\s]).*?(?P=fence)"
    r"|\\[A-Za-z]+|\\.|#[1-9]|(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|[A-Za-z]+|.",
    re.DOTALL,
)
_SPELLINGS = {
    **{"−": "-", "–": "-", "×": "\\times", "·": "\\cdot", "≈": "\\approx", "\\\n": "\\ "},
    **{"\\cr": "\\\\", "\\lbrack": "[", "\\rbrack": "]", "\\prime": "'"},
}
_DEFINING = ("\\newcommand", "\\renewcommand", "\\providecommand", "\\def")
_HIDING = {
    "\\iffalse": "\\fi",
    **{f"\\begin{{{x}}}": f"\\end{{{x}}}" for x in ("comment", "verbatim", "lstlisting", "minted")},
}


class Token(NamedTuple):
    """`spaced` says that white space comes before it."""

    text: str
    line: int
    spaced: bool = False


class _Macro(NamedTuple):
    arguments: int
    body: list[Token]


def tokens_of(source: str) -> list[Token]:
    waiting = _split(source.replace(f"{IN_ONE_PIECE}\n\\iffalse", "\n\\par"))[::-1]
    macros, found, work = dict[str, _Macro](), list[Token](), 0
    while waiting and (token := waiting.pop()).text != "\\end{document}":
        if token.text in _DEFINING:
            _define(waiting, macros)
        elif token.text in _HIDING:
            _skip(waiting, _HIDING[token.text])
        elif macro := macros.get(token.text):
            given = {f"#{k + 1}": _argument(waiting) for k in range(macro.arguments)}
            for part in reversed(macro.body):
                added = given.get(part.text, [part._replace(line=token.line)])
                waiting += reversed(added)
                if (work := work + len(added) + 1) > MOST_TOKENS:
                    raise InputError(
                        f"The macro {token.text} on line {token.line} expands without end. Paste "
                        "the matrices alone."
                    )
        else:
            found.append(token)
    return found


def _split(source: str) -> list[Token]:
    found, line, spaced = [], 1, False
    for match in _TOKEN.finditer(source):
        words = match[0]
        if not match["gap"]:
            text = "".join(words.split()) if len(words) > 2 else words
            found.append(Token(_SPELLINGS.get(text, text), line, spaced))
        elif words.count("\n") > 1:
            found.append(Token("\\par", line))
        line, spaced = line + words.count("\n"), bool(match["gap"])
    return found


def _skip(waiting: list[Token], closing: str) -> None:
    ends = (closing, "\\else") if closing == "\\fi" else (closing,)
    while waiting and waiting.pop().text not in ends:
        pass


def _argument(waiting: list[Token]) -> list[Token]:
    if not waiting or (first := waiting.pop()).text == "}":
        return []
    if first.text != "{":
        if len(first.text) > 1 and first.text.isalnum():
            waiting.append(Token(first.text[1:], first.line))
            return [first._replace(text=first.text[0])]
        return [first]
    found, depth = [], 1
    while waiting and (depth := depth + {"{": 1, "}": -1}.get(waiting[-1].text, 0)):
        found.append(waiting.pop())
    del waiting[-1:]
    return found


def _define(waiting: list[Token], macros: dict[str, _Macro]) -> None:
    """One with an optional argument stays unknown, which matters only inside a matrix."""
    if waiting and waiting[-1].text == "*":
        waiting.pop()
    name, head = "".join(x.text for x in _argument(waiting)), ""
    while waiting and waiting[-1].text != "{" and len(head) < 100:
        head += waiting.pop().text
    body = _argument(waiting)
    if re.fullmatch(r"\[[0-9]\]|(#[1-9])*", head):
        macros[name] = _Macro(int(head.strip("[]")[-1:] or 0), body)
    else:
        macros.pop(name, None)
