"""What Python's statements do."""

import ast
import sys
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np

from ...findings import Findings
from ...formulas import is_number, named, plain
from ...systems import Model
from ...values import Unknown, known, refuse
from ..interpreter import Jump, Scope
from .arrays import ANY_KEY, Library, Symbolic, is_true, items_of
from .calls import is_understood
from .classes import Arguments, setter_of
from .evaluator import SIGNS, Evaluator, dotted
from .objects import Function, Instance, Method
from .source import RUN, parse

# These wrap a function without changing what it gives.
_HARMLESS_DECORATORS = {"staticmethod", "classmethod", "property", "cached_property", "setter"}
_HARMLESS_DECORATORS |= {"jit", "njit", "dataclass", "abstractmethod", "override"}
_HARMLESS_MODULES = {"matplotlib", "numpy", "scipy", "IPython", "ipywidgets", "pandas", "sympy"}
_HARMLESS_MODULES |= {"control", "cvxpy", *sys.stdlib_module_names}
MOST_DEFINITIONS = 100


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
            if isinstance(item, Function):
                if not item.is_called:
                    yield partial(
                        self._call_unasked, name, partial(self.call_function, item, [], {})
                    )
                continue
            if not item.last_made:
                yield partial(self._call_unasked, name, partial(self.instantiate, item, [], {}))
            for key, method in list(item.fields.items()):
                if _needs_no_arguments(method) and not method.is_called:
                    yield partial(self._call_unasked, key, partial(self._call_method, item, key))

    def _call_method(self, kind: Instance, name: str) -> Any:
        found = self.member(kind.last_made or Instance(kind=kind), name)
        return self.call(found, Arguments.of()) if isinstance(found, Function | Method) else found

    def _call_unasked(self, name: str, call: Callable[[], Any]) -> None:
        """Its result goes by its own name."""
        with self.calling(f"the result of {name}", Scope()):
            self.assign(name, call())

    def _name_results(self, node: ast.expr | None, value: Any) -> None:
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
                self._name_results(node, result := node and self.value(node))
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
                self._import(statement)
            case ast.FunctionDef():
                self._define(statement, self.function(statement))
            case ast.ClassDef():
                self._define(statement, self._class(statement))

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
                if isinstance(holder, Instance):
                    self.call_special(holder, "setitem", self.unknown("it sets an object's item"))
                self.changing(holder, self.set_item, holder, self.value(key), value)
                self._changed(base, holder)
            case ast.Attribute(base, name):
                holder = self.value(base)
                self.changing(holder, self.set_member, holder, name, value)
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

    def _import(self, statement: ast.Import | ast.ImportFrom) -> None:
        for alias in statement.names:
            module = getattr(statement, "module", alias.name) or ""
            is_known = is_understood(module) or module.partition(".")[0] in _HARMLESS_MODULES
            # An import that may fail upsets a try.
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

    def _define(self, node: ast.FunctionDef | ast.ClassDef, made: Any) -> None:
        marks = [dotted(getattr(x, "func", x)) or "" for x in node.decorator_list]
        marks = [mark.rpartition(".")[2] for mark in marks]
        is_wrapped = bool(set(marks) - _HARMLESS_DECORATORS)
        if self.scope is self.top and len(self.definitions) < MOST_DEFINITIONS:
            self.definitions.append((node.name, made))
        if isinstance(made, Function):
            parts = list(ast.walk(node))
            self.budget.step(len(parts) // 10)
            yields = any(isinstance(x, ast.Yield | ast.YieldFrom) for x in parts)
            made.marks, made.is_wrapped = tuple(marks), is_wrapped or yields
        elif is_wrapped:
            made = self.unknown(f"{node.name} has a decorator")
        self.assign(setter_of(node.name) if "setter" in marks else node.name, made)

    def _class(self, node: ast.ClassDef) -> Instance:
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
        listed = [x.target for x in node.body if isinstance(x, ast.AnnAssign)]
        names = [*(base.record_fields if base else []), *filter(None, map(dotted, listed))]
        made = Instance(fields, base, is_class=True, record_fields=list(dict.fromkeys(names)))
        for member in fields.values():
            if isinstance(member, Function) and member.scope is scope:
                member.scope, member.owner = outer, made
        return made


def _needs_no_arguments(method: Any) -> bool:
    if not isinstance(method, Function) or getattr(method.definition, "name", "__")[:2] == "__":
        return False
    required = [x for x in method.definition.args.args if x.arg not in method.defaults]
    return len(required) == ("staticmethod" not in method.marks)


def _is_typed_array(node: ast.expr) -> bool:
    return isinstance(node, ast.Call) and bool(node.args) and isinstance(node.args[0], ast.List)


def _is_unsymmetric(matrix: Any) -> bool:
    values = np.array([[getattr(x, "value", x) for x in row] for row in matrix])
    return bool((values != values.T).any())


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
