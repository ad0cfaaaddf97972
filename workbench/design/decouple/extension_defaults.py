"""Default poles for decoupling by groups or by a compensator: round ones if they give margin, and
else those of each channel's optimal regulator.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

import numpy as np

from ...errors import NotFound
from ...interruption import checkpoint
from ...linalg.arrays import Array
from ..candidates import FASTEST, Candidate, candidate, chosen
from ..defaults import default_design
from ..method import Poles, Suggestion
from ..round_poles import LONGEST_LADDER, faster, into_region, pace_of, shortened
from ..unit_gain import require_dc_gain
from .defaults import FASTEST_IN_VAIN, by_group
from .extension import Extension
from .poles import completed

# The multiples of the plant's pace that are tried. Slow loops come last.
ROUND_SPEEDS = 1, 2, 4
BANDWIDTHS = 1, 2, 4, 8, 16, 40, 100, 300, 1000, 1e4
SLOW_BANDWIDTHS = 0.5, 0.25, 0.1
# Per step: no discrete loop is faster.
MOST_PER_STEP = 2.0


class ExtensionDefaults:
    def __init__(self, extension: Extension) -> None:
        self._extension, self._structure = extension, extension.structure
        self._time, self._region = extension.time, extension.structure.region

    def suggest(self, speed: float) -> Suggestion:
        return Suggestion(by_group(self._best, self._extension.free_groups(), self._time, speed))

    @cached_property
    def _best(self) -> Candidate:
        extension = self._extension
        require_dc_gain(self._structure, np.zeros(0), extension.cancelled)
        plain = completed(extension.free_groups(), {})
        with np.errstate(all="ignore"):
            found = chosen(self._candidates(plain), FASTEST_IN_VAIN)
        return found or Candidate(extension.visible(plain), plain["hidden"])

    def _candidates(self, plain: Poles) -> Iterator[Candidate]:
        if max(map(len, plain.values())) <= LONGEST_LADDER:
            for factor in ROUND_SPEEDS:
                poles = {name: faster(x, self._time, factor) for name, x in plain.items()}
                yield self._measured({k: shortened(x, self._time, 2) for k, x in poles.items()})
        pace, least = pace_of(self._structure), None
        for factor in BANDWIDTHS:
            if self._time.discrete and factor * pace > MOST_PER_STEP:
                break
            found = self._optimal(factor * pace)
            least = least or found.speed
            if found.speed > max(FASTEST, 2 * least):
                break
            yield found
        for factor in SLOW_BANDWIDTHS:
            yield self._optimal(factor * pace)

    @cached_property
    def _hidden(self) -> Array:
        """As for order reduction, which hides the same subspace."""
        partition = self._extension.partition
        if not partition.hidden.count:
            return np.zeros(0, dtype=complex)
        return default_design(self._structure, partition).hidden

    def _optimal(self, speed: float) -> Candidate:
        """In short decimals, where few poles make that harmless."""
        poles = {"hidden": self._hidden}
        for name, channel in self._extension.channels.items():
            if (own := channel.optimal_poles(speed)) is None:
                return Candidate(np.zeros(0), np.zeros(0))
            inside = self._region.contains(own, self._time.dt)
            moved = into_region(own[~inside], self._region, self._time, pace_of(self._structure))
            own = np.concatenate([own[inside], moved])
            short = shortened(own, self._time, 3)
            will_do = (
                len(own) <= LONGEST_LADDER and self._region.contains(short, self._time.dt).all()
            )
            poles[name] = short if will_do else own
        return self._measured(poles)

    def _measured(self, poles: Poles) -> Candidate:
        checkpoint("choosing poles")
        extension = self._extension
        visible, hidden = extension.visible(poles), poles["hidden"]
        if self._region.contains(np.append(visible, hidden), self._time.dt).all():
            with suppress(NotFound, np.linalg.LinAlgError):
                law = extension.law(poles, "margin")
                loop = law.extended(extension.coordinates)
                return candidate(
                    self._structure, extension.partition, visible, hidden, law.gain, loop
                )
        return Candidate(visible, hidden)
