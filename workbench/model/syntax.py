"""Turns typed arithmetic into a list of steps. The text is parsed here, and never run."""

import re
from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple, NoReturn

from flint import fmpq

from ..errors import InputError, message_of
from ..linalg import rational
from ..text import quoted

LONGEST = 10_000
DEEPEST = 50
LARGEST_EXPONENT = 400
MOST_BITS = 20_000

_SPELLINGS = str.maketrans({"−": "-", "–": "-", "×": "*", "·": "*", "²": "^2", "³": "^3"})
_TOKEN = re.compile(
    r"(?P<mantissa>[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE](?P<exponent>[-+]?[0-9]+))?"
    r"|(?P<name>[^\W\d]\w*)|\*\*|\S"
)


class Step(NamedTuple):
    """In postfix order. `what` is a number and whether it was typed, a name, or a sign."""

    kind: str
    what: Any


class Fault(Exception):
    """What is wrong with an expression, as the end of a sentence that quotes it."""

    def at(self, place: str, source: str) -> InputError:
        return InputError(place + f" is {quoted(source)}, which " + message_of(self) + ".")


def run(steps: list[Step], leaf: Callable[[Step], Any], apply: Callable[..., Any]) -> Any:
    """`leaf` gives the value of a number or a name, and `apply` that of a sign or a function."""
    stack: list[Any] = []
    for step in steps:
        if step.kind in ("number", "name"):
            stack.append(leaf(step))
        else:
            operands = [stack.pop() for _ in range(1 + (step.kind == "binary"))]
            stack.append(apply(step.what, *reversed(operands)))
    return stack[0]


class Parser:
    """Recursive descent: sum > product > signed > power > atom.

    `names` may follow a factor with no sign between, as in ``2s``. With `functions`, any other
    word is a name too. `advice` ends the message on text that makes no sense.
    """

    def __init__(
        self, source: str, advice: str, names: Collection[str] = (), functions: Collection[str] = ()
    ) -> None:
        if len(source) > LONGEST:
            raise Fault(f"is longer than {LONGEST} characters. Shorten it")
        self.source, self.advice, self.names, self.functions = source, advice, names, functions
        self.tokens = _tokens(source)[::-1]
        self.steps: list[Step] = []
        self.depth = 0

    def whole(self) -> list[Step]:
        if not self.tokens:
            self.unexpected("is empty")
        self.sum()
        self.expect("")
        return self.steps

    def unexpected(self, problem: str) -> NoReturn:
        raise Fault(f"{problem}. " + self.advice)

    def expect(self, closing: str) -> None:
        found = self.peek()
        if found == closing:
            del self.tokens[-1:]
        elif not found:
            self.unexpected("lacks a closing bracket")
        elif found == ",":
            self.unexpected("has a comma (the decimal sign is a point)")
        elif self.functions and found in "ij":
            raise Fault("is complex. Use real entries only")
        elif self.functions and self.tokens[-1]["name"]:
            self.unexpected(f"has no sign, such as *, before {quoted(found)}")
        else:
            self.unexpected(f"has an unexpected {quoted(found)}")

    def peek(self) -> str:
        return self.tokens[-1][0] if self.tokens else ""

    def take(self, *symbols: str) -> str:
        return self.tokens.pop()[0] if self.peek() in symbols else ""

    def sum(self) -> None:
        self.product()
        while sign := self.take("+", "-"):
            self.product()
            self.steps.append(Step("binary", sign))

    def product(self) -> None:
        self.signed()
        previous = ""
        while (sign := self.take("*", "/")) or self.peek() in {"(", *self.names}:
            # In a pole, 1/2j is half of j, as people mean it.
            if previous == "/" and not sign and "j" not in self.names:
                raise Fault("can be read in two ways. Put all that follows / in brackets")
            self.signed()
            self.steps.append(Step("binary", sign or "*"))
            previous = sign

    def signed(self) -> None:
        self.depth += 1
        if self.depth > DEEPEST:
            raise Fault(f"is nested more than {DEEPEST} deep. Simplify it")
        sign = self.take("+", "-")
        self.signed() if sign else self.power()
        if sign == "-":
            self.steps.append(Step("unary", "negative"))
        self.depth -= 1

    def power(self) -> None:
        self.atom()
        if self.take("^", "**"):
            self.signed()
            self.steps.append(Step("binary", "^"))

    def atom(self) -> None:
        if not self.tokens:
            self.unexpected("ends too early")
        token = self.tokens.pop()
        if token["mantissa"]:
            self.steps.append(Step("number", _literal(token)))
        elif token[0] == "(":
            self.sum()
            self.expect(")")
        elif token[0] in self.functions or (
            token["name"] and self.functions and self.peek() == "(" and token[0] not in self.names
        ):
            self.call(token[0])
        elif token[0] in self.names or (token["name"] and self.functions):
            self.steps.append(Step("name", token[0]))
        elif token[0] == self.source:
            self.unexpected("is not a number")
        else:
            self.unexpected(f"uses the unknown {quoted(token[0])}")

    def call(self, name: str) -> None:
        if not self.take("("):
            raise Fault(f"gives {name} nothing to work on. Write {name}(2), for example")
        self.sum()
        self.expect(")")
        if name not in self.functions:
            known = ", ".join(self.functions)
            raise Fault(f"calls the unknown {quoted(name)}. Put * after it, or choose from {known}")
        self.steps.append(Step("unary", name))


def words_in(source: str) -> list[str]:
    """Every name, of a function too, whether or not the text makes sense."""
    return [token[0] for token in _tokens(source[:LONGEST]) if token["name"]]


def is_sum(source: str) -> bool:
    """Whether it needs brackets to be a factor."""
    depth = 0
    for token in _tokens(source)[1:] if source[0] == "-" else _tokens(source):
        depth += (token[0] == "(") - (token[0] == ")")
        if token[0] in ("+", "-") and not depth:
            return True
    return False


def with_names_replaced(source: str, texts: Mapping[str, str]) -> str:
    return _TOKEN.sub(lambda token: texts.get(token[0], token[0]), source.translate(_SPELLINGS))


def _tokens(source: str) -> list[re.Match[str]]:
    return list(_TOKEN.finditer(source.translate(_SPELLINGS)))


def plain_number(source: str) -> tuple[fmpq, bool] | None:
    """Most cells are just a number, and need no parser."""
    token = _TOKEN.fullmatch(source, source.startswith("-"))
    if not token or not token["mantissa"]:
        return None
    value, typed = _literal(token)
    return -value if token.start() else value, typed


def _literal(token: re.Match[str]) -> tuple[fmpq, bool]:
    mantissa, exponent = token["mantissa"], token["exponent"] or "0"
    if len(exponent) > 6 or max(abs(int(exponent)), len(mantissa)) > LARGEST_EXPONENT:
        raise Fault(f"has an exponent or a length beyond {LARGEST_EXPONENT}. Change the units")
    digits = len(mantissa.replace(".", "").strip("0"))
    return rational.from_decimal(token[0]), digits <= rational.TYPED_DIGITS or token[0].isdigit()
