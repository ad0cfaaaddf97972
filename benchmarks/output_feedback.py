"""How often the search solves output feedback problems that are built to be solvable.

python -m benchmarks.output_feedback [problems for each size]
"""

import sys
import warnings

import numpy as np

import workbench as wb

# States, inputs, outputs. In each, mp is only just above n.
SIZES = [
    (5, 2, 3),
    (7, 2, 4),
    (8, 3, 3),
    (10, 3, 4),
    (11, 3, 4),
    (14, 3, 5),
    (19, 4, 5),
    (24, 5, 5),
]


def solvable(seed: int, n: int, m: int, p: int) -> tuple[wb.Plant, np.ndarray]:
    """A random stable closed loop, opened by a random gain."""
    random = np.random.default_rng([seed, n])
    closed, B, C, F = (random.standard_normal(x) for x in ((n, n), (n, m), (p, n), (m, p)))
    closed = closed - (np.linalg.eigvals(closed).real.max() + 0.5) * np.eye(n)
    return wb.Plant(closed - B @ F @ C, B, C), np.linalg.eigvals(closed)


def arbitrary(seed: int, n: int, m: int, p: int) -> tuple[wb.Plant, np.ndarray]:
    """A random plant and unrelated poles. Almost all of these are solvable (Wang, 1992)."""
    random = np.random.default_rng([seed, n, 1])
    plant = wb.Plant(*(random.standard_normal(x) for x in ((n, n), (n, m), (p, n))))
    upper = np.sqrt(n) * (-random.uniform(0.2, 1, n // 2) + 1j * random.uniform(0.1, 1, n // 2))
    return plant, np.concatenate([upper, upper.conj(), [-1.0] * (n % 2)])


def is_solved(plant: wb.Plant, poles: np.ndarray) -> bool:
    try:
        F = wb.place_output(plant, poles).F
    except wb.NotFound:
        return False
    achieved = np.linalg.eigvals(plant.A + plant.B @ F @ plant.C)
    return bool((np.abs(poles[:, None] - achieved).min(axis=1) <= 1e-6 * np.abs(poles)).all())


def main(amount: int = 50) -> None:
    warnings.simplefilter("ignore")
    print(
        f"| n, m, p | Planted, of {amount} | Arbitrary poles, of {amount} |\n| --- | ---: | ---: |"
    )
    for size in SIZES:
        counts = [
            sum(is_solved(*kind(k, *size)) for k in range(amount)) for kind in (solvable, arbitrary)
        ]
        print(f"| {', '.join(map(str, size))} | {counts[0]} | {counts[1]} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
