"""Among the gains F that give the same poles, finds one with good margins, or a small one."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Literal, NamedTuple, get_args

import numpy as np

from ..errors import InputError
from ..geometry.partition import Partition
from ..interruption import checkpoint
from ..linalg.arrays import Array, frobenius_norm
from ..linalg.spectrum import match
from ..model.time_base import TimeBase
from ..text import quoted
from .isospectral import MOST_MODES, Isospectral
from .sensitivity import Sensitivity

Prefer = Literal["margin", "gain", "conditioning"]
PREFERENCES: tuple[Prefer, ...] = get_args(Prefer)

# A larger plant gets the best of the starts, with no search.
MOST_STATES = 60
# A gain ten times as large is accepted only if it lowers the peak by 5%.
PRICE_OF_GAIN = 0.05 / math.log(10)
# Under a drag, a gain with a peak below this is not worth the time of a search.
AS_GOOD_AS_ANY = 1.05
# Lengths in the coordinates of `Isospectral`: the search's first step, and the longest move of the
# poles that still counts as a drag.
FIRST_STEP, LEAP = 0.1, 0.5
FIRST_STEPS, STEPS, ROUNDS, DRAG_STEPS = 12, 20, 6, 2

_BREAKDOWNS = np.linalg.LinAlgError, ValueError, OverflowError, ZeroDivisionError


def as_preference(prefer: object, poles: object = None) -> Prefer:
    """With None, given `poles` get well-conditioned eigenvectors, and default ones get margin."""
    if prefer is None:
        return "margin" if poles is None else "conditioning"
    for choice in PREFERENCES:
        if isinstance(prefer, str) and prefer == choice:
            return choice
    raise InputError(f'prefer is {quoted(prefer)}. Give "margin", "gain" or "conditioning".')


class _Tried(NamedTuple):
    cost: float
    F: Array


class _Cost:
    """The logarithm of the gain, or of the peak and a little of the gain, for gains near `F`.

    A change of F matters about as much as ``change @ weight`` is long.
    """

    def __init__(self, F: Array, sizes: Array, sensitivity: Sensitivity | None) -> None:
        self.F, self._sizes, self.sensitivity = F, sizes, sensitivity
        self._size = frobenius_norm(F * sizes)
        self._price = PRICE_OF_GAIN if sensitivity else 1.0
        self.weight = np.diag(self._price**0.5 * sizes.max(axis=0) / self._size)
        if sensitivity:
            self.weight = np.hstack([sensitivity.weight, self.weight])

    def __call__(self, change: Array) -> tuple[float, Array]:
        """With its gradient."""
        gain = (self.F + change) * self._sizes
        squares = float(np.vdot(gain, gain)) + (1e-9 * self._size) ** 2
        value = self._price * math.log(squares) / 2
        gradient = self._price * gain * self._sizes / squares
        if self.sensitivity is None:
            return value, gradient
        peak, slope = self.sensitivity.soft_peak(change)
        return value + peak, gradient + slope


class GainSearch:
    """For one set of poles. Gains are in the design coordinates. It finds a local optimum."""

    def __init__(
        self, partition: Partition, time: TimeBase, visible: Array, hidden: Array, prefer: Prefer
    ) -> None:
        self._partition, self._time, self._visible, self._hidden = partition, time, visible, hidden
        self._poles = np.concatenate([visible, hidden, partition.cancelled])
        # An unstable loop has no margin to seek.
        self._by_margin = prefer == "margin" and bool((time.margin(self._poles) > 0).all())
        self._searches = partition.has_choice and len(partition.basis) <= MOST_STATES
        # A gain is measured in the user's units.
        sizes = partition.coordinates.units.unscaled_feedback(np.ones(partition.base_friend.shape))
        self._sizes = sizes / sizes.max(initial=0)

    def placed(self, start: Array) -> Array | None:
        """The gain next to `start` that has the poles."""
        with suppress(*_BREAKDOWNS):
            F = self._partition.friend_near(self._hidden, self._visible, start, self._time.discrete)
            if np.abs(F).max(initial=0) < 1e100:
                return F
        return None

    def best(self, starts: Sequence[Array], rounds: int = ROUNDS) -> Array | None:
        """The best that is found from some gains, which need not have the poles."""
        placed = [F for start in starts if (F := self.placed(start)) is not None]
        if not placed or not self._partition.has_choice:
            return placed[0] if placed else None
        best = min((self._improved(F, FIRST_STEPS) for F in placed), key=lambda x: x.cost)
        in_turns = max(self._partition.visible.count, self._partition.hidden.count) > MOST_MODES
        for turn in range(rounds if self._searches else 0):
            before, best = best, self._improved(best.F, STEPS, turn + 1)
            if not in_turns and not before.cost - best.cost > 1e-4:
                break
        return self.placed(best.F)

    def following(self, near: Array) -> Array | None:
        """The gain next to an earlier one, or None if the poles have leapt.

        The search moves F no further than the poles' move did, so F is continuous along a path.
        """
        if (F := self.placed(near)) is None:
            return None
        F = self._partition.with_idle_gain(F, near)
        if not self._searches or frobenius_norm(F - near) <= 1e-9 * frobenius_norm(F):
            return F
        with suppress(*_BREAKDOWNS):
            cost = self._cost(F)
            moved = frobenius_norm((F - near) @ cost.weight)
            if moved > LEAP and self._have_leapt(near):
                return None
            if not (cost.sensitivity and cost.sensitivity.scaled_peak < AS_GOOD_AS_ANY):
                return self._descended(cost, DRAG_STEPS, 0, moved).F
        return F

    def _have_leapt(self, near: Array) -> bool:
        """A small move of a pole that the inputs barely reach changes F much, yet is no leap."""
        coordinates, wanted = self._partition.coordinates, self._poles
        before = np.linalg.eigvals(coordinates.system.with_feedback(near).A)
        before = coordinates.units.unscaled_poles(before)
        gaps, speeds = np.abs(before[match(wanted, before)] - wanted), self._time.speed(wanted)
        return bool((gaps > 0.25 * np.maximum(speeds, np.median(speeds))).any())

    def _cost(self, F: Array) -> _Cost:
        coordinates, sensitivity = self._partition.coordinates, None
        if self._by_margin:
            sensitivity = Sensitivity(coordinates, F, self._poles, self._time)
        return _Cost(F, self._sizes, sensitivity)

    def _improved(self, F: Array, steps: int, turn: int = 0) -> _Tried:
        if not F.any():
            return _Tried(-math.inf, F)
        with suppress(*_BREAKDOWNS):
            return self._descended(self._cost(F), steps if self._searches else 0, turn, math.inf)
        return _Tried(math.inf, F)

    def _descended(self, cost: _Cost, steps: int, turn: int, longest: float) -> _Tried:
        from scipy.optimize import minimize

        checkpoint("choosing a gain")
        value, _ = cost(np.zeros(cost.F.shape))
        start = _Tried(math.inf if math.isnan(value) else value, cost.F)
        if not steps:
            return start

        def along(step: Array) -> tuple[float, Array]:
            change, inverse = family.change(FIRST_STEP * step)
            value, gradient = cost(change)
            return value, FIRST_STEP * family.slope(gradient, change, inverse)

        with suppress(*_BREAKDOWNS):
            family = Isospectral(self._partition, cost.F, cost.weight, turn)
            limits = {"maxiter": steps, "maxfun": 2 * steps, "ftol": 1e-11, "gtol": 1e-9}
            found = minimize(
                along, np.zeros(family.dim), jac=True, method="L-BFGS-B", options=limits
            )
            length = FIRST_STEP * frobenius_norm(found.x)
            change, _ = family.change(FIRST_STEP * found.x * min(1.0, longest / length))
            if (value := cost(change)[0]) < start.cost:
                return _Tried(value, cost.F + change)
        return start
