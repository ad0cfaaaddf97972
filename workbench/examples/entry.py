"""What the gallery knows of a plant."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ..model.plant import Plant


@dataclass(frozen=True)
class Example:
    key: str
    group: str
    title: str
    lesson: str
    build: Callable[[], Plant]
    method: str = "reduce_order"
    options: Mapping[str, Any] = field(default_factory=dict)


def rows(source: str) -> list[list[str]]:
    """A matrix as MATLAB writes it, without the brackets."""
    return [row.split() for row in source.split(";")]
