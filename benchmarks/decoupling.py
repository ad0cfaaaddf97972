"""How many of the published plants with independent outputs are decoupled, and how soundly.

python -m benchmarks.decoupling
"""

import warnings
from contextlib import suppress

import workbench as wb

from .peaks import published


def main() -> None:
    warnings.simplefilter("ignore")
    plants = [x for x in published() if wb.analyze(x).normal_rank == x.p]
    print(f"{len(plants)} plants are right invertible.\n")
    print("| Call | Decoupled and stable | Not fragile | Peak of μ(S) up to 2 |")
    print("| --- | ---: | ---: | ---: |")
    for call, dynamic in (("decouple(plant)", False), ("decouple(plant, dynamic=True)", True)):
        designs = []
        for plant in plants:
            with suppress(wb.WorkbenchError):
                designs.append(wb.decouple(plant, dynamic=dynamic))
        held = [x for x in designs if x.ok and x.internally_stable]
        sound = [x for x in held if x.loop.margins().sensitivity_mu <= 2 + 1e-6]
        print(f"| `{call}` | {len(held)} | {sum(not x.fragile for x in held)} | {len(sound)} |")


if __name__ == "__main__":
    main()
