"""Scores the canonical forms on planted plants, and their indices beside SLICOT's.

python -m benchmarks.forms [plants]
"""

import sys

import numpy as np

import workbench as wb

from .accuracy import DISGUISES, FIRST_SEED
from .planted import Planted, planted

COLUMNS = [
    "SLICOT: indices right",
    "indices right",
    "Jordan blocks right too",
    "wrong, not flagged",
    "Morse: `ok`",
    "median residual",
    "Kalman: `ok`",
]
# Shorter numbers are taken as typed, and so have another structure.
LEFT_OUT = ("rotated, in 6 digits", "rotated, in 4 decimals")


def slicot_indices(*matrices: np.ndarray, tol: float = 0) -> tuple[list[int], ...]:
    """The right and left indices and the infinite zero orders, by AB08ND with its balancing."""
    import slycot

    (n, m), p = matrices[1].shape, len(matrices[2])
    copies = (np.array(matrix, dtype=float) for matrix in matrices)
    found = slycot.ab08nd(n, m, p, *copies, equil="S", tol=tol, ldwork=100 * (n + m + p))
    _, _, longest, rights, lefts, counts, right, left, *_ = found
    orders = np.repeat(np.arange(1, longest + 1), counts[:longest])
    return right[:rights].tolist(), left[:lefts].tolist(), orders.tolist()


def score(plant: Planted) -> list[float]:
    structure = wb.analyze(wb.Plant(*plant.matrices))
    form = structure.morse_form
    wanted = plant.right_indices, plant.left_indices, plant.infinite_zero_orders
    indices = (form.right_indices, form.left_indices, form.infinite_zero_orders) == wanted
    blocks = [(complex(np.round(zero)), sizes) for zero, sizes in form.jordan_blocks.items()]
    right = indices and len(blocks) == len(dict(blocks)) and dict(blocks) == plant.jordan_blocks
    flagged = form.confidence == "borderline" or structure.nearby not in (
        None,
        structure.dimensions,
    )
    return [
        slicot_indices(*plant.matrices) == wanted,
        indices,
        right,
        not right and not flagged,
        form.ok,
        form.residual,
        structure.kalman_form.ok,
    ]


def main(amount: int = 300) -> None:
    plants = {seed: planted(seed) for seed in range(FIRST_SEED, FIRST_SEED + amount)}
    print(f"Canonical forms of {amount} plants\n")
    print(f"| Plants | {' | '.join(COLUMNS)} |\n| --- |{' ---: |' * len(COLUMNS)}")
    for name, disguise in DISGUISES.items():
        if name in LEFT_OUT:
            continue
        scores = np.array([score(disguise(plant, seed)) for seed, plant in plants.items()])
        cells = [
            f"{np.median(values):.0e}" if "median" in column else f"{values.sum():.0f}"
            for column, values in zip(COLUMNS, scores.T, strict=True)
        ]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
