"""What the gallery knows of a plant."""

from collections.abc import Callable
from dataclasses import dataclass

from ..model.plant import Plant


@dataclass(frozen=True)
class Example:
    key: str
    group: str
    title: str
    lesson: str
    build: Callable[[], Plant]
    method: str = "reduce_order"
