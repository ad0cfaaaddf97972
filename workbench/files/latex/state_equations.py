"""State equations such as x' = [...] x + [...] u, with the output equations that follow them."""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import takewhile
from typing import NamedTuple

from ...errors import InputError
from .definitions import Statement, without_prose
from .formulas import ACCENTS, LETTERS, TIMES, TRANSPOSES, Formula, refuse
from .layout import GROUP, MATRIX, SPACES, Equation, Node, Nodes, has_matrix, spelled

_GREEK = "|".join(map(re.escape, sorted(LETTERS)))
_SIGNAL = rf"(?:\\(?:d?dot|Delta|delta|hat|bar|tilde))*(?:[A-Za-z]|{_GREEK})(?:_\\?\w+?)??'*"
_NOW = r"(?:\([tkn]T?\)|\[[tkn]\]|[_,][tkn])?"
_NEXT = r"\([tkn]\+1\)|\[[tkn]\+1\]|[_,][tkn]\+1|\^\+"
_DISTURBANCE = re.compile(r"(\\Delta|\\delta)?[dw](_\w+)?|.*_[dwL]")
IMPLICIT = "a matrix stands before the derivative, as in a descriptor model. Divide it out"

# The names of its components, or one name for a whole vector.
Signal = tuple[str, ...]


class Term(NamedTuple):
    is_negative: bool
    factor: Nodes
    signal: Signal


@dataclass
class System:
    """`descriptor` is what stands before the derivative."""

    line: int
    state: Signal
    is_discrete: bool
    descriptor: Nodes
    right: Nodes
    outputs: list[tuple[Signal | None, Nodes]] = field(default_factory=list)

    @property
    def is_written_out(self) -> bool:
        return has_matrix(self.right) and any(has_matrix(x.factor) for x in _terms(self.right))


def systems_in(equations: Iterable[Equation]) -> list[System]:
    found: list[System] = []
    for equation in equations:
        left, *rights = equation.sides
        left = _solid(without_prose(left))
        right = ([x for x in rights if has_matrix(x)] or rights)[-1]
        if not _terms(right):
            continue
        if system := _system(left, right):
            found.append(system)
        elif found and _is_output(left, right, found[-1]):
            found[-1].outputs.append((_signal(left), right))
    return [x for x in found if len(_terms(x.right)) > 1]


def _solid(nodes: Nodes) -> Nodes:
    """Without spaces, and without the brackets around a matrix or braces around the whole."""
    found: Nodes = []
    for node in nodes:
        ending = "".join(x.text for x in (*found[-2:], node))
        if ending in (f"[{MATRIX}]", f"({MATRIX})"):
            found[-2:] = found[-1:]
        elif node.text == GROUP and has_matrix(node.items):
            inner = _solid(node.items)
            found.append(inner[0] if len(inner) == 1 else node)
        elif node.text not in SPACES:
            found.append(node)
    return found


def _components(nodes: Nodes) -> list[str]:
    nodes = _solid(nodes)
    if nodes and nodes[0].text == MATRIX:
        rows, rest = nodes[0].rows, spelled(nodes[1:])
        is_turned = rest in (f"^{x}" for x in TRANSPOSES)
        if len(rows) == 1 if is_turned else all(len(row) == 1 for row in rows):
            return [spelled(cell) + ("" if is_turned else rest) for row in rows for cell in row]
    return [spelled(nodes)]


def _signal(nodes: Nodes) -> Signal | None:
    found = [re.fullmatch(f"({_SIGNAL}){_NOW}", x) for x in _components(nodes)]
    return tuple(x[1] for x in found if x) if found and all(found) else None


def _undone(component: str) -> tuple[str, bool] | None:
    """The signal whose derivative or next value this is, and whether it is the next value."""
    if found := re.fullmatch(f"({_SIGNAL})(?:{_NEXT})", component):
        return found[1], True
    component = component.replace("\\ddot", "\\dot\\dot")
    for pattern in (
        rf"(\\Delta|\\delta|)\\dot({_SIGNAL}){_NOW}",
        rf"()({_SIGNAL})'{_NOW}",
        rf"()\\[dt]?fracd({_SIGNAL}){_NOW}dt",
        rf"()\\[dt]?fracddt({_SIGNAL}){_NOW}",
    ):
        if found := re.fullmatch(pattern, component):
            return found[1] + found[2], False
    return None


def _system(left: Nodes, right: Nodes) -> System | None:
    for start in range(min(len(left), 4)):
        rest = left[start:]
        at = next((k for k, x in enumerate(rest) if has_matrix([x])), 0)
        if at and spelled(rest[:at]) not in ("\\dot", "\\fracddt", "\\dfracddt"):
            continue
        undone = [_undone(spelled(rest[:at]) + x) for x in _components(rest[at:])]
        if undone and all(undone):
            state, kinds = zip(*filter(None, undone), strict=True)
            factor = [x for x in left[:start] if x.text not in TIMES]
            is_matrix = has_matrix(factor) or re.fullmatch(r"[A-Z](_\w+)?", spelled(factor))
            if factor and not is_matrix:
                return None
            return System(rest[0].line, state, all(kinds), factor, right)
    return None


def _is_output(left: Nodes, right: Nodes, system: System) -> bool:
    signal = _signal(left)
    if signal is None:
        return False
    is_named_so = all(re.fullmatch(r"(\\Delta|\\delta)?[yY](_\w+)?", x) for x in signal)
    terms = _terms(right)
    is_on_states = any(has_matrix(x.factor) and x.signal in _states_of(system) for x in terms)
    return is_named_so or (is_on_states and not signal[0].startswith(("u", "v", *system.state)))


def _states_of(system: System) -> tuple[Signal, ...]:
    terms = _terms(system.right)
    return system.state, terms[_state_term(system, terms)].signal


def _terms(side: Nodes) -> list[Term]:
    parts: list[tuple[bool, Nodes]] = [(False, [])]
    depth = 0
    for node in _solid(side):
        depth += {"(": 1, "[": 1, ")": -1, "]": -1}.get(node.text, 0)
        if node.text in ("+", "-") and not depth and spelled(parts[-1][1][-1:]) != "^":
            parts.append((node.text == "-", []))
        else:
            parts[-1][1].append(node)
    return [_term(is_negative, nodes) for is_negative, nodes in parts if nodes]


def _term(is_negative: bool, nodes: Nodes) -> Term:
    """The signal is the longest ending that is one. With none, it is empty."""
    for k in range(max(len(nodes) - 12, 0), len(nodes)):
        node, before = nodes[k], spelled(nodes[max(k - 1, 0) : k])
        if before in ("_", "^") and not (node.text.isalpha() and len(node.text) == 2):
            continue
        # The letters of Ax are one token.
        first = node.text[0] if node.text.isalpha() and len(node.text) == 2 else ""
        head = [Node(first, node.line)] if first else []
        tail = [Node(node.text[1:], node.line), *nodes[k + 1 :]] if first else nodes[k:]
        is_letter = not node.text.startswith("\\") or node.text in (*LETTERS, *ACCENTS)
        if is_letter and _symbols_in(tail) <= 1 and (signal := _signal(tail)):
            factor = [*nodes[:k], *head]
            if factor and factor[-1].text in TIMES:
                factor.pop()
            return Term(is_negative, factor, signal)
    return Term(is_negative, nodes, ())


def _symbols_in(nodes: Nodes) -> int:
    """A_d x has two, though it is spelled like one with a longer subscript."""
    found, before = 0, ""
    for node in takewhile(lambda x: x.text not in ("(", "["), nodes):
        if node.text.isalpha():
            found += len(node.text) - (before in ("_", "^"))
        elif node.text in (GROUP, *LETTERS) and node.text.lower() != "\\delta":
            found += before not in ("_", "^")
        before = node.text
    return found


def _state_term(system: System, terms: list[Term]) -> int:
    return next((k for k, x in enumerate(terms) if x.signal == system.state), 0)


class Matrices:
    """Those of a system, as statements. A name has the `suffix` after its letter."""

    def __init__(self, system: System, suffix: str, defined: Collection[str]) -> None:
        self._system, self._suffix, self._defined = system, suffix, defined
        self._uses: set[str] = set()
        self._terms = _terms(system.right)
        self._state = self._terms.pop(_state_term(system, self._terms))
        self._disturbances = [
            x for x in self._terms if x.signal and all(map(_DISTURBANCE.fullmatch, x.signal))
        ]
        if len(self._disturbances) == len(self._terms):
            self._disturbances = []
        self._inputs = [x for x in self._terms if x not in self._disturbances]

    def statements(self) -> Iterator[Statement]:
        system = self._system
        wanted = {"A": self._A, "B": lambda: self._beside(self._inputs)}
        wanted |= {"C": self._C, "D": self._D} if system.outputs else {}
        wanted |= {"Ed": lambda: self._beside(self._disturbances)} if self._disturbances else {}
        for letter, value in wanted.items():
            statement, self._uses = Statement(letter + self._suffix, system.line), set()
            try:
                statement = statement._replace(value=value(), uses=frozenset(self._uses))
            except InputError as error:
                statement = statement._replace(problem=str(error))
            yield statement

    def _factor(self, term: Term, alone: str = "") -> str:
        if not term.signal:
            refuse("a term of the state equations does not end in a signal, such as x or u")
        if not term.factor and not alone:
            refuse(f"{term.signal[0]} has no matrix before it")
        formula = Formula(term.factor, self._defined)
        found = formula.whole() if term.factor else alone
        self._uses |= formula.names
        return f"-({found})" if term.is_negative else found

    def _A(self) -> str:
        left, right = self._system.state, self._state.signal
        if self._system.descriptor:
            refuse(IMPLICIT)
        is_shuffled = any(x in right and right.index(x) != k for k, x in enumerate(left))
        if is_shuffled or (left != right and len(left) == len(right) == 1):
            refuse("its two sides do not have the same states in the same order")
        return self._factor(self._state)

    def _beside(self, terms: list[Term]) -> str:
        signals = [x.signal for x in self._terms]
        if len({*signals, self._state.signal}) <= len(signals):
            refuse("a signal has two terms. Add their matrices")
        found = [self._factor(x) for x in terms]
        return found[0] if len(found) == 1 else f"[{','.join(found)}]"

    def _C(self) -> str:
        identity = f"eye(size(A{self._suffix}))"
        vectors = self._system.state, self._state.signal

        def part(term: Term) -> str:
            if term.signal in vectors:
                return self._factor(term, identity)
            if (k := self._place_of(term.signal)) is None:
                refuse("the output equation has a term that is of no state and no input")
            return f"({self._factor(term, '1')})*({k}==1:size(A{self._suffix},1))"

        rows = [[part(x) for x in terms if not self._is_input(x)] for terms in self._output_terms()]
        return "[" + ";".join("+".join(row) or "0" for row in rows) + "]"

    def _D(self) -> str:
        outputs = self._output_terms()
        fed = [[x for x in terms if self._is_input(x)] for terms in outputs]
        if not any(fed):
            return "0"
        wanted = [x.signal for x in self._inputs]
        if any([x.signal for x in terms] != wanted for terms in fed):
            refuse("the output equations do not have a term for each input. Write D as one matrix")
        return "[" + ";".join(",".join(self._factor(x, "1") for x in row) for row in fed) + "]"

    def _output_terms(self) -> list[list[Term]]:
        """Without noise, such as the v of y = Cx + v. An equation that is repeated counts once."""
        given = list({spelled(x[1]): x for x in self._system.outputs}.values())
        given = [x for x in given if has_matrix(x[1])] or given
        if len(sides := list(dict(given).values())) < len(given):
            refuse("it has two output equations for the same output. Keep one")
        noises = {("v",), ("n",), ("e",), ("w",), ("\\eta",), ("\\nu",)}
        noises -= {x.signal for x in (*self._inputs, self._state)}
        noises -= {(x,) for x in self._state.signal}
        return [[x for x in _terms(side) if x.factor or x.signal not in noises] for side in sides]

    def _is_input(self, term: Term) -> bool:
        return term.signal in (x.signal for x in self._inputs)

    def _place_of(self, signal: Signal) -> int | None:
        """Of a single state, such as x_2, counted from 1."""
        for vector in (self._state.signal, self._system.state):
            if len(signal) == 1 and len(vector) > 1 and signal[0] in vector:
                return vector.index(signal[0]) + 1
        found = re.fullmatch(rf"{re.escape(self._system.state[0])}_(\d)", "".join(signal))
        return int(found[1]) if found else None
