"""Follows a script's values without running it. Each language adds its statements to this.

What cannot be followed gives an `Unknown`. A branch or a loop that cannot be followed is still
passed through, to see what it changes. Those changes are then undone, and marked as unknown.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from ...errors import InputError
from ..findings import Binding, Findings, Intrusion
from ..systems import Model
from ..values import Unknown, refuse
from .budget import BUDGET, Exhausted
from .recorder import Recorder

DEEPEST_CALL = 12
MOST_PASSES = 8
_FAULTS = (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError)


class Jump(Exception):
    """A "stop" is an error that the script raises."""

    def __init__(self, kind: Literal["break", "continue", "return", "stop"], value: Any = None):
        self.kind, self.value = kind, value


class Change(NamedTuple):
    """`place` tells it from the other changes that its line makes."""

    line: int
    place: str
    undo: Callable[[], None]
    spoil: Callable[[Unknown], None]


@dataclass(eq=False)
class Scope:
    """Names are also looked for in `outer`. Those in `shared` belong to another scope.

    `may_have_returned` holds the step and the cause of a return that may have happened.
    """

    outer: "Scope | None" = None
    variables: dict[str, Binding] = field(default_factory=dict)
    shared: dict[str, "Scope"] = field(default_factory=dict)
    may_have_returned: tuple[int, Unknown] | None = None

    def find(self, name: str) -> Binding | None:
        if name in self.shared:
            return self.shared[name].find(name)
        return self.variables.get(name) or (self.outer.find(name) if self.outer else None)


class Interpreter:
    def __init__(self) -> None:
        self.budget, self.line = BUDGET.get(), 1
        self.top = self.scope = Scope()
        self.recorder = Recorder(self.as_data, self.parts_of)
        # What the present statement has read, and how many values could not be followed so far.
        self.reads: list[Binding] = []
        self.unknowns = self.loops = 0
        self._journal: list[Change] | None = None
        self._may_have_jumped: Unknown | None = None
        self._calls = 0

    def execute(self, statement: Any) -> None:
        raise NotImplementedError

    def line_of(self, statement: Any) -> int:
        raise NotImplementedError

    def as_data(self, value: Any) -> Any:
        """A copy as a two-dimensional array, or None if it is no matrix."""
        raise NotImplementedError

    def parts_of(self, value: Any) -> Iterable[tuple[str, Any]]:
        """The fields or items of a container, each with what follows the container's name."""
        raise NotImplementedError

    def uncalled(self) -> Iterable[Callable[[], Any]]:
        """A call with no arguments, for each function that the script has not called."""
        raise NotImplementedError

    def read(self, statements: Sequence[Any]) -> Findings:
        try:
            self.run(statements)
        except Jump:
            pass
        except Exhausted:
            self.scope = self.top
            self.spoil_all(Unknown(f"line {self.line} takes too long to follow."))
        self.recorder.keep(self.top.variables, "end", "")
        try:
            for call in self.uncalled():
                self.reads = []
                try:
                    self.attempt(call)
                except Jump:
                    continue
        except Exhausted:
            pass
        return self.recorder.findings

    def run(self, statements: Iterable[Any]) -> None:
        outer = self.reads
        try:
            for statement in statements:
                self.reads, self.line = [], self.line_of(statement)
                self.budget.step()
                if isinstance(failure := self.attempt(self.execute, statement), Unknown):
                    self.spoil_all(failure)
        finally:
            self.reads = outer

    def attempt(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Its result, or an `Unknown` that says why there is none."""
        try:
            return function(*arguments)
        except InputError as error:
            if cause := error.evidence.get("unknown"):
                self.unknowns += 1
                return Unknown(cause.reason)
            return self.unknown(str(error).rstrip("."))
        except ZeroDivisionError:
            return self.unknown("it divides by zero")
        except _FAULTS:
            return self.unknown("its sizes or arguments do not fit")

    def unknown(self, because: str, **details: Any) -> Unknown:
        self.unknowns += 1
        return Unknown(f"line {self.line} is not understood, because {because}.", **details)

    def lookup(self, name: str) -> Binding | None:
        if binding := self.scope.find(name):
            binding.is_read = True
            self.reads.append(binding)
        return binding

    def assign(self, name: str, value: Any, in_part: bool = False) -> None:
        scope = self.scope.shared.get(name, self.scope)
        old, returned = scope.variables.get(name), self.scope.may_have_returned
        if old and returned and (old.step < returned[0] or isinstance(old.value, Unknown)):
            value = self.spoilt(old.value, value, _inside(self.line, "part", returned[1]))
        if old and not in_part:
            self.recorder.before_replacing(scope.variables, old, value, self.reads, self.line)
        sources = tuple(dict.fromkeys(self.reads))
        self._bind(scope, name, Binding(name, value, self.line, self.budget.steps, sources, old))

    def forget(self, names: Iterable[str]) -> None:
        self.recorder.keep(self.scope.variables, "earlier", self.line)
        for name in list(names):
            self._bind(self.scope, name, None)

    def spoil_all(self, unknown: Unknown) -> None:
        self.recorder.keep_if_used(self.scope.variables, self.line)
        for name, old in list(self.scope.variables.items()):
            if not self.is_code(old.value):
                spoilt = self.spoilt(old.value, None, unknown)
                self._bind(self.scope, name, replace(old, value=spoilt))

    def intrude(self, words: str) -> None:
        self.recorder.findings.intrusions.append(
            Intrusion(f"Line {self.line} {words}", self.budget.steps)
        )

    def is_code(self, value: Any) -> bool:
        """Whether it is a module or a function, on which branches seldom disagree."""
        return False

    def _bind(self, scope: Scope, name: str, new: Binding | None) -> None:
        variables, old = scope.variables, scope.variables.get(name)

        def put(binding: Binding | None) -> None:
            variables.update({name: binding}) if binding else variables.pop(name, None)

        def spoil(unknown: Unknown) -> None:
            present = variables.get(name)
            value = self.spoilt(present and present.value, new and new.value, unknown)
            sources = tuple(x for x in (present, new) if x)
            if new and self.is_code(new.value) and (not present or present.value == new.value):
                value = new.value
            # A system that only one branch makes is that system, or is not there at all.
            if new and not present and isinstance(new.value, Model):
                value = new.value
            self._bind(scope, name, Binding(name, value, line, self.budget.steps, sources, old))

        line = self.line
        self.note(name, lambda: put(old), spoil)
        put(new)

    def spoilt(self, old: Any, new: Any, unknown: Unknown) -> Any:
        """A system stays one, so that what it was made from is not taken in its place."""
        for value in (old, new):
            if isinstance(value, Model):
                return Model(problem=unknown, origin=value.origin, role=value.role)
        held = [x for value in (old, new) for x in getattr(value, "aliases", [value])]
        mutable = tuple(
            {id(x): x for x in held if isinstance(x, np.ndarray | list | dict)}.values()
        )
        return replace(unknown, result_of=getattr(new, "result_of", ""), aliases=mutable)

    def note(self, place: str, undo: Callable[[], None], spoil: Callable[[Unknown], None]) -> None:
        """Call it before any change to a variable or to an object."""
        if self._journal is not None:
            self.budget.step()
            self._journal.append(Change(self.line, place, undo, spoil))

    @contextmanager
    def _trial(self) -> Iterator[list[Change]]:
        """The changes that are made meanwhile. Those that are left in the list stay made."""
        outer, self._journal = self._journal, []
        changes = self._journal
        try:
            yield changes
        finally:
            self._journal = outer
            if outer is not None:
                outer += changes

    def _tried(self, body: Callable[[], Any], cause: Unknown) -> list[Change]:
        """What a body would change. It is left unchanged."""
        line, stopped = self.line, False
        with self._trial() as changes:
            try:
                body()
            except Jump as jump:
                stopped = jump.kind == "stop"
                if jump.kind == "return" and not self.scope.may_have_returned:
                    self.scope.may_have_returned = self.budget.steps, cause
                elif jump.kind in ("break", "continue"):
                    self._may_have_jumped = cause
            made = list(changes)
            self.recorder.after_branch(self.scope.variables, [x.place for x in made], line)
            _undo(changes)
        return [] if stopped else made

    def either(self, bodies: Iterable[Callable[[], Any]], cause: Unknown) -> None:
        """Any one of the bodies may run, or none."""
        for change in [change for body in bodies for change in self._tried(body, cause)]:
            change.spoil(_inside(change.line, "branch", cause))

    def guarded(self, body: Callable[[], Any], handlers: Sequence[Callable[[], Any]]) -> None:
        """A body that is followed whole raises no error."""
        before, line, pending = self.unknowns, self.line, None
        with self._trial() as changes:
            try:
                body()
            except Jump as jump:
                pending = jump
            if self.unknowns == before and not (pending and pending.kind == "stop"):
                if pending:
                    raise pending
                return
            _undo(changes)

        def unfailing() -> None:
            try:
                body()
            except Jump as jump:
                if jump.kind != "stop":
                    raise

        self.either([unfailing, *handlers], Unknown(f"the try on line {line} may fail."))

    def repeat(
        self,
        rounds: Iterable[Any],
        total: int | None,
        body: Callable[[], Any],
        any_round: Callable[[Unknown], Any],
    ) -> bool | None:
        """Whether a break ended the loop, or None if it could not be followed.

        `rounds` prepares each round, and `any_round` one of which nothing is known.
        """
        outer, line = self._may_have_jumped, self.line
        self._may_have_jumped, self.loops = None, self.loops + 1
        try:
            with self._trial() as changes:
                outcome = self.attempt(self._follow, rounds, total, body, line)
                if not isinstance(outcome, Unknown):
                    return bool(outcome)
                _undo(changes)
            self._spoil_loop(lambda: (any_round(outcome), body()), outcome)
            return None
        finally:
            self._may_have_jumped, self.loops = outer, self.loops - 1

    def _follow(
        self, rounds: Iterable[Any], total: int | None, body: Callable[[], Any], line: int
    ) -> Any:
        start, allowed = self.budget.cost, self.budget.for_a_loop
        for done, _ in enumerate(rounds, 1):
            self.budget.step()
            try:
                body()
            except Jump as jump:
                if jump.kind in ("return", "stop"):
                    raise
                if jump.kind == "break":
                    return self._may_have_jumped or True
            if self._may_have_jumped:
                return self._may_have_jumped
            if (self.budget.cost - start) * (total or done) > allowed * done:
                return Unknown(f"the loop on line {line} is too long.")
        return False

    def _spoil_loop(self, one_round: Callable[[], Any], cause: Unknown) -> None:
        """What one round makes unknown may let the next change more."""
        seen: set[tuple[int, str]] = set()
        for _ in range(MOST_PASSES):
            changes = self._tried(one_round, cause)
            for change in changes:
                change.spoil(_inside(change.line, "loop", cause))
            places = {(change.line, change.place) for change in changes}
            if places <= seen:
                return
            seen |= places
        self.spoil_all(cause)

    @contextmanager
    def calling(self, name: str, scope: Scope) -> Iterator[None]:
        if self._calls >= DEEPEST_CALL:
            refuse(f"its calls are nested more than {DEEPEST_CALL} deep")
        outer = self.scope, self.line, self.loops, self._may_have_jumped
        self.scope, self.loops, self._calls = scope, 0, self._calls + 1
        try:
            yield
        finally:
            self.recorder.keep(scope.variables, "function", name)
            self.scope, self.line, self.loops, self._may_have_jumped = outer
            self._calls -= 1


def _inside(line: int, kind: str, cause: Unknown) -> Unknown:
    return Unknown(f"line {line} changes it in a {kind} that cannot be followed: {cause.reason}")


def _undo(changes: list[Change]) -> None:
    while changes:
        changes.pop().undo()
