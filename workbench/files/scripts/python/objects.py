"""A script's own functions, classes and objects."""

import ast
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ..interpreter import Scope


@dataclass(eq=False)
class Function:
    """`marks` are its decorators. One that `is_wrapped` may run at any time, and give anything."""

    definition: ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda
    scope: Scope
    defaults: dict[str, Any]
    marks: tuple[str, ...] = ()
    is_wrapped: bool = False
    is_called: bool = False
    is_running: bool = False
    owner: "Instance | None" = None


@dataclass(eq=False)
class Instance:
    """Also a class, whose `kind` is its base. `record_fields` are those of a dataclass."""

    fields: dict[Any, Any] = field(default_factory=dict)
    kind: "Instance | None" = None
    is_class: bool = False
    record_fields: list[str] = field(default_factory=list)
    last_made: "Instance | None" = None

    def owner_of(self, name: str) -> "Instance | None":
        return self if name in self.fields else self.kind and self.kind.owner_of(name)


@dataclass(eq=False)
class Method:
    """`function` is the script's own, or the name of a method of an array, a list or a system."""

    owner: Any
    function: Function | str


@dataclass(eq=False)
class Partial:
    """A function with some of its arguments."""

    function: Any
    values: list[Any]
    options: dict[str, Any]


@dataclass(eq=False)
class Computed:
    """A function that a library has made, as lambdify does."""

    function: Callable[..., Any]


@dataclass(eq=False)
class Parent:
    """What ``super()`` gives."""

    instance: Instance
    kind: Instance | None


@dataclass(eq=False)
class Factory:
    """The default of a dataclass's field, which is made anew for each object."""

    function: Any


class Namespace:
    """What ``globals()`` gives. A change to it may change any variable."""
