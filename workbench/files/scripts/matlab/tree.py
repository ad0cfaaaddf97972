"""The expressions and statements of MATLAB."""

from typing import Any, NamedTuple


class Number(NamedTuple):
    literal: str


class Text(NamedTuple):
    value: str


class Name(NamedTuple):
    """Also a bare ":", "end" in a subscript, and "~" for an output that is dropped."""

    name: str


class Unary(NamedTuple):
    sign: str
    operand: Any


class Binary(NamedTuple):
    sign: str
    left: Any
    right: Any


class Range(NamedTuple):
    first: Any
    step: Any
    last: Any


class Brackets(NamedTuple):
    rows: list[list[Any]]
    is_cell: bool


class Index(NamedTuple):
    """A call or a subscript, in round brackets or in braces."""

    base: Any
    arguments: list[Any]
    in_braces: bool


class Field(NamedTuple):
    base: Any
    name: Any


class Lambda(NamedTuple):
    """``@name`` has no parameters, and a `Name` for its body."""

    parameters: list[str] | None
    body: Any


class Unparsed(NamedTuple):
    reason: str


class Assign(NamedTuple):
    """With no targets, an expression on its own."""

    line: int
    targets: list[Any]
    value: Any


class Command(NamedTuple):
    line: int
    name: str
    words: list[str]


class Clause(NamedTuple):
    line: int
    test: Any
    body: list[Any]


class Choice(NamedTuple):
    """An if, or with a `subject` a switch. The test of the last clause may be None."""

    line: int
    subject: Any
    clauses: list[Clause]


class For(NamedTuple):
    line: int
    name: str
    values: Any
    body: list[Any]


class While(NamedTuple):
    line: int
    test: Any
    body: list[Any]


class Try(NamedTuple):
    line: int
    body: list[Any]
    handler: list[Any]


class Leave(NamedTuple):
    line: int
    keyword: str


class Function(NamedTuple):
    line: int
    name: str
    parameters: list[str]
    outputs: list[str]
    body: list[Any]
    nested: list[Any]
    defaults: dict[str, Any]


def dotted(node: Any) -> str | None:
    """``p.A`` as text, if it is only a variable or a field."""
    if isinstance(node, Field) and isinstance(node.name, Text) and (base := dotted(node.base)):
        return f"{base}.{node.name.value}"
    return node.name if isinstance(node, Name) else None


def root_of(node: Any) -> str | None:
    while isinstance(node, Index | Field):
        node = node.base
    return node.name if isinstance(node, Name) else None
