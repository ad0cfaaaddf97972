"""What MATLAB's statements do."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from ...findings import Findings
from ...systems import Model
from ...values import Unknown, known
from ..interpreter import Jump
from ..matrices import decided
from . import properties, tree
from .arrays import Cell, is_true, matrix, single
from .assignment import DELETION, store
from .library import COMMANDS, FUNCTIONS, as_constant
from .parser import parse
from .tree import dotted, root_of
from .workspace import Workspace

_STOPS = ("error", "quit", "exit")


def read_matlab(source: str) -> Findings:
    return Script().read(parse(source))


class Script(Workspace):
    def line_of(self, statement: Any) -> int:
        return int(statement.line)

    def read(self, statements: Any) -> Findings:
        functions = [x for x in statements if isinstance(x, tree.Function)]
        self.functions = {x.name: (x, None) for x in functions}
        return super().read(statements)

    def execute(self, statement: Any) -> None:
        match statement:
            case tree.Assign(_, [], value):
                self._expression(value)
            case tree.Assign(_, targets, value):
                self._assignment(targets, value)
            case tree.Command(_, name, words):
                self.command(name, words)
            case tree.Choice(_, subject, clauses):
                self._choice(subject and (self.value(subject),), clauses)
            case tree.For():
                self._for(statement)
            case tree.While(_, test, body):
                self.repeat(
                    self._while(test), None, partial(self.run, body), lambda _: self.value(test)
                )
            case tree.Try(_, body, handler):
                self.guarded(partial(self.run, body), [partial(self.run, handler)])
            case tree.Leave(_, keyword):
                raise Jump(keyword)  # type: ignore[arg-type]
            case tree.Function():
                self.functions[statement.name] = statement, None

    def _assignment(self, targets: list[Any], node: Any) -> None:
        found = self.values(node, len(targets))
        if len(found) < len(targets):
            failure = found[0] if found and isinstance(found[0], Unknown) else None
            failure = failure or self.unknown("it asks for outputs that are not understood")
            found = (*found, *[failure] * len(targets))
        is_typed, reads = not self.reads, list(self.reads)
        if node == tree.Brackets([], False) and isinstance(targets[0], tree.Index):
            found = (DELETION,) * len(targets)
        for target, value in zip(targets, found, strict=False):
            self.reads[:] = reads
            if is_typed and (name := dotted(target)):
                value = as_constant(name.rpartition(".")[2], value)
            store(self, target, value)
        if len(targets) == 1:
            self._note_state_equation(root_of(targets[0]) or "", node)

    def _note_state_equation(self, target: str, node: Any) -> None:
        added, gain = set(), None
        while isinstance(node, tree.Binary) and node.sign in "+-":
            added.add(root_of(node.right))
            match node:
                case tree.Binary("+", _, tree.Binary("*", tree.Name(name), _)):
                    gain = self.scope.find(name)
                case _:
                    gain = None
            node = node.left
        match node:
            case tree.Binary("*", tree.Name(name), right) if state := root_of(right):
                if state not in added:
                    found = self.scope.find(name)
                    self.recorder.update(target, state, found, gain, bool(self.loops), self.line)

    def _expression(self, node: Any) -> None:
        match node:
            case tree.Name(name) if self.scope.find(name):
                self.lookup(name)
            case tree.Index(tree.Name("set"), [target, *_] as given) if self._is_free("set"):
                self._set(target, self.arguments(given))
            case tree.Name(name) | tree.Index(tree.Name(name)) if name in _STOPS and self._is_free(
                name
            ):
                raise Jump("stop")
            case tree.Name(name) if self._is_free(name) and name not in FUNCTIONS:
                if not self.command(name, []) and name not in COMMANDS:
                    self.intrude(f"may run a script, {name}")
            case _:
                if found := self.values(node, 0):
                    self.assign("ans", found[0], in_part=True)

    def _is_free(self, name: str) -> bool:
        return not self.scope.find(name) and name not in self.functions

    def _set(self, target: Any, values: list[Any]) -> None:
        if isinstance(values[0], Model) and root_of(target):
            changed = self.attempt(properties.with_properties, values[0], values[1:])
            if isinstance(changed, Unknown):
                changed = Model(problem=changed, origin=values[0].origin)
            if isinstance(target, tree.Name):
                self.assign(target.name, changed, in_part=True)
            else:
                store(self, target, changed)

    def _choice(self, subject: tuple[Any] | None, clauses: list[tree.Clause]) -> None:
        for k, (self.line, test, body) in enumerate(clauses):
            holds = test is None or self.attempt(self._holds, subject, test)
            if isinstance(holds, Unknown):
                self.either([partial(self.run, x.body) for x in clauses[k:]], holds)
                return
            if holds:
                self.run(body)
                return

    def _holds(self, subject: tuple[Any] | None, test: Any) -> bool:
        value = self.value(test)
        if subject is None:
            return is_true(value)
        options = list(value.items.flat) if isinstance(value, Cell) else [value]
        known(*subject, *options)
        first, *others = (
            x if isinstance(x, str) else decided(single(x)) for x in (*subject, *options)
        )
        return first in others

    def _for(self, loop: tree.For) -> None:
        values = self.value(loop.values)
        items = values.items if isinstance(values, Cell) else values

        def rounds() -> Iterator[None]:
            for entry in matrix(items).flat if items is values else ():
                self.attempt(decided, entry)
            for k in range(items.shape[1] if items.size else 0):
                column = items[:, k : k + 1]
                self.line = loop.line
                self.assign(loop.name, column if items is values else Cell(column), in_part=True)
                yield

        total = getattr(items, "shape", (0, 0))[1]
        self.repeat(rounds(), total, partial(self.run, loop.body), partial(self.assign, loop.name))

    def _while(self, test: Any) -> Iterator[None]:
        while is_true(self.value(test)):
            yield None
