"""What Python's statements do."""

import ast
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from ...findings import Findings
from ...formulas import is_number, named, plain
from ...systems import Model
from ...values import Unknown, known, refuse
from ..interpreter import Jump, Scope
from .arrays import Library, Symbolic, is_true, items_of
from .definitions import Definitions
from .equations import dotted
from .evaluator import SIGNS
from .objects import Instance
from .source import RUN, parse


def read_python(source: str) -> Findings:
    return Script().read(parse(source))


class Script(Definitions):
    def line_of(self, statement: Any) -> int:
        return int(statement.lineno)

    def execute(self, statement: Any) -> None:
        match statement:
            case ast.Expr(ast.Name(name)) if name == RUN:
                self.intrude("runs another file")
            case ast.Expr(node):
                self.value(node)
            case ast.Assign(targets, node):
                self.note_equation(statement)
                self._assignment(targets, node)
            case ast.AnnAssign(target, _, node) if node:
                self._assignment([target], node)
            case ast.AugAssign(target, sign, node):
                old = self.value(place := self._settled(target))
                self._update(place, SIGNS.get(type(sign), "?"), old, self.value(node))
            case ast.Assert(test):
                self._check(self.value(test), True)
            case ast.If(test, [ast.Raise()], []):
                self._check(self.value(test), False)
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
                self._with(items, body)
            case ast.Match(subject, cases):
                cause = self.derived(self.unknown("match is not read"), [self.value(subject)])
                self.either([partial(self._case, x, cause) for x in cases], cause)
            case ast.Return(node):
                self.name_results(node, result := node and self.value(node))
                raise Jump("return", (result, self.reads))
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
                self.bring_in(statement)
            case ast.FunctionDef() | ast.AsyncFunctionDef():
                self.define(statement, self.function(statement))
            case ast.ClassDef():
                self.define(statement, self.class_of(statement))

    def _check(self, value: Any, wanted: bool) -> None:
        """A check on a constant does not keep it from sliding. One that may fail upsets a try."""
        holds = self.attempt(lambda: bool(plain(value)) if is_number(value) else is_true(value))
        if holds is not wanted:
            self.unknowns += 1

    def _with(self, items: list[ast.withitem], body: list[ast.stmt]) -> None:
        managers = [self.value(item.context_expr) for item in items]
        cause = self.unknown("it takes its value from a with")
        for item, manager in zip(items, managers, strict=True):
            self.call_special(manager, "enter", cause)
            if item.optional_vars:
                self.store(item.optional_vars, self.derived(cause, [manager]))
        if any(getattr(x, "result_of", "") == "suppress" for x in managers):
            self.guarded(partial(self.run, body), [])
        else:
            self.run(body)
        for manager in managers:
            self.call_special(manager, "exit", cause)

    def _case(self, case: ast.match_case, subject: Unknown) -> None:
        for part in ast.walk(case.pattern):
            if name := getattr(part, "name", None) or getattr(part, "rest", None):
                self.assign(name, subject)
        self.run(case.body)

    def _assignment(self, targets: list[ast.expr], node: ast.expr) -> None:
        if isinstance(node, ast.GeneratorExp) or (
            isinstance(node, ast.Call) and dotted(node.func) == "map"
        ):
            value = self.any_of([node], self.unknown("it is computed only when it is used"))
        else:
            value = self.value(node)
        is_typed = all(isinstance(x.value, Library) for x in self.reads)
        for target in targets:
            self.store(target, _as_constants(target, value) if is_typed else value)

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
                if isinstance(holder, Instance):
                    self.call_special(holder, "setitem", self.unknown("it sets an object's item"))
                self.changing(holder, self.set_item, holder, self.value(key), value)
                self._changed(base, holder)
            case ast.Attribute(base, name):
                holder = self.value(base)
                self.changing(holder, self.set_member, holder, name, value)
                self.touch(base)

    def _changed(self, base: ast.expr, holder: Any) -> None:
        """A system that was built whole does not by itself follow a change to its matrices."""
        self.touch(base)
        if isinstance(base, ast.Attribute) and isinstance(owner := self.value(base.value), Model):
            self.changing(owner, self.set_attribute, owner, base.attr, holder)

    def _settled(self, target: ast.expr) -> ast.expr:
        """The subscript of ``x[f()] += 1`` is evaluated only once."""
        if not isinstance(target, ast.Subscript):
            return target
        return ast.Subscript(target.value, ast.Constant(self.value(target.slice)))

    def _update(self, target: ast.expr, sign: str, old: Any, other: Any) -> None:
        if isinstance(old, list) and sign == "+":
            self.changing(old, self.extend, old, other)
            return
        new = self.operation(sign, old, other)
        if isinstance(old, np.ndarray | list) and not isinstance(old, Symbolic):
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
            if isinstance(target, ast.Subscript):
                holder = self.value(target.value)
                self.changing(holder, self.delete_item, holder, self.value(target.slice))
            elif isinstance(target, ast.Attribute):
                self.spoil(self.value(target.value), self.unknown("it deletes a part"))
            else:
                self.forget(x.id for x in ast.walk(target) if isinstance(x, ast.Name))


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
