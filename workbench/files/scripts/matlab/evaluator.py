"""What MATLAB's expressions are worth, and what an assignment makes of a variable."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ....text import quoted
from ...formulas import decimal, symbol
from ...systems import Model
from ...values import Unknown, known, refuse
from .. import symbolic
from ..interpreter import Interpreter, Jump, Scope
from ..matrices import grid, scalar
from . import arrays, toolbox, tree
from .arrays import ALL, EMPTY, Cell, is_true, matrix, single
from .library import FUNCTIONS, as_constant
from .tree import dotted


@dataclass(eq=False)
class Handle:
    """An anonymous function, with the variables as they were when it was made."""

    definition: tree.Lambda
    variables: dict[str, Any] = field(default_factory=dict)


class Evaluator(Interpreter):
    """With `free_names`, a name that is not defined is a symbol."""

    def __init__(self, free_names: bool = False) -> None:
        super().__init__()
        self.free_names = free_names
        # The function that each name calls, and the scope that it shares, if it is nested.
        self.functions: dict[str, tuple[tree.Function, Scope | None]] = {}
        self.called: set[str] = set()
        self._ends: list[Callable[[], int]] = []

    def as_data(self, value: Any) -> Any:
        return value if isinstance(value, np.ndarray) else None

    def parts_of(self, value: Any) -> Iterable[tuple[str, Any]]:
        if isinstance(value, Cell):
            return ((f"{{{k}}}", x) for k, x in enumerate(value.items.ravel(order="F"), 1))
        return ((f".{k}", x) for k, x in value.items()) if isinstance(value, dict) else ()

    def value(self, node: Any) -> Any:
        found = self.values(node, 1)
        return found[0] if found else self.unknown("it uses a value that is not there")

    def values(self, node: Any, wanted: int) -> tuple[Any, ...]:
        """A call may give several, and so may braces."""
        self.budget.step()
        found = self.attempt(self._evaluate, node, wanted)
        return found if isinstance(found, tuple) else (found,)

    def _evaluate(self, node: Any, wanted: int) -> Any:
        match node:
            case tree.Number(literal):
                number = decimal(literal.rstrip("ijIJ").lower().replace("d", "e"))
                number = int(number) if literal.isdigit() and len(literal) < 13 else number
                return scalar(complex(0, number) if literal[-1] in "ijIJ" else number)
            case tree.Text(text):
                return text
            case tree.Name(":"):
                return ALL
            case tree.Name("end") if self._ends:
                return scalar(self._ends[-1]())
            case tree.Name(name):
                return (
                    found.value if (found := self.lookup(name)) else self.call(name, [], [], wanted)
                )
            case tree.Unary(sign, operand):
                return self._operation(arrays.unary, sign, self.value(operand))
            case tree.Binary("&&" | "||" as sign, left, right):
                if is_true(self.value(left)) == (sign == "||"):
                    return scalar(sign == "||")
                return scalar(is_true(self.value(right)))
            case tree.Binary(sign, left, right):
                return self._operation(arrays.binary, sign, self.value(left), self.value(right))
            case tree.Range(first, step, last):
                return arrays.colon(*map(single, [self.value(x) for x in (first, step, last)]))
            case tree.Brackets(rows, is_cell):
                return self._brackets([self.arguments(row) for row in rows], is_cell)
            case tree.Field(base, name):
                return self._field(self.value(base), self.value(name))
            case tree.Index(tree.Name(name), given, False) if not self.scope.find(name):
                return self.call(name, self.arguments(given), list(map(dotted, given)), wanted)
            case tree.Index(base, given, in_braces):
                return self._indexed(self.value(base), given, in_braces, wanted)
            case tree.Lambda():
                return Handle(node, dict(self.scope.variables))
        refuse(node.reason)

    def arguments(self, nodes: Sequence[Any]) -> list[Any]:
        return [x for node in nodes for x in self.values(node, 1)[: None if _is_list(node) else 1]]

    def _operation(self, operation: Callable[..., Any], *operands: Any) -> Any:
        """What is computed from a system is a system, even if it cannot be read."""
        result = self.attempt(operation, *operands)
        if isinstance(result, Unknown) and (
            models := [x for x in operands if isinstance(x, Model)]
        ):
            return Model(problem=result, role=max(x.role for x in models))
        return result

    def _brackets(self, rows: list[list[Any]], is_cell: bool) -> Any:
        if is_cell:
            wrapped = [
                [x if isinstance(x, Cell) and not x.items.size else Cell(scalar(x)) for x in row]
                for row in rows
            ]
            return self._brackets(wrapped, False) if rows else Cell(EMPTY)

        def joined(*_: Any) -> Any:
            return arrays.concatenated([arrays.concatenated(row, 1) for row in rows], 0)

        return self._operation(joined, *(x for row in rows for x in row if isinstance(x, Model)))

    def _field(self, holder: Any, name: Any) -> Any:
        known(holder, name)
        if isinstance(holder, Model):
            return toolbox.get(holder, name)
        if not isinstance(holder, dict) or name not in holder:
            refuse(f"the field {quoted(name)} is not defined above")
        return holder[name]

    def _subscripts(self, holder: Any, nodes: Sequence[Any]) -> list[Any]:
        def end(k: int) -> int:
            shape = arrays.shape_of(holder)
            return shape[0] * shape[1] if len(nodes) == 1 else (*shape, 1)[min(k, 2)]

        found = []
        for k, node in enumerate(nodes):
            self._ends.append(lambda k=k: end(k))  # type: ignore[misc]
            try:
                found += self.arguments([node])
            finally:
                self._ends.pop()
        return found

    def _indexed(self, holder: Any, nodes: Sequence[Any], in_braces: bool, wanted: int) -> Any:
        if isinstance(holder, Handle):
            return self.call_handle(holder, self.arguments(nodes), wanted)
        subscripts = self._subscripts(holder, nodes)
        if isinstance(holder, Cell):
            items = arrays.picked(holder.items, subscripts)
            return tuple(items.ravel(order="F")) if in_braces else Cell(items)
        known(holder)
        if in_braces:
            refuse("it uses braces on what is not a cell array")
        if isinstance(holder, Model):
            return self._operation(toolbox.part_of, holder, subscripts)
        return arrays.picked(matrix(holder), subscripts)

    def call(self, name: str, values: list[Any], names: list[str | None], wanted: int) -> Any:
        names = names if len(names) == len(values) else [None] * len(values)
        self.recorder.call(name, values, names, self.reads, self.line)
        if name in self.functions:
            return self.call_function(name, values, wanted)
        if name in toolbox.CONSTRUCTORS or (name in ("c2d", "pade") and _has_system(values[:1])):
            return self._system(name, values, names)
        if name in toolbox.ON_SYSTEMS and _has_system(values):
            return self._operation(toolbox.ON_SYSTEMS[name], *values)
        if name in ("eval", "subs") and len(values) == 1 and isinstance(values[0], np.ndarray):
            return self._with_present_values(values[0])
        if name in ("size", "deal") and wanted > 1 and len(values) == 1:
            both = tuple(map(scalar, (*arrays.shape_of(values[0]), 1))) if name == "size" else ()
            return both or (values[0],) * wanted
        if name == "feval" and values:
            called = (
                values[0]
                if isinstance(values[0], Handle)
                else Handle(tree.Lambda(None, tree.Name(str.strip(values[0]))))
            )
            return self.call_handle(called, values[1:], wanted)
        if name == "exist" and values and isinstance(values[0], str) and values[1:] == ["var"]:
            return scalar(int(bool(self.scope.find(values[0]))))
        if function := FUNCTIONS.get(name) or toolbox.CONVERSIONS.get(name):
            if name not in ("struct", "deal"):
                known(*values)
            result = function(*values)
            if name in ("c2d", "c2dm"):
                self.recorder.sampled(
                    result[0], single(values[2 if name == "c2d" else 4]), self.line
                )
            return result
        if self.free_names and not values:
            return scalar(symbol(name))
        self.recorder.findings.is_busy = self.recorder.findings.is_busy or bool(values)
        because = f"{quoted(name)} is not defined above, nor a function that is understood"
        return (self.unknown(because, result_of=name),) * max(wanted, 1)

    def _system(self, name: str, values: list[Any], names: list[str | None]) -> Model:
        def make() -> Any:
            known(*values[: next((k for k, x in enumerate(values) if isinstance(x, str)), None)])
            return (toolbox.CONSTRUCTORS | toolbox.CONVERSIONS)[name](*values)

        model = self.attempt(make)
        if isinstance(model, Unknown):
            roles = {"feedback": "loop", "pid": "controller", "c2d": "sampled"}
            model = Model(problem=model, role=roles.get(name, ""))
        self.recorder.system(model, name, values, names, self.reads, self.line)
        return model

    def _with_present_values(self, entries: Any) -> Any:
        names = symbolic.names_in(entries.flat)
        found = {k: x.value for k in names if (x := self.lookup(k))}
        return symbolic.substituted(entries, {k: single(x) for k, x in found.items()})

    def call_handle(self, handle: Handle, values: list[Any], wanted: int) -> Any:
        parameters, body = handle.definition
        if parameters is None:
            return self.call(dotted(body) or "", values, [], wanted)
        with self.calling("", Scope(Scope(variables=handle.variables))):
            for name, value in zip(parameters, values, strict=False):
                self.assign(name, value)
            return self.values(body, wanted)

    def call_function(self, name: str, values: list[Any] | None, wanted: int) -> tuple[Any, ...]:
        """With None for `values`, its arguments are not known."""
        (function, parent), scope = self.functions[name], Scope()
        self.called.add(name)
        if parent:
            own = (*function.parameters, *function.outputs)
            scope.shared = {key: parent for key in parent.variables if key not in own}
        with self.calling(name, scope):
            self.line = function.line
            self._bind_arguments(function, values, wanted)
            self.functions |= {x.name: (x, scope) for x in function.nested}
            try:
                self.run(function.body)
            except Jump as jump:
                if jump.kind == "stop":
                    raise
            found = [self.lookup(output) for output in function.outputs[: max(wanted, 1)]]
        return tuple(
            x.value if x else self.unknown(f"{name} leaves an output unset") for x in found
        )

    def _bind_arguments(
        self, function: tree.Function, values: list[Any] | None, wanted: int
    ) -> None:
        given = values or []
        for k, name in enumerate(function.parameters):
            if name == "varargin":
                self.assign(name, Cell(grid([given[k:]]) if given[k:] else EMPTY))
            elif k < len(given):
                self.assign(name, as_constant(name, given[k]) if not self.reads else given[k])
            elif name in function.defaults:
                self.assign(name, as_constant(name, self.value(function.defaults[name])))
            elif values is None and "nargin" not in repr(function.body):
                self.assign(
                    name,
                    Unknown(
                        f"line {function.line} takes {name} as an argument of {function.name}."
                    ),
                )
        self.assign("nargin", scalar(len(given)))
        self.assign("nargout", scalar(wanted))

    def store(self, target: Any, value: Any, deletes: bool = False) -> None:
        path = []
        while not isinstance(target, tree.Name):
            path.append(target)
            target = target.base
        if path:
            old = self.lookup(target.name)
            before = old.value if old else None
            value = self.attempt(self._changed, before, path[::-1], value, deletes)
            if isinstance(value, Unknown) and isinstance(before, Model):
                value = Model(problem=value, origin=before.origin, role=before.role)
        if target.name != "~":
            self.assign(target.name, value, in_part=bool(path))

    def _changed(self, holder: Any, path: list[Any], value: Any, deletes: bool) -> Any:
        """A copy of `holder` with `value` at the end of `path`."""
        if not path:
            return value
        step, rest = path[0], path[1:]
        known(holder)
        if isinstance(step, tree.Field):
            known(name := self.value(step.name))
            if isinstance(holder, Model):
                inner = (
                    self._changed(toolbox.get(holder, name), rest, value, deletes)
                    if rest
                    else value
                )
                return toolbox.with_properties(holder, [name, inner])
            fields = (
                holder
                if isinstance(holder, dict)
                else {}
                if holder is None or not holder.size
                else None
            )
            inner = self.attempt(self._changed, fields.get(name), rest, value, deletes)  # type: ignore[union-attr]
            return {**fields, name: inner}  # type: ignore[dict-item]
        holder = EMPTY if holder is None else holder
        subscripts = self._subscripts(holder, step.arguments)
        items = holder.items if isinstance(holder, Cell) else holder
        if step.in_braces:
            if not isinstance(holder, Cell) and matrix(holder).size:
                refuse("it uses braces on what is not a cell array")
            inner = (
                self._changed(arrays.picked(items, subscripts).item(), rest, value, deletes)
                if rest
                else value
            )
            return Cell(arrays.placed(items, subscripts, scalar(inner), EMPTY))
        if rest:
            refuse("it sets a field in an array")
        if isinstance(holder, Model) or isinstance(value, Model):
            known(value)
            return toolbox.with_part(holder, subscripts, value)
        if isinstance(holder, Cell):
            return Cell(
                arrays.without(items, subscripts)
                if deletes
                else arrays.placed(items, subscripts, value.items, EMPTY)
            )
        if deletes:
            return arrays.without(matrix(holder), subscripts)
        return arrays.placed(matrix(holder), subscripts, matrix(value))


def _is_list(node: Any) -> bool:
    return isinstance(node, tree.Index) and node.in_braces


def _has_system(values: Sequence[Any]) -> bool:
    return any(isinstance(x, Model) for x in values)
