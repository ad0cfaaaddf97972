"""The channels' default poles. They fix F, so margin can come only from where they are."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

import numpy as np

from ...errors import WorkbenchError
from ...linalg.arrays import Array
from ..candidates import FASTEST, FASTEST_IN_VAIN, SOUND_PEAK, Candidate, candidate, chosen
from ..method import Poles, Suggestion, suggestion
from ..preference import GainSearch
from ..round_poles import faster, shortened
from .channels import Channels
from .extension import Extension
from .extension_defaults import ExtensionDefaults
from .groups import each_alone
from .poles import by_group, completed
from .subsystems import Subsystems

# The round poles are tried at these multiples of their speed.
FASTER = 1.5, 2, 3, 4, 6, 10, 15, 20, 30, 50, 100, 200, 500, 1000
SLOWER = 0.5, 0.25


class DefaultPoles:
    def __init__(self, channels: Channels) -> None:
        self._channels, self._time = channels, channels.time
        self._region = channels.structure.region

    def suggest(self, speed: float) -> Suggestion:
        channels, found = self._channels, self._best
        named = by_group(found, channels.free_groups(), self._time, speed)
        return suggestion(named, found, channels.partition, channels.prefer)

    @cached_property
    def _best(self) -> Candidate:
        plain = completed(self._channels.free_groups(), {})
        with np.errstate(all="ignore"):
            found = chosen(self._candidates(plain), FASTEST_IN_VAIN)
            if found and found.peak > SOUND_PEAK:
                found = self._optimal() or found
        return found or Candidate(self._channels.visible(plain), plain["hidden"])

    def _optimal(self) -> Candidate | None:
        """The poles of the channels' optimal regulators, if those are sound."""
        channels, structure = self._channels, self._channels.structure
        with suppress(WorkbenchError, np.linalg.LinAlgError):
            extension = Extension(Subsystems(structure, each_alone(structure.plant)), "margin")
            own, its = ([x.count for x in y.free_groups()] for y in (channels, extension))
            if own != its or (best := ExtensionDefaults(extension).best).F is None:
                return None
            start = extension.coordinates.units.unscaled_feedback(best.F)
            poles = by_group(best, channels.free_groups(), self._time, 1)
            found = self._measured(poles, channels.coordinates.units.scaled_feedback(start))
            if found.holds and found.peak <= SOUND_PEAK and found.speed <= FASTEST:
                return found
        return None

    def _candidates(self, plain: Poles) -> Iterator[Candidate]:
        """With the channels as they are, and then all equally fast."""
        yield self._measured(plain)
        paces = {name: np.abs(self._time.to_s(x)).max(initial=0) for name, x in plain.items()}
        alike = {name: max(paces.values()) / (pace or 1) for name, pace in paces.items()}
        families = [dict.fromkeys(plain, 1.0), alike][: len({*paces.values()} - {0})]
        for factor in (*SLOWER, *FASTER) if self._time.discrete else FASTER:
            for shares in list(families):
                found = self._at(plain, shares, factor)
                if found.speed > FASTEST:
                    families.remove(shares)
                    found = self._at(plain, shares, factor * 0.95 * FASTEST / found.speed)
                yield found

    def _at(self, plain: Poles, shares: dict[str, float], factor: float) -> Candidate:
        poles = {name: faster(x, self._time, factor * shares[name]) for name, x in plain.items()}
        return self._measured({name: shortened(x, self._time, 2) for name, x in poles.items()})

    def _measured(self, poles: Poles, start: Array | None = None) -> Candidate:
        channels, time = self._channels, self._time
        visible, hidden = channels.visible(poles), poles["hidden"]
        if not self._region.contains(np.append(visible, hidden), time.dt).all():
            return Candidate(visible, hidden)
        partition = channels.partition_for(poles)
        F: Array | None = partition.friend(hidden, hidden[:0], None)
        if F is not None and partition.has_choice:
            search = GainSearch(partition, time, visible, hidden, "margin")
            F = search.best([F if start is None else start], rounds=1)
        return candidate(channels.structure, partition, visible, hidden, F)
