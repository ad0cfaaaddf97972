"""The margins that are left of the default state feedback, once an observer supplies the state.

python -m benchmarks.observers
"""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

import workbench as wb

from .peaks import masses, published, sparse

SOUND, GENERATED, FASTER = 2.0, 50, 3


def by_rule_of_thumb(design: Any) -> Any:
    """The textbook's observer, whose poles are three times as fast as the feedback's."""
    plant, poles = design.plant, design.poles
    count = plant.n - wb.analyze(plant).unobservable.dim
    faster = poles**FASTER if plant.dt else FASTER * poles
    chosen = faster[np.lexsort((faster.imag, np.abs(faster.imag), faster.real))][:count]
    paired = np.where(np.isin(chosen.conj(), chosen), chosen, chosen.real)
    return wb.with_observer(design, wb.observer(plant, paired))


def is_sound(design: Any, join: Callable[[Any], Any]) -> bool:
    try:
        joined = join(design)
        return bool(joined.ok and joined.loop.margins().sensitivity_mu <= SOUND)
    except wb.WorkbenchError:
        return False


def applies(plant: wb.Plant) -> bool:
    modes = [wb.analyze(x).uncontrollable_modes for x in (plant, plant.dual)]
    return bool(wb.Region().contains(np.concatenate(modes), plant.dt).all())


def main() -> None:
    warnings.simplefilter("ignore")
    real = [plant for plant in published() if plant.n <= 60]
    sets = {
        "Published, continuous": [plant for plant in real if not plant.dt],
        "Published, discrete": [plant for plant in real if plant.dt],
        "Chains of masses": [masses(seed) for seed in range(GENERATED)],
        "Sparse, in mixed units": [sparse(seed) for seed in range(GENERATED)],
    }
    print("| Plants | The default observer | Poles three times as fast |\n| --- | ---: | ---: |")
    for name, plants in sets.items():
        designs = [wb.place(plant) for plant in filter(applies, plants)]
        counts = [
            sum(is_sound(x, join) for x in designs) for join in (wb.with_observer, by_rule_of_thumb)
        ]
        print(f"| {name} | {' | '.join(f'{k} of {len(designs)}' for k in counts)} |", flush=True)


if __name__ == "__main__":
    main()
