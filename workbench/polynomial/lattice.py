"""The divisors of a numerator, ordered by division."""

import math
from dataclasses import dataclass
from itertools import product

from ..model.region import Region
from .stoyle import Divisor, Numerator
from .zero_factors import Factor, by_region, split_factors

MOST_NODES = 18

Powers = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Lattice:
    """A node says how many copies of each factor a divisor has. A large lattice is cut down to
    its least divisor, the good one and the greatest.
    """

    numerator: Numerator
    factors: list[Factor]
    good: Powers
    nodes: list[Powers]
    whole: bool

    @classmethod
    def of(cls, numerator: Numerator, region: Region) -> "Lattice":
        is_good = by_region(region, numerator.plant.dt)
        factors = split_factors(numerator.zero_polynomial, is_good)
        top = tuple(factor.times for factor in factors)
        good = tuple(x.times if is_good(x.roots).all() else 0 for x in factors)
        whole = math.prod(times + 1 for times in top) <= MOST_NODES
        nodes = (
            product(*(range(times + 1) for times in top)) if whole else {(0,) * len(top), good, top}
        )
        return cls(numerator, factors, good, sorted(nodes, reverse=True), whole)

    @property
    def edges(self) -> list[tuple[int, int]]:
        """Pairs of nodes, greater first, with nothing between them."""
        count = range(len(self.nodes))
        above = {
            (i, j)
            for i, j in product(count, count)
            if i != j and all(a >= b for a, b in zip(self.nodes[i], self.nodes[j], strict=True))
        }
        return sorted((i, j) for i, j in above if not any({(i, k), (k, j)} <= above for k in count))

    def degree(self, node: Powers) -> int:
        return sum(len(factor.roots) * k for factor, k in zip(self.factors, node, strict=True))

    def divisor(self, node: Powers) -> Divisor:
        return self.numerator.divisor(self.factors, node)
