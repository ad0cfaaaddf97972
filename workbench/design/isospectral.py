"""The gains near a given one that keep its poles and hide the same subspace.

They are F + G X⁻¹, for the X near I and the G that solve (A + BF) X + B G = X (A + BF). That
equation is linear, and its solutions keep even the lengths of the Jordan chains.
"""

import numpy as np

from ..geometry.partition import Block, Partition
from ..linalg.arrays import Array, complement
from ..linalg.spectrum import match, quotient_basis, real_schur

# Solving costs O(n^6), so in a larger block only this many modes move at a time.
MOST_MODES = 12
# The weight of a change of the eigenvectors, relative to a change of the gain.
TURNING = 0.3


class Isospectral:
    """Coordinates for those gains. A step of length 1 changes ``F @ weight`` by about 1.

    In a large block, the modes that F works on hardest move, and `turn` picks the next ones.
    """

    def __init__(self, partition: Partition, F: Array, weight: Array, turn: int = 0) -> None:
        A, B, _, _ = partition.coordinates.system
        (n, m), closed = B.shape, A + B @ F
        gains, turns = [np.zeros((0, m, n))], [np.zeros((0, n, n))]
        for block in (partition.hidden, partition.visible):
            if block.count and block.inputs.shape[1] > 1:
                G, X = _directions(block, closed, B, F, weight, turn)
                gains.append(G)
                turns.append(X)
        if 0 < partition.hidden.count < n:
            # The inputs that act inside R* may answer to any state outside it.
            outside = complement(partition.hidden.states)
            _, values, right = np.linalg.svd(weight.T @ outside, full_matrices=False)
            rows = right / values[:, None] @ outside.T
            gains.append(np.einsum("ik,lj->klij", partition.hidden.inputs, rows).reshape(-1, m, n))
        # How F changes along each coordinate, to first order.
        self.directions, self._turns = np.concatenate(gains), np.concatenate(turns)
        self._identity = np.eye(n)

    @property
    def dim(self) -> int:
        return len(self.directions)

    def change(self, step: Array) -> tuple[Array, Array]:
        """That of F, and the X⁻¹ which `slope` needs."""
        n, turning = len(self._identity), len(self._turns)
        X = self._identity + (step[:turning] @ self._turns.reshape(turning, n * n)).reshape(n, n)
        inverse = np.linalg.inv(X)
        return (step @ self.directions.reshape(self.dim, -1)).reshape(-1, n) @ inverse, inverse

    def slope(self, gradient: Array, change: Array, inverse: Array) -> Array:
        """A gradient with respect to F, as one with respect to the step."""
        on_gains = gradient @ inverse.T
        slope = self.directions.reshape(self.dim, -1) @ on_gains.ravel()
        on_turns = (change.T @ on_gains).ravel()
        slope[: len(self._turns)] -= self._turns.reshape(-1, len(on_turns)) @ on_turns
        return np.asarray(slope)


def _directions(
    block: Block, closed: Array, B: Array, F: Array, weight: Array, turn: int
) -> tuple[Array, Array]:
    """Stacks of G and of X - I, for the whole plant."""
    states = block.states
    if block.count > MOST_MODES:
        states = states @ _busiest(states.T @ closed @ states, states.T @ B, F @ states, turn)
    left, values, _ = np.linalg.svd(states.T @ weight, full_matrices=False)
    into, back = (left / values).T @ states.T, states @ (left * values)
    A, B = into @ closed @ back, into @ B @ block.inputs
    (n, m), identity = B.shape, np.eye(len(A))
    equations = np.hstack(
        [(np.kron(A, identity) - np.kron(identity, A.T)) / TURNING, np.kron(B, identity)]
    )
    solutions = complement(equations.T).T
    X, G = solutions[:, : n * n].reshape(-1, n, n), solutions[:, n * n :].reshape(-1, m, n)
    return block.inputs @ G @ into, back @ (X / TURNING) @ into


def _busiest(A: Array, B: Array, F: Array, turn: int) -> Array:
    """A basis of the quotient by all but a few modes."""
    schur = real_schur(A)
    values, vectors = np.linalg.eig(schur.triangular)
    shares = np.linalg.norm(F @ schur.vectors @ vectors, axis=0) * np.linalg.norm(
        np.linalg.lstsq(vectors, schur.vectors.T @ B)[0], axis=1
    )
    order = np.argsort(-shares / np.maximum(np.abs(values.real), 1e-300), kind="stable")
    stay = np.ones(len(A), dtype=bool)
    stay[np.roll(order, -turn * MOST_MODES // 2)[:MOST_MODES]] = False
    basis = quotient_basis(schur, stay[match(schur.eigenvalues, values)])
    if basis is None or not basis.size:
        raise np.linalg.LinAlgError
    return basis
