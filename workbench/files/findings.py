"""What a file defines, and what a script does with it. `recognize` finds the plants in that."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

# Where in a script the variables were seen. Plants are listed in this order.
Place = Literal["end", "earlier", "branch", "function"]


@dataclass(eq=False, repr=False)
class Binding:
    """One value of a variable: a matrix, a `Model`, an `Unknown` or anything else.

    `step` counts the script's work up to then. `sources` were read to compute it, and `replaced` is
    the value that the name had before.
    """

    name: str
    value: Any
    line: int | None = None
    step: int = 0
    sources: tuple["Binding", ...] = ()
    replaced: "Binding | None" = None
    is_read: bool = False
    # What the script itself holds, if this is a copy that was made at some moment.
    copy_of: "Binding | None" = None

    @property
    def original(self) -> "Binding":
        return self.copy_of or self

    def ancestors(self) -> Iterator["Binding"]:
        seen, waiting = set[Binding](), list(self.sources)
        while waiting:
            if (binding := waiting.pop()) not in seen:
                seen.add(binding)
                waiting += binding.sources
                yield binding


class Workspace(NamedTuple):
    """The variables at one moment. A field of a struct is named ``sys.A``."""

    variables: dict[str, Binding]
    place: Place = "end"
    step: int = 0


@dataclass(eq=False)
class Use:
    """A call such as ``dlqr(F, G, Q, R)``, with the arguments that stand for A to D.

    `dt` is what it shows of the time base: 0, True, a sample time, or None for nothing. `made` is
    the system, if it made one.
    """

    words: str
    line: int
    matrices: dict[str, Binding]
    dt: Any = None
    made: Binding | None = None


class Intrusion(NamedTuple):
    """A statement such as ``load``, which seldom replaces a variable but could replace any."""

    words: str
    step: int


@dataclass
class Findings:
    """`is_busy` says that a script calls more than it needs to write its matrices down."""

    workspaces: list[Workspace] = field(default_factory=list)
    uses: list[Use] = field(default_factory=list)
    intrusions: list[Intrusion] = field(default_factory=list)
    # A simulation's duration, and the step by which the script divides it.
    divisions: list[tuple[Binding, Binding]] = field(default_factory=list)
    is_script: bool = False
    is_busy: bool = False
    # By a variable's name: a clause for the account of a plant that uses it, and a doubt.
    remarks: dict[str, str] = field(default_factory=dict)
    doubts: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, variables: Mapping[str, Any], lines: Mapping[str, int] | None = None) -> "Findings":
        """For a file that only holds values."""
        lines = lines or {}
        return cls([Workspace({k: Binding(k, x, lines.get(k)) for k, x in variables.items()})])
