"""Scores the workbench and python-control on the same planted plants.

python -m benchmarks.accuracy [plants]
"""

import sys
import warnings
from collections import Counter
from collections.abc import Callable
from functools import partial

import control
import numpy as np
from scipy.optimize import linear_sum_assignment

import workbench as wb

from .planted import ROUNDINGS, Planted, planted, rescaled, rotated, rounded

# Seeds that no threshold was tuned on.
FIRST_SEED = 100_000
# Rounding scatters a triple zero by 1e-5 or more, so the score allows for that.
ZERO_SLACK = 1e-2

DISGUISES: dict[str, Callable[[Planted, int], Planted]] = {
    "integers": lambda plant, seed: plant,
    "rescaled by powers of ten": lambda plant, seed: rescaled(plant, seed, powers_of_ten=True),
    "rescaled, 1e-3 to 1e3": rescaled,
    "rotated": rotated,
    "rotated, then rescaled": lambda plant, seed: rescaled(rotated(plant, seed), seed),
    "rescaled, then rotated": lambda plant, seed: rotated(rescaled(plant, seed), seed),
    **{f"rotated, in {name}": partial(rounded, rounding=name) for name in ROUNDINGS},
}


def zero_error(found: np.ndarray, wanted: np.ndarray) -> float:
    if len(found) != len(wanted) or not np.isfinite(found).all():
        return np.inf
    errors = np.abs(found[:, None] - wanted) / np.maximum(np.abs(wanted), 1)
    return float(errors[linear_sum_assignment(errors)].max(initial=0))


def score(plant: Planted) -> dict[str, bool]:
    s = wb.analyze(wb.Plant(*plant.matrices))
    names = ("vstar", "rstar", "sstar", "normal_rank")
    error = zero_error(s.zeros, plant.zeros)
    right = (
        all(getattr(s.dimensions, name) == getattr(plant, name) for name in names)
        and s.infinite_zero_orders == plant.infinite_zero_orders
        and error <= ZERO_SLACK
    )
    try:
        with warnings.catch_warnings(action="ignore"):
            peer = control.ss(*plant.matrices).zeros()
    except ValueError:  # slycot refuses some shapes, for want of workspace.
        peer = None
    return {
        "python-control: zeros right": peer is not None
        and zero_error(peer, plant.zeros) <= ZERO_SLACK,
        "python-control: error raised": peer is None,
        "zeros and structure right": right,
        "zeros to 6 digits": error <= 1e-6,
        "borderline": s.confidence == "borderline",
        "another `nearby`": s.nearby not in (None, s.dimensions),
        "wrong, not flagged": not right
        and s.confidence != "borderline"
        and s.nearby in (None, s.dimensions),
    }


def main(amount: int = 1000) -> None:
    if not control.slycot_check():
        sys.exit("python-control needs slycot for plants that are not square: pip install slycot")
    plants = {seed: planted(seed) for seed in range(FIRST_SEED, FIRST_SEED + amount)}
    sizes = [len(plant.A) for plant in plants.values()]
    print(
        f"{amount} plants of {min(sizes)} to {max(sizes)} states, median {np.median(sizes):.0f}\n"
    )
    columns = list(score(plants[FIRST_SEED]))
    print(f"| Plants | {' | '.join(columns)} |\n| --- |{' ---: |' * len(columns)}")
    for name, disguise in DISGUISES.items():
        totals = Counter[str]()
        for seed, plant in plants.items():
            totals.update(key for key, met in score(disguise(plant, seed)).items() if met)
        print(f"| {name} | {' | '.join(str(totals[column]) for column in columns)} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
