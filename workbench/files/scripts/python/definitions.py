"""Imports, functions and classes. Those that the script never calls may still hold its plant."""

import ast
import sys
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np

from ..interpreter import Scope
from .arrays import ANY_KEY, Library
from .calls import is_understood
from .classes import Arguments, setter_of
from .equations import dotted, equation_in
from .evaluator import Evaluator
from .objects import Function, Instance, Method

# These wrap a function without changing what it gives.
_HARMLESS_DECORATORS = {"staticmethod", "classmethod", "property", "cached_property", "setter"}
_HARMLESS_DECORATORS |= {"jit", "njit", "dataclass", "abstractmethod", "override"}
_HARMLESS_MODULES = {"matplotlib", "numpy", "scipy", "IPython", "ipywidgets", "pandas", "sympy"}
_HARMLESS_MODULES |= {"control", "cvxpy", *sys.stdlib_module_names}
MOST_DEFINITIONS = 100


class Definitions(Evaluator):
    def __init__(self) -> None:
        super().__init__()
        self.definitions: list[tuple[str, Function | Instance]] = []

    def uncalled(self) -> Iterable[Callable[[], Any]]:
        for name, item in list(self.definitions):
            if isinstance(item, Function):
                if not item.is_called:
                    yield partial(
                        self._call_unasked, name, partial(self.call_function, item, [], {})
                    )
                continue
            if not item.last_made:
                yield partial(self._call_unasked, name, partial(self.instantiate, item, [], {}))
            # Those that need no arguments may build what the others' equations are about.
            for is_wanted in (_needs_no_arguments, _has_equation):
                for key, method in list(item.fields.items()):
                    if _is_uncalled_method(method) and is_wanted(method):
                        call = partial(self._call_method, item, key)
                        yield partial(self._call_unasked, key, call)

    def _call_method(self, kind: Instance, name: str) -> Any:
        found = self.member(kind.last_made or Instance(kind=kind), name)
        return self.call(found, Arguments.of()) if isinstance(found, Function | Method) else found

    def _call_unasked(self, name: str, call: Callable[[], Any]) -> None:
        """Its result goes by its own name."""
        with self.calling(f"the result of {name}", Scope()):
            self.assign(name, call())

    def name_results(self, node: ast.expr | None, value: Any) -> None:
        """``return np.array(...), np.array(...)`` gives A and B, where no name says so."""
        if not isinstance(node, ast.Tuple) or not isinstance(value, tuple) or self.loops:
            return
        if len(value) != 2 or not all(map(_is_typed_array, node.elts)):
            return
        A, B = (self.as_data(x) for x in value[:2])
        # Weights and covariances are symmetric.
        fits = A is not None and B is not None and A.shape == (len(B),) * 2
        if fits and _is_unsymmetric(A) and not {"A", "B"} & self.scope.variables.keys():
            for letter, part in zip("AB", value, strict=False):
                self.assign(letter, part)

    def bring_in(self, statement: ast.Import | ast.ImportFrom) -> None:
        for alias in statement.names:
            module = getattr(statement, "module", alias.name) or ""
            is_known = is_understood(module) or module.partition(".")[0] in _HARMLESS_MODULES
            # The import may fail, so a `try` around it may take either branch.
            self.unknowns += not is_known
            if isinstance(statement, ast.Import):
                first = alias.name.partition(".")[0]
                self.assign(alias.asname or first, Library(alias.name if alias.asname else first))
            elif alias.name != "*":
                self.assign(
                    alias.asname or alias.name,
                    self.attribute(Library(statement.module or ""), alias.name),
                )
            else:
                self.starred.insert(0, module)
                for name in [x for x in self.scope.variables if self.provides(module, x)]:
                    self.assign(name, self.attribute(Library(module), name))
                if not is_known:
                    self.intrude(f"imports everything from {module}")

    def define(
        self, node: ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef, made: Any
    ) -> None:
        marks = [dotted(getattr(x, "func", x)) or "" for x in node.decorator_list]
        marks = [mark.rpartition(".")[2] for mark in marks]
        is_wrapped = bool(set(marks) - _HARMLESS_DECORATORS)
        if self.scope is self.top and len(self.definitions) < MOST_DEFINITIONS:
            self.definitions.append((node.name, made))
        if isinstance(made, Function):
            parts = list(ast.walk(node))
            self.budget.step(len(parts) // 10)
            yields = any(
                isinstance(x, ast.Yield | ast.YieldFrom | ast.AsyncFunctionDef) for x in parts
            )
            made.marks, made.is_wrapped = tuple(marks), is_wrapped or yields
        elif is_wrapped:
            made = self.unknown(f"{node.name} has a decorator")
        self.assign(setter_of(node.name) if "setter" in marks else node.name, made)

    def class_of(self, node: ast.ClassDef) -> Instance:
        bases = list(map(self.value, node.bases))
        own = [x for x in bases if isinstance(x, Instance)]
        base, outer = next(iter(own), None), self.scope
        with self.calling(node.name, scope := Scope(outer)):
            self.run(node.body)
        fields: dict[Any, Any] = {name: binding.value for name, binding in scope.variables.items()}
        if any(isinstance(x, Library) and x.path == "enum.Enum" for x in bases):
            fields = {name: f"the member {name} of {node.name}" for name in fields}
        if len(own) > 1:
            fields[ANY_KEY] = self.unknown(f"{node.name} has several bases")
        listed = [
            x.target
            for x in node.body
            if isinstance(x, ast.AnnAssign) and "ClassVar" not in ast.unparse(x.annotation)
        ]
        names = [*(base.record_fields if base else []), *filter(None, map(dotted, listed))]
        made = Instance(fields, base, is_class=True, record_fields=list(dict.fromkeys(names)))
        for member in fields.values():
            if isinstance(member, Function) and member.scope is scope:
                member.scope, member.owner = outer, made
        return made


def _is_uncalled_method(member: Any) -> bool:
    if not isinstance(member, Function) or member.is_called:
        return False
    return not getattr(member.definition, "name", "__").startswith("__")


def _needs_no_arguments(method: Function) -> bool:
    required = [x for x in method.definition.args.args if x.arg not in method.defaults]
    return len(required) == (0 if "staticmethod" in method.marks else 1)


def _has_equation(method: Function) -> bool:
    return any(map(equation_in, ast.walk(method.definition)))


def _is_typed_array(node: ast.expr) -> bool:
    return isinstance(node, ast.Call) and bool(node.args) and isinstance(node.args[0], ast.List)


def _is_unsymmetric(matrix: Any) -> bool:
    values = np.array([[getattr(x, "value", x) for x in row] for row in matrix])
    return bool((values != values.T).any())
