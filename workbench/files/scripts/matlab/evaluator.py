"""What MATLAB's expressions are worth, and the calls of its own functions."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from ....text import quoted
from ...formulas import decimal, symbol, symbols_in
from ...systems import Model
from ...values import Unknown, known, refuse
from .. import symbolic
from ..interpreter import Interpreter, Scope
from ..matrices import each, scalar
from . import arrays, properties, toolbox, tree
from .arrays import ALL, EMPTY, Cell, is_true, matrix, single
from .library import FUNCTIONS
from .searching import place_of_extreme
from .tree import dotted

# What stands for an argument that a call leaves out is the "result" of this.
NOT_GIVEN = "no argument"
# These give no answer, and no reason for a try to fail.
_PRINTING = ("disp", "display", "fprintf", "printf", "warning")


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
        self._ends: list[Callable[[], int]] = []

    def as_data(self, value: Any) -> Any:
        return value if isinstance(value, np.ndarray) else None

    def parts_of(self, value: Any) -> Iterable[tuple[str, Any]]:
        if isinstance(value, Cell):
            return ((f"{{{k}}}", x) for k, x in enumerate(value.items.ravel(order="F"), 1))
        return ((f".{k}", x) for k, x in value.items()) if isinstance(value, dict) else ()

    def spoilt(self, old: Any, new: Any, unknown: Unknown) -> Any:
        """A struct keeps the fields that were not assigned to. Nothing has aliases here."""
        if isinstance(old, dict) and isinstance(new, dict):
            spoilt = partial(Interpreter.spoilt, self, new=None, unknown=unknown)
            return {
                k: old[k] if old.get(k) is new.get(k) else spoilt(old.get(k)) for k in old | new
            }
        if isinstance(old, Model) or isinstance(new, Model):
            return super().spoilt(old, new, unknown)
        return replace(unknown, result_of=getattr(new, "result_of", ""))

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
            case tree.Binary():
                return self._chain(node)
            case tree.Range(first, step, last):
                # Of a vector, as in 1:size(v), MATLAB takes the first entry.
                return arrays.colon(*(matrix(self.value(x)).flat[0] for x in (first, step, last)))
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

    def _chain(self, node: Any) -> Any:
        """With no recursion, as a sum may have thousands of terms."""
        steps = []
        while isinstance(node, tree.Binary) and node.sign not in ("&&", "||"):
            steps.append(node)
            node = node.left
        found = self.value(node)
        for sign, _, right in reversed(steps):
            found = self._operation(arrays.binary, sign, found, self.value(right))
        return found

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
            return properties.get(holder, name)
        if isinstance(holder, Cell):
            return tuple(self._field(x, name) for x in holder.items.ravel(order="F"))
        if not isinstance(holder, dict) or name not in holder:
            refuse(f"the field {quoted(name)} is not defined above")
        return holder[name]

    def subscripts(self, holder: Any, nodes: Sequence[Any]) -> list[Any]:
        def end(k: int) -> int:
            shape = arrays.shape_of(holder)
            return shape[0] * shape[1] if len(nodes) == 1 else (*shape, 1)[min(k, 2)]

        found = []
        for k, node in enumerate(nodes):
            self._ends.append(partial(end, k))
            try:
                found += self.arguments([node])
            finally:
                self._ends.pop()
        return found

    def _indexed(self, holder: Any, nodes: Sequence[Any], in_braces: bool, wanted: int) -> Any:
        if isinstance(holder, Handle):
            return self.call_handle(holder, self.arguments(nodes), wanted)
        subscripts = self.subscripts(holder, nodes)
        if isinstance(holder, dict) and not in_braces:
            return arrays.picked(scalar(holder), subscripts).item()
        if isinstance(holder, Cell):
            items = arrays.picked(holder.items, subscripts)
            return tuple(items.ravel(order="F")) if in_braces else Cell(items)
        known(holder)
        if in_braces:
            refuse("it uses braces on what is not a cell array")
        if isinstance(holder, Model):
            return self._operation(toolbox.part_of, holder, subscripts)
        return arrays.picked(matrix(holder), subscripts)

    def call(self, name: str, values: list[Any], names: Sequence[str | None], wanted: int) -> Any:
        """`names` are those of the arguments that are plain variables."""
        names = names if len(names) == len(values) else [None] * len(values)
        self.recorder.call(name, values, names, self.reads, self.line)
        if name in ("series", "parallel", "feedback") and wanted > 1:
            # The old forms, which give a loop's polynomials or matrices.
            return self.call_unknown(name, values, wanted)
        if name in toolbox.CONSTRUCTORS or (
            name in toolbox.OF_A_SYSTEM and _has_system(values[:1])
        ):
            return self._system(name, values, names)
        if name in toolbox.ON_SYSTEMS and _has_system(values):
            return self._operation(toolbox.ON_SYSTEMS[name], *values)
        if (found := self._call_special(name, values, wanted)) is not None:
            return found
        if not (function := FUNCTIONS.get(name) or toolbox.CONVERSIONS.get(name)):
            return self.call_unknown(name, values, wanted)
        if name not in ("struct", "deal"):
            known(*values)
        found = function(*values)
        if name == "c2d" or (name == "c2dm" and len(found) == 4):
            self.recorder.sampled(found[0], single(values[len(found)]), self.line)
        return found

    def _call_special(self, name: str, values: list[Any], wanted: int) -> Any:
        """The functions that look at variables, call others, or count their outputs."""
        match name, values:
            case "eval" | "subs", [np.ndarray() as entries]:
                return self._with_present_values(entries)
            case "size", [value] if wanted > 1:
                return tuple(map(scalar, (*arrays.shape_of(value), 1)))
            case "deal", [value]:
                return (value,) * max(wanted, 1)
            case "max" | "min", [value] if wanted == 2:
                return place_of_extreme(name, value)
            case "arrayfun" | "cellfun", [Handle() as handle, value]:
                items = value.items if isinstance(value, Cell) else each(scalar, matrix(value))
                return each(lambda x: single(self.call_handle(handle, [x], 1)[0]), items.T).T
            case "find", [_, *_] if wanted > 1:
                refuse("it asks find for rows and columns")
            case "feval", [str(called), *rest]:
                return self.call(called, rest, [], wanted)
            case "feval", [Handle() as handle, *rest]:
                return self.call_handle(handle, rest, wanted)
            case "exist", [str(variable), str("var")]:
                return self._exists(variable)
            case "exist", [str(variable)] if self.scope.find(variable):
                return self._exists(variable)
        return None

    def _exists(self, name: str) -> Any:
        binding = self.scope.find(name)
        if not binding or getattr(binding.value, "result_of", "") == NOT_GIVEN:
            return scalar(0)
        known(binding.value)
        return scalar(1)

    def call_unknown(self, name: str, values: list[Any], wanted: int) -> Any:
        if self.free_names and not values:
            return scalar(symbol(name))
        self.recorder.findings.is_busy |= bool(values)
        if not wanted and name in _PRINTING:
            return ()
        because = f"{quoted(name)} is not defined above, nor a function that is understood"
        return (self.unknown(because, result_of=name),) * max(wanted, 1)

    def _system(self, name: str, values: list[Any], names: Sequence[str | None]) -> Model:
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
        names = symbols_in(entries.flat)
        found = {k: x.value for k in names if (x := self.lookup(k))}
        return symbolic.substituted(entries, {k: single(x) for k, x in found.items()})

    def call_handle(self, handle: Handle, values: list[Any], wanted: int) -> Any:
        parameters, body = handle.definition
        if parameters is None:
            found = self.call(dotted(body) or "", values, [], wanted)
            return found if isinstance(found, tuple) else (found,)
        with self.calling("", Scope(Scope(variables=handle.variables))):
            for name, value in zip(parameters, values, strict=False):
                self.assign(name, value)
            if "varargin" in parameters:
                self.assign("varargin", Cell(arrays.row(values[len(parameters) - 1 :])))
            return self.values(body, wanted)


def _is_list(node: Any) -> bool:
    return isinstance(node, tree.Field) or (isinstance(node, tree.Index) and node.in_braces)


def _has_system(values: Sequence[Any]) -> bool:
    return any(isinstance(x, Model) for x in values)
