"""`Loop.simulate`."""

from collections.abc import Callable
from typing import Any

from ...linalg.arrays import MatrixLike, VectorLike
from ...model.plant import Plant
from ..controller import Controller

Signal = MatrixLike | Callable[[float], VectorLike]


class Run:
    pass


def simulate(plant: Plant, controller: Controller, t: Any, **settings: Any) -> Run:
    raise NotImplementedError
