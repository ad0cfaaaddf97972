"""How a plant's subspaces nest and meet.

What `analyze` decided, and what the theorems make of it, is taken as it stands. Only the rest is
measured, and no measurement may contradict what is known before it.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..interruption import checkpoint
from ..linalg.arrays import Array, complement, dominant, null_space
from ..model.plant import entries_of
from .disturbance import Disturbance
from .structure import Structure, analysis_of, bad_among
from .subspace import Subspace, is_exact, scaled_span

ORIGIN, EVERYTHING = "0", "all states"
RSTAR, VGOOD, VSTAR, SSTAR = "R*", "good part", "V*", "S*"
KERNEL, INPUTS, DISTURBANCES = "ker C", "im B", "im E"
SUM, FREE_INPUTS, HIDDEN_DISTURBANCES = "V* + S*", "V* ∩ im B", "V* ∩ im E"
CONTROLLABLE, UNOBSERVABLE = "controllable", "unobservable"

MAIN = (RSTAR, VGOOD, VSTAR, SSTAR, KERNEL, INPUTS, DISTURBANCES)
# Each is made of V* and one other.
MADE_WITH = {SUM: SSTAR, FREE_INPUTS: INPUTS, HIDDEN_DISTURBANCES: DISTURBANCES}
KALMAN = (CONTROLLABLE, UNOBSERVABLE)
NAMES = (*MAIN, *MADE_WITH, *KALMAN)


class Known(NamedTuple):
    """The meet with `other` has a dimension from `least` to `most`."""

    other: str
    least: int
    most: int


class Hasse(NamedTuple):
    """Each node has the names of one subspace. An edge goes up to a node just above it."""

    nodes: tuple[tuple[str, ...], ...]
    dims: tuple[int, ...]
    edges: tuple[tuple[int, int], ...]


class Nesting:
    """The controllable and the unobservable subspace are related to the rest only when asked."""

    def __init__(self, structure: Structure) -> None:
        self.structure, self._n = structure, structure.plant.n
        absent = () if structure.plant.E.shape[1] else (DISTURBANCES, HIDDEN_DISTURBANCES)
        self.names = [name for name in NAMES if name not in absent]
        self._spaces: dict[str, Subspace] = {}
        self._meets = {
            ORIGIN: {ORIGIN: 0, EVERYTHING: 0},
            EVERYTHING: {ORIGIN: 0, EVERYTHING: self._n},
        }
        self._close_calls: set[frozenset[str]] = set()
        for name in self.names:
            if name not in KALMAN:
                self._meets[name] = self._related(name)
                for other, dim in self._meets[name].items():
                    self._meets[other][name] = dim
        self._kalman_meets: dict[str, dict[str, int]] = {}

    def dim(self, name: str) -> int:
        return self._meets[name][name] if name in self._meets else self._dimension(name)

    def meet(self, one: str, other: str) -> int:
        """The dimension of their intersection. Only `one` may be in KALMAN."""
        if one not in KALMAN:
            return self._meets[one][other]
        if one not in self._kalman_meets:
            self._kalman_meets[one] = self._related(one)
        return self._kalman_meets[one][other]

    def lies_in(self, inner: str, outer: str) -> bool:
        return self.meet(inner, outer) == self.dim(inner)

    def equal(self, one: str, other: str) -> bool:
        return self.meet(one, other) == self.dim(one) == self.dim(other)

    def close_calls(self, name: str) -> list[str]:
        """Those whose meet with it was too close to call. Its own name stands for its dimension."""
        self.meet(name, name)
        return [x for x in self.names if frozenset((name, x)) in self._close_calls]

    def space(self, name: str) -> Subspace:
        """It has the dimension that `dim` gives."""
        space = self._measured(name)
        return space if space.dim == self.dim(name) else self._nearest(name, self.dim(name))

    @cached_property
    def hasse(self) -> Hasse:
        """A sum or a meet is there only if it has no other name."""
        nodes: list[list[str]] = []
        for name in sorted(self._meets, key=lambda x: x in MADE_WITH):
            same = next((node for node in nodes if self.equal(name, node[0])), None)
            if same is None:
                nodes.append([name])
            elif name not in MADE_WITH:
                same.append(name)
        heads, places = [node[0] for node in nodes], range(len(nodes))
        below = {
            (i, j) for i in places for j in places if i != j and self.lies_in(heads[i], heads[j])
        }
        edges = [(i, j) for i, j in below if not any({(i, k), (k, j)} <= below for k in places)]
        return Hasse(tuple(map(tuple, nodes)), tuple(map(self.dim, heads)), tuple(sorted(edges)))

    def _related(self, name: str) -> dict[str, int]:
        """Its meets with itself and with all that came before it."""
        checkpoint("Relating the subspaces")
        dim = self._dimension(name)
        meets = {ORIGIN: 0, EVERYTHING: dim}
        for other, least, most in [*self._known(name), *(Known(x, 0, dim) for x in self._meets)]:
            if other in meets:
                continue
            low, high = self._possible(dim, meets, other)
            if least > high or most < low:
                self._close_calls.add(frozenset((name, other)))
            least, most = _clipped(least, low, high), _clipped(most, low, high)
            meets[other] = least if least == most else self._measure(name, other, least, most)
        return {**meets, name: dim}

    def _possible(self, dim: int, meets: dict[str, int], other: str) -> tuple[int, int]:
        """The range of a new subspace's meet with `other`, given its `meets` so far.

        dim V + dim W - 2 dim (V & W) is a distance, and these are its triangle inequalities. They
        make inclusion transitive, and give equal subspaces the same meets.
        """
        theirs = self._meets[other]
        least = max(mine + theirs[x] - self.dim(x) for x, mine in meets.items())
        most = min(
            min(mine + theirs[other] - theirs[x], theirs[x] + dim - mine)
            for x, mine in meets.items()
        )
        return least, most

    def _measure(self, name: str, other: str, least: int, most: int) -> int:
        pair = self.space(name), self.space(other)
        meet = pair[0] & pair[1]
        doubts = set(meet.doubts).difference(*(space.doubts for space in pair))
        if doubts or not least <= meet.dim <= most:
            self._close_calls.add(frozenset((name, other)))
        return _clipped(meet.dim, least, most)

    def _dimension(self, name: str) -> int:
        dims = self.structure.dimensions
        if name in (FREE_INPUTS, HIDDEN_DISTURBANCES):
            return self.meet(VSTAR, MADE_WITH[name])
        if name in (KERNEL, INPUTS, DISTURBANCES):
            measured = self._measured(name)
            dim = _clipped(measured.dim, *self._possible_dimension(name))
            if dim != measured.dim or measured.confidence == "borderline":
                self._close_calls.add(frozenset([name]))
            return dim
        return {
            RSTAR: dims.rstar,
            VGOOD: dims.rstar + len(self.structure.good_zeros),
            VSTAR: dims.vstar,
            SSTAR: dims.sstar,
            SUM: dims.sstar + dims.zeros,
            CONTROLLABLE: dims.controllable,
            UNOBSERVABLE: dims.unobservable,
        }[name]

    def _possible_dimension(self, name: str) -> tuple[int, int]:
        """Of ker C, im B or im E."""
        dims, n = self.structure.dimensions, self._n
        if name == DISTURBANCES:
            holder = self._least_holder
            return (1, n) if holder is None else (0, self.dim(holder))
        if self._has_feedthrough:
            return (dims.unobservable, n) if name == KERNEL else (0, dims.controllable)
        rank, left = dims.normal_rank, n - dims.sstar - dims.zeros
        if name == INPUTS:
            return rank + min(dims.rstar, 1), rank + dims.rstar
        return n - rank - left, n - rank - min(left, 1)

    def _known(self, name: str) -> Iterator[Known]:
        """What the theorems and the analysis say of its meets with those before it in NAMES."""
        structure, dims, dim = self.structure, self.structure.dimensions, self._dimension(name)
        rank, exactly = dims.normal_rank, dict[str, int]()
        if name == VGOOD:
            exactly = {RSTAR: dims.rstar}
        elif name == VSTAR:
            exactly = {VGOOD: self.dim(VGOOD)}
        elif name == SSTAR:
            exactly = dict.fromkeys((RSTAR, VGOOD, VSTAR), dims.rstar)
        elif name == KERNEL and not self._has_feedthrough:
            exactly = {VSTAR: dims.vstar, SSTAR: dims.sstar - rank}
        elif name == INPUTS and not self._has_feedthrough:
            exactly = {SSTAR: dim, **dict.fromkeys((VSTAR, VGOOD, RSTAR), dim - rank)}
            # CB has the rank of the number of infinite zeros of order 1.
            exactly[KERNEL] = dim - dims.infinite_zero_orders.count(1)
        elif name == DISTURBANCES:
            for other in (VSTAR, VGOOD, RSTAR):
                holds = self._least_holder in MAIN[: MAIN.index(other) + 1]
                yield Known(other, dim, dim) if holds else Known(other, 0, dim - 1)
        elif name in MADE_WITH:
            exactly = self._by_the_modular_law(name)
        elif name == CONTROLLABLE:
            stuck = analysis_of(structure).invariants.uncontrollable_zeros
            exactly = {x: self.dim(x) for x in (SSTAR, INPUTS)} | {VSTAR: dims.vstar - len(stuck)}
        elif name == UNOBSERVABLE:
            exactly = {VSTAR: dim, KERNEL: dim}
        yield from (Known(other, meet, meet) for other, meet in exactly.items())

    def _by_the_modular_law(self, name: str) -> dict[str, int]:
        """The meets of a sum with all that hold one term, or of a meet with all that lie in one."""
        exactly = {}
        for one, two in ((VSTAR, MADE_WITH[name]), (MADE_WITH[name], VSTAR)):
            for x in self._meets:
                if name == SUM and self.lies_in(one, x):
                    exactly[x] = self.dim(one) + self.meet(two, x) - self.meet(one, two)
                elif name != SUM and self.lies_in(x, one):
                    exactly[x] = self.meet(two, x)
        return exactly

    @cached_property
    def _has_feedthrough(self) -> bool:
        dims = self.structure.dimensions
        return dims.normal_rank > len(dims.infinite_zero_orders)

    @cached_property
    def _least_holder(self) -> str | None:
        """The least of R*, the good part and V* that holds im E, as rejecting d judges it."""
        holder = None
        for name in (VSTAR, VGOOD, RSTAR):
            if not (holder and self.equal(name, holder)) and not self._holds_disturbances(name):
                break
            holder = name
        return holder

    def _holds_disturbances(self, name: str) -> bool:
        """The larger of R*, the good part and V* are known to."""
        columns = self._measured(DISTURBANCES)
        if not self.dim(name) and columns.dim:
            return False
        if is_exact(columns) and is_exact(space := self._measured(name)):
            return columns <= space
        if name == VSTAR:
            if not self._disturbance.fits and self._disturbance.barely_outside:
                self._close_calls.add(frozenset((DISTURBANCES, VSTAR)))
            return self._disturbance.fits
        reached = self._disturbance.least_hidden.zeros
        return not (reached if name == RSTAR else bad_among(self.structure, reached)).size

    @cached_property
    def _disturbance(self) -> Disturbance:
        return Disturbance(self.structure, measured=False)

    def _measured(self, name: str) -> Subspace:
        if name not in self._spaces:
            self._spaces[name] = self._found(name)
        return self._spaces[name]

    def _found(self, name: str) -> Subspace:
        structure, entries = self.structure, entries_of(self.structure.plant)
        if name == KERNEL:
            return Subspace.kernel(entries["C"])
        if name in (INPUTS, DISTURBANCES):
            return Subspace.image(entries["B" if name == INPUTS else "E"])
        if name in MADE_WITH:
            other = self.space(MADE_WITH[name])
            return structure.vstar + other if name == SUM else structure.vstar & other
        attribute = {RSTAR: "rstar", VGOOD: "vgood", VSTAR: "vstar", SSTAR: "sstar"}.get(name, name)
        space: Subspace = getattr(structure, attribute)
        return space

    def _nearest(self, name: str, dim: int) -> Subspace:
        """With its dimension given, where the calculus judges a rank otherwise than `analyze`."""
        coordinates = analysis_of(self.structure).coordinates
        basis: Array
        if name == KERNEL:
            basis = null_space(coordinates.system.C, dim)
        elif name == INPUTS:
            basis = dominant(coordinates.system.B, dim)
        elif name == DISTURBANCES:
            basis = dominant(coordinates.units.scaled_disturbance(self.structure.plant.E), dim)
        else:
            other = coordinates.basis(self.space(MADE_WITH[name]))
            if name == SUM:
                basis = dominant(np.hstack([coordinates.vstar, other]), dim)
            else:
                basis = other @ null_space(complement(coordinates.vstar).T @ other, dim)
        return scaled_span(basis, coordinates.units.states)


def _clipped(value: int, least: int, most: int) -> int:
    return min(max(value, least), most)
