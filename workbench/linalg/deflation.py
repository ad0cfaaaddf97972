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

from ..interruption import checkpoint
from .arrays import Array
from .rank import RankSource
from .system import System

# From this many entries, a product costs more than a search for zeros that spare some of it.
LARGE_PRODUCT = 100_000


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


class KnownRanks:
    """A `RankSource` that repeats the ranks which exact arithmetic found."""

    def __init__(self, growth: Growth) -> None:
        self._ranks = chain.from_iterable(zip(growth.outputs, growth.states, strict=True))

    def rank(self, what: str, values: Array) -> int:
        return next(self._ranks)

    def shaken(self, products: Array, sizes: Array) -> Array:
        return products


def grow(system: System, ranks: RankSource, name: str) -> tuple[Array, Growth]:
    """Run the recursion on a stack of systems. Returns orthonormal bases, stacked alike."""
    (copies, n, m), p = system.B.shape, system.C.shape[-2]
    dynamics, sensors = _Rows(system.A, system.B), _Rows(system.C, system.D)
    basis = np.empty((copies, n, n)).mT  # by columns, so that those in use lie together
    fresh = np.zeros((copies, n + m, m))
    fresh[:, n:] = np.eye(m)
    seen = fresh[..., :0]  # directions (x, u) that the output sees
    outputs: list[int] = []
    states: list[int] = []
    dim = 0
    while fresh.shape[-1]:
        checkpoint("judging ranks")
        step, known = f"{name}, step {len(states) + 1}", seen.shape[-1]
        tried, values = np.concatenate([seen, fresh], axis=-1), np.zeros((copies, 0))
        if p:
            _, values, right = np.linalg.svd(sensors.image(tried, ranks))
            tried = tried @ right.mT
        met = ranks.rank(f"{step}: the rank of the feedthrough", values[:, known:])
        seen, silent = tried[..., : known + met], tried[..., known + met :]
        reached = basis[..., :dim]
        left, values = _left_singular(dynamics.image(silent, ranks, reached))
        added = ranks.rank(f"{step}: the number of new directions", values[:, : n - dim])
        fresh = np.zeros((copies, n + m, added))
        fresh[:, :n] = _left_singular(_without(reached, left[..., :added]))[0]
        basis[..., dim : dim + added] = fresh[:, :n]
        outputs.append(met)
        states.append(added)
        dim += added
    return basis[..., :dim].copy(), Growth(tuple(outputs), tuple(states))


class _Rows:
    """[A B] or [C D], for a stack of systems."""

    def __init__(self, on_states: Array, on_inputs: Array) -> None:
        self._on_states, self._on_inputs = on_states, on_inputs
        self._magnitudes = np.abs(np.concatenate([on_states[0], on_inputs[0]], axis=1))

    def image(self, directions: Array, ranks: RankSource, away_from: Array | None = None) -> Array:
        """The products with directions (x, u), shaken by as much as they could round."""
        rows, n = self._on_states.shape[1:]
        products = (
            _product(self._on_states, directions[:, :n]) + self._on_inputs @ directions[:, n:]
        )
        if not products.size:
            return products
        if away_from is not None:
            products = _without(away_from, _without(away_from, products))
        bounds = _product(self._magnitudes, np.abs(directions[0]))
        return ranks.shaken(products, np.sqrt((bounds * bounds).sum(axis=0) / rows))


def _without(basis: Array, vectors: Array) -> Array:
    return vectors - _product(basis, _product(basis.mT, vectors)) if basis.size else vectors


def _product(matrices: Array, vectors: Array) -> Array:
    """Skips the leading and trailing zeros of the vectors, which in a long chain are most rows."""
    if matrices.size < LARGE_PRODUCT:
        return np.asarray(matrices @ vectors)
    used = np.nonzero(vectors)[-2]
    rows = slice(used.min(), used.max() + 1) if used.size else slice(0)
    return np.asarray(matrices[..., rows] @ vectors[..., rows, :])


def _left_singular(vectors: Array) -> tuple[Array, Array]:
    """Left singular vectors and values, with rows that are exactly zero left so."""
    if not vectors.size:
        return vectors[..., :0], np.zeros((len(vectors), 0))
    used = vectors.any(axis=(0, 2))
    if used.all():
        return np.linalg.svd(vectors, full_matrices=False)[:2]
    count = min(vectors.shape[1:])
    left, values = np.zeros((*vectors.shape[:2], count)), np.zeros((len(vectors), count))
    found, found_values, _ = np.linalg.svd(vectors[:, used], full_matrices=False)
    left[:, used, : found.shape[-1]] = found
    values[:, : found.shape[-1]] = found_values
    return left, values
