"""What Python's statements do."""

import ast
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np

from ...findings import Findings
from ...formulas import is_number, named
from ...systems import Model
from ...values import Unknown, known, refuse
from ..interpreter import Jump, Scope
from .arrays import Library, is_true, items_of
from .calls import is_understood
from .evaluator import SIGNS, Evaluator, dotted
from .objects import Function, Instance
from .source import RUN, parse

# These wrap a function without changing what it gives.
_HARMLESS_DECORATORS = (
    "staticmethod",
    "property",
    "jit",
    "njit",
    "cache",
    "lru_cache",
    "dataclass",
)
_HARMLESS_MODULES = (
    "matplotlib",
    "numpy",
    "scipy",
    "IPython",
    "ipywidgets",
    "pandas",
    "sympy",
    "control",
    "cvxpy",
)


def read_python(source: str) -> Findings:
    return Script().read(parse(source))


class Script(Evaluator):
    def __init__(self) -> None:
        super().__init__()
        self.definitions: list[tuple[str, Function | Instance]] = []

    def line_of(self, statement: Any) -> int:
        return int(statement.lineno)

    def uncalled(self) -> Iterable[Callable[[], Any]]:
        for name, item in list(self.definitions):
            if not item.is_called:
                yield partial(self._call_unasked, name, item)

    def _call_unasked(self, name: str, item: Function | Instance) -> None:
        """Its result goes by its own name."""
        with self.calling(f"the result of {name}", Scope()):
            if isinstance(item, Function):
                result = self.call_function(item, [], {})
            else:
                result = self.instantiate(item, None, {})
            self.assign(name, result)

    def execute(self, statement: Any) -> None:
        match statement:
            case ast.Expr(ast.Name(name)) if name == RUN:
                self.intrude("runs another file")
            case ast.Expr(node):
                self.value(node)
            case ast.Assign(targets, node):
                self._assignment(targets, node)
            case ast.AnnAssign(target, _, node) if node:
                self._assignment([target], node)
            case ast.AugAssign(target, sign, node):
                self._update(
                    target, SIGNS.get(type(sign), "?"), self.value(target), self.value(node)
                )
            case ast.If(test, body, other):
                holds = self.attempt(is_true, self.value(test))
                if isinstance(holds, Unknown):
                    self.either([partial(self.run, x) for x in (body, other)], holds)
                else:
                    self.run(body if holds else other)
            case ast.For(target, node, body, other):
                self._after_loop(
                    self.for_each(target, self.value(node), partial(self.run, body)), other
                )
            case ast.While(test, body, other):
                ended = self.repeat(
                    self._while(test), None, partial(self.run, body), lambda _: self.value(test)
                )
                self._after_loop(ended, other)
            case ast.Try(body, handlers, other, last):
                try:
                    self.guarded(
                        partial(self.run, [*body, *other]),
                        [partial(self.run, x.body) for x in handlers],
                    )
                finally:
                    self.run(last)
            case ast.With(items, body):
                for item in items:
                    self.value(item.context_expr)
                    if item.optional_vars:
                        self.store(
                            item.optional_vars, self.unknown("it takes its value from a with")
                        )
                self.run(body)
            case ast.Match(subject, cases):
                self.value(subject)
                self.either(
                    [partial(self.run, x.body) for x in cases], self.unknown("match is not read")
                )
            case ast.Return(node):
                raise Jump("return", (node and self.value(node), self.reads))
            case ast.Break() | ast.Continue():
                raise Jump("break" if isinstance(statement, ast.Break) else "continue")
            case ast.Raise():
                raise Jump("stop")
            case ast.Delete(targets):
                self._delete(targets)
            case ast.Global(names):
                self.scope.shared |= (
                    dict.fromkeys(names, self.top) if self.scope is not self.top else {}
                )
            case ast.Nonlocal(names):
                self.scope.shared |= {name: _owner(self.scope.outer, name) for name in names}
            case ast.Import() | ast.ImportFrom():
                self._import(statement)
            case ast.FunctionDef():
                self._define(statement, self.function(statement))
            case ast.ClassDef():
                self._define(statement, self._class(statement))

    def _assignment(self, targets: list[ast.expr], node: ast.expr) -> None:
        value = self.value(node)
        is_typed = all(isinstance(x.value, Library) for x in self.reads)
        for target in targets:
            self.store(target, _as_constants(target, value) if is_typed else value)
        self._note_state_equation(_root(targets[0]), node)

    def _note_state_equation(self, target: str, node: ast.expr) -> None:
        terms = [node]
        while isinstance(terms[0], ast.BinOp) and isinstance(terms[0].op, ast.Add | ast.Sub):
            terms[:1] = terms[0].left, terms[0].right
        match terms[0]:
            case (
                ast.BinOp(ast.Name(name), ast.MatMult() | ast.Mult(), state)
                | ast.Call(ast.Attribute(ast.Name(name), "dot"), [state])
                | ast.Call(ast.Attribute(_, "dot" | "matmul"), [ast.Name(name), state])
            ) if _root(state) not in ("", *map(_root, terms)):
                self.recorder.update(
                    target, _root(state), self.scope.find(name), bool(self.loops), self.line
                )

    def store(self, target: ast.AST, value: Any) -> None:
        match target:
            case ast.Name(name):
                self.assign(name, value)
            case ast.Tuple(parts) | ast.List(parts):
                items = self.attempt(_split, value, parts)
                for k, part in enumerate(parts):
                    cause = value if isinstance(value, Unknown) else items
                    item = self.derived(cause, [value]) if isinstance(items, Unknown) else items[k]
                    self.store(part.value if isinstance(part, ast.Starred) else part, item)
            case ast.Subscript(base, key):
                holder = self.value(base)
                self.changing(holder, self.set_item, holder, self.value(key), value)
                self._changed(base, holder)
            case ast.Attribute(base, name):
                holder = self.value(base)
                self.changing(holder, self.set_attribute, holder, name, value)
                self.touch(base)

    def _changed(self, base: ast.expr, holder: Any) -> None:
        """A system that was built whole, or from ratios, does not follow a change to its matrices."""
        self.touch(base)
        if isinstance(base, ast.Attribute) and isinstance(owner := self.value(base.value), Model):
            self.changing(owner, self.set_attribute, owner, base.attr, holder)

    def _update(self, target: ast.expr, sign: str, old: Any, other: Any) -> None:
        if isinstance(old, list) and sign == "+":
            self.changing(old, self.extend, old, other)
            return
        new = self.operation(sign, old, other)
        if isinstance(old, np.ndarray | list):
            self.changing(
                old, self.set_item, old, ... if isinstance(old, np.ndarray) else slice(None), new
            )
            self.store(target, old) if not isinstance(target, ast.Name) else self.touch(target)
        else:
            if isinstance(old, Unknown):
                self.spoil(old, old)
            self.store(target, new)

    def _after_loop(self, broke: bool | None, other: list[ast.stmt]) -> None:
        if broke is None and other:
            self.either([partial(self.run, other)], self.unknown("its loop cannot be followed"))
        elif not broke:
            self.run(other)

    def _while(self, test: ast.expr) -> Iterator[None]:
        while is_true(self.value(test)):
            yield None

    def _delete(self, targets: list[ast.expr]) -> None:
        for target in targets:
            if isinstance(target, ast.Subscript | ast.Attribute):
                self.spoil(self.value(target.value), self.unknown("it deletes a part"))
            else:
                self.forget(x.id for x in ast.walk(target) if isinstance(x, ast.Name))

    def _import(self, statement: ast.Import | ast.ImportFrom) -> None:
        for alias in statement.names:
            if isinstance(statement, ast.Import):
                first = alias.name.partition(".")[0]
                self.assign(alias.asname or first, Library(alias.name if alias.asname else first))
            elif alias.name != "*":
                self.assign(
                    alias.asname or alias.name,
                    self.attribute(Library(statement.module or ""), alias.name),
                )
            else:
                module = statement.module or ""
                self.starred.insert(0, module)
                if not is_understood(module) and not module.startswith(_HARMLESS_MODULES):
                    self.intrude(f"imports everything from {module}")

    def _define(self, node: ast.FunctionDef | ast.ClassDef, made: Any) -> None:
        marks = [
            (dotted(getattr(x, "func", x)) or "").rpartition(".")[2] for x in node.decorator_list
        ]
        yields = any(isinstance(x, ast.Yield | ast.YieldFrom) for x in ast.walk(node))
        if self.scope is self.top and len(self.definitions) < 100:
            self.definitions.append((node.name, made))
        if set(marks) - set(_HARMLESS_DECORATORS) or (yields and isinstance(made, Function)):
            made = self.unknown(f"{node.name} is a generator or has a decorator")
        self.assign(node.name, made)

    def _class(self, node: ast.ClassDef) -> Instance:
        base = next((x for x in map(self.value, node.bases) if isinstance(x, Instance)), None)
        outer = self.scope
        with self.calling(node.name, scope := Scope(outer)):
            self.run(node.body)
        fields = {name: binding.value for name, binding in scope.variables.items()}
        for member in fields.values():
            if isinstance(member, Function) and member.scope is scope:
                member.scope = outer
        listed = [
            x.target.id
            for x in node.body
            if isinstance(x, ast.AnnAssign) and isinstance(x.target, ast.Name)
        ]
        return Instance(
            fields,
            base,
            is_class=True,
            record_fields=[*(base.record_fields if base else []), *listed],
        )


def _root(node: ast.AST) -> str:
    while isinstance(node, ast.Subscript):
        node = node.value
    return dotted(node) or ""


def _as_constants(target: ast.AST, value: Any) -> Any:
    if (
        isinstance(target, ast.Tuple)
        and isinstance(value, tuple)
        and len(value) == len(target.elts)
    ):
        return tuple(map(_as_constants, target.elts, value))
    name = dotted(target)
    return named(name.rpartition(".")[2], value) if name and is_number(value) else value


def _split(value: Any, parts: list[ast.expr]) -> list[Any]:
    known(value)
    items = items_of(value)
    for k, part in enumerate(parts):
        if isinstance(part, ast.Starred):
            last = len(items) - (len(parts) - k - 1)
            items[k:last] = [items[k:last]]
    if len(items) != len(parts):
        refuse("it has more or fewer values than names")
    return items


def _owner(scope: Scope | None, name: str) -> Scope:
    assert scope
    if name in scope.shared or name in scope.variables or scope.outer is None:
        return scope.shared.get(name, scope)
    return _owner(scope.outer, name)
