"""The structure of a computed plant, by judged rank decisions."""

from functools import cached_property
from itertools import zip_longest

import numpy as np

from ..linalg.arrays import Array, complement
from ..linalg.deflation import Growth, Steering, grow
from ..linalg.rank import Judge
from ..linalg.scaling import Units
from ..linalg.spectrum import Roots, match, resolved_eigenvalues
from ..linalg.subspace import Subspace, scaled_span
from ..linalg.system import System
from .skeleton import Dimensions, restrict


class JudgedSkeleton:
    """`stack` is the plant in `units`, followed by its shaken copies."""

    zero_polynomial = None

    def __init__(self, stack: System, units: Units, judge: Judge) -> None:
        self._stack, self.units, self.judge = stack, units, judge
        outside, self._outer = grow(stack.dual, judge, "V*")
        self._vstar = complement(outside)
        self._motion = restrict(stack, self._vstar, self._outer.normal_rank).system
        judge.shaken(self._motion.B, np.abs(stack.B[0]).max(initial=0))
        self._rstar, self.inner_growth = grow(self._motion, judge, "R*")
        self._reached, reach = grow(stack.without_outputs, judge, "The controllable subspace")
        self._seen, sight = grow(stack.dual.without_outputs, judge, "The unobservable subspace")
        self.dimensions = Dimensions.of(
            stack.n, self._outer, self.inner_growth.dim, reach.dim, sight.dim
        )

    @cached_property
    def zeros(self) -> Roots:
        return self._modes(self._motion.A, self._rstar)

    @cached_property
    def uncontrollable_modes(self) -> Roots:
        return self._modes(self._stack.A, self._reached)

    @cached_property
    def uncontrollable_zeros(self) -> Array:
        modes, rest = self.uncontrollable_modes.values, complement(self._reached)
        if not modes.size or not self.dimensions.zeros:
            return modes[:0]
        left, values, _ = np.linalg.svd(rest.mT @ self._vstar, full_matrices=False)
        dim = Judge(self.judge.tol).rank("", values[:, : self.dimensions.zeros])
        inside = rest[0] @ left[0, :, :dim]
        found = np.linalg.eigvals(inside.T @ self._stack.A[0] @ inside) * self.units.rate
        return np.asarray(modes[match(found, modes)])

    def subspace(self, name: str) -> Subspace:
        basis = {
            "vstar": lambda: self._vstar[0],
            "rstar": lambda: self._vstar[0] @ self._rstar[0],
            "sstar": self._sstar,
            "controllable": lambda: self._reached[0],
            "unobservable": lambda: complement(self._seen[0]),
        }[name]()
        return scaled_span(basis, self.units.states)

    def exact_invariant_subspace(self, zeros: Array) -> None:
        return None

    def _sstar(self) -> Array:
        """Its ranks follow from those of V* and R*, so it cannot contradict them."""
        met = self._outer.outputs
        chains = [sum(met[step + 1 :]) for step in range(len(met))]
        steps = list(zip_longest(met, chains, self.inner_growth.states, [0], fillvalue=0))
        growth = Growth((*(s[0] for s in steps), 0), (*(s[1] + s[2] for s in steps), 0))
        own = System(*(matrix[:1] for matrix in self._stack))
        return np.asarray(grow(own, Steering(growth), "S*")[0][0])

    def _modes(self, matrix: Array, invariant: Array) -> Roots:
        rest = complement(invariant)
        return resolved_eigenvalues(rest.mT @ matrix @ rest, self.units.rate)
