"""Splits MATLAB and Octave text into tokens. What a quote or a space means depends on its place."""

import re
from typing import NamedTuple

BLOCKS = ("if", "for", "parfor", "while", "switch", "try", "function", "do", "unwind_protect")
ENDS = ("end", "end_try_catch", *(f"end{x}" for x in BLOCKS), "end_unwind_protect")
CLAUSES = ("else", "elseif", "case", "otherwise", "catch", "unwind_protect_cleanup", "until")
KEYWORDS = frozenset((*BLOCKS, *ENDS, *CLAUSES, "break", "continue", "return")) - {"enddo"}
# A statement may follow these on their line, with no comma between.
_BEFORE_STATEMENT = ("else", "try", "otherwise", "do", "unwind_protect", "unwind_protect_cleanup")

_TOKEN = re.compile(
    r"""(?P<space>[^\S\n]+ | \.\.\.[^\n]*\n?(?:[ \t]*%[^{\n][^\n]*\n)*)
      | (?P<comment>[%\#][^\n]*)
      | (?P<newline>\n)
      | (?P<number>(?:[0-9]+(?:\.(?![*/\\^']|\.\.)[0-9]*)?|\.[0-9]+)
                   (?:[eEdD][-+]?[0-9]+)?(?:[ijIJ](?!\w))?)
      | (?P<name>[^\W\d]\w*)
      | (?P<sign>\.[*/\\^]= | \.?\*\* | \.[*/\\^'] | [-+*/\\^=~!<>|&]= | && | \|\| | .)""",
    re.VERBOSE,
)
_STRINGS = {"'": re.compile(r"'((?:[^'\n]|'')*+)'"), '"': re.compile(r'"((?:[^"\n]|"")*+)"')}
_ESCAPED_STRING = re.compile(r'"((?:[^"\\\n]|""|\\.)*+)"')
_BLOCK_MARK = re.compile(r"^[^\S\n]*[%#]([{}])[^\S\n]*$", re.MULTILINE)
# As in "hold on" or "clear -except A", but not "x = 1", "x (1)" or "x - 1".
_COMMAND = re.compile(
    r"""[ \t]+(?![=(,;%\#\s] | \.\.\. | [-+*/\\^<>&|~!.:=]+[ \t] | \.?[-+*/\\^|&]= | [.{].*=)
        ((?:'[^'\n]*' | "[^"\n]*" | \([^()\n]*\) | [^,;%\n])+)""",
    re.VERBOSE,
)
_PROMPT = re.compile(r"(?:K?>>|octave(?::\d+)?>)[ \t]*")


class Token(NamedTuple):
    """`kind` is number, name, keyword, string, words (of a command), sign, newline, bad or eof."""

    kind: str
    text: str
    line: int
    spaced: bool = False
    double_quoted: bool = False


def tokens_of(source: str) -> list[Token]:
    return _Lexer(source).all()


class _Lexer:
    def __init__(self, source: str) -> None:
        self.source, self.at, self.line = source, 0, 1
        self.tokens: list[Token] = []
        self.brackets: list[str] = []
        self.spaced, self.line_start, self.opened_at = False, 0, 0

    def all(self) -> list[Token]:
        while self.at < len(self.source):
            self._next()
        return [*self.tokens, Token("newline", "\n", self.line), Token("eof", "", self.line)]

    def _next(self) -> None:
        found = _TOKEN.match(self.source, self.at)
        assert found and found.lastgroup
        kind, text, starts = found.lastgroup, found[0], self._starts_statement()
        if kind == "comment" and self._skip_block():
            return
        if kind in ("space", "comment"):
            self.spaced = True
            self._pass(found.end())
        elif starts and (prompt := _PROMPT.match(self.source, self.at)):
            self._pass(prompt.end())
        elif starts and text == "!" and len(self.tokens) == self.line_start:
            self._pass(self._line_end())
        elif kind == "newline":
            self._newline()
        elif text == '"' or (text == "'" and not self._transposes()):
            self._string(text)
        elif kind == "name":
            self._name(text, starts)
        else:
            self._track(text)
            self._emit(kind, text, found.end())

    def _pass(self, end: int) -> None:
        self.line += self.source.count("\n", self.at, end)
        self.at = end

    def _emit(self, kind: str, text: str, end: int) -> None:
        self.tokens.append(Token(kind, text, self.line, self.spaced))
        self.spaced = False
        self._pass(end)

    def _line_end(self) -> int:
        end = self.source.find("\n", self.at)
        return len(self.source) if end < 0 else end

    def _starts_statement(self) -> bool:
        if self.brackets or not self.tokens:
            return not self.brackets
        kind, text, *_ = self.tokens[-1]
        ended = kind == "newline" or (kind == "sign" and text in ";,")
        return ended or (kind == "keyword" and text in _BEFORE_STATEMENT)

    def _skip_block(self) -> bool:
        """Block comments nest, and their marks stand alone on their lines."""
        start = self.source.rfind("\n", 0, self.at) + 1
        first, depth = _BLOCK_MARK.match(self.source, start), 0
        if not first or first[1] != "{":
            return False
        for mark in _BLOCK_MARK.finditer(self.source, start):
            if not (depth := depth + (1 if mark[1] == "{" else -1)):
                self._pass(mark.end())
                return True
        self._pass(len(self.source))
        return True

    def _newline(self) -> None:
        if self.brackets[-1:] == ["("]:
            self.spaced = True
            self._pass(self.at + 1)
        else:
            self._emit("newline", "\n", self.at + 1)
        self.line_start = len(self.tokens)

    def _transposes(self) -> bool:
        if not self.tokens or (self.spaced and self.brackets[-1:] in (["["], ["{"])):
            return False
        kind, text, *_ = self.tokens[-1]
        after_value = kind == "sign" and text in (")", "]", "}", "'", ".'")
        return after_value or kind in ("name", "number") or (kind == "string" and not self.spaced)

    def _string(self, quote: str) -> None:
        found = _STRINGS[quote].match(self.source, self.at)
        # Octave writes a quote inside a string as \", where MATLAB ends the string.
        if found and quote == '"' and found[1].endswith("\\"):
            rest = self.source[found.end() : self._line_end()]
            found = (rest.count('"') % 2 and _ESCAPED_STRING.match(self.source, self.at)) or found
        if found:
            self._emit("string", found[1].replace(quote * 2, quote), found.end())
            self.tokens[-1] = self.tokens[-1]._replace(double_quoted=quote == '"')
        else:
            self._emit("bad", "a string is not closed", self._line_end())

    def _name(self, text: str, starts: bool) -> None:
        end = self.at + len(text)
        is_field = bool(self.tokens) and self.tokens[-1][:2] == ("sign", ".")
        is_keyword = text in KEYWORDS and not is_field and not self.brackets
        if text in ("do", "until") and re.compile(r"\s*=[^=]").match(self.source, end):
            is_keyword = False
        self._emit("keyword" if is_keyword else "name", text, end)
        if starts and not is_keyword and (words := _COMMAND.match(self.source, end)):
            self._emit("words", words[1], words.end())

    def _track(self, sign: str) -> None:
        if sign in ("(", "[", "{"):
            self.opened_at = self.opened_at if self.brackets else len(self.tokens)
            self.brackets.append(sign)
        elif sign in (")", "]", "}"):
            del self.brackets[-1:]
        elif sign == "=" and self.brackets and self.opened_at < self.line_start:
            # An assignment on a later line shows that a bracket was never closed.
            line = self.tokens[self.line_start - 1].line
            bad = Token("bad", "a bracket is not closed", line), Token("newline", "\n", line)
            self.tokens[self.line_start : self.line_start] = bad
            self.line_start += 2
            self.brackets.clear()
