"""A script's own functions, classes and objects."""

import ast
from dataclasses import dataclass, field
from typing import Any

from ..interpreter import Scope


@dataclass(eq=False)
class Function:
    definition: ast.FunctionDef | ast.Lambda
    scope: Scope
    defaults: dict[str, Any]
    is_called: bool = False


@dataclass(eq=False)
class Instance:
    """Also a class, whose `kind` is its base. `record_fields` are those of a dataclass."""

    fields: dict[Any, Any] = field(default_factory=dict)
    kind: "Instance | None" = None
    is_class: bool = False
    record_fields: list[str] = field(default_factory=list)
    is_called: bool = False

    def owner_of(self, name: str) -> "Instance | None":
        return self if name in self.fields else self.kind and self.kind.owner_of(name)


@dataclass(eq=False)
class Method:
    """`function` is the script's own, or the name of a method of an array, a list or a system."""

    owner: Any
    function: Function | str
