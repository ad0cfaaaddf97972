"""What the user has chosen for one design method."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ..linalg.arrays import Array
from ..loop.controller import Controller


@dataclass(frozen=True, eq=False)
class SavedDesign:
    """A design as it was when the study was saved.

    `controller` is kept only for a method that cannot check its own `matrices` again.
    """

    poles: Mapping[str, Array]
    matrices: dict[str, Array]
    controller: Controller | None = None


@dataclass(frozen=True, eq=False)
class Choices:
    """Poles and options outlive the plant that they were chosen for. `saved` does not.

    `other_plane` has the poles for the other time base, and `near` the F to continue from.
    `speed` is where the control that moves all poles stands. With `unplaced`, the `poles` are
    defaults that were kept through an edit, and another method does not start from them.
    """

    options: Mapping[str, Any] = field(default_factory=dict)
    poles: Mapping[str, Array] = field(default_factory=dict)
    other_plane: Mapping[str, Array] = field(default_factory=dict)
    near: Array | None = None
    saved: SavedDesign | None = None
    speed: float = 1.0
    unplaced: bool = False

    def keeping(self, poles: Mapping[str, Array]) -> "Choices":
        """With the poles that are in view, whoever chose them."""
        return replace(self, poles=poles, unplaced=self.unplaced or not (self.poles or self.saved))


NO_CHOICES = Choices()
