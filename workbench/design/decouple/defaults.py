"""The channels' default poles. They fix F, so margin can come only from their speed."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from ...linalg.arrays import Array
from ...model.time_base import TimeBase
from ..candidates import FASTEST, Candidate, candidate, chosen
from ..method import FreePoles, Poles, Suggestion, suggestion
from ..preference import GainSearch
from ..round_poles import faster, shortened
from .channels import Channels
from .poles import completed

# The round poles are tried at these multiples of their speed.
FASTER = 1.5, 2, 3, 4, 6, 10, 15, 20, 30, 50, 100, 200, 500, 1000
SLOWER = 0.5, 0.25
# The gain grows as a power of the speed, which is not worth paying for a loop that stays unsound.
FASTEST_IN_VAIN = 4.0


def by_group(found: Candidate, groups: Sequence[FreePoles], time: TimeBase, speed: float) -> Poles:
    poles = np.append(found.visible, found.hidden)
    poles = poles if speed == 1 else faster(poles, time, speed)
    parts = np.split(poles, np.cumsum([free.count for free in groups])[:-1])
    return {free.name: x for free, x in zip(groups, parts, strict=True)}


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
        return found or Candidate(self._channels.visible(plain), plain["hidden"])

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

    def _measured(self, poles: Poles) -> Candidate:
        channels, time = self._channels, self._time
        visible, hidden = channels.visible(poles), poles["hidden"]
        if not self._region.contains(np.append(visible, hidden), time.dt).all():
            return Candidate(visible, hidden)
        partition = channels.partition_for(poles)
        F: Array | None = partition.friend(hidden, hidden[:0], None)
        if F is not None and partition.has_choice:
            F = GainSearch(partition, time, visible, hidden, "margin").best([F], rounds=1)
        return candidate(channels.structure, partition, visible, hidden, F)
