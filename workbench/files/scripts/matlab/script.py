"""What MATLAB's statements do."""

import fnmatch
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

from ....text import quoted
from ...findings import Findings
from ...formulas import symbol
from ...systems import Model
from ...values import Unknown, known
from ..interpreter import Jump, Scope
from ..matrices import decided, scalar
from . import toolbox, tree
from .arrays import EMPTY, Cell, is_true, matrix, single
from .evaluator import Evaluator
from .library import COMMANDS, FUNCTIONS, as_constant
from .parser import parse
from .tree import dotted, root_of

_AS_COMMANDS = ("clear", "clearvars", "load", "run", "source", "syms", "uiopen", "uiimport")
_CHANGES_ANYTHING = ("eval", "evalc", "evalin", "assignin")


def read_matlab(source: str) -> Findings:
    return Script().read(parse(source))


class Script(Evaluator):
    def __init__(self) -> None:
        super().__init__()
        self.globals = Scope()

    def line_of(self, statement: Any) -> int:
        return int(statement.line)

    def read(self, statements: Any) -> Findings:
        functions = [x for x in statements if isinstance(x, tree.Function)]
        self.functions = {x.name: (x, None) for x in functions}
        return super().read(statements)

    def uncalled(self) -> Iterable[Callable[[], Any]]:
        for name in list(self.functions):
            if name not in self.called:
                yield partial(self.call_function, name, None, 0)

    def execute(self, statement: Any) -> None:
        match statement:
            case tree.Assign(_, [], value):
                self._expression(value)
            case tree.Assign(_, targets, value):
                self._assignment(targets, value)
            case tree.Command(_, name, words):
                self._command(name, words)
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
        deletes = node in (tree.Brackets([], False), tree.Text(""))
        for target, value in zip(targets, found, strict=False):
            self.reads[:] = reads
            if is_typed and (name := dotted(target)):
                value = as_constant(name.rpartition(".")[2], value)
            self.store(target, value, deletes)
        if len(targets) == 1:
            self._note_state_equation(root_of(targets[0]) or "", node)

    def _note_state_equation(self, target: str, node: Any) -> None:
        terms = [node]
        while isinstance(terms[0], tree.Binary) and terms[0].sign in "+-":
            terms[:1] = terms[0][1:]
        match terms[0]:
            case tree.Binary("*", tree.Name(name), state) if root_of(state) not in (
                None,
                *map(root_of, terms),
            ):
                matrix_A = self.scope.find(name)
                self.recorder.update(
                    target, root_of(state) or "", matrix_A, bool(self.loops), self.line
                )

    def _expression(self, node: Any) -> None:
        call = node if isinstance(node, tree.Index) else tree.Index(node, [], False)
        name = call.base.name if isinstance(call.base, tree.Name) else ""
        if not name or self.scope.find(name) or name in self.functions:
            self._keep_answer(self.values(node, 0))
        elif name in _AS_COMMANDS:
            self._command(name, self.arguments(call.arguments))
        elif name in _CHANGES_ANYTHING:
            self._eval(name, self.arguments(call.arguments))
        elif name == "set" and call.arguments:
            self._set(call.arguments[0], self.arguments(call.arguments))
        elif name in ("error", "quit", "exit"):
            raise Jump("stop")
        elif call is not node and name not in COMMANDS and name not in FUNCTIONS:
            self.intrude(f"may run a script, {name}")
        else:
            self._keep_answer(self.values(node, 0))

    def _keep_answer(self, found: tuple[Any, ...]) -> None:
        if found:
            self.assign("ans", found[0], in_part=True)

    def _set(self, target: Any, values: list[Any]) -> None:
        if isinstance(values[0], Model) and root_of(target):
            changed = self.attempt(toolbox.with_properties, values[0], values[1:])
            if isinstance(changed, Unknown):
                changed = Model(problem=changed, origin=values[0].origin)
            if isinstance(target, tree.Name):
                self.assign(target.name, changed, in_part=True)
            else:
                self.store(target, changed)

    def _eval(self, name: str, values: list[Any]) -> None:
        if name == "eval" and len(values) == 1 and isinstance(values[0], str):
            self.budget.step(len(values[0]))
            self.run(parse("\n" * (self.line - 1) + values[0]))
        else:
            self.spoil_all(Unknown(f"line {self.line} may change it by {name}."))

    def _command(self, name: str, words: list[Any]) -> None:
        texts = [x for x in words if isinstance(x, str)]
        if name in ("clear", "clearvars"):
            known(*words)
            self._clear(texts)
        elif name == "syms":
            for word in set(filter(str.isidentifier, texts)) - {"real", "positive"}:
                self.assign(word, scalar(symbol(word)))
        elif name == "global":
            self._global(texts)
        elif name == "persistent":
            for word in filter(str.isidentifier, texts):
                self.assign(word, self.unknown(f"{word} keeps its value from an earlier call"))
        elif (
            name == "load"
            and words[1:]
            and all(map(str.isidentifier, texts[1:]))
            and texts == words
        ):
            for word in texts[1:]:
                self.assign(word, Unknown(f"line {self.line} loads {word} from another file."))
        elif name in _CHANGES_ANYTHING:
            self._eval(name, words)
        elif name in _AS_COMMANDS:
            self.intrude(
                f"{'runs' if name in ('run', 'source') else 'loads'} {quoted(texts[0]) if texts else 'another file'}"
            )

    def _global(self, words: list[str]) -> None:
        for word in filter(str.isidentifier, words):
            self.scope.shared[word] = self.globals
            if word not in self.globals.variables:
                self.assign(
                    word,
                    EMPTY
                    if "=" not in "".join(words)
                    else self.unknown("it gives a global its first value"),
                )

    def _clear(self, words: list[str]) -> None:
        names = list(self.scope.variables)
        patterns = [x for x in words if x not in ("all", "-all", "variables", "classes", "-v")]
        if patterns[:1] in (["-except"], ["-x"]):
            self.forget(x for x in names if not any(fnmatch.fnmatchcase(x, p) for p in patterns))
        elif any(x.startswith("-") for x in patterns):
            self.spoil_all(self.unknown("it clears variables by a rule"))
        else:
            self.forget(
                x for x in names if not patterns or any(fnmatch.fnmatchcase(x, p) for p in patterns)
            )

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
                yield self.assign(
                    loop.name, Cell(column) if items is not values else column, in_part=True
                )

        total = getattr(items, "shape", (0, 0))[1]
        self.repeat(rounds(), total, partial(self.run, loop.body), partial(self.assign, loop.name))

    def _while(self, test: Any) -> Iterator[None]:
        while is_true(self.value(test)):
            yield None
