"""A plant as python-control has it."""

import sys
from typing import Any, Protocol, TypeGuard

import numpy as np

from .parts import Parts


class ControlSystem(Protocol):
    """A python-control ``StateSpace`` or ``TransferFunction``, which is too slow to import."""

    @property
    def ninputs(self) -> int: ...

    @property
    def noutputs(self) -> int: ...


def is_control(value: object, kind: str) -> TypeGuard[Any]:
    # If python-control was never imported, nothing can be one of its systems.
    return "control" in sys.modules and isinstance(value, getattr(sys.modules["control"], kind))


def state_space(plant: Parts, disturbances: bool, sensors: bool) -> Any:
    """From u and, if asked, d, to y and, if asked, what is measured."""
    import control

    A, B, C, D, E = (matrix.values for matrix in plant.matrices)
    inputs, outputs = plant.inputs, plant.outputs
    if sensors:
        seen = plant.sensed()
        C, D = np.vstack([C, seen.matrices.C.values]), np.vstack([D, seen.matrices.D.values])
        outputs += tuple(f"{x} measured" if x in outputs else x for x in seen.outputs)
    if disturbances:
        B, D = np.hstack([B, E]), np.pad(D, ((0, 0), (0, E.shape[1])))
        inputs += tuple(f"d{k + 1}" for k in range(E.shape[1]))
    names = {"states": plant.states, "inputs": inputs, "outputs": outputs}
    return control.ss(A, B, C, D, plant.dt, **{k: _labels(x) for k, x in names.items()})


def _labels(names: tuple[str, ...]) -> list[str] | int:
    # python-control refuses a dot in a name, and merges names that repeat.
    usable = [name.replace(".", "_") for name in names]
    return usable if usable and len(set(usable)) == len(usable) else len(usable)
