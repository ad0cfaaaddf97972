"""Conditioning against scipy, how often F jumps along a path of poles, and how the cost grows.

python -m benchmarks.placement
"""

import warnings
from itertools import pairwise

import numpy as np
import scipy.signal

import workbench as wb

PROBLEMS, PATHS, STEPS = 200, 40, 100
JUMP = 0.25


def problem(seed: int) -> tuple[wb.Plant, np.ndarray]:
    """3 to 10 states and 2 to 4 inputs. The first pole is real."""
    random = np.random.default_rng(seed)
    n = random.integers(3, 11)
    m, pairs = random.integers(2, min(n, 5)), random.integers(0, (n + 1) // 2)
    upper = -random.uniform(0.5, 4, pairs) + 1j * random.uniform(0.3, 3, pairs)
    poles = np.concatenate([-random.uniform(0.5, 4, n - 2 * pairs), upper, upper.conj()])
    return wb.Plant(random.standard_normal((n, n)), random.standard_normal((n, m))), poles


def scipy_gain(plant: wb.Plant, poles: np.ndarray) -> np.ndarray:
    return -scipy.signal.place_poles(plant.A, plant.B, poles).gain_matrix


def condition(plant: wb.Plant, F: np.ndarray) -> float:
    return float(np.linalg.cond(np.linalg.eig(plant.A + plant.B @ F)[1]))


def jumps(plant: wb.Plant, poles: np.ndarray, how: str) -> bool:
    gains: list[np.ndarray] = []
    for first in np.linspace(-0.5, -4, STEPS):
        path = np.array([first, *poles[1:]])
        near = gains[-1] if gains and how == "with near=" else None
        gains.append(
            scipy_gain(plant, path) if how == "scipy" else wb.place(plant, path, near=near).F
        )
    return any(np.linalg.norm(a - b) > JUMP * np.linalg.norm(a) for a, b in pairwise(gains))


def main() -> None:
    warnings.simplefilter("ignore")
    problems = [problem(seed) for seed in range(PROBLEMS)]
    ratios = np.array(
        [condition(P, wb.place(P, p).F) / condition(P, scipy_gain(P, p)) for P, p in problems]
    )
    print(
        f"Eigenvector condition over scipy's, {PROBLEMS} problems: median {np.median(ratios):.2f}, "
        f"within 1.5 in {np.sum(ratios <= 1.5)}, worst {ratios.max():.1f}"
    )
    for how in ("with near=", "without", "scipy"):
        jumped = sum(jumps(*case, how) for case in problems[:PATHS])
        print(f"Paths on which F jumps, {how}: {jumped} of {PATHS}", flush=True)


if __name__ == "__main__":
    main()
