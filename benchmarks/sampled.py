"""Scores the workbench, python-control and scipy on minimal plants that are sampled fast.

python -m benchmarks.sampled [plants]
"""

import sys
import warnings
from collections import Counter
from collections.abc import Callable

import control
import numpy as np
import scipy.signal
from scipy.optimize import linear_sum_assignment

import workbench as wb

from .precise import closed_poles, floats, sampled, square_zeros

FIRST_SEED = 100_000
RATES = (100, 1_000, 10_000, 100_000)
# As a share of the distance from z = 1, which is all that tells these poles and zeros apart.
ZERO_SLACK, POLE_SLACK = 1e-2, 1e-4


def dense(seed: int) -> control.StateSpace:
    """3 to 8 states, and as many outputs as inputs."""
    random = np.random.default_rng(seed)
    n, m = int(random.integers(3, 9)), int(random.integers(1, 4))
    return control.ss(*(random.standard_normal(shape) for shape in ((n, n), (n, m), (m, n))), 0)


def companion(seed: int) -> control.StateSpace:
    """One input, 3 to 6 real poles, and a relative degree of up to 4."""
    random = np.random.default_rng(seed)
    n = int(random.integers(3, 7))
    roots = -random.permutation(np.arange(1.0, 13))
    zeros = roots[n : 2 * n - int(random.integers(1, min(n, 4) + 1))]
    return control.ss(*scipy.signal.tf2ss(np.atleast_1d(np.poly(zeros)), np.poly(roots[:n])))


def rotated(seed: int) -> control.StateSpace:
    """`companion`, balanced and then in a random orthonormal basis."""
    plant = companion(seed)
    scales = scipy.linalg.matrix_balance(plant.A, permute=False)[1]
    turn = np.linalg.qr(np.random.default_rng([seed, 1]).standard_normal(plant.A.shape))[0]
    return control.similarity_transform(plant, scales @ turn, inverse=True)


FAMILIES: dict[str, Callable[[int], control.StateSpace]] = {
    "dense": dense,
    "companion form": companion,
    "rotated": rotated,
}


def miss(found: np.ndarray, wanted: np.ndarray) -> float:
    if len(found) != len(wanted) or not np.isfinite(found).all():
        return np.inf
    errors = np.abs(found[:, None] - wanted) / np.abs(wanted)
    return float(errors[linear_sum_assignment(errors)].max(initial=0))


def score(continuous: control.StateSpace, h: float) -> dict[str, bool]:
    """The matrices are sampled precisely and then rounded, so no sampler's own error is scored."""
    (A, B), n = sampled(continuous.A, continuous.B, h), continuous.nstates
    plant = control.ss(floats(A), floats(B), continuous.C, 0, h)
    zeros = square_zeros(A, B, continuous.C)
    wanted, s = np.exp(-h * np.arange(1, n + 1)), wb.analyze(plant)
    minimal = (s.controllable.dim, s.unobservable.dim) == (n, 0)
    right = minimal and miss(s.zeros - 1, zeros) <= ZERO_SLACK

    def places(gain: Callable[[], np.ndarray]) -> bool:
        try:
            return miss(closed_poles(plant.A, plant.B, gain(), 1), wanted - 1) <= POLE_SLACK
        except (wb.WorkbenchError, ValueError):
            return False

    def reduces() -> bool:
        try:
            design = wb.reduce_order(plant)
        except wb.WorkbenchError:
            return False
        return design.ok and np.abs(closed_poles(plant.A, plant.B, design.F)).max() < 1

    with warnings.catch_warnings(action="ignore"):
        return {
            "python-control: zeros right": miss(plant.zeros() - 1, zeros) <= ZERO_SLACK,
            "zeros and structure right": right,
            "borderline": s.confidence == "borderline",
            "wrong, not flagged": not right and s.confidence != "borderline" and not s.nearby,
            "scipy places": places(
                lambda: -scipy.signal.place_poles(plant.A, plant.B, wanted).gain_matrix
            ),
            "`place` places": places(lambda: wb.place(plant, wanted).F),
            "`reduce_order` is ok and stable": reduces(),
        }


def main(amount: int = 100) -> None:
    columns = list(score(dense(0), 0.01))
    print(f"{amount} plants in each row\n")
    print(f"| Plants | Hz | {' | '.join(columns)} |\n| --- |{' ---: |' * (len(columns) + 1)}")
    for name, family in FAMILIES.items():
        for rate in RATES:
            totals = Counter[str]()
            for seed in range(FIRST_SEED, FIRST_SEED + amount):
                totals.update(key for key, met in score(family(seed), 1 / rate).items() if met)
            cells = " | ".join(str(totals[column]) for column in columns)
            print(f"| {name} | {rate:,} | {cells} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
