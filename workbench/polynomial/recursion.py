"""The textbook recursion for V*, in fractions, to set beside the polynomial route."""

import numpy as np

from ..linalg import elimination
from ..linalg.arrays import Array
from ..linalg.elimination import product
from ..linalg.system import System


def shrinking_subspaces(system: System) -> list[Array]:
    """Bases of V0 = everything, V1, ... up to the first that repeats, which is V*.

    V(k+1) holds the states from which some input gives y = 0 and x' in V(k).
    """
    A, B, C, D = system
    bases = [elimination.identity(system.n)]
    while len(bases) < 2 or bases[-1].shape != bases[-2].shape:
        outside = elimination.kernel(bases[-1].T).T
        pairs = elimination.kernel(np.block([[product(outside, A), product(outside, B)], [C, D]]))
        bases.append(elimination.column_basis(pairs[: system.n]))
    return bases
