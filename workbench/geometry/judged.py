"""The structure of a computed plant, by judged rank decisions."""

from functools import cached_property
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from ..linalg.arrays import Array, change_basis, complement
from ..linalg.deflation import Growth, KnownRanks, grow
from ..linalg.rank import RankDecision, RankTest
from ..linalg.reach import Reach
from ..linalg.scaling import Units
from ..linalg.spectrum import Roots, match, resolved_eigenvalues
from ..linalg.system import System
from .invariants import Dimensions, restrict_to_last
from .subspace import Subspace, scaled_kernel, scaled_span


class _Outside(NamedTuple):
    """The orthogonal complement of V* in each copy, how it grew, and the test that decided it."""

    bases: Array
    growth: Growth
    rank_test: RankTest


class JudgedInvariants:
    """`stack` is the plant in `units`, followed by its shaken copies.

    A deflation runs when it is first needed, and with its own branch of `rank_test`, so the order
    of the questions cannot change the answers.
    """

    zero_polynomial = None

    def __init__(self, stack: System, units: Units, rank_test: RankTest) -> None:
        self._stack, self.units, self.rank_test = stack, units, rank_test
        self._subspaces: dict[str, Subspace] = {}

    @cached_property
    def dimensions(self) -> Dimensions:
        dims = self.rstar.dim, self.reached.dim, self.seen.dim
        return Dimensions.of(self._stack.n, self.outer.growth, *dims)

    @property
    def doubtful(self) -> list[RankDecision]:
        """The decisions that were too close to call, in all the deflations."""
        parts = self.outer.rank_test, self.rstar, self.reached, self.seen
        return [decision for part in parts for decision in part.doubtful]

    @cached_property
    def rstar(self) -> Reach:
        """What the free inputs reach inside V*, in the coordinates of its basis."""
        outside, growth, rank_test = self.outer
        matrix = self._stack.matrix
        if growth.dim < self._stack.n:
            change_basis(matrix, outside)
        adapted = System.split(matrix, self._stack.n)
        motion = restrict_to_last(adapted, growth.dim, growth.normal_rank).system
        rank_test = rank_test.branch()
        rank_test.shaken(motion.B, np.abs(self._stack.B[0]).max(initial=0))
        return Reach(motion, rank_test, "R*")

    @cached_property
    def reached(self) -> Reach:
        return Reach(self._stack, self.rank_test, "The controllable subspace")

    @cached_property
    def zeros(self) -> Roots:
        return resolved_eigenvalues(self.rstar.quotient, self.units.rate, self.units.origin)

    @cached_property
    def uncontrollable_modes(self) -> Roots:
        return resolved_eigenvalues(self.reached.quotient, self.units.rate, self.units.origin)

    @cached_property
    def uncontrollable_zeros(self) -> Array:
        modes = self.uncontrollable_modes.values
        if not modes.size or not self.dimensions.zeros:
            return modes[:0]
        rest, vstar = complement(self.reached.basis), complement(self.outer.bases)
        left, values, _ = np.linalg.svd(rest.mT @ vstar, full_matrices=False)
        dim = RankTest(self.rank_test.tol).rank("", values[:, : self.dimensions.zeros])
        inside = rest[0] @ left[0, :, :dim]
        found = self.units.unscaled_poles(np.linalg.eigvals(inside.T @ self._stack.A[0] @ inside))
        return np.asarray(modes[match(found, modes)])

    def subspace(self, name: str) -> Subspace:
        if name not in self._subspaces:
            bits = self.units.states
            self._subspaces[name] = {
                "vstar": lambda: scaled_kernel(self.outer.bases[0], bits),
                "rstar": self._rstar_subspace,
                "sstar": lambda: scaled_span(self._sstar_basis(), bits),
                "controllable": lambda: scaled_span(self.reached.basis[0], bits),
                "unobservable": lambda: scaled_kernel(self.seen.basis[0], bits),
            }[name]()
        return self._subspaces[name]

    def exact_invariant_subspace(self, zeros: Array) -> None:
        return None

    @cached_property
    def outer(self) -> _Outside:
        rank_test = self.rank_test.branch()
        return _Outside(*grow(self._stack.dual, rank_test, "V*"), rank_test)

    @cached_property
    def seen(self) -> Reach:
        return Reach(self._stack.dual, self.rank_test, "The unobservable subspace")

    def _rstar_subspace(self) -> Subspace:
        if self.rstar.is_everything:
            return self.subspace("vstar")
        basis = complement(self.outer.bases[0]) @ self.rstar.basis[0]
        return scaled_span(basis, self.units.states)

    def _sstar_basis(self) -> Array:
        """Its ranks follow from those of V* and R*, so it cannot contradict them."""
        met, n = self.outer.growth.outputs, self._stack.n
        chains = [sum(met[step + 1 :]) for step in range(len(met))]
        if self.rstar.dim + sum(chains) == n:
            return np.eye(n)
        steps = list(zip_longest(met, chains, self.rstar.growth.states, [0], fillvalue=0))
        growth = Growth((*(s[0] for s in steps), 0), (*(s[1] + s[2] for s in steps), 0))
        own = System(*(matrix[:1] for matrix in self._stack))
        return np.asarray(grow(own, KnownRanks(growth), "S*")[0][0])
