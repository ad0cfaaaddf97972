"""The settings of the Time tab."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..model.plant import Plant


@dataclass(frozen=True)
class Simulation:
    @classmethod
    def from_record(cls, record: Any) -> "Simulation":
        return cls()

    def to_record(self) -> dict[str, Any]:
        return {}

    def changed(self, settings: Mapping[str, Any], plant: Plant) -> "Simulation":
        raise NotImplementedError
