"""Scores the V* and S* recursions on planted plants: with `Subspace`, and with scipy alone.

python -m benchmarks.calculus [plants]
"""

import sys
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.linalg import null_space, orth

from workbench import Subspace, geometry

from .planted import Planted, planted, rotated, rounded

FIRST_SEED = 100_000
# Far more generous than scipy's own tolerance, with which most recursions fail.
RCOND = 1e-9


def strictly_proper(plant: Planted) -> Planted:
    """With an integrator on each output, which removes D and leaves V* and R* as they are."""
    (A, B, C, D), n, p = plant.matrices, len(plant.A), len(plant.C)
    A, B = np.hstack([np.vstack([A, C]), np.zeros((n + p, p))]), np.vstack([B, D])
    return replace(
        plant, A=A, B=B, C=np.eye(p, n + p, n), D=0 * D, sstar=plant.sstar + plant.normal_rank
    )


def in_units(plant: Planted, seed: int, decades: int) -> Planted:
    plant, random = rotated(plant, seed), np.random.default_rng([seed, 5])
    x = 10 ** random.uniform(-decades, decades, len(plant.A))
    return replace(plant, A=plant.A * x / x[:, None], B=plant.B / x[:, None], C=plant.C * x)


def stepped(plant: Planted, seed: int, h: float) -> Planted:
    plant = rotated(plant, seed)
    return replace(plant, A=np.eye(len(plant.A)) + h * plant.A, B=h * plant.B)


DISGUISES: dict[str, Callable[[Planted, int], Planted]] = {
    "integers": lambda plant, seed: plant,
    "rotated": rotated,
    "rotated, in units from 1e-6 to 1e6": partial(in_units, decades=6),
    "rotated, in units from 1e-10 to 1e10": partial(in_units, decades=10),
    "rotated, in single precision": partial(rounded, rounding="single precision"),
    "rotated, by Euler's rule with a step of 1e-4": partial(stepped, h=1e-4),
}


def by_hand(A: np.ndarray, B: np.ndarray, C: np.ndarray) -> tuple[Subspace, Subspace]:
    K, inputs = Subspace.kernel(C), Subspace(B)
    V, S = K, inputs
    for _ in range(len(A)):
        V, S = K & (V + inputs).preimage(A), inputs + A @ (S & K)
    return V, S


def by_the_library(A: np.ndarray, B: np.ndarray, C: np.ndarray) -> tuple[Subspace, Subspace]:
    V = geometry.largest_controlled_invariant(A, B, Subspace.kernel(C))
    return V, geometry.least_conditioned_invariant(A, C, B)


def by_scipy(A: np.ndarray, B: np.ndarray, C: np.ndarray) -> int:
    """dim V*, from orthonormal bases."""
    rows, inputs = orth(C.T, RCOND).T, orth(B, RCOND)
    V = null_space(rows, RCOND)
    for _ in range(len(A)):
        outside = null_space(np.hstack([V, inputs]).T, RCOND).T
        V = null_space(np.vstack([rows, outside @ A / np.linalg.norm(A, 2)]), RCOND)
    return V.shape[1]


def main(count: int = 200) -> None:
    print(
        "| Plants | Written with Subspace | wb.geometry | Written with scipy |\n"
        + "| --- " * 4
        + "|"
    )
    for name, disguise in DISGUISES.items():
        tallies, peer = [Counter[str](), Counter[str]()], 0
        for seed in range(FIRST_SEED, FIRST_SEED + count):
            plant = disguise(strictly_proper(planted(seed, 14)), seed)
            A, B, C, _ = plant.matrices
            for tally, find in zip(tallies, (by_hand, by_the_library), strict=True):
                V, S = find(A, B, C)
                right = (V.dim, S.dim) == (plant.vstar, plant.sstar)
                tally["right" if right else "flagged" if V.doubts or S.doubts else "silent"] += 1
            peer += (
                by_scipy(A, B, C) == plant.vstar and by_scipy(A.T, C.T, B.T) == len(A) - plant.sstar
            )
        cells = [f"{x['right']} / {x['flagged']} / {x['silent']}" for x in tallies]
        print(f"| {name} | {' | '.join(cells)} | {peer} / 0 / {count - peer} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
