"""The margins of the default designs, and of `prefer="margin"` with an optimal regulator's poles.

python -m benchmarks.defaults
"""

import warnings
from collections.abc import Callable
from contextlib import suppress

import numpy as np

import workbench as wb

from .peaks import masses, mu_peak, published, scipy_lqr, sparse, speed

SOUND, FASTEST, GENERATED = 2.0, 10.0, 100


def is_sound(plant: wb.Plant, design: Callable[[wb.Plant], object]) -> bool | None:
    """None where the method does not apply."""
    try:
        result = design(plant)
    except wb.WorkbenchError:
        return None
    slow_enough = bool(plant.dt) or speed(plant, result.poles) <= FASTEST
    return result.ok and slow_enough and mu_peak(plant, result.F) <= SOUND


def with_optimal_poles(plant: wb.Plant, prefer: str) -> bool | None:
    if plant.n > 12 or plant.m < 2:
        return None
    with suppress(np.linalg.LinAlgError, ValueError):
        poles = np.linalg.eigvals(plant.A + plant.B @ scipy_lqr(plant))
        result = wb.place(plant, poles, prefer=prefer)
        return result.ok and mu_peak(plant, result.F) <= SOUND
    return None


def can_be_stabilized(plant: wb.Plant) -> bool:
    return bool(wb.Region().contains(wb.analyze(plant).uncontrollable_modes, plant.dt).all())


def main() -> None:
    warnings.simplefilter("ignore")
    real = [plant for plant in published() if plant.n <= 30]
    sets = {
        "Published, continuous": [plant for plant in real if not plant.dt],
        "Published, discrete": [plant for plant in real if plant.dt],
        "Chains of masses": [masses(seed) for seed in range(GENERATED)],
        "Sparse, in mixed units": [sparse(seed) for seed in range(GENERATED)],
    }
    columns = {
        "`place`": lambda plant: is_sound(plant, wb.place),
        "`reduce_order`": lambda plant: is_sound(plant, wb.reduce_order),
        "`decouple`": lambda plant: is_sound(plant, wb.decouple),
        "LQR's poles, margin": lambda plant: with_optimal_poles(plant, "margin"),
        "LQR's poles, conditioning": lambda plant: with_optimal_poles(plant, "conditioning"),
    }
    print(f"| Plants | {' | '.join(columns)} |\n| --- |{' ---: |' * len(columns)}")
    for name, plants in sets.items():
        plants = list(filter(can_be_stabilized, plants))
        tried = [[x for x in map(column, plants) if x is not None] for column in columns.values()]
        print(f"| {name} | {' | '.join(f'{sum(x)} of {len(x)}' for x in tried)} |", flush=True)


if __name__ == "__main__":
    main()
