"""Notes, while a script is followed, whatever may be a plant and what is done with it."""

import copy
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..findings import Binding, Findings, Place, Use, Workspace
from ..formulas import Formula, is_number, is_symbolic, is_zero, plain
from ..names import is_matrix_letter, is_period, last_part, might_matter, parts_of_A
from ..systems import Model, StateSpace
from ..values import Unknown
from .budget import BUDGET

MOST_WORKSPACES = 60
MOST_USES = 300
MOST_FIELDS = 500
DEEPEST_FIELD = 4

# For each function, what its first arguments are, and the time base that it is meant for.
_CONTINUOUS = {
    "AB": "lqr lqrd care icare solve_continuous_are c2d",
    "ABCD": "c2dm cont2discrete",
    "AG": "lqe",
    "A": "lyap solve_continuous_lyapunov expm",
}
_DISCRETE = {
    "AB": "dlqr dare idare solve_discrete_are solve_dare d2c",
    "ABCD": "dstep dlsim dimpulse dinitial dbode",
    "AG": "dlqe",
    "A": "dlyap solve_discrete_lyapunov",
}
_EITHER = {
    "AB": "place acker place_poles place_varga place_acker ctrb",
    "ABCD": "ss2tf ss2zp ss2zpk tzero ctrbf obsvf step impulse lsim initial bode rlocus nyquist "
    "margin pzmap",
    "AC": "obsv",
}
SIGNATURES = {
    name: (letters, dt)
    for table, dt in ((_CONTINUOUS, 0), (_DISCRETE, True), (_EITHER, None))
    for letters, names in table.items()
    for name in names.split()
}


class Recorder:
    def __init__(
        self, as_data: Callable[[Any], Any], parts_of: Callable[[Any], Iterable[tuple[str, Any]]]
    ) -> None:
        self.as_data, self.parts_of = as_data, parts_of
        self.findings = Findings(is_script=True)
        self._kept: set[tuple[Place, Any]] = set()
        self._noted: set[tuple[str, int]] = set()
        self._kept_at, self._used = 0, False

    def keep(self, variables: Mapping[str, Binding], place: Place, key: Any) -> None:
        """Once for each key, since a loop passes the same line again and again."""
        if place != "end" and ((place, key) in self._kept or len(self._kept) >= MOST_WORKSPACES):
            return
        found = {
            x.name: x for old in variables.values() for x in self._copies(old.name, old.value, old)
        }
        values = [x.value for x in found.values()]
        has_A = any(last_part(name) in ("A", "a") for name in found)
        if (
            place == "end"
            or (has_A and place == "function")
            or any(isinstance(x, Model) or np.size(x) > 1 for x in values)
        ):
            self._kept.add((place, key))
            self.findings.workspaces.append(Workspace(found, place, BUDGET.get().steps))
        if place == "end":
            self.findings.divisions = list(self._divisions(variables))
        if place == "earlier":
            self._kept_at, self._used = BUDGET.get().steps, False

    def _divisions(self, variables: Mapping[str, Binding]) -> Iterator[tuple[Binding, Binding]]:
        """The duration and the step of each count such as ``N = round(tf / T)``."""
        for count in variables.values():
            pair = set(count.sources)
            if len(pair) != 2 or not any(is_period(x.name) for x in pair):
                continue
            sizes = {x: size for x in (count, *pair) if (size := self._size(x.value)) > 0}
            if len(sizes) == 3:
                step, duration = sorted(pair, key=lambda x: sizes[x])
                if sizes[count] >= 10 and abs(sizes[duration] / sizes[step] - sizes[count]) <= 1.01:
                    yield duration, step

    def _size(self, value: Any) -> float:
        """0 unless it is one positive number."""
        data = None if isinstance(value, Model | Unknown) else self.as_data(value)
        entry = data.item() if data is not None and data.size == 1 else 0
        if not is_number(entry) or is_symbolic(entry):
            return 0
        size = plain(entry)
        return 0 if isinstance(size, complex) or not 0 < size < 1e100 else float(size)

    def keep_if_used(self, variables: Mapping[str, Binding], line: int) -> None:
        if self._used:
            self.keep(variables, "earlier", line)

    def before_replacing(
        self,
        variables: Mapping[str, Binding],
        old: Binding,
        new: Any,
        reads: list[Binding],
        line: int,
    ) -> None:
        """A value that is only refined, as by ``A = A'``, is not a plant of its own."""
        if isinstance(old.value, Model):
            if old not in reads or getattr(new, "problem", new).__class__ is Unknown:
                self._keep_system(old, line)
        elif is_matrix_letter(old.name):
            self.keep_if_used(variables, line)
            is_new = old not in reads or self._is_design(old, new, reads)
            if parts_of_A(old.name) and is_new and old.step > self._kept_at:
                before, after = self.as_data(old.value), self.as_data(new)
                if before is not None and after is not None and not all(map(is_zero, before.flat)):
                    self.keep(variables, "earlier", line)

    def _is_design(self, old: Binding, new: Any, reads: list[Binding]) -> bool:
        """``A = A - B*K`` closes a loop, and ``A = [A 0; -C 0]`` adds integrators."""
        names = {x.name for x in reads}
        if old.name != "A" or not names & {"B", "C"}:
            return False
        has_grown = np.size(self.as_data(new)) > np.size(self.as_data(old.value))
        return ("C" in names and has_grown) or ("B" in names and bool(names & {"K", "F"}))

    def _keep_system(self, old: Binding, line: int) -> None:
        if ("earlier", (line,)) not in self._kept and len(self._kept) < MOST_WORKSPACES:
            self._kept.add(("earlier", (line,)))
            found = {x.name: x for x in self._copies(old.name, old.value, old)}
            self.findings.workspaces.append(Workspace(found, "earlier", old.step))

    def after_branch(self, variables: Mapping[str, Binding], changed: list[str], line: int) -> None:
        own = {name: variables[name] for name in changed if name in variables}
        if any(parts_of_A(name) and np.size(self.as_data(x.value)) > 1 for name, x in own.items()):
            self.keep(variables, "branch", (line, own[next(iter(own))].line))
        elif systems := {k: x for k, x in own.items() if isinstance(x.value, Model)}:
            self.keep(systems, "branch", (line, *(x.line for x in systems.values())))

    def _copies(self, name: str, value: Any, binding: Binding, depth: int = 0) -> Iterator[Binding]:
        """Python changes arrays in place, so the record needs its own."""
        data: Any
        if isinstance(value, Model | Unknown):
            data = copied(value) if isinstance(value, Model) else value
        else:
            data = self.as_data(value) if might_matter(name) or is_period(name) else None
        if data is not None:
            earlier = None if depth else self._earlier_matrix(binding)
            yield replace(binding, name=name, value=data, replaced=earlier, copy_of=binding)
        elif depth < DEEPEST_FIELD:
            for _, (key, part) in zip(range(MOST_FIELDS), self.parts_of(value), strict=False):
                if key[0] == "." or isinstance(part, Model):
                    BUDGET.get().steps += 1
                    yield from self._copies(name + key, part, binding, depth + 1)

    def _earlier_matrix(self, binding: Binding) -> Binding | None:
        """People give the names C, D and E to other things, once the plant is written down."""
        earlier = binding.replaced if binding.name[0] in "CDEcde" else None
        for _ in range(20):
            if earlier is None or (data := self.as_data(earlier.value)) is not None:
                return earlier and replace(earlier, value=data, replaced=None, copy_of=earlier)
            earlier = earlier.replaced
        return None

    def _argument(
        self, name: str | None, value: Any, reads: list[Binding], line: int
    ) -> Binding | None:
        data = value if isinstance(value, Unknown) else self.as_data(value)
        if data is None:
            return None
        own = next((x for x in reads if name and x.name == re.split(r"\.", name)[0]), None)
        if own:
            return replace(own, name=name or "", value=data, copy_of=own)
        return Binding("", data, line, BUDGET.get().steps, tuple(reads))

    def call(
        self,
        function: str,
        values: Sequence[Any],
        names: Sequence[str | None],
        reads: list[Binding],
        line: int,
    ) -> None:
        """`names` are those of the arguments that are plain variables."""
        if function not in SIGNATURES or not self._is_new(function, line):
            return
        letters, dt = SIGNATURES[function]
        given = [self._argument(*pair, reads, line) for pair in zip(names, values, strict=True)]
        if function == "expm":
            given = [self._argument(x.name, x.value, reads, line) for x in reads]
            given = [x for x in given if x and np.ndim(x.value) == 2 and len(x.value) > 1]
        if len(letters) == 4 and len(given) >= 2 and _are_polynomials(given[0], given[1]):
            letters, dt = "nd", dt or 0
        if len(given) < len(letters) or None in given[: len(letters)]:
            return
        words = f"a call to {function}"
        if function.startswith(("place", "acker")) and len(given) > 2 and given[2]:
            dt, words = _time_of_poles(given[2].value), f"such poles for {function}"
        found = {letter: x for letter, x in zip(letters, given, strict=False) if x}
        self._used = True
        self.findings.uses.append(Use(words, line, found, dt))

    def system(
        self,
        model: Model,
        function: str,
        values: Sequence[Any],
        names: Sequence[str | None],
        reads: list[Binding],
        line: int,
    ) -> None:
        """A call has made a system. What is computed from it has it among its sources."""
        made = Binding("", copied(model), line, BUDGET.get().steps, tuple(reads))
        found: dict[str, Any] = {}
        if len(values) >= 4 and function in ("ss", "dss", "StateSpace", "lti", "dlti", "Plant"):
            pairs = zip("ABCD", names, values, strict=False)
            found = {
                k: x for k, name, value in pairs if (x := self._argument(name, value, reads, line))
            }
            found = found if "A" in found and "B" in found else {}
            self._used = True
        elif model.role == "sampled" and isinstance(model, StateSpace):
            found = {"A": Binding("", np.array(model.A))}
        model.origin = made.value.origin = made
        reads.append(made)
        if len(self.findings.uses) < MOST_USES:
            dt = None if model.problem else model.dt or 0
            self.findings.uses.append(Use(f"a call to {function}", line, found, dt, made))

    def sampled(self, A: Any, dt: Any, line: int) -> None:
        """A call has given this matrix by sampling."""
        if self._is_new("sampled", line):
            found = {"A": Binding("", self.as_data(A))}
            self.findings.uses.append(Use("the call that samples it", line, found, dt))

    def update(
        self,
        target: str,
        state: str,
        matrix: Binding | None,
        gain: Binding | None,
        in_loop: bool,
        line: int,
    ) -> None:
        """``target = matrix * state + gain * u``, which may be a step in time or a derivative."""
        if re.fullmatch(rf"d_?{re.escape(state)}(_?dt)?|{re.escape(state)}_?dot", target, re.I):
            dt: Any = 0
        elif (target == state and in_loop) or re.search("next|new|plus|kp?1", target, re.I):
            dt = True
        else:
            return
        found = matrix and self._argument(matrix.name, matrix.value, [matrix], line)
        if found and self._is_new("", line):
            given = gain and self._argument(gain.name, gain.value, [gain], line)
            matrices = {"A": found, **({"input": given} if given else {})}
            self.findings.uses.append(Use("such a state equation", line, matrices, dt))

    def _is_new(self, function: str, line: int) -> bool:
        is_new = (function, line) not in self._noted and len(self._noted) < MOST_USES
        self._noted.add((function, line))
        return is_new


def copied(model: Model) -> Model:
    made = copy.copy(model)
    if isinstance(made, StateSpace):
        made.A, made.B, made.C, made.D = map(np.array, (made.A, made.B, made.C, made.D))
    return made


def _are_polynomials(first: Binding | None, second: Binding | None) -> bool:
    top, bottom = (list(np.shape(x.value)) if x else [] for x in (first, second))
    return top[:1] == bottom[:1] == [1] and bottom[1] > 1


def _time_of_poles(poles: Any) -> Any:
    """Nobody asks for unstable poles. Those written as exp(s*T) give the sample time too."""
    if isinstance(poles, Unknown) or not poles.size:
        return None
    if any(isinstance(x, Unknown) or is_symbolic(x) for x in poles.flat):
        return None
    values = np.array([plain(x) for x in poles.flat], dtype=complex)
    if (values.real < 0).all():
        return 0 if (np.abs(values) >= 1).any() else None
    if (np.abs(values) >= 1).any():
        return None
    periods = {
        constant.value
        for x in poles.flat
        if isinstance(x, Formula) and x.sign == "exp"
        for constant in x.constants
        if is_period(constant.name)
    }
    return periods.pop() if len(periods) == 1 else True
