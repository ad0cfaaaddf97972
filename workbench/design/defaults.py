"""Poles and a gain for a user who names none, chosen for margin.

An optimal regulator has a sensitivity of at most 1. So the candidates keep the friend on the hidden
subspace, and take the rest from a Riccati equation for each block, with a scan of the weight.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

import numpy as np

from ..cache import recent
from ..geometry.structure import Structure, analysis_of
from ..linalg.arrays import Array, frobenius_norm
from .candidates import (
    FASTEST,
    FASTEST_IN_VAIN,
    GOOD_PEAK,
    SOUND_PEAK,
    Candidate,
    candidate,
    chosen,
)
from .partition import Partition
from .preference import GainSearch
from .regulators import Regulators, Weights
from .round_poles import LARGEST_RESHAPED, into_region, pace_of, round_poles, shortened

# Round poles are kept while they need no more than this many times the gain.
DEAREST = 20.0
MOST_DOUBLINGS, MOST_HALVINGS = 30, 6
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
        self._weights: list[tuple[Array, Weights]] = []

    @cached_property
    def best(self) -> Candidate:
        plain = self._plain
        optimal = self._optimal if plain.visible.size or plain.hidden.size else None
        if optimal is None or optimal.F is None:
            return plain
        if not self._is_small and optimal.holds:
            return optimal
        plain = self._simplest(self._searched(plain._replace(F=optimal.F)))
        if self._will_do(plain, optimal, DEAREST if optimal.holds else np.inf, GOOD_PEAK):
            return plain
        for digits in (2, 3, 4) if self._is_small else ():
            visible = shortened(optimal.visible, self._time, digits)
            hidden = shortened(optimal.hidden, self._time, digits)
            short = self._measured(visible, hidden, self._search(visible, hidden).placed(optimal.F))
            if self._will_do(short, optimal, 1.5, min(1.05 * optimal.peak, SOUND_PEAK)):
                return short
        return optimal

    def at_speed(self, speed: float) -> Candidate:
        optimal = self._optimal
        effort, even = next(
            (x for poles, x in self._weights if optimal and poles is optimal.visible), Weights()
        )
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
        seen: list[Candidate] = []
        for weights in self._scanned(seen):
            if found := self._regulator(weights):
                seen.append(found)
                self._weights.append((found.visible, weights))
                yield found
        if self._partition.has_choice:
            allowed = sorted((x for x in seen if x.speed <= FASTEST), key=lambda x: x.peak)
            yield from map(self._searched, allowed[:MOST_SEARCHED])
            if allowed and self._partition.basis.size and not self._time.discrete:
                yield from map(self._searched, self._all_fast(max(allowed, key=lambda x: x.speed)))

    def _all_fast(self, start: Candidate) -> Iterator[Candidate]:
        """A friend that couples the inputs strongly is tamed only if no visible pole is slow."""
        fastest = np.abs(np.append(start.visible, start.hidden)).max() / start.speed
        for speed in (0.3, 1.0, FASTEST_IN_VAIN, FASTEST):
            visible = -0.99 * speed * fastest * np.linspace(1, 0.5, len(start.visible)) + 0j
            yield start._replace(visible=visible)

    def _scanned(self, seen: list[Candidate]) -> Iterator[Weights]:
        """More and more effort, up to the limit on speed, and then less. `seen` grows meanwhile."""
        discrete, rising = self._time.discrete, {False: 1.0, True: 1.0}
        for k in range(MOST_DOUBLINGS):
            for even, effort in list(rising.items()):
                count = len(seen)
                yield Weights(effort, even)
                speed = seen[-1].speed if len(seen) > count else np.inf
                if speed > FASTEST or (discrete and effort * self._regulators.pace > 8):
                    del rising[even]
                else:
                    rising[even] = effort * (2 if speed < FASTEST / 3 else 1.25)
            # In discrete time, less effort may be what gives margin.
            if discrete and k < MOST_HALVINGS:
                yield Weights(2.0 ** -(k + 1))
        for k in range(MOST_HALVINGS):
            yield Weights(4.0 ** -(k + 1))

    def _regulator(self, weights: Weights) -> Candidate | None:
        with suppress(np.linalg.LinAlgError, ValueError):
            if found := self._regulators.with_weights(weights):
                *groups, F = found
                visible, hidden = map(self._in_region, groups)
                if visible is not groups[0] or hidden is not groups[1]:
                    return self._searched(Candidate(visible, hidden, F), rounds=0)
                return self._measured(visible, hidden, F)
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
        return self._measured(start.visible, start.hidden, F)

    def _measured(self, visible: Array, hidden: Array, F: Array | None) -> Candidate:
        return candidate(self._structure, self._partition, visible, hidden, F)


_scan = recent(8)(_Scan)
