"""Parses MATLAB's statements. One that makes no sense is passed over, with the names it may set."""

import re
from collections.abc import Callable
from typing import Any

from ....errors import InputError
from ....model.syntax import DEEPEST
from .expressions import ExpressionParser, Unreadable
from .lexer import BLOCKS, CLAUSES, ENDS, tokens_of
from .tree import (
    Assign,
    Binary,
    Brackets,
    Choice,
    Clause,
    Command,
    For,
    Function,
    Leave,
    Name,
    Number,
    Try,
    Unparsed,
    While,
    root_of,
)

_UPDATES = ("+=", "-=", "*=", "/=", "\\=", "^=", "|=", "&=", ".*=", "./=", ".^=", ".\\=")


def parse(source: str) -> list[Any]:
    return _Parser(source).script()


class _Parser(ExpressionParser):
    def __init__(self, source: str) -> None:
        super().__init__(tokens_of(source))
        words = [token.text for token in self.tokens if token.kind == "keyword"]
        opened = sum(word in BLOCKS and word != "do" for word in words)
        declarations = sum(x[:2] == ("name", "arguments") for x in self.tokens)
        # Either every function has an end, or none has and each reaches to the next.
        self.functions_end = sum(word in ENDS for word in words) >= opened + declarations
        self.blocks = 0

    def script(self) -> list[Any]:
        statements = self._block()
        while self.advance().kind != "eof":
            statements += self._block()
        return statements

    def _keyword(self, *words: str) -> str:
        is_there = self.peek().kind == "keyword" and self.peek().text in words
        return self.advance().text if is_there else ""

    def _skip_separators(self) -> None:
        while self.sees(";", ",") or self.peek().kind == "newline":
            self.advance()

    def _block(self, *stops: str) -> list[Any]:
        self.blocks += 1
        if self.blocks > DEEPEST:
            raise InputError(f"Line {self.peek().line} is nested more than {DEEPEST} blocks deep.")
        statements: list[Any] = []
        while True:
            self._skip_separators()
            token = self.peek()
            if token.kind == "eof" or (
                token.kind == "keyword" and token.text in (*ENDS, *CLAUSES, *stops)
            ):
                self.blocks -= 1
                return statements
            statements += self._compound() if token.kind == "keyword" else [self._simple()]

    def _recovering(self, parse: Callable[[], Any]) -> Any:
        """After a fault, the rest of the statement's line is skipped."""
        try:
            return parse()
        except (Unreadable, RecursionError) as fault:
            while self.peek().kind not in ("newline", "eof", "keyword"):
                self.advance()
            self.depth, self.listed = 0, False
            return Unparsed(str(fault) if isinstance(fault, Unreadable) else "it is too deep")

    def _simple(self) -> Any:
        start, line = self.at, self.peek().line
        statement = self._recovering(lambda: self._assignment(line))
        if not isinstance(statement, Unparsed):
            return statement
        self.at = max(self.at, start + 1)
        names, pending, depth = list[str](), list[str](), 0
        for place, token in enumerate(self.tokens[start : self.at], start):
            # Octave also assigns inside an expression, as in (a = 1) and a++.
            if token.kind == "name" and self._ahead(place + 1).startswith(("= ", "+ +", "- -")):
                names.append(token.text)
            sign = token.text if token.kind == "sign" else ""
            depth = max(0, depth + (sign in ("(", "{")) - (sign in (")", "}")))
            if token.kind == "name" and not depth:
                pending.append(token.text)
            elif sign in ("=", ";", *_UPDATES):
                names, pending, depth = names + pending * (sign != ";"), [], 0
        return Assign(line, list(map(Name, names + pending[: not names])), statement)

    def _ahead(self, place: int) -> str:
        return " ".join(x.text if x.kind == "sign" else "x" for x in self.tokens[place : place + 2])

    def _increment(self, line: int) -> Assign | None:
        """Octave's ``k++`` and ``--k``, as statements."""
        if self.peek(3).kind not in ("newline", "keyword") and self.peek(3).text not in (";", ","):
            return None
        for name, signs in (self.peek(), self.at + 1), (self.peek(2), self.at):
            if name.kind == "name" and (sign := self._ahead(signs)) in ("+ +", "- -"):
                self.at += 3
                return Assign(
                    line, [Name(name.text)], Binary(sign[0], Name(name.text), Number("1"))
                )
        return None

    def _assignment(self, line: int) -> Any:
        if increment := self._increment(line):
            return increment
        if self.peek(1).kind == "words":
            name, words = self.name(), self.advance().text
            return Command(line, name, [x.strip("'\"") for x in re.findall(r"'[^']*'|\S+", words)])
        value, targets = self.expression(), list[Any]()
        if sign := self.take("=", *_UPDATES):
            listed = isinstance(value, Brackets) and len(value.rows) == 1
            targets = value.rows[0] if listed else [value]
            if not all(map(root_of, targets)):
                raise Unreadable("its left side is not a variable")
            value = (
                self.expression() if sign == "=" else Binary(sign[:-1], value, self.expression())
            )
        if not (self.sees(";", ",") or self.peek().kind in ("newline", "keyword")):
            self.unexpected()
        return Assign(line, targets, value)

    def _test(self) -> Any:
        def test() -> Any:
            value = self.expression()
            return self.unexpected() if self.sees("=", *_UPDATES) else value

        return self._recovering(test)

    def _compound(self) -> list[Any]:
        line, word = self.peek().line, self.advance().text
        statement: Any
        if word in ("break", "continue", "return"):
            return [Leave(line, word)]
        if word == "function":
            return [self._function(line)]
        if word == "do":
            body = self._block()
            test = self._test() if self._keyword("until") else Unparsed("do has no until")
            last = Choice(line, None, [Clause(line, test, [Leave(line, "break")])])
            return [While(line, Number("1"), [*body, last])]
        if word == "unwind_protect":
            body = self._block() + (
                self._block() if self._keyword("unwind_protect_cleanup") else []
            )
            self._keyword(*ENDS)
            return body
        if word == "if":
            statement = Choice(line, None, [Clause(line, self._test(), self._block())])
            self._clauses(statement, "elseif", "else")
        elif word == "switch":
            statement = Choice(line, self._test(), [])
            self._block()
            self._clauses(statement, "case", "otherwise")
        elif word == "while":
            statement = While(line, self._test(), self._block())
        elif word == "try":
            statement = Try(line, self._block(), self._handler())
        else:
            header = self._recovering(self._for_header)
            name, values = ("ans", header) if isinstance(header, Unparsed) else header
            statement = For(line, name, values, self._block())
        self._keyword(*ENDS)
        return [statement]

    def _clauses(self, choice: Choice, tested: str, last: str) -> None:
        while word := self._keyword(tested, last):
            line = self.peek().line
            choice.clauses.append(
                Clause(line, self._test() if word == tested else None, self._block())
            )

    def _handler(self) -> list[Any]:
        if not self._keyword("catch"):
            return []
        if self.peek().kind == "name" and (
            self.peek(1).kind == "newline" or self.peek(1).text in (";", ",")
        ):
            self.advance()
        return self._block()

    def _for_header(self) -> tuple[str, Any]:
        enclosed, name = self.take("("), self.name()
        self.expect("=")
        values = self.expression()
        if enclosed:
            self.expect(")")
        return name, values

    def _function(self, line: int) -> Function:
        header = self._recovering(self._function_header)
        name, parameters, outputs = ("", [], []) if isinstance(header, Unparsed) else header
        defaults = self._declarations()
        statements = self._block() if self.functions_end else self._block("function")
        self._keyword(*ENDS)
        body = [x for x in statements if not isinstance(x, Function)]
        nested = [x for x in statements if isinstance(x, Function)]
        return Function(line, name, parameters, outputs, body, nested, defaults)

    def _function_header(self) -> tuple[str, list[str], list[str]]:
        outputs: list[str] = []
        if self.take("["):
            outputs = self.parameters("]")
            self.expect("=")
        elif self.peek(1).text == "=":
            outputs = [self.name()]
            self.advance()
        name = self.name()
        return name, self.parameters(")") if self.take("(") else [], outputs

    def _declarations(self) -> dict[str, Any]:
        """The defaults in an ``arguments`` block."""
        defaults = {}
        self._skip_separators()
        while self.peek()[:2] == ("name", "arguments") and self.peek(1).kind == "newline":
            self.advance()
            while self.peek().kind != "eof" and not self._keyword("end"):
                self._skip_separators()
                name = self.peek().text
                while self.peek().kind not in ("newline", "eof", "keyword"):
                    token = self.advance()
                    if token[:2] == ("sign", "="):
                        defaults[name] = self._recovering(self.expression)
                    elif token.kind == "words" and "=" in token.text:
                        default = ExpressionParser(tokens_of(token.text.partition("=")[2]))
                        defaults[name] = self._recovering(default.expression)
                if self.peek().kind == "keyword" and self.peek().text != "end":
                    return defaults
            self._skip_separators()
        return defaults
