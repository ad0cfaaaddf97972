"""Integer plants built with a known structure, then disguised.

The blocks are those of Morse's canonical form. State feedback, output injection and changes of
basis leave the structure alone, so it is known without being computed.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import scipy.linalg


@dataclass(frozen=True)
class Planted:
    A: np.ndarray
    B: np.ndarray
    C: np.ndarray
    D: np.ndarray
    vstar: int
    rstar: int
    sstar: int
    normal_rank: int
    infinite_zero_orders: list[int]
    zeros: np.ndarray
    right_indices: list[int] = field(default_factory=list)
    left_indices: list[int] = field(default_factory=list)
    # The sizes of each zero's Jordan blocks, rising.
    jordan_blocks: dict[complex, list[int]] = field(default_factory=dict)

    @property
    def matrices(self) -> tuple[np.ndarray, ...]:
        return self.A, self.B, self.C, self.D


def planted(seed: int, most_states: int = 40) -> Planted:
    """Finite zeros with Jordan chains, infinite zeros, and right and left Kronecker blocks."""
    random = np.random.default_rng(seed)
    while True:
        longest, most = (int(random.integers(2, 6)), int(random.integers(2, 5)))
        orders = sorted(random.integers(0, longest + 1, random.integers(1, most + 1)).tolist())
        right, left = (random.integers(0, longest + 1, random.integers(0, most)) for _ in "rl")
        dynamics, jordan_blocks = _zero_dynamics(random, int(random.integers(0, 2 * most)))
        zeros = [zero for zero, sizes in jordan_blocks.items() for _ in range(sum(sizes))]
        if 0 < sum(orders) + sum(right) + sum(left) + len(zeros) <= most_states:
            break
    blocks = [_chain(k, 1, 1) for k in orders]
    blocks += [_chain(k, 1, 0) for k in right] + [_chain(k, 0, 1) for k in left]
    blocks.append(
        (dynamics, np.zeros((len(zeros), 0)), np.zeros((0, len(zeros))), np.zeros((0, 0)))
    )
    A, B, C, D = (scipy.linalg.block_diag(*parts) for parts in zip(*blocks, strict=True))
    (n, m), p = B.shape, len(C)
    F, L = _sparse(random, (m, n)), _sparse(random, (n, p))
    A, C = A + B @ F, C + D @ F
    A, B = A + L @ C, B + L @ D
    (T, Ti), (U, _), (Y, _) = (_unimodular(random, size) for size in (n, m, p))
    rstar = int(sum(right))
    return Planted(
        *(Ti @ A @ T, Ti @ B @ U, Y @ C @ T, Y @ D @ U),
        vstar=rstar + len(zeros),
        rstar=rstar,
        sstar=rstar + sum(orders),
        normal_rank=len(orders),
        infinite_zero_orders=[k for k in orders if k],
        zeros=np.sort_complex(zeros),
        right_indices=sorted(right.tolist()),
        left_indices=sorted(left.tolist()),
        jordan_blocks=jordan_blocks,
    )


def in_four_parts(seed: int) -> tuple[tuple[np.ndarray, ...], list[list[int]]]:
    """Integer A, B, C, D, and the poles of the four parts of Kalman's decomposition.

    The poles are distinct, and each is reached and seen, or not, through B and C alone.
    """
    random = np.random.default_rng([seed, 3])
    sizes, (m, p) = random.integers(0, 4, 4), random.integers(1, 4, 2)
    poles = random.permutation(np.arange(-8, 5))[: sizes.sum()]
    reached, seen = (np.repeat(x, sizes) for x in ([1, 1, 0, 0], [0, 1, 0, 1]))
    B = random.choice([-2, -1, 1, 2], (len(poles), m)) * reached[:, None]
    C = random.choice([-2, -1, 1, 2], (p, len(poles))) * seen
    T, Ti = _unimodular(random, len(poles))
    matrices = Ti @ np.diag(poles) @ T, Ti @ B, C @ T, _sparse(random, (p, m)) * 1.0
    return matrices, [sorted(part.tolist()) for part in np.split(poles, np.cumsum(sizes)[:3])]


def rotated(plant: Planted, seed: int) -> Planted:
    """States, inputs and outputs in random orthonormal bases."""
    random = np.random.default_rng([seed, 1])
    sizes = (*plant.B.shape, len(plant.C))
    T, U, Y = (np.linalg.qr(random.standard_normal((k, k)))[0] for k in sizes)
    A, B, C, D = plant.matrices
    return replace(plant, A=T.T @ A @ T, B=T.T @ B @ U, C=Y @ C @ T, D=Y @ D @ U)


def rescaled(plant: Planted, seed: int, powers_of_ten: bool = False) -> Planted:
    """Each state, input and output in its own unit, from 1e-3 to 1e3."""
    random = np.random.default_rng([seed, 2])
    exponents = [random.uniform(-3, 3, k) for k in (*plant.B.shape, len(plant.C))]
    x, u, y = (10.0 ** (np.rint(e) if powers_of_ten else e) for e in exponents)
    A, B, C, D = plant.matrices
    x_, y_ = x[:, None], y[:, None]
    return replace(plant, A=A * x / x_, B=B * u / x_, C=C * x / y_, D=D * u / y_)


def to_digits(matrix: np.ndarray, digits: int) -> np.ndarray:
    return np.reshape([float(f"{x:.{digits}g}") for x in matrix.flat], matrix.shape)


ROUNDINGS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "12 digits": partial(to_digits, digits=12),
    "8 decimals": partial(np.round, decimals=8),
    "single precision": partial(np.asarray, dtype=np.float32),
    "6 digits": partial(to_digits, digits=6),
    "4 decimals": partial(np.round, decimals=4),
}


def rounded(plant: Planted, seed: int, rounding: str) -> Planted:
    """Rotated, and then saved with fewer digits."""
    plant = rotated(plant, seed)
    return replace(
        plant, **dict(zip("ABCD", map(ROUNDINGS[rounding], plant.matrices), strict=True))
    )


def _chain(length: int, inputs: int, outputs: int) -> tuple[np.ndarray, ...]:
    """Integrators in a row, with an input at one end or an output at the other, or both."""
    B, C = np.eye(length, inputs)[::-1], np.eye(outputs, length)
    return np.eye(length, k=1), B, C, np.full((outputs, inputs), float(length == 0))


def _zero_dynamics(
    random: np.random.Generator, blocks: int
) -> tuple[np.ndarray, dict[complex, list[int]]]:
    parts = [np.zeros((0, 0))]
    sizes: dict[complex, list[int]] = {}
    for _ in range(blocks):
        real, imag = int(random.integers(-5, 4)), int(random.integers(1, 4))
        chain = int(random.choice([1, 1, 1, 2, 3]))
        if random.random() < 0.3:
            core, values = (
                np.array([[real, imag], [-imag, real]]),
                [real + 1j * imag, real - 1j * imag],
            )
        else:
            core, values = np.array([[real]]), [real]
        parts.append(np.kron(np.eye(chain), core) + np.eye(chain * len(core), k=len(core)))
        for value in map(complex, values):
            sizes[value] = sorted([*sizes.get(value, []), chain])
    return scipy.linalg.block_diag(*parts), sizes


def _sparse(random: np.random.Generator, shape: tuple[int, int]) -> np.ndarray:
    return random.integers(-2, 3, shape) * (random.random(shape) < 0.5)


def _unimodular(random: np.random.Generator, size: int) -> tuple[np.ndarray, np.ndarray]:
    """An integer matrix and its integer inverse, from a permutation and row operations."""
    matrix = np.eye(size)[random.permutation(size)]
    inverse = matrix.T.copy()
    for _ in range(2 * size if size > 1 else 0):
        (i, j), sign = random.choice(size, 2, replace=False), random.choice([-1, 1])
        matrix[i] += sign * matrix[j]
        inverse[:, j] -= sign * inverse[:, i]
    return matrix, inverse
