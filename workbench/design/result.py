"""What every design method returns."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Literal, NamedTuple, TypeVar

import numpy as np

from .. import text
from ..errors import WorkbenchWarning
from ..geometry.partition import Partition
from ..geometry.subspace import scaled_span
from ..linalg.arrays import Array
from ..linalg.spectrum import without
from ..linalg.system import System
from ..loop.controller import Controller
from ..loop.fragility import fragility_notes, is_fragile, margin_rows
from ..loop.loop import Loop, controller_of
from ..model.plant import Plant, time_base_of
from .checks import Check
from .digits import Digits, digits_for
from .gain_text import Gains, all_rounded

Role = Literal["visible", "hidden", "observer", "cancelled", "immovable"]
MOST_SHOWN_ENTRIES = 200
KEPT = "These gains were kept from before. Unfreeze, or change the design, to design anew."


class PoleGroup(NamedTuple):
    """A group of the poles that a design intends, such as the hidden ones.

    Attributes
    ----------
    name : str
    role : str
        ``"visible"``, ``"hidden"`` or ``"observer"`` for free poles, and ``"cancelled"`` or
        ``"immovable"`` for fixed ones.
    poles : ndarray
    """

    name: str
    role: Role
    poles: Array


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Design(text.Tabulated):
    """What the results of all design functions share.

    Attributes
    ----------
    loop : Loop
        The controller, closed around the plant.
    checks : tuple of Check
        Each claim with its residual.
    """

    loop: Loop
    checks: tuple[Check, ...]
    # Why a check fails, where the method knows better than to blame rounding.
    _caveat: str = ""
    # Whether the poles are where `pole_groups` has them.
    _placed: bool = True
    # Which poles are hidden and which visible, if the gain makes the loop block triangular.
    _partition: Partition | None = None
    _title: ClassVar[str] = "Design"

    @property
    def plant(self) -> Plant:
        """The plant that the design was made for."""
        return self.loop.plant

    @property
    def ok(self) -> bool:
        """Whether every check holds."""
        return all(check.ok for check in self.checks)

    @property
    def poles(self) -> Array:
        """The poles of the closed loop, as computed from the gains."""
        return self.loop.poles

    @cached_property
    def internally_stable(self) -> bool:
        """Whether every pole is stable, the hidden ones too."""
        return self.loop.stable

    @property
    def fragile(self) -> bool:
        """Whether the loop is unstable, or its disk margin at the plant's input is below 0.25."""
        return is_fragile(self.loop)

    @cached_property
    def closed_loop(self) -> Plant:
        """The closed loop from v to y, with every state, as a `Plant`. d enters through its E."""
        return self.loop.channel("v", "y")

    @property
    def wanted(self) -> Plant | None:
        """The response from v to y that was asked for, if one was."""
        return None

    @property
    def matrices(self) -> dict[str, Array]:
        """The gains, or the realizations, by the names that exports give them."""
        return realization("K", controller_of(self.loop).system)

    @property
    def pole_groups(self) -> tuple[PoleGroup, ...]:
        """The poles that were asked for or are fixed."""
        return ()

    @property
    def notes(self) -> tuple[str, ...]:
        """What a user must know before trusting the design, most serious first."""
        return (*self._cautions(), *fragility_notes(self.loop), *self._doubts())

    def _cautions(self) -> list[str]:
        if self._caveat:
            return [self._caveat]
        for check in self.checks:
            if not check.ok:
                return [f"Not to be trusted: {check.miss}."]
        return [] if self.internally_stable else ["The loop is not stable."]

    def _doubts(self) -> list[str]:
        """Notes on the plant's structure, which the screen gives beside the plant."""
        return []

    def _calls_for_a_warning(self) -> bool:
        """Whether its notes are a warning although every check holds."""
        return False

    def _with_observer(self, observer: Any) -> "Design | None":
        """For a method that has an observer of its own: the same with this one, or as it is."""
        return None

    def _written_gains(self, digits: int) -> Gains:
        return all_rounded(self.matrices, digits)

    def _controller_from(self, gains: Mapping[str, Array]) -> Controller | None:
        """As someone would build it from `_written_gains`. None if that is not known."""
        if gains.keys() - {"Ka", "Kb", "Kc", "Kd"}:
            return None
        own = controller_of(self.loop)
        return replace(own, system=realized("K", gains, own.system))

    @cached_property
    def _digits(self) -> Digits:
        def controller_at(digits: int) -> Controller | None:
            gains = self._written_gains(digits)
            if all(x.exact for x in gains.values()):
                return None
            return self._controller_from({name: x.as_read for name, x in gains.items()})

        return digits_for(self.loop, controller_at)

    def _rows(self) -> list[tuple[str, str]]:
        """What the table has above its checks."""
        time, rows = time_base_of(self.plant), []
        if all(matrix.size <= MOST_SHOWN_ENTRIES for matrix in self.matrices.values()):
            rows += [x.row(name) for name, x in gains_as_text(self, self._digits.needed).items()]
        rows += [(x.name, time.marked_roots(x.poles, 6)) for x in self.pole_groups if x.poles.size]
        return [*rows, ("poles achieved", time.marked_roots(self.poles, 6))]

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        checks = [("check", repr(check)) for check in self.checks]
        notes = [("note", note) for note in self.notes]
        return self._title, [*self._rows(), *margin_rows(self.loop), *checks, *notes]


Result = TypeVar("Result", bound=Design)


def warned(design: Result) -> Result:
    """For the public functions: a design that is in doubt says so. Fragility is no such doubt."""
    if not design.ok or design._calls_for_a_warning():
        notes = [*design._cautions(), *design._doubts()]
        warnings.warn(" ".join(notes), WorkbenchWarning, stacklevel=4)
    return design


def realization(name: str, system: System) -> dict[str, Array]:
    return {name + letter: matrix for letter, matrix in zip("abcd", system, strict=True)}


def as_kept(design: Result) -> Result:
    """For gains that were made for another plant or sample time, and miss what is asked here."""
    return replace(design, _caveat=KEPT)


def is_kept(design: Design) -> bool:
    return design._caveat == KEPT


def cautions_of(design: Design) -> list[str]:
    """Its notes, without those on its margins and on the plant's structure."""
    return design._cautions()


def realized(name: str, gains: Mapping[str, Array], system: System) -> System:
    """Undo `realization`. What `gains` lack is as in `system`."""
    return System(*(gains.get(key, x) for key, x in realization(name, system).items()))


def gains_as_text(design: Design, digits: int) -> Gains:
    """The matrices that do something, with rounding noise as 0 and short fractions as such."""
    return design._written_gains(digits)


def controller_from(design: Design, gains: Mapping[str, Array]) -> Controller | None:
    return design._controller_from(gains)


def digits_of(design: Design) -> Digits:
    """How many its gains need, if the poles and the response are to stay as they are."""
    return design._digits


def with_other_observer(design: Design, observer: Any) -> Design | None:
    return design._with_observer(observer)


def placed(design: Design) -> bool:
    return design._placed


def partition_of(design: Design) -> Partition | None:
    return design._partition


def hidden_basis(design: Design) -> Array:
    """Of what it hides from the output: orthonormal, in the user's coordinates."""
    if design._partition is None:
        return np.zeros((design.plant.n, 0))
    return scaled_span(design._partition.basis, design._partition.coordinates.units.states).basis


def poles_with_role(design: Design, *roles: Role) -> Array:
    """With no role, those of every group."""
    groups = [x.poles for x in design.pole_groups if not roles or x.role in roles]
    return np.concatenate([np.zeros(0, dtype=complex), *groups])


def other_poles(design: Design) -> Array:
    """Where the poles went that are in no group."""
    return without(design.poles, poles_with_role(design))


def unasked_poles(design: Design) -> Array:
    """The poles that are not where a group has them: all, if those were missed."""
    return other_poles(design) if design._placed else design.poles


def seen_poles(design: Design, others: Array) -> Array:
    """The poles besides `others`: as they were asked for, unless they were missed."""
    asked = poles_with_role(design) if design._placed else design.poles[:0]
    return without(np.concatenate([asked, unasked_poles(design)]), others)
