"""Deflation of the system pencil by orthogonal steps.

One recursion serves every subspace. It grows the states that inputs can reach while the output
stays zero, which is S*. Without outputs that is the controllable subspace, and on the dual system
it is the orthogonal complement of V*. It is the reduction of Emami-Naeini and Van Dooren (1982),
arranged like a block Arnoldi process: a step touches only its new directions, so the cost is
O(n^3) however long the chains, and states that nothing drives keep their exact zeros.
"""

from dataclasses import dataclass
from itertools import chain

import numpy as np

from .arrays import Array
from .rank import Decider
from .system import System


@dataclass(frozen=True)
class Growth:
    """How the recursion went: at each step, how many outputs were met and states were added."""

    outputs: tuple[int, ...]
    states: tuple[int, ...]

    @property
    def dim(self) -> int:
        return sum(self.states)

    @property
    def normal_rank(self) -> int:
        return sum(self.outputs)

    @property
    def infinite_zero_orders(self) -> tuple[int, ...]:
        """An output met at step k is a zero at infinity of order k. Step 0 is the rank of D."""
        return tuple(k for k, met in enumerate(self.outputs) if k for _ in range(met))


class Steering:
    """A `Decider` that repeats the ranks which exact arithmetic found."""

    def __init__(self, growth: Growth) -> None:
        self._ranks = chain.from_iterable(zip(growth.outputs, growth.states, strict=True))

    def rank(self, what: str, values: Array) -> int:
        return next(self._ranks)

    def shaken(self, products: Array, sizes: Array) -> Array:
        return products


def grow(system: System, decider: Decider, name: str) -> tuple[Array, Growth]:
    """Run the recursion on a stack of systems. Returns orthonormal bases, stacked alike."""
    matrix, n = system.matrix, system.n
    copies, m = len(matrix), system.B.shape[-1]
    magnitudes = np.abs(matrix[0])
    basis = np.zeros((copies, n, n))
    fresh = np.zeros((copies, n + m, m))
    fresh[:, n:] = np.eye(m)
    seen = fresh[..., :0]  # directions (x, u) that the output sees
    outputs: list[int] = []
    states: list[int] = []

    def image(rows: slice, directions: Array, away_from: Array | None = None) -> Array:
        products = matrix[:, rows] @ directions
        if away_from is not None:
            products = _without(away_from, _without(away_from, products))
        sizes = np.linalg.norm(magnitudes[rows] @ np.abs(directions[0]), axis=0)
        return decider.shaken(products, sizes / np.sqrt(max(1, products.shape[1])))

    while fresh.shape[-1]:
        step, dim, known = f"{name}, step {len(states) + 1}", sum(states), sum(outputs)
        tried = np.concatenate([seen, fresh], axis=-1)
        _, values, right = np.linalg.svd(image(slice(n, None), tried))
        met = decider.rank(f"{step}: the rank of the feedthrough", values[:, known:])
        seen, silent = np.split(tried @ right.mT, [known + met], axis=-1)
        reached = basis[..., :dim]
        left, values = _left_singular(image(slice(n), silent, reached))
        added = decider.rank(f"{step}: the number of new directions", values[:, : n - dim])
        new = _left_singular(_without(reached, left[..., :added]))[0]
        basis[..., dim : dim + added] = new
        fresh = np.concatenate([new, np.zeros((copies, m, added))], axis=1)
        outputs.append(met)
        states.append(added)
    return basis[..., : sum(states)], Growth(tuple(outputs), tuple(states))


def _without(basis: Array, vectors: Array) -> Array:
    return vectors - basis @ (basis.mT @ vectors)


def _left_singular(vectors: Array) -> tuple[Array, Array]:
    """Left singular vectors and values, with rows that are exactly zero left so."""
    used = vectors.any(axis=(0, 2))
    count = min(vectors.shape[1:])
    left, values = np.zeros((*vectors.shape[:2], count)), np.zeros((len(vectors), count))
    found, found_values, _ = np.linalg.svd(vectors[:, used], full_matrices=False)
    left[:, used, : found.shape[-1]] = found
    values[:, : found.shape[-1]] = found_values
    return left, values
