"""Parses MATLAB's expressions, by recursive descent."""

from typing import Any, NoReturn

from ....model.syntax import DEEPEST
from ....text import quoted
from .lexer import Token
from .tree import Binary, Brackets, Field, Index, Lambda, Name, Number, Range, Text, Unary

# From the weakest binding to the strongest. Signs in front, powers and transposes come after.
_LEVELS = ("||", "&&", "|", "&", "== ~= != < <= > >=", ":", "+ -", "* / \\ .* ./ .\\")
_PRECEDENCE = {sign: level for level, signs in enumerate(_LEVELS) for sign in signs.split()}
_POWERS = {"^": "^", "**": "^", ".^": ".^", ".**": ".^"}


class Unreadable(Exception):
    """Its message ends the sentence "line 3 is not understood, because ..."."""


class ExpressionParser:
    def __init__(self, tokens: list[Token]) -> None:
        self.tokens, self.at, self.depth = tokens, 0, 0
        # Directly inside [ ] or { }, a space may separate entries.
        self.listed = False

    def peek(self, ahead: int = 0) -> Token:
        return self.tokens[min(self.at + ahead, len(self.tokens) - 1)]

    def sees(self, *signs: str) -> bool:
        return self.peek().kind == "sign" and self.peek().text in signs

    def take(self, *signs: str) -> str:
        return self.advance().text if self.sees(*signs) else ""

    def advance(self) -> Token:
        token = self.peek()
        self.at += token.kind != "eof"
        return token

    def expect(self, sign: str) -> None:
        if not self.take(sign):
            self.unexpected()

    def name(self) -> str:
        return self.advance().text if self.peek().kind == "name" else self.unexpected()

    def unexpected(self) -> NoReturn:
        token = self.peek()
        if token.kind in ("newline", "eof"):
            raise Unreadable("it ends too early")
        raise Unreadable(
            token.text if token.kind == "bad" else f"{quoted(token.text)} is out of place"
        )

    def expression(self, weakest: int = 0) -> Any:
        left = self._signed()
        while (
            self.peek().kind == "sign" and _PRECEDENCE.get(sign := self.peek().text, -1) >= weakest
        ):
            # Inside brackets, "1 -2" is two entries and "1 - 2" is one.
            if self.listed and sign in "+-" and self.peek().spaced and not self.peek(1).spaced:
                break
            self.advance()
            right = self.expression(_PRECEDENCE[sign] + 1)
            if sign != ":":
                left = Binary(sign.replace("!", "~"), left, right)
            elif self.take(":"):
                left = Range(left, right, self.expression(_PRECEDENCE[":"] + 1))
            else:
                left = Range(left, Number("1"), right)
        return left

    def _signed(self, in_exponent: bool = False) -> Any:
        self.depth += 1
        if self.depth > DEEPEST:
            raise Unreadable(f"it is nested more than {DEEPEST} deep")
        if sign := self.take("+", "-", "~", "!"):
            value: Any = Unary(sign.replace("!", "~"), self._signed(in_exponent))
        else:
            value = self._subscripted(self._atom())
            while not in_exponent and (sign := self.take("'", ".'", *_POWERS)):
                if sign in _POWERS:
                    value = Binary(_POWERS[sign], value, self._signed(in_exponent=True))
                else:
                    value = self._subscripted(Unary(sign, value))
        self.depth -= 1
        return value

    def _subscripted(self, value: Any) -> Any:
        while not (self.listed and self.peek().spaced):
            if opening := self.take("(", "{"):
                value = Index(
                    value, self._arguments(")" if opening == "(" else "}"), opening == "{"
                )
            elif self.take("."):
                value = Field(value, self._enclosed() if self.take("(") else Text(self.name()))
            else:
                break
        return value

    def _atom(self) -> Any:
        kind = self.peek().kind
        if kind in ("number", "string", "name"):
            return {"number": Number, "string": Text, "name": Name}[kind](self.advance().text)
        if self.take("("):
            return self._enclosed()
        if opening := self.take("[", "{"):
            return self._brackets("]" if opening == "[" else "}")
        if not self.take("@"):
            self.unexpected()
        if self.take("("):
            return Lambda(self.parameters(")"), self.expression())
        return Lambda(None, self._subscripted(Name(self.name())))

    def parameters(self, closing: str) -> list[str]:
        names = []
        while not self.take(closing):
            names.append(self.take("~") or self.name())
            self.take(",")
        return names

    def _enclosed(self) -> Any:
        outer, self.listed = self.listed, False
        value = self.expression()
        self.expect(")")
        self.listed = outer
        return value

    def _arguments(self, closing: str) -> list[Any]:
        outer, self.listed = self.listed, False
        arguments: list[Any] = []
        while not self.take(closing):
            if arguments:
                self.expect(",")
            if self.sees(":") and self.peek(1).text in (",", closing):
                arguments.append(Name(self.advance().text))
            elif self.peek().kind == "name" and self.peek(1)[:2] == ("sign", "="):
                arguments.append(Text(self.advance().text))
                self.advance()
                arguments.append(self.expression())
            else:
                arguments.append(self.expression())
        self.listed = outer
        return arguments

    def _brackets(self, closing: str) -> Brackets:
        outer, self.listed = self.listed, True
        rows: list[list[Any]] = [[]]
        start = self.at
        while not self.take(closing):
            if self.sees(";") or self.peek().kind == "newline":
                self.advance()
                rows.append([])
            elif self.sees("~", "!") and self.peek(1).text in (",", "]"):
                rows[-1].append(Name("~"))
                self.advance()
            elif not self.take(","):
                rows[-1].append(self.expression())
                if not (
                    self.peek().spaced
                    or self.peek().kind == "newline"
                    or self.sees(",", ";", closing)
                ):
                    self.unexpected()
        self.listed = outer
        # ["x" "v"] is an array of strings, where ['x' 'v'] is one text.
        items = [x for row in rows for x in row]
        are_texts = len(items) > 1 and all(isinstance(x, Text) for x in items)
        are_strings = are_texts and any(x.double_quoted for x in self.tokens[start : self.at])
        return Brackets([row for row in rows if row], closing == "}" or are_strings)
