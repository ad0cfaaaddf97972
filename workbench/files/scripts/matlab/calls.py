"""Calls of the functions that a file defines."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

from ...values import Unknown
from ..interpreter import Jump, Scope
from ..matrices import scalar
from . import tree
from .arrays import Cell, row
from .evaluator import NOT_GIVEN, Evaluator, Handle
from .library import as_constant


class Caller(Evaluator):
    def __init__(self) -> None:
        super().__init__()
        # The function that each name calls, and the scope that it shares, if it is nested.
        self.functions: dict[str, tuple[tree.Function, Scope | None]] = {}
        self.called: set[str] = set()
        self.callers: list[Scope] = []
        # A global is kept by the scope that first declares it, where a plant is looked for.
        self.globals: dict[str, Scope] = {}

    def uncalled(self) -> Iterable[Callable[[], Any]]:
        for name in list(self.functions):
            if name not in self.called:
                yield partial(self._call_function, name, [], 0)

    def call(self, name: str, values: list[Any], names: Sequence[str | None], wanted: int) -> Any:
        if name in self.functions:
            return self._call_function(name, values, wanted)
        return super().call(name, values, names, wanted)

    def call_unknown(self, name: str, values: list[Any], wanted: int) -> Any:
        """A solver calls the function that it is given, which may change what that shares."""
        found = super().call_unknown(name, values, wanted)
        if self.globals or any(parent for _, parent in self.functions.values()):
            for handle in values:
                if isinstance(handle, Handle):
                    call = partial(self.attempt, self.call_handle, handle, [found[0]] * 9, 0)
                    self.either([call], found[0])
        return found

    def _call_function(self, name: str, values: list[Any], wanted: int) -> tuple[Any, ...]:
        (function, parent), scope = self.functions[name], Scope()
        self.called.add(name)
        if parent:
            own = (*function.parameters, *function.outputs, "nargin", "nargout")
            scope.shared = {key: parent for key in parent.variables if key not in own}
        self.callers.append(self.scope)
        try:
            with self.calling(name, scope):
                self.line = function.line
                self._bind_arguments(function, values, wanted)
                self.functions |= {x.name: (x, scope) for x in function.nested}
                try:
                    self.run(function.body)
                except Jump as jump:
                    if jump.kind == "stop":
                        raise
                return self._outputs(function, max(wanted, 1))
        finally:
            self.callers.pop()

    def _bind_arguments(self, function: tree.Function, values: list[Any], wanted: int) -> None:
        for k, name in enumerate(function.parameters):
            value: Any
            if name == "varargin":
                value = Cell(row(values[k:]))
            elif k < len(values):
                value = values[k] if self.reads else as_constant(name, values[k])
            elif name in function.defaults:
                value = as_constant(name, self.value(function.defaults[name]))
            else:
                reason = f"line {function.line} takes {name} as an argument of {function.name}."
                value = Unknown(reason, result_of=NOT_GIVEN)
            self.assign(name, value)
        self.assign("nargin", scalar(len(values)))
        self.assign("nargout", scalar(wanted))

    def _outputs(self, function: tree.Function, wanted: int) -> tuple[Any, ...]:
        found: list[Any] = []
        for name in function.outputs[:wanted]:
            if not (binding := self.lookup(name)):
                found.append(self.unknown(f"{function.name} leaves an output unset"))
            elif name == "varargout" and isinstance(binding.value, Cell):
                found += list(binding.value.items.flat)
            else:
                found.append(binding.value)
        return tuple(found[:wanted])
