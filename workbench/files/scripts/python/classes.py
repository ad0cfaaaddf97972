"""Calls to a script's own functions, and the objects of its classes."""

import ast
import re
from collections.abc import Iterable
from functools import partial
from typing import Any, NamedTuple

from ....text import quoted
from ...formulas import is_number, named
from ...values import Unknown, known, refuse
from ..interpreter import Jump, Scope
from .arrays import ANY_KEY
from .changes import Changes
from .objects import Factory, Function, Instance, Method, Parent, Partial

# Under this name a method's scope holds what super() gives.
PARENT = "the parent"


class Arguments(NamedTuple):
    """`names` are those of the values that are plain variables."""

    values: list[Any]
    options: dict[str, Any]
    names: list[str | None]

    @classmethod
    def of(cls, *values: Any) -> "Arguments":
        return cls(list(values), {}, [None] * len(values))


class Classes(Changes):
    def value(self, node: ast.AST) -> Any:
        raise NotImplementedError

    def call(self, called: Any, given: Arguments) -> Any:
        raise NotImplementedError

    def call_function(self, function: Function, values: list[Any], options: dict[str, Any]) -> Any:
        """Arguments that are left out, and have no default, are unknown."""
        name = getattr(function.definition, "name", "")
        if re.fullmatch(r"dlqr|dare|solve_dare", name.lower()):
            self.recorder.call(name.lower(), values, [None] * len(values), self.reads, self.line)
        was_running = function.is_running
        if was_running and any(isinstance(x, Unknown) for x in values):
            # Nothing would end this recursion but the budget.
            unknown = self.unknown(f"{name or 'a function'} calls itself with what is not known")
            self.spoil(tuple(values), unknown)
            return self.derived(unknown, values)
        function.is_running = True
        try:
            return self._call_wrapped(function, name, values, options)
        finally:
            function.is_running = was_running

    def _call_wrapped(
        self, function: Function, name: str, values: list[Any], options: dict[str, Any]
    ) -> Any:
        if not function.is_wrapped:
            return self._run(function, name, values, options)
        unknown = self.unknown(f"{name} is a generator or has a decorator")
        self.either([partial(self._run, function, name, values, options)], unknown)
        return self.derived(unknown, values)

    def _run(
        self, function: Function, name: str, values: list[Any], options: dict[str, Any]
    ) -> Any:
        node, reads, function.is_called = function.definition, self.reads, True
        with self.calling(name, scope := Scope(function.scope)):
            for key, value in _bound(function, name, values, options).items():
                is_typed = len(reads) <= 1 and is_number(value)
                self.assign(key, named(key, value) if is_typed else value)
            if function.owner and values and isinstance(values[0], Instance):
                self.assign(PARENT, Parent(values[0], function.owner.kind))
            if isinstance(node, ast.Lambda):
                return self.value(node.body)
            result = None
            try:
                self.run(node.body)
            except Jump as jump:
                if jump.kind == "stop" and not scope.may_have_returned:
                    raise
                result, sources = jump.value or (None, [])
                reads += sources
            returned = scope.may_have_returned
            return self.derived(returned[1], [result]) if returned else result

    def call_back(
        self, values: Iterable[Any], last: Any, cause: Unknown, first: Any = None
    ) -> None:
        """A library may call the functions among `values`, with `last` as their last arguments."""
        last = list(last) if isinstance(last, tuple | list) else []
        for value in values:
            function = value
            while isinstance(function, Method | Partial):
                function = function.function
            if isinstance(function, Function):
                count = len(function.definition.args.args) - isinstance(value, Method)
                unknowns = [first or cause] * (count - len(last) if last else first is not None)
                call = partial(self.call, value, Arguments.of(*unknowns, *last))
                self.either([partial(self.attempt, call)], cause)

    def call_special(self, value: Any, pattern: str, cause: Unknown) -> None:
        """An operator or a statement may call those of an object's methods that `pattern` names."""
        kind = value.kind if isinstance(value, Instance) else None
        while kind:
            found = [x for k, x in kind.fields.items() if re.fullmatch(f"__({pattern})__", str(k))]
            self.call_back([Method(value, x) for x in found], (), cause)
            kind = kind.kind

    def instantiate(self, kind: Instance, values: list[Any], options: dict[str, Any]) -> Instance:
        made = kind.last_made = Instance(kind=kind)
        if owner := kind.owner_of("__init__"):
            self.call_function(owner.fields["__init__"], [made, *values], options)
            return made
        given = dict(zip(kind.record_fields, values, strict=False)) | options
        if len(given) < len(values) + len(options):
            refuse("it makes an object whose class is not understood")
        for name in kind.record_fields:
            default = owner.fields[name] if (owner := kind.owner_of(name)) else None
            if name in given:
                continue
            if isinstance(default, Factory):
                given[name] = self.attempt(self.call, default.function, Arguments.of())
            elif owner:
                given[name] = default
        made.fields |= given
        if owner := kind.owner_of("__post_init__"):
            self.call_function(owner.fields["__post_init__"], [made], {})
        return made

    def member(self, holder: Instance | Parent, name: str) -> Any:
        instance = holder.instance if isinstance(holder, Parent) else holder
        start = holder.kind if isinstance(holder, Parent) else holder
        if name == "__dict__":
            return instance.fields
        for part in (instance, instance.kind):
            known(part and part.fields.get(ANY_KEY))
        if instance.owner_of("__getattribute__"):
            refuse("its class has a __getattribute__")
        if (owner := start and start.owner_of(name)) is None:
            refuse(f"the attribute {quoted(name)} is not defined above")
        found = owner.fields[name]
        if not isinstance(found, Function) or not owner.is_class or "staticmethod" in found.marks:
            return found
        if "classmethod" in found.marks:
            return Method(instance if instance.is_class else instance.kind, found)
        if instance.is_class:
            return found
        if {"property", "cached_property"} & set(found.marks):
            return self.call_function(found, [instance], {})
        return Method(instance, found)

    def set_member(self, holder: Any, name: str, value: Any) -> None:
        kind = holder.kind if isinstance(holder, Instance) else None
        if kind and kind.owner_of("__setattr__"):
            refuse("its class has a __setattr__")
        if kind and (owner := kind.owner_of(setter_of(name))):
            self.call_function(owner.fields[setter_of(name)], [holder, value], {})
        else:
            self.set_attribute(holder, name, value)


def setter_of(name: str) -> str:
    return f"the setter of {name}"


def _bound(
    function: Function, name: str, values: list[Any], options: dict[str, Any]
) -> dict[str, Any]:
    signature, line = function.definition.args, function.definition.lineno
    ordered = [x.arg for x in (*signature.posonlyargs, *signature.args)]
    bound: dict[str, Any] = {
        key: Unknown(f"line {line} takes {key} as an argument of {name or 'a function'}.")
        for key in (*ordered, *(x.arg for x in signature.kwonlyargs))
    }
    others = {key: x for key, x in options.items() if key not in bound}
    bound |= function.defaults | dict(zip(ordered, values, strict=False))
    bound |= {key: x for key, x in options.items() if key not in others}
    if signature.vararg:
        bound[signature.vararg.arg] = tuple(values[len(ordered) :])
    if signature.kwarg:
        bound[signature.kwarg.arg] = others
    return bound
