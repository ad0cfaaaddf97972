"""Poles and a gain for a user who names none, chosen for margin.

An optimal regulator has a sensitivity of at most 1. So the candidates keep the friend on the hidden
subspace, and take the rest from a Riccati equation for each block, with a scan of the weight.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from itertools import chain, zip_longest

import numpy as np

from ..cache import recent
from ..geometry.partition import Partition
from ..geometry.structure import Structure, analysis_of
from ..linalg.arrays import Array, frobenius_norm
from .candidates import (
    FASTEST,
    GOOD_PEAK,
    Candidate,
    as_good_as,
    candidate,
    chosen,
)
from .preference import GainSearch
from .regulators import Regulators, Weights
from .round_poles import LARGEST_RESHAPED, into_region, pace_of, round_poles, shortened

# Round poles are kept while they need no more than this many times the gain.
DEAREST = 20.0
MOST_DOUBLINGS, MOST_HALVINGS = 30, 9
# So many candidates get a search for a better gain, if none is good as it stands.
MOST_SEARCHED = 3


def default_design(structure: Structure, partition: Partition, speed: float = 1.0) -> Candidate:
    """Another `speed` weighs the effort less or more, which a large plant bears better than poles
    that are all moved alike.
    """
    scan = _scan(structure, partition)
    with np.errstate(all="ignore"):
        return scan.best if speed == 1 else scan.at_speed(speed)


class _Scan:
    def __init__(self, structure: Structure, partition: Partition) -> None:
        self._structure, self._partition = structure, partition
        self._time = analysis_of(structure).time
        self._is_small = max(partition.visible.count, partition.hidden.count) <= LARGEST_RESHAPED

    @cached_property
    def best(self) -> Candidate:
        plain = self._plain
        optimal = self._optimal if plain.visible.size or plain.hidden.size else None
        if optimal is None or optimal.F is None:
            return plain
        if not self._is_small and optimal.holds:
            return optimal
        plain = self._simplest(self._searched(plain._replace(F=optimal.F)))
        peak = max(GOOD_PEAK, as_good_as(optimal.peak))
        if self._will_do(plain, optimal, DEAREST if optimal.holds else np.inf, peak):
            return plain
        for digits in (2, 3, 4) if self._is_small else ():
            visible = shortened(optimal.visible, self._time, digits)
            hidden = shortened(optimal.hidden, self._time, digits)
            short = self._measured(visible, hidden, self._search(visible, hidden).placed(optimal.F))
            if self._will_do(short, optimal, 1.5, as_good_as(optimal.peak)):
                return short
        return optimal

    def at_speed(self, speed: float) -> Candidate:
        effort, even = self._optimal.weights if self._optimal else Weights()
        # The poles of a double integrator go with the root of the loop gain.
        return self._regulator(Weights(effort * speed**2, even)) or self.best

    @cached_property
    def _plain(self) -> Candidate:
        structure, partition = self._structure, self._partition
        visible = round_poles(structure, partition, partition.visible, np.zeros(0))
        return Candidate(visible, round_poles(structure, partition, partition.hidden, visible))

    @cached_property
    def _optimal(self) -> Candidate | None:
        return chosen(self._candidates())

    @cached_property
    def _regulators(self) -> Regulators:
        return Regulators(self._structure, self._partition)

    def _candidates(self) -> Iterator[Candidate]:
        # In discrete time, less effort may be what gives margin.
        falling = (self._regulator(Weights(2.0**-k)) for k in range(1, MOST_HALVINGS))
        side_by_side = [self._rising(False), self._rising(True)]
        side_by_side += [falling] if self._time.discrete else []
        seen = []
        for found in filter(None, chain(chain.from_iterable(zip_longest(*side_by_side)), falling)):
            seen.append(found)
            yield found
        if self._partition.has_choice:
            allowed = sorted((x for x in seen if x.speed <= FASTEST), key=lambda x: x.peak)
            yield from map(self._searched, allowed[:MOST_SEARCHED])
            if allowed and self._partition.basis.size and not self._time.discrete:
                yield from map(self._searched, self._all_fast(max(allowed, key=lambda x: x.speed)))

    def _all_fast(self, start: Candidate) -> Iterator[Candidate]:
        """A friend that couples the inputs strongly is tamed only if no visible pole is slow."""
        fastest = np.abs(np.append(start.visible, start.hidden)).max() / start.speed
        for speed in (0.3, 1.0, 3.0, FASTEST):
            visible = -0.99 * speed * fastest * np.linspace(1, 0.5, len(start.visible)) + 0j
            yield start._replace(visible=visible)

    def _rising(self, even: bool) -> Iterator[Candidate | None]:
        """More and more effort, and at last as much as the limit on speed allows."""
        before = None
        for effort in 2.0 ** np.arange(MOST_DOUBLINGS):
            found = self._regulator(Weights(effort, even))
            if found and before and found.speed > FASTEST:
                share = np.log(0.99 * FASTEST / found.speed) / np.log(found.speed / before.speed)
                yield self._regulator(Weights(effort * 2**share, even))
            yield found
            if not found or found.speed > FASTEST:
                return
            if self._time.discrete and effort * self._regulators.pace > 8:
                return
            before = found

    def _regulator(self, weights: Weights) -> Candidate | None:
        with suppress(np.linalg.LinAlgError, ValueError):
            if found := self._regulators.with_weights(weights):
                *groups, optimal = found
                F: Array | None = optimal
                visible, hidden = map(self._in_region, groups)
                if visible is not groups[0] or hidden is not groups[1]:
                    F = self._search(visible, hidden).best([optimal], rounds=0)
                return self._measured(visible, hidden, F)._replace(weights=weights)
        return None

    def _in_region(self, poles: Array) -> Array:
        """A regulator knows nothing of damping."""
        region = self._structure.region
        if (inside := region.contains(poles, self._time.dt)).all():
            return poles
        moved = into_region(poles[~inside], region, self._time, pace_of(self._structure))
        return np.concatenate([poles[inside], moved])

    def _simplest(self, searched: Candidate) -> Candidate:
        """The best-conditioned gain is often in simple fractions, so it wins a tie."""
        if not self._partition.has_choice:
            return searched
        visible, hidden = searched.visible, searched.hidden
        F = self._partition.friend(hidden, visible, None, self._time.discrete)
        simple = self._measured(visible, hidden, F)
        return (
            simple
            if self._will_do(simple, searched, 1.2, 1.02 * max(searched.peak, 1))
            else searched
        )

    def _will_do(self, simpler: Candidate, optimal: Candidate, dearest: float, peak: float) -> bool:
        if simpler.F is None or optimal.F is None or not simpler.holds:
            return False
        free, units = np.append(simpler.visible, simpler.hidden), self._partition.coordinates.units
        gain, least = (frobenius_norm(units.unscaled_feedback(x)) for x in (simpler.F, optimal.F))
        return bool(
            (gain <= dearest * least or not least)
            and simpler.speed <= max(FASTEST, optimal.speed)
            and simpler.peak <= max(peak, optimal.peak)
            and self._structure.region.contains(free, self._time.dt).all()
        )

    def _search(self, visible: Array, hidden: Array) -> GainSearch:
        return GainSearch(self._partition, self._time, visible, hidden, "margin")

    def _searched(self, start: Candidate, rounds: int = 3) -> Candidate:
        starts = [] if start.F is None else [start.F]
        F = self._search(start.visible, start.hidden).best(starts, rounds)
        return self._measured(start.visible, start.hidden, F)._replace(weights=start.weights)

    def _measured(self, visible: Array, hidden: Array, F: Array | None) -> Candidate:
        return candidate(self._structure, self._partition, visible, hidden, F)


_scan = recent(8)(_Scan)
