"""The commands that change variables without an assignment: clear, load, eval and their kin."""

import fnmatch
import re
from collections.abc import Sequence
from typing import Any

from ....errors import InputError
from ....text import quoted
from ...formulas import symbol
from ...values import Unknown, known
from ..matrices import scalar
from . import tree
from .calls import Caller
from .parser import parse

_CLEAR_ALL = ("all", "-all", "-a", "variables", "-variables", "-v", "classes")
_ASSUMPTIONS = ("real", "positive", "integer", "rational", "clear")


class Workspace(Caller):
    def call(self, name: str, values: list[Any], names: Sequence[str | None], wanted: int) -> Any:
        is_of_symbols = name == "eval" and values and self.as_data(values[0]) is not None
        if name == "eval" and wanted and name not in self.functions:
            # If the argument is unknown, report why that is.
            known(*values)
        if name in self.functions or is_of_symbols:
            return super().call(name, values, names, wanted)
        if name in ("eval", "evalin") and wanted:
            match parse(values[0]) if name == "eval" and isinstance(values[0], str) else None:
                case [tree.Assign(_, [], node)] if len(values) == 1:
                    self.budget.step(len(values[0]))
                    return self.values(node, wanted)
        elif name != "load" or not wanted:
            try:
                if self.command(name, values):
                    return ()
            except InputError as error:
                self.spoil_all(self.unknown(f"{name} is given what is not known: {error}"[:-1]))
                return ()
        return super().call(name, values, names, wanted)

    def command(self, name: str, words: list[Any]) -> bool:
        """Whether it is one of these commands."""
        texts = [x for x in words if isinstance(x, str)]
        variables = list(filter(str.isidentifier, texts))
        match name:
            case "clear" | "clearvars":
                known(*words)
                self._clear(texts)
            case "syms":
                self._syms(texts)
            case "global":
                self._global(variables)
            case "persistent":
                for word in variables:
                    self.assign(word, self.unknown(f"{word} keeps its value from an earlier call"))
            case "load" if len(texts) == len(words) > 1 and all(map(str.isidentifier, texts[1:])):
                for word in texts[1:]:
                    self.assign(word, Unknown(f"line {self.line} loads {word} from another file."))
            case "load" | "uiopen" | "uiimport" | "run" | "source":
                verb = "runs" if name in ("run", "source") else "loads"
                self.intrude(f"{verb} {quoted(texts[0]) if texts else 'another file'}")
            case "eval" | "evalc":
                self._eval(name, words)
            case "assignin" | "evalin":
                self._elsewhere(name, words)
            case _:
                return False
        return True

    def _clear(self, words: list[str]) -> None:
        names = list(self.scope.variables)
        patterns = [x for x in words if x not in _CLEAR_ALL]
        matching = [x for x in names if any(fnmatch.fnmatchcase(x, p) for p in patterns)]
        if patterns[:1] in (["-except"], ["-x"]):
            self.forget(x for x in names if x not in matching)
        elif any(x.startswith("-") for x in patterns):
            self.spoil_all(self.unknown("it clears variables by a rule"))
        else:
            self.forget(matching if patterns else names)

    def _syms(self, words: list[str]) -> None:
        for name, suffix in re.findall(r"([^\W\d]\w*)(\(| \[)?", " ".join(words)):
            if suffix:
                self.assign(name, self.unknown(f"{name} is a symbolic function or matrix"))
            elif name not in _ASSUMPTIONS:
                self.assign(name, scalar(symbol(name)))

    def _global(self, names: list[str]) -> None:
        for name in names:
            if (owner := self.globals.setdefault(name, self.scope)) is not self.scope:
                self.scope.shared[name] = owner
            if name not in owner.variables:
                reason = f"line {self.line} makes {name} global, and no value is given to it here."
                self.assign(name, Unknown(reason))

    def _eval(self, name: str, values: list[Any]) -> None:
        if len(values) == 1 and isinstance(values[0], str):
            self.budget.step(len(values[0]) + self.line // 10)
            self.run(parse("\n" * (self.line - 1) + values[0]))
        else:
            self.spoil_all(Unknown(f"line {self.line} may change it by {name}."))

    def _elsewhere(self, name: str, values: list[Any]) -> None:
        """In the workspace of the caller, or in the base one."""
        known(values[0])
        own = self.scope
        self.scope = self.callers[-1] if self.callers and values[0] == "caller" else self.top
        try:
            if name == "assignin" and isinstance(values[1], str):
                self.assign(values[1], values[2])
            else:
                self._eval(name, values[1:])
        finally:
            self.scope = own
